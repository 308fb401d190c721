"""Autopilots' logs and telemetry. Their own wind estimates are never read."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from windfuse.formats.base import Format
from windfuse.formats.rotor.framing import STAMP_B, frame_length


def _later(name: str) -> Callable[..., Any]:
    """pyulog and pymavlink load only when a file needs them."""
    return lambda *arguments: resolve_name(f"{__name__}.{name}")(*arguments)


def _has_frames(head: bytes, stamp_b: int) -> bool:
    """Whether some MAVLink frames follow one another from the first byte."""
    at = 0
    for found in range(4):
        if not (size := frame_length(head, at + stamp_b)):
            return False
        if stamp_b and head[at] != 0:  # microseconds since 1970 fill seven bytes
            return False
        at += stamp_b + size
        if at + stamp_b + 3 > len(head):
            return found > 0
    return True


FORMATS = (
    Format(
        "ulog",
        "a PX4 log",
        ("rotor",),
        lambda head: head.startswith(b"ULog\x01\x12\x35"),
        reader=_later("ulog:read"),
    ),
    Format(
        "dataflash",
        "an ArduPilot .bin log",
        ("rotor",),
        lambda head: head.startswith(b"\xa3\x95\x80"),
        reader=_later("ardupilot:read"),
    ),
    Format(
        "tlog",
        "a ground station's log of MAVLink telemetry",
        ("rotor",),
        lambda head: _has_frames(head, STAMP_B),
        decoder=_later("mavlink:TlogDecoder"),
    ),
    Format(
        "mavlink",
        "MAVLink 1 or 2 telemetry from any number of multirotors",
        ("rotor",),
        lambda head: _has_frames(head, 0),
        decoder=_later("mavlink:MavlinkDecoder"),
    ),
)
