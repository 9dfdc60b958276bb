"""Fixtures that run the built binaries."""

import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def pytest_addoption(parser):
    parser.addoption(
        "--binaries",
        type=Path,
        default=ROOT / "target" / "debug",
        help="the folder that holds quintic-server and quintic-teacher",
    )
    parser.addoption(
        "--require-programs",
        action="store_true",
        help="fail, rather than skip, a test that needs a missing program",
    )
    parser.addoption("--seeds", type=int, default=1, help="how many seeds the seeded tests try")


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("seeds")))


def binary(config, name):
    path = config.getoption("binaries").resolve() / name
    if not path.exists():
        pytest.fail(f"{path} is not built: run `make test`, or pass --binaries=FOLDER")
    return path


@pytest.fixture(scope="session")
def server_binary(pytestconfig):
    return binary(pytestconfig, "quintic-server")


@pytest.fixture(scope="session")
def teacher_binary(pytestconfig):
    return binary(pytestconfig, "quintic-teacher")


@pytest.fixture
def server_on_path(server_binary, monkeypatch):
    """Lets `Server.local` find the server under test."""
    monkeypatch.setenv("PATH", str(server_binary.parent), prepend=os.pathsep)


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


@pytest.fixture(scope="session")
def require(pytestconfig):
    """`require("dot")` gives that program's path, or skips the test."""

    def find(program):
        path = shutil.which(program)
        if path is None:
            give_up = pytest.fail if pytestconfig.getoption("require_programs") else pytest.skip
            give_up(f"{program} is not installed")
        return path

    return find


class RunningServer:
    """`quintic-server serve` on a free loopback port, with its database and log in `folder`."""

    def __init__(self, binary, folder, arguments):
        with socket.create_server(("127.0.0.1", 0)) as unused:
            self.port = unused.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.url = f"http://{self.address}"
        self.folder = folder
        self.log = folder / "server.log"
        self.command = [binary, "serve", "--listen", self.address, *arguments]

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command, cwd=self.folder, stdout=log, stderr=log)
        deadline = time.monotonic() + 60
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.01)
        self.kill()
        pytest.fail(f"the server did not start:\n{self.log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def serve(server_binary, tmp_path_factory):
    """`serve("--flag", ...)` starts a server that lasts until the test ends."""
    servers = []

    def start(*arguments):
        server = RunningServer(server_binary, tmp_path_factory.mktemp("server"), arguments)
        server.start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.kill()
        print(server.log.read_text())


@pytest.fixture
def server(serve):
    """A server with default settings."""
    return serve()
