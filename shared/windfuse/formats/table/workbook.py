"""A spreadsheet's sheets as CSV text, so that one reader serves both."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import BinaryIO

from windfuse.formats.base import Context

ZIP_MAGIC = b"PK\x03\x04"
MAX_WORKBOOK_B = 200_000_000  # unpacked
MAX_SHEET_CELLS = 20_000_000  # the library holds every cell up to the farthest, filled or not
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]{1,7})(\d{1,10})[\"'][^>]*(?<!/)>")


def sheets_as_csv(file: BinaryIO, context: Context) -> Iterator[BinaryIO]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(file)
        if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_B:
            raise context.error("the workbook unpacks to too much; save the sheet as CSV")
        if any(_cells_spanned(archive, name) > MAX_SHEET_CELLS for name in archive.namelist()):
            raise context.error("a sheet spans too many cells; is there a stray one far out?")
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            text = io.StringIO()
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            csv.writer(text).writerows([_text(cell) for cell in row] for row in rows)
            yield io.BytesIO(text.getvalue().encode())
    except (
        CalamineError,
        zipfile.BadZipFile,
        NotImplementedError,
        RuntimeError,
        EOFError,
        zlib.error,
    ) as error:
        raise context.error(f"not a workbook that can be read: {error}") from None


def _cells_spanned(archive: zipfile.ZipFile, name: str) -> int:
    columns, rows = 0, 0
    for cell in _FILLED_CELL.finditer(archive.read(name) if name.endswith(".xml") else b""):
        column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(cell[1])))
        columns, rows = max(columns, column), max(rows, int(cell[2]))
    return columns * rows


def _text(cell: object) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)  # station 1 is not "1.0"
    return " ".join(str(cell).splitlines())
