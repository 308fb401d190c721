"""CAT048: one radar's plots."""

from windfuse.formats.radar.asterix.layout import Items, octet, signed, unsigned
from windfuse.formats.radar.asterix.registers import named_registers
from windfuse.formats.radar.asterix.report import (
    ANGLE_STEP_DEG,
    LEVEL_STEP_M,
    Report,
    Unusable,
    address,
    time_of_day_s,
)
from windfuse.physics.wind import NAUTICAL_MILE_M

_SIMULATED_OR_MONITOR, _TEST = 0x12, 0x80  # I048/020
_LAST_OF_TRACK, _GHOST = 0x80, 0x40  # I048/170, second byte
_DOUBTED_OR_GARBLED = 0xC0  # I048/070 and I048/090
_ON_GROUND = (1, 3)  # the flight status in I048/230


def read(items: Items) -> Report:
    """I048/200 is left out: that velocity lags in turns, and counts from the radar's north."""
    kind, status, level = items.get("020"), octet(items.get("170"), 1), items.get("090")
    if octet(kind, 0) & _SIMULATED_OR_MONITOR or octet(kind, 1) & _TEST or status & _GHOST:
        raise Unusable("test target or ghost")
    if "040" not in items or (kind and not kind[0] >> 5):
        raise Unusable("no measured position")
    if octet(items.get("230"), 0) >> 2 & 7 in _ON_GROUND:
        raise Unusable("on the ground")
    if not level or level[0] & _DOUBTED_OR_GARBLED:
        raise Unusable("no flight level")
    polar = items["040"]
    return Report(
        time_of_day_s(items.get("140")),
        {"altitude_m": signed(level, 14) * LEVEL_STEP_M},
        address(items.get("220")),
        _track(items),
        ends_track=bool(status & _LAST_OF_TRACK),
        polar=(unsigned(polar[:2]) * NAUTICAL_MILE_M / 256, unsigned(polar[2:]) * ANGLE_STEP_DEG),
        registers=named_registers(items.get("250", b"")),
    )


def _track(items: Items) -> str:
    """The track number or, from a radar with no tracker, the Mode A code."""
    if "161" in items:
        return str(unsigned(items["161"], 12))
    code = items.get("070")
    return f"A{unsigned(code, 12):04o}" if code and not code[0] & _DOUBTED_OR_GARBLED else ""
