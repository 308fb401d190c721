"""What a simulated platform is given, and what it gives back.

Each platform's module has `fly(scene, seed, begin_s, duration_s, name, ...) -> Flight`.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from windfuse.messages.block import Batch, Block, make_block
from windfuse.physics import Values
from windfuse.physics.geodesy import moved
from windfuse.simulate.air import Air, winds_at
from windfuse.site import Site


@dataclass(frozen=True)
class Scene:
    """The air, and where and when it is."""

    air: Air = field(default_factory=Air)
    start: float = 1_777_629_600.0  # Unix time at t_s = 0: 2026-05-01T10:00:00Z
    latitude: float = 48.2
    longitude: float = 11.3
    elevation_m: float = 500.0

    @property
    def origin(self) -> dict[str, Any]:
        """The site file's first keys."""
        return {name: getattr(self, name) for name in ("latitude", "longitude", "elevation_m")}

    def place(self, east_m: Values, north_m: Values, up_m: Values) -> Block:
        latitude, longitude = moved(self.latitude, self.longitude, east_m, north_m)
        altitude_m = self.elevation_m + up_m
        return make_block(latitude=latitude, longitude=longitude, altitude_m=altitude_m)

    def truth(
        self, source: Values, t_s: np.ndarray, east_m: Values, north_m: Values, up_m: Values
    ) -> Block:
        """The true wind along a track."""
        u, v, w = winds_at(self.air, t_s, east_m, north_m, up_m).T
        place = self.place(*np.broadcast_arrays(east_m, north_m, up_m, t_s)[:3])
        return make_block(time=self.start + t_s, source=source, **place, u_ms=u, v_ms=v, w_ms=w)


@dataclass(frozen=True)
class Flight:
    tables: dict[str, Any]  # the site file that describes its instruments, origin included
    batches: list[Batch]  # what they measured, each in time order
    truth: Block  # time, source, place, u_ms, v_ms and w_ms; `source` as in the winds

    @property
    def site(self) -> Site:
        return Site.model_validate(self.tables)
