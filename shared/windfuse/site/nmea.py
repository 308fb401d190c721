"""Outputs for glide computers."""

from windfuse.site.table import Table


class Nmea(Table):
    pass
