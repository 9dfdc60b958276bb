import json

import pytest
from waiting import wait_until

from .commands import machine


def test_a_teacher_joins_without_the_flags_and_with_inputs_in_another_order(
    quintic, robot, tmp_path
):
    flags = ["--valuation", "classification"]
    quintic.admin("create", "study", "--like", robot, *flags, "--lead", 2).ends()
    target = json.loads(robot.read_text())
    target["inputs"].reverse()
    for state in target["states"]:
        state["next"].reverse()
    (tmp_path / "reversed.json").write_text(json.dumps(target))
    study = quintic.teacher("simulate", tmp_path / "reversed.json", "--seed", 5).json()
    assert machine(study["automaton"]) == quintic.minimal(robot, *flags)


def test_a_real_mismatch_is_refused_even_by_a_learned_study(quintic, root, robot):
    quintic.teacher("simulate", robot).ends()
    quintic.teacher("simulate", robot, "--lead", 1, "--max-questions", 9999).ends()
    quintic.teacher("simulate", robot, "--lead", 3).fails("exists with --lead 1, not 3")
    quintic.teacher("simulate", robot, "--gamma", "1/2").fails("exists with valuation sum")
    quintic.teacher("simulate", robot, "--strategy", "quintic").fails("--strategy sift, not")
    lock = root / "examples" / "door-lock.json"
    quintic.teacher("simulate", lock).fails("but the study does not")


def test_teachers_who_start_together_share_one_study(quintic, robot):
    pace = ["--delay-ms", 5, "--kinds", "preference"]
    comparers = [quintic.teacher("simulate", robot, *pace, "--seed", seed) for seed in range(3)]
    wait_until(lambda: len(quintic.study().get("teachers", [])) == 3)
    study = quintic.teacher("simulate", robot, "--kinds", "equivalence", "--name", "judge").json()
    assert all(other.json()["automaton"] == study["automaton"] for other in comparers)
    answers = {teacher["name"]: teacher["answers"] for teacher in study["teachers"]}
    assert answers.pop("judge") == study["stats"]["equivalenceQueries"]
    assert sum(answers.values()) == study["stats"]["preferenceQueries"]
    assert min(answers.values()) > 0


@pytest.mark.parametrize("search", ["shortest", "depth-first", "random"])
def test_weak_feedback_gives_no_value_away(quintic, robot, search):
    study = quintic.teacher("simulate", robot, "--feedback", "weak", "--counterexample", search)
    assert machine(study.json()["automaton"]) == quintic.minimal(robot)
    log = quintic.admin("export", "study").ends().out
    assert '"notValue"' in log
    assert '"value"' not in log


def test_an_idle_teacher_says_why(quintic, robot):
    teacher = quintic.teacher("simulate", robot, "--kinds", "preference")
    wait_until(lambda: "another teacher is needed" in teacher.err)
    quintic.admin("cancel", "study").ends()
    assert teacher.json(status=1)["state"] == "STUDY_STATE_CANCELLED"
