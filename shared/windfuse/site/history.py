"""What is stored, and for how long."""

from windfuse.site.table import Table


class History(Table):
    pass
