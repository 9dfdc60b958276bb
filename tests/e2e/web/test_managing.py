"""An admin creates, watches and repairs a study."""

import re

from playwright.sync_api import expect

from .client import ADMIN, fetch
from .coffee import COFFEE, COFFEE_STATES, create
from .labeller import answer, change, downloaded_states, finish, heading, join, reach, sides


def test_two_people_teach_a_study_that_an_admin_creates_and_watches(serve, profile):
    server, admin = serve("--admin-token", ADMIN), profile()
    admin.goto(server.url)
    admin.get_by_label("Token").fill(ADMIN)
    admin.keyboard.press("Enter")
    admin.get_by_label("Name").fill("coffee/../é?")
    admin.get_by_label("Symbols").fill(COFFEE["inputs"])
    admin.get_by_label("Outputs").fill("0, one")
    admin.get_by_role("button", name="Create study").click()
    expect(admin.get_by_role("alert")).to_contain_text('"one" is not a number')
    admin.get_by_label("Outputs").fill("0, 1")
    admin.get_by_role("button", name="Create study").click()
    admin.get_by_role("button", name="Make a link").click()
    expect(admin.get_by_label("Labelling link")).to_have_value(re.compile("#token="))
    link = admin.get_by_label("Labelling link").input_value()
    admin.get_by_role("link", name="coffee").click()

    people = [join(profile(), link, name) for name in ["first", "second"]]
    assert "token" not in people[0].url
    finish(*people)
    for person in people:
        expect(heading(person)).to_have_text("Finished")

    expect(admin.get_by_role("heading", name="Result: 3 states")).to_be_visible()
    expect(admin.locator(".diagram .state")).to_have_count(3)
    expect(admin.locator("#teachers li", has_text="(100%)")).to_have_count(2)
    expect(admin.locator(".chart")).to_have_count(2)
    assert downloaded_states(admin) == COFFEE_STATES
    admin.get_by_label("Sequence").fill("fetch guest guest, fetch guest")
    expect(admin.locator("output")).to_have_text("2")
    for download in admin.locator("a[href*=download]").all():
        assert admin.request.get(server.url + download.get_attribute("href")).ok

    admin.get_by_role("button", name="Revoke all links").click()
    expect(people[0].get_by_role("heading", name="Sign in")).to_be_visible()
    admin.get_by_role("button", name="Sign out").click()
    expect(admin.get_by_role("heading", name="Sign in")).to_be_visible()


def test_a_contradiction_is_explained_and_can_be_retracted(server, profile):
    study = create(server)
    page = join(profile(), f"{server.url}/label?{study}", "contrary")
    while (title := heading(page).text_content()) != "The study is paused":
        if title == "Which is better?":
            # No step takes points away, so the shorter sequence cannot always be better.
            left, right = sides(page)
            key = "ArrowLeft" if (len(left), left) < (len(right), right) else "ArrowRight"
            change(page, lambda key=key: page.keyboard.press(key))
        else:
            answer(page) or page.wait_for_timeout(50)
    page.get_by_role("link", name="See the study").click()
    trouble = page.locator(".trouble")
    expect(trouble).to_contain_text(re.compile(r"\] is (better|worse) than \["))
    expect(trouble).to_contain_text("by contrary")
    trouble.get_by_role("button", name="Retract").first.click()
    expect(trouble).to_have_count(0)
    expect(page.locator("#log s")).to_have_count(1)


def test_an_admin_raises_a_spent_budget_and_cancels(server, profile):
    study = create(server)
    fetch(server, f"/study/budgets?{study}", {"maxQuestions": 1})
    admin, page = profile(), join(profile(), f"{server.url}/label?{study}", "keen")
    reach(page, "The study is paused")
    admin.goto(f"{server.url}/study?{study}")
    admin.get_by_label("Most questions").fill("50")
    admin.keyboard.press("Enter")
    expect(heading(page)).to_contain_text("?")
    admin.get_by_text("Budgets and cancelling").click()
    admin.get_by_role("button", name="Cancel the study").click()
    expect(heading(page)).to_have_text("The study has stopped")
