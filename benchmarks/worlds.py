"""Deterministic Gymnasium worlds whose tables are known, so that a result can be judged."""

import random
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import gymnasium
from gymnasium.envs.toy_text.frozen_lake import generate_random_map

Move = tuple[Any, float, bool]
"""The next state, the reward, and whether the episode ends."""


class World(NamedTuple):
    env: gymnasium.Env[Any, Any]
    actions: int
    start: Hashable
    move: Callable[[Any, int], Move]

    def is_paid_by(self, start: Hashable, step: Callable[[Any, int], tuple[Any, float]]) -> bool:
        """Whether a machine pays every word as the world does, and nothing after its end."""
        pairs: list[tuple[Any, Any]] = [(self.start, start)]
        seen = set(pairs)
        for ours, theirs in pairs:
            for action in range(self.actions):
                state, reward, is_over = (
                    (None, 0, True) if ours is None else self.move(ours, action)
                )
                following, predicted = step(theirs, action)
                if predicted != reward:
                    return False
                if (pair := (None if is_over else state, following)) not in seen:
                    seen.add(pair)
                    pairs.append(pair)
        return True


class Table(gymnasium.Env[Any, Any]):
    def __init__(
        self,
        actions: int,
        start: Hashable,
        move: Callable[[Any, int], Move],
        see: Callable[[Any], int],
    ) -> None:
        self.action_space = gymnasium.spaces.Discrete(actions)
        self.observation_space = gymnasium.spaces.Discrete(1000)
        self._start, self._state, self._move, self._see = start, start, move, see

    def reset(self, **options: Any) -> tuple[int, dict[str, Any]]:
        self._state = self._start
        return self._see(self._state), {}

    def step(self, action: int) -> tuple[int, float, bool, bool, dict[str, Any]]:
        self._state, reward, is_over = self._move(self._state, action)
        return self._see(self._state), reward, is_over, False, {}


def toy(name: str, **options: Any) -> World:
    env = gymnasium.make(name, **options)
    table = env.unwrapped.P  # type: ignore[attr-defined]
    actions = len(table[0])
    return World(
        env, actions, env.reset(seed=0)[0], lambda state, action: table[state][action][0][1:]
    )


def random_lake(seed: int, size: int | None = None) -> World:
    return toy(
        "FrozenLake-v1",
        desc=generate_random_map(size or 4 + seed % 5, seed=seed),
        is_slippery=False,
    )


def errands(seed: int) -> World:
    """A lake that pays only after one or two cells were visited in order. Only the cell is seen."""
    rng = random.Random(seed)
    while True:
        size = rng.randint(4, 6)
        desc = generate_random_map(size, p=0.85, seed=rng.randrange(2**31))
        lake = toy("FrozenLake-v1", desc=desc, is_slippery=False)
        world = _with_errands(lake, rng.sample(range(1, size * size - 1), rng.randint(1, 2)))
        if not world.is_paid_by(0, lambda state, action: (0, 0)):
            return world


def _with_errands(lake: World, cells: list[int]) -> World:
    def move(state: tuple[int, int], action: int) -> Move:
        cell, reward, is_over = lake.move(state[0], action)
        done = state[1] + (cells[state[1] : state[1] + 1] == [cell])
        return (cell, done), reward * (done == len(cells)), is_over

    return World(Table(4, (0, 0), move, lambda state: state[0]), 4, (0, 0), move)


def task(needs: list[set[int]], trap_ends: bool = True) -> World:
    """Each step counts once those that it needs are done, and the last pays. Nothing is seen.

    One more action is a trap, which spoils the task and may end the episode.
    """

    def move(done: frozenset[int] | str, action: int) -> Move:
        if isinstance(done, str) or action == len(needs):
            return "spoiled", 0, trap_ends
        if not needs[action] <= done:
            return done, 0, False
        return done | {action}, float(action == len(needs) - 1), action == len(needs) - 1

    actions, start = len(needs) + 1, frozenset[int]()
    return World(Table(actions, start, move, lambda state: 0), actions, start, move)


def office() -> World:
    """a, b and c in order, coffee and mail in any order, then the desk. A plant ends it."""
    return task([set(), {0}, {1}, set(), set(), {2, 3, 4}])


def random_task(seed: int) -> World:
    rng = random.Random(seed)
    steps = rng.randint(3, 6)
    needs = [{early for early in range(step) if rng.random() < 0.4} for step in range(steps)]
    return task([*needs, set(range(steps))], trap_ends=rng.random() < 0.5)
