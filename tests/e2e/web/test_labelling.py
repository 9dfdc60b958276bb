"""People answer questions."""

import subprocess

from playwright.sync_api import expect

from .coffee import COFFEE_STATES, create
from .labeller import change, downloaded_states, finish, heading, join, reach, sides


def test_the_question_of_a_closed_tab_goes_to_the_other_labeller(server, profile):
    link = f"{server.url}/label?{create(server)}"
    leaver = join(profile(), link, "leaver")
    reach(leaver, "Which is better?")
    abandoned = sorted(sides(leaver))
    stayer = join(profile(), link, "stayer")
    reach(stayer, "Waiting for other teachers")
    leaver.close(run_before_unload=True)
    # Sooner than the lease would run out.
    expect(heading(stayer)).to_have_text("Which is better?", timeout=20_000)
    assert sorted(sides(stayer)) == abandoned


def test_undo_brings_the_question_back_on_either_side(server, profile):
    study = create(server)
    page = join(profile(), f"{server.url}/label?{study}", "unsure")
    reach(page, "Which is better?")
    question, orders = sorted(sides(page)), set()
    for _ in range(40):
        orders.add(str(sides(page)))
        if len(orders) == 2:
            break
        change(page, lambda: page.keyboard.press("ArrowLeft"))
        page.keyboard.press("u")
        expect(page.locator("#saved")).to_contain_text("undone")
        expect(page.locator("#prompt")).to_have_attribute("aria-busy", "false")
        expect(heading(page)).to_have_text("Which is better?")
        assert sorted(sides(page)) == question
    assert len(orders) == 2
    finish(page)
    page.get_by_role("link", name="See the result").click()
    assert downloaded_states(page) == COFFEE_STATES


def test_who_cannot_tell_waits_for_others(server, profile):
    page = join(profile(), f"{server.url}/label?{create(server)}", "unsure")
    reach(page, "Which is better?")
    while page.get_by_role("button", name="Cannot tell").count():
        change(page, page.get_by_role("button", name="Cannot tell").click)
    expect(page.locator("#prompt")).to_contain_text("need answers from someone else")


def test_a_refused_or_unsent_answer_stays_on_the_page(server, profile):
    page = join(profile(), f"{server.url}/label?{create(server)}", "careless")
    reach(page, "Is this automaton right?")
    page.get_by_label("Sequence").first.fill("fetch tea")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text('"tea" is not one of the declared inputs')
    page.get_by_role("button", name="Clear").click()
    page.get_by_role("button", name="Send").click()
    expect(page.get_by_role("alert")).to_contain_text("give a sequence")
    server.kill()
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_role("alert")).to_have_text("Not saved: try again.")
    server.start()
    finish(page)


def test_an_idle_tab_gives_its_question_back(server, profile):
    study, page = create(server), profile()
    page.clock.install()
    reach(join(page, f"{server.url}/label?{study}", "dreamer"), "Which is better?")
    page.clock.fast_forward("11:00")
    expect(heading(page)).to_have_text("Still there?")
    watcher = profile()
    watcher.goto(f"{server.url}/study?{study}")
    expect(watcher.locator("#teachers")).not_to_contain_text("here now", timeout=20_000)
    change(page, lambda: page.keyboard.press("e"))
    expect(page.locator("#saved")).to_be_empty()
    expect(heading(page)).to_have_text("Which is better?")


def test_the_example_takes_few_questions_and_fits_a_phone(server_binary, profile):
    with subprocess.Popen([server_binary, "example"], stdout=subprocess.PIPE, text=True) as example:
        try:
            page = join(profile(), example.stdout.readline().split()[-1], "newcomer")
            page.set_viewport_size({"width": 320, "height": 640})
            expect(page.locator(".task")).to_contain_text("earns a point")
            for title in ["Which is better?", "Is this automaton right?"]:
                reach(page, title)
                assert page.evaluate("document.documentElement.scrollWidth") == 320
            finish(page)
            assert int(page.locator("#saved").text_content().split()[1]) <= 25
            page.get_by_role("link", name="See the result").click()
            assert downloaded_states(page) == COFFEE_STATES
            assert page.evaluate("document.documentElement.scrollWidth") == 320
        finally:
            example.kill()
