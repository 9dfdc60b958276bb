"""The client commands of both binaries, against real servers."""
