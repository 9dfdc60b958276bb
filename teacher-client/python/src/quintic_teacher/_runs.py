"""Every run so far. One run answers for all its prefixes, and an ended one for all extensions."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple

from ._automaton import Word
from ._errors import NondeterminismError
from ._numbers import listed


class Run(NamedTuple):
    word: Word
    """The steps that were taken, which stop where the episode ended."""
    rewards: tuple[Fraction, ...]
    ended: bool
    observations: tuple[Hashable, ...]
    """The first and one after each step, or none at all."""

    def up_to(self, steps: int) -> "Run":
        ended = self.ended and steps > len(self.word)
        return Run(self.word[:steps], self.rewards[:steps], ended, self.observations[: steps + 1])

    def __str__(self) -> str:
        seen = f", observations {list(self.observations)}" if self.observations else ""
        return f"rewards {listed(self.rewards)}{seen}{', and the end' if self.ended else ''}"


class Runs:
    """Sorted by word, so whatever shares most with a word is next to it. A trie is far larger."""

    def __init__(self) -> None:
        self._words: list[Word] = []
        self._runs: list[Run] = []

    def __iter__(self) -> Iterator[Run]:
        return iter(self._runs)

    def find(self, word: Word) -> Run | None:
        """A run that takes in the whole word, or that ends on the way."""
        for run in self._neighbours(word):
            if _starts_with(run.word, word) or (run.ended and _starts_with(word, run.word)):
                return run
        return None

    def add(self, run: Run) -> None:
        for earlier in self._neighbours(run.word):
            _check_agreement(earlier, run)
        if self.find(run.word) and not run.ended:
            return
        # No stored word is a prefix of another, so the new run replaces at most one.
        index = bisect_right(self._words, run.word)
        replaces = index > 0 and _starts_with(run.word, self._words[index - 1])
        self._words[index - replaces : index] = [run.word]
        self._runs[index - replaces : index] = [run]

    def _neighbours(self, word: Word) -> list[Run]:
        index = bisect_left(self._words, word)
        return self._runs[max(index - 1, 0) : index + 1]


def _starts_with(word: Word, prefix: Word) -> bool:
    return word[: len(prefix)] == prefix


def _check_agreement(first: Run, second: Run) -> None:
    shorter, longer = sorted((first.word, second.word), key=len)
    shared = next((n for n, symbol in enumerate(shorter) if symbol != longer[n]), len(shorter))
    if first.up_to(shared) != second.up_to(shared):
        shared = next(n for n in range(shared + 1) if first.up_to(n) != second.up_to(n))
    elif any(run.ended and len(run.word) == shared < len(longer) for run in (first, second)):
        shared += 1
    else:
        return
    word = longer[:shared]
    raise NondeterminismError(word, str(first.up_to(shared)), str(second.up_to(shared)))
