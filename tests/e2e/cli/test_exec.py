import sys
import textwrap

import pytest

from .commands import machine

ROBOT = ["--inputs", "pick-up,drive,drop-off", "--outputs", "-5,-1,0,10", "--initial-label", 0]
TENTHS = ["--inputs", "a,b", "--outputs", "0,1/10", "--initial-label", 0, "--tests", 100]
PAYS_FOR_A = [("0", [1, 0]), ("1/10", [1, 0])]


@pytest.fixture
def program(quintic, tmp_path):
    """Teaches with a Python program that runs `body` for each `request`."""

    def teach(body, *flags):
        script = tmp_path / "program.py"
        script.write_text(
            "import json, os, sys, time\n"
            "def reply(**fields): print(json.dumps(fields), flush=True)\n"
            "def rewards(word): return [0.1 if step == 'a' else 0.0 for step in word]\n"
            "for count, request in enumerate(map(json.loads, sys.stdin)):\n"
            + textwrap.indent(textwrap.dedent(body), "    ")
        )
        return quintic.teacher("exec", *TENTHS, *flags, "--", sys.executable, "-S", script)

    return teach


def states(running):
    return machine(running.json()["automaton"])[2]


def test_the_example_robot(quintic, root, robot):
    study = quintic.teacher("exec", *ROBOT, "--", sys.executable, root / "examples" / "robot.py")
    study = study.json()
    assert machine(study["automaton"]) == quintic.minimal(robot)
    assert study["assurance"]["method"] == "ASSURANCE_METHOD_SAMPLING"
    assert study["assurance"]["tests"] == 3000
    assert study["settings"]["strategy"] == "STRATEGY_TREE"
    assert "by sampling" in quintic.admin("show", "study").ends().out


def test_rounded_totals_snap(program):
    assert states(program("reply(total=sum(rewards(request['word'])) + 1e-9)")) == PAYS_FOR_A


def test_a_short_list_of_rewards_ends_the_episode(program):
    body = """
        before, end, _ = ''.join(request['word']).partition('b')
        reply(rewards=rewards(before + end))
    """
    assert states(program(body)) == [("0", [1, 2]), ("1/10", [1, 2]), ("0", [2, 2])]


def test_observations_and_impossible_steps_lead_to_a_far_reward(quintic, tmp_path):
    script = tmp_path / "corridor.py"
    body = """
        import json, sys
        for line in sys.stdin:
            word, cells = json.loads(line)["word"], [0]
            for step in word:
                cell = {"left": cells[-1] - 1, "right": min(cells[-1] + 1, 25), "home": 0}[step]
                if cell < 0:
                    break
                cells.append(cell)
            paid = [0.1 + 0.2 if cell == 25 else 0 for cell in cells[1:]]
            reply = dict(rewards=paid, observations=cells, impossible=len(paid) < len(word))
            print(json.dumps(reply), flush=True)
    """
    script.write_text(textwrap.dedent(body))
    flags = ["--inputs", "left,right,home", "--tests", 100]
    labels = [it[0] for it in states(quintic.teacher("exec", *flags, "--", sys.executable, script))]
    assert sorted(labels) == ["0"] * 26 + ["3/10"]


@pytest.mark.parametrize(
    "flags", [["--strategy", "sift"], ["--lead", 3], ["--equivalence", "audit"]]
)
def test_a_study_of_comparisons_is_answered_from_runs(program, flags):
    teacher = program("reply(rewards=rewards(request['word']))", *flags)
    assert states(teacher) == PAYS_FOR_A
    assert teacher.json()["settings"]["strategy"] == "STRATEGY_SIFT"


def test_a_program_may_answer_comparisons_itself(program):
    flags = ["--kinds", "preference", "--equivalence", "audit", "--audit-tests", 50]
    teacher = program("reply(rewards=rewards(request['word']))", *flags)
    assert states(teacher) == PAYS_FOR_A
    assert teacher.json()["stats"]["runs"] == 0


def test_a_teacher_who_cannot_run_is_told_so(quintic, robot):
    quintic.teacher("simulate", robot, "--strategy", "tree").fails("only a black box answers")


def test_a_program_that_compares_is_audited(program):
    body = """
        lead = request['left'].count('a') - request['right'].count('a')
        reply(preference='left' if lead > 0 else 'right' if lead < 0 else 'equal')
    """
    teacher = program(body, "--mode", "compare", "--audit-tests", 50)
    assert states(teacher) == PAYS_FOR_A
    assert teacher.json()["assurance"]["method"] == "ASSURANCE_METHOD_AUDIT"


def test_windows_line_ends_and_blank_lines_are_fine(program):
    body = "print('\\ufeff\\r\\n', json.dumps({'rewards': rewards(request['word'])}), end='\\r\\n')"
    assert states(program(f"{body}\nsys.stdout.flush()")) == PAYS_FOR_A


def test_a_crash_in_mid_reply_is_survived(program):
    body = """
        if count == 3:
            print('{"rewards": [0', end='', flush=True)
            os._exit(3)
        reply(id=request['id'], rewards=rewards(request['word']))
    """
    teacher = program(body)
    assert states(teacher) == PAYS_FOR_A
    assert "exit status: 3); restarting it" in teacher.err


def test_a_hung_program_is_restarted_and_then_given_up(program):
    failed = program("time.sleep(600)", "--timeout-ms", 100, "--restarts", 1)
    assert failed.fails("no reply within 100 ms").err.count("restarting it") == 1


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("reply(rewards=[0.25 for _ in request['word']])", "0.25 is not within"),
        ("reply(rewards=[count % 2 / 10 for _ in request['word']])", "in an earlier run"),
        ("reply(error='the arm is stuck')", "the arm is stuck"),
        ("print('starting up', flush=True)", "logs belong on standard error"),
        ("reply(id=0, rewards=rewards(request['word']))", "the id is not the request's"),
        ("reply(preference='left')", "--mode compare"),
    ],
)
def test_a_reply_that_makes_no_sense_is_shown(program, body, complaint):
    assert "restarting" not in program(body).fails(complaint).err


@pytest.mark.parametrize(
    ("study", "complaint"),
    [(["a,b,c"], 'differ in "c"'), (["b,a", "--initial-label", 0.1], "label 1/10, not 0")],
)
def test_a_study_with_other_symbols_is_refused(quintic, program, study, complaint):
    quintic.admin("create", "study", "--outputs", "0,0.1", "--inputs", *study).ends()
    program("reply(rewards=rewards(request['word']))").fails(complaint)
    assert quintic.answers() == 0


def test_a_missing_program_creates_no_study(quintic):
    quintic.teacher("exec", *ROBOT, "--", "/no/such/program").fails("cannot start")
    assert quintic.study() == {}
