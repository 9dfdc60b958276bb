"""Teachers whose runs show the reward of every step."""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

from ._automaton import Automaton, Word
from ._errors import QuinticError, RewardError
from ._numbers import DEFAULT_TOLERANCE
from ._runs import Run, Runs
from ._sampling import Sampler, Sampling
from ._simulator import Simulator
from ._valuation import neutral_label


class Rollout(NamedTuple):
    """What running a word gave, before its rewards are snapped."""

    rewards: Sequence[SupportsFloat]
    ended: bool
    observations: tuple[Hashable, ...] = ()


class StepwiseSimulator(Simulator):
    """After an episode has ended, no step changes its value."""

    _stepwise = True

    @abstractmethod
    def _play(self, word: Word) -> Rollout:
        """Runs a word from the start."""

    def _start_afresh(self) -> None:
        self._runs = Runs()
        self._neutral = neutral_label(self._signature.valuation)
        initial = self._signature.initial_label
        if (initial := self._neutral if initial is None else initial) is None:
            raise QuinticError(
                "rewards do not show the class of the empty word: "
                "give the study an initial_label, or teach with Totals"
            )
        self._initial = self._outputs.snap(initial, (), 0)

    def _value(self, word: Word) -> Fraction:
        return self._signature.valuation.value((self._initial, *self._rewards(word)))

    def _fault(self, hypothesis: Automaton, word: Word) -> Word | None:
        paid = (self._initial, *self._rewards(word))
        expected = (hypothesis.states[hypothesis.initial].label, *hypothesis.rewards(word))
        if paid == expected:
            return None
        return word[: next(n for n, label in enumerate(paid) if label != expected[n])]

    def _leads(self, sampler: Sampler) -> Iterator[Word]:
        hypothesis = sampler.hypothesis
        wrong = [run.word for run in self._runs if hypothesis.rewards(run.word) != run.rewards]
        yield from sorted(wrong, key=len)

    def _run_again(self, word: Word) -> None:
        self._record(word)

    def _has_ended(self, word: Word) -> bool:
        run = self._runs.find(word)
        return run is not None and run.ended and len(run.word) <= len(word)

    def _rewards(self, word: Word) -> tuple[Fraction, ...]:
        if not word:
            return ()
        rewards = self._run(word).rewards[: len(word)]
        if missing := len(word) - len(rewards):
            idle = (self._initial, *rewards)[-1] if self._neutral is None else self._neutral
            rewards += (self._outputs.snap(idle, word, len(rewards) + 1),) * missing
        return rewards

    def _run(self, word: Word) -> Run:
        return self._runs.find(word) or self._record(word)

    def _record(self, word: Word) -> Run:
        episode, snap = self._play(word), self._outputs.snap
        rewards = tuple([snap(reward, word, n) for n, reward in enumerate(episode.rewards, 1)])
        run = Run(word[: len(rewards)], rewards, episode.ended, episode.observations)
        self._runs.add(run)
        return run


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

    def _play(self, word: Word) -> Rollout:
        result = self._rollout(word)
        if not isinstance(result, Iterable):
            raise RewardError(
                f"running {list(word)} gave {result!r}: return a reward for each step, "
                "or teach with Totals"
            )
        rewards = list(itertools.islice(result, len(word) + 1))
        if len(rewards) > len(word):
            raise RewardError(f"running {list(word)} gave more rewards than it has steps")
        return Rollout(rewards, ended=len(rewards) < len(word))
