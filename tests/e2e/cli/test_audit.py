"""What an audit says of itself."""

import json

# Only one word of six steps pays.
LOCK = {
    "valuation": {"sum": {}},
    "inputs": list("abcdef"),
    "outputs": [0, 1],
    "states": [
        {"label": int(at == 6), "next": [at + 1 if at == step else 7 for step in range(6)]}
        for at in range(8)
    ],
}


def test_the_bound_names_its_pairs(commands, robot):
    out = commands.local("learn", robot, "--equivalence", "audit").ends().out
    assert "of two uniformly random words of 1 to 16 symbols would fail" in out


def test_no_difference_means_no_bound_until_an_example_is_given(commands, tmp_path):
    lock = tmp_path / "lock.json"
    lock.write_text(json.dumps(LOCK))
    learn = ["learn", lock, "--equivalence", "audit"]
    out = " ".join(commands.local(*learn).ends().out.split())
    assert "no comparison showed a difference, so there is no bound" in out
    blind = commands.local(*learn, "--json").json()["assurance"]
    assert (blind["noDifference"], blind["errorBound"]) == (True, 1)
    guided = commands.local(*learn, "--good", "a b c d e f", "--json").json()
    assert len(guided["automaton"]["states"]) == 8
    assert guided["assurance"]["errorBound"] < 0.03


def test_a_right_first_guess_needs_one_question(commands, robot):
    stats = commands.local("learn", robot, "--start-from", robot, "--json").json()["stats"]
    assert (stats["preferenceQueries"], stats["equivalenceQueries"]) == (0, 1)
