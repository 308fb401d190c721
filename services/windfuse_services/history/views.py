"""What the field and the airfield said at the time, kept as a sample of their messages."""

import sqlite3
import zlib

from windfuse.messages.block import Block, length
from windfuse.messages.codec import decode, encode

_MOST_ROWS = 10_000  # far more than any grid has

# How often each is kept, by its kind and its topic's source.
EVERY_S = {
    ("field", "profile"): 30.0,
    ("field", "grid"): 300.0,
    ("airfield", "surface"): 30.0,
    ("airfield", "runways"): 30.0,
    ("airfield", "aloft"): 30.0,
}


def keep_view(db: sqlite3.Connection, kind: str, name: str, block: Block) -> bool:
    """Whether it was kept: only the first of each step of time is."""
    if not (every_s := EVERY_S.get((kind, name))) or length(block) > _MOST_ROWS:
        return False
    topic, time = f"{kind}/{name}", float(block["time"][0])
    step = "SELECT 1 FROM views WHERE topic = ? AND time >= ? AND time < ?"
    if db.execute(step, (topic, begin := time // every_s * every_s, begin + every_s)).fetchone():
        return False
    payload = zlib.compress(encode(0, 0, block), 1)
    db.execute("INSERT INTO views VALUES (?, ?, ?)", (topic, time, payload))
    return True


def last_view(db: sqlite3.Connection, kind: str, name: str, since: float, until: float) -> Block:
    """The last that was kept from `since` and before `until`; empty if there is none."""
    row = db.execute(
        "SELECT payload FROM views WHERE topic = ? AND time >= ? AND time < ?"
        " ORDER BY time DESC LIMIT 1",
        (f"{kind}/{name}", since, until),
    ).fetchone()
    return decode(kind, zlib.decompress(row[0])).block if row else {}


def view_at(db: sqlite3.Connection, kind: str, name: str, time: float) -> Block:
    """Empty where nothing was kept shortly before: an older wind does not stand in for it."""
    return last_view(db, kind, name, time - 1.5 * EVERY_S[kind, name], time + 1e-3)
