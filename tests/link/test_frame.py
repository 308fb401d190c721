"""The frame is as docs/link.md says, and nothing else passes for one."""

import contextlib
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.link.tracks import START, block_of, encoded, flight
from windfuse.link import Sample
from windfuse.link.bits import BitReader, BitWriter
from windfuse.link.frame import BadFrame, pack, unpack
from windfuse.link.ground import track_at
from windfuse.messages.block import take

MANUAL = (Path(__file__).parents[2] / "docs" / "link.md").read_text("utf-8")


def sealed(body):
    """With the checksum as the manual describes it, for a frame near START."""
    crc = 0xFFFF
    for byte in body + bytes.fromhex("4fa3"):
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return body + crc.to_bytes(2, "big")


@pytest.mark.parametrize(("number", "delay_s", "frame"), [(0, 0, 1), (1, 60, 0)])
def test_the_manuals_examples_are_what_the_encoder_sends(number, delay_s, frame):
    fields, written = re.findall(r"```text\n(.*?)= (\w+)", MANUAL, re.DOTALL)[number]
    bits = "".join(line.split("  ")[0].replace(" ", "") for line in fields.splitlines())
    bits += "0" * (-len(bits) % 8)
    assert sealed(int(bits, 2).to_bytes(len(bits) // 8, "big")).hex() == written
    samples = [
        Sample(
            START + t,
            48.2 + 5e-5 * t,
            11.3 + 2e-4 * t,
            500 + 5 * t,
            15 - 0.03 * t if t < 40 else math.nan,
        )
        for t in range(61)
    ]
    assert encoded(block_of(samples), delay_s=delay_s)[frame].data.hex() == written


@given(st.lists(st.tuples(st.integers(-(2**35), 2**35), st.integers(0, 8))))
def test_signed_codes_come_back(fields):
    writer = BitWriter()
    for value, order in fields:
        writer.signed(value, order)
    reader = BitReader(writer.padded())
    assert [(reader.signed(order), order) for _, order in fields] == fields
    assert reader.only_padding_is_left()


@pytest.mark.parametrize("delay_s", [0, 60])
def test_every_flipped_bit_and_every_cut_is_refused(delay_s):
    time, data = encoded(flight(), delay_s=delay_s)[3]
    assert pack(unpack(data, time)) == data
    whole = int.from_bytes(data, "big")
    flipped = [(whole ^ 1 << bit).to_bytes(len(data), "big") for bit in range(8 * len(data))]
    for damaged in flipped + [data[:size] for size in range(len(data))] + [data + b"\1"]:
        with pytest.raises(BadFrame):
            unpack(damaged, time)


def test_a_frame_is_dated_rightly_or_not_at_all():
    time, data = encoded(flight())[3]
    for late_s in (-500, 0, 7600):
        assert unpack(data, time + late_s).start_ms == 1000 * time
    for late_s in (-600, 8192, 86_400):
        with pytest.raises(BadFrame, match="checksum"):
            unpack(data, time + late_s)


@pytest.mark.parametrize(
    "change", [{"values": (2**21 - 1, 0, 0)}, {"rates": (900, 0, 0)}, {"rates": (0, 0, -900)}]
)
def test_impossible_content_is_refused_under_a_good_checksum(change):
    time, data = encoded(flight())[3]
    frame = unpack(data, time)
    position, temperature = frame.traces
    position = position._replace(segments=(position.segments[0]._replace(**change),))
    with pytest.raises(BadFrame, match="impossible"):
        unpack(pack(frame._replace(traces=(position, temperature))), time)


@given(st.integers(3, 24), st.binary(min_size=1, max_size=3))
def test_any_bytes_under_a_good_checksum_are_refused_or_possible(at, junk):
    time, data = encoded(take(flight(), slice(61)), delay_s=60)[0]
    with contextlib.suppress(BadFrame):
        frame = unpack(sealed(data[:at] + junk + data[at + len(junk) : -2]), time)
        assert abs(track_at([frame], np.array([frame.end_ms / 1000]))["latitude"][0]) <= 90
