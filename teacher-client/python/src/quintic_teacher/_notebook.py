"""What a notebook shows. The server draws the diagrams."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._errors import printable

if TYPE_CHECKING:
    from ._automaton import Automaton

_MOST_ROWS = 200


def image(svg: str) -> str:
    """Inside an `img`, a server's markup can neither run scripts nor restyle the notebook."""
    data = base64.b64encode(svg.encode()).decode()
    return f'<img alt="The learned automaton" src="data:image/svg+xml;base64,{data}"/>'


def paragraphs(text: str) -> str:
    lines = "\n".join(map(_escape, text.splitlines()))
    return f'<pre style="white-space:pre-wrap">{lines}</pre>'


def table(automaton: Automaton) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_escape(cell)}</{tag}>' for cell in cells)}</tr>"

    states = automaton.states
    rows = [row("th", ["state", "label", *automaton.inputs])]
    for state in states[:_MOST_ROWS]:
        rows.append(
            row("td", [state.name, str(state.label), *(states[i].name for i in state.next)])
        )
    shown = f"{len(rows) - 1} of {len(states)} states"
    start = _escape(states[automaton.initial].name)
    return f"<table><caption>{shown}, starting at {start}</caption>{''.join(rows)}</table>"


def _escape(text: str) -> str:
    return html.escape(printable(text))
