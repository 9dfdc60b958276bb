"""The teacher whose runs show one number each."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Rational
from typing import SupportsFloat

from ._automaton import Automaton, Word
from ._errors import NondeterminismError, RewardError
from ._numbers import DEFAULT_TOLERANCE, measured
from ._sampling import Sampler, Sampling
from ._simulator import Simulator


class Totals(Simulator):
    """Teaches from `rollout(word)`, which runs a word from the start and gives its whole value.

    A rounded total cannot show whether two words are equal. So the words in questions are also run
    prefix by prefix, and what each step adds snaps to an output as in `Rewards`.
    """

    def __init__(
        self,
        rollout: Callable[[Word], SupportsFloat],
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        sampling: Sampling | None = None,
    ) -> None:
        super().__init__(tolerance, sampling)
        self._rollout = rollout

    def _start_afresh(self) -> None:
        self._totals: dict[Word, Fraction] = {}
        self._labels: dict[Word, Fraction] = {}
        self._rounded = False
        found, declared = self._total(()), self._signature.initial_label
        if declared is not None and not self._outputs.is_near(found, declared):
            raise RewardError(
                f"the empty word's total is {float(found)!r}, and the study's initial_label is "
                f"{declared}: they must be the same"
            )

    def _value(self, word: Word) -> Fraction:
        valuation = self._signature.valuation
        if valuation.kind == "classification":
            return self._label(word)
        return valuation.value([self._label(word[:n]) for n in range(len(word) + 1)])

    def _fault(self, hypothesis: Automaton, word: Word) -> Word | None:
        found, expected = self._total(word), hypothesis.value(word)
        if found == expected or (self._rounded and self._outputs.is_near(found, expected)):
            return None
        for length, state in enumerate(hypothesis.path(word)):
            if self._label(word[:length]) != hypothesis.states[state].label:
                return word[:length]
        return None

    def _leads(self, sampler: Sampler) -> Iterable[Word]:
        return sorted(self._totals, key=len)

    def _run_again(self, word: Word) -> None:
        first, second = self._total(word), self._measure(word)
        if not self._outputs.is_near(second, first):
            raise NondeterminismError(word, f"total {float(first)!r}", f"total {float(second)!r}")

    def _label(self, word: Word) -> Fraction:
        if word not in self._labels:
            self._labels[word] = self._outputs.snap(self._last_step(word), word, len(word))
        return self._labels[word]

    def _last_step(self, word: Word) -> Fraction:
        """What the last step must have paid to make the total what it is."""
        valuation, after = self._signature.valuation, self._total(word)
        if not word or valuation.kind == "classification":
            return after
        before = self._total(word[:-1])
        if valuation.kind == "product":
            if before > 0:
                return after / before
        else:
            weight = (valuation.gamma or Fraction(1)) ** len(word)
            blur = Fraction(math.ulp(after)) / weight if self._rounded and weight < 1 else 0
            largest = max(map(abs, self._signature.outputs), default=Fraction(1))
            if self._outputs.is_near(largest + blur, largest):
                return (after - before) / weight
        raise RewardError(
            f"the total of {list(word)} is rounded too much to show its last step: "
            "return it as a Fraction, or teach with Rewards"
        )

    def _total(self, word: Word) -> Fraction:
        if word not in self._totals:
            self._totals[word] = self._measure(word)
        return self._totals[word]

    def _measure(self, word: Word) -> Fraction:
        total = self._rollout(word)
        self._rounded |= not isinstance(total, Rational)
        return measured(total, word)
