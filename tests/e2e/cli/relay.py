import contextlib
import socket
import threading


class Relay:
    """A TCP relay to a loopback port, which can lose what it carries and break its connections."""

    def __init__(self, port):
        self.port = port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.sockets = []
        # "requests" or "responses", and how many bytes of them have been lost.
        self.losing, self.lost = None, 0
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                server = socket.create_connection(("127.0.0.1", self.port))
                self.sockets += [client, server]
                for route in [(client, server, "requests"), (server, client, "responses")]:
                    threading.Thread(target=self.carry, args=route, daemon=True).start()

    def carry(self, source, sink, direction):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                if self.losing == direction:
                    self.lost += len(data)
                else:
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def cut(self):
        broken, self.sockets = self.sockets, []
        for connection in broken:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self.losing = None

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        self.cut()
