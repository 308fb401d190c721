"""A table's header: how its lines are split, and what each of its cells means."""

import csv
import re
from dataclasses import dataclass

from windfuse.formats.base import Context
from windfuse.formats.table.names import (
    UNITS,
    Meaning,
    Vocabulary,
    is_unit,
    stem_and_suffix,
    words_of,
)
from windfuse.messages.columns import Columns, text

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
# Between aligned columns, a date keeps its time and a name keeps its unit.
_SPACED_CELL = re.compile(
    r'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+° \S+[\'′]|[^\s(\[]+ [(\[][^)\]]*[)\]]|\S+'
)
_WIDELY_SPACED_CELL = re.compile(r"\S+(?: \S+)*")


@dataclass
class Layout:
    separator: str
    headers: list[str]
    spans: list[tuple[int, int]]  # of aligned headers
    columns: Columns
    context: Context
    line: int

    @classmethod
    def find(cls, line: str, number: int, columns: Columns, context: Context) -> "Layout | None":
        """The layout, if this line is a header: it names two of the columns, or the only one."""
        line = line.lstrip("#%") if line[:1] in "#%" else line
        options = [
            cls(separator, split_quoted(line, separator), [], columns, context, number)
            for separator in _SEPARATORS[:-1]
        ]
        for cell in (_WIDELY_SPACED_CELL, _SPACED_CELL):
            found = list(cell.finditer(line))
            headers, spans = [m[0].strip('"') for m in found], [m.span() for m in found]
            options.append(cls(SPACES, headers, spans, columns, context, number))
        vocabulary = Vocabulary(columns)
        named = [{m.column for m in option._meanings(vocabulary) if m} for option in options]
        best = max(range(len(options)), key=lambda index: len(named[index]))
        enough = len(named[best] - {"date"}) >= min(2, len(columns.keys() - {"date"}))
        # A title such as "Station A, time 10:00" names columns too, but holds values.
        values = any(re.fullmatch(r"[\d.:/-]{3,}\w?", h.strip()) for h in options[best].headers)
        return options[best] if enough and not values else None

    def take_units(self, cells: list[str]) -> bool:
        """Whether this row holds units, which then become part of the headers."""
        filled = [cell for cell in cells if words_of(cell)]
        dashes = not filled and any(cell.strip() for cell in cells)
        bracketed = bool(filled) and all(re.fullmatch(r"\s*[(\[].*[)\]]\s*", c) for c in filled)
        if not (dashes or bracketed or any(map(is_unit, filled))) or any(
            re.match(r"\s*[-+]?\.?\d", c) for c in filled
        ):
            return False
        vocabulary = Vocabulary(self.columns)
        for index, (meaning, cell) in enumerate(
            zip(self._meanings(vocabulary), cells, strict=False)
        ):
            if not meaning or not is_unit(cell):
                continue
            stem, suffix = stem_and_suffix(meaning.column)
            said = vocabulary.meaning(f"{stem} {cell}")
            if said and (meaning.unit or (meaning.exact and stem != meaning.column)):
                if suffix != "time" and said[2:4] != meaning[2:4]:
                    cause = f"'{self.headers[index]}' has another unit below it: '{cell}'"
                    raise self.context.error(cause, self.line + 1)
            elif said:
                self.headers[index] = f"{stem} ({cell})"
        return True

    def names(self, columns: Columns) -> set[str]:
        return {meaning.column for meaning in self._meanings(Vocabulary(columns)) if meaning}

    def fields(self, columns: Columns) -> dict[str, list[tuple[int, Meaning]]]:
        """For each column that the table has, its cells: degrees and minutes add up."""
        found: dict[str, list[tuple[int, Meaning]]] = {}
        for index, meaning in enumerate(self._meanings(Vocabulary(columns))):
            if meaning:
                found.setdefault(meaning.column, []).append((index, meaning))
        return {name: self._settled(name, cells) for name, cells in found.items()}

    def split(self, line: str) -> list[str] | None:
        """None where aligned cells cannot be told to their columns."""
        if self.separator != SPACES:
            return split_quoted(line, self.separator)
        found = list(_SPACED_CELL.finditer(line))
        if len(found) >= len(self.headers):
            return [match[0].strip('"') for match in found]
        cells = [""] * len(self.headers)
        for match in found:
            under = [
                i for i, (a, b) in enumerate(self.spans) if a < match.end() and match.start() < b
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = match[0]
        return cells

    def _meanings(self, vocabulary: Vocabulary) -> list[Meaning | None]:
        renamed = {
            tuple(words_of(old)): new for old, new in self.context.site.input.columns.items()
        }
        return [vocabulary.meaning(renamed.get(tuple(words_of(h)), h)) for h in self.headers]

    def _settled(self, name: str, cells: list[tuple[int, Meaning]]) -> list[tuple[int, Meaning]]:
        stem, suffix = stem_and_suffix(name)
        if suffix == "deg" and [meaning.factor for _, meaning in cells] == [1.0, 1 / 60]:
            return cells
        cells = [cell for cell in cells if cell[1].exact] or cells
        header = self.headers[cells[0][0]].strip()
        if len(cells) > 1:
            other = self.headers[cells[1][0]].strip()
            cause = f"'{header}' and '{other}' both mean {name}; pass one over with"
            raise self.context.error(f"{cause} --set 'input.columns.{other}=\"\"'", self.line)
        if cells[0][1].factor is None:
            units = {factor: word for word, factor in reversed(UNITS[suffix].items())}
            cause = f"the unit of '{header}' is in doubt ({', '.join(reversed(units.values()))}?)"
            cure = f"--set 'input.columns.{header}={stem}_{suffix}'"
            raise self.context.error(
                f"{cause}; write it in the header, or say it as {cure}", self.line
            )
        return cells


def split_quoted(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(
        csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True), []
    )


def with_date(columns: Columns) -> Columns:
    """A table may give the day in a column of its own."""
    return columns | {"date": text("the day")} if "time" in columns else columns
