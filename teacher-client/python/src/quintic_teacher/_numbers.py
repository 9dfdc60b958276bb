"""Exact numbers, and the way to them from floating point."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import SupportsFloat

from ._errors import RewardError

Number = int | float | str | Fraction | Decimal

DEFAULT_TOLERANCE = 1e-6
_MAX_EXPONENT = 1000


def exact(number: Number) -> Fraction:
    """Reads a number as it is written, so that 0.1 is one tenth."""
    return _parse(str(number))


# Equal labels then are one object, and tuples of them compare at the speed of pointers.
@lru_cache(maxsize=4096)
def _parse(text: str) -> Fraction:
    try:
        if abs(int(text.lower().partition("e")[2] or 0)) <= _MAX_EXPONENT:
            return Fraction(text.replace(" / ", "/"))
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f"{text[:60]!r} is not a number such as 3, -1/3 or 0.25")


def spell(number: Fraction) -> str:
    """Like `str`, which refuses the thousands of digits that a discounted value can have."""
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}".removesuffix("/1")


def listed(numbers: Iterable[Fraction]) -> str:
    return f"[{', '.join(map(str, numbers))}]"


def measured(number: object, word: Sequence[str]) -> Fraction:
    """The very number that a rollout returned."""
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, SupportsFloat) and math.isfinite(number):
        return Fraction(float(number))
    raise RewardError(f"running {list(word)} gave {number!r}, which is not a finite number")


class Outputs:
    """The declared outputs, to which rewards snap. With none, they snap to simple fractions."""

    def __init__(self, outputs: Sequence[Fraction], tolerance: float) -> None:
        self._outputs = outputs
        self._tolerance = tolerance
        self._snapped: dict[object, Fraction] = {}

    def is_near(self, found: Fraction, expected: Fraction) -> bool:
        """The tolerance is absolute up to 1 and relative beyond."""
        return abs(found - expected) / max(Fraction(1), abs(expected)) <= self._tolerance

    def snap(self, reward: object, word: Sequence[str], step: int) -> Fraction:
        """The output that `reward` stands for. It was paid on reaching `word[:step]`."""
        try:
            return self._snapped[reward]
        except KeyError:
            output = self._snapped[reward] = self._nearest(reward, word[:step])
            return output
        except TypeError:  # Arrays and tensors cannot be keys.
            return self._nearest(reward, word[:step])

    def _nearest(self, reward: object, word: Sequence[str]) -> Fraction:
        found = measured(reward, word)
        if not self._outputs:
            return self._simplest(found)
        nearest = min(self._outputs, key=lambda output: abs(output - found))
        if not self.is_near(found, nearest):
            raise RewardError(
                f"the reward {float(found)!r} at the end of {list(word)} is not within "
                f"{self._tolerance} of any of the outputs {listed(self._outputs)}: "
                "add it to the study's outputs, or raise the tolerance"
            )
        return nearest

    def _simplest(self, found: Fraction) -> Fraction:
        fractions = (found.limit_denominator(2**bits) for bits in range(64))
        return next((it for it in fractions if self.is_near(found, it)), found)
