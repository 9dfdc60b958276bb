"""Packs built binaries, with the Z3 that they link, into an archive that runs from anywhere.

Usage: archive.py BINARIES_FOLDER OUTPUT_FOLDER
"""

import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ("quintic-server", "quintic-teacher")
COMPLETIONS = {
    "bash": "bash-completion/completions/{}",
    "fish": "fish/vendor_completions.d/{}.fish",
    "zsh": "zsh/site-functions/_{}",
}
OWN_RPATH = b"$ORIGIN/../lib"


def linked_z3(server: Path) -> Path:
    found = re.search(r"libz3\S* => (.+) \(", subprocess.check_output(["ldd", server], text=True))
    if found is None:
        sys.exit(f"{server} finds no Z3 library. Run `make build` again.")
    return Path(found[1])


def forget_folder(binary: Path, folder: Path) -> None:
    """Takes the build machine's Z3 folder off the library path: elsewhere, anyone may own it."""
    rpath = bytes(folder) + b":" + OWN_RPATH
    binary.write_bytes(binary.read_bytes().replace(rpath, OWN_RPATH.ljust(len(rpath), b"\0")))


def lay_out(binaries: Path, prefix: Path) -> None:
    def place(name: str) -> Path:
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        return prefix / name

    z3 = linked_z3(binaries / "quintic-server")
    shutil.copyfile(z3, place(f"lib/{z3.name}"))
    for program in PROGRAMS:
        binary = place(f"bin/{program}")
        shutil.copy(binaries / program, binary)
        forget_folder(binary, z3.parent)
        for shell, name in COMPLETIONS.items():
            script = subprocess.check_output([binary, "completions", shell])
            place("share/" + name.format(program)).write_bytes(script)

    for folder in ("docs", "examples", "proto"):
        shutil.copytree(
            ROOT / folder, prefix / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in (*ROOT.glob("README.md"), *ROOT.glob("LICENSE-*")):
        shutil.copyfile(file, prefix / file.name)
    # Z3 is under the MIT licence too, and its wheel ships no copy.
    mit = (ROOT / "LICENSE-MIT").read_text()
    place("lib/LICENSE-Z3").write_text(
        mit.replace("The Quintic developers", "Microsoft Corporation")
    )


def main(binaries: Path, output: Path) -> None:
    banner = subprocess.check_output([binaries / "quintic-server", "--version"], text=True)
    name = f"quintic-{banner.split()[-1]}-{platform.machine()}-linux"
    with tempfile.TemporaryDirectory() as scratch:
        lay_out(binaries, Path(scratch, name))
        base = str(output.resolve() / name)
        print(shutil.make_archive(base, "gztar", scratch, name, owner="root", group="root"))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
