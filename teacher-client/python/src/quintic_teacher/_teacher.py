"""What `learn` needs of a teacher, and the teacher that only compares."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from ._automaton import Word
from ._study import Signature


class Teacher(ABC):
    """The base of every teacher. Its methods are for `learn` alone, and may change."""

    capacity = 1
    """How many questions it holds at once."""

    @abstractmethod
    def begin(self, signature: Signature) -> None:
        """Called on every joining of a study."""

    @abstractmethod
    def compare(self, left: Word, right: Word) -> float | Fraction | None:
        """Positive if `left` is better, negative if `right` is, 0 if equal, None if unknown."""


class Comparisons(Teacher):
    """Teaches from `compare(left, right)` alone. The server audits its own hypotheses.

    `compare` returns a positive number if `left` is better, a negative one if `right` is, exactly
    0 if they are equal, and None if it cannot tell.
    """

    def __init__(self, compare: Callable[[Word, Word], float | Fraction | None]) -> None:
        self._compare = compare

    def begin(self, signature: Signature) -> None:
        pass

    def compare(self, left: Word, right: Word) -> float | Fraction | None:
        # No cache: the server repeats a question only when it wants a second opinion.
        order = self._compare(left, right)
        if order is not None and not _is_order(order):
            raise TypeError(
                f"compare({list(left)}, {list(right)}) returned {order!r}: return a positive "
                "number if left is better, a negative one if right is, 0 if equal, or None"
            )
        return order


def _is_order(order: object) -> bool:
    # `False` from `left > right` would be read as "equal".
    if isinstance(order, bool) or not isinstance(order, Real | Decimal):
        return False
    return isinstance(order, int | Fraction) or not math.isnan(order)
