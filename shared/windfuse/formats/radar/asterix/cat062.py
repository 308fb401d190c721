"""CAT062: a tracker's system tracks."""

import math

from windfuse.formats.radar.asterix.layout import (
    TRACK_AGES,
    TRACK_AIR_DATA,
    Items,
    octet,
    signed,
    unsigned,
)
from windfuse.formats.radar.asterix.report import (
    ANGLE_STEP_DEG,
    CLIMB_STEP_MS,
    LEVEL_STEP_M,
    SPEED_STEP_MS,
    Field,
    Report,
    Unusable,
    add_air_data,
    address,
    ages,
    place,
    time_of_day_s,
)
from windfuse.physics.wind import KNOT_MS

_SIMULATED, _LAST_OF_TRACK = 0x80, 0x40  # I062/080, second byte
_COASTING = 0x80  # fourth byte
_AGE_STEP_S = 0.25

# The subfields of I062/380, by the register that they come from. The first of each is needed.
_AIR_DATA = {
    "bds50": (
        Field("TAS", "TAS", "tas_ms", KNOT_MS),
        Field("RAN", "RAN", "roll_deg", 0.01, signed),
        Field("TAN", "TAN", "track_deg", ANGLE_STEP_DEG),
        Field("GSP", "GSP", "ground_speed_ms", SPEED_STEP_MS),
    ),
    "bds60": (
        Field("MHG", "MHG", "magnetic_heading_deg", ANGLE_STEP_DEG),
        Field("IAR", "IAR", "ias_ms", KNOT_MS),
        Field("MAC", "MAC", "mach", 0.008),
    ),
}


def read(items: Items) -> Report:
    status = items.get("080")
    if octet(status, 1) & _SIMULATED:
        raise Unusable("test target or ghost")
    if "105" not in items or octet(status, 3) & _COASTING:
        raise Unusable("no measured position")
    plot = place(items["105"], 180 / 2**25)
    if "136" in items:
        plot["altitude_m"] = signed(items["136"]) * LEVEL_STEP_M
    elif "135" in items and not items["135"][0] & 0x80:  # else it is corrected to a QNH
        plot["altitude_m"] = signed(items["135"], 15) * LEVEL_STEP_M
    if "185" in items:
        east_ms, north_ms = signed(items["185"][:2]) / 4, signed(items["185"][2:]) / 4
        plot["ground_speed_ms"] = math.hypot(east_ms, north_ms)
        plot["track_deg"] = math.degrees(math.atan2(east_ms, north_ms)) % 360
    if "220" in items:
        plot["vertical_rate_ms"] = signed(items["220"]) * CLIMB_STEP_MS
    downlinked = TRACK_AIR_DATA.parts(items.get("380"))
    report = Report(
        time_of_day_s(items.get("070")),
        plot,
        address(downlinked.get("ADR")),
        str(unsigned(items["040"])) if "040" in items else "",
        ends_track=bool(octet(status, 1) & _LAST_OF_TRACK),
    )
    ages_s = ages(TRACK_AGES, items.get("295"), _AGE_STEP_S)
    add_air_data(report, downlinked, ages_s, _AIR_DATA, "MB")
    return report
