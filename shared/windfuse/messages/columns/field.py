"""The fused field, and what an airfield reads from it."""

from windfuse.messages.columns import TIME, Column, Columns, flag, text
from windfuse.messages.columns.wind import WIND

FIELD: Columns = {name: WIND[name] for name in list(WIND)[:14]}

MAST: Columns = {
    **TIME,
    "speed_ms": Column("horizontal speed", 0, 120, required=True),
    "direction_deg": Column("where it comes from, true", 0, 360),
}

AIRFIELD: Columns = {**TIME}

ALERT: Columns = {
    **TIME,
    "name": text("which alert", required=True),
    "active": flag("false once it has cleared"),
    "level": text("how grave"),
    "text": text("in words"),
}
