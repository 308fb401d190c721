"""The fused field."""

from windfuse.site.table import Table


class Fusion(Table):
    pass
