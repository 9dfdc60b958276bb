"""Finds the way to events in a world that it learns as it goes.

It counts where each action has led from each observation, and solves that model as a stochastic
shortest-path problem for each event. Trying an action out is another way to finish, whose cost
grows with the times that it has been tried. So it explores just while it knows no good way.
"""

import random
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import gymnasium
import numpy
from numpy.typing import NDArray

from .._automaton import Word
from ._spaces import action_numbers, key

# Costs, in steps.
_OTHER_EVENT = 20.0
_EXPERIMENT = 40.0
_WORST_LANDING = 100.0
_FAILURE = 1000.0

# A known way may not be the best, and a first try may have slipped. So it sometimes takes an
# action that it has tried only a few times.
_CURIOSITY = 0.1
_FEW_TRIES = 3
# With no way in sight, it still wanders a little, since hidden state may have opened one.
_GIVING_UP = 0.05
# It plans again once its experience has grown by this factor, and backs up each step meanwhile.
_REPLANNING = 1.05
_MOST_SWEEPS = 500
_PRECISION = 0.01


class _Outcome(NamedTuple):
    place: int
    event: str | None
    ended: bool


_Counts = dict[_Outcome, int]
"""What one action has led to from one place."""


@dataclass
class _Plan:
    goal: str
    experience: int
    landings: dict[_Outcome, float]
    """What each way of reaching the goal adds to the cost of the event after it."""
    costs: dict[int, float] = field(default_factory=dict)
    """From each place to the goal."""

    def action_cost(self, counts: _Counts) -> float:
        tries, total = 0, 0.0
        for outcome, count in counts.items():
            step, goes_on = self.step_cost(outcome)
            tries += count
            total += count * (step + goes_on * self.costs.get(outcome.place, _EXPERIMENT))
        return min(_EXPERIMENT * (1 + tries) ** 2, total / tries) if tries else _EXPERIMENT

    def step_cost(self, outcome: _Outcome) -> tuple[float, bool]:
        """What a step costs, and whether the way goes on after it."""
        if outcome.event == self.goal:
            return 1 + self.landings.get(outcome, 0), False
        if outcome.ended:
            return _FAILURE, False
        return 1 if outcome.event is None else 1 + _OTHER_EVENT, True


class Navigator:
    """Call `act`, take that action, and `observe` what came of it."""

    def __init__(self, space: gymnasium.Space[Any], seed: int | None) -> None:
        if not isinstance(space, gymnasium.spaces.Discrete):
            raise TypeError(f"the actions are {space}: pass a policy, or make them Discrete")
        self._actions = action_numbers(space)
        self._random = random.Random(seed)
        self._places: dict[str, int] = {}
        self._counts: list[list[_Counts]] = []
        self._plans: dict[Word, _Plan] = {}
        self._experience = 0
        self._goals: Word = ()
        self._pending: _Counts = {}
        self._repeats: Counter[tuple[int, int]] = Counter()

    def act(self, observation: object, goals: Word) -> int | None:
        """An action towards the first of `goals`, or None to give that one up."""
        if goals != self._goals:
            self._goals = goals
            self._repeats.clear()
        place = self._place(observation)
        # Where a door is shut from decides whether the way on is free, so it looks one goal ahead.
        plan, moves = self._plan(goals[:2]), self._counts[place]
        costs = [plan.action_cost(counts) for counts in moves]
        plan.costs[place] = min(*costs, _FAILURE)
        if min(costs) < _FAILURE - 1:
            choice = self._choose(place, costs)
        elif self._random.random() < _GIVING_UP:
            return None
        else:
            choice = self._random.randrange(len(moves))
        self._pending = moves[choice]
        self._repeats[place, choice] += 1
        return self._actions[choice]

    def observe(self, observation: object, event: str | None, ended: bool) -> None:
        outcome = _Outcome(self._place(observation), event, bool(ended))
        self._pending[outcome] = self._pending.get(outcome, 0) + 1
        self._experience += 1
        if ended or event == self._goals[0]:
            self._repeats.clear()

    def _choose(self, place: int, costs: list[float]) -> int:
        if self._random.random() < _CURIOSITY:
            tries = [sum(counts.values()) for counts in self._counts[place]]
            if min(tries) < _FEW_TRIES:
                return tries.index(min(tries))
        # Places that look alike can make a loop pass for a way, so repeating itself costs more.
        costs = [cost + self._repeats[place, n] ** 2 for n, cost in enumerate(costs)]
        least = min(costs) + _PRECISION
        return self._random.choice([n for n, cost in enumerate(costs) if cost <= least])

    def _place(self, observation: object) -> int:
        place = self._places.setdefault(key(observation), len(self._places))
        if place == len(self._counts):
            self._counts.append([{} for _ in self._actions])
        return place

    def _plan(self, goals: Word) -> _Plan:
        plan = self._plans.get(goals)
        if plan is None or self._experience > plan.experience * _REPLANNING:
            landings = self._landings(goals[0], self._plan(goals[1:])) if goals[1:] else {}
            plan = self._plans[goals] = _Plan(goals[0], self._experience, landings)
            plan.costs.update(enumerate(self._solve(plan)))
        return plan

    def _landings(self, goal: str, onward: _Plan) -> dict[_Outcome, float]:
        costs = {
            it: _FAILURE if it.ended else onward.costs.get(it.place, _EXPERIMENT)
            for moves in self._counts
            for counts in moves
            for it in counts
            if it.event == goal
        }
        least = min(costs.values(), default=0)
        return {it: min(cost - least, _WORST_LANDING) for it, cost in costs.items()}

    def _solve(self, plan: _Plan) -> list[float]:
        """Value iteration, downwards from the cost of experimenting on the spot."""
        moves = [counts for place in self._counts for counts in place]
        rows = [
            (move, count, outcome.place, *plan.step_cost(outcome))
            for move, counts in enumerate(moves)
            for outcome, count in counts.items()
        ]
        move, count, target, step, goes_on = numpy.array(rows, dtype=float).reshape(-1, 5).T
        move, target = move.astype(int), target.astype(int)

        def by_move(terms: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
            totals = numpy.bincount(move, terms, len(moves))
            return totals.astype(float).reshape(-1, len(self._actions))

        tries = by_move(count)
        chance = count / tries.ravel()[move]
        now = numpy.where(tries > 0, by_move(chance * step), numpy.inf)
        costs = numpy.minimum(_EXPERIMENT * (1 + tries.min(axis=1)) ** 2, _FAILURE)
        for _ in range(_MOST_SWEEPS):
            later = by_move(chance * goes_on * costs[target])
            before, costs = costs, numpy.minimum(costs, (now + later).min(axis=1))
            if (before - costs).max() < _PRECISION:
                break
        return [*map(float, costs)]
