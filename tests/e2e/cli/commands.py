"""Runs the binaries and reads what they print."""

import json
import subprocess

from waiting import DEADLINE


class Running:
    """A command in the background. Its output goes to files, which can be read at any time."""

    def __init__(self, command, folder, **options):
        self.out_file, self.err_file = folder / "out", folder / "err"
        with self.out_file.open("w") as out, self.err_file.open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.PIPE, stdout=out, stderr=err, **options
            )

    @property
    def out(self):
        return self.out_file.read_text()

    @property
    def err(self):
        return self.err_file.read_text()

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def ends(self, status=0):
        assert self.process.wait(DEADLINE) == status, self.err
        return self

    def fails(self, complaint):
        assert complaint in self.ends(1).err
        return self

    def json(self, status=0):
        return json.loads(self.ends(status).out)


class Commands:
    """Starts the binaries. Those that take `--server` go to `self.url`."""

    def __init__(self, server_binary, teacher_binary, folders):
        self.server_binary, self.teacher_binary = server_binary, teacher_binary
        self.folders = folders
        self.url = None
        self.started = []

    def start(self, *command, **options):
        self.started.append(Running(command, self.folders.mktemp("command"), **options))
        return self.started[-1]

    def local(self, *arguments):
        return self.start(self.server_binary, *arguments)

    def admin(self, *arguments):
        return self.local(*arguments, "--server", self.url)

    def teacher(self, command, *arguments, study="study"):
        joining = ["--server", self.url, "--study", study, "--json"]
        return self.start(self.teacher_binary, command, *joining, *arguments)

    def minimal(self, target, *flags):
        """What learning `target` must give."""
        flags = ["--to", "json", "--minimise", *flags]
        return machine(self.start(self.teacher_binary, "convert", target, *flags).json())

    def study(self):
        """The study as it stands, or nothing if it has not been created yet."""
        shown = self.admin("show", "study", "--json")
        return shown.json() if shown.process.wait(DEADLINE) == 0 else {}

    def answers(self):
        return self.study().get("stats", {}).get("answers", 0)


def machine(automaton):
    """An automaton without the parts that JSON may spell in several ways."""
    states = [(state["label"], state["next"]) for state in automaton["states"]]
    return automaton["valuation"], automaton["inputs"], states
