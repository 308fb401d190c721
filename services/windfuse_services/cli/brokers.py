"""A private broker on loopback: Mosquitto where it is installed, else amqtt."""

import getpass
import os
import shutil
import socket
import sys
from pathlib import Path

from windfuse.errors import InputError

LOOPBACK = "127.0.0.1"


def find_mosquitto() -> str | None:
    """WINDFUSE_MOSQUITTO names the program, or is `none` for amqtt."""
    if (chosen := os.environ.get("WINDFUSE_MOSQUITTO")) is not None:
        return shutil.which(chosen)
    folders = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"]
    return shutil.which("mosquitto", path=os.pathsep.join(folders))


def broker_command(port: int, folder: Path) -> list[str]:
    """It keeps nothing on disk: the services' outboxes do."""
    if not (mosquitto := find_mosquitto()):
        return [sys.executable, "-m", "windfuse_services.cli.amqtt_broker", str(port)]
    settings = folder / "private-mosquitto.conf"
    lines = [
        f"listener {port} {LOOPBACK}",
        "allow_anonymous true",
        "set_tcp_nodelay true",
        "max_inflight_messages 1000",
        "max_queued_messages 10000",
        "max_queued_bytes 100000000",
        "log_type error",
        "log_type warning",
        *([f"user {getpass.getuser()}"] if os.geteuid() == 0 else []),
    ]
    settings.write_text("\n".join(lines) + "\n")
    return [mosquitto, "-c", str(settings)]


def free_port(wanted: int = 0, host: str = LOOPBACK, *, or_any: bool = False) -> int:
    """The wanted port if it can be listened on; 0 asks for any."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, wanted), family=family) as server:
            return int(server.getsockname()[1])
    except OSError as error:
        if or_any:
            return free_port(0, host)
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise InputError(f"cannot listen on port {wanted} of {host}: {cause}") from None
