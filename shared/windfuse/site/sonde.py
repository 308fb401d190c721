"""Radiosondes and their telemetry link."""

from windfuse.site.table import Table


class Sonde(Table):
    pass


class Link(Table):
    pass
