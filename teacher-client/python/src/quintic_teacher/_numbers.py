"""Exact numbers."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Number = int | float | str | Fraction | Decimal

_MAX_EXPONENT = 1000


def exact(number: Number) -> Fraction:
    """Reads a number as it is written, so that 0.1 is one tenth."""
    return _parse(str(number))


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
