"""The web page, in real Chromium."""

import http.client
import json
import re
import subprocess
import time
from itertools import pairwise
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect, sync_playwright

ADMIN = "admin-token;with=odd+characters"
STEPS = {"fetch": "Fetch a coffee", "guest": "Go to the guest"}
COFFEE = {
    "name": "coffee",
    "inputs": "\n".join(f"{name}: {text}" for name, text in STEPS.items()),
    "outputs": "0, 1",
    "initial_label": "0",
}
# Label and successors of each state, numbered breadth-first.
COFFEE_STATES = [("0", [1, 0]), ("0", [1, 2]), ("1", [1, 0])]
MARKUP = "<img src=x onerror=alert(1)>\"'&amp;"
POSTS = "create sign-in sign-out study/retract study/budgets study/cancel study/link study/revoke"
POSTS = [f"/{path}" for path in POSTS.split()]
POSTS += [f"/label/{call}" for call in ["next", "answer", "undo", "leave"]]

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def chromium(require):
    path = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def profile(chromium):
    """`profile()` gives a page with its own cookies. Script errors and policy breaches fail."""
    contexts, faults = [], []

    def new_page():
        contexts.append(chromium.new_context())
        contexts[-1].set_default_timeout(60_000)
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda it: "Security Policy" in it.text and faults.append(it.text))
        page.on("dialog", lambda it: it.accept() if it.type == "confirm" else faults.append(it))
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert faults == []


