"""What `quintic-teacher convert` writes, checked by AALpy, Graphviz and the files' own rules."""

import ast
import json
import random
import subprocess
import xml.etree.ElementTree as ET
from fractions import Fraction
from pathlib import Path

import pytest
from aalpy import load_automaton_from_file
from aalpy.utils import generate_random_deterministic_automata

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.json"))
CORPUS = ROOT.parent / "shared" / "corpus"
SVG_TEXT = "{http://www.w3.org/2000/svg}text"
AWKWARD = ['say "hi"', "it's", "a|b", "in/out", "x / y", "café", "<b>&", "a -> b", "back\\slash"]
REFUSALS = {
    "icarte/mujoco_rm_t1.txt": ":3: RewardControl has no fixed value",
    "corazza/harvest_t2.txt": ":3: NoisyContRewardFunction has no fixed value",
    "corazza/mine_nonnoisy3.txt": ":8: NoisyContLabelRewardFunction has no fixed value",
    "automatalib/nfa.dot": 'nondeterministic: state "s0" already has a transition on "a"',
    "automatalib/dfa.dot": 'state "s0" has no transition on "b"',
    "automatalib/mealy.dot": 'state "s0" has no transition on "b"',
}


def corpus(pattern):
    return [str(path.relative_to(CORPUS)) for path in sorted(CORPUS.glob(pattern))]


def run(*command):
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)


@pytest.fixture
def convert(teacher_binary, tmp_path):
    """`convert(path, "dot")` gives the path of the converted file."""

    def to(path, form, *options):
        done = run(teacher_binary, "convert", path, "--to", form, *options)
        assert done.returncode == 0, done.stderr
        converted = tmp_path / f"{path.stem}-{form}"
        converted.write_text(done.stdout, encoding="utf-8")
        return converted

    return to


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def labels(automaton, word):
    """The label after each symbol."""
    state, seen = automaton["states"][automaton["initialState"]], []
    for symbol in word:
        state = automaton["states"][state["next"][automaton["inputs"].index(str(symbol))]]
        seen.append(Fraction(state["label"]))
    return seen


def random_words(symbols):
    rng = random.Random(0)
    return [rng.choices(symbols, k=rng.randint(1, 40)) for _ in range(300)]


def assert_aalpy_agrees(machine, automaton, number=Fraction):
    symbols = machine.get_input_alphabet()
    assert sorted(map(str, symbols)) == sorted(automaton["inputs"])
    for word in random_words(symbols):
        theirs = machine.execute_sequence(machine.initial_state, word)
        assert list(map(number, theirs)) == labels(automaton, word), word


def assert_same_labels(one, other):
    assert (one["inputs"], one["valuation"]) == (other["inputs"], other["valuation"])
    for word in random_words(one["inputs"]):
        assert labels(one, word) == labels(other, word), word


def rendered_text(dot, path):
    done = run(dot, "-Tsvg", path)
    assert (done.returncode, done.stderr) == (0, "")
    return [text.text for text in ET.fromstring(done.stdout).iter(SVG_TEXT)]


def with_symbol(folder, symbol):
    automaton = read_json(ROOT / "examples" / "icy-road.json")
    automaton["inputs"][0] = automaton["states"][0]["name"] = symbol
    path = folder / "awkward.json"
    path.write_text(json.dumps(automaton))
    return path


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_aalpy_agrees_with_our_dot(convert, example):
    machine = load_automaton_from_file(convert(example, "dot"), "moore")
    assert_aalpy_agrees(machine, read_json(example))


@pytest.mark.parametrize("kind", ["moore", "mealy", "dfa"])
def test_we_agree_with_aalpys_dot(convert, tmp_path, kind):
    random.seed(1)
    machine = generate_random_deterministic_automata(kind, 9, 3, 3)
    machine.save(str(tmp_path / "theirs"))
    rank = int if kind == "dfa" else ["o1", "o2", "o3"].index
    assert_aalpy_agrees(machine, read_json(convert(tmp_path / "theirs.dot", "json")), rank)


@pytest.mark.parametrize("form", ["dot", "dot-learnlib"])
def test_graphviz_renders_our_dot_and_we_read_what_it_writes(convert, require, tmp_path, form):
    example = ROOT / "examples" / "delivery-robot.json"
    ours, theirs = convert(example, form), tmp_path / "laid-out.dot"
    assert rendered_text(require("dot"), ours).count("drop-off") == 5
    assert run(require("dot"), "-Tdot", ours, "-o", theirs).returncode == 0
    again = read_json(convert(theirs, "json"))
    for word in random_words(again["inputs"]):
        assert labels(again, word) == labels(read_json(example), word)


