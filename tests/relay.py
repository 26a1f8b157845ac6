"""A link between two loopback ports that a test can cut."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, target_port):
        self._target = "127.0.0.1", target_port
        self._server = socket.create_server(("127.0.0.1", 0))
        self._sockets, self._is_cut, self._lock = [], False, threading.Lock()
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._server.accept()[0]
                with self._lock:
                    if self._is_cut:
                        near.close()
                        continue
                    far = socket.create_connection(self._target)
                    self._sockets += near, far
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=_forward, args=ends, daemon=True).start()

    def cut(self):
        """Ends the open connections, and any that come later."""
        with self._lock:
            self._is_cut = True
            for end in self._sockets:
                _end(end)

    def close(self):
        self.cut()
        _end(self._server)
        for end in (self._server, *self._sockets):
            end.close()


def _forward(source, target):
    with suppress(OSError):
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(65536):
            target.sendall(data)
    _end(target)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
