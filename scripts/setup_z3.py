"""Chooses the Z3 that cargo links: the system's if it is new enough, or else a pinned download.

The choice goes into `.cargo/config.toml`, so plain `cargo` commands follow it too.
Setting Z3_LIBRARY_PATH_OVERRIDE to a folder that holds `libz3.so` overrules it.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from find_pip import find_pip

SCRIPTS = Path(__file__).resolve().parent
CONFIG = SCRIPTS.parent / ".cargo" / "config.toml"
HEADER = "# Written by `make z3`. Delete this line to keep the file as your own.\n"

PINNED = "5.4.1.0"
# Of the Linux wheels for x86-64, AArch64 and RISC-V.
SHA256 = (
    "e680ce083683abca5d07c3e55c2f620ff9a29cb91c548eeeea27ae29e8060522",
    "f056cb9714bb7c56ad7d25d86786b5a42c8a3c80e68b11f39af5f469b5366395",
    "cfa234d71f3166840790143aae77bb9ffeabff6791e3fb2a0aeeb25ae5b97cf4",
)
# The oldest Z3 that the `z3` crate supports, and the oldest that Quintic is known to work with.
SUPPORTED = (4, 13, 3)
WORKING = (4, 8, 12)

VERSION_PROBE = """
#include <stdio.h>
void Z3_get_version(unsigned *, unsigned *, unsigned *, unsigned *);
int main(void) {
    unsigned major, minor, patch, build;
    Z3_get_version(&major, &minor, &patch, &build);
    printf("%u %u %u", major, minor, patch);
}
"""


def cache_folder() -> Path:
    """Outside the checkout, since binaries look for the library here for as long as they live."""
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache).resolve() / "quintic" / f"z3-{PINNED}"


def system_version() -> tuple[int, ...]:
    """The version of the Z3 that the C compiler links, or () if there is none."""
    with tempfile.TemporaryDirectory() as scratch:
        probe = Path(scratch, "probe")
        build = ["cc", "-x", "c", "-", "-lz3", "-o", str(probe)]
        try:
            subprocess.run(build, input=VERSION_PROBE, text=True, capture_output=True, check=True)
            return tuple(map(int, subprocess.check_output(probe).split()))
        except (OSError, subprocess.CalledProcessError):
            return ()


def download(folder: Path) -> bool:
    """Unpacks the library from the Z3 team's own wheel. The folder appears whole or not at all."""
    print(f"Downloading Z3 {PINNED} into {folder}", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as name:
        scratch = Path(name)
        hashes = " ".join(f"--hash=sha256:{digest}" for digest in SHA256)
        (scratch / "pin.txt").write_text(f"z3-solver=={PINNED} {hashes}\n")
        pip = [sys.executable, str(find_pip(scratch)), "--quiet", "--disable-pip-version-check"]
        command = [*pip, "download", "--no-deps", "--only-binary=:all:", "-r", "pin.txt"]
        if subprocess.run(command, cwd=scratch, check=False).returncode:
            return False
        with zipfile.ZipFile(next(scratch.glob("z3_solver-*.whl"))) as wheel:
            soname = next(name for name in wheel.namelist() if "/libz3.so." in name)
            library = Path(wheel.extract(soname, scratch))
        library.with_name("libz3.so").symlink_to(library.name)
        if not folder.exists():
            library.parent.rename(folder)
    return True


def choose() -> Path | None:
    """The folder to link Z3 from, or None for the system's."""
    if folder := os.environ.get("Z3_LIBRARY_PATH_OVERRIDE"):
        return Path(folder).resolve()
    system = system_version()
    if system >= SUPPORTED:
        return None
    if cache_folder().exists() or download(cache_folder()):
        return cache_folder()
    if system >= WORKING:
        print("The download failed. Using the system's older Z3.", file=sys.stderr)
        return None
    sys.exit("Could not download Z3. Install the package libz3-dev and try again.")


def main() -> None:
    current = CONFIG.read_text(encoding="utf-8") if CONFIG.exists() else HEADER
    if not current.startswith(HEADER):
        print(f"{CONFIG} is your own, so it decides which Z3 is linked.", file=sys.stderr)
        return
    config = HEADER
    if folder := choose():
        quoted = json.dumps(str(folder), ensure_ascii=False)
        config += f'[env]\nZ3_LIBRARY_PATH_OVERRIDE = {quoted}\nZ3_NO_PKG_CONFIG = "1"\n'
    CONFIG.parent.mkdir(exist_ok=True)
    CONFIG.write_text(config, encoding="utf-8")


if __name__ == "__main__":
    main()
