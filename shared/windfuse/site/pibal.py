"""Theodolites and their balloon."""

from windfuse.site.table import Moment, Positive, Table


class Theodolite(Table):
    name: str
    """As the readings name it."""
    east_m: float = 0.0
    """The eyepiece, east of the origin."""
    north_m: float = 0.0
    """North of the origin."""
    up_m: float = 0.0
    """Above the origin."""
    sigma_deg: Positive = 0.1
    """The noise of one angle."""


class Balloon(Table):
    release: Moment | None = None
    """When it is let go."""


class Report(Table):
    layer_s: Positive | None = None
    """Give each balloon wind as the mean over this much flight."""
