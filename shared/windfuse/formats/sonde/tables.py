"""Soundings that are plain tables."""

import re
from typing import ClassVar

import numpy as np

from windfuse.formats.base import Context
from windfuse.formats.sonde.track import track_batches
from windfuse.formats.table.layout import Layout
from windfuse.formats.table.rows import TableDecoder
from windfuse.messages.block import Batch, Block, numbers, texts
from windfuse.messages.columns import TIME, Column, Columns, text
from windfuse.messages.columns.sonde import ONBOARD

_NEEDED = Column("", required=True)
_POSITION = {**TIME, "latitude": _NEEDED, "longitude": _NEEDED}


class Dialect(TableDecoder):
    """A table with headers of its own."""

    HEADER: ClassVar[bytes]  # a pattern that only this dialect's header fits
    COLUMNS: ClassVar[Columns]

    def __init__(self, context: Context) -> None:
        super().__init__(context, self.COLUMNS)

    @classmethod
    def recognises(cls, head: bytes) -> bool:
        return bool(re.search(cls.HEADER, head[:8192], re.IGNORECASE))

    def translated(self, block: Block) -> Block:
        """The stream's columns that go by other names here."""
        raise NotImplementedError

    def batches(self, block: Block, lines: np.ndarray) -> list[Batch]:
        return track_batches(self.context, block | self.translated(block), lines)


class Wyoming(Dialect):
    HEADER = rb"latitude.{0,80}geopotential.height"
    COLUMNS: ClassVar = {
        **{name: column for name, column in ONBOARD.items() if name != "altitude_m"},
        **_POSITION,
        "geopotential height_m": _NEEDED,
    }

    def translated(self, block: Block) -> Block:
        return {"altitude_m": block["geopotential height_m"]}


class AutoRxLog(Dialect):
    HEADER = rb"timestamp\W+serial\W+frame\W+lat\W+lon\W+alt\b"
    COLUMNS: ClassVar = {
        **_POSITION,
        "serial": text(""),
        "alt": _NEEDED,
        **dict.fromkeys(("temp", "humidity", "pressure"), Column("")),
    }
    _USUAL_HEADER = (
        "timestamp,serial,frame,lat,lon,alt,vel_v,vel_h,heading,temp,humidity,pressure,"
        "type,freq_mhz,snr,f_error_hz,sats,batt_v,burst_timer,aux_data"
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if context.live:  # a pipe from `tail -f` begins below the header
            self.layout = Layout.find(self._USUAL_HEADER, 0, self.COLUMNS, context)

    def translated(self, block: Block) -> Block:
        return {
            "altitude_m": block["alt"],
            "temperature_c": numbers(block, "temp"),
            "humidity_percent": numbers(block, "humidity"),
            "pressure_hpa": numbers(block, "pressure"),
        }


class Radiosondy(Dialect):
    HEADER = rb"station\W+sonde\W+datetime\W+latitude"
    COLUMNS: ClassVar = {
        **_POSITION,
        "sonde": text(""),
        "altitude": _NEEDED,
        "description": text(""),
    }

    def translated(self, block: Block) -> Block:
        def described(letter: str, unit: str) -> np.ndarray:
            pattern = re.compile(rf"\b{letter}=(-?[0-9]+(?:\.[0-9]+)?){unit}")
            found = map(pattern.search, texts(block, "description").tolist())
            return np.array([float(match[1]) if match else np.nan for match in found])

        return {
            "serial": texts(block, "sonde"),
            "altitude_m": block["altitude"],
            "temperature_c": described("t", "C"),
            "humidity_percent": described("h", "%"),
            "pressure_hpa": described("p", "hPa"),
        }
