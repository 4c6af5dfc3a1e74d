"""What a file is: by its ending, or else by what every one of its lines is."""

import re
from enum import StrEnum
from functools import partial
from pathlib import PurePath

from nengo_parsing.errors import InputError
from nengo_parsing.inputs import columns
from nengo_parsing.inputs.item_files import LINGER_HEAD, LINGER_QUESTIONS, linger_items, maze_items
from nengo_parsing.inputs.sentence_ends import ends_sentence
from nengo_parsing.inputs.sheets import WORKBOOK_START, Sheet, json_records, separates
from nengo_parsing.inputs.tables import Table, find_header, is_quoted
from nengo_parsing.inputs.text import PathLike, file_error, read_bytes, read_text


class Kind(StrEnum):
    text = "text"
    lines = "lines"
    table = "table"
    conllu = "conllu"
    linger = "linger"
    maze = "maze"


_ENDINGS = {
    **dict.fromkeys([".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".json", ".jsonl"], Kind.table),
    **dict.fromkeys([".conllu", ".conll"], Kind.conllu),
    **dict.fromkeys([".md", ".markdown", ".rst"], Kind.text),
}
_CURES = {
    ".js": "export the items as a table with a column sentence",
    **dict.fromkeys([".xls", ".ods", ".numbers"], "save it as .xlsx or CSV"),
    **dict.fromkeys([".doc", ".docx", ".odt", ".rtf", ".pdf", ".html", ".htm"], "save it as text"),
    **dict.fromkeys([".gz", ".xz", ".bz2", ".zip"], "unpack it"),
}
_TOKEN_LINE = re.compile(r"\d+([-.]\d+)?(\t[^\t]*){9}\s*|\d+( +\S+){5} +(\d+|_)( +\S+){3}\s*")
_MAZE_LINE = re.compile(r'[\s"]*[^\W\d][\w.+-]*[\s"]*;[\s"]*\d+[\s"]*;\s*[^;\s]+\s+[^;\s]')


def kind_by_ending(path: PathLike) -> Kind | None:
    """Return what a file's ending says, if anything. Refuse a format that we do not read."""
    ending = PurePath(str(path)).suffix.lower()
    if ending in _CURES:
        raise file_error(path, f"a {ending} file cannot be read; {_CURES[ending]}")
    return _ENDINGS.get(ending)


def kind_by_lines(file: PathLike, marks: str | None) -> Kind:
    """Return the kind that every line fits, or else ``text``. Refuse what could be either."""
    if read_bytes(file).startswith(WORKBOOK_START):
        return Kind.table
    if json_records(text := read_text(file, verbatim=True)):
        return Kind.table
    sheet = Sheet(file, text.split("\n"))
    for kind, fits in _TESTS.items():
        try:
            if fits(sheet):
                return kind
        except InputError as doubt:
            cure = f"If it is meant as {kind}, give --kind {kind}; if not, --kind text or --lines"
            raise InputError(f"{doubt}. {cure}") from None
    if any(_are_alike(sheet, delimiter) for delimiter in "\t;,"):
        cure = "If it is a table, give --kind table; if not, --kind text or --lines"
        raise file_error(file, f"every line has as many cells, but none is a header. {cure}")
    has_bars = ["|" in text for _, text in sheet.lines()]
    if marks is None and len(has_bars) > 1 and all(has_bars):
        cure = "If it marks regions, give --marks '|'; if not, --kind text or --lines"
        raise file_error(file, f"every line has a |. {cure}")
    return Kind.text


def is_conllu(sheet: Sheet) -> bool:
    """Tell whether most lines are those of CoNLL-U, whose reader refuses any that is not."""
    fits = [bool(_TOKEN_LINE.fullmatch(t)) for _, t in sheet.lines() if not t.startswith("#")]
    return 2 * sum(fits) > len(fits)


def is_maze(sheet: Sheet) -> bool:
    """Tell the same of A-maze's items, whose second field and not the first is a number."""
    fits = [bool(_MAZE_LINE.match(text)) for _, text in sheet.lines()]
    return 2 * sum(fits) > len(fits) and bool(maze_items(sheet))


def _is_linger(sheet: Sheet) -> bool:
    """A Markdown heading of three words has the form of an item's head, so more must show."""
    texts = [text.strip() for _, text in sheet.lines() if not text.startswith("%")]
    heads = [found.groups() for found in map(LINGER_HEAD.fullmatch, texts) if found]
    if not heads:
        return False
    has_question = any(LINGER_QUESTIONS[mark].fullmatch(t) for t in texts for mark in "?!")
    has_conditions = len({head[:2] for head in heads}) < len(set(heads))
    has_filler = any(head[0] in ("filler", "practice") for head in heads)
    is_sure = has_question or has_filler or (has_conditions and heads[0][1].isdecimal())
    try:
        linger_items(sheet)
    except InputError:
        if is_sure:
            raise
        return False
    if not is_sure and len(heads) == sum(text.startswith("#") for text in texts):
        raise file_error(sheet.path, "its # lines may be headings, or the heads of Linger's items")
    return is_sure


def _is_table(sheet: Sheet) -> bool:
    """A header has several names that we know, or one above rows that are plainly divided."""
    if (found := find_header(sheet, partial(columns.count_known, None))) is None:
        return False
    line, delimiter = found
    text, header = sheet.texts[line - 1], sheet.header(line, delimiter)
    n_known, below = columns.count_known(None, header), [t for n, t in sheet.lines() if n > line]
    if delimiter == " " and not is_quoted(text):  # any prose has spaces, but not a number a line
        is_divided, has_rows = all(re.search(r"\b\d+\b", row) for row in below), False
    else:
        is_divided = is_quoted(text) or separates(delimiter, text)
        has_rows = 2 * sum(separates(delimiter, row.strip()) for row in below) >= len(below)
    if len(header) == 1:
        has_rows &= all(re.match(r'"\d+"', row) for row in below)  # R's row names
    is_all_known = n_known == sum(map(bool, header)) > 1
    if not (below and (is_all_known or (is_divided and (n_known > 1 or has_rows)))):
        if line == 1 and text.strip(' "').isalpha() and sheet.texts[1:2] not in ([], [""]):
            raise file_error(sheet.path, f"{header[0]!r} may be a word or a column's name", line)
        return False
    strays = [n for n, title in sheet.lines() if n < line and ends_sentence(title)]
    for number, cells in Table(sheet, line, delimiter).rows:
        if not any(cells[1:]) and delimiter not in sheet.texts[number - 1]:
            strays.append(number)
    if strays:
        raise file_error(sheet.path, f"this is no part of the table on line {line}", strays[0])
    return True


def _are_alike(sheet: Sheet, delimiter: str) -> bool:
    lines = list(sheet.lines())
    if not all(separates(delimiter, text.strip()) for _, text in lines):
        return False
    return len(lines) > 1 and len({len(sheet.cells(n, delimiter)) for n, _ in lines}) == 1


_TESTS = {
    Kind.conllu: is_conllu,
    Kind.linger: _is_linger,
    Kind.table: _is_table,
    Kind.maze: is_maze,
}
