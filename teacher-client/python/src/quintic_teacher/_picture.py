"""What a notebook shows. States sit on a ring, so that no edge runs through a state.

Points are complex numbers: multiplying by `1j` turns a direction by a right angle.
"""

from __future__ import annotations

import cmath
import html
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ._errors import printable

if TYPE_CHECKING:
    from ._automaton import Automaton

_MOST_DRAWN = 16
_MOST_ROWS = 200
_LONGEST_CAPTION = 24
_RADIUS = 24
_SPACING = 170
_MARGIN = 100 + 7 * _LONGEST_CAPTION + 100j
_INK = "#1f2933"


def can_draw(automaton: Automaton) -> bool:
    return len(automaton.states) <= _MOST_DRAWN


def diagram(automaton: Automaton) -> str:
    count = len(automaton.states)
    ring = 0 if count == 1 else _SPACING * max(count, 4) / cmath.tau
    seats = _seating(automaton)
    outward = {state: -cmath.rect(1, cmath.tau * seat / count) for seat, state in enumerate(seats)}
    centres = {state: ring * direction for state, direction in outward.items()}

    lines, captions = [], []
    for source, target, symbols in _edges(automaton):
        if source == target:
            line, place, side = _loop(centres[source], outward[source])
        else:
            line, place, side = _arc(centres[source], centres[target])
        lines.append(line)
        captions.append(_caption(place, side, ", ".join(symbols)))
    entry, start = outward[automaton.initial] * 1j**0.8, centres[automaton.initial]
    lines.append(f"M{_xy(start + entry * (_RADIUS + 30))} L{_xy(start + entry * _RADIUS)}")

    half = _MARGIN + complex(ring, max(abs(centre.imag) for centre in centres.values()))
    width, height = 2 * half.real, 2 * half.imag
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
            f'viewBox="{_xy(-half)} {_xy(2 * half)}" font-family="sans-serif" font-size="12" '
            f'fill="{_INK}" style="background:white;max-width:100%;height:auto">'
            '<marker id="quintic-tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" '
            'markerHeight="8" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>'
            f'<g fill="none" stroke="{_INK}" marker-end="url(#quintic-tip)">',
            *(f'<path d="{line}"/>' for line in lines),
            "</g>",
            *(_node(centres[i], s.name, str(s.label)) for i, s in enumerate(automaton.states)),
            *captions,
            "</svg>",
        ]
    )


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


def _seating(automaton: Automaton) -> list[int]:
    """Depth-first order, which seats most states beside one that they are joined to."""
    seated: dict[int, None] = {}
    stack = [*range(len(automaton.states)), automaton.initial]
    while stack:
        if (state := stack.pop()) not in seated:
            seated[state] = None
            stack.extend(reversed(automaton.states[state].next))
    return list(seated)


def _edges(automaton: Automaton) -> Iterator[tuple[int, int, list[str]]]:
    for source, state in enumerate(automaton.states):
        merged: dict[int, list[str]] = {}
        for symbol, target in zip(automaton.inputs, state.next, strict=True):
            merged.setdefault(target, []).append(symbol)
        yield from ((source, target, symbols) for target, symbols in merged.items())


def _loop(centre: complex, outward: complex) -> tuple[str, complex, complex]:
    """The path, the place of its caption, and the side on which the caption grows."""
    left, right = outward * cmath.rect(_RADIUS, 0.45), outward * cmath.rect(_RADIUS, -0.45)
    first, *rest = (_xy(centre + offset) for offset in (left, 3 * left, 3 * right, right))
    return f"M{first} C{' '.join(rest)}", centre + outward * 2.7 * _RADIUS, outward


def _arc(source: complex, target: complex) -> tuple[str, complex, complex]:
    """Like `_loop`. Every arc bends to its left, so the two directions stay apart."""
    inward = 0.8 if abs(target - source) > 1.2 * _SPACING else 1  # Clear of the states between.
    bend = inward * (source + target) / 2 + _unit(target - source) * -26j
    start, end = (point + _unit(bend - point) * _RADIUS for point in (source, target))
    near_start = (4 * start + 4 * bend + end) / 9
    return f"M{_xy(start)} Q{_xy(bend)} {_xy(end)}", near_start, 0


def _caption(place: complex, side: complex, text: str) -> str:
    anchor = "middle" if abs(side.real) < 0.4 else "start" if side.real > 0 else "end"
    short = text if len(text) <= _LONGEST_CAPTION else text[: _LONGEST_CAPTION - 1] + "…"
    style = f'text-anchor="{anchor}" stroke="white" stroke-width="5" paint-order="stroke"'
    return _text(place + 4j, style, f"<title>{_escape(text)}</title>{_escape(short)}")


def _node(centre: complex, name: str, label: str) -> str:
    return (
        f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{_RADIUS}" fill="#eef3f8" '
        f'stroke="{_INK}"/>'
        + _text(centre - 4j, 'text-anchor="middle" font-size="10"', _escape(name))
        + _text(centre + 11j, 'text-anchor="middle" font-weight="bold"', _escape(label))
    )


def _text(place: complex, style: str, markup: str) -> str:
    return f'<text x="{place.real:.1f}" y="{place.imag:.1f}" {style}>{markup}</text>'


def _escape(text: str) -> str:
    return html.escape(printable(text))


def _unit(direction: complex) -> complex:
    return direction / abs(direction)


def _xy(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
