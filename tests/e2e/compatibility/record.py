"""Makes a release's fixtures from its own binaries. They are never made again, nor edited.

Run it in the checkout that is released, after `make test`, with PostgreSQL installed:

    cd tests/e2e && ../../.venv/bin/python -m compatibility.record ../../target/debug VERSION

First add what the release brings to `store_studies`, `COMMANDS` and `ROUTES`.
"""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from conftest import ROOT, RunningServer

from . import interfaces, uses
from .client import ADMIN, Client, knowing, service
from .postgres import postgres

TARGET = {
    "valuation": {"sum": {}},
    "inputs": ["go", "stop"],
    "outputs": ["1/2", "1", "3"],
    "initialState": 0,
    "states": [
        {"name": "idle", "label": "1", "next": [1, 0]},
        {"name": "moving", "label": "1/2", "next": [1, 2]},
        {"name": "arrived", "label": "3", "next": [1, 0]},
    ],
}
TASK = "0\n[2]\n(0,1,'key',0)\n(1,2,'door&!key',ConstantRewardFunction(1))\n"
FORMATS = ["json", "dot", "dot-learnlib", "rm"]

# They run in order, in a copy of `files/`, against a server with a copy of the database.
COMMANDS = """
quintic-server learn target.json --json --out learned.dot
quintic-teacher convert learned.dot --to json
quintic-server learn target.json --json --gamma 1/2 --strategy quintic --feedback weak --seed 3
quintic-server learn target.json --json --valuation product --counterexample depth-first
quintic-server learn target.json --json --valuation classification --strategy remap --teachers 2
quintic-server learn target.json --json --equivalence audit --audit-tests 100
quintic-server learn target.json --json --noise 0.02 --lead 4 --name noisy
quintic-server learn target.json --json --max-questions 1
quintic-server learn missing.json
quintic-server learn target.json --strategy none
quintic-server bench target.json --strategy sift,quintic --trials 2 --out results
quintic-teacher convert target.json --to json
quintic-teacher convert target.dot --to json
quintic-teacher convert target.dot-learnlib --to json
quintic-teacher convert target.rm --to json
quintic-teacher convert task.txt --to json --minimise
quintic-teacher convert task.txt --to json --unmatched stay --events none,key,door&key,door
quintic-teacher convert task.txt --to json --all-event-sets --valuation discounted-sum
quintic-server create tuned --inputs a,b --outputs -1,0.5 --initial-label 0.5 --describe a=first \
    --instructions 'Do well' --objective cc-ve --no-ids --no-cex-expansion --lead 2 \
    --distinct-voters --max-questions 70 --max-states 8 --max-solver-work 9000000
quintic-server budget tuned --max-questions 80
quintic-server show tuned --json
quintic-server cancel tuned
quintic-server delete tuned
quintic-server show tuned
quintic-server export learned
quintic-server create copy --like target.json --answers answers.jsonl
quintic-server import copy answers.jsonl
quintic-server export copy
quintic-server watch copy --json
quintic-server delete copy
quintic-server retract learned --teacher teacher-1
quintic-teacher simulate target.json --study learned --json --capacity 2
quintic-server token learned --revoke
"""
ROUTES = [
    *(f"GET /{it}" for it in ["", "healthz", "readyz", "metrics", "nothing"]),
    *(f"GET /{it}?study=learned" for it in ["study", "study/answers", "label"]),
    "GET /study/value?study=learned&word=go",
    *(f"GET /study/download?study=learned&format={it}" for it in [*FORMATS, "svg", "answers"]),
    *(f"POST /{it}" for it in ["create", "sign-in", "sign-out"]),
    *(
        f"POST /study/{it}?study=learned"
        for it in ["retract", "budgets", "cancel", "link", "revoke"]
    ),
    *(f"POST /label/{it}?study=learned" for it in ["next", "answer", "undo", "leave"]),
]


