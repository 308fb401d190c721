"""Text that people wrote or will read: encodings, times and suggestions."""

import codecs
import difflib
from collections.abc import Iterable
from datetime import UTC, datetime

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """The text of a file as an editor or a spreadsheet saved it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def iso_time(time: float) -> str:
    """Unix seconds as `2026-05-01T10:00:00.500Z`."""
    moment = datetime.fromtimestamp(round(time, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or all of them."""
    known = sorted(known)
    if nearest := difflib.get_close_matches(word, known, n=1, cutoff=0.5):
        return f"did you mean '{nearest[0]}'?"
    return f"known: {', '.join(known) or 'none'}"
