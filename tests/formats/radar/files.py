"""The same traffic as a file of each format."""

import functools

from tests.formats.radar import asterix_writers as asterix
from tests.formats.radar import modes_writers as modes
from tests.formats.radar.traffic import HOLDING, rows


@functools.cache
def blocks(category):
    return [getattr(asterix, f"cat{category:03d}")(row) for row in rows()]


@functools.cache
def frames():
    return modes.frames(rows(2.0))


def packets(wrap=asterix.ethernet, most_b=1480):
    return [
        (row["time"] + 0.3, wrap(packet))
        for row, block in zip(rows(), blocks(48), strict=True)
        for packet in asterix.ip_packets(block, most_b)
    ]


# By a name of its own: the format, and what writes it.
FILES = {
    "cat048": ("asterix", lambda: b"".join(blocks(48))),
    "cat062": ("asterix", lambda: b"".join(blocks(62))),
    "cat021": ("asterix", lambda: b"".join(blocks(21))),
    "pcap": ("pcap", lambda: asterix.pcap(packets())),
    "pcapng": ("pcap", lambda: asterix.pcapng(packets())),
    "beast": ("beast", lambda: b"".join(modes.beast(frames()))),
    "avr": ("avr", lambda: modes.avr(frames())),
    "frames": ("modes-csv", lambda: modes.table(frames())),
    "sbs": ("sbs", lambda: b"".join(modes.sbs(rows(2.0)))),
    "snapshots": ("readsb", lambda: modes.snapshots(rows())),
    "trace": ("readsb", lambda: modes.trace([r for r in rows() if r["aircraft"] == HOLDING])),
}
