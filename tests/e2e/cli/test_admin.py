import json

import pytest

from .commands import machine


def test_a_spent_budget_is_raised(quintic, robot):
    quintic.teacher("simulate", robot, "--max-questions", 5).fails("budget")
    quintic.admin("watch", "study").fails("budget")
    assert "study  budget spent" in quintic.admin("list").ends().out
    quintic.admin("budget", "study").fails("--max-questions")
    quintic.admin("budget", "study", "--max-questions", 5000).ends()
    quintic.teacher("simulate", robot, "--max-questions", 5).ends()
    assert "Learned 5 states" in quintic.admin("watch", "study").ends().out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_export_seeds_a_study(quintic, robot, tmp_path, encoding):
    taught = quintic.teacher("simulate", robot).json()
    log = quintic.admin("export", "study").ends().out
    versions = [json.loads(line)["formatVersion"] for line in log.splitlines()]
    assert versions == [1] * taught["stats"]["answers"]

    export = tmp_path / "answers.jsonl"
    export.write_text(log + "\n", encoding=encoding, newline="\r\n")
    quintic.admin("create", "copy", "--like", robot, "--answers", export).ends()
    copy = quintic.admin("watch", "copy", "--json").json()
    assert machine(copy["automaton"]) == quintic.minimal(robot)
    assert "imported 0 answers" in quintic.admin("import", "copy", export).ends().out


def vote(left, right, preference, teacher="tester"):
    words = {"left": {"symbols": list(left)}, "right": {"symbols": list(right)}}
    return json.dumps({"teacher": teacher, "preference": {**words, "preference": preference}})


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('{"formatVersion": 2, "novelty": 1}', "answers.jsonl:2: this is format version 2"),
        ('{"teacher": "x", "prefer', "answers.jsonl:2: this is not valid JSON"),
        ('{"id": 1.5}', 'answers.jsonl:2: field "id": it must be a whole number'),
        (vote("a", "", "best"), 'answers.jsonl:2: field "preference.preference"'),
        ("{}", "answers.jsonl:2: there is no preference"),
        (vote("z", "", "PREFERENCE_LEFT"), '"z" is not one of the declared inputs'),
        (vote("a", "z", "PREFERENCE_LEFT"), 'answers.jsonl:2: field "preference": "z"'),
        (vote("a", "", "PREFERENCE_LEFT", teacher=""), 'answers.jsonl:2: field "teacher"'),
        ('{"teacher": "x", "time": "noon", "pass": {}}', 'answers.jsonl:2: field "time"'),
    ],
)
def test_a_bad_export_imports_nothing(quintic, tmp_path, line, complaint):
    export = tmp_path / "answers.jsonl"
    export.write_text(f"{vote('a', '', 'PREFERENCE_LEFT')}\n{line}\n")
    quintic.admin("create", "study", "--inputs", "a,b", "--outputs", "0,1").ends()
    quintic.admin("import", "study", export).fails(complaint)
    assert quintic.answers() == 0


def test_answers_are_read_as_other_tools_write_them(quintic, tmp_path):
    words = {"left": {"symbols": []}, "right": {"symbols": ["tea"]}}
    lines = [
        {"id": 1.0, "time": "2030-05-06T14:00:00+02:00", "preference": {**words, "preference": 2}},
        {"id": None, "counterexample": {"word": words["right"], "value": 0.1}, "pass": None},
    ]
    export = tmp_path / "answers.json"
    export.write_text(json.dumps([{"teacher": "tester", **line} for line in lines], indent=2))
    flags = ["--inputs", "tea", "--outputs", "0,0.1", "--answers", export]
    quintic.admin("create", "study", *flags).ends()
    first, second = map(json.loads, quintic.admin("export", "study").ends().out.splitlines())
    assert first["time"] == "2030-05-06T12:00:00.000Z"
    assert first["preference"]["preference"] == "PREFERENCE_RIGHT"
    assert second["counterexample"]["value"] == "1/10"


def test_an_empty_export_creates_no_study(quintic, robot, tmp_path):
    (tmp_path / "empty").touch()
    flags = ["--like", robot, "--answers", tmp_path / "empty"]
    quintic.admin("create", "study", *flags).fails("holds no answers")
    assert quintic.study() == {}


def test_a_long_export_goes_in_batches_and_pages(quintic, tmp_path):
    export = tmp_path / "answers.jsonl"
    words = [f"{number:012b}" for number in range(2500)]
    export.write_text("".join(vote(word, "", "PREFERENCE_EQUAL") + "\n" for word in words))
    flags = ["--inputs", "0,1", "--outputs", "0,1", "--answers", export]
    assert "imported 2500 answers" in quintic.admin("create", "study", *flags).ends().out
    assert len(quintic.admin("export", "study").ends().out.splitlines()) == 2500


def test_retracted_answers_are_asked_again(quintic, robot):
    first = quintic.teacher("simulate", robot, "--name", "first").json()["stats"]["answers"]
    assert "retracted 1 answer" in quintic.admin("retract", "study", "--answer", 1).ends().out
    assert quintic.teacher("simulate", robot).json()["stats"]["answers"] == first + 1
    retracted = quintic.admin("retract", "study", "--teacher", "first").ends().out
    assert f"retracted {first - 1} answers" in retracted
    quintic.admin("retract", "study", "--teacher", "first").ends(1)


def test_answers_are_not_deleted_by_accident(quintic, robot):
    quintic.teacher("simulate", robot).ends()
    quintic.admin("delete", "study").fails("--force")
    quintic.admin("delete", "study", "--force").ends()
    quintic.admin("show", "study").fails('there is no study named "study"')


def test_completions(commands):
    script = commands.start(commands.teacher_binary, "completions", "bash").ends().out
    assert "--counterexample" in script
