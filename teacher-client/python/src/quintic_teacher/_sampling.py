"""The words on which a hypothesis is tested.

Random walks alone miss rare rewards, and with them every error that only a rare reward reveals.
So the hypothesis guides: it knows the way to each state, and from there to known rewards.
"""

import itertools
import random
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ._automaton import Automaton, Word
from ._identifiers import identifiers

_LEAST_PROBES = 5000
_PROBES_PER_TRANSITION = 20
_WALK_PER_STATE = 3
# A first hypothesis has one state, and a sparse reward lies further off than that suggests.
_LEAST_WALK = 64


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How hard a hypothesis is tested before it is accepted."""

    tests: int = 3000
    """Independent random words. The result's error bound comes from these."""
    probes: int | None = None
    """The most systematic words. By default 20 for each transition, and at least 5,000."""
    max_length: int = 1000
    """The longest word to test."""
    seed: int = 0

    def __post_init__(self) -> None:
        if self.tests < 1 or self.max_length < 1 or (self.probes or 0) < 0:
            raise ValueError(f"tests and max_length must be positive, and probes too or 0: {self}")


class Sampler:
    """Draws the tests of one hypothesis."""

    def __init__(
        self,
        hypothesis: Automaton,
        sampling: Sampling,
        rng: random.Random,
        has_ended: Callable[[Word], bool],
        stepwise: bool,
    ) -> None:
        self.hypothesis = hypothesis
        self._rng = rng
        self._has_ended = has_ended
        self._stepwise = stepwise
        self._access = _access_words(hypothesis)
        self._starts = list(self._access.values())
        self._tests = sampling.tests
        self._max_length = sampling.max_length
        transitions = len(self._access) * len(hypothesis.inputs)
        default = max(_LEAST_PROBES, _PROBES_PER_TRANSITION * transitions)
        self._probe_count = default if sampling.probes is None else sampling.probes

    def shortcut(self, word: Word) -> Word:
        """The shortest word that the hypothesis takes to the same state."""
        return self._access[self._reach(word)]

    def words(self) -> Iterator[Word]:
        """Probes and random words in turn, since either kind may be the quicker to find a fault."""
        drawn = (self._random_word() for _ in range(self._tests))
        for pair in itertools.zip_longest(self._probes(), drawn):
            yield from (word for word in pair if word is not None)

    def exploration(self, observe: Callable[[Word], Hashable]) -> Iterator[Word]:
        """Every input from every pairing of a hypothesis state with an observation.

        If observations show the whole state and this runs to its end, it misses no fault.
        """
        seen = {(self.hypothesis.initial, observe(()))}
        stems: list[Word] = [()]
        words = ((*stem, symbol) for stem in stems for symbol in self.hypothesis.inputs)
        for word in itertools.islice(words, self._probe_count):
            yield word
            pair = (self._reach(word), observe(word))
            if pair not in seen and len(word) < self._max_length:
                seen.add(pair)
                stems.append(word)

    def _probes(self) -> Iterator[Word]:
        """Every transition, then every two steps from a state, and so on, each with its suffixes.

        Once depth d is through, only a system with d or more states beyond the hypothesis's can
        differ from it. Words past the end of an episode need no run, and cost no budget.
        """
        inputs, stems, budget = self.hypothesis.inputs, self._starts, self._probe_count
        for _ in range(self._max_length):
            count = len(stems) * len(inputs)
            order = self._rng.sample(range(count), min(count, self._probe_count))
            words = [(*stems[n // len(inputs)], inputs[n % len(inputs)]) for n in order]
            suffixes = [self._suffixes(word) for word in words]
            # One suffix for every word before a second for any, in case the budget is short.
            for layer in itertools.zip_longest(*suffixes):
                for word, suffix in zip(words, layer, strict=True):
                    if budget == 0:
                        return
                    if suffix is not None:
                        budget -= not self._has_ended(word)
                        yield word + suffix
            stems = [word for word in words if not self._has_ended(word)]

    def _random_word(self) -> Word:
        """The way to a state, a random walk, and half the time a suffix of the state reached."""
        rng = self._rng
        longest = max(_LEAST_WALK, _WALK_PER_STATE * len(self._starts))
        # Every order of magnitude is as likely as the next, so most walks are cheap to run.
        steps = round(longest ** rng.random())
        word = (*rng.choice(self._starts), *rng.choices(self.hypothesis.inputs, k=steps))
        return word + rng.choice(self._suffixes(word)) if rng.random() < 0.5 else word

    def _suffixes(self, word: Word) -> list[Word]:
        return self._identifiers[self._reach(word)]

    @cached_property
    def _identifiers(self) -> list[list[Word]]:
        return identifiers(self.hypothesis, self._rng, stepwise=self._stepwise)

    def _reach(self, word: Word) -> int:
        return self.hypothesis.path(word)[-1]


def _access_words(automaton: Automaton) -> dict[int, Word]:
    words: dict[int, Word] = {automaton.initial: ()}
    queue = [automaton.initial]
    for state in queue:
        for symbol, target in zip(automaton.inputs, automaton.states[state].next, strict=True):
            if target not in words:
                words[target] = (*words[state], symbol)
                queue.append(target)
    return words