@pytest.mark.parametrize("symbol", AWKWARD)
def test_an_awkward_symbol_survives_or_is_refused(convert, teacher_binary, tmp_path, symbol):
    path = with_symbol(tmp_path, symbol)
    cannot_hold = {"json": "", "dot-learnlib": "", "dot": '"\\', "rm": "\"'|\\"}
    for form, characters in cannot_hold.items():
        if set(symbol) & set(characters) or (form, symbol) == ("rm", "<b>&"):
            done = run(teacher_binary, "convert", path, "--to", form)
            assert (done.returncode, done.stdout) == (1, "")
            assert "cannot hold the symbol" in done.stderr
            continue
        written = convert(path, form)
        assert_same_labels(read_json(path), read_json(convert(written, "json")))
        if form == "dot":
            assert_aalpy_agrees(load_automaton_from_file(written, "moore"), read_json(path))
    assert symbol in [text.text for text in ET.parse(convert(path, "svg")).iter(SVG_TEXT)]


@pytest.mark.parametrize("symbol", AWKWARD)
def test_graphviz_shows_an_awkward_symbol(convert, require, tmp_path, symbol):
    written = convert(with_symbol(tmp_path, symbol), "dot-learnlib")
    assert rendered_text(require("dot"), written).count(symbol) == 3


def rewards_by_the_rules(path, words):
    """Steps through a reward-machine file directly, with none of the product's code."""
    text = path.read_text().replace("ConstantRewardFunction", "")
    lines = [line.split("#")[0].strip() for line in text.splitlines()]
    initial, *edges = [ast.literal_eval(line) for line in lines if line]
    terminal = edges.pop(0) if isinstance(edges[0], list) else None

    def step(state, events):
        def holds(literal):
            return (literal.lstrip("!") in events | {"True"}) != literal.startswith("!")

        if state in (terminal or []):
            return state, 0
        for source, target, formula, reward in edges:
            cases = [case.split("&") for case in formula.split("|")]
            if source == state and any(all(map(holds, case)) for case in cases):
                return target, Fraction(str(reward))
        return (state if terminal is None else "ended"), 0

    for word in words:
        state, rewards = initial, []
        for symbol in word:
            state, reward = step(state, set(symbol.split("&")))
            rewards.append(reward)
        yield rewards


def assert_follows_the_rules(path, automaton):
    words = random_words(automaton["inputs"])
    # Random words seldom get far before the episode ends, so also take every transition.
    access = {automaton["initialState"]: []}
    for state in (order := list(access)):
        for symbol, target in zip(
            automaton["inputs"], automaton["states"][state]["next"], strict=True
        ):
            words.append([*access[state], symbol])
            if target not in access:
                access[target] = words[-1]
                order.append(target)
    expected = list(rewards_by_the_rules(path, words))
    assert any(map(any, expected))
    assert [labels(automaton, word) for word in words] == expected


def test_our_reward_machine_pays_what_the_automaton_does(convert):
    example = ROOT / "examples" / "delivery-robot.json"
    assert_follows_the_rules(convert(example, "rm"), read_json(example))


@pytest.mark.parametrize("name", [name for name in corpus("*/*.txt") if name not in REFUSALS])
def test_a_public_reward_machine_pays_by_its_rules(convert, name):
    assert_follows_the_rules(CORPUS / name, read_json(convert(CORPUS / name, "json")))
    if name.startswith(("icarte", "noisy-envs")):
        every_set = convert(CORPUS / name, "json", "--all-event-sets")
        assert_follows_the_rules(CORPUS / name, read_json(every_set))


@pytest.mark.parametrize("name", corpus("aalpy-*/*.dot"))
def test_aalpy_agrees_about_a_public_model(convert, name):
    kind = "mealy" if "mealy" in name else "dfa" if "tomita" in name else "moore"
    machine = load_automaton_from_file(CORPUS / name, kind)
    if kind == "mealy":
        outputs = {output for state in machine.states for output in state.output_fun.values()}
        for state in machine.states:
            state.transitions = {key.strip(): to for key, to in state.transitions.items()}
            state.output_fun = {key.strip(): out for key, out in state.output_fun.items()}
    else:
        outputs = {getattr(state, "output", None) for state in machine.states}
    rank = int if kind == "dfa" else sorted(outputs).index
    assert_aalpy_agrees(machine, read_json(convert(CORPUS / name, "json")), rank)


@pytest.mark.parametrize("name", corpus("*/*"))
def test_a_public_file_is_learned_back_or_refused(convert, server_binary, name):
    done = run(server_binary, "learn", CORPUS / name, "--json")
    options = []
    if name in REFUSALS:
        assert done.returncode != 0
        assert REFUSALS[name] in done.stderr
        if "--unmatched" not in done.stderr:
            return
        options = ["--unmatched", "end"]
        done = run(server_binary, "learn", CORPUS / name, "--json", *options)
    assert done.returncode == 0, done.stderr
    learned = json.loads(done.stdout)["automaton"]
    target = read_json(convert(CORPUS / name, "json", *options))
    assert learned["inputs"] == target["inputs"]
    pairs = [(learned["initialState"], target["initialState"])]
    for ours, theirs in pairs:
        ours, theirs = learned["states"][ours], target["states"][theirs]
        assert ours["label"] == theirs["label"]
        pairs.extend(set(zip(ours["next"], theirs["next"], strict=True)) - set(pairs))
