"""Teachers that can run a word, and so can test a hypothesis."""

import itertools
import random
from abc import abstractmethod
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from ._automaton import Automaton, Word
from ._numbers import DEFAULT_TOLERANCE, Outputs
from ._sampling import Sampler, Sampling
from ._shrink import shrink
from ._study import Signature
from ._teacher import Teacher


class Counterexample(NamedTuple):
    word: Word
    value: Fraction


class Simulator(Teacher):
    """Answers both kinds of question by running words. Subclasses read and cache the runs."""

    capacity = 32
    _stepwise = False

    def __init__(
        self, tolerance: float = DEFAULT_TOLERANCE, sampling: Sampling | None = None
    ) -> None:
        if not tolerance >= 0:
            raise ValueError(f"the tolerance must be 0 or more, and is {tolerance}")
        self.sampling = sampling or Sampling()
        self._tolerance = tolerance
        self._begun = False
        self._random = random.Random(self.sampling.seed)

    def begin(self, signature: Signature) -> None:
        # Runs are costly, so they outlive a connection and even a call to `learn`.
        if not self._begun or signature != self._signature:
            self._signature: Signature = signature
            self._outputs = Outputs(signature.outputs, self._tolerance)
            self._start_afresh()
            self._begun = True

    def compare(self, left: Word, right: Word) -> Fraction:
        # The shorter word is often a prefix of the longer, and then needs no run of its own.
        values = {word: self._value(word) for word in sorted((left, right), key=len, reverse=True)}
        return values[left] - values[right]

    def check(self, hypothesis: Automaton, on_test: Callable[[], None]) -> Counterexample | None:
        """None means that the hypothesis passed `sampling.tests` random words, and much else."""
        sampler = Sampler(hypothesis, self.sampling, self._random, self._has_ended, self._stepwise)
        for word in itertools.chain([()], self._leads(sampler), sampler.words()):
            on_test()
            fault = self._fault(hypothesis, word[: self.sampling.max_length])
            if fault is not None:
                self._run_again(fault)
                fault = shrink(fault, sampler.shortcut, lambda word: self._fault(hypothesis, word))
                return Counterexample(fault, self._value(fault))
        return None

    @abstractmethod
    def _start_afresh(self) -> None:
        """Forgets every run."""

    @abstractmethod
    def _value(self, word: Word) -> Fraction:
        """The word's exact value."""

    @abstractmethod
    def _fault(self, hypothesis: Automaton, word: Word) -> Word | None:
        """The shortest prefix that the hypothesis values wrongly, if running `word` shows one."""

    @abstractmethod
    def _leads(self, sampler: Sampler) -> Iterable[Word]:
        """Words to try before any are drawn, such as those that have been run."""

    @abstractmethod
    def _run_again(self, word: Word) -> None:
        """Raises `NondeterminismError` if a word does not give what it gave before."""

    def _has_ended(self, word: Word) -> bool:
        """Whether the episode is known to be over after `word`."""
        return False
