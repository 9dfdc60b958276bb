"""Live environments, learned through `reset` and `step` and checked against their own tables."""

import gymnasium
import pytest
from quintic_teacher import NondeterminismError, Sampling, Study, learn
from quintic_teacher.gym import Environment

LAKE = ("FrozenLake-v1", {"is_slippery": False}, [0, 1])
WIDE_LAKE = ("FrozenLake-v1", {"is_slippery": False, "map_name": "8x8"}, [0, 1])
CLIFF = ("CliffWalking-v1", {}, [-100, -1])
TAXI = ("Taxi-v4", {}, [-10, -1, 20])


class BlackBox(gymnasium.Env):
    """Leaves nothing to reach but `reset` and `step`."""

    def __init__(self, env):
        self.action_space, self.reset, self.step = env.action_space, env.reset, env.step


def assert_same_rewards(automaton, table, start):
    """Walks the automaton and the table together. None stands for an episode that is over."""
    pairs = [(automaton.initial, start)]
    seen = set(pairs)
    for state, place in pairs:
        for action, target in enumerate(automaton.states[state].next):
            over = [(1, None, 0, True)]
            [(_, following, reward, ended)] = over if place is None else table[place][action]
            assert automaton.states[target].label == reward, (place, action)
            if (pair := (target, None if ended else following)) not in seen:
                seen.add(pair)
                pairs.append(pair)


@pytest.mark.parametrize(
    ("task", "use_observations"),
    [
        pytest.param(LAKE, True, id="frozen-lake"),
        pytest.param(LAKE, False, id="frozen-lake-from-rewards"),
        pytest.param(CLIFF, True, id="cliff-walking"),
        pytest.param(WIDE_LAKE, True, id="frozen-lake-8x8", marks=pytest.mark.slow),
        pytest.param(CLIFF, False, id="cliff-walking-from-rewards", marks=pytest.mark.slow),
        pytest.param(TAXI, True, id="taxi", marks=pytest.mark.slow),
        pytest.param(TAXI, False, id="taxi-from-rewards", marks=pytest.mark.slow),
    ],
)
def test_an_environment_is_learned_exactly(task, use_observations, seed, serve):
    server = serve("--db", ":memory:")  # Thousands of answers in turn, each a sync on disk.
    name, options, outputs = task
    env = gymnasium.make(name, **options)
    teacher = Environment(
        BlackBox(env), seed=seed, use_observations=use_observations, sampling=Sampling(seed=seed)
    )
    result = learn(Study("gym", teacher.inputs, outputs, seed=seed), teacher, server.url)
    print(name, result)
    assert_same_rewards(result, env.unwrapped.P, env.reset(seed=seed)[0])
    assert result.assurance.method == "sampling"


@pytest.mark.parametrize("use_observations", [True, False])
def test_a_slippery_lake_is_reported_with_both_results(use_observations, server):
    env = gymnasium.make("FrozenLake-v1", is_slippery=True)
    teacher = Environment(env, use_observations=use_observations)
    with pytest.raises(NondeterminismError, match=r"two different results:\n.*first.*\n.*then"):
        learn(Study("slippery", teacher.inputs, [0, 1]), teacher, server.url)


def test_actions_must_be_discrete_and_all_named():
    with pytest.raises(TypeError, match="must be Discrete"):
        Environment(gymnasium.make("Pendulum-v1"))
    with pytest.raises(ValueError, match="4 actions need as many names"):
        Environment(gymnasium.make("FrozenLake-v1"), ["left", "right"])
