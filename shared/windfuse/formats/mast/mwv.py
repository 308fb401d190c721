"""`$--MWV,angle,R or T,speed,unit,A*hh`. On a mast, relative and true wind are the same.

The sentence has no time. Live, it is that of arrival. In a log, each line starts with its time,
as ISO 8601 or Unix seconds.
"""

import math
from datetime import UTC, datetime

import numpy as np

from windfuse.formats import nmea
from windfuse.formats.base import Context, LineDecoder
from windfuse.messages.block import Batch, make_block
from windfuse.physics.wind import KMH_MS, KNOT_MS

_UNITS_MS = {"M": 1.0, "N": KNOT_MS, "K": KMH_MS, "S": 0.44704}
_LEAST_UNIX_TIME = 1e8
_TICK_S = 0.001


class MwvDecoder(LineDecoder):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._arrived = -math.inf

    def read_lines(self, lines: list[tuple[int, str]], arrival: float | None) -> list[Batch]:
        rows = []
        for number, line in lines:
            try:
                if wind := _wind(nmea.split(line)):
                    rows.append((self._time(line.rpartition("$")[0], arrival), *wind))
            except ValueError as error:
                self.context.skip(str(error), number)
        if not rows:
            return []
        time, speed_ms, direction_deg = np.transpose(rows)
        block = make_block(time=time, speed_ms=speed_ms, direction_deg=direction_deg)
        return [Batch("mast", self.context.source, block)]

    def _time(self, stamp: str, arrival: float | None) -> float:
        stamp = stamp.strip(' \t,;:[]"')
        if (seconds := nmea.number(stamp)) >= _LEAST_UNIX_TIME:
            return seconds
        try:
            moment = datetime.fromisoformat(stamp)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            if arrival is None:
                raise ValueError("no time before the sentence") from None
        # Sentences that arrive together must not look like duplicates.
        together = 0 <= self._arrived - arrival < 1.0
        self._arrived = self._arrived + _TICK_S if together else arrival
        return self._arrived


def _wind(fields: list[str]) -> tuple[float, float] | None:
    """Speed and direction; None for another kind of sentence."""
    if fields[0][2:] != "MWV":
        return None
    if len(fields) < 6:
        raise ValueError("too few fields")
    _, angle, _, speed, unit, status = fields[:6]
    if status != "A":
        raise ValueError("marked invalid by the sensor")
    if unit not in _UNITS_MS:
        raise ValueError("unknown unit of speed")
    return nmea.number(speed) * _UNITS_MS[unit], nmea.number(angle)
