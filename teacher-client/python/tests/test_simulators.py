import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy
import pytest
from quintic_teacher import (
    Automaton,
    Comparisons,
    NondeterminismError,
    RewardError,
    Rewards,
    Sampling,
    State,
    Totals,
    Valuation,
)
from quintic_teacher._study import Signature

ZERO, TENTH, ONE = Fraction(0), Fraction(1, 10), Fraction(1)
INPUTS, OUTPUTS = ("a", "b", "c"), (ZERO, TENTH, ONE)
SUM = Valuation()


def begun(teacher, valuation=SUM):
    teacher.begin(Signature(INPUTS, OUTPUTS, valuation, ZERO))
    return teacher


def automaton(rows):
    return Automaton(SUM, INPUTS, OUTPUTS, tuple(State("", *row) for row in rows))


def check(teacher, hypothesis):
    return teacher.check(hypothesis, on_test=lambda: None)


def lock(length):
    """Pays only for `length` a's in a row. Random walks all but never open a long one."""
    return automaton([*((ZERO, (n + 1, 0, 0)) for n in range(length)), (ONE, (0, 0, 0))])


NOTHING = automaton([(ZERO, (0, 0, 0))])


@pytest.mark.parametrize("tenth", [0.3 - 0.2, numpy.float32(0.1), numpy.array(0.1), TENTH])
def test_rounded_rewards_add_up_exactly(tenth):
    teacher = begun(Rewards(lambda word: [tenth if step == "a" else 1.0 for step in word]))
    assert teacher.compare(("a",) * 10, ("b",)) == 0


def test_rounded_totals_compare_exactly():
    teacher = begun(Totals(lambda word: sum(0.1 if step == "a" else 1.0 for step in word)))
    assert teacher.compare(("a",) * 10, ("b",)) == 0


@pytest.mark.parametrize(
    ("teacher", "cause"),
    [
        (
            Rewards(lambda word: [0, 0.25]),
            r"reward 0.25 at the end of \['a', 'b'\].*\[0, 1/10, 1\]",
        ),
        (Rewards(lambda word: [0.101, 0], tolerance=1e-4), "0.101 .* not within 0.0001"),
        (Rewards(lambda word: [0, float("nan")]), "nan, which is not a finite number"),
        (Rewards(lambda word: [0, "1"]), "'1', which is not a finite number"),
        (Rewards(lambda word: itertools.repeat(0)), "more rewards than it has steps"),
        (Rewards(lambda word: 1.0), "teach with Totals"),
        (Rewards(lambda word: numpy.float64(1)), "teach with Totals"),
        (Totals(lambda word: 0.25 * len(word)), r"reward 0.25 at the end of \['a'\]"),
        (Totals(lambda word: 1), "empty word's total is 1.0"),
        (Totals(lambda word: None), "None, which is not a finite number"),
    ],
)
def test_a_bad_rollout_is_named(teacher, cause):
    with pytest.raises(RewardError, match=cause):
        begun(teacher).compare(("a", "b"), ())


def test_a_step_lost_to_rounding_is_not_taken_for_nothing():
    halving = Valuation("discounted-sum", Fraction(1, 2))
    teacher = begun(Totals(lambda word: 1 - 0.5 ** len(word)), halving)
    assert teacher.compare(("a",) * 11, ("a",) * 10) == Fraction(1, 2**11)
    with pytest.raises(RewardError, match="rounded too much"):
        teacher.compare(("a",) * 61, ("a",) * 60)


@pytest.mark.parametrize("order", [True, False, numpy.True_, "left", float("nan")])
def test_a_comparison_that_is_no_order_is_refused(order):
    with pytest.raises(TypeError, match="positive number if left is better"):
        Comparisons(lambda left, right: order).compare(("a",), ())


def test_the_cache_agrees_with_the_simulator_and_runs_nothing_that_it_knows():
    def rewards(word):
        steps = word[: word.index("c") + 1] if "c" in word else word
        return [ONE if step == "a" else TENTH for step in steps]

    def rollout(word):
        assert not any(run[: len(word)] == word for run in runs)
        assert not any("c" in run[:-1] and word[: len(run)] == run for run in runs)
        runs.append(word)
        return rewards(word)

    runs, rng, teacher = [], random.Random(0), begun(Rewards(rollout))
    for _ in range(2000):
        word = tuple(rng.choices(INPUTS, weights=(3, 3, 1), k=rng.randrange(8)))
        assert teacher.compare(word, ()) == sum(rewards(word))


@pytest.mark.parametrize(
    ("results", "shown"),
    [
        ([[0, 1], [0, 0, 0]], r"\['a', 'a'\] gave two.*\n.*\[0, 1\]\n.*\[0, 0\]\n"),
        ([[0, 0], [0]], r"\['a', 'a'\] gave two.*\n.*\[0, 0\]\n.*\[0\], and the end\n"),
    ],
)
def test_two_results_for_one_word_are_both_shown(results, shown):
    script = iter(results)
    teacher = begun(Rewards(lambda word: next(script)))
    teacher.compare(("a", "a"), ())
    with pytest.raises(NondeterminismError, match=shown):
        teacher.compare(("a", "a", "b"), ())


def test_a_total_that_changes_is_no_counterexample():
    totals = itertools.chain([0, 1], itertools.repeat(0))
    teacher = begun(Totals(lambda word: next(totals), sampling=Sampling(max_length=1)))
    with pytest.raises(NondeterminismError, match=r"total 1.0\n.*total 0.0"):
        check(teacher, NOTHING)


@pytest.mark.parametrize("kind", [Rewards, Totals])
def test_every_wrong_transition_is_found_behind_a_rare_reward(kind):
    target, rng = lock(12), random.Random(0)
    rollout = target.rewards if kind is Rewards else target.value
    for index, letter in itertools.product(range(len(target.states)), (1, 2)):
        states, moves = list(target.states), list(target.states[index].next)
        moves[letter] = rng.randrange(1, len(states))
        states[index] = replace(states[index], next=tuple(moves))
        wrong = replace(target, states=tuple(states))
        word, value = check(begun(kind(rollout, sampling=Sampling(tests=1))), wrong)
        assert wrong.value(word) != value == target.value(word)


def test_a_state_that_the_hypothesis_lacks_is_found_behind_a_rare_reward():
    hypothesis = lock(12)
    rows = [(state.label, state.next) for state in hypothesis.states]
    rows[5] = (ZERO, (6, len(rows), 0))
    target = automaton([*rows, (ZERO, (1, 0, 6))])
    word, _ = check(begun(Rewards(target.rewards, sampling=Sampling(tests=1))), hypothesis)
    assert word == tuple("aaaaabcaaaaaa")


def test_an_old_run_refutes_a_hypothesis_and_is_cut_down():
    teacher = begun(Rewards(lock(30).rewards))
    teacher.compare(tuple("abcabc" * 5 + "a" * 30 + "cb"), ())
    assert check(teacher, NOTHING) == (("a",) * 30, 1)


def test_a_right_hypothesis_costs_no_more_than_the_budget():
    def rollout(word):
        lengths.append(len(word))
        return target.rewards(word)

    lengths, target = [], lock(4)
    sampling = Sampling(tests=50, probes=30, max_length=20)
    assert check(begun(Rewards(rollout, sampling=sampling)), target) is None
    assert 40 < len(lengths) <= 80
    assert max(lengths) == 20
