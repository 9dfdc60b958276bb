"""Holds Quintic's binaries. To start a server from Python, use `quintic_teacher.Server.local`."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn


def server() -> NoReturn:
    _become("quintic-server")


def teacher() -> NoReturn:
    _become("quintic-teacher")


def _become(program: str) -> NoReturn:
    # Python ignores these, and the program would inherit that.
    for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored, signal.SIG_DFL)
    os.execv(Path(__file__).parent / "bin" / program, [program, *sys.argv[1:]])
