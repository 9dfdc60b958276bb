import resource
import socket
import subprocess
import urllib.request

import pytest
from waiting import wait_until

from .commands import machine

ADMIN, TEACHER = "admin-0123456789abcdef", "teacher-0123456789abcdef"


@pytest.fixture
def dead_url():
    """A port of ours on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


def test_a_restart_of_the_server_changes_nothing(quintic, server, robot, dead_url):
    undisturbed = quintic.local("learn", robot, "--json").json()
    quintic.url = f"{dead_url},{server.url}"
    teacher = quintic.teacher("simulate", robot, "--delay-ms", 20)
    wait_until(lambda: quintic.answers() >= 3)
    watcher = quintic.admin("watch", "study", "--json")
    wait_until(lambda: watcher.err or watcher.out)
    server.kill()
    server.start()
    study = teacher.json()
    assert study["automaton"] == undisturbed["automaton"] == watcher.json()["automaton"]
    assert study["stats"]["answers"] == undisturbed["stats"]["answers"]


def test_no_server_is_reported(commands, robot, dead_url):
    commands.url = dead_url
    failed = commands.teacher("simulate", robot, "--give-up-seconds", 1).fails("gave up after")
    assert "trying again" in failed.err
    assert "use https:// if the server has TLS" in failed.err
    commands.admin("list").fails("refused")
    commands.url = "127.0.0.1"
    commands.teacher("simulate", robot).fails("write it like http://HOST:PORT")


def test_a_deleted_study_ends_its_teacher(quintic, robot):
    teacher = quintic.teacher("simulate", robot, "--kinds", "preference")
    wait_until(lambda: quintic.study().get("teachers"))
    quintic.admin("delete", "study", "--force").ends()
    teacher.fails("has been deleted")
    assert quintic.admin("list", "--json").ends().out == ""


def test_tokens(commands, serve, robot, tmp_path):
    commands.url = serve("--admin-token", ADMIN, "--teacher-token", f"{TEACHER}:study").url
    refused = commands.teacher("simulate", robot, "--token", "wrong-token").fails("check the token")
    assert "trying again" not in refused.err
    assert "wrong-token" not in refused.err
    commands.teacher("simulate", robot, "--token", TEACHER).fails("admin")

    commands.admin("create", "study", "--like", robot, "--token", ADMIN).ends()
    study = commands.teacher("simulate", robot, "--token", TEACHER).json()
    assert machine(study["automaton"]) == commands.minimal(robot)

    invitation = tmp_path / "token"
    invitation.write_text(commands.admin("token", "study", "--token", ADMIN).ends().out)
    commands.teacher("simulate", robot, "--token-file", invitation).ends()
    commands.admin("token", "study", "--revoke", "--token", ADMIN).ends()
    commands.teacher("simulate", robot, "--token-file", invitation).fails("check the token")


def test_personal_tokens(commands, serve, robot):
    commands.url = serve("--admin-token", ADMIN).url
    commands.admin("create", "study", "--like", robot, "--token", ADMIN).ends()

    def token(*flags):
        return commands.admin("token", "study", *flags, "--token", ADMIN)

    def show(token):
        return commands.admin("show", "study", "--json", "--token", token)

    ann, bob = (token("--teacher", name).ends().out.strip() for name in ["ann", "bob"])
    assert [teacher["name"] for teacher in show(ann).json()["teachers"]] == ["ann"]
    token("--show-results", "true").ends()
    assert [teacher["name"] for teacher in show(ann).json()["teachers"]] == ["ann", "bob"]

    token("--revoke", "--teacher", "anne").fails("nobody named")
    token("--revoke", "--teacher", "ann").ends()
    show(ann).fails("token")
    show(bob).ends()


@pytest.fixture
def identity(require, tmp_path):
    """Makes a self-signed certificate for 127.0.0.1, and returns it with its key."""

    def make(name):
        certificate, key = tmp_path / f"{name}.pem", tmp_path / f"{name}.key"
        flags = f"req -x509 -newkey ed25519 -nodes -subj /CN={name}".split()
        flags += ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
        flags += ["-out", certificate, "-keyout", key]
        subprocess.run([require("openssl"), *flags], check=True, capture_output=True)
        return certificate, key

    return make


def test_mutual_tls(commands, serve, robot, identity):
    (ours, our_key), (theirs, their_key) = identity("teacher"), identity("server")
    server = serve("--tls-cert", theirs, "--tls-key", their_key, "--tls-client-ca", ours)
    commands.url = f"https://{server.address}"
    trust, proof = ["--ca-cert", theirs], ["--client-cert", ours, "--client-key", our_key]
    commands.teacher("simulate", robot, *trust, *proof).ends()
    commands.teacher("simulate", robot, *trust).fails("check the client certificate")
    commands.teacher("simulate", robot, "--ca-cert", ours, *proof).fails("check the CA certificate")
    commands.teacher("simulate", robot, "--ca-cert", our_key).fails("no certificate in PEM form")
    commands.url = server.url
    commands.teacher("simulate", robot, *trust).fails("must start with https://")
    commands.teacher("simulate", robot, "--give-up-seconds", 1).fails("https://")


def test_tls_to_a_plain_server(commands, server, robot, identity):
    commands.url = f"https://{server.address}"
    authority, _ = identity("server")
    commands.teacher("simulate", robot, "--ca-cert", authority).fails("starts with http://")


def allow_file_size(server, size):
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.fixture
def full_disk(quintic, server, robot):
    """The server has a study, and cannot write."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux")
    server.kill()
    server.command = ["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", *server.command]
    server.start()
    quintic.admin("create", "study", "--like", robot).ends()
    allow_file_size(server, 0)


def test_a_teacher_gives_up_on_a_full_disk_when_told_to(quintic, robot, full_disk):
    failed = quintic.teacher("simulate", robot, "--give-up-seconds", 1).fails("gave up after")
    assert "the database failed" in failed.err


def test_a_teacher_waits_out_a_full_disk_and_says_once_that_it_is_back(
    quintic, server, robot, full_disk
):
    def failed_writes():
        with urllib.request.urlopen(f"{server.url}/metrics") as metrics:
            return int(metrics.read().split(b"\nquintic_store_failures_total ")[1].split()[0])

    teacher = quintic.teacher("simulate", robot)
    wait_until(lambda: failed_writes() >= 6)
    allow_file_size(server, resource.RLIM_INFINITY)
    assert machine(teacher.json()["automaton"]) == quintic.minimal(robot)
    assert teacher.err.count("connected to") == 1
