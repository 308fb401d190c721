"""Times as people and spreadsheets write them, to Unix seconds."""

import math
import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from windfuse.formats.table.cells import MISSING, AmbiguousError, read_numbers
from windfuse.formats.table.names import Meaning
from windfuse.site import Site

_UNIX_FROM_S = 1e8  # a smaller number counts from the start
_UNIX_MS_FROM = 1e11
_SPREADSHEET_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_LARGEST_STEP_DAYS = 0.0009  # 78 s; as seconds, it would be faster than any sensor here
_NEAR_START_S = (-600.0, 1500.0)  # less than any zone's offset
_DAY_S = 86_400.0

_COLONS = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?([.,]\d+)?\s*([AP]M)?\s*(Z|UTC)?", re.IGNORECASE)
_DATED = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})[ T,]+(.+)")


class Clock:
    """Reads one table's time column. The first rows settle what is open to doubt."""

    def __init__(self, site: Site, meaning: Meaning, *, from_release: bool) -> None:
        """`from_release`: the table is known to begin near the site's start."""
        self._site, self._meaning, self._from_release = site, meaning, from_release
        self._start = site.start_time
        self._zone: tzinfo = ZoneInfo(site.input.timezone) if site.input.timezone else UTC
        self._style: str | None = site.input.time
        if meaning.unit in ("excel", "serial"):
            self._style = "spreadsheet"
        self._date_order: str | None = site.input.date_order
        self._previous: float | None = None
        self.assumed_utc = False

    def read(self, cells: list[str], mark: str | None) -> np.ndarray:
        """NaN where a cell holds no time."""
        times = np.full(len(cells), np.nan)
        written: list[int] | range = range(len(cells))
        if not all(":" in cell for cell in cells):
            numbers, written = read_numbers(cells, self._meaning, mark)
            times = self._from_numbers(numbers)
        for row in written:
            try:
                times[row] = self._previous = self._from_text(cells[row].strip(), cells)
            except (ValueError, OverflowError):
                pass
            except AmbiguousError as error:
                error.row = row
                raise
        return times

    def _from_numbers(self, numbers: np.ndarray) -> np.ndarray:
        known = numbers[np.isfinite(numbers)]
        if not len(known):
            return numbers
        if not self._style:
            steps = np.diff(np.unique(known))
            as_days = _SPREADSHEET_DAYS[0] < known[0] < _SPREADSHEET_DAYS[1] and len(steps) > 0
            self._style = (
                "spreadsheet" if as_days and np.median(steps) < _LARGEST_STEP_DAYS else "elapsed"
            )
        if self._style == "spreadsheet":
            moments = (
                _SPREADSHEET_ZERO + timedelta(seconds=round(days * _DAY_S, 3))
                if 0 < days < 2e5
                else None
                for days in numbers.tolist()
            )
            return np.array([self._zoned(m) if m else math.nan for m in moments])
        seconds = numbers * self._meaning.factor
        seconds = np.where(abs(seconds) >= _UNIX_MS_FROM, seconds / 1000, seconds)
        relative = abs(seconds) < _UNIX_FROM_S
        if relative.any():
            seconds[relative] += self._known_start(f"{seconds[relative][0]:g}")
        return seconds

    def _from_text(self, cell: str, cells: list[str]) -> float:
        if cell.casefold() in MISSING:
            raise ValueError(cell)
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            if colons := _COLONS.fullmatch(cell):
                return self._from_colons(colons)
            moment = self._from_dated(cell, cells)
        return moment.timestamp() if moment.tzinfo else self._zoned(moment)

    def _from_dated(self, cell: str, cells: list[str]) -> datetime:
        if not (found := _DATED.fullmatch(cell)):
            raise ValueError(cell)
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            day = date(first, second, third)
        else:
            year = third + (0 if third > 99 else 2000 if third < 70 else 1900)
            if first != second and not self._date_order:
                self._date_order = self._order_of(found, year, cells)
            day = date(year, *((first, second) if self._date_order == "mdy" else (second, first)))
        if not (colons := _COLONS.fullmatch(found[5])):
            return datetime.fromisoformat(f"{day}T{found[5].replace(' ', '')}")
        midnight = datetime.fromisoformat(f"{day}T00:00{'Z' if colons[6] else ''}")
        return midnight + timedelta(seconds=_time_of_day_s(colons))

    def _order_of(self, found: re.Match[str], year: int, cells: list[str]) -> str:
        for other in filter(None, (_DATED.fullmatch(cell.strip()) for cell in cells)):
            if max(int(other[1]), int(other[3])) > 12:
                return "dmy" if int(other[1]) > 12 else "mdy"
        if found[2] == ".":
            return "dmy"
        if known_day := self._known_day():
            for order, month, day in (("dmy", found[3], found[1]), ("mdy", found[1], found[3])):
                if abs(date(year, int(month), int(day)) - known_day).days <= 1:
                    return order
        raise AmbiguousError(
            f"is '{found[0]}' day first or month first? Say --set input.date_order=dmy or =mdy"
        )

    def _from_colons(self, found: re.Match[str]) -> float:
        if self._style not in ("elapsed", "clock"):
            self._style = self._style_of(found)
        if self._style == "elapsed":
            parts = [int(part) for part in found.groups()[:3] if part]
            if max(parts[1:]) > 59:
                raise ValueError(found[0])
            whole_s = sum(part * 60**place for place, part in enumerate(reversed(parts)))
            return self._known_start(found[0]) + whole_s + _fraction_s(found)
        moment = self._nearest_day(found)
        return moment.timestamp() if found[6] else self._zoned(moment)

    def _style_of(self, first: re.Match[str]) -> str:
        unit, leading = self._meaning.unit, int(first[1])
        if unit in ("mmss", "minsec", "elapsed", "elapsedtime", "timesincerelease") or leading > 23:
            return "elapsed"
        if unit in ("hhmm", "utc", "gmt", "z", "local", "lt") or first[5] or first[6]:
            return "clock"
        if not first[3]:
            if leading <= 5:
                return "elapsed"
            raise AmbiguousError(
                f"is '{first[0]}' minutes and seconds since the start, or a time of day? "
                "Say --set input.time=elapsed or =clock"
            )
        if leading or self._start is None:
            return "clock"
        since_start_s = self._nearest_day(first).timestamp() - self._start
        return "clock" if _NEAR_START_S[0] <= since_start_s <= _NEAR_START_S[1] else "elapsed"

    def _nearest_day(self, found: re.Match[str]) -> datetime:
        """A time of day lies on the day that puts it nearest to the row before: midnight passes."""
        zone = UTC if found[6] else self._zone
        near = self._previous or (None if self._site.date else self._start)
        day = datetime.fromtimestamp(near, zone).date() if near else self._site.date
        if not day:
            raise AmbiguousError(f"'{found[0]}' has no date; say it as --set date=2026-05-01")
        moment = datetime(day.year, day.month, day.day, tzinfo=zone)
        moment += timedelta(seconds=_time_of_day_s(found))
        return moment + timedelta(days=round((near - moment.timestamp()) / _DAY_S) if near else 0)

    def _zoned(self, moment: datetime) -> float:
        """The clock reading of `moment`, in the table's zone."""
        # When clocks go back an hour comes twice: take the one nearer to the row before.
        both = [moment.replace(tzinfo=self._zone, fold=fold).timestamp() for fold in (0, 1)]
        time = min(both, key=lambda option: abs(option - (self._previous or both[0])))
        if (
            self.assumed_utc
            or self._site.input.timezone
            or self._meaning.unit in ("utc", "gmt", "z")
        ):
            return time
        cure = "say the zone as --set input.timezone=Europe/Vienna, or =UTC"
        if self._meaning.unit in ("local", "lt"):
            raise AmbiguousError(f"the times are local and name no zone; {cure}")
        since_start_s = time - self._start if self._from_release and self._start else 0.0
        if not _NEAR_START_S[0] <= since_start_s <= _NEAR_START_S[1]:
            late = f"as UTC the first is {since_start_s / 3600:+.1f} h from the release"
            raise AmbiguousError(f"the times name no zone, and {late}; {cure}")
        self.assumed_utc = True
        return time

    def _known_day(self) -> date | None:
        return self._site.date or (
            datetime.fromtimestamp(self._start, UTC).date() if self._start else None
        )

    def _known_start(self, example: str) -> float:
        if self._start is None:
            raise AmbiguousError(
                f"the time '{example}' counts from a start that is not given; put `start` in the "
                "site file, or say --set start=2026-05-01T10:00:00Z"
            )
        return self._start


def _fraction_s(found: re.Match[str]) -> float:
    return float(found[4].replace(",", ".")) if found[4] else 0.0


def _time_of_day_s(found: re.Match[str]) -> float:
    hours, minutes, seconds = int(found[1]), int(found[2]), int(found[3] or 0)
    if hours > 24 or minutes > 59 or seconds > 60:
        raise ValueError(found[0])
    if found[5]:
        hours = hours % 12 + (12 if found[5].upper() == "PM" else 0)
    return hours * 3600 + minutes * 60 + seconds + _fraction_s(found)
