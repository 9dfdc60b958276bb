"""Times one simulator and eight, at 20 ms a run, on the worlds of black_boxes.py.

Usage: simulators.py [SUITE...]

It needs `quintic-server` on the PATH. The study is kept in an SQLite file.
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import gymnasium
from black_boxes import SUITES
from quintic_teacher import Server, Study, learn
from quintic_teacher.gym import Environment


class Slow(gymnasium.Wrapper[Any, Any, Any, Any]):
    def reset(self, **options: Any) -> tuple[Any, dict[str, Any]]:
        time.sleep(0.02)
        return self.env.reset(**options)


def seconds(suite: str, simulators: int, server: Server) -> float:
    teachers = [Environment(Slow(SUITES[suite][1](0).env)) for _ in range(simulators)]
    study = Study(f"{suite}-{simulators}", teachers[0].inputs)
    start = time.monotonic()
    with ThreadPoolExecutor(simulators) as pool:
        list(pool.map(lambda teacher: learn(study, teacher, server, progress=False), teachers))
    return time.monotonic() - start


def main() -> None:
    print("| World | One | Eight | Times sooner |")
    with tempfile.TemporaryDirectory() as folder, Server.local(Path(folder) / "runs.db") as server:
        for suite in sys.argv[1:] or ["lake-4x4", "lake-8x8", "cliff", "office"]:
            one, eight = (seconds(suite, simulators, server) for simulators in (1, 8))
            print(f"| {suite} | {one:.1f} s | {eight:.2f} s | {one / eight:.1f} |", flush=True)


if __name__ == "__main__":
    main()
