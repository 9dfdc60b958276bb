import csv
import json
import shutil
import statistics
from xml.etree import ElementTree

import pytest


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def runs(out):
    with (out / "runs.csv").open() as file:
        return list(csv.DictReader(file))


def texts(plot):
    return [element.text for element in ElementTree.parse(plot).findall("{*}text")]


def pair(folder, labels, valuation):
    """Writes a two-state target with an awkward name."""
    folder.mkdir()
    states = [{"label": label, "next": [1, 0]} for label in labels]
    target = {"valuation": {valuation: {}}, "inputs": ["a", "b"], "outputs": labels}
    (folder / "=<b>&.json").write_text(json.dumps({**target, "states": states}))
    return folder


def test_the_papers_experiments(commands, tmp_path, out):
    plain = pair(tmp_path / "plain", ["0", "1"], "sum")
    positive = pair(tmp_path / "positive", ["1", "2"], "product")
    baseline = tmp_path / "theirs.csv"
    baseline.write_text("# A note\nTarget;Valuation;seconds\n=<b>&;sum;12.5\nother;sum;1\n")
    flags = ["--paper", "--baseline", baseline, "--baseline-name", "theirs", "--out", out]
    table = commands.local("bench", plain, positive, *flags).ends().out

    found = runs(out)
    assert {run["outcome"] for run in found} == {"exact"}
    assert {run["target"] for run in found} == {"'=<b>&"}
    assert {run["suite"] for run in found if run["valuation"] == "product"} == {"positive"}
    assert {run["valuation"] for run in found if "remap" in run["variant"]} == {"classification"}
    assert [run["variant"] for run in found if run["valuation"] == "sum"] == [
        *["sift S", "sift W", "quintic S-VE", "quintic W-VE", "quintic S-CC-VE", "quintic W-CC-VE"],
        *["quintic S-VE no-ids", "quintic S-VE no-cex-expansion"],
    ]
    [quoted] = [line for line in table.splitlines() if "theirs" in line]
    assert "12.50" in quoted
    assert "=<b>&" in texts(out / "backtracks.svg")
    assert "theirs" in texts(out / "summary.svg")


def test_the_table_adds_up_what_learn_reports(commands, root, tmp_path, out):
    folder = shutil.copytree(root / "examples", tmp_path / "targets")
    table = commands.local("bench", folder, "--valuation", "classification", "--out", out).ends()
    flags = ["--valuation", "classification", "--json"]
    studies = [commands.local("learn", file, *flags).json() for file in folder.glob("*.json")]
    total = sum(study["stats"]["preferenceQueries"] for study in studies)
    assert f" {len(studies)}/{len(studies)}  " in table.out
    assert table.out.splitlines()[1].split()[5] == str(total)


def test_growth(commands, out):
    commands.local(
        "bench", "--generate", "2,4,8", "--letters", 2, "--trials", 2, "--out", out
    ).ends()
    assert [run["seed"] for run in runs(out)] == ["0", "1"] * 3
    assert "sift S, sum" in texts(out / "growth.svg")


@pytest.mark.parametrize(
    "limit", [["--max-questions", 3], ["--timeout-seconds", 1, "--delay-ms", 400]]
)
def test_a_run_that_does_not_finish_is_reported(commands, robot, out, limit):
    commands.local("bench", robot, *limit, "--out", out).fails("1 run did not end in the target")
    assert [run["outcome"] for run in runs(out)] == ["unfinished"]
    assert "* A run was unfinished or wrong." in texts(out / "summary.svg")


def test_unfinished_runs_can_be_excused(commands, robot, out):
    flags = ["--max-questions", 3, "--allow-unfinished", "--out", out]
    assert " 0/1 " in commands.local("bench", robot, *flags).ends().out


def test_a_figure_that_could_be_misread_is_refused(commands, robot, tmp_path, out):
    baseline = tmp_path / "theirs.csv"
    baseline.write_text("target;valuation;seconds\ndelivery-robot;sum;1,500\n")
    failed = commands.local("bench", robot, "--baseline", baseline, "--out", out)
    failed.fails('theirs.csv:2: column "seconds": "1,500" could be a decimal or thousands')


def last_row(table):
    """The table's last columns: median, wrong, unsure and agree."""
    return table.splitlines()[-1].split()[-4:]


def test_generated_tasks_take_each_kind_and_size_in_turn(commands, out):
    flags = ["--task-kinds", "repeat,penalty", "--task-states", "4,6", "--shortest-good"]
    table = commands.local("bench", "--tasks", 4, *flags, "--out", out).ends().out
    found = runs(out)
    sizes = {"repeat-1": "4", "penalty-1": "6", "repeat-2": "6", "penalty-2": "4"}
    assert {run["target"]: run["states"] for run in found} == sizes
    median, *ends = last_row(table)
    assert float(median) == statistics.median(int(run["answers"]) for run in found)
    assert ends == ["0", "0", "-"]


def test_families_take_turns_and_grow(commands, out):
    commands.local("bench", "--families", 9, "--out", out).ends()
    found = {run["target"]: run for run in runs(out)}
    assert len(found) == 9
    assert {run["outcome"] for run in found.values()} == {"exact"}
    assert [found[name]["states"] for name in ("chain-1", "chain-2")] == ["4", "5"]


@pytest.fixture
def stove(tmp_path):
    """A target in which `a` pays until `b` has come, and episodes in which `b` never comes."""
    target = tmp_path / "stove.txt"
    target.write_text("a : 1, on -> on\nb : 0, on -> off\na : 0, off -> off\nb : 0, off -> off\n")
    episodes = tmp_path / "episodes.jsonl"
    episodes.write_text("".join(json.dumps({"events": ["a"] * it}) + "\n" for it in range(12)))
    return target, episodes


def test_an_unsure_stop_is_not_a_wrong_result(commands, stove, out):
    flags = ["--strategy", "weigh", "--teachers", 2, "--guessers", 2, "--max-questions", 8]
    table = commands.local("bench", stove[0], *flags, "--allow-unfinished", "--out", out).ends().out
    assert last_row(table)[1:] == ["0", "1", "-"]
    assert [(run["outcome"], run["learned"]) for run in runs(out)] == [("unfinished", "false")]


def test_a_result_is_judged_on_unseen_episodes(commands, stove, tmp_path, out):
    target, episodes = stove
    flags = ["--episodes", episodes, "--out", out]
    table = commands.local("bench", target, *flags, "--unseen", episodes).ends().out
    assert last_row(table)[1:] == ["0", "0", "1"]
    assert [(run["variant"], run["outcome"]) for run in runs(out)] == [("weigh S", "agrees")]

    unseen = tmp_path / "unseen.csv"
    unseen.write_text("run,event\n1,a\n2,b\n2,a\n3,b\n")
    failed = commands.local("bench", target, *flags, "--unseen", unseen).fails("1 run did not")
    assert last_row(failed.out)[1:] == ["1", "0", "0"]

    unseen.write_text("run,event\n1,a\n2,c\n")
    commands.local("bench", target, "--unseen", unseen).fails('unseen.csv:3: the event "c"')
