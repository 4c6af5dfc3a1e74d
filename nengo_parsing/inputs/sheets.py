"""A text file, JSON records or a workbook's sheet as rows of cells, before any header is known."""

import csv
import itertools
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import (
    Line,
    PathLike,
    copy_of,
    file_error,
    is_blank,
    normalise,
    read_bytes,
    read_text,
)
from nengo_parsing.inputs.workbooks import Formatted, as_text, read_workbook

DELIMITERS = "\t;,| "
WORKBOOK_START = b"PK\x03\x04"
_HEADER_LINES = 10
_QUOTED_CELL = re.compile(r'(?<![^\t\n]) *"(?:[^"]|"")*+"(?![^\t\n])')
_WRITE_TABLE = re.compile(r'"(?!"[,;])')  # R quotes its names; write.csv begins with an empty one
_NO_ROW = re.compile(r"sep=.|[ :]*\|[=|: ]*-[-=|: ]*")


class Record(NamedTuple):
    """A row's cells, stripped, and the number of the line on which it starts."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The lines of a file. A workbook's sheet has a ``title``, and its ``rows`` are split."""

    path: PathLike
    texts: list[str]
    rows: list[list[str]] | None = None
    title: str | None = None

    @property
    def delimiters(self) -> str:
        """The characters that may separate the cells, the likeliest first."""
        return DELIMITERS if self.rows is None else "\t"

    def lines(self) -> Iterator[Line]:
        """Yield the lines that hold a cell. Excel's hint ``sep=;`` and Markdown's rule do not."""
        for number, text in enumerate(self.texts, 1):
            if not (is_blank(text) or _NO_ROW.fullmatch(text)):
                yield Line(number, text)

    def cells(self, number: int, delimiter: str) -> list[str]:
        """Split one line by itself."""
        if self.rows is not None:
            return self.rows[number - 1]
        text = self.texts[number - 1][: csv.field_size_limit()]
        cells = next(csv.reader([self._tidy(text, delimiter)], **_dialect(delimiter)), [])
        return [cell.strip() for cell in cells]

    def header(self, number: int, delimiter: str) -> list[str]:
        """Split a line likewise, but let a name in quotation marks run on, as Excel wraps it."""
        if self.rows is None and self.texts[number - 1].count('"') % 2:
            lines = (f"{text}\n" for text in self.texts[number - 1 : number + _HEADER_LINES])
            with suppress(csv.Error):
                return next(csv.reader(lines, strict=True, **_dialect(delimiter)))
        return self.cells(number, delimiter)

    def records(self, delimiter: str, after: int, width: int) -> list[Record]:
        """Return the rows that are not empty below the line ``after``, of ``width`` cells."""
        if self.rows is not None:
            found = list(map(Record, range(after + 1, len(self.rows) + 1), self.rows[after:]))
            return [record for record in found if any(record.cells)]
        lines = [self._tidy(text, delimiter) for text in self.texts[after:]]
        try:
            found = self._split(lines, after, width, _dialect(delimiter))
            is_sound = delimiter != "\t" or '"' not in _QUOTED_CELL.sub("", "\n".join(lines))
        except InputError:
            if delimiter != "\t":
                raise
            is_sound = False
        if not is_sound:  # many tab-separated files quote nothing, so their quotes are text
            plain = {"delimiter": "\t", "quoting": csv.QUOTE_NONE}
            found = self._split(self.texts[after:], after, width, plain)
        is_rule = _NO_ROW.fullmatch
        return [row for row in found if any(row.cells) and not is_rule(self.texts[row.number - 1])]

    def as_word(self, cell: str, number: int) -> str:
        """Return what a spreadsheet shows for a word that it has turned into a number or a time."""
        if (shown := cell.shown if isinstance(cell, Formatted) else cell) is None:
            cause = f"the spreadsheet has turned a word into the value {cell}"
            cure = "format the column as Text and type it again, or save the sheet as CSV"
            raise file_error(self.path, f"{cause}; {cure}", number)
        return shown

    def _tidy(self, line: str, delimiter: str) -> str:
        """Undo what `csv` does not expect: spaces after a quoted cell, and R's ``\\"``."""
        line = " ".join(line.split()) if delimiter == " " else line
        if '"' not in line:
            return line
        if _WRITE_TABLE.match(self.texts[0]) or (delimiter in "\t " and line.startswith('"')):
            line = line.replace('\\"', '""')
        return re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|$)', '"', line)

    def _split(self, lines: list[str], after: int, width: int, dialect: Any) -> list[Record]:
        reader = csv.reader((line + "\n" for line in lines), strict=True, **dialect)
        records, done = [], 0
        try:
            for cells in reader:
                taken = lines[done : reader.line_num]
                if len(taken) > 1 and all(_is_row(t, dialect["delimiter"], width) for t in taken):
                    cause = f"a quotation mark is closed only on line {after + reader.line_num}"
                    raise file_error(self.path, cause, after + done + 1)
                records.append(Record(after + done + 1, [cell.strip() for cell in cells]))
                done = reader.line_num
        except csv.Error:
            cause = "a quotation mark is never closed at its cell's end, or the cell is too long"
            cure = 'put the whole cell in quotation marks, and write each one inside as ""'
            raise file_error(self.path, f"{cause}; {cure}", after + done + 1) from None
        return records


