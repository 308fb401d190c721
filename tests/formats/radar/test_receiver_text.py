"""SBS and readsb's JSON."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.radar import modes_writers as write
from tests.formats.radar.traffic import HOLDING, fed, paired, read, rows
from windfuse.errors import InputError
from windfuse.messages.block import length
from windfuse.text import iso_time


def test_a_loggers_stamp_beats_the_local_time_of_sbs():
    stamp = f"{iso_time(1.8e9)},".encode()
    plots, _ = read("sbs", b"".join(stamp + line for line in write.sbs(rows()[:1])))
    assert plots["time"] == 1.8e9
    assert plots["ground_speed_ms"] == pytest.approx(rows()[0]["ground_speed_ms"], abs=0.3)


def test_live_sbs_is_in_utc_whatever_the_receivers_zone():
    arrival = rows()[0]["time"] - 10.5 * 3600
    plots = fed("sbs", write.sbs(rows()[:10]), arrival)
    expected = [row["time"] - 10.5 * 3600 for row in rows()[:10]]
    assert plots["time"] == pytest.approx(expected, abs=0.01)


def test_sbs_counts_taxiing_and_broken_lines():
    velocity, position = write.sbs(rows()[:1])
    taxiing = position.replace(b",0\r", b",-1\r")
    plots, skipped = read("sbs", velocity[9:] + taxiing + position[:70] + b"\n" + position)
    assert length(plots) == 1
    assert skipped == {"not an SBS message": 2, "on the ground": 1}


def test_readsbs_own_workings_are_not_passed_on():
    plots, _ = read("readsb", write.snapshots(rows()))
    assert paired(plots).any()
    assert not {"heading_deg", "u_ms", "v_ms"} & plots.keys()


def test_air_data_of_unknown_age_are_not_used_across_a_turn():
    sparse = [row for row in rows() if row["aircraft"] == HOLDING][::5]
    plots, _ = read("readsb", write.trace(sparse))
    turned = abs(np.diff(plots["track_deg"], prepend=plots["track_deg"][0])) > 2
    assert 3 < turned.sum() < len(turned) - 3
    assert paired(plots).tolist() == (~turned).tolist()


def test_a_snapshot_of_a_quiet_aircraft_is_no_new_plot():
    entry = write.readsb_entry(rows()[0])
    lines = [
        json.dumps({"now": 1.8e9 + age_s, "seen": age_s, "seen_pos": age_s} | entry).encode()
        + b"\n"
        for age_s in (0.2, 1.2, 2.2)
    ]
    assert fed("readsb", lines)["time"].tolist() == [1.8e9]


def test_json_that_is_cut_short_names_its_line():
    with pytest.raises(InputError, match=r"line \d+: the JSON is cut short"):
        read("readsb", write.snapshots(rows()[:2])[:-30])


ANYTHING = (
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.just([])
)
KEYS = [*write.readsb_entry(rows()[0]), "seen", "seen_pos", "mlat", "type"]


@given(st.dictionaries(st.sampled_from(KEYS), ANYTHING), st.lists(ANYTHING, max_size=12))
def test_a_value_of_any_type_costs_only_its_own_record(changes, point):
    first, second = (write.readsb_entry(row) for row in rows()[:2])
    documents = [
        {"now": 1.8e9, "aircraft": [first | changes, first | changes, second]},
        {"icao": HOLDING, "timestamp": 1.8e9, "trace": [point, *point]},
    ]
    plots, _ = read("readsb", "\n".join(map(json.dumps, documents)).encode())
    assert second["lat"] in plots["latitude"]
