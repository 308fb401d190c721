"""Which samples come in their turn. One wild time is left out, and a real jump is followed."""

from windfuse.compiled import Record, compiled, layout
from windfuse.estimators.rotor.records import CLOCK_JUMP, DUPLICATE, LATE, USABLE, share

CLOCK = layout("time period_s candidate followers")

_LONGEST_STEP_S = 2.5
_LONGEST_PERIOD_S = 15.0
_LATEST_S = 60.0  # older than this is another clock, not a late sample
_FOLLOWERS_BACK = 5


@compiled
def tick(clock: Record, time: float) -> tuple[int, float]:
    """The verdict, and the seconds since the last sample: 0 where the stream starts anew."""
    dt_s = time - clock.time
    if clock.time == 0.0:
        clock.time = time
        return USABLE, 0.0
    if 0 < dt_s <= max(_LONGEST_STEP_S, 3 * clock.period_s):
        clock.period_s += (min(dt_s, _LONGEST_PERIOD_S) - clock.period_s) * share(dt_s, 10.0)
        clock.time, clock.candidate = time, 0.0
        return USABLE, dt_s
    if -_LATEST_S < dt_s <= 0:
        return (DUPLICATE if dt_s == 0 else LATE), 0.0
    since_s = time - clock.candidate
    clock.followers = clock.followers + 1 if 0 < since_s <= _LONGEST_PERIOD_S else 0.0
    clock.candidate = time
    if clock.followers < (1 if dt_s > 0 else _FOLLOWERS_BACK):
        return CLOCK_JUMP, 0.0
    clock.time, clock.period_s, clock.candidate = time, since_s, 0.0
    return USABLE, 0.0
