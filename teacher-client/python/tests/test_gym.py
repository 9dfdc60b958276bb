"""What needs no server: steering towards events, observation keys, and the wrapper."""

import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import gymnasium
import numpy
import pytest
from gymnasium.utils.env_checker import check_env
from quintic_teacher import Automaton, QuinticError, State, Study, Valuation
from quintic_teacher._study import Role, Signature, settings_message
from quintic_teacher.gym import Events, LearnedReward
from quintic_teacher.gym._spaces import key

LEFT, DOWN, RIGHT, UP = range(4)
ZERO, ONE = Fraction(0), Fraction(1)
EVENTS = ("east", "south", "hole", "gift")
EAST_THEN_SOUTH = Automaton(
    Valuation(),
    EVENTS,
    (ZERO, ONE),
    (State("", ZERO, (1, 0, 0, 0)), State("", ZERO, (1, 2, 1, 1)), State("", ONE, (1, 0, 0, 0))),
)


def lake(**options):
    rows = ["SFFFF", "FFFFF", "FFFFF", "FFFFF", "FFHFG"]
    return gymnasium.make("FrozenLake-v1", desc=rows, **{"is_slippery": False} | options)


def label(cell, info):
    return {4: "east", 20: "south", 22: "hole", 24: "gift"}.get(cell)


def runner(teacher, inputs=EVENTS):
    teacher.begin(Signature(inputs, (), Valuation(), ZERO))
    return lambda word: teacher._run(tuple(word.split()))


def test_it_learns_the_way_to_events_on_slippery_ice():
    run = runner(Events(lake(is_slippery=True, success_rate=0.9), label, seed=0))
    episodes = [run("south east gift") for _ in range(100)][50:]
    exact = [it for it in episodes if it.events == ["south", "east", "gift"]]
    assert 30 < len(exact) < 50
    assert all(it.terminated and it.rewards == ["0", "0", "1"] for it in exact)


def test_an_event_that_never_happens_is_given_up_early():
    env = gymnasium.wrappers.RecordEpisodeStatistics(lake(max_episode_steps=10**6))
    run = runner(Events(env, label, seed=0, patience=10**5), (*EVENTS, "never"))
    for _ in range(60):
        run("never")
    assert env.episode_lengths < 200


def test_a_policy_steers_and_may_give_up():
    def policy(cell, event):
        return {"east": RIGHT, "gift": DOWN}.get(event)

    assert runner(Events(lake(), label, policy))("south east gift").events == ["east", "gift"]


def test_a_truncated_run_stops_there():
    run = runner(Events(lake(max_episode_steps=5), label, lambda cell, event: RIGHT))
    episode = run("east east east")
    assert (episode.events, episode.truncated) == (["east", "east"], True)


def test_an_end_with_no_event_is_not_blamed_on_the_last_one(caplog):
    def no_gift(cell, info):
        return "east" if cell == 4 else None

    run = runner(Events(lake(), no_gift, lambda cell, event: RIGHT if cell < 4 else DOWN))
    for episode in (run("east gift"), run("east gift")):
        assert (episode.events, episode.WhichOneof("ending")) == (["east"], "truncated")
    assert caplog.text.count("a step with no event paid 1") == 1


def test_continuous_spaces_need_a_policy_only_for_actions():
    with pytest.raises(TypeError, match="pass a policy"):
        Events(gymnasium.make("Pendulum-v1"), label)
    tilt = Events(gymnasium.make("CartPole-v1"), lambda it, info: "ab"[int(it[2] > 0)], seed=0)
    assert len(runner(tilt, ("a", "b"))("a b a b").events) >= 4


@pytest.mark.parametrize("event", ["eats", 0, False, ["east"]])
def test_a_label_that_is_no_input_is_named(event):
    with pytest.raises(QuinticError, match=r"label gave .* none of the inputs"):
        runner(Events(lake(), lambda cell, info: event))("east")


def test_runs_are_not_held_to_the_budget_of_people():
    def budget(role, **settings):
        return settings_message(Study("s", EVENTS, **settings), [], role).budgets.max_questions

    assert budget(Role.WORLD) == budget(Role.BLACK_BOX, strategy="weigh") == 20_000
    assert (budget(Role.WORLD, max_questions=5), budget(Role.JUDGE)) == (5, 0)


def test_keys_are_short_and_tell_content_apart():
    image = numpy.zeros((9, 9))
    others = [1, "1", (1, 2), ("1, 2",), "é" * 60, "é" * 61, image, image + 1, {"a": 1}, None]
    assert len({key(it) for it in others}) == len(others)
    assert max(len(key(it).encode()) for it in others) <= 64
    assert key({"a": numpy.int64(1), "b": image}) == key({"b": image.copy(), "a": 1})


def test_keys_are_the_same_in_another_process():
    observation = "[numpy.arange(99), set('abcdef')]"
    program = f"import numpy, quintic_teacher.gym._spaces as it; print(it.key({observation}))"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    theirs = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert theirs.strip() == key([numpy.arange(99), set("abcdef")])


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped version")
@pytest.mark.parametrize("reads", [{"label": label}, {"actions": EVENTS}])
def test_the_wrapper_passes_gymnasiums_checks(reads, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("SDL_AUDIODRIVER", "dummy")
    check_env(LearnedReward(lake(is_slippery=True), EAST_THEN_SOUTH, **reads))


def test_the_wrapper_pays_the_automaton_and_shows_its_state():
    env = LearnedReward(lake(), EAST_THEN_SOUTH, label)
    for _ in range(2):
        assert env.reset()[0] == {"observation": 0, "state": 0}
        steps = [env.step(action) for action in [RIGHT] * 4 + [LEFT] * 4 + [DOWN] * 4 + [UP]]
        assert [step[0]["state"] for step in steps] == [0] * 3 + [1] * 8 + [2] * 2
        assert [step[1] for step in steps] == [0] * 11 + [1, 0]


def test_the_wrapper_refuses_what_it_cannot_pay():
    with pytest.raises(ValueError, match="pass the label or the actions"):
        LearnedReward(lake(), EAST_THEN_SOUTH)
    classes = replace(EAST_THEN_SOUTH, valuation=Valuation("classification"))
    with pytest.raises(ValueError, match="adds its rewards up"):
        LearnedReward(lake(), classes, label)
