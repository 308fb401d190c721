"""What gliders record: IGC flight logs, and NMEA from a GNSS receiver and an OpenVario."""

from windfuse.formats.base import Format
from windfuse.formats.glider import igc, openvario

FORMATS: tuple[Format, ...] = (
    Format("igc", "an IGC flight log", ("airdata",), igc.recognises, igc.IgcDecoder),
    Format(
        "openvario",
        "NMEA fixes (RMC, GGA), with OpenVario's $POV if there is one",
        ("airdata",),
        openvario.recognises,
        openvario.OpenVarioDecoder,
    ),
)
