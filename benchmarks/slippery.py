"""Learns tasks in the slippery office of examples/office.py, and counts the steps that it takes.

Usage: slippery.py TASK.json... --unseen EPISODES.jsonl [--seeds 5] [--agents] [--terminate]

It needs `quintic-server` on the PATH. A task's inputs are the office's events.
"""

import argparse
import json
import runpy
import statistics
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, SupportsFloat

import gymnasium
from gymnasium.wrappers import TimeLimit
from quintic_teacher import Automaton, Server, Study, StudyStopped, learn
from quintic_teacher.gym import Events

OFFICE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "office.py"))


class Measure(NamedTuple):
    steps: int
    resets: int
    agreement: float
    is_exact: bool
    earned: float | None


class Meter(gymnasium.Wrapper[int, int, int, int]):
    """Counts what a teacher does. It may also end an episode once the task can pay no more."""

    def __init__(self, task: Automaton, terminates: bool) -> None:
        super().__init__(TimeLimit(OFFICE["Office"](task), 300))
        self.steps = self.resets = 0
        self._task = task.reward_function()
        self._ends = {n for n in range(len(task.states)) if terminates and is_spent(task, n)}

    def reset(self, **options: Any) -> tuple[int, dict[str, Any]]:
        self.resets += 1
        self._task.reset()
        return self.env.reset(**options)

    def step(self, action: int) -> tuple[int, SupportsFloat, bool, bool, dict[str, Any]]:
        self.steps += 1
        cell, reward, _, truncated, info = self.env.step(action)
        if event := OFFICE["label"](cell, info):
            self._task.step(event)
        return cell, reward, self._task.state in self._ends, truncated, info


def is_spent(task: Automaton, state: int) -> bool:
    later = list(task.states[state].next)
    for each in later:
        later += set(task.states[each].next) - set(later)
    return all(task.states[each].label == 0 for each in later)


def is_exact(result: Automaton, task: Automaton) -> bool:
    pairs = [(result.initial, task.initial)]
    for ours, theirs in pairs:
        steps = zip(result.states[ours].next, task.states[theirs].next, strict=True)
        pairs += set(steps) - set(pairs)
    return all(result.states[ours].label == task.states[theirs].label for ours, theirs in pairs)


def agreement(result: Automaton, task: Automaton, words: list[list[str]]) -> float:
    """The share of pairs that it orders as the task does, averaged over tied and strict pairs."""

    def order(left: Fraction, right: Fraction) -> int:
        return (left > right) - (left < right)

    values = Counter((task.value(word), result.value(word)) for word in words)
    pairs, agreed = Counter[bool](), Counter[bool]()
    for one, count in values.items():
        for other, times in values.items():
            truth, weight = order(one[0], other[0]), count * (times - (one == other))
            pairs[truth == 0] += weight
            agreed[truth == 0] += weight * (order(one[1], other[1]) == truth)
    return statistics.mean(agreed[kind] / pairs[kind] for kind in pairs)


def measure(
    task: Automaton, seed: int, unseen: list[list[str]], options: argparse.Namespace
) -> Measure:
    env = Meter(task, options.terminate)
    with Server.local(":memory:") as server:
        try:
            teacher = Events(env, OFFICE["label"], seed=seed)
            result = learn(Study("office", task.inputs, seed=seed), teacher, server)
        except StudyStopped as stop:
            print(f"seed {seed}: {stop}", file=sys.stderr)
            return Measure(env.steps, env.resets, 0, False, None)
    earned = None
    if options.agents:
        # The agents have different seeds, so that equal tasks do not make them the same agent.
        earnings = OFFICE["earnings"]
        earned = earnings(task, result, 2 * seed) / earnings(task, task, 2 * seed + 1)
    agreed = agreement(result, task, unseen)
    return Measure(env.steps, env.resets, agreed, is_exact(result, task), earned)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+", type=Path)
    parser.add_argument("--unseen", type=Path, required=True, help="episodes to judge results by")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--agents", action="store_true", help="also train an agent on each result")
    parser.add_argument("--terminate", action="store_true", help="end episodes with the task")
    options = parser.parse_args()
    unseen = [json.loads(line)["events"] for line in options.unseen.read_text().splitlines()]

    print("| Task | Exact | Least agreement | Median steps | Most | Median resets | Earned |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for path in options.tasks:
        task = Automaton.load(path)
        runs = [measure(task, seed, unseen, options) for seed in range(options.seeds)]
        cells = [
            path.stem,
            f"{sum(it.is_exact for it in runs)} of {len(runs)}",
            f"{min(it.agreement for it in runs):.1%}",
            f"{statistics.median(it.steps for it in runs):,.0f}",
            f"{max(it.steps for it in runs):,}",
            f"{statistics.median(it.resets for it in runs):,.0f}",
            ", ".join(f"{it.earned:.1%}" for it in runs if it.earned is not None),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
