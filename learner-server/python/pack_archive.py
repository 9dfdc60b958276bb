"""Puts the binaries and the Z3 of `make archive` into the wheel, so nothing is compiled twice."""

import platform
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class PackArchive(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        machine = platform.machine()
        name = f"quintic-{self.metadata.version}-{machine}-linux"
        archive = Path(self.root).parents[1] / "dist" / f"{name}.tar.gz"
        if not archive.exists():
            raise FileNotFoundError(f"{archive} is missing: run `make server-wheel`")
        self._scratch = tempfile.TemporaryDirectory()
        unpack = ["tar", "-xf", str(archive), f"{name}/bin", f"{name}/lib"]
        subprocess.run(unpack, cwd=self._scratch.name, check=True)

        # The binaries look for Z3 in ../lib, here as in the archive.
        prefix = Path(self._scratch.name, name)
        files = sorted(prefix.glob("*/*"))
        for file in files:
            build_data["force_include"][str(file)] = f"quintic_server/{file.relative_to(prefix)}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-manylinux_2_{max(map(glibc_needed, files))}_{machine}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def glibc_needed(file: Path) -> int:
    """The N of the newest glibc 2.N whose symbols a file names."""
    return max(map(int, re.findall(rb"\0GLIBC_2\.(\d+)", file.read_bytes())), default=0)
