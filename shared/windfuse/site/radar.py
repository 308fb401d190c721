"""Radars, and how winds are taken from their tracks."""

from windfuse.site.table import Table


class Radar(Table):
    pass


class Tracks(Table):
    pass
