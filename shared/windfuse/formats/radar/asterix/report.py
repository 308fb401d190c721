"""What a record of any category says, in the stream's units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from windfuse.formats.radar.asterix.layout import Compound, Items, signed, unsigned
from windfuse.formats.radar.asterix.registers import named_registers
from windfuse.formats.radar.pairing import TOGETHER_S
from windfuse.formats.radar.plots import FOOT_PER_MINUTE_MS, Plot
from windfuse.physics.wind import FOOT_M, NAUTICAL_MILE_M

TICK_S = 1 / 128
LEVEL_STEP_M = 25 * FOOT_M
ANGLE_STEP_DEG = 360 / 2**16
SPEED_STEP_MS = NAUTICAL_MILE_M / 2**14
CLIMB_STEP_MS = 6.25 * FOOT_PER_MINUTE_MS


class Unusable(Exception):
    """A sound record that can give no plot. The text is the reason to count it by."""


@dataclass(slots=True)
class Report:
    of_day_s: float
    plot: Plot
    address: str = ""
    track: str = ""  # the sensor's own name for it, which it uses again for other aircraft
    ends_track: bool = False
    polar: tuple[float, float] | None = None  # slant range in m, and azimuth in degrees
    registers: dict[str, Plot] = field(default_factory=dict)
    ages_s: dict[str, float] = field(default_factory=dict)  # of the registers


def time_of_day_s(item: bytes | None) -> float:
    if not item or (of_day_s := unsigned(item) * TICK_S) > 86_401:  # a leap second may be in it
        raise Unusable("no time")
    return of_day_s


def address(item: bytes | None) -> str:
    return item.hex().upper() if item and any(item) else ""


def place(item: bytes, step_deg: float) -> Plot:
    half = len(item) // 2
    return {"latitude": signed(item[:half]) * step_deg, "longitude": signed(item[half:]) * step_deg}


class Field(NamedTuple):
    """One value of a register, as a tracker or a ground station has unpacked it."""

    item: str
    age: str  # its name among the ages
    column: str
    step: float
    number: Callable[[bytes], int] = int.from_bytes


def add_air_data(
    report: Report,
    items: Items,
    ages_s: dict[str, float],
    fields: dict[str, tuple[Field, ...]],
    raw_item: str,
) -> None:
    """Each register as it is in `raw_item`, else from those of its fields that are of one age."""
    if raw_item in items:
        report.registers = named_registers(items[raw_item])
        report.ages_s = dict.fromkeys(report.registers, ages_s.get(raw_item, 0.0))
    for register, parts in fields.items():
        if parts[0].item not in items or report.registers.get(register):
            continue
        age_s = report.ages_s[register] = ages_s.get(parts[0].age, 0.0)
        values = report.registers[register] = {}
        for item, age, column, step, number in parts:
            if item in items and abs(ages_s.get(age, age_s) - age_s) <= TOGETHER_S:
                values[column] = number(items[item]) * step


def ages(layout: Compound, item: bytes | None, step_s: float) -> dict[str, float]:
    return {name: age[0] * step_s for name, age in layout.parts(item).items()} if item else {}
