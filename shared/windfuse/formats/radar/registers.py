"""Mode S through rs1090, and the two registers that hold air data."""

from typing import Any

from windfuse.formats.radar.plots import FOOT_PER_MINUTE_MS, Plot, scaled
from windfuse.physics.wind import KNOT_MS

_TRACK_AND_TURN = {  # BDS 5,0
    "roll": ("roll_deg", 1.0),
    "track": ("track_deg", 1.0),
    "groundspeed": ("ground_speed_ms", KNOT_MS),
    "TAS": ("tas_ms", KNOT_MS),
}
_HEADING_AND_SPEED = {  # BDS 6,0
    "heading": ("magnetic_heading_deg", 1.0),
    "IAS": ("ias_ms", KNOT_MS),
    "Mach": ("mach", 1.0),
    "vrate_barometric": ("vertical_rate_ms", FOOT_PER_MINUTE_MS),
    "vrate_inertial": ("vertical_rate_ms", FOOT_PER_MINUTE_MS),  # the better one, so the last
}
UNITS = {"bds50": _TRACK_AND_TURN, "bds60": _HEADING_AND_SPEED}


def guarded(function: str, *arguments: Any, **options: Any) -> Any:
    """What a function of rs1090 returns, or None where it refuses or panics."""
    import rs1090

    try:
        return getattr(rs1090, function)(*arguments, **options)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a Rust panic is no Exception
        return None


def named_registers(item: bytes) -> dict[str, Plot]:
    """From an ASTERIX item: a count, then 7 bytes of data and a register's number for each."""
    registers = {}
    for at in range(1, len(item), 8):
        if item[at + 7] in (0x50, 0x60):
            name = f"bds{item[at + 7]:x}"
            fields = guarded(f"decode_{name}", f"a0000000{item[at : at + 7].hex()}000000")
            registers[name] = scaled(fields or {}, UNITS[name])
    return registers
