"""Whether a GNSS receiver has stopped updating. It needs only the standard library."""

_CELL_M = 16.0  # across four decimals of a degree, the coarsest that soundings are written in
_SURELY_MOVING_MS = 1.0
_LONGEST_CALM_S = 60.0


def is_frozen(unmoved_s: float, speed_ms: float, same_altitude: bool) -> bool:
    """For a fix with the latitude and longitude of the one before.

    Rounded positions repeat in light wind too, but only until the sonde must have left its cell.
    """
    must_have_left = speed_ms > _SURELY_MOVING_MS and speed_ms * unmoved_s > _CELL_M
    return same_altitude or must_have_left or unmoved_s > _LONGEST_CALM_S
