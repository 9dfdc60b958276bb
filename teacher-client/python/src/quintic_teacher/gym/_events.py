"""Teaches a world that slips, by the events that really happen in it."""

import logging
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, SupportsFloat

import gymnasium

from .. import _proto as pb
from .._automaton import Word
from .._simulator import DEFAULT_TOLERANCE, StepwiseSimulator
from .._study import Role, Signature
from ._navigator import Navigator
from ._spaces import Label, checked_event

log = logging.getLogger("quintic_teacher")

_MOST_EVENTS = 1000


class _Step(NamedTuple):
    event: str | None
    reward: SupportsFloat
    terminated: bool
    truncated: bool


class _Given(NamedTuple):
    """A user's policy, in the navigator's place."""

    policy: Callable[[Any, str], Any]

    def act(self, observation: object, goals: Word) -> Any:
        return self.policy(observation, goals[0])

    def observe(self, observation: object, event: str | None, ended: bool) -> None:
        pass


class Events(StepwiseSimulator):
    """Any environment, seen through `label(observation, info)`, which names each step's event.

    A step whose label is None is left out, and so is its reward. A run heads for each event that
    the server asks for, for at most `patience` steps, and reports the events that really happened.

    `policy(observation, event)` gives an action that leads towards an event, or None to give it
    up. Without one, the teacher learns its own way around. That needs discrete actions, and
    observations that recur. `seed` seeds that search and the first `reset`.
    """

    _role = Role.WORLD

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        label: Label,
        policy: Callable[[Any, str], Any] | None = None,
        *,
        patience: int = 200,
        seed: int | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> None:
        super().__init__(tolerance, None)
        if patience < 1:
            raise ValueError(f"patience must be at least 1 step, and is {patience}")
        self._env = env
        self._label = label
        self._pilot = _Given(policy) if policy else Navigator(env.action_space, seed)
        self._patience = patience
        self._seed = seed
        self._has_warned = False

    def begin(self, signature: Signature) -> None:
        super().begin(signature)
        self._inputs = signature.inputs

    def _run(self, word: Word) -> pb.Episode:
        events, rewards, last = [], [], None
        for last in self._steps(word):
            if last.event is not None:
                events.append(last.event)
                rewards.append(last.reward)
            elif last.reward != 0:
                self._warn_of(last.reward)
            if len(events) == _MOST_EVENTS:
                break
        episode = self._episode(events, rewards)
        # An end that no event brought about says nothing of what would follow those events.
        if last and last.terminated and last.event is not None:
            episode.terminated = True
        elif last and (last.terminated or last.truncated):
            episode.truncated = True
        return episode

    def _steps(self, word: Word) -> Iterator[_Step]:
        seed, self._seed = self._seed, None
        observation, _ = self._env.reset(seed=seed)
        for index, goal in enumerate(word):
            for _ in range(self._patience):
                if (action := self._pilot.act(observation, word[index:])) is None:
                    break
                observation, reward, terminated, truncated, info = self._env.step(action)
                event = checked_event(self._label(observation, info), self._inputs)
                self._pilot.observe(observation, event, terminated or truncated)
                yield _Step(event, reward, terminated, truncated)
                if terminated or truncated:
                    return
                if event == goal:
                    break

    def _warn_of(self, reward: SupportsFloat) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning("a step with no event paid %s, and such rewards are not learned", reward)
