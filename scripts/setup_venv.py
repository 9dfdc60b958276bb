"""Creates `.venv` with a pip of its own, even where the system's Python has none to give it."""

import subprocess
import tempfile
import venv
from pathlib import Path

from find_pip import find_pip

VENV = Path(__file__).resolve().parent.parent / ".venv"


def main() -> None:
    venv.create(VENV, symlinks=True)
    with tempfile.TemporaryDirectory() as scratch:
        pip = [VENV / "bin" / "python", find_pip(Path(scratch))]
        subprocess.run([*pip, "install", "--quiet", "--ignore-installed", "pip"], check=True)


if __name__ == "__main__":
    main()
