"""A time as a person or a script asks for it."""

import math
from datetime import UTC, datetime

from windfuse.errors import InputError
from windfuse.messages.columns import TIME

_BEYOND_A_YEAR = 1e8  # a smaller number is more likely 2026 or 20260501 than a time before 1973


def parse_moment(text: str, option: str) -> float:
    """Unix seconds from ISO 8601, which is UTC where it has no offset, or from Unix seconds."""
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not abs(seconds) >= _BEYOND_A_YEAR:
        try:
            moment = datetime.fromisoformat(text.strip())
            seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            seconds = math.nan
    if not TIME["time"].low <= seconds <= TIME["time"].high:
        cause = "is no time from 1900 to 2200: write it as 2026-05-01T10:00:00Z or in Unix seconds"
        raise InputError(f"{text[:40]!r} {cause}", option)
    return seconds
