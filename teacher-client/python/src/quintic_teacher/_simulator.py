"""Teachers that run words. The server compares, tests, snaps and remembers."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from numbers import Rational
from typing import SupportsFloat

from . import _proto as pb
from ._automaton import Word
from ._errors import QuinticError, RewardError
from ._numbers import spell
from ._sampling import Sampling, testing_message
from ._study import Role, Signature
from ._teacher import Teacher

DEFAULT_TOLERANCE = 1e-6
_WIDEST_TOLERANCE = 1e18


class Simulator(Teacher):
    """Answers run questions."""

    _role = Role.BLACK_BOX

    def __init__(self, tolerance: float, sampling: Sampling | None) -> None:
        if not tolerance >= 0:
            raise ValueError(f"the tolerance must be 0 or more, and is {tolerance}")
        self.sampling = sampling or Sampling()
        self._testing = None if sampling is None else testing_message(sampling)
        self._tolerance = repr(float(min(tolerance, _WIDEST_TOLERANCE)))

    def _answer(self, question: pb.Question) -> pb.Answer:
        return pb.Answer(episode=self._run(tuple(question.run.word.symbols)))

    @abstractmethod
    def _run(self, word: Word) -> pb.Episode:
        """Tries a word from the start."""


class StepwiseSimulator(Simulator):
    """Its runs show the reward of every step."""

    def begin(self, signature: Signature) -> None:
        if signature.valuation.kind == "classification" and signature.initial_label is None:
            raise QuinticError(
                "rewards do not show the class of the empty word: "
                "give the study an initial_label, or teach with Totals"
            )
        self._has_outputs = bool(signature.outputs)

    def _episode(self, events: Sequence[str], rewards: Sequence[object]) -> pb.Episode:
        spelled = [_spell(reward, events, steps) for steps, reward in enumerate(rewards, 1)]
        # An exact reward stays as it is, unless it must be one of the declared outputs.
        snaps = self._has_outputs or not all(isinstance(it, Rational) for it in rewards)
        return pb.Episode(
            events=events, rewards=spelled, tolerance=self._tolerance if snaps else None
        )


class Rewards(StepwiseSimulator):
    """Teaches from `rollout(word)`, which runs a word from the start and gives each step's reward.

    Fewer rewards than steps mean that the episode ended there. Each reward snaps to the nearest
    output within `tolerance`, which is absolute up to 1 and relative beyond.
    """

    def __init__(
        self,
        rollout: Callable[[Word], Iterable[SupportsFloat]],
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        sampling: Sampling | None = None,
    ) -> None:
        super().__init__(tolerance, sampling)
        self._rollout = rollout

    def _run(self, word: Word) -> pb.Episode:
        result = self._rollout(word) if word else ()
        if not isinstance(result, Iterable):
            raise RewardError(
                f"running {list(word)} gave {result!r}: return a reward for each step, "
                "or teach with Totals"
            )
        rewards = list(itertools.islice(result, len(word) + 1))
        if len(rewards) > len(word):
            raise RewardError(f"running {list(word)} gave more rewards than it has steps")
        episode = self._episode(word[: len(rewards)], rewards)
        if len(rewards) < len(word):
            episode.terminated = True
        return episode


class Totals(Simulator):
    """Teaches from `rollout(word)`, which runs a word from the start and gives its whole value.

    A total that is no `int` or `Fraction` is taken to be rounded, within `tolerance`.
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

    def _run(self, word: Word) -> pb.Episode:
        total = self._rollout(word)
        return pb.Episode(
            events=word,
            total=_spell(total, word, len(word)),
            tolerance=None if isinstance(total, Rational) else self._tolerance,
        )


def _spell(number: object, word: Sequence[str], steps: int) -> str:
    """The very number that the first `steps` of a word gave."""
    # The general checks take longer than a step of most simulators does.
    if isinstance(number, float) and math.isfinite(number):
        return repr(float(number))
    if type(number) is int and abs(number) < 2**64:
        return str(number)
    if isinstance(number, Rational):
        return spell(Fraction(int(number.numerator), int(number.denominator)))
    if isinstance(number, SupportsFloat) and math.isfinite(number):
        return repr(float(number))
    raise RewardError(f"running {list(word[:steps])} gave {number!r}, which is not a finite number")
