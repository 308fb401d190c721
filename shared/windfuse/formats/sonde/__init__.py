"""Soundings as their makers and collectors write them. No reader passes on a recorded wind."""

from windfuse.formats.base import Format
from windfuse.formats.sonde import arm, frames, records, tables, vaisala
from windfuse.formats.sonde.track import whole_flights

_KINDS = ("sonde", "onboard")

FORMATS = (
    Format("arm", "ARM sondewnpn, netCDF 3", _KINDS, arm.recognises, reader=arm.read),
    Format("vaisala-edt", "Vaisala EDT text", _KINDS, vaisala.recognises, reader=vaisala.read),
    *(
        Format(name, about, _KINDS, decoder.recognises, decoder, whole_flights(decoder))
        for name, about, decoder in (
            ("wyoming", "University of Wyoming sounding CSV", tables.Wyoming),
            ("radiosondy", "radiosondy.info CSV", tables.Radiosondy),
            ("auto-rx-log", "radiosonde_auto_rx's log of one sonde", tables.AutoRxLog),
        )
    ),
    Format(
        "auto-rx-udp",
        "radiosonde_auto_rx's payload summaries: JSON, one a datagram or line",
        _KINDS,
        records.Summaries.recognises,
        records.Summaries,
    ),
    Format("sondehub", "SondeHub JSON", _KINDS, records.is_sondehub, reader=records.read_sondehub),
    Format(
        "frames",
        "the link's frames in hexadecimal, one a line, after its time unless it comes live",
        ("frames",),
        frames.FrameLines.recognises,
        frames.FrameLines,
    ),
)
