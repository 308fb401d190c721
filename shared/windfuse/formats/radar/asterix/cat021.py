"""CAT021, editions 2.x: a ground station's ADS-B reports."""

from windfuse.formats.radar.asterix.layout import ADSB_AGES, Items, octet, signed, unsigned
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
from windfuse.formats.radar.pairing import TOGETHER_S
from windfuse.physics.wind import KNOT_MS

_MONITOR = 0x02  # I021/040, first byte
_ON_GROUND, _SIMULATED_OR_TEST = 0x40, 0x30  # second byte
_FAILED_CHECKS = 0x3E  # third byte
_OUT_OF_RANGE = 0x80  # in a speed or a rate
_AGE_STEP_S = 0.1

_AIR_DATA = {
    "bds50": (
        Field("151", "TAS", "tas_ms", KNOT_MS),
        Field("230", "ROA", "roll_deg", 0.01, signed),
    ),
    "bds60": (
        Field("152", "MH", "magnetic_heading_deg", ANGLE_STEP_DEG),
        Field("mach", "AS", "mach", 0.001, lambda item: unsigned(item, 15)),
        Field("ias", "AS", "ias_ms", SPEED_STEP_MS),
    ),
}


def read(items: Items) -> Report:
    kind = items.get("040")
    if not kind or "080" not in items or "090" not in items:
        raise Unusable("CAT021 of an edition before 2.0")
    if kind[0] & _MONITOR or octet(kind, 1) & _SIMULATED_OR_TEST:
        raise Unusable("test target or ghost")
    if octet(kind, 1) & _ON_GROUND:
        raise Unusable("on the ground")
    if not ("130" in items or "131" in items) or octet(kind, 2) & _FAILED_CHECKS:
        raise Unusable("no measured position")
    plot = place(items["131"], 180 / 2**30) if "131" in items else place(items["130"], 180 / 2**23)
    if "145" in items:
        plot["altitude_m"] = signed(items["145"]) * LEVEL_STEP_M
    of_day_s = time_of_day_s(items.get("071") or items.get("073"))
    ages_s = ages(ADSB_AGES, items.get("295"), _AGE_STEP_S)
    if stamp := items.get("072") or items.get("075"):
        ages_s["GV"] = abs(of_day_s - time_of_day_s(stamp))
    items = items.copy()
    for name in ("151", "155", "157", "160"):
        if name in items and items[name][0] & _OUT_OF_RANGE:
            del items[name]
    if "160" in items and ages_s.get("GV", 0.0) <= TOGETHER_S:
        plot["ground_speed_ms"] = unsigned(items["160"][:2]) * SPEED_STEP_MS
        plot["track_deg"] = unsigned(items["160"][2:]) * ANGLE_STEP_DEG
    if climb := items.get("157") or items.get("155"):
        plot["vertical_rate_ms"] = signed(climb, 15) * CLIMB_STEP_MS
    if "150" in items:
        items["mach" if items["150"][0] & 0x80 else "ias"] = items["150"]
    report = Report(of_day_s, plot, address(items["080"]))
    add_air_data(report, items, ages_s, _AIR_DATA, "250")
    return report
