import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)

SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True},
}


@pytest.fixture(scope="package")
def chromium(require):
    path = require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def screen():
    """Tests marked `every_screen` override this."""
    return "desktop"


@pytest.fixture
def profile(chromium, screen):
    """`profile()` gives a page with its own cookies. Script errors and policy breaches fail.

    It confirms whatever it is asked, until its `confirms` is false. `asked` lists the questions.
    """
    contexts, faults = [], []

    def new_page(screen=screen):
        contexts.append(chromium.new_context(**SCREENS[screen]))
        contexts[-1].set_default_timeout(60_000)
        page = contexts[-1].new_page()
        page.confirms, page.asked = True, []

        def reply(dialog):
            (page.asked if dialog.type == "confirm" else faults).append(dialog.message)
            dialog.accept() if page.confirms else dialog.dismiss()

        page.on("pageerror", faults.append)
        page.on("console", lambda it: "Security Policy" in it.text and faults.append(it.text))
        page.on("dialog", reply)
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def cli(server, server_binary):
    """`cli("export", "coffee")` gives what that command prints."""
    return lambda *words: subprocess.check_output(
        [server_binary, *words, "--server", server.url], text=True
    )
