"""Times as sondes' software writes them."""

import math
from datetime import UTC, datetime


def unix_time(written: object) -> float:
    """Of an ISO date and time, which is UTC unless it says otherwise; NaN for anything else."""
    if not isinstance(written, str) or ":" not in written:
        return math.nan
    try:
        moment = datetime.fromisoformat(written)
    except ValueError:
        return math.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
