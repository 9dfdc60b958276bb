"""Names for actions, events and observations."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from typing import Any

import gymnasium
import numpy

from .._errors import QuinticError

Label = Callable[[Any, dict[str, Any]], str | None]
"""From a step's observation and info to the name of its event, or to None if it has none."""

_LONGEST_KEY = 64
_LARGEST_SPELLED_ARRAY = 16


def action_numbers(space: gymnasium.Space[Any]) -> range:
    if not isinstance(space, gymnasium.spaces.Discrete):
        raise TypeError(f"the actions must be Discrete, and are {space}")
    return range(space.start, space.start + space.n)


def named_actions(space: gymnasium.Space[Any], names: Sequence[str] | None) -> dict[str, int]:
    numbers = action_numbers(space)
    names = list(map(str, numbers) if names is None else names)
    if not len(numbers) == len(names) == len(set(names)):
        raise ValueError(f"{len(numbers)} actions need as many names, not {names}")
    return dict(zip(names, numbers, strict=True))


def checked_event(event: object, inputs: Collection[str]) -> str | None:
    if event is None or (isinstance(event, str) and event in inputs):
        return event
    raise QuinticError(
        f"label gave {event!r}, which is none of the inputs {list(inputs)}: "
        "add it to the study's inputs, or return None to leave the step out"
    )


def key(observation: object) -> str:
    """Equal for equal content, in every process. A short one is readable in an error."""
    text = _spell(observation)
    if len(data := text.encode()) <= _LONGEST_KEY:
        return text
    return _digest(data)


def _spell(observation: object) -> str:
    if isinstance(observation, int | numpy.integer):
        return str(int(observation))
    if isinstance(observation, str):
        return repr(str(observation))
    if isinstance(observation, Mapping):
        parts = (f"{_spell(name)}: {_spell(part)}" for name, part in observation.items())
        return f"{{{', '.join(sorted(parts))}}}"
    if isinstance(observation, Set):
        return f"{{{', '.join(sorted(map(_spell, observation)))}}}"
    if isinstance(observation, tuple | list):
        return f"({', '.join(map(_spell, observation))})"
    array = numpy.asarray(observation)
    if array.size <= _LARGEST_SPELLED_ARRAY or array.dtype.hasobject:
        return repr(array.tolist())
    return _digest(array.tobytes())


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()
