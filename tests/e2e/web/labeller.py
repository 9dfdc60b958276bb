"""What a person who knows the coffee study does in the browser."""

import json
import time

import pytest
from playwright.sync_api import expect

from .coffee import STEPS, points

COMPARE, CHECK = "Which is better?", "Do these rules get anything wrong?"
every_screen = pytest.mark.parametrize("screen", ["desktop", "phone"])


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


def ready(page):
    """Waits until the question on the page takes answers."""
    page.wait_for_selector("#prompt[aria-busy=false]")


def change(page, action):
    """Does something that is saved, and waits for the next prompt."""
    ready(page)
    old = heading(page).element_handle()
    action()
    page.wait_for_function("old => !old.isConnected", arg=old)


def press(page, key):
    change(page, lambda: page.keyboard.press(key))


def fits(page):
    """Whether nothing sticks out to the side."""
    return page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]


def is_on_top(part):
    """Whether it is on the screen, with nothing over it."""
    return part.evaluate("""it => {
        const { x, y, width, height } = it.getBoundingClientRect();
        const at = (share) => document.elementFromPoint(x + width / 2, y + height * share);
        return it.contains(at(0.1)) && it.contains(at(0.9));
    }""")


def right_key(page, steps=STEPS, value=points):
    names = {text: name for name, text in steps.items()}
    left, right = (value([names[step] for step in side]) for side in sides(page))
    return "ArrowLeft" if left > right else "ArrowRight" if left < right else "e"


def wrongly_valued(page):
    """The shortest word that the table on the page values wrongly."""
    script = "rows => rows.map(row => [...row.cells].map(it => it.textContent.split(' ')[0]))"
    rows = page.locator(".transitions tbody tr").evaluate_all(script)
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
    if title == COMPARE:
        press(page, right_key(page))
    elif title != CHECK:
        return False
    elif wrong := wrongly_valued(page):
        word, value = wrong
        for symbol in word:
            page.get_by_role("button", name=f"+ {symbol}").press("Enter")
        expect(page.locator("output")).to_have_text(str(value))
        page.get_by_label("The right value").fill(str(points(word)) if with_value else "")
        press(page, "Enter")
    else:
        change(page, page.get_by_role("button", name="I find no mistake").click)
    return True


def finish(admin, *pages):
    """Takes turns to answer, until nobody finds a mistake and the admin accepts the rules.

    The first labeller gives values, and the others do not.
    """
    for _ in range(2000):
        if admin.get_by_text("No mistake was found").count():
            admin.get_by_role("button", name="Accept the rules").click()
            expect(admin.get_by_role("heading", name="Result", exact=True)).to_be_visible()
            return
        if sum(answer(page, page is pages[0]) for page in pages) == 0:
            pages[0].wait_for_timeout(100)
    pytest.fail("the study did not finish")


def watch(page, server, study):
    page.goto(f"{server.url}/study?{study}")
    return page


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
