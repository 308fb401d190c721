"""What recording theodolites and their software write."""

from windfuse.formats.base import Format
from windfuse.formats.pibal import td4, workbook

FORMATS = (
    Format(
        "td4",
        "a recording theodolite's memory dump, or its live output",
        ("angles", "release"),
        td4.recognises,
        td4.Td4Decoder,
        td4.read,
    ),
    Format(
        "theodolite-workbook",
        "the workbook of a recording theodolite's software",
        ("angles", "release"),
        workbook.recognises,
        reader=workbook.read,
    ),
)
