"""Tests wait for conditions, with a deadline that suits a loaded machine."""

import time

DEADLINE = 120


def wait_until(condition, pause=0.005):
    deadline = time.monotonic() + DEADLINE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
    return result
