"""Mast anemometers. A mast's CSV is a plain table."""

import re

from windfuse.formats.base import Format
from windfuse.formats.mast.mwv import MwvDecoder

_WEATHER_INSTRUMENT = re.compile(rb"\$WIMWV,[\d.]*,[RT],")

FORMATS: tuple[Format, ...] = (
    Format(
        "mwv",
        "an anemometer's NMEA 0183 `$WIMWV` sentences",
        ("mast",),
        lambda head: bool(_WEATHER_INSTRUMENT.search(head)),
        decoder=MwvDecoder,
    ),
)
