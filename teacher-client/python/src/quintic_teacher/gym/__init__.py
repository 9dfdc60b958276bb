"""Learns from Gymnasium environments, and gives the result back to them.

`Environment` teaches a deterministic one action by action, and `Events` teaches any by the events
that happen in it. `LearnedReward` makes one pay what was learned.
"""

from ._environment import Environment
from ._events import Events
from ._wrapper import LearnedReward

__all__ = ["Environment", "Events", "LearnedReward"]
