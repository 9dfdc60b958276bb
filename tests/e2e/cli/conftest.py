import pytest

from .commands import Commands


@pytest.fixture
def commands(server_binary, teacher_binary, tmp_path_factory):
    commands = Commands(server_binary, teacher_binary, tmp_path_factory)
    yield commands
    for running in commands.started:
        running.process.kill()
        running.process.communicate()


@pytest.fixture
def quintic(commands, server):
    """The commands, with a server to talk to."""
    commands.url = server.url
    return commands


@pytest.fixture
def robot(root):
    return root / "examples" / "delivery-robot.json"
