"""Times one simulator and eight, at 20 ms a run, on small worlds and larger ones.

Usage: simulators.py [WORLD...]

It needs `quintic-server` on the PATH. Each simulator is a process, and the store is an SQLite file.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import gymnasium
import worlds
from black_boxes import SUITES
from quintic_teacher import Server, Study, learn
from quintic_teacher.gym import Environment

WORLDS = {name: SUITES[name][1] for name in ["lake-4x4", "lake-8x8", "cliff", "office"]} | {
    "lake-16x16": lambda seed: worlds.random_lake(seed, size=16),
    "taxi": lambda _: worlds.toy("Taxi-v4"),
}


class Slow(gymnasium.Wrapper[Any, Any, Any, Any]):
    def reset(self, **options: Any) -> tuple[Any, dict[str, Any]]:
        time.sleep(0.02)
        return self.env.reset(**options)


def teach(world: str, name: str, server: Server, ready: threading.Barrier) -> float:
    teacher = Environment(Slow(WORLDS[world](0).env))
    ready.wait()
    start = time.monotonic()
    learn(Study(name, teacher.inputs), teacher, server, progress=False)
    return time.monotonic() - start


def seconds(world: str, simulators: int, server: Server) -> float:
    """From when all the simulators have loaded until the last has the result."""
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, context.Pool(simulators) as pool:
        task = world, f"{world}-{simulators}", server, manager.Barrier(simulators)
        return max(pool.starmap(teach, [task] * simulators, chunksize=1))


def main() -> None:
    print("| World | One | Eight | Times sooner |")
    with tempfile.TemporaryDirectory() as folder, Server.local(Path(folder) / "runs.db") as server:
        for world in sys.argv[1:] or WORLDS:
            one, eight = (seconds(world, simulators, server) for simulators in (1, 8))
            print(f"| {world} | {one:.1f} s | {eight:.2f} s | {one / eight:.1f} |", flush=True)


if __name__ == "__main__":
    main()
