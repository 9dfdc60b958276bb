"""Learns a task in MiniGrid's room with a key and a door. It needs `pip install minigrid`.

The robot sees only what is in front of it, and each episode has a new layout. MiniGrid pays for
reaching the goal. Here that counts only if the robot has shut the door behind it.
"""

from typing import Any

import gymnasium
from quintic_teacher import Server, Study, learn
from quintic_teacher.gym import Events

EVENTS = ["take-key", "drop-key", "open", "shut", "goal"]


class ShutTheDoor(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Adds the rule, and says in `info` what each step did."""

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        room: Any = self.unwrapped
        door = next(it for it in room.grid.grid if it and it.type == "door")
        carried, was_open = room.carrying, door.is_open
        observation, reward, terminated, truncated, info = self.env.step(action)
        if room.carrying is not carried:
            info["event"] = "take-key" if room.carrying else "drop-key"
        elif door.is_open != was_open:
            info["event"] = "open" if door.is_open else "shut"
        elif reward:
            info["event"] = "goal"
        # MiniGrid's own reward shrinks with the steps taken, which no event shows.
        return observation, float(bool(reward) and not door.is_open), terminated, truncated, info


def label(observation: Any, info: dict[str, Any]) -> str | None:
    return info.get("event")


def main() -> None:
    env = ShutTheDoor(gymnasium.make("minigrid:MiniGrid-DoorKey-5x5-v0", agent_view_size=5))
    result = learn(Study("door", EVENTS), Events(env, label, seed=0), Server.local(":memory:"))
    print(result)
    for way in ("take-key open goal", "take-key open shut goal", "take-key open shut open goal"):
        print(f"{way} pays {result.value(way.split())}")


if __name__ == "__main__":
    main()
