"""What a table of samples cannot say for itself."""

from windfuse.site.table import Table


class Input(Table):
    pass
