"""A TCP proxy on loopback that can be made to fail as a field network does."""

import contextlib
import socket
import threading


class Proxy:
    def __init__(self, port):
        self._target = ("127.0.0.1", port)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.accepted = 0
        self.refusing = False
        self._pairs, self._silent = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    @property
    def links(self):
        return len(self._pairs)

    def cut(self):
        for link in self._take():
            _shut(link, socket.SHUT_RDWR)

    def half_close(self):
        """The services read an end of file, while the broker notices nothing."""
        links = self._take()
        self._silent.update(links)
        for client in links[::2]:
            _shut(client, socket.SHUT_WR)

    def swallow(self):
        """The links stay open, and all that is sent on them vanishes."""
        self._silent.update(self._take())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for link in (self._server, *self._take(), *self._silent):
            _shut(link, socket.SHUT_RDWR)
            link.close()

    def _take(self):
        pairs, self._pairs = self._pairs, []
        return [link for pair in pairs for link in pair]

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self._server.accept()[0]:
                broker = socket.socket()
                if self.refusing or broker.connect_ex(self._target):
                    client.close()
                    broker.close()
                    continue
                self._pairs.append((client, broker))
                self.accepted += 1
                for ends in ((client, broker), (broker, client)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                if source not in self._silent:
                    target.sendall(data)
        if source not in self._silent:
            _shut(target, socket.SHUT_RDWR)


def _shut(link, how):
    with contextlib.suppress(OSError):
        link.shutdown(how)
