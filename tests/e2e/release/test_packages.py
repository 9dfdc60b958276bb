"""What `make dist` leaves in dist/, and the Python package's source, installed as users would."""

import os
import subprocess
import sys
import tarfile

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


def test_the_archive_holds_completions_and_licences_and_no_path_of_its_builder(root):
    [archive] = root.glob("dist/quintic-*.tar.gz")
    with tarfile.open(archive) as tar:
        files = {
            file.name.split("/", 1)[1]: tar.extractfile(file).read()
            for file in tar
            if file.isfile()
        }
    assert b"simulate" in files["share/bash-completion/completions/quintic-teacher"]
    assert b"serve" in files["share/zsh/site-functions/_quintic-server"]
    assert b"Microsoft" in files["lib/LICENSE-Z3"]
    assert b"/quintic/z3-" not in files["bin/quintic-server"]
