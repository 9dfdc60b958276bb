"""Learns Gymnasium's FrozenLake as a reward machine. Start `quintic-server serve` first."""

import gymnasium
from quintic_teacher import Study, learn
from quintic_teacher.gym import Environment

env = gymnasium.make("FrozenLake-v1", is_slippery=False)
lake = Environment(env, actions=["left", "down", "right", "up"])
result = learn(Study("frozen-lake", lake.inputs, outputs=[0, 1]), lake)

print(result)
print("The way across pays", result.value(["down", "down", "right", "down", "right", "right"]))
result.save("frozen-lake.json")
