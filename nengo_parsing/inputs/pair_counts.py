"""Files with two words and a count in each row, such as Pirmoradian's ``jntFqall.txt``."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from nengo_parsing.inputs.sheets import Record, Sheet, read_sheets
from nengo_parsing.inputs.tables import HEADER_SEARCH_LINES, Table, find_table, match_columns
from nengo_parsing.inputs.text import PathLike, file_error

FORMAT_VERSION = 1
TITLE = f"# BLISS pair counts, format {FORMAT_VERSION}"
MAX_COUNT = 1e100

_COLUMNS = {
    "word1": ("w1", "word_a", "wa", "first", "given", "var1", "item1"),
    "word2": ("w2", "word_b", "wb", "second", "other", "var2", "item2"),
    "count": ("freq", "frequency", "n", "f"),
}
_CELL = re.compile(r'[^\s,;:|"]+')
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+(\b|[eE]))(?!\d{3}\b)|(?<=\b0),(?=\d)")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_counts(path: PathLike) -> dict[tuple[str, str], float]:
    """Read the count of each pair of words, in lower case. A repeated row counts once."""
    sheets = [_without_comments(sheet) for sheet in read_sheets(path)]
    table = find_table(sheets, _is_header)
    counts: dict[tuple[str, str], float] = {}
    lines: dict[tuple[str, str], int] = {}
    for line, (first, second, cell) in _named_rows(table) if table else _bare_rows(sheets[0]):
        pair, count = (first.casefold(), second.casefold()), float(cell)
        if not 0 <= count <= MAX_COUNT:
            raise file_error(path, f"a count is from 0 to {MAX_COUNT:g}, not {cell[:60]}", line)
        if counts.setdefault(pair, count) != count:
            cause = f"{' '.join(pair)} has another count on line {lines[pair]}"
            raise file_error(path, cause, line)
        lines.setdefault(pair, line)
    if not counts:
        raise file_error(path, "no pair counts; a line looks like: sword kill 3")
    return counts


def _without_comments(sheet: Sheet) -> Sheet:
    for number, text in sheet.lines():
        match = re.match(r"\W*# BLISS pair counts, format (\d+)", text, re.IGNORECASE)
        if match and match[1] != str(FORMAT_VERSION):
            cause = f"format {match[1][:9]}; this release reads format {FORMAT_VERSION}"
            raise file_error(sheet.path, cause, number)
    # A header may begin with a column called #.
    texts = ["" if re.match(r'[ \t"]*#(?!"?[,;\t]\W*\w)', text) else text for text in sheet.texts]
    return replace(sheet, texts=texts)


def _is_header(cells: list[str], is_bare: bool) -> bool:
    found = match_columns(cells, _COLUMNS)
    if any(map(_NUMBER.fullmatch, cells)) or sum(map(bool, cells)) < 3:
        return False
    return {"word1", "word2"} <= set(found) or ("count" in found and not is_bare)


def _named_rows(table: Table) -> Iterator[Record]:
    """Columns are taken by name. If only as many others are left as are missing, those are."""
    columns = table.columns(_COLUMNS, quiet=True)
    missing = [name for name in _COLUMNS if name not in columns]
    spare = [at for at, name in enumerate(table.header) if name and at not in columns.values()]
    if len(spare) > len(missing):
        spare = list(match_columns(table.header, {"a": ["word"], "b": ["word"]}).values())
    if missing and len(spare) != len(missing):
        raise file_error(table.path, f"the header needs a column {missing[0]}", table.line)
    columns |= dict(zip(missing, spare, strict=False))
    table.take_as_words([columns["word1"], columns["word2"]])
    for line, cells in table.rows:
        first, second, count = (cells[columns[name]] for name in _COLUMNS)
        if table.delimiter == " ":
            second = second.removesuffix(":")
        # A workbook's number has no final zero, so this one was typed as text.
        if table.delimiter == ";" or (table.sheet.title is not None and count.endswith("0")):
            _check_point(table.path, count, line)
        if len(first.split()) != 1 or len(second.split()) != 1:
            cause = f"expected two words and a count, not {first[:60]!r} and {second[:60]!r}"
            raise file_error(table.path, cause, line)
        if not _NUMBER.fullmatch(number := _DECIMAL_COMMA.sub(".", count)):
            cause = f"the count {count[:60]!r} is not a number"
            raise file_error(table.path, cause + _thousands_cure(count), line)
        yield Record(line, [first, second, number])


def _bare_rows(sheet: Sheet) -> Iterator[Record]:
    """With no header, a row is two words and a count, with any punctuation between them."""
    top = [text for _, text in itertools.islice(sheet.lines(), HEADER_SEARCH_LINES)]
    start = next((at for at, text in enumerate(top) if _is_like_a_row(text)), 0)
    for line, text in itertools.islice(sheet.lines(), start, None):
        cells = _cells(text)
        numbers = [place for place, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
        if len(cells) != 3 or not numbers:
            cause = f"expected two words and a count, not {text.strip()[:60]!r}"
            cure = "; a header such as word1,word2,count names the columns" * (len(cells) > 3)
            raise file_error(sheet.path, cause + (_thousands_cure(text) or cure), line)
        count = cells.pop(numbers[-1])
        if ";" in text and count in text:
            _check_point(sheet.path, count, line)
        yield Record(line, [*cells, count])


def _is_like_a_row(text: str) -> bool:
    """Such a line is never passed over as a title."""
    has_count = len(_cells(text)) <= 4 and any(map(_NUMBER.fullmatch, _cells(text)))
    return has_count or bool(re.fullmatch(r"\S+ \S+:\s*\S+", text.strip()))


def _cells(text: str) -> list[str]:
    """2,5 is 2.5 where commas do not separate cells. 1,000 could be either, and stays two cells."""
    if text.count(",") == 1 or re.search(r'"\d+,\d+"', text):
        text = _DECIMAL_COMMA.sub(".", text)
    return _CELL.findall(text)


def _thousands_cure(text: str) -> str:
    return "; write it with no thousands separator" if re.search(r"\d[ ,.']\d{3}", text) else ""


def _check_point(path: PathLike, count: str, line: int) -> None:
    if _POINT_OR_THOUSANDS.fullmatch(count):
        cause = f"the point in {count} may part decimals or thousands; use a decimal comma"
        raise file_error(path, cause, line)
