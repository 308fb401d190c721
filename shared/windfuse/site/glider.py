"""Gliders."""

from windfuse.site.table import PerSource


class Glider(PerSource):
    pass
