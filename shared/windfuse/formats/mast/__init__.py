from windfuse.formats.base import Format

FORMATS: tuple[Format, ...] = ()
