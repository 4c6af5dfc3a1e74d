"""The one reader of tables: it finds the header, and the columns by their names."""

import difflib
import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from nengo_parsing.errors import say
from nengo_parsing.inputs.sheets import Record, Sheet, read_sheets
from nengo_parsing.inputs.text import PathLike, file_error, normalise

HEADER_SEARCH_LINES = 20
# What R, pandas, spreadsheets and databases write for a missing value.
_MISSING = frozenset({"NA", "<NA>", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "None", r"\N"})
_MANGLED_MARK = re.compile(r"^(ï\.\.|X\.U\.FEFF\.)")  # R's spellings of a byte-order mark
_MISTYPED, _SIMILAR = 0.85, 0.75  # difflib's ratios
_QUOTED_NAMES = re.compile(r'"[^"]*"([\s,;]"[^"]*"?)*\s*')  # as R writes a header

# Takes a line's cells, and whether they are bare words between spaces, as in a title.
# Gives the number of known names, or 0 for no header.
HeaderTest = Callable[[list[str], bool], int]


class Row(NamedTuple):
    """A table's row. ``cells`` has every column that was asked for; an absent one is empty."""

    number: int
    cells: dict[str, str]


class Table:
    """The ``rows`` under the ``header`` on line ``line``, each with a cell for every column."""

    def __init__(self, sheet: Sheet, line: int, delimiter: str, header: Sequence[str] = ()) -> None:
        self.sheet, self.path, self.line, self.delimiter = sheet, sheet.path, line, delimiter
        self.header = [_MANGLED_MARK.sub("", n) for n in header or sheet.header(line, delimiter)]
        n_wraps = "".join(self.header).count("\n") if sheet.rows is None else 0
        records = sheet.records(delimiter, line + n_wraps, len(self.header))
        if sheet.rows is not None:  # a workbook's rows need not be equally long
            self.header += [""] * (max(map(len, sheet.rows)) - len(self.header))
        elif self._has_row_names(records):
            self.header.insert(0, "")
        width, names = len(self.header), [name.casefold() for name in self.header]
        self.rows = []
        for number, cells in records:
            if any(cells[width:]):
                cause = f"{len(cells)} cells under a header of {width} columns"
                cure = f"put quotation marks round a cell that has {delimiter!r}"
                raise file_error(self.path, f"{cause}; {cure}", number)
            cells = cells[:width] + [""] * (width - len(cells))
            # Files that were joined repeat their header.
            if sum(map(bool, names)) < 2 or [cell.casefold() for cell in cells] != names:
                self.rows.append(Record(number, cells))

    def columns(self, wanted: Mapping[str, Sequence[str]], quiet: bool = False) -> dict[str, int]:
        """Find columns, given each one's other names. Those that are absent are left out.

        A name with a typing error is read, and one that is merely similar is not; both are
        reported on standard error, the second not if ``quiet``.
        """
        found = match_columns(self.header, wanted)
        for name, at in found.items():
            typed = self.header[at]
            if set(places(self.header, [typed])) - set(found.values()):
                cause = f"the column {name!r} stands twice in the header"
                raise file_error(self.path, cause, self.line)
            if not places([typed], [name, *wanted[name]]):
                say(str(file_error(self.path, f"the column {typed!r} is read as {name!r}")))
        if not quiet:
            self.notice_similar([name for name in wanted if name not in found], found.values())
        return found

    def notice_similar(self, absent: Iterable[str], used: Collection[int]) -> None:
        """Name each column that is not ``used``, but is called much like an ``absent`` one."""
        for name, (at, typed) in itertools.product(absent, enumerate(self.header)):
            is_like = name_key(name) in name_key(typed) or _ratio(typed, name) >= _SIMILAR
            if is_like and at not in used and len(name) > 3:
                cause = f"the column {typed!r} is not read; call it {name!r} if it should be"
                say(str(file_error(self.path, cause)))

    def take_as_words(self, columns: Iterable[int]) -> None:
        """In these columns, put what a spreadsheet shows in the place of a number or a time."""
        for (number, cells), at in itertools.product(self.rows, columns):
            cells[at] = self.sheet.as_word(cells[at], number)

    def _has_row_names(self, records: list[Record]) -> bool:
        """R's write.table puts a number before each row, and no name above those."""
        # With an item's number first, an unquoted comma in each row would look the same.
        if self.delimiter in ",;" and not self.sheet.texts[self.line - 1].startswith('"'):
            return False
        is_numbered = all(len(c) == len(self.header) + 1 and c[0].isdecimal() for _, c in records)
        return is_numbered and any(cells[-1] for _, cells in records)


