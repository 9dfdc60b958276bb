"""A person at the terminal, who also makes a teacher whose every step a test can time."""

import re
import time

import pytest
from waiting import wait_until

from .relay import Relay

# Each `a` pays 1 and each `b` pays 0.
COUNTING = ["--inputs", "a,b", "--outputs", "0,1", "--initial-label", 0]
# This strategy opens with several comparisons.
COUNTING += ["--strategy", "quintic"]


class Person:
    def __init__(self, commands, *flags):
        self.ask = commands.teacher("ask", *COUNTING, *flags)
        self.read = 0

    def prompt(self):
        """Everything up to the next prompt, or nothing if the command has ended."""
        asked = re.compile(r".*?(\(quit\)|\[a b\]|is wrong): ", re.DOTALL)
        ended = self.ask.process.poll
        wait_until(lambda: asked.match(self.ask.err, self.read) or ended() is not None)
        found = asked.match(self.ask.err, self.read)
        self.read = found.end() if found else self.read
        return found[0] if found else ""

    def compare(self, prompt):
        first, second = (word.count("a") for word in re.findall(r"  [12]  \[(.*)\]", prompt))
        self.ask.type("=" if first == second else "1" if first > second else "2")

    def finish(self):
        while prompt := self.prompt():
            if "Which is better?" in prompt:
                self.compare(prompt)
            else:
                self.ask.type("y")
        return self.ask.json()

    def comparisons(self):
        return self.ask.err.count("Which is better?")


def test_a_person_teaches_a_study(quintic):
    person = Person(quintic, "--describe", "a=Add one\x1b[2J")
    prompt = person.prompt()
    assert "a  Add one\\u{1b}[2J" in prompt
    person.ask.type("maybe")
    assert "not one of the choices" in person.prompt()
    person.compare(prompt)
    states = person.finish()["automaton"]["states"]
    assert [(state["label"], state["next"]) for state in states] == [("0", [1, 0]), ("1", [1, 0])]


def test_a_counterexample_is_checked_before_it_is_sent(quintic):
    person = Person(quintic)
    while "Which is better?" in (prompt := person.prompt()):
        person.compare(prompt)
    for line, response in [
        ("n", "values wrongly"),
        ("a c", '"c" is not one of the declared inputs'),
        ("a a a", "The automaton gives it 3."),
        ("3", "no counterexample"),
        ("n", "values wrongly"),
        ("[a a a]", "true value"),
        ("2", "Which is better?"),
    ]:
        person.ask.type(line)
        assert response in person.prompt()
    log = quintic.admin("export", "study").ends().out
    assert log.count('"counterexample"') == 1
    assert '{"word":{"symbols":["a","a","a"]},"value":"2"}' in log


def test_leaving_keeps_the_last_answer(quintic):
    person = Person(quintic, "--capacity", 5)
    person.compare(person.prompt())
    person.ask.type("q")
    person.ask.fails("your answers are kept")
    assert quintic.answers() == 1


@pytest.fixture
def relay(server):
    relay = Relay(server.port)
    yield relay
    relay.close()


@pytest.mark.parametrize("lost", ["requests", "responses", "the connection"])
def test_a_broken_connection_costs_no_answer_and_repeats_no_question(quintic, server, relay, lost):
    quintic.url = relay.url
    person = Person(quintic)
    quintic.url = server.url
    prompt = person.prompt()
    if lost == "the connection":
        relay.cut()
        wait_until(lambda: "connected to" in person.ask.err)
        person.compare(prompt)
    else:
        relay.losing = lost
        person.compare(prompt)
        wait_until(lambda: relay.lost > 40)
        relay.cut()
    stats = person.finish()["stats"]
    assert "trying again" in person.ask.err
    assert person.comparisons() == stats["preferenceQueries"]
    assert stats["answers"] == stats["preferenceQueries"] + stats["equivalenceQueries"]


@pytest.mark.parametrize("keeps_it", [True, False])
def test_a_lease_lasts_as_long_as_the_teacher_may_hold_it(commands, serve, keeps_it):
    commands.url = serve("--lease-ms", "1500" if keeps_it else "100").url
    slow = Person(commands, "--name", "slow", "--hold-seconds", 600 if keeps_it else 0)
    prompt = slow.prompt()
    quick = Person(commands, "--name", "quick")
    if not keeps_it:
        quick.finish()
        assert slow.ask.json()["state"] == "STUDY_STATE_LEARNED"
        return

    def pair(text):
        return sorted(re.findall(r"  [12]  (.*)", text))

    held_until = time.monotonic() + 2.5
    answered = 0
    while time.monotonic() < held_until:
        if quick.comparisons() > answered:
            theirs = quick.prompt()
            assert pair(theirs) != pair(prompt)
            quick.compare(theirs)
            answered += 1
        time.sleep(0.01)
    slow.compare(prompt)
    wait_until(lambda: commands.answers() == answered + 1)
