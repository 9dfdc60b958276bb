"""Learns a hidden task in an office whose floor is slippery, then trains an agent on the result."""

import random
from collections import defaultdict
from pathlib import Path
from typing import Any

import gymnasium
from gymnasium.wrappers import RecordEpisodeStatistics, TimeLimit
from quintic_teacher import Automaton, Server, Study, learn
from quintic_teacher.gym import Events, LearnedReward

FLOOR = [
    "a..#....#..b",
    ".*.....*....",
    "...#.M..#..C",
    "#.###..###.#",
    "..C#..D.#...",
    "....*.....*.",
    "d..#....#..c",
]
EVENTS = {"C": "coffee", "M": "mail", "D": "desk", "*": "plant"} | {it: it for it in "abcd"}
HEIGHT, WIDTH = len(FLOOR), len(FLOOR[0])
START = 3 * WIDTH + 5
MOVES = [(-1, 0), (0, 1), (1, 0), (0, -1)]
SLIP = 0.1
TRAINING_EPISODES = 5000

Table = defaultdict[tuple[int, int], list[float]]


class Office(gymnasium.Env[int, int]):
    """The robot sees its cell, and not how far the task has got. A slip goes to either side."""

    def __init__(self, task: Automaton) -> None:
        self.observation_space: gymnasium.Space[Any] = gymnasium.spaces.Discrete(HEIGHT * WIDTH)
        self.action_space: gymnasium.Space[Any] = gymnasium.spaces.Discrete(len(MOVES))
        self._task = task.reward_function()

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[int, dict[str, Any]]:
        super().reset(seed=seed)
        self._task.reset()
        self._cell = START
        return self._cell, {}

    def step(self, action: int) -> tuple[int, float, bool, bool, dict[str, Any]]:
        if (dice := self.np_random.random()) < SLIP:
            action += 1 if dice < SLIP / 2 else -1
        down, right = MOVES[action % len(MOVES)]
        row, column = self._cell // WIDTH + down, self._cell % WIDTH + right
        if 0 <= row < HEIGHT and 0 <= column < WIDTH and FLOOR[row][column] != "#":
            self._cell = row * WIDTH + column
        event = label(self._cell, {})
        return self._cell, self._task.step(event) if event else 0.0, False, False, {}


def label(cell: int, info: dict[str, Any]) -> str | None:
    return EVENTS.get(FLOOR[cell // WIDTH][cell % WIDTH])


def play(env: LearnedReward, values: Table, rng: random.Random, rate: float) -> float:
    """One episode of Q-learning. Returns what the office itself paid."""
    observation, info = env.reset(seed=rng.getrandbits(32))
    steps, is_over = [], False
    while not is_over:
        here = values[observation["observation"], observation["state"]]
        explores = rng.random() < rate / 5
        action = rng.randrange(len(here)) if explores else here.index(max(here))
        observation, reward, _, is_over, info = env.step(action)
        there = values[observation["observation"], observation["state"]]
        steps.append((here, action, reward, there))
    # Backwards, so that one episode carries a reward all the way to the start.
    for here, action, reward, there in reversed(steps):
        here[action] += rate * (reward + 0.95 * max(there) - here[action])
    return float(info["episode"]["r"])


def earnings(task: Automaton, trained_on: Automaton, seed: int) -> float:
    """What `task` pays, on average, to an agent that has only known the rewards of `trained_on`."""
    office = RecordEpisodeStatistics(TimeLimit(Office(task), 60))
    env = LearnedReward(office, trained_on, label)
    values: Table = defaultdict(lambda: [0.5] * len(MOVES))
    rng = random.Random(seed)
    for left in range(TRAINING_EPISODES, 0, -1):
        play(env, values, rng, rate=0.5 * left / TRAINING_EPISODES)
    return sum(play(env, values, rng, rate=0) for _ in range(500)) / 500


def main() -> None:
    task = Automaton.load(Path(__file__).with_name("office-task.json"))
    teacher = Events(TimeLimit(Office(task), 300), label, seed=0)
    result = learn(Study("office", list(EVENTS.values())), teacher, Server.local(":memory:"))
    print(result)
    print(f"Trained on the learned task, an agent earns {earnings(task, result, seed=0):.3f}")
    print(f"Trained on the true task, an agent earns {earnings(task, task, seed=0):.3f}")


if __name__ == "__main__":
    main()
