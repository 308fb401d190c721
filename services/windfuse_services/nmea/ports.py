"""Where sentences go. Nothing is queued: what a reader cannot take now would be stale later."""

import contextlib
import ipaddress
import logging
import socket
import time
from urllib.parse import parse_qsl, urlsplit

import serial

from windfuse.errors import InputError

log = logging.getLogger(__name__)

_MOST_CLIENTS = 16
_SEND_BUFFER_B = 2048
_RETRY_S = 1.0


class TcpPort:
    def __init__(self, url: str) -> None:
        self._clients: list[socket.socket] = []
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "127.0.0.1", int(parts.port or "")
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._server = socket.create_server((host, port), family=family)
        except ValueError:
            raise InputError("write tcp://HOST:PORT", url) from None
        except OSError as error:
            raise InputError(f"cannot listen: {error.strerror}", url) from None
        self._server.setblocking(False)
        if not ipaddress.ip_address(self._server.getsockname()[0]).is_loopback:
            log.warning("%s sends the wind to anyone who can reach it", url)

    @property
    def state(self) -> str:
        return f"{len(self._clients)} connected"

    def send(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            client = self._server.accept()[0]
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_B)
            self._clients.append(client)
        for client in self._clients[:]:
            if len(self._clients) > _MOST_CLIENTS or not _sent(client, data):
                self._clients.remove(client)
                client.close()

    def close(self) -> None:
        for link in (*self._clients, self._server):
            link.close()


def _sent(client: socket.socket, data: bytes) -> bool:
    try:
        with contextlib.suppress(BlockingIOError):
            client.recv(4096)  # a glide computer's settings and queries are not for us
        return not data or client.send(data) == len(data)
    except OSError:
        return False


class SerialPort:
    """It is opened again after a failure, such as a plug that was pulled."""

    def __init__(self, url: str) -> None:
        device, _, query = url.removeprefix("serial:").removeprefix("//").partition("?")
        try:
            baud = int(dict(parse_qsl(query)).get("baud", 9600))
            self._line = serial.Serial(baudrate=baud, timeout=0, write_timeout=0.01)
        except ValueError:
            raise InputError("write serial:PORT?baud=N", url) from None
        self._line.port = device
        self._retry_at = 0.0
        self.state = "closed"

    def send(self, data: bytes) -> None:
        try:
            if not self._line.is_open and time.monotonic() >= self._retry_at:
                self._line.open()
                self.state = "open"
            if data and self._line.is_open and not self._line.out_waiting:
                self._line.write(data)
        except (OSError, ValueError) as error:
            if self.state != str(error):
                log.warning("%s: %s; trying again", self._line.port, error)
            self.state, self._retry_at = str(error), time.monotonic() + _RETRY_S
            self._line.close()

    def close(self) -> None:
        self._line.close()


def open_port(url: str) -> TcpPort | SerialPort:
    return SerialPort(url) if url.startswith("serial:") else TcpPort(url)
