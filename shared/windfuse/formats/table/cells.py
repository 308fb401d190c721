"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata

import numpy as np

from windfuse.formats.table.names import UNITS, Meaning, stem_and_suffix, words_of

MISSING = {"", "-", "--", "---", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?", "/"}
MISSING_NUMBER = -9999.0

_SEXAGESIMAL_UNITS = {"dm", "dms", "degmin", "degminsec", "degreesminutes", "degreesandminutes"}
_PACKED_UNITS = {"ddmm", "ddmmss"}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?)\s*{_PART}\s*[°ºd:]?\s*(?:(?<![\d.,]){_PART}\s*['′’m:]?\s*"
    rf"(?:(?<![\d.,]){_PART}\s*(?:\"|″|”|''|s)?)?)?\s*([NSEW]?)"
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class AmbiguousError(Exception):
    """A cell that can be read in two ways. It says which option settles it."""

    def __init__(self, cause: str, row: int = 0) -> None:
        super().__init__(cause)
        self.row = row


def decimal_mark(cells: list[str]) -> str | None:
    """The mark of the first cell that can be read in one way only."""
    for cell in map(str.strip, cells):
        if (found := re.fullmatch(r"[-+]?[\d.,]*\d([.,])\d+", cell)) and cell.count(found[1]) == 1:  # noqa: SIM102
            if not _EITHER_MARK.fullmatch(cell):
                return found[1]
    return None


def read_numbers(
    cells: list[str], meaning: Meaning, mark: str | None
) -> tuple[np.ndarray, list[int]]:
    """The values as the header's unit has them, and the rows that hold no number."""
    unreadable: list[int] = []
    try:
        if meaning.unit in _SEXAGESIMAL_UNITS | _PACKED_UNITS:
            raise ValueError
        values = np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = _number(cell, meaning, mark)
            except ValueError:
                unreadable.append(row)
            except AmbiguousError as error:
                error.row = row
                raise
    values[values == MISSING_NUMBER] = np.nan
    return values, unreadable


def _number(cell: str, meaning: Meaning, mark: str | None) -> float:
    cell = unicodedata.normalize("NFKC", cell.replace("º", "°").replace("″", '"'))
    cell = cell.strip().replace("−", "-")
    if cell.casefold() in MISSING or re.fullmatch(r"-9999([.,]0*)?", cell):
        return math.nan
    # A cell may repeat its column's unit, as "12 m" does. (°C and K differ by more than a factor.)
    if with_unit := re.fullmatch(r"([-+]?[\d.,]+)\s*(\D\D*2?)", cell):
        suffix, unit = stem_and_suffix(meaning.column)[1], "".join(words_of(with_unit[2]))
        if UNITS.get(suffix, {}).get(unit) == meaning.factor and suffix != "c":
            cell = with_unit[1]
    if meaning.unit in _PACKED_UNITS and (packed := _packed_angle(cell, meaning.unit)):
        cell = packed
    if stem_and_suffix(meaning.column)[1] == "deg" and meaning.factor == 1.0:
        sexagesimal = meaning.unit in _SEXAGESIMAL_UNITS | _PACKED_UNITS
        if sexagesimal and re.fullmatch(r"[-+]?\d+[.,]\d+", cell):
            raise AmbiguousError(
                f"'{cell}' under a header of degrees and minutes; if the minutes follow the point, "
                "write (dd.mm) in the header or in input.columns, else (deg)"
            )
        if sexagesimal or re.search(r"[°:NSEW]$|^[NSEW]|[°:]", cell):
            return _angle_deg(cell)
    elif _EITHER_MARK.fullmatch(cell) and "," in cell and not mark:
        raise AmbiguousError(f"is the comma in '{cell}' decimal? Say --set input.decimal=, or =.")
    elif (
        mark
        and not (mark == "," and _EITHER_MARK.fullmatch(cell))
        and _GROUPED[mark].fullmatch(cell)
    ):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    return float(cell.replace(",", "."))


def _packed_angle(cell: str, unit: str) -> str | None:
    """41.12 and 4112 are both 41°12′; a spreadsheet writes 41.10 as 41.1."""
    if unit == "ddmm" and (found := re.fullmatch(r"(-?\d{2,3})(\d\d[.,]\d+)", cell)):
        return f"{found[1]} {found[2]}"
    if found := re.fullmatch(r"(-?\d+)[.,](\d+)", cell):
        digits = found[2].ljust(4, "0")
        if unit == "ddmm":
            return f"{found[1]} {digits[:2]}.{digits[2:]}"
        return f"{found[1]} {digits[:2]} {digits[2:4]}.{digits[4:]}0"
    found = re.fullmatch(r"(-?\d{2,3})(\d\d)" + (r"(\d\d)" if unit == "ddmmss" else ""), cell)
    return " ".join(found.groups()) if found else None


def _angle_deg(cell: str) -> float:
    if not (found := _ANGLE.fullmatch(cell)):
        raise ValueError(cell)
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in found.groups()[1:4])
    if minutes >= 60 or seconds >= 60:
        raise ValueError(cell)
    negative = {found[1], found[5]} & {"-", "S", "W"}
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
