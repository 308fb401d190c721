"""Plots written as Mode S frames (ICAO Doc 9871), and in the formats of receivers."""

import json
import math
from datetime import UTC, datetime

from windfuse.physics.wind import FOOT_M, KNOT_MS
from windfuse.text import iso_time

FOOT_PER_MINUTE_MS = FOOT_M / 60


def bits(*fields):
    """(value, width) pairs, packed; a negative value in two's complement."""
    number = size = 0
    for value, width in fields:
        number, size = number << width | round(value) % (1 << width), size + width
    return number.to_bytes(size // 8)


def _with_parity(data, overlay=0):
    remainder = int.from_bytes(data) << 24
    while remainder >> 24:
        remainder ^= 0x1FFF409 << remainder.bit_length() - 25
    return data + (remainder ^ overlay).to_bytes(3)


def _valid(*fields):
    return bits(*(part for field in fields for part in ((1, 1), field)))


def bds50(row):
    return _valid(
        (row["roll_deg"] * 256 / 45, 10),
        (row["track_deg"] * 512 / 90, 11),
        (row["ground_speed_ms"] / KNOT_MS / 2, 10),
        (32 * math.degrees(9.81 * math.tan(math.radians(row["roll_deg"])) / row["tas_ms"]), 10),
        (row["tas_ms"] / KNOT_MS / 2, 10),
    )


def bds60(row):
    climb = (row["vertical_rate_ms"] / FOOT_PER_MINUTE_MS / 32, 10)
    return _valid(
        (row["magnetic_heading_deg"] * 512 / 90, 11),
        (row["ias_ms"] / KNOT_MS, 10),
        (row["mach"] / 0.004, 10),
        climb,
        climb,
    )


def _steps_of_25_ft(row):
    return round((row["altitude_m"] / FOOT_M + 1000) / 25)


def reply(row, register):
    steps = _steps_of_25_ft(row)
    head = bits((20, 5), (0, 14), (steps >> 5, 6), (0, 1), (steps >> 4, 1), (1, 1), (steps, 4))
    return _with_parity(head + register, int(row["aircraft"], 16))


def squitter(row, *fields):
    return _with_parity(b"\x8d" + bytes.fromhex(row["aircraft"]) + bits(*fields))


def position(row, odd):
    zone_deg = 360 / (60 - odd)
    y = round(2**17 * (row["latitude"] % zone_deg) / zone_deg)
    latitude = math.radians(zone_deg * (y / 2**17 + row["latitude"] // zone_deg))
    zones = int(math.tau / math.acos(1 - (1 - math.cos(math.pi / 30)) / math.cos(latitude) ** 2))
    x = 2**17 * (row["longitude"] * (zones - odd) / 360 % 1)
    steps = _steps_of_25_ft(row)
    level = (steps >> 4, 7), (1, 1), (steps, 4)
    return squitter(row, (11, 5), (0, 3), *level, (0, 1), (odd, 1), (y, 17), (x, 17))


def velocity(row):
    track, speed_kt = math.radians(row["track_deg"]), row["ground_speed_ms"] / KNOT_MS
    east, north = speed_kt * math.sin(track), speed_kt * math.cos(track)
    climb = row["vertical_rate_ms"] / FOOT_PER_MINUTE_MS / 64
    ground = (east < 0, 1), (abs(east) + 1, 10), (north < 0, 1), (abs(north) + 1, 10)
    vertical = (0, 1), (climb < 0, 1), (abs(climb) + 1, 9)
    return squitter(row, (19, 5), (1, 3), (1, 5), *ground, *vertical, (0, 10))


def frames(rows):
    """(time, frame): each row's position, velocity and two registers."""
    timed, odd = [], {}
    for row in rows:
        parity = odd[row["aircraft"]] = not odd.get(row["aircraft"])
        four = position(row, parity), velocity(row), reply(row, bds50(row)), reply(row, bds60(row))
        timed += [(row["time"] + 0.002 * i, frame) for i, frame in enumerate(four)]
    return sorted(timed)


def table(timed):
    return "".join(
        ["time,hex\n", *(f"{iso_time(t)},{f.hex().upper()}\n" for t, f in timed)]
    ).encode()


def _counter(time, timed):
    return 0x1A1A1A00 + round((time - timed[0][0]) * 12e6)


def avr(timed):
    return "".join(f"@{_counter(t, timed):012X}{f.hex().upper()};\n" for t, f in timed).encode()


def beast_message(stamp, frame, kind=b"3"):
    return b"\x1a" + kind + (stamp.to_bytes(6) + b"\x1a" + frame).replace(b"\x1a", b"\x1a\x1a")


def beast(timed):
    return [beast_message(_counter(time, timed), frame) for time, frame in timed]


def sbs(rows):
    lines = []
    for row in rows:
        stamp = f"{datetime.fromtimestamp(row['time'], UTC):%Y/%m/%d,%H:%M:%S.%f}"[:-3]
        head = f"1,1,{row['aircraft']},1,{stamp},{stamp},"
        motion = f"{row['ground_speed_ms'] / KNOT_MS:.0f},{row['track_deg']:.0f}"
        place = f"{row['altitude_m'] / FOOT_M:.0f},,,{row['latitude']:.5f},{row['longitude']:.5f}"
        lines += [f"MSG,4,{head},,{motion},,,0,,,,,0\r\n", f"MSG,3,{head},{place},,,,,,0\r\n"]
    return [line.encode() for line in lines]


def readsb_entry(row):
    return {
        "hex": row["aircraft"].lower(),
        "lat": row["latitude"],
        "lon": row["longitude"],
        "alt_baro": round(row["altitude_m"] / FOOT_M),
        "gs": row["ground_speed_ms"] / KNOT_MS,
        "track": row["track_deg"],
        "tas": round(row["tas_ms"] / KNOT_MS),
        "mach": row["mach"],
        "roll": row["roll_deg"],
        "mag_heading": row["magnetic_heading_deg"],
        # Wrong on purpose: readsb's own workings must not show in any wind.
        "true_heading": 1.0,
        "wd": 90,
        "ws": 150,
    }


def snapshots(rows):
    documents = (
        {"now": row["time"] + 0.5, "aircraft": [readsb_entry(row) | {"seen": 0.5, "seen_pos": 0.5}]}
        for row in rows
    )
    return "\n".join(json.dumps(document, indent=1) for document in documents).encode()


def trace(rows):
    start, points = rows[0]["time"], []
    for row in rows:
        entry = readsb_entry(row)
        first = [entry.pop(name) for name in ("lat", "lon", "alt_baro", "gs", "track")]
        points.append([row["time"] - start, *first, 0, 0, entry, "adsb_icao"])
    return json.dumps({"icao": rows[0]["aircraft"], "timestamp": start, "trace": points}).encode()