def fetch(server, path, form=None, **headers):
    connection = http.client.HTTPConnection(server.address, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection.request("GET" if form is None else "POST", path, urlencode(form or {}), headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def create(server, **changes):
    form = COFFEE | changes
    assert fetch(server, "/create", form).status == 303
    return urlencode({"study": form["name"]})


def join(page, link, name):
    page.goto(link)
    page.get_by_label("Your name").fill(name)
    page.keyboard.press("Enter")
    page.wait_for_selector("#prompt h1")
    return page


def heading(page):
    return page.locator("#prompt h1")


def sides(page):
    script = "all => all.map(side => [...side.querySelectorAll('li')].map(it => it.textContent))"
    return page.locator(".side").evaluate_all(script)


def points(word):
    return sum(pair == ("fetch", "guest") for pair in pairwise(word))


def change(page, action):
    """Does something that is saved, and waits for the next prompt."""
    old = heading(page).element_handle()
    action()
    page.wait_for_function("old => !old.isConnected", arg=old)


def right_key(page):
    names = {text: name for name, text in STEPS.items()}
    left, right = (points([names[step] for step in side]) for side in sides(page))
    return "ArrowLeft" if left > right else "ArrowRight" if left < right else "e"


def wrongly_valued(page):
    """The shortest word that the table on the page values wrongly."""
    script = "rows => rows.map(row => [...row.cells].map(it => it.textContent.split(' ')[0]))"
    rows = page.locator("tbody tr").evaluate_all(script)
    table = {name: (int(label), dict(zip(STEPS, to, strict=True))) for name, label, *to in rows}
    runs = [([], rows[0][0], int(rows[0][1]))]
    for word, state, value in runs:
        if value != points(word):
            return word, value
        if len(word) < 7:
            runs += [([*word, it], to, value + table[to][0]) for it, to in table[state][1].items()]
    return None


def answer(page, with_value=True):
    """Answers the question on the page rightly. Gives False if there is none."""
    title = heading(page).text_content()
    if title == "Which is better?":
        change(page, lambda: page.keyboard.press(right_key(page)))
    elif title != "Is this automaton right?":
        return False
    elif wrong := wrongly_valued(page):
        word, value = wrong
        for symbol in word:
            page.get_by_role("button", name=f"+ {symbol}").press("Enter")
        expect(page.locator("output")).to_have_text(str(value))
        page.get_by_label("The right value").fill(str(points(word)) if with_value else "")
        change(page, lambda: page.keyboard.press("Enter"))
    else:
        change(page, lambda: page.get_by_role("button", name="Accept").press("Enter"))
    return True


def finish(*pages):
    """Takes turns to answer. The first labeller gives values, and the others do not."""
    for _ in range(2000):
        if any(heading(page).text_content() == "Finished" for page in pages):
            return
        if sum(answer(page, page is pages[0]) for page in pages) == 0:
            pages[0].wait_for_timeout(50)
    pytest.fail("the study did not finish")


def reach(page, title):
    """Answers until the page has this title."""
    deadline = time.monotonic() + 120
    while heading(page).text_content() != title:
        assert heading(page).text_content() != "Finished"
        assert time.monotonic() < deadline
        answer(page) or page.wait_for_timeout(50)


def downloaded_states(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="JSON", exact=True).click()
    automaton = json.loads(download.value.path().read_text())
    return [(state["label"], state["next"]) for state in automaton["states"]]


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


def test_markup_shows_as_text(server, profile):
    symbol = "<img/src=x>&amp;"
    study = create(server, name=MARKUP, instructions=MARKUP, inputs=f"{symbol}: {MARKUP}\nb")
    page = join(profile(), f"{server.url}/label?{study}", MARKUP)

    def shows(selector, text=MARKUP):
        expect(page.locator(selector).filter(has_text=text).first).to_be_visible()
        assert page.locator("img:not(.brand img)").count() == 0

    shows(".task")
    shows(".who")
    while heading(page).text_content() != "Is this automaton right?":
        if any(MARKUP in side for side in sides(page)):
            shows(".side li")
        change(page, lambda: page.keyboard.press("e"))
    shows("svg text", symbol)
    shows("dd")
    page.get_by_role("button", name=f"+ {symbol}").dblclick()
    page.get_by_label("The right value").fill("1")
    change(page, lambda: page.keyboard.press("Enter"))
    expect(heading(page)).to_have_text("Which is better?")
    shows(".side li")

    page.goto(f"{server.url}/study?{study}")
    for selector in ["h1", "#teachers b", "#log bdi", ".task"]:
        shows(selector)
    shows("#log span", symbol)
    shows("svg text", symbol)
    page.get_by_role("link", name="All answers").click()
    shows("h1")
    page.goto(server.url)
    shows("#studies a")
    page.goto(f"{server.url}/study?{urlencode({'study': '<img src=x>'})}")
    shows("[role=alert]", "<img src=x>")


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


def test_every_response_has_a_strict_policy(server):
    study = create(server)
    for path in ["/", f"/study?{study}", f"/label?{study}", "/study?study=none", "/no/such/page"]:
        policy = fetch(server, path).getheader("Content-Security-Policy")
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy


def test_changes_from_another_origin_are_refused(server):
    study = create(server)
    foreign = [{"Origin": it} for it in ["http://other.example", "http://127.0.0.1:1", "null"]]
    foreign += [{"Sec_Fetch_Site": it} for it in ["cross-site", "same-site"]]
    for path in POSTS:
        for headers in foreign:
            assert fetch(server, f"{path}?{study}", COFFEE, **headers).status == 403, path
        assert fetch(server, f"{path}?{study}").status == 405, path
    assert "cancelled" not in fetch(server, "/").text
    assert fetch(server, f"/study/cancel?{study}", {}, Origin=server.url).status == 303
    assert "cancelled" in fetch(server, "/").text


def test_a_server_without_tokens_refuses_a_foreign_host(serve):
    server = serve("--web-host", "lab.example")
    for host in ["other.example", "localhost.other.example", "192.0.2.1"]:
        for path in ["/", "/metrics"]:
            assert fetch(server, path, Host=f"{host}:{server.port}").status == 403
        assert fetch(server, "/create", COFFEE, Host=host, Origin=f"http://{host}").status == 403
    for host in ["localhost", "[::1]", "LAB.example"]:
        assert fetch(server, "/", Host=f"{host}:{server.port}").status == 200
    with_tokens = serve("--admin-token", ADMIN)
    assert fetch(with_tokens, "/", Host="a.example", Authorization=f"Bearer {ADMIN}").status == 200


def test_a_labelling_link_gives_one_study_and_no_admin_rights(serve):
    server, admin = serve("--admin-token", ADMIN), {"Authorization": f"Bearer {ADMIN}"}
    for name in ["coffee", "other"]:
        fetch(server, "/create", COFFEE | {"name": name}, **admin)
    token = re.search(r"#token=(\w+)", fetch(server, "/study/link?study=coffee", {}, **admin).text)[
        1
    ]
    teacher = {"Authorization": f"Bearer {token}"}
    forms = {"/create": COFFEE, "/study/retract": {"teacher": "t"}}
    forms |= {"/label/answer": {"key": "", "lease": "", "choice": "left"}}
    for path in ["/", "/study", "/study/answers", "/study/value", "/study/download", *POSTS]:
        if path.startswith("/sign"):
            continue
        form = forms.get(path, {}) if path in POSTS else None
        for_teachers = path.startswith("/label") or path in ["/study", "/study/value"]
        study = "other" if for_teachers else "coffee"
        url = f"{path}?study={study}&teacher=t&word=&format=answers"
        assert fetch(server, url, form).status == 401, path
        assert fetch(server, url, form, Cookie="quintic=wrong").status == 401, path
        assert fetch(server, url, form, **teacher).status == 403, path
    assert fetch(server, "/study?study=coffee", **teacher).status == 200
    cookie = fetch(server, "/sign-in?study=coffee", {"token": token}).getheader("Set-Cookie")
    assert "HttpOnly" in cookie
    assert token not in server.log.read_text()
