"""A spreadsheet's sheets as CSV text, so that one reader serves both."""

import csv
import io
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import BinaryIO

from windfuse.formats.base import Context

ZIP_MAGIC = b"PK\x03\x04"
MAX_WORKBOOK_B = 500_000_000  # unpacked


def sheets_as_csv(file: BinaryIO, context: Context) -> Iterator[BinaryIO]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_WORKBOOK_B:
            raise context.error("the workbook unpacks to too much; save the sheet as CSV")
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            text = io.StringIO()
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            csv.writer(text).writerows([_text(cell) for cell in row] for row in rows)
            yield io.BytesIO(text.getvalue().encode())
    except (CalamineError, zipfile.BadZipFile, NotImplementedError) as error:
        raise context.error(f"not a workbook that can be read: {error}") from None


def _text(cell: object) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)  # station 1 is not "1.0"
    return " ".join(str(cell).splitlines())
