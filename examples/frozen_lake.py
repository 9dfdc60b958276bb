"""Learns Gymnasium's FrozenLake as a reward machine."""

import gymnasium
from quintic_teacher import Server, Study, learn
from quintic_teacher.gym import Environment

env = gymnasium.make("FrozenLake-v1", is_slippery=False)
lake = Environment(env, actions=["left", "down", "right", "up"])
result = learn(Study("frozen-lake", lake.inputs), lake, Server.local(":memory:"))

print(result)
print("The way across pays", result.value(["down", "down", "right", "down", "right", "right"]))
result.save("frozen-lake.json")
