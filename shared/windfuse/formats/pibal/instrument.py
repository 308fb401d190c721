"""What a recording theodolite leaves unsaid: which station it is, and its clock's zone."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from windfuse.formats.base import Context
from windfuse.messages.block import Batch, make_block

Row = tuple[float, float, float]  # time, azimuth and elevation

STAMP = r"(\d\d)/(\d\d)/(\d\d) +(\d\d?):(\d\d):(\d\d)"


def station_of(context: Context) -> str:
    """The one that the file or the gateway is named after, or else the only one."""
    names = [station.name for station in context.site.theodolite]
    named = [
        name
        for name in names
        if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", context.source, re.IGNORECASE)
    ]
    if len(names) > 1 and not named:
        raise context.error(
            f"which theodolite is this? Put one of {', '.join(names)} in the file's name, "
            f"as in {names[0]}_flight, or name its gateway so"
        )
    return max(named or names or [context.source], key=len)


def clock_time(stamp: re.Match[str], context: Context) -> float:
    """Unix time of a `STAMP`, year first. ValueError if there is no such day."""
    year, month, day, hour, minute, second = map(int, stamp.groups())
    zone = ZoneInfo(name) if (name := context.site.input.timezone) else UTC
    year += 1900 if year >= 80 else 2000
    return datetime(year, month, day, hour, minute, second, tzinfo=zone).timestamp()


def angles(rows: list[Row], station: str, context: Context) -> Batch:
    """The instrument writes an elevation of −0.34° as 359.66°."""
    time, azimuth_deg, elevation_deg = np.array(rows).reshape(-1, 3).T
    elevation_deg = np.where(elevation_deg > 270, (elevation_deg - 360).round(6), elevation_deg)
    block = make_block(
        time=time, station=station, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg
    )
    return Batch("angles", context.source, block)


def note_once(context: Context, note: str) -> None:
    if note not in context.notes:
        context.notes.append(note)