def store_studies(client):
    """Leaves a study in every stored state. Gives what a teacher holds, and the studies."""

    def create(name, answers=0, **settings):
        inputs = [{"name": "go", "description": "Set off"}, {"name": "stop"}]
        usual = {
            "inputs": inputs,
            "initialLabel": "1",
            "outputs": TARGET["outputs"],
            "valuation": {"sum": {}},
        }
        client.call("CreateStudy", {"name": name, "settings": usual | settings})
        truth = knowing(TARGET | {"valuation": (usual | settings)["valuation"]})
        for _ in range(answers):
            client.submit(name, "teacher-1", client.lease(name, "teacher-1"), truth)
        return name

    def contrary(question):
        if "preference" in question:
            return {"preference": "PREFERENCE_LEFT"}
        return knowing(TARGET)(question)

    truth = knowing(TARGET)
    client.teach(create("learned"), "teacher-1", truth)
    client.teach(create("sampled"), "teacher-1", knowing(TARGET, sample={"tests": 300}))
    client.teach(
        create("audited", equivalence="EQUIVALENCE_AUDIT", auditTests=20), "teacher-1", truth
    )
    client.teach(create("budget-spent", budgets={"maxQuestions": 3}), "teacher-1", truth)
    client.teach(create("contradictory"), "mistaken", contrary)
    client.call("CancelStudy", {"name": create("cancelled", 2)})
    create("new", instructions="Arrive often")
    create("auditing", 12, equivalence="EQUIVALENCE_AUDIT", auditTests=100)
    create("voting", 3, voting={"lead": 2}, valuation={"product": {}})
    create("quintic", 3, strategy="STRATEGY_QUINTIC", valuation={"discountedSum": {"gamma": "1/2"}})
    create("remap", 3, strategy="STRATEGY_REMAP", valuation={"classification": {}})
    client.call(
        "ImportAnswers", {"study": create("seeded"), "answers": client.answers("learned")[:3]}
    )
    client.call("RetractAnswer", {"study": create("retracted", 3), "answerId": 2})
    client.call("UpdateStudy", {"name": "retracted", "budgets": {"maxStates": 50}})
    create("blocked")
    for _ in range(client.study("blocked")["stats"]["openQuestions"]):
        question = client.lease("blocked", "unsure")
        client.submit(
            "blocked", "unsure", question, lambda _: {"preference": "PREFERENCE_CANNOT_TELL"}
        )

    answered = client.lease(create("waiting", 1), "teacher-1")
    client.submit("waiting", "teacher-1", answered, truth)
    names = [study["name"] for study in client.call("ListStudies", {})["studies"]]
    token = client.call("CreateTeacherToken", {"study": "waiting"})["token"]
    studies = {it: {"study": client.study(it), "answers": client.answers(it)} for it in names}
    return {"token": token, "answered": answered}, studies


def write_json(path, entries):
    lines = (
        f"{json.dumps(key)}: {json.dumps(it, separators=(',', ':'))}" for key, it in entries.items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(binaries, out, scratch):
    server_binary, teacher_binary = binaries / "quintic-server", binaries / "quintic-teacher"
    shutil.copytree(ROOT / "proto", out / "proto")
    command_lines = interfaces.command_line(server_binary) | interfaces.command_line(teacher_binary)
    (out / "flags.tsv").write_text(interfaces.write(command_lines))
    (out / "python.tsv").write_text(interfaces.write(interfaces.python_package()))
    guide = (ROOT / "docs" / "connect.md").read_text(encoding="utf-8")
    snippets = re.findall(r"^```python\n.*?^```\n", guide, re.DOTALL | re.MULTILINE)
    (out / "guide.md").write_text("\n".join(snippets), encoding="utf-8")

    server = RunningServer(server_binary, scratch, ["--admin-token", ADMIN])
    server.start()
    try:
        held, studies = store_studies(Client(service(out / "proto"), server.address))
        write_json(out / "teacher.json", held)
        write_json(out / "studies.json", studies)
        with (
            closing(sqlite3.connect(scratch / "quintic.db")) as live,
            closing(sqlite3.connect(out / "sqlite.db")) as copy,
        ):
            live.backup(copy)

        (files := out / "files").mkdir()
        (files / "task.txt").write_text(TASK)
        (scratch / "target").write_text(json.dumps(TARGET))
        for form in FORMATS:
            convert = [teacher_binary, "convert", scratch / "target", "--to", form]
            (files / f"target.{form}").write_bytes(subprocess.check_output(convert))
        export = [server_binary, "export", "learned", "--server", server.url, "--token", ADMIN]
        (files / "answers.jsonl").write_bytes(subprocess.check_output(export))

        # The tests meet a server that has just started, too.
        server.kill()
        server.start()
        write_json(out / "routes.json", {line: uses.visit(line, server) for line in ROUTES})
        folder = shutil.copytree(files, scratch / "files")
        lines = [" ".join(line.split()) for line in COMMANDS.splitlines() if line]
        write_json(
            out / "commands.json", {it: uses.run(it, binaries, server, folder) for it in lines}
        )
    finally:
        server.kill()

    with postgres() as url:
        source = shutil.copy(out / "sqlite.db", scratch / "source.db")
        subprocess.run([server_binary, "migrate", "--from", source, "--to", url], check=True)
        dump = subprocess.check_output(["pg_dump", "--no-owner", "--inserts", url], text=True)
    # Settings and commands for psql differ from one version of PostgreSQL to the next.
    (out / "postgres.sql").write_text(re.sub(r"(?m)^(--.*|SET .*|\\.*|)\n", "", dump))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(__file__).parent / "releases" / sys.argv[2]
        out.mkdir(parents=True)
        record(Path(sys.argv[1]).resolve(), out, Path(scratch))
