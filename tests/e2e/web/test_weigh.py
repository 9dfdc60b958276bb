"""The page of a study that weighs its answers."""

import json
import random
import re
import signal
import subprocess
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

from playwright.sync_api import expect

from .client import fetch
from .coffee import STEPS, WEIGHED, create
from .labeller import COMPARE, answer, fits, heading, join, press, right_key, sides, watch


def test_a_person_teaches_weigh_and_reads_its_account(server, cli, profile):
    meanings = [f"--describe={name}={text}" for name, text in STEPS.items()]
    flags = ["--inputs", "fetch,guest", "--good", "fetch guest", "--max-questions", "8"]
    cli("create", "coffee", *flags, *meanings)
    page = join(profile(), f"{server.url}/label?study=coffee", "ann")
    seen = []
    for _ in range(8):
        expect(heading(page)).to_have_text(COMPARE)
        seen.append(sides(page))
        answer(page)
    expect(heading(page)).to_have_text("The study is paused")
    expect(page.locator("#prompt h2")).to_have_text("Best guess so far, not confirmed")
    votes = [json.loads(line)["preference"] for line in cli("export", "coffee").splitlines()]
    stored = [
        [[STEPS[it] for it in vote[side]["symbols"]] for side in ("left", "right")]
        for vote in votes
    ]
    assert stored == seen

    page.get_by_role("link", name="See the study").click()
    expect(page.locator("#state")).to_contain_text("unsure")
    expect(page.locator("#account")).to_contain_text("Rival")
    expect(page.locator("#people td[data-heading=Pace]")).to_contain_text(" s")
    expect(page.locator("main")).to_contain_text("Outputs: learned from the evidence")


def press_blindly(server, study, choices):
    """Gives these answers in turn while there are questions. Returns how many were given."""

    def call(path, form):
        return json.loads(fetch(server, f"/label/{path}?{study}&name=ann", form).text)

    for given, choice in enumerate([*choices, None]):
        while (shown := call("next", {}))["key"] == "Thinking":
            pass
        if choice is None or not shown["lease"]:
            return given
        call("answer", {"key": shown["key"], "lease": shown["lease"], "choice": choice})


def test_a_lone_guesser_is_not_rated_by_the_rules_fitted_to_the_guesses(server, cli):
    for seed in range(3):
        rng = random.Random(seed)
        study = create(server, **WEIGHED, name=f"coin{seed}", inputs="fetch, guest, mail, plant")
        for _ in range(4):
            assert press_blindly(server, study, rng.choices(["left", "right"], k=5)) == 5
            [report] = json.loads(cli("show", f"coin{seed}", "--json"))["teachers"]
            assert report.get("reliability") is None


def test_passes_are_counted_and_promise_no_end(server, profile):
    study = create(server, **WEIGHED)
    press_blindly(server, study, ["cannot-tell"] * 8)
    admin = watch(profile(), server, study)
    expect(admin.locator("[data-heading='Cannot tell']")).to_have_text("8")
    expect(admin.locator("#account")).to_contain_text("latest answers were “cannot tell”")
    expect(admin.locator("#remaining")).to_have_count(0)
    press_blindly(server, study, ["equal"] * 5)
    expect(admin.locator("#remaining")).to_be_visible()


def test_someone_who_only_says_equal_is_pointed_out(server, profile):
    study = create(server, **WEIGHED)
    assert press_blindly(server, study, ["equal"] * 20) == 20
    admin = watch(profile(), server, study)
    expect(admin.locator("[data-heading=Leaning]")).to_have_text("said equal all 20 times")
    expect(admin.locator("#account")).to_contain_text("every answer was “equal”")
    expect(admin.locator("#remaining")).to_have_count(0)


def test_the_example_stops_at_60_answers_with_a_guess_that_is_marked_as_one(server_binary, profile):
    with subprocess.Popen([server_binary, "example"], stdout=subprocess.PIPE, text=True) as example:
        try:
            link = example.stdout.readline().split()[-1]
            server = SimpleNamespace(address=link.split("/")[2])
            assert press_blindly(server, "study=coffee-robot", ["cannot-tell"] * 61) == 60
            page = join(profile("phone"), link, "ann")
            expect(page.locator("#prompt h2")).to_have_text("Best guess so far, not confirmed")
            expect(page.locator(".rules")).to_contain_text("earns")
            page.get_by_role("link", name="See the study").click()
            expect(page.locator("#automaton")).to_contain_text("Not confirmed")
        finally:
            example.send_signal(signal.SIGINT)


def delivers(word):
    before_the_plant = word[: word.index("plant")] if "plant" in word else word
    return "coffee" in before_the_plant and "desk" in before_the_plant[word.index("coffee") :]


def test_the_example_shows_pictured_runs_and_ends_with_an_account(server_binary, profile):
    steps = {"coffee": "Fetch a coffee", "desk": "Go to the desk", "plant": "Bump the plant"}
    command = [server_binary, "example"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        try:
            page = join(profile("phone"), example.stdout.readline().split()[-1], "newcomer")
            page.set_viewport_size({"width": 320, "height": 640})
            answers = 0
            while answers <= 25:
                expect(heading(page)).to_have_text(re.compile("Which is better|Finished"))
                if heading(page).text_content() == "Finished":
                    break
                loaded = "[...document.querySelectorAll('.clip img')].filter(it => it.naturalWidth)"
                page.wait_for_function(f"() => {loaded}.length === 2")
                assert fits(page)
                press(page, right_key(page, steps, delivers))
                answers += 1
            assert answers <= 25
            expect(page.locator(".rules")).to_contain_text("desk")
            page.get_by_role("link", name="See the result").click()
            expect(page.locator(".diagram svg")).to_be_visible()
            assert fits(page)
            automaton = page.request.get(page.url.replace("?", "/download?format=json&")).json()
        finally:
            example.send_signal(signal.SIGINT)

    def value(word):
        state, total = automaton["states"][automaton["initialState"]], 0
        for step in word:
            state = automaton["states"][state["next"][automaton["inputs"].index(step)]]
            total += Fraction(state["label"])
        return total

    words = [word for length in range(7) for word in product(steps, repeat=length)]
    success = value(["coffee", "desk"])
    assert success > 0
    assert [word for word in words if value(word) != success * delivers(word)] == []
