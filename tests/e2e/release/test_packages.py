"""The Python package, installed from what `make wheel` leaves in dist/ and from the checkout."""

import os
import subprocess
import sys

import pytest
from quintic_teacher import Automaton

TEACH = """
from quintic_teacher import Rewards, Study, learn
learn(Study("s", ["a", "b"], [0, 1]), Rewards(lambda word: [s == "a" for s in word])).save("s.json")
"""


@pytest.mark.parametrize("source", ["dist/*.whl", "dist/quintic_teacher-*.tar.gz", "*/python"])
def test_the_python_package_installs_and_teaches(source, root, server, tmp_path):
    [package] = root.glob(source)
    python = tmp_path / "venv" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    pip = [sys.executable, "-m", "pip", "--python", python]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", package], check=True)

    environment = os.environ | {"QUINTIC_SERVER": server.url}
    subprocess.run([python, "-c", TEACH], cwd=tmp_path, env=environment, check=True, timeout=120)

    assert Automaton.load(tmp_path / "s.json").value("abaab") == 3
