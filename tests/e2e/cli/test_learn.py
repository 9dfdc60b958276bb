import json
import os
import pty
import subprocess

import pytest

from .commands import machine


@pytest.mark.parametrize("example", ["delivery-robot", "door-lock", "greenhouse", "icy-road"])
def test_each_example_comes_back(commands, root, tmp_path, example):
    target, saved = root / "examples" / f"{example}.json", tmp_path / "learned.json"
    study = commands.local("learn", target, "--json", "--out", saved).json()
    assert machine(study["automaton"]) == commands.minimal(target)
    assert machine(json.loads(saved.read_text())) == commands.minimal(target)
    stats = study["stats"]
    assert stats["answers"] == stats["preferenceQueries"] + stats["equivalenceQueries"] > 1


def test_flags_reach_the_study(commands, robot):
    valuation = ["--valuation", "discounted-sum", "--gamma", "0.5"]
    flags = ["--objective", "cc-ve", "--no-ids", "--lead", "2", "--seed", "7", "--name", "x"]
    study = commands.local("learn", robot, *valuation, *flags, "--max-questions", 1, "--json")
    study = study.json(status=1)
    settings = study["settings"]
    assert study["state"] == "STUDY_STATE_BUDGET_SPENT"
    assert settings["valuation"] == {"discountedSum": {"gamma": "1/2"}}
    assert settings["strategy"] == "STRATEGY_QUINTIC"
    assert settings["quintic"]["objective"] == "OBJECTIVE_CC_VE"
    assert settings["quintic"]["noIterativeDeepening"]
    assert (settings["voting"]["lead"], settings["seed"]) == (2, "7")
    assert [teacher["name"] for teacher in study["teachers"]] == ["x"]


def test_the_result_says_how_it_was_checked(commands, root):
    lock = root / "examples" / "door-lock.json"
    assert "Checked   exactly" in commands.local("learn", lock).ends().out
    audited = commands.local("learn", lock, "--equivalence", "audit", "--audit-tests", 200).ends()
    assert "by audit, which is no proof: it passed 200 random comparisons" in audited.out
    assert "0 equivalence queries" in audited.out


def test_a_study_that_needs_another_teacher_ends(commands, robot, tmp_path):
    flags = ["learn", robot, "--lead", 2, "--distinct-voters", "--out", tmp_path / "out.json"]
    commands.local(*flags).fails("another teacher is needed")
    assert not (tmp_path / "out.json").exists()
    commands.local(*flags, "--teachers", 2).ends()


@pytest.mark.parametrize(
    ("flags", "status", "complaint"),
    [
        (["--valuation", "product"], 1, "-5 is not positive"),
        (["--gamma", "3/2"], 1, "gamma is 3/2"),
        (["--strategy", "remap"], 1, "classification only"),
        (["--noise", "1.5"], 2, "from 0 to 1"),
        (["--out", "no/such/folder.json"], 2, "there is no folder"),
    ],
)
def test_bad_flags_are_named(commands, robot, flags, status, complaint):
    refused = commands.local("learn", robot, *flags).ends(status)
    assert complaint in refused.err
    assert refused.out == ""


def test_progress_shows_on_a_terminal_only(commands, server_binary, robot):
    flags = ["learn", robot, "--delay-ms", "300", "--max-questions", "2"]
    assert "\r" not in commands.local(*flags).ends(1).err_file.read_bytes().decode()
    screen, terminal = pty.openpty()
    subprocess.run([server_binary, *flags], stdout=subprocess.DEVNULL, stderr=terminal, timeout=120)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert "equivalence queries\r" in shown
