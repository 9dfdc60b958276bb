"""An admin creates, watches and repairs a study."""

import re
from urllib.parse import quote

from playwright.sync_api import expect

from .client import ADMIN, fetch
from .coffee import COFFEE, COFFEE_STATES, WEIGHED, create, log
from .labeller import (
    COMPARE,
    answer,
    downloaded_states,
    finish,
    heading,
    join,
    press,
    reach,
    sides,
    watch,
)


def test_two_people_teach_a_study_that_an_admin_creates_and_watches(serve, profile):
    server, admin = serve("--admin-token", ADMIN), profile()
    admin.goto(server.url)
    admin.get_by_label("Token").fill(ADMIN)
    admin.keyboard.press("Enter")
    admin.get_by_role("link", name="New study").click()
    admin.get_by_label("Name", exact=True).fill("coffee/../é?")
    admin.locator("[name=inputs]").fill(COFFEE["inputs"])
    admin.get_by_text("More settings").click()
    admin.get_by_label("Method").select_option("sift")
    admin.get_by_label("Outputs").fill("0, one")
    admin.get_by_role("button", name="Create study").click()
    expect(admin.get_by_role("alert")).to_contain_text('"one" is not a number')
    admin.get_by_label("Outputs").fill("0, 1")
    admin.get_by_role("button", name="Create study").click()
    admin.get_by_role("button", name="Make a shared link").click()
    expect(admin.get_by_label("Labelling link")).to_have_value(re.compile("#token="))
    link = admin.get_by_label("Labelling link").input_value()
    admin.get_by_role("link", name="coffee").click()

    people = [join(profile(), link, name) for name in ["first", "second"]]
    assert "token" not in people[0].url
    finish(admin, *people)
    for person in people:
        expect(heading(person)).to_have_text("Finished")

    expect(admin.locator(".diagram .state")).to_have_count(2)
    for name in ["first", "second"]:
        expect(admin.locator("#people")).to_contain_text(name)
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
        if title == COMPARE:
            # No step takes points away, so the shorter sequence cannot always be better.
            left, right = sides(page)
            key = "ArrowLeft" if (len(left), left) < (len(right), right) else "ArrowRight"
            press(page, key)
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


def test_a_personal_link_fixes_the_name_hides_the_result_and_is_revoked_alone(serve, profile):
    server, bearer = serve("--admin-token", ADMIN), {"Authorization": f"Bearer {ADMIN}"}
    fetch(server, "/create", COFFEE | WEIGHED, **bearer)
    study, admin, links = "study=coffee", profile(), {}
    admin.goto(f"{server.url}/study?{study}#token={quote(ADMIN)}")
    for name in ["ann", "bob"]:
        admin.get_by_label("Personal link for").fill(name)
        admin.keyboard.press("Enter")
        expect(admin.get_by_label("Labelling link")).to_have_value(re.compile("#token="))
        expect(admin.locator(".primary")).to_have_text("Copy")
        expect(admin.locator("a[href*=token]")).to_have_count(0)
        links[name] = admin.get_by_label("Labelling link").input_value()
        admin.get_by_role("link", name="coffee").click()

    ann, bob = profile(), profile("phone")
    # Bob's phone has been lent to Ann.
    for page, name in [(ann, "ann"), (bob, "ann"), (bob, "bob")]:
        page.goto("about:blank")
        page.goto(links[name])
        expect(page.locator(".who")).to_have_text(name)
        expect(heading(page)).to_have_text(COMPARE)
    bob.goto(f"{server.url}/label?{study}&name=ann")
    for page in [ann, bob]:
        reach(page, COMPARE)
        answer(page)
    assert [it["teacher"] for it in log(server, study, **bearer)] == ["ann", "bob"]

    watch(ann, server, study)
    expect(ann.locator("#automaton")).to_contain_text("not shared")
    expect(ann.locator("#people tbody th")).to_have_text([re.compile("ann")])
    for path in ["value?word=&", "download?format=json&", "download?format=picture&"]:
        assert not ann.request.get(f"{server.url}/study/{path}{study}").ok
    admin.get_by_role("button", name="Show them").click()
    expect(ann.locator("#automaton")).to_contain_text("Best guess so far")
    expect(ann.locator("#people")).to_contain_text("bob")

    admin.get_by_role("button", name="Revoke the link of bob").click()
    expect(bob.get_by_role("heading", name="Sign in")).to_be_visible()
    ann.get_by_role("link", name="Go to the questions").click()
    ann.get_by_role("button", name="Your answers").click()
    expect(ann.locator(".review form")).to_have_count(1)


def test_instructions_are_edited_and_a_study_is_copied_and_deleted(server, profile):
    study = create(server, **WEIGHED, instructions="Count the coffees")
    page = join(profile(), f"{server.url}/label?{study}", "ann")
    admin = watch(profile(), server, study)
    admin.get_by_text("Edit the instructions").click()
    admin.locator("[name=instructions]").fill("Only served\ncoffee counts")
    admin.get_by_role("button", name="Save instructions").click()
    expect(admin.locator(".task")).to_have_text("Only served coffee counts")
    reach(page, COMPARE)
    answer(page)
    expect(page.locator("#task")).to_contain_text("has changedOnly served coffee counts")
    server.kill()
    server.start()
    # What made the study still finds it.
    create(server, **WEIGHED, instructions="Count the coffees")

    for name, answers in [("bare", 0), ("whole", 1)]:
        watch(admin, server, study).get_by_text("Copy or delete").click()
        admin.get_by_label("Name of the copy").fill(name)
        admin.get_by_label("Copy the answers too").set_checked(answers > 0)
        admin.get_by_role("button", name="Make a copy").click()
        expect(admin.locator("h1")).to_have_text(name)
        expect(admin.locator(".task")).to_have_text("Only served coffee counts")
        assert len(log(server, f"study={name}")) == answers
    assert fetch(server, f"/study/copy?{study}", {"name": "bare", "answers": "true"}).status == 409

    admin.get_by_text("Copy or delete").click()
    admin.get_by_role("button", name="Delete the study").click()
    expect(admin.locator("#studies b")).to_have_text(["bare", "coffee"])
    assert "cannot be undone" in admin.asked[-1]
