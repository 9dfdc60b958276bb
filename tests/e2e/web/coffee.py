"""The study that the tests teach: a point for each coffee brought to the guest."""

import json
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
WEIGHED = {"outputs": "", "initial_label": "", "good": "fetch guest"}
# Label and successors of each state, numbered breadth-first.
COFFEE_STATES = [("0", [1, 0]), ("0", [1, 2]), ("1", [1, 0])]


def points(word):
    return sum(pair == ("fetch", "guest") for pair in pairwise(word))


def create(server, **changes):
    form = COFFEE | changes
    assert fetch(server, "/create", form).status == 303
    return urlencode({"study": form["name"]})


def log(server, study, **headers):
    """The study's answers that stand."""
    lines = fetch(server, f"/study/download?{study}&format=answers", **headers).text.splitlines()
    return [it for it in map(json.loads, lines) if not it["retracted"] and "episode" not in it]
