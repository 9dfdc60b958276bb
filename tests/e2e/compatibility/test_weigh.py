"""A client generated from a release's proto/ can teach a strategy that came after it."""

import subprocess

from .client import Client, knowing, value

COUNTING = {
    "valuation": {"sum": {}},
    "inputs": ["a", "b"],
    "initialState": 0,
    "states": [{"label": "0", "next": [1, 0]}, {"label": "1", "next": [1, 0]}],
}


def test_a_released_client_teaches_weigh(release, server, server_binary):
    flags = ["--inputs", "a,b", "--initial-label", "0", "--good", "a", "--server", server.url]
    subprocess.run([server_binary, "create", "study", *flags], check=True)
    outcome = Client(release.service, server.address).teach("study", "old", knowing(COUNTING))
    assert outcome["state"] == "STUDY_STATE_LEARNED"
    assert value(outcome["automaton"], "abaab") == 3 * value(outcome["automaton"], "a") > 0
    assurance = outcome["assurance"]
    assert (assurance["method"], assurance["errorBound"]) == ("ASSURANCE_METHOD_AUDIT", 1)
