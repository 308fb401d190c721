"""One balloon's flight: its readings, its method, and what it has told so far."""

import math
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from windfuse.estimators.pibal.launch import Launch, Release
from windfuse.estimators.pibal.method import Estimate, Method, Verdicts
from windfuse.estimators.pibal.paper import PaperEkf
from windfuse.estimators.pibal.readings import Reading, Readings
from windfuse.estimators.pibal.reporting import Reporter
from windfuse.estimators.pibal.rounds import Rounds
from windfuse.estimators.pibal.single import SingleTheodolite
from windfuse.estimators.pibal.track import Track
from windfuse.estimators.pibal.wind_filter import WindFilter
from windfuse.messages.block import make_block
from windfuse.messages.output import Output
from windfuse.messages.state import State
from windfuse.site import Site
from windfuse.text import iso_time

LOST_S = 600.0  # after so long a silence, readings are of another flight

_METHODS: dict[str, type[Method]] = {
    "wind_filter": WindFilter,
    "paper_ekf": PaperEkf,
    "single_theodolite": SingleTheodolite,
}
_MISREAD = np.array(["", "azimuth", "elevation", "both"])


class Flight:
    def __init__(
        self, site: Site, name: str, release: Release | None, readings: Iterable[Reading] = ()
    ) -> None:
        self.name, self.release, self.readings = name, release, Readings(readings)
        self.launch = Launch(site, release if self.follows_release() else None)
        self.reporter = Reporter(self.launch, name)
        self.told_until = -math.inf  # the time of the last live wind
        self.counted: set[tuple[float, int]] = set()  # the misreadings
        self.noticed: set[str] = set()
        self.idle = 0  # other flights' readings since its own last one
        self.owes = True
        self._start_live()

    def follows_release(self, first: float = math.inf) -> bool:
        """Whether the first reading, or this earlier one, comes soon enough after the release."""
        first = min([first, *(reading.time for reading in self.readings.all[:1])])
        return self.release is not None and first - self.release.time <= LOST_S

    def take(self, reading: Reading, output: Output) -> None:
        rounds, (time, station, *_) = self._rounds, reading
        if rounds.ended_by(time, station):
            self._close_round(output)
        # Layers from reading to reading move when one comes in between.
        inserted = isinstance(self._method, SingleTheodolite) and time < self.readings.all[-1].time
        stale = self.row_times() if inserted else None
        if not self.readings.add(reading):
            output.reject(self.name, "duplicate", [time], self._whose(time, station))
            return
        if stale is not None:
            output.add("wind", self.reporter.withdrawals(np.setdiff1d(stale, self.row_times())))
        self.begin(reading, output)

    def begin(self, reading: Reading, output: Output) -> None:
        """Go on live from a reading that it holds."""
        self.idle, self.owes = 0, True
        rounds, (time, station, *_) = self._rounds, reading
        if not rounds.holds_back(time):
            rounds.note(time, station)
            if rounds.complete() or reading.correction:
                self._close_round(output)

    def revise(self, output: Output) -> None:
        """Give every row again, or withdraw it. This changes nothing."""
        estimate, given = self._method.revise(self.readings), np.empty(0)
        read_at = self.readings.between(None).time
        if estimate.revised:
            rows = self.reporter.revised(estimate.revised, read_at)
            output.add("wind", rows)
            given = rows["time"]
        output.add("wind", self.reporter.withdrawals(np.setdiff1d(self.row_times(), given)))
        self._tell(estimate, output, -math.inf, set(self.counted), set(self.noticed), revised=True)
        if not len(given) and "lack" not in self.noticed and (lack := self._lack()):
            output.notice(self.name, read_at[-1], *lack)

    def settle(self, output: Output) -> None:
        """Give what is owed, and let go of the live filters, which a new reading builds again."""
        if self.owes:
            self.revise(output)
            self.owes = False
            self._start_live()

    def row_times(self) -> np.ndarray:
        sheet = self.readings.between(None)
        followed = sheet.station == 0 if isinstance(self._method, SingleTheodolite) else slice(None)
        return self.reporter.row_times(sheet.time[followed])

    def save(self) -> State:
        return {
            "name": self.name,
            "release": self.release,
            "readings": np.array(self.readings.all, float),
            "told": [self.told_until, self.idle, self.owes],
            "counted": sorted(self.counted),
            "noticed": sorted(self.noticed),
            "rounds": asdict(self._rounds),
            "method": self._method.save(),
            "recent": self.reporter.recent,
        }

    @classmethod
    def restored(cls, site: Site, state: State) -> "Flight":
        readings = [
            Reading(time, int(station), azimuth, elevation, bool(named), bool(correction))
            for time, station, azimuth, elevation, named, correction in state["readings"].tolist()
        ]
        flight = cls(site, state["name"], state["release"] and Release(*state["release"]), readings)
        flight.told_until, flight.idle, flight.owes = state["told"]
        flight.counted, flight.noticed = set(map(tuple, state["counted"])), set(state["noticed"])
        flight._rounds = Rounds(**state["rounds"])
        flight._method.restore(state["method"])
        flight.reporter.recent = Track(*state["recent"])
        return flight

    def _start_live(self) -> None:
        self._method = _METHODS[self.launch.site.balloon.method](self.launch)
        self._rounds = Rounds(len(self.launch.names))
        self.reporter = Reporter(self.launch, self.name)

    def _close_round(self, output: Output) -> None:
        now, oldest_new = self._rounds.now, self._rounds.close()
        estimate = self._method.advance(self.readings, now, oldest_new)
        if estimate.live and estimate.live.time[0] > self.told_until:
            self.told_until = estimate.live.time[-1].item()
            output.add("wind", self.reporter.live(estimate.live))
        if estimate.revised and not self.launch.site.report.layer_s:
            rows = self.reporter.revised(estimate.revised, estimate.revised.time)
            output.add("wind", rows)
        self._tell(estimate, output, oldest_new, self.counted, self.noticed, revised=False)
        begun = bool(self._rounds.interval_s) and self.told_until == -math.inf
        if begun and "lack" not in self.noticed and (lack := self._lack()):
            self.noticed.add("lack")
            output.notice(self.name, now, *lack)

    def _lack(self) -> tuple | None:
        """Why one station gives no wind. It is an error where there can be no second."""
        launch, method = self.launch, self.launch.site.balloon.method
        only = len(launch.names) == 1 or method == "single_theodolite"
        if not only and len({reading.station for reading in self.readings.all[-100:]}) > 1:
            return None
        if method == "single_theodolite" and all(r.station for r in self.readings.all[-100:]):
            return "warning", f"{method} follows station {launch.names[0]}, which has not read"
        if method == "paper_ekf":
            cure = "paper_ekf needs two"
        elif launch.time is None:
            cure = (
                "set balloon.release in the site file, or send a release message; it must lie in "
                f"the {LOST_S / 60:.0f} minutes before the first reading, "
                f"{iso_time(self.readings.all[0].time)}"
            )
        elif not launch.ascent_known:
            cure = "set balloon.ascent_ms in the site file"
        else:
            return None
        return "error" if only else "warning", f"one theodolite alone gives no height: {cure}"

    def _tell(
        self,
        estimate: Estimate,
        output: Output,
        since: float,
        counted: set[tuple[float, int]],
        noticed: set[str],
        revised: bool,
    ) -> None:
        """Residuals from this time on, and the misreadings and findings that are not yet told."""
        if not (verdicts := estimate.verdicts):
            return
        sheet, due = verdicts.sheet, verdicts.sheet.time >= since
        for row in np.flatnonzero(verdicts.misread.any(axis=1)):
            if (key := (sheet.time[row].item(), sheet.station[row].item())) not in counted:
                counted.add(key)
                due[row] = True
                output.reject(self.name, "misread angle", [key[0]], self._whose(*key))
        for topic in sorted(estimate.findings.keys() - noticed):
            noticed.add(topic)
            output.notice(self.name, sheet.time[-1], "warning", estimate.findings[topic])
        self._add_residuals(verdicts, due, revised | (sheet.time[due] < since), output)

    def _add_residuals(
        self, verdicts: Verdicts, rows: np.ndarray, revised: np.ndarray, output: Output
    ) -> None:
        station, residuals_deg = verdicts.sheet.station[rows], np.degrees(verdicts.residuals_rad)
        block = make_block(
            time=verdicts.sheet.time[rows],
            balloon=self.name,
            station=np.array(self.launch.names)[station],
            azimuth_residual_deg=residuals_deg[rows, 0],
            elevation_residual_deg=residuals_deg[rows, 1],
            north_error_deg=np.degrees(verdicts.north_errors_rad)[station],
            misread=_MISREAD[verdicts.misread[rows] @ [1, 2]],
            revised=revised,
        )
        output.add("residuals", block)

    def _whose(self, time: float, station: int) -> str:
        return f"station {self.launch.names[station]} at {iso_time(time)}"
