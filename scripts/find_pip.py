"""Finds a pip to run, on a system that may have none and a user who may not be root."""

from __future__ import annotations

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path


def find_pip(scratch: Path) -> Path:
    """A path that any Python can run as pip. It may lie in `scratch`."""
    if installed := _package_folder("pip"):
        return installed
    ensurepip = _package_folder("ensurepip")
    bundled = next(ensurepip.rglob("pip-*.whl"), None) if ensurepip else None
    return (bundled or _wheel_from_apt(scratch)) / "pip"


def _package_folder(name: str) -> Path | None:
    spec = importlib.util.find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


def _wheel_from_apt(scratch: Path) -> Path:
    """Debian and Ubuntu split pip off from Python. With lists of its own, apt needs no root."""
    if not shutil.which("apt-get"):
        sys.exit(f"{sys.executable} has no pip. Install pip and try again.")
    print("This Python has no pip. Borrowing the distribution's.", file=sys.stderr)
    lists = scratch / "lists"
    (lists / "partial").mkdir(parents=True)
    options = [f"Dir::State::Lists={lists}", f"Dir::Cache={scratch}", "APT::Sandbox::User=root"]
    apt = ["apt-get", "-qq", *(f"-o{option}" for option in options)]
    # One unreachable third-party source fails an update that is good enough for this.
    subprocess.run([*apt, "update"], check=False)
    if subprocess.run([*apt, "download", "python3-pip-whl"], cwd=scratch, check=False).returncode:
        sys.exit("Could not download pip. Install the package python3-pip and try again.")
    subprocess.run(["dpkg-deb", "--extract", next(scratch.glob("*.deb")), scratch], check=True)
    return next(scratch.glob("usr/share/python-wheels/pip-*.whl"))