def read_sheets(path: PathLike, title: str | None = None, verbatim: bool = False) -> list[Sheet]:
    """Read a text file or JSON records as one sheet, or a workbook's sheets that are not empty.

    With ``verbatim``, quotation marks, spaces and accents keep the form that they were typed in.
    """
    path = copy_of(path)
    if (content := read_bytes(path)).startswith(WORKBOOK_START):
        books = read_workbook(path, content, title)
    elif title is not None:
        raise file_error(path, "--sheet is for a workbook, and this is none")
    elif records := json_records(text := read_text(path, verbatim=True)):
        books = {"JSON": _json_rows(path, records)}
    else:
        return [Sheet(path, (text if verbatim else normalise(text)).split("\n"))]
    sheets = []
    for name, rows in books.items():
        if not verbatim:
            rows = [[c if isinstance(c, Formatted) else normalise(c) for c in row] for row in rows]
        sheets.append(Sheet(path, list(map("\t".join, rows)), rows, name))
    return [sheet for sheet in sheets if any(sheet.lines())] or [Sheet(path, [])]


def json_records(text: str) -> list[dict[str, Any]] | None:
    """Return the objects of a JSON list, or the one on each line, or the only one."""
    if not re.match(r'\s*(\[\s*)?\{\s*"', text):
        return None
    for parts in [text], filter(str.strip, text.split("\n")):
        try:
            found = list(map(json.loads, parts))
        except (ValueError, RecursionError):
            continue
        records = found[0] if len(found) == 1 and isinstance(found[0], list) else found
        return records if all(isinstance(record, dict) for record in records) else None
    return None


def separates(delimiter: str, line: str) -> bool:
    """Tell whether a line has the delimiter as prose does not: with no space after it."""
    if delimiter == "\t":
        return "\t" in line
    as_in_prose = r""" |\d{3}\b|['’”]|"\s|"?$"""
    return bool(re.search(f"{re.escape(delimiter)}(?!{as_in_prose})", line))


def _json_rows(path: PathLike, records: list[dict[str, Any]]) -> list[list[str]]:
    names = list(dict.fromkeys(itertools.chain(*records)))
    if len(records) == 1 and all(isinstance(part, dict | list) for part in records[0].values()):
        columns = records[0]  # as pandas writes by default: {"sentence": {"0": "He ran."}}
        if not all(isinstance(column, dict) for column in columns.values()):
            raise file_error(path, "expected a list of objects, as with pandas' orient='records'")
        index = dict.fromkeys(itertools.chain(*columns.values()))
        records = [{name: columns[name].get(row) for name in names} for row in index]
    return [names, *([as_text(record.get(name)) for name in names] for record in records)]


def _dialect(delimiter: str) -> dict[str, Any]:
    return {"delimiter": delimiter, "skipinitialspace": True}


def _is_row(line: str, delimiter: str, width: int) -> bool:
    return line.count(delimiter) == width - 1 and (width > 1 or " " not in line)
