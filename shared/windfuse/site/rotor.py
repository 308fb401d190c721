"""Multirotors."""

from windfuse.site.table import PerSource


class Multirotor(PerSource):
    pass
