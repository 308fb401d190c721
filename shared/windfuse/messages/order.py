"""Whether one source's next sample is in order. It needs only the standard library."""

import math
from dataclasses import dataclass
from typing import Literal

Order = Literal["next", "clock jump", "duplicate", "late"]

_FAR_BEHIND_S = 600.0
_TO_BELIEVE = 3


@dataclass(slots=True)
class Clock:
    leap_s: float = 30.0  # a longer step forward may be one wild stamp
    latest: float = -math.inf
    before_leap: float = math.inf  # the time before the latest, if that was a leap
    far_behind: int = 0  # samples in a row

    def admit(self, time: float) -> Order:
        """A sample that is `next` or a `clock jump` (backward) becomes the latest."""
        step_s = time - self.latest
        if step_s > 0:
            self.before_leap = self.latest if step_s > self.leap_s else math.inf
            self.latest, self.far_behind = time, 0
            return "next"
        if step_s == 0:
            return "duplicate"
        self.far_behind = self.far_behind + 1 if step_s < -_FAR_BEHIND_S else 0
        leap_was_wild = time > self.before_leap and step_s < -self.leap_s
        if not leap_was_wild and self.far_behind < _TO_BELIEVE:
            return "late"
        self.latest, self.before_leap, self.far_behind = time, math.inf, 0
        return "clock jump"
