"""What `Rewards` and `Totals` make of rounding, endings, rare rewards and bad rollouts."""

import itertools
from fractions import Fraction

import numpy
import pytest
from quintic_teacher import (
    Automaton,
    Comparisons,
    NondeterminismError,
    QuinticError,
    RewardError,
    Rewards,
    Sampling,
    State,
    Study,
    Totals,
    Valuation,
    learn,
)
from test_python_teacher import BRIEF, assert_equivalent

ZERO, TENTH, ONE = Fraction(0), Fraction(1, 10), Fraction(1)
INPUTS, OUTPUTS = ("a", "b", "c"), (ZERO, TENTH, ONE)


@pytest.fixture
def teach(serve):
    def teach(teacher, outputs=OUTPUTS, **settings):
        return learn(Study(f"s{next(numbers)}", INPUTS, outputs, **settings), teacher, url)

    numbers, url = itertools.count(), serve("--db", ":memory:").url
    return teach


def lock(length):
    """Pays only for `length` a's in a row."""
    rows = [*((ZERO, (n + 1, 0, 0)) for n in range(length)), (ONE, (0, 0, 0))]
    return Automaton(Valuation(), INPUTS, OUTPUTS, tuple(State("", *row) for row in rows))


@pytest.mark.parametrize("outputs", [OUTPUTS, ()])
@pytest.mark.parametrize("tenth", [0.3 - 0.2, numpy.float32(0.1), numpy.array(0.1), TENTH])
def test_rounded_rewards_add_up_exactly(tenth, outputs, teach):
    teacher = Rewards(lambda word: [tenth if it == "a" else 1 for it in word], sampling=BRIEF)
    assert teach(teacher, outputs).value("a" * 10) == 1


@pytest.mark.parametrize("outputs", [OUTPUTS, ()])
def test_rounded_totals_add_up_exactly(outputs, teach):
    teacher = Totals(lambda word: sum(0.1 if it == "a" else 1.0 for it in word), sampling=BRIEF)
    assert teach(teacher, outputs).value("a" * 10) == 1


def test_an_exact_reward_snaps_only_to_a_declared_output(teach):
    nearly = 1 + Fraction(1, 10**9)
    teacher = Rewards(lambda word: [nearly] * len(word), sampling=BRIEF)
    assert (teach(teacher).value("a"), teach(teacher, ()).value("a")) == (1, nearly)


@pytest.mark.parametrize(
    ("teacher", "cause"),
    [
        (Rewards(lambda word: [0.25] * len(word)), r"running \[.\]: 0.25 .*0, 1/10, 1"),
        (Rewards(lambda word: [0.101] * len(word), tolerance=1e-4), "0.101 is not within 0.0001"),
        (Rewards(lambda word: [float("nan")]), "nan, which is not a finite number"),
        (Rewards(lambda word: ["1"]), "'1', which is not a finite number"),
        (Rewards(lambda word: itertools.repeat(0)), "more rewards than it has steps"),
        (Rewards(lambda word: 1.0), "teach with Totals"),
        (Rewards(lambda word: numpy.float64(1)), "teach with Totals"),
        (Totals(lambda word: 0.25 * len(word)), r"running \[.*25"),
        (Totals(lambda word: 1), "total is 1, and the study's initial label is 0"),
        (Totals(lambda word: None), "None, which is not a finite number"),
    ],
)
def test_a_bad_rollout_is_named(teacher, cause, teach):
    with pytest.raises(RewardError, match=cause):
        teach(teacher)


def test_rewards_cannot_show_the_class_of_the_empty_word(teach):
    with pytest.raises(QuinticError, match="give the study an initial_label"):
        teach(Rewards(lambda word: [0] * len(word)), valuation="classification")


@pytest.mark.parametrize("order", [True, False, numpy.True_, "left", float("nan")])
def test_a_comparison_that_is_no_order_is_refused(order):
    with pytest.raises(TypeError, match="positive number if left is better"):
        Comparisons(lambda left, right: order).compare(("a",), ())


def test_fewer_rewards_than_steps_end_the_episode(teach):
    teacher = Rewards(lambda word: [1] * len(word[: (*word, "c").index("c") + 1]))
    assert teach(teacher).value("abcab") == 3


@pytest.mark.parametrize("kind", [Rewards, Totals])
def test_two_results_for_one_word_are_both_shown(kind, teach):
    def rewards(word):
        return [next(runs)] * len(word)

    runs = itertools.count()
    teacher = kind(rewards if kind is Rewards else lambda word: sum(rewards(word)))
    with pytest.raises(NondeterminismError, match=r"gave two.*\n  first: .*\d.*\n  then: .*\d"):
        teach(teacher, ())


@pytest.mark.parametrize("strategy", [None, "sift", "quintic"])
@pytest.mark.parametrize("kind", [Rewards, Totals])
def test_a_rare_reward_is_found(kind, strategy, teach):
    target = lock(5)
    teacher = kind(
        target.rewards if kind is Rewards else target.value, sampling=Sampling(tests=500)
    )
    assert_equivalent(teach(teacher, strategy=strategy), target)


def test_tests_keep_to_their_terms(teach):
    def rollout(word):
        lengths.append(len(word))
        return lock(2).rewards(word)

    lengths = []
    result = teach(Rewards(rollout, sampling=Sampling(tests=50, max_length=20, seed=-1)))
    assert (result.assurance.tests, result.runs) == (50, len(lengths))
    assert max(lengths) <= 20
    assert f"from {len(lengths)} runs, accepted by sampling after 50 tests" in str(result)
