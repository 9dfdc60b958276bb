"""Teaches from a Gymnasium environment, through `reset` and `step`."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import gymnasium
import numpy

from ._automaton import Word
from ._errors import QuinticError
from ._numbers import DEFAULT_TOLERANCE
from ._rewards import Rollout, StepwiseSimulator
from ._sampling import Sampler, Sampling

__all__ = ["Environment"]

_OVER = object()
_LARGEST_KEPT_ARRAY = 16


class Environment(StepwiseSimulator):
    """A deterministic environment with discrete actions, started by `reset(seed=seed)`.

    `actions` names the actions in order; by default they are "0", "1" and so on. An episode that
    has terminated pays nothing more. Truncation is ignored: a time limit is no part of the task.

    Observations steer the tests towards places not yet seen, and never reach the learner. Set
    `use_observations=False` if they are noisy although the rewards are not.
    """

    inputs: tuple[str, ...]
    """The actions' names, for the study."""

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        actions: Sequence[str] | None = None,
        *,
        seed: int = 0,
        use_observations: bool = True,
        tolerance: float = DEFAULT_TOLERANCE,
        sampling: Sampling | None = None,
    ) -> None:
        super().__init__(tolerance, sampling)
        space = env.action_space
        if not isinstance(space, gymnasium.spaces.Discrete):
            raise TypeError(f"the actions must be Discrete, and are {space}")
        numbers = range(space.start, space.start + space.n)
        self.inputs = tuple(map(str, numbers) if actions is None else actions)
        if not len(numbers) == len(self.inputs) == len(set(self.inputs)):
            raise ValueError(f"{len(numbers)} actions need as many names, not {list(self.inputs)}")
        self._env = env
        self._actions = dict(zip(self.inputs, numbers, strict=True))
        self._seed = seed
        self._use_observations = use_observations
        self._dice = numpy.random.default_rng(self.sampling.seed)

    def _start_afresh(self) -> None:
        if unknown := [name for name in self._signature.inputs if name not in self._actions]:
            raise QuinticError(f"the study's inputs {unknown} are not among {list(self.inputs)}")
        super()._start_afresh()

    def _play(self, word: Word) -> Rollout:
        observation, _ = self._env.reset(seed=self._seed)
        # The seed is to fix the start. If it fixed the steps too, chance would pass for structure.
        self._env.np_random = self._dice
        rewards, seen, terminated = [], [self._key(observation)], False
        for symbol in word:
            observation, reward, terminated, _, _ = self._env.step(self._actions[symbol])
            rewards.append(reward)
            seen.append(self._key(observation))
            if terminated:
                break
        return Rollout(rewards, bool(terminated), tuple(seen) if self._use_observations else ())

    def _leads(self, sampler: Sampler) -> Iterator[Word]:
        if self._use_observations:
            yield from sampler.exploration(self._observe)
        yield from super()._leads(sampler)

    def _observe(self, word: Word) -> Hashable:
        run = self._run(word)
        return _OVER if self._has_ended(word) else run.observations[len(word)]

    def _key(self, observation: object) -> Hashable:
        return _snapshot(observation) if self._use_observations else None


def _snapshot(observation: object) -> Hashable:
    """A small copy that compares by content. Environments may reuse their buffers."""
    if isinstance(observation, (int, numpy.integer)):
        return int(observation)
    if isinstance(observation, str):
        return observation
    if isinstance(observation, Mapping):
        return tuple((name, _snapshot(part)) for name, part in observation.items())
    if isinstance(observation, tuple | list):
        return tuple(map(_snapshot, observation))
    array = numpy.asarray(observation)
    if array.size <= _LARGEST_KEPT_ARRAY or array.dtype.hasobject:
        return repr(array.tolist())
    return hash(array.tobytes())
