"""The study that the tests teach: a point for each coffee brought to the guest."""

from itertools import pairwise
from urllib.parse import urlencode

from .client import fetch

STEPS = {"fetch": "Fetch a coffee", "guest": "Go to the guest"}
COFFEE = {
    "name": "coffee",
    "inputs": "\n".join(f"{name}: {text}" for name, text in STEPS.items()),
    "outputs": "0, 1",
    "initial_label": "0",
}
# Label and successors of each state, numbered breadth-first.
COFFEE_STATES = [("0", [1, 0]), ("0", [1, 2]), ("1", [1, 0])]


def points(word):
    return sum(pair == ("fetch", "guest") for pair in pairwise(word))


def create(server, **changes):
    form = COFFEE | changes
    assert fetch(server, "/create", form).status == 303
    return urlencode({"study": form["name"]})
