import contextlib
import struct
import zlib

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windfuse.errors import InputError
from windfuse.messages.block import Batch, make_block
from windfuse.messages.codec import decode, encode
from windfuse.messages.screen import faults
from windfuse.messages.state import pack_state, unpack_state
from windfuse.messages.topics import address, parse_topic, safe_name, topic_for
from windfuse.messages.winds import last_revisions, wind_block

ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text()
    | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=8,
)


def packed(**columns):
    return msgpack.packb({"epoch": 1, "seq": 0, "columns": columns})


@given(
    st.lists(
        st.tuples(
            st.floats(), st.text(st.characters(min_codepoint=1, codec="utf-8")), st.booleans()
        ),
        min_size=1,
    )
)
def test_a_block_comes_back_as_it_went(rows):
    time, source, revised = zip(*rows, strict=True)
    block = make_block(time=time, source=source, revised=revised)
    message = decode("wind", encode(5, 7, block, {"note": 1}))
    assert (message.epoch, message.seq, message.extra) == (5, 7, {"note": 1})
    np.testing.assert_equal(message.block, block)


def test_numbers_may_be_an_array_or_a_bin_and_unknown_columns_are_ignored():
    as_bin = struct.pack("<2d", 1.0, float("nan"))
    block = decode("angles", packed(time=[1, None], azimuth_deg=as_bin, colour="red")).block
    np.testing.assert_equal(block, {"time": [1.0, np.nan], "azimuth_deg": [1.0, np.nan]})


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"\xc1junk", "not msgpack"),
        (b"\x91" * 5000 + b"\x00", "not msgpack"),
        (b"\xdd\xff\xff\xff\xff", "not msgpack"),
        (b"\xc6\xff\xff\xff\xff", "not msgpack"),
        (bytes(4_000_001), "message too large"),
        (msgpack.packb([1]), "bad envelope"),
        (msgpack.packb({"epoch": 1, "seq": -1, "columns": {}}), "bad envelope"),
        (packed(time=["1"]), "wrong type"),
        (packed(time=b"12345"), "wrong type"),
        (packed(time=[1], station=["A", "B"]), "ragged columns"),
        (packed(station=["A" * 1000] + [""] * 50_000), "text too long"),
    ],
    ids=range(11),
)
def test_a_bad_message_is_refused_with_its_reason(payload, reason):
    with pytest.raises(InputError, match=f"^{reason}"):
        decode("angles", payload)


@given(st.binary() | st.builds(packed, time=ANYTHING, source=ANYTHING, revised=ANYTHING))
def test_any_payload_is_a_block_of_equal_columns_or_is_refused(payload):
    with contextlib.suppress(InputError):
        block = decode("wind", payload).block
        assert len({len(values) for values in block.values()}) <= 1
        list(faults("wind", block))


def test_each_impossible_row_has_one_reason():
    block = make_block(
        time=[1e9, np.nan, 1e9, 1e9, 1e15],
        station=["A", "", "A", "", "A"],
        azimuth_deg=10.0,
        elevation_deg=[5, 5, np.inf, 120, 5],
    )
    found = {fault.reason: np.flatnonzero(fault.rows).tolist() for fault in faults("angles", block)}
    assert found == {
        "no time": [1],
        "time out of range": [4],
        "no station": [3],
        "elevation_deg out of range": [2],
    }


def test_the_partition_is_the_checksum_of_the_subject():
    def partition(subject):
        return zlib.crc32(subject) % 16

    assert str(topic_for("x", "angles", "A")) == f"windfuse/v1/x/angles/{partition(b'x')}/A"
    assert topic_for("x", "airdata", "D-1234").partition == partition(b"D-1234")
    assert topic_for("x", "status", "radar.2").partition == 0
    plots = Batch("plots", "psr", make_block(time=[1, 2, 3], aircraft=["a", "b", "a"]))
    times = {topic.partition: block["time"].tolist() for topic, block in address("x", plots)}
    assert times == {partition(b"a"): [1, 3], partition(b"b"): [2]}


@given(st.text(), st.text())
def test_any_name_stands_in_a_topic_and_stays_apart_from_others(one, other):
    assert parse_topic(str(topic_for("x", "wind", one))).source == safe_name(one)
    assert (safe_name(one) == safe_name(other)) == (one == other)


def test_a_revised_row_replaces_or_withdraws_and_a_live_one_does_not_replace_it():
    rows = [
        (1, 1, False),
        (1, 2, True),
        (1, 3, False),
        (2, 4, False),
        (2, np.nan, True),
        (0, 5, False),
    ]
    time, u_ms, revised = zip(*rows, strict=True)
    winds = last_revisions(wind_block(time=time, source="a", u_ms=u_ms, v_ms=0, revised=revised))
    assert (winds["time"].tolist(), winds["u_ms"].tolist()) == ([0, 1], [5, 2])


def test_saved_state_keeps_arrays_to_the_bit_and_refuses_objects():
    record = np.ones(2, [("x", "f8"), ("P", "f8", (2, 2))])
    state = {
        "P": np.random.default_rng(0).random((3, 3)).T,
        "names": np.array(["ä"]),
        "record": record,
    }
    np.testing.assert_equal(unpack_state(pack_state(state)), state)
    with pytest.raises(TypeError):
        pack_state({"thing": object()})
