"""A day's profile from ten million stored winds, asked over HTTP and through the broker."""

import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.measuring import Row, seconds
from tests.rig import Rig
from tests.station import Station
from windfuse.bus.store import Store
from windfuse.messages.block import Block
from windfuse.messages.winds import wind_block
from windfuse_services.history.archive import Archive
from windfuse_services.history.schema import FILE_NAME, SLOT_S

ROWS = 10_000_000
START, DAY_S = 1_777_593_600.0, 86_400
SOURCES = np.array([f"aircraft-{number:02d}" for number in range(50)])
PLAIN_SQL = """
SELECT CAST(altitude_m / 100 AS INTEGER) layer, avg(u_ms), avg(v_ms), count(*) FROM winds
WHERE time >= ? AND time < ? GROUP BY layer
"""


def measure(rows: int = ROWS) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, closing(Rig(Path(folder), quiet=True)) as rig:
        storing_s = _store_a_day(rig.data / FILE_NAME, rows)
        rig.start_broker()
        station = Station(rig, "history")

        def profile() -> None:
            layers = station.get("layers", since=START, until=START + DAY_S).json()["rows"]
            assert sum(layer["count"] for layer in layers) == rows

        ours_s = seconds(profile)
        with closing(sqlite3.connect(rig.data / FILE_NAME)) as db:
            began = time.perf_counter()
            db.execute(PLAIN_SQL, (START, START + DAY_S)).fetchall()
            plain_s = time.perf_counter() - began
        size_b = (rig.data / FILE_NAME).stat().st_size
    yield Row(
        f"a day's profile from {rows:,} stored winds, all of that day, over HTTP",
        f"{ours_s:.3f} s",
        f"one SQL query over the rows: {plain_s:.1f} s",
        f"{plain_s / ours_s:.0f} times as fast",
        "0.3 s",
        ours_s <= 0.3,
    )
    yield Row(
        "storing and averaging winds, with no broker",
        f"{rows / storing_s:,.0f} a second",
        "",
        f"{size_b / rows:.0f} B each",
        "",
        None,
    )


def _store_a_day(path: Path, rows: int) -> float:
    """Through the service's own code. Every 50 m up to 12 km has winds in every five minutes."""
    store, random = Store(path), np.random.default_rng(0)
    archive = Archive(store.db, keep_days=1)
    began = time.perf_counter()
    for numbers in np.array_split(np.arange(rows), DAY_S // SLOT_S):
        archive.add_winds(_winds(numbers, rows, random))
        archive.tend()
        store.db.commit()
    store.close()
    return time.perf_counter() - began


def _winds(numbers: np.ndarray, rows: int, random: np.random.Generator) -> Block:
    flyer, t_s = numbers % len(SOURCES), numbers * (DAY_S / rows)
    altitude_m = np.abs((flyer * 480 + 5 * t_s) % 24_000 - 12_000)
    u_ms, v_ms = random.normal(altitude_m / 500, 1.0, (2, len(numbers)))
    place = {"latitude": 48.2, "longitude": 11.3, "altitude_m": altitude_m}
    sigmas = {"u_sigma_ms": 1.0, "v_sigma_ms": 1.0}
    return wind_block(
        time=START + t_s,
        source=SOURCES[flyer],
        method="triangle",
        u_ms=u_ms,
        v_ms=v_ms,
        **place | sigmas,
    )
