"""The page of a study that weighs its answers."""

import json
import subprocess

from playwright.sync_api import expect

from .coffee import STEPS
from .labeller import answer, heading, join, sides


def test_a_person_teaches_weigh_and_reads_its_account(server, server_binary, profile):
    def admin(*arguments):
        return subprocess.check_output([server_binary, *arguments, "--server", server.url])

    meanings = [f"--describe={name}={text}" for name, text in STEPS.items()]
    flags = ["--inputs", "fetch,guest", "--good", "fetch guest", "--max-questions", "8"]
    admin("create", "coffee", *flags, *meanings)
    page = join(profile(), f"{server.url}/label?study=coffee", "ann")
    seen = []
    for _ in range(8):
        expect(heading(page)).to_have_text("Which is better?")
        seen.append(sides(page))
        answer(page)
    expect(heading(page)).to_have_text("The study is paused")
    votes = [json.loads(line)["preference"] for line in admin("export", "coffee").splitlines()]
    stored = [
        [[STEPS[it] for it in vote[side]["symbols"]] for side in ("left", "right")]
        for vote in votes
    ]
    assert stored == seen

    page.get_by_role("link", name="See the study").click()
    expect(page.locator("#state")).to_contain_text("unsure")
    expect(page.locator("#account")).to_contain_text("Rival")
    expect(page.locator("#teachers")).to_contain_text("reliability")
    expect(page.locator("main")).to_contain_text("Outputs: learned from the evidence")
