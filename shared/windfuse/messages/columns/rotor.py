"""Multirotors."""

from windfuse.messages.columns import (
    GROUND_VELOCITY,
    PLACE,
    SPECIFIC_FORCE,
    TIME,
    Column,
    Columns,
)

ROTOR: Columns = {
    **TIME,
    **PLACE,
    "east_m": Column("from the site's origin, where there is no GNSS position"),
    "north_m": Column("the same, north"),
    "up_m": Column("the same, up"),
    **GROUND_VELOCITY,
    **{f"q{part}": Column("attitude: body to north-east-down") for part in "wxyz"},
    **SPECIFIC_FORCE,
    **{f"rotor{number}_rads": Column("rotor speed") for number in range(1, 9)},
    "thrust_n": Column("total thrust"),
}
