"""`Server.local` lives as long as its program, and no longer."""

import os
import pickle
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from quintic_teacher import Comparisons, Server, ServerError, Study, learn
from waiting import wait_until

pytestmark = pytest.mark.usefixtures("server_on_path")

STUDY = Study("s", ["a", "b"], [0, 1], audit_tests=20)
COUNTING = Comparisons(lambda left, right: left.count("a") - right.count("a"))
SILENT = Comparisons(lambda left, right: pytest.fail("a stored answer was asked again"))
FORKING = """
import os, sys
from quintic_teacher import Server
url = Server.local("studies.db").urls[0]
if os.fork():
    print(url, flush=True)
sys.stdin.read()
"""


def is_up(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_studies_outlast_the_server(tmp_path, monkeypatch):
    monkeypatch.setenv("QUINTIC_ADMIN_TOKEN", "meant-for-another-server")
    monkeypatch.chdir(tmp_path)
    with Server.local("-my stüdies.db") as server:
        assert Server.local(tmp_path / "-my stüdies.db").urls == server.urls
        result = learn(STUDY, COUNTING, pickle.loads(pickle.dumps(server)))
    assert not is_up(server.urls[0])
    with pytest.raises(ServerError, match=r"not running.*call Server\.local again"):
        learn(STUDY, COUNTING, server)
    with Server.local("-my stüdies.db") as server:
        assert learn(STUDY, SILENT, server) == result


def test_it_outlives_the_thread_that_started_it():
    with ThreadPoolExecutor() as pool:
        server = pool.submit(Server.local, ":memory:").result()
    with server:
        assert learn(STUDY, COUNTING, server).value("aba") == 2


def test_it_stops_with_a_killed_program_whose_child_lives_on(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", FORKING], cwd=tmp_path, text=True, **pipes) as it:
        url = it.stdout.readline().strip()
        assert is_up(url)
        os.kill(it.pid, signal.SIGKILL)
        with Server.local(tmp_path / "studies.db"):
            wait_until(lambda: not is_up(url))


def test_a_failure_to_start_names_its_cause(tmp_path, monkeypatch):
    with pytest.raises(ServerError, match=r"cannot open .*missing"):
        Server.local(tmp_path / "missing" / "studies.db")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ServerError, match="needs the quintic-server wheel"):
        Server.local(":memory:")
