"""A delivery robot that teaches through `quintic-teacher exec`. See docs/exec.md.

quintic-teacher exec --study parcel --inputs pick-up,drive,drop-off --outputs -5,-1,0,10 \
    --initial-label 0 -- python3 examples/robot.py
"""

import json
import sys


def rollout(actions: list[str]) -> list[float]:
    """Runs the actions from the depot, and returns what each one paid."""
    loaded = at_door = False
    rewards = []
    for action in actions:
        if action == "drop-off" and loaded:
            rewards.append(10.0 if at_door else -5.0)
            loaded = at_door = False
        else:
            at_door = at_door or (loaded and action == "drive")
            loaded = loaded or action == "pick-up"
            rewards.append(-1.0 if at_door else 0.0)
    return rewards


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps({"id": request["id"], "rewards": rollout(request["word"])}), flush=True)
