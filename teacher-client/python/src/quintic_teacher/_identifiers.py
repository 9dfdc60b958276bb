"""Suffixes that tell the states of a hypothesis apart by the rewards that follow."""

import itertools
import random
from collections.abc import Hashable, Iterable

from ._automaton import Automaton, Word


def identifiers(hypothesis: Automaton, rng: random.Random, *, stepwise: bool) -> list[list[Word]]:
    """Some suffixes for each state. Any two states that can be told apart share one that does it.

    These are harmonised state identifiers: the suffixes on the way down a splitting tree.
    Unless runs are seen `stepwise`, only the value of a whole suffix tells states apart.
    """
    rounds = _refinements(hypothesis)
    classes = rounds[-1]
    suffixes: list[list[Word]] = [[] for _ in classes]
    blocks = [list(range(len(classes)))]
    while blocks:
        block = blocks.pop()
        one = rng.choice(block)
        if others := [state for state in block if classes[state] != classes[one]]:
            suffix = _separator(hypothesis, rounds, one, rng.choice(others))
            parts: dict[Hashable, list[int]] = {}
            for state in block:
                suffixes[state].append(suffix)
                rewards = hypothesis.rewards(suffix, state)
                seen = rewards if stepwise else hypothesis.valuation.value(rewards)
                parts.setdefault(seen, []).append(state)
            blocks.extend(parts.values())
    return [_without_prefixes(words) if stepwise else [(), *words] for words in suffixes]


def _refinements(hypothesis: Automaton) -> list[list[int]]:
    """In round n, two states have the same class if no word of n steps pays them differently."""
    states = hypothesis.states
    labels = _numbered(state.label for state in states)
    rounds = [[0] * len(states)]
    while True:
        last = rounds[-1]
        finer = _numbered(tuple((labels[to], last[to]) for to in state.next) for state in states)
        if finer == last:
            return rounds
        rounds.append(finer)


def _separator(hypothesis: Automaton, rounds: list[list[int]], one: int, other: int) -> Word:
    """A shortest word whose last step pays the two states differently."""
    states = hypothesis.states
    length = next(n for n, classes in enumerate(rounds) if classes[one] != classes[other])
    word = []
    for classes in reversed(rounds[:length]):
        symbol, one, other = next(
            (symbol, a, b)
            for symbol, a, b in zip(
                hypothesis.inputs, states[one].next, states[other].next, strict=True
            )
            if classes[a] != classes[b] or states[a].label != states[b].label
        )
        word.append(symbol)
    return tuple(word)


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _without_prefixes(words: list[Word]) -> list[Word]:
    """Running a word shows the rewards of all its prefixes."""
    ordered = sorted(words) or [()]
    pairs = itertools.pairwise(ordered)
    return [word for word, after in pairs if after[: len(word)] != word] + ordered[-1:]
