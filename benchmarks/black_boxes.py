"""Counts the resets and steps that Quintic and AALpy's L# take, and how often each is wrong.

Usage: black_boxes.py [SUITE...] [--learner quintic|aalpy]

It needs `quintic-server` on the PATH. Both learners have their defaults, and 3,000 random tests.
"""

import argparse
import random
import statistics
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple, SupportsFloat

import gymnasium
import worlds
from aalpy.base import SUL
from aalpy.learning_algs import run_Lsharp
from aalpy.oracles import RandomWpMethodEqOracle
from quintic_teacher import Automaton, Server, Study, learn
from quintic_teacher import _proto as pb
from quintic_teacher._automaton import read_automaton
from quintic_teacher._connection import Connection
from quintic_teacher.gym import Environment
from worlds import World

SUITES: dict[str, tuple[int, Callable[[int], World]]] = {
    "lake-4x4": (5, lambda _: worlds.toy("FrozenLake-v1", is_slippery=False)),
    "lake-8x8": (5, lambda _: worlds.toy("FrozenLake8x8-v1", is_slippery=False)),
    "cliff": (5, lambda _: worlds.toy("CliffWalking-v1")),
    "office": (5, lambda _: worlds.office()),
    "random-lakes": (50, worlds.random_lake),
    "errands": (25, worlds.errands),
    "random-tasks": (25, worlds.random_task),
}

Output = tuple[Any, float, bool]
"""The observation, the reward, and whether the episode is over."""


class Measure(NamedTuple):
    resets: int
    steps: int
    resets_to_exact: int | None
    is_exact: bool


class Meter(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Counts what a learner does, and when its hypothesis is first exact."""

    def __init__(self, world: World, is_exact_now: Callable[[], bool] = lambda: False) -> None:
        super().__init__(world.env)
        self.resets = self.steps = 0
        self.resets_to_exact: int | None = None
        self._is_exact_now = is_exact_now

    def note(self, is_exact: bool) -> None:
        if is_exact and self.resets_to_exact is None:
            self.resets_to_exact = self.resets

    def reset(self, **options: Any) -> tuple[Any, dict[str, Any]]:
        self.note(self.resets_to_exact is None and self._is_exact_now())
        self.resets += 1
        return self.env.reset(**options)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        self.steps += 1
        return self.env.step(action)

    def measure(self, is_exact: bool) -> Measure:
        return Measure(self.resets, self.steps, self.resets_to_exact, is_exact)


def quintic(world: World, seed: int) -> Measure:
    def is_exact(automaton: Automaton) -> bool:
        def step(state: int, action: int) -> tuple[int, float]:
            following = automaton.states[state].next[action]
            return following, float(automaton.states[following].label)

        return world.is_paid_by(automaton.initial, step)

    def is_exact_now() -> bool:
        study = watcher.call(
            "GetStudy", pb.GetStudyRequest(name="world"), pb.GetStudyResponse
        ).study
        is_new = study.HasField("automaton") and study.automaton not in judged
        if is_new:
            judged[:] = [study.automaton]
        return is_new and is_exact(read_automaton(study.automaton))

    judged: list[pb.Automaton] = []
    meter = Meter(world, is_exact_now)
    teacher = Environment(meter)
    with (
        Server.local(":memory:") as server,
        closing(Connection(server, server.urls[0], rejoining=False)) as watcher,
    ):
        result = learn(Study("world", teacher.inputs, seed=seed), teacher, server, progress=False)
    return meter.measure(is_exact(result))


class System(SUL):  # type: ignore[misc]
    """Observations are outputs. As for Quintic, what earlier runs have shown costs no reset.

    L# has no notion of a time limit, so it steps on past one.
    """

    def __init__(self, env: Meter) -> None:
        super().__init__()
        self._env = env
        self._known: dict[tuple[int, ...], Output] = {}
        self._word: tuple[int, ...] = ()
        self._is_running = False

    def pre(self) -> None:
        self._word, self._is_running = (), False

    def post(self) -> None:
        pass

    def step(self, action: int) -> Output:
        if self._word and self._known[self._word][2]:
            return None, 0, True
        self._word += (action,)
        if not self._is_running and self._word not in self._known:
            self._is_running = True
            self._env.reset(seed=0)
            for earlier in self._word[:-1]:
                self._env.step(earlier)
        if self._is_running:
            observation, reward, is_over, _, _ = self._env.step(action)
            self._known[self._word] = observation, float(reward), is_over
        return self._known[self._word]


def l_sharp(world: World, seed: int) -> Measure:
    def is_exact(machine: Any) -> bool:
        return world.is_paid_by(
            machine.initial_state,
            lambda state, action: (state.transitions[action], state.output_fun[action][1]),
        )

    class Oracle(RandomWpMethodEqOracle):  # type: ignore[misc]
        def find_cex(self, hypothesis: Any) -> Any:
            meter.note(is_exact(hypothesis))
            return super().find_cex(hypothesis)

    random.seed(seed)
    meter, actions = Meter(world), list(range(world.actions))
    system = System(meter)
    oracle = Oracle(actions, system, num_tests=3000)
    return meter.measure(is_exact(run_Lsharp(actions, system, oracle, "mealy", print_level=0)))


def main() -> None:
    learners = {"quintic": quintic, "aalpy": l_sharp}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--learner", choices=learners, action="append")
    arguments = parser.parse_args()
    print("| World | Learner | Resets | Steps | Resets to an exact hypothesis | Wrong |")
    for suite in arguments.suites or SUITES:
        seeds, make = SUITES[suite]
        for name in arguments.learner or learners:
            measures = [learners[name](make(seed), seed) for seed in range(seeds)]
            reached = [it.resets_to_exact for it in measures if it.resets_to_exact is not None]
            columns = [[it.resets for it in measures], [it.steps for it in measures], reached]
            medians = [f"{statistics.median_low(it):,}" if it else "never" for it in columns]
            wrong = f"{sum(not it.is_exact for it in measures)} of {seeds}"
            print("|", " | ".join([suite, name, *medians, wrong]), "|", flush=True)


if __name__ == "__main__":
    main()
