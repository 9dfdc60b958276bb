"""Gives a learned task back to an environment."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy

from .._automaton import Automaton
from ._spaces import Label, checked_event, named_actions


class LearnedReward(
    gymnasium.Wrapper[dict[str, Any], Any, Any, Any], gymnasium.utils.RecordConstructorArgs
):
    """Pays what `automaton` pays, in place of the environment's own reward.

    An observation becomes `{"observation": ..., "state": ...}`, with the index of the automaton's
    state, which is all the memory that the task needs. The automaton reads the events of `label`,
    as in `Events`, and a step with none pays 0. Without `label` it reads the actions, which
    `actions` names as in `Environment`.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        automaton: Automaton,
        label: Label | None = None,
        *,
        actions: Sequence[str] | None = None,
    ) -> None:
        # Gymnasium makes the environment again from these. A label may be a method of a robot.
        gymnasium.utils.RecordConstructorArgs.__init__(
            self, automaton=automaton, label=label, actions=actions, _disable_deepcopy=True
        )
        gymnasium.Wrapper.__init__(self, env)
        if automaton.valuation.kind not in ("sum", "discounted-sum"):
            raise ValueError(
                f"an agent adds its rewards up, and this automaton is a {automaton.valuation.kind}"
            )
        if label is None:
            named = named_actions(env.action_space, actions)
            if unknown := [name for name in named if name not in automaton.inputs]:
                raise ValueError(
                    f"the actions {unknown} are not among the inputs {list(automaton.inputs)}: "
                    "pass the label or the actions that the automaton was learned with"
                )
            self._names = {number: name for name, number in named.items()}
        elif actions is not None:
            raise ValueError("the automaton reads either events or actions: pass one of the two")
        self._label = label
        self._inputs = automaton.inputs
        self._reward = automaton.reward_function()
        states = gymnasium.spaces.Discrete(len(automaton.states))
        self.observation_space = gymnasium.spaces.Dict(
            {"observation": env.observation_space, "state": states}
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._reward.reset()
        return self._with_state(observation), info

    def step(self, action: Any) -> tuple[dict[str, Any], float, bool, bool, dict[str, Any]]:
        observation, _, terminated, truncated, info = self.env.step(action)
        event = self._label(observation, info) if self._label else self._names[int(action)]
        event = checked_event(event, self._inputs)
        reward = 0.0 if event is None else self._reward.step(event)
        return self._with_state(observation), reward, terminated, truncated, info

    def _with_state(self, observation: Any) -> dict[str, Any]:
        return {"observation": observation, "state": numpy.int64(self._reward.state)}
