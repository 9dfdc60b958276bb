import json
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from quintic_teacher import Automaton, State, Valuation

HALF, ONE, THREE = Fraction(1, 2), Fraction(1), Fraction(3)
TOGGLE = Automaton(
    Valuation(),
    ("flip", "wäit"),
    (HALF, THREE),
    (State("off", HALF, (1, 0)), State("on", THREE, (0, 1))),
)


@pytest.mark.parametrize(
    ("valuation", "value"),
    [
        (Valuation("sum"), Fraction(7)),
        (Valuation("discounted-sum", HALF), Fraction(45, 16)),
        (Valuation("product"), Fraction(9, 4)),
        (Valuation("classification"), HALF),
    ],
)
def test_values_survive_saving(valuation, value, tmp_path):
    automaton = replace(TOGGLE, valuation=valuation)
    automaton.save(tmp_path / "toggle.json")
    loaded = Automaton.load(tmp_path / "toggle.json")
    assert loaded == automaton
    assert loaded.value(["flip", "wäit", "flip"]) == value


def test_a_reward_function_steps_and_resets():
    reward = TOGGLE.reward_function()
    assert [reward.step("flip"), reward.step("wäit"), reward.state] == [3.0, 3.0, 1]
    reward.reset()
    assert reward.step("wäit") == 0.5
    with pytest.raises(ValueError, match="'jump' is none of the inputs"):
        reward.step("jump")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_load_however_they_were_saved(encoding, tmp_path):
    text = """{"valuation": {"discountedSum": {"gamma": 0.1}}, "inputs": ["é"],\r
        "outputs": [0.1, "1"], "states": [{"label": 1, "next": [0]}]}\r\n"""
    (tmp_path / "a.json").write_bytes(text.encode(encoding))
    assert Automaton.load(tmp_path / "a.json").value(["é"]) == Fraction(11, 10)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"valuation": {}}, "valuation is missing"),
        ({"valuation": {"discountedSum": {"gamma": "2"}}}, "gamma must be in"),
        ({"valuation": {"product": {}}}, "positive outputs"),
        ({"inputs": ["a", "a"]}, "repeated"),
        ({"outputs": ["1e999999999"]}, "not a number"),
        ({"outputs": ["1"]}, "state 0 has the label 0"),
        ({"initialState": 1}, "initial state is 1"),
        ({"states": [{"label": "0", "next": [1]}]}, "state 0 must name"),
        ({"statse": []}, "statse"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(change, cause, tmp_path):
    states = [{"label": "0", "next": [0]}]
    good = {"valuation": {"sum": {}}, "inputs": ["a"], "outputs": ["0"], "states": states}
    (tmp_path / "bad.json").write_text(json.dumps(good | change))
    with pytest.raises(ValueError, match=f"bad.json.*{cause}"):
        Automaton.load(tmp_path / "bad.json")


def test_a_notebook_shows_a_table_with_markup_as_text():
    states = tuple(State(f"<{n}>", ONE, ((n + 1) % 40,)) for n in range(40))
    automaton = Automaton(Valuation(), ("a",), (ONE,), states)
    rows = ElementTree.fromstring(automaton._repr_html_()).findall("tr")
    assert [cell.text for cell in rows[-1]] == ["<39>", "1", "<0>"]
