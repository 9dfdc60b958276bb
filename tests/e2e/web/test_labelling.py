"""People answer questions."""

import json
import re

from playwright.sync_api import expect

from .client import fetch
from .coffee import COFFEE_STATES, STEPS, WEIGHED, create, log
from .labeller import (
    CHECK,
    COMPARE,
    change,
    downloaded_states,
    every_screen,
    finish,
    fits,
    heading,
    join,
    press,
    reach,
    ready,
    sides,
    watch,
)

JARGON = re.compile(r"\b(lead|teacher|hypothes|declared|automat)", re.IGNORECASE)


def test_the_question_of_a_closed_tab_goes_to_the_other_labeller(server, profile):
    link = f"{server.url}/label?{create(server)}"
    leaver = join(profile(), link, "leaver")
    reach(leaver, COMPARE)
    abandoned = sorted(sides(leaver))
    stayer = join(profile(), link, "stayer")
    reach(stayer, "Waiting for the others")
    leaver.close(run_before_unload=True)
    # Sooner than the lease would run out.
    expect(heading(stayer)).to_have_text(COMPARE, timeout=20_000)
    assert sorted(sides(stayer)) == abandoned


def test_undo_brings_the_question_back_on_either_side(server, profile):
    study = create(server)
    page = join(profile(), f"{server.url}/label?{study}", "unsure")
    reach(page, COMPARE)
    question, orders = sorted(sides(page)), set()
    for _ in range(40):
        orders.add(str(sides(page)))
        if len(orders) == 2:
            break
        press(page, "ArrowLeft")
        press(page, "u")
        expect(page.locator("#saved")).to_have_text("Undone")
        expect(heading(page)).to_have_text(COMPARE)
        assert sorted(sides(page)) == question
    assert len(orders) == 2
    finish(watch(profile(), server, study), page)
    page.get_by_role("link", name="See the result").click()
    assert downloaded_states(page) == COFFEE_STATES


def test_a_refused_or_unsent_answer_stays_on_the_page(server, profile):
    study = create(server)
    page = join(profile(), f"{server.url}/label?{study}", "careless")
    assert not JARGON.search(page.locator("body").inner_text())
    reach(page, CHECK)
    ready(page)
    for word, value, refusal in [
        ("fetch tea", "", '"tea" is not one of the steps'),
        ("", "", "give a sequence"),
        ("[]", "0", "the rules already give this sequence that value"),
    ]:
        page.get_by_label("Sequence").first.fill(word)
        page.get_by_label("The right value").fill(value)
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text(refusal)
        assert not JARGON.search(page.locator("body").inner_text())
    before = len(log(server, study))
    server.kill()
    page.get_by_role("button", name="I find no mistake").click()
    expect(page.get_by_role("alert")).to_have_text("Not sure that was saved: sending it again.")
    expect(heading(page)).to_have_text(CHECK)
    change(page, server.start)
    assert len(log(server, study)) == before + 1


@every_screen
def test_a_labeller_sees_progress_and_changes_an_earlier_answer(server, profile):
    study = create(server, **WEIGHED)
    link = f"{server.url}/label?{study}"
    page, seen = join(profile(), link, "ann"), []
    for _ in range(3):
        reach(page, COMPARE)
        seen.append(sides(page))
        press(page, "ArrowLeft")
    expect(page.locator(".progress")).to_contain_text(re.compile(r"3 answered, about \d+ to go"))

    page.reload()
    change(page, page.get_by_role("button", name="Your answers").click)
    assert sides(page) == [side for pair in reversed(seen) for side in pair]
    assert fits(page)
    first = page.locator("form", has_text="Answer 1")
    expect(first.get_by_role("button", pressed=True)).to_have_text("Left")
    ready(page)
    first.get_by_role("button", name="Right").click()
    expect(first.get_by_role("button", pressed=True)).to_have_text("Right")
    votes = [it["preference"] for it in log(server, study)]
    assert [it["preference"].split("_")[1] for it in votes] == ["LEFT", "LEFT", "RIGHT"]
    assert [[STEPS[it] for it in votes[2][side]["symbols"]] for side in ("left", "right")] == seen[
        0
    ]
    change(page, page.get_by_role("button", name="Back to the questions").click)
    expect(page.locator(".progress")).to_contain_text("3 answered")

    namesake = join(profile(), link, "ann")
    namesake.get_by_role("button", name="Your answers").click()
    expect(namesake.locator("#prompt")).to_contain_text("no comparisons here yet")


def test_only_its_giver_changes_an_answer_and_the_study_follows(server):
    study = create(server)

    def call(path, form, name="ann"):
        return fetch(server, f"/label/{path}?{study}&name={name}", form)

    leases = []
    while (shown := json.loads(call("next", {}).text))["key"] != "NeedsOthers":
        if shown["lease"]:
            leases.append(shown["lease"])
            given = {"key": shown["key"], "lease": shown["lease"]}
            assert '"Saved"' in call("answer", given | {"choice": "cannot-tell"}).text
    # As if the reply had been lost, and the person had pressed another button.
    assert "first answer" in call("answer", given | {"choice": "left"}).text
    for lease in leases:
        assert call("revise", {"lease": lease, "choice": "equal"}, "bob").status == 404
        assert call("revise", {"lease": lease, "choice": "equal"}).status == 200
    votes = [it["preference"]["preference"] for it in log(server, study)]
    assert votes == ["PREFERENCE_EQUAL"] * len(leases)
    while (shown := json.loads(call("next", {}).text))["key"] == "Thinking":
        pass
    assert shown["lease"]
