"""Makes a counterexample short. Its suffixes become the learner's later questions."""

from collections.abc import Callable, Iterator

from ._automaton import Word

_MOST_TRIES = 200


def shrink(
    word: Word, shortcut: Callable[[Word], Word], fault: Callable[[Word], Word | None]
) -> Word:
    """`fault` gives a prefix that is still a counterexample, or None. Each call may be a run."""
    candidates = _shorter(word, shortcut)
    for _ in range(_MOST_TRIES):
        if (candidate := next(candidates, None)) is None:
            break
        if (shorter := fault(candidate)) is not None:
            word, candidates = shorter, _shorter(shorter, shortcut)
    return word


def _shorter(word: Word, shortcut: Callable[[Word], Word]) -> Iterator[Word]:
    """The boldest cuts first: a quicker way to some point of the word, then blocks left out."""
    sizes = [1 << power for power in range(len(word).bit_length())]
    for kept in sizes:
        if len(way := shortcut(word[:-kept])) < len(word) - kept:
            yield way + word[-kept:]
    for size in reversed(sizes):
        for start in range(0, len(word) - size, max(size // 2, 1)):
            yield word[:start] + word[start + size :]
