"""Surveillance: radars, trackers and Mode S receivers. Every format gives `plots`."""

from windfuse.formats.base import Format
from windfuse.formats.radar import beast, frames, pcap, readsb, sbs
from windfuse.formats.radar.asterix import blocks
from windfuse.formats.radar.asterix.decoder import AsterixDecoder, read_capture

_PLOTS = ("plots",)

FORMATS: tuple[Format, ...] = (
    Format("pcap", "ASTERIX in pcap or pcapng", _PLOTS, pcap.recognises, reader=read_capture),
    Format("beast", "Mode S frames, Beast binary", _PLOTS, beast.recognises, beast.BeastDecoder),
    Format("asterix", "ASTERIX CAT048, 062 and 021", _PLOTS, blocks.recognises, AsterixDecoder),
    Format("avr", "Mode S frames, AVR text", _PLOTS, frames.recognises_avr, frames.AvrDecoder),
    Format(
        "modes-csv",
        "Mode S frames, a table of time and hex",
        _PLOTS,
        frames.recognises_table,
        reader=frames.read_table,
    ),
    Format("sbs", "SBS (BaseStation) text", _PLOTS, sbs.recognises, sbs.SbsDecoder),
    Format("readsb", "readsb's JSON", _PLOTS, readsb.recognises, readsb.ReadsbDecoder, readsb.read),
)
