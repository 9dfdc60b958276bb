"""How the labels along a run combine into one value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, get_args

from . import _proto as pb
from ._numbers import exact

Kind = Literal["sum", "discounted-sum", "product", "classification"]


@dataclass(frozen=True)
class Valuation:
    """Of labels l0 … ln: their sum, the sum of gamma**i * li, their product, or ln alone."""

    kind: Kind = "sum"
    gamma: Fraction | None = None

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ValueError(f"the valuation {self.kind!r} is none of {get_args(Kind)}")
        if (self.kind == "discounted-sum") != (self.gamma is not None):
            raise ValueError('gamma and the valuation "discounted-sum" go together: give both')
        if self.gamma is not None and not 0 < self.gamma <= 1:
            raise ValueError(f"gamma must be in (0, 1], and is {self.gamma}")

    def value(self, labels: Sequence[Fraction]) -> Fraction:
        """The value of a run. Its first label is the initial state's."""
        if self.kind == "classification":
            return labels[-1]
        if self.kind == "product":
            return math.prod(labels, start=Fraction(1))
        if self.gamma is None:
            return sum(labels, Fraction(0))
        total = Fraction(0)
        for label in reversed(labels):
            total = label + self.gamma * total
        return total


def neutral_label(valuation: Valuation) -> Fraction | None:
    """The label that changes no value, if there is one."""
    if valuation.kind == "classification":
        return None
    return exact(1 if valuation.kind == "product" else 0)


def read_valuation(message: pb.Valuation) -> Valuation:
    for kind in get_args(Kind):
        if message.WhichOneof("kind") == kind.replace("-", "_"):
            discounted = message.HasField("discounted_sum")
            return Valuation(kind, exact(message.discounted_sum.gamma) if discounted else None)
    raise ValueError("the valuation is missing")


def valuation_message(valuation: Valuation) -> pb.Valuation:
    fields = {} if valuation.gamma is None else {"gamma": str(valuation.gamma)}
    return pb.Valuation(**{valuation.kind.replace("-", "_"): fields})
