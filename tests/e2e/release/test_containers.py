"""The image, its archive and the compose file, on the stand-in images that .ci/run builds."""

import json
import os
import secrets
import subprocess
import tarfile
from contextlib import ExitStack

import pytest
from waiting import wait_until

IMAGE = "quintic-stand-in/quintic"
EXAMPLE = "/opt/quintic/examples/delivery-robot.json"
TOKEN = "a-token-for-the-container-tests"


def run(*command, **options):
    return subprocess.check_output(command, text=True, timeout=300, **options).strip()


def ask(container, *command):
    """Runs a management command inside a server's container, against that server."""
    return run(
        "docker", "exec", f"--env=QUINTIC_TOKEN={TOKEN}", container, "quintic-server", *command
    )


def answers_stored(container):
    studies = ask(container, "list", "--json").splitlines()
    return sum(json.loads(study)["stats"]["answers"] for study in studies)


def essence(study):
    stats = study["stats"]
    counts = [stats[name] for name in ("preferenceQueries", "equivalenceQueries", "answers")]
    return study["state"], study["automaton"], counts


@pytest.fixture(scope="module")
def undisturbed(server_binary, root):
    example = root / "examples" / "delivery-robot.json"
    return essence(json.loads(run(server_binary, "learn", example, "--json")))


class Site:
    """A private network and a volume, and the containers on them."""

    def __init__(self, cleanup):
        self.name = f"quintic-test-{secrets.token_hex(4)}"
        self.cleanup = cleanup
        for kind, *options in (["network", "--internal"], ["volume"]):
            run("docker", kind, "create", *options, self.name)
            cleanup.callback(run, "docker", kind, "rm", self.name)

    def start(self, *arguments):
        container = run("docker", "run", "--detach", f"--network={self.name}", *arguments)
        self.cleanup.callback(subprocess.run, ["docker", "rm", "--force", "--volumes", container])
        return container

    def start_server(self):
        options = [f"--env=QUINTIC_ADMIN_TOKEN={TOKEN}", f"--volume={self.name}:/data"]
        server = self.start("--network-alias=server", "--health-interval=1s", *options, IMAGE)
        health = ["docker", "inspect", "--format={{.State.Health.Status}}", server]
        wait_until(lambda: run(*health) == "healthy", pause=0.1)
        return server


@pytest.fixture
def site():
    with ExitStack() as cleanup:
        yield Site(cleanup)


def test_a_study_outlives_its_servers_container(site, undisturbed):
    server = site.start_server()
    options = ["--entrypoint=quintic-teacher", "--no-healthcheck", f"--env=QUINTIC_TOKEN={TOKEN}"]
    flags = ["--server=http://server:50051", "--study=s", "--delay-ms=500", "--json"]
    teacher = site.start(*options, IMAGE, "simulate", EXAMPLE, *flags)
    wait_until(lambda: answers_stored(server) >= 3, pause=0.1)
    run("docker", "pause", teacher)
    before = ask(server, "export", "s")
    assert json.loads(ask(server, "show", "s", "--json"))["state"] != "STUDY_STATE_LEARNED"

    run("docker", "kill", "--signal=KILL", server)
    run("docker", "rm", "--force", server)
    run("docker", "unpause", teacher)
    server = site.start_server()

    assert run("docker", "wait", teacher) == "0"
    assert essence(json.loads(run("docker", "logs", teacher))) == undisturbed
    assert ask(server, "export", "s").startswith(before)


def test_the_image_is_unprivileged_has_no_compiler_and_stops_cleanly(site):
    server = site.start_server()
    assert run("docker", "exec", server, "id", "-u") == "10001"
    find = "for tool in cc gcc rustc cargo make sh; do command -v $tool; done"
    assert run("docker", "exec", server, "sh", "-c", find) == "/usr/bin/sh"
    run("docker", "stop", "--time=60", server)
    assert run("docker", "wait", server) == "0"


def test_the_image_does_not_start_open_to_everyone():
    command = ["docker", "run", "--rm", "--network=none", IMAGE]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    assert "--allow-unauthenticated" in done.stderr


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


def test_the_archive_runs_where_there_is_no_z3(root, undisturbed):
    script = """
        ! ldconfig -p | grep libz3 && mkdir /tmp/q && cd /tmp/q && tar -xz --strip-components=1 &&
        bin/quintic-server learn examples/door-lock.json --strategy=quintic >&2 &&
        env -i bin/quintic-server learn examples/delivery-robot.json --json
    """
    isolated = ["--network=none", "--user=nobody"]
    bare = ["docker", "run", "--rm", "-i", *isolated, "quintic-stand-in/debian"]
    [archive] = root.glob("dist/quintic-*.tar.gz")
    with archive.open("rb") as file:
        assert essence(json.loads(run(*bare, "sh", "-c", script, stdin=file))) == undisturbed


@pytest.mark.parametrize(
    ("profile", "teacher", "servers"),
    [
        ([], "teacher", ["server"]),
        (["--profile=replicas"], "replicas-teacher", ["replica-1", "replica-2"]),
    ],
    ids=["sqlite", "replicas"],
)
def test_the_compose_file_learns_its_example(profile, teacher, servers, root, undisturbed):
    def compose(*arguments):
        command = ["docker-compose", "--file=docker/compose.yaml", *profile, *arguments]
        return run(*command, cwd=root, env=os.environ | settings)

    settings = {
        "COMPOSE_PROJECT_NAME": f"quintic-test-{secrets.token_hex(4)}",
        "POSTGRES_IMAGE": "quintic-stand-in/postgres",
        "QUINTIC_IMAGE": IMAGE,
        "QUINTIC_TOKEN": TOKEN,
        **dict.fromkeys(["QUINTIC_PORT", "QUINTIC_PORT_1", "QUINTIC_PORT_2"], "0"),
    }
    try:
        compose("up", "--detach", "--no-build", teacher)
        assert run("docker", "wait", compose("ps", "--all", "--quiet", teacher)) == "0"
        for server in servers:
            study = ask(compose("ps", "--quiet", server), "show", "delivery-robot", "--json")
            assert essence(json.loads(study)) == undisturbed
    finally:
        print(compose("logs", "--no-color"))
        compose("down", "--volumes")
