import pytest
from playwright.sync_api import expect, sync_playwright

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
