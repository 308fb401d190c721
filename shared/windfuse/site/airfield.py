"""The airfield: its masts, runways and limits."""

from windfuse.site.table import Table


class Airfield(Table):
    pass


class Mast(Table):
    pass


class Runway(Table):
    pass