def read_table(
    path: PathLike,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> list[Row]:
    """Read the named columns of a text table or a workbook.

    Parameters
    ----------
    required, optional
        The columns' names. Their order, case, punctuation and a plural -s do not matter.
        In an optional column, a mark for a missing value such as ``NA`` is an empty cell.
    aliases
        Other names that a column may have.
    """
    wanted = {name: (aliases or {}).get(name, ()) for name in [*required, *optional]}
    sheets = read_sheets(path)
    table = find_table(sheets, lambda names, _: set(required) <= set(match_columns(names, wanted)))
    if table is None:
        cause = f"no header with the columns {', '.join(required)}"
        top = next(sheets[0].lines(), None)
        raise file_error(path, cause, top.number) if top else file_error(path, f"empty, so {cause}")
    columns = table.columns(wanted)
    table.take_as_words(at for name, at in columns.items() if name == "word")
    rows = []
    for number, cells in table.rows:
        found = {name: cells[columns[name]] if name in columns else "" for name in wanted}
        rows.append(Row(number, found | {name: present(found[name]) for name in optional}))
    return rows


def find_table(sheets: list[Sheet], test: HeaderTest) -> Table | None:
    """Return the table of the first sheet that has a header."""
    headed = [(sheet, found) for sheet in sheets if (found := find_header(sheet, test))]
    if not headed:
        return None
    sheet, (line, delimiter) = headed[0]
    if others := ", ".join(repr(other.title) for other, _ in headed[1:]):
        cause = f"only the sheet {sheet.title!r} is read, and not {others}"
        say(str(file_error(sheet.path, f"{cause}; for stimuli, --sheet names another")))
    return Table(sheet, line, delimiter)


def find_header(sheet: Sheet, test: HeaderTest) -> tuple[int, str] | None:
    """Return the line and the delimiter of the best header. What stands above it is a title."""
    top = list(itertools.islice(sheet.lines(), 2 * HEADER_SEARCH_LINES))
    ranks = {}
    for at, (number, text) in enumerate(top[:HEADER_SEARCH_LINES]):
        below = [line.text for line in top[at + 1 :]]
        for delimiter in sheet.delimiters:
            is_bare = delimiter == " " and not is_quoted(text)
            if n_known := test(cells := sheet.header(number, delimiter), is_bare):
                # A lone name may stand above rows that R has numbered.
                row = re.compile((r'^"\d+"' if len(cells) == 1 else "") + re.escape(delimiter))
                is_split = 2 * sum(bool(row.search(text)) for text in below) >= len(below)
                ranks[number, delimiter] = (not is_bare, n_known, is_split, any(cells[1:]))
    return max(ranks, key=ranks.__getitem__, default=None)


def is_quoted(line: str) -> bool:
    """Tell whether each cell of a line is in quotation marks, as in a header of R's."""
    return bool(_QUOTED_NAMES.fullmatch(line))


def match_columns(header: Sequence[str], wanted: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Give each wanted name a column of its own: by the name, an alias, or else a typo."""
    found: dict[str, int] = {}
    for name, aliases in wanted.items():
        if free := [at for at in places(header, [name, *aliases]) if at not in found.values()]:
            found[name] = free[0]
    for name, (at, typed) in itertools.product(wanted, enumerate(header)):
        is_free = name not in found and at not in found.values() and name.isalpha()
        if is_free and len(typed) > 3 and _ratio(typed, name) >= _MISTYPED:
            found[name] = at
    return found


def places(header: Sequence[str], names: Iterable[str]) -> list[int]:
    """Return the columns that have one of the names, in the order of the names."""
    keys = list(map(name_key, header))
    return [at for name in map(name_key, names) for at, key in enumerate(keys) if key == name]


@functools.lru_cache(2**10)
def name_key(name: str) -> str:
    """Reduce a column's name to what identifies it: ``Word 1`` and ``word_1`` are the same."""
    key = re.sub(r"[\W_]", "", normalise(_MANGLED_MARK.sub("", name[:200])).casefold())
    return re.sub("(?<=...)ies$", "y", key).removesuffix("s") or key


def present(cell: str) -> str:
    """Return the cell, or nothing if it marks a missing value."""
    return "" if cell in _MISSING else cell


def _ratio(typed: str, meant: str) -> float:
    return difflib.SequenceMatcher(None, name_key(typed), name_key(meant)).ratio()
