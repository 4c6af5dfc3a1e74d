"""Cases of prepositional phrase attachment, as Ratnaparkhi, Reynar and Roukos (1994) list them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nengo_parsing.inputs.sheets import Record, Sheet, read_sheets
from nengo_parsing.inputs.tables import Table, find_table, match_columns, name_key, present
from nengo_parsing.inputs.text import PathLike, file_error

# What else a header may call each field. Two columns called "noun" are the host and the noun.
_COLUMNS = {
    "id": (),
    "verb": ("v",),
    "host": ("noun1", "n1", "noun"),
    "prep": ("preposition", "p"),
    "noun2": ("n2", "noun"),
    "label": ("attachment", "attach", "class", "gold", "answer"),
}


class Case(NamedTuple):
    """Four words whose prepositional phrase is to be attached, as in *ate pizza with fork*.

    Attributes
    ----------
    id
        A name for the case.
    verb, host, prep, noun
        The words, in their order in the sentence.
    label
        The right answer, if known: ``V`` for the verb, or ``N`` for the host noun.
    """

    id: str
    verb: str
    host: str
    prep: str
    noun: str
    label: str | None = None


def read_cases(path: PathLike, labelled: bool = False) -> list[Case]:
    """Read rows of ``[id] verb noun prep noun [V|N]``. A row with no id gets its number, from 1.

    Under a header the columns may be in any order, and others are passed over.
    """
    sheets = read_sheets(path)
    table = find_table(sheets, _is_header)
    rows = enumerate(_named_rows(table) if table else _bare_rows(sheets[0]), 1)
    if not (cases := [_case(path, row, str(count), labelled) for count, row in rows]):
        raise file_error(path, "no cases")
    return cases


def _case(path: PathLike, row: Record, default_id: str, labelled: bool) -> Case:
    name, *words, label = row.cells
    if "" in words:
        raise file_error(path, f"field {words.index('') + 2} of the case is empty", row.number)
    if present(label).upper() not in ("V", "N", ""):
        raise file_error(path, f"the label must be V or N, not {label[:60]!r}", row.number)
    if labelled and not present(label):
        raise file_error(path, "a case to learn from needs the label V or N", row.number)
    verb, host, prep, noun = words
    return Case(name or default_id, verb, host, prep, noun, present(label).upper() or None)


def _is_header(cells: list[str], is_bare: bool) -> bool:
    found = match_columns(cells, _COLUMNS)
    return ("verb" in found and "prep" in found) or len(found) > 3


def _named_rows(table: Table) -> Iterator[Record]:
    columns = table.columns(_COLUMNS)
    for name, aliases in list(_COLUMNS.items())[1:5]:
        if name not in columns:
            cause = f"the header needs a column {' or '.join([name, *aliases])}"
            raise file_error(table.path, cause, table.line)
    host, noun = columns["host"], columns["noun2"]
    if noun < host and [name_key(table.header[at]) for at in (noun, host)] == ["noun", "noun1"]:
        columns |= {"host": noun, "noun2": host}  # pandas and R call a second "noun" "noun.1"
    table.take_as_words(columns[name] for name in ("verb", "host", "prep", "noun2"))
    for number, cells in table.rows:
        yield Record(number, [cells[columns[name]] if name in columns else "" for name in _COLUMNS])


def _bare_rows(sheet: Sheet) -> Iterator[Record]:
    """Five fields lack either the id or the label. The file's other rows tell which."""
    rows = [Record(number, _fields(sheet, number)) for number, _ in sheet.lines()]
    if rows and rows[0].cells[:3] in (["V1", "V2", "V3"], ["0", "1", "2"]):
        del rows[0]  # the header that R or pandas makes up
    has_ids = 2 * sum(not _lacks_id(cells) for _, cells in rows) >= len(rows)
    usual = "id " * has_ids + "verb noun prep noun [V|N]"
    for number, cells in rows:
        if len(cells) - has_ids not in (4, 5):
            raise file_error(sheet.path, f"expected {usual!r}, not {len(cells)} fields", number)
        if len(cells) == 5 and (cells[4] in ("V", "N") if has_ids else cells[0].isdecimal()):
            cause = f"expected {usual!r}, but a field seems to be missing; or add a header"
            raise file_error(sheet.path, cause, number)
        yield Record(number, ([""] * (not has_ids) + cells + [""])[:6])


def _fields(sheet: Sheet, number: int) -> list[str]:
    """Split a line by whatever gives a case's words. The commas of 1,000,000 do not."""
    for delimiter in sheet.delimiters:
        cells = sheet.cells(number, delimiter)
        filled = [at for at, cell in enumerate(cells) if cell]
        cells = cells[filled[0] : filled[-1] + 1] if filled else []
        if len(cells) >= 4 and " " not in cells[0]:
            return [sheet.as_word(cell, number) for cell in cells]
    return sheet.texts[number - 1].split()


def _lacks_id(cells: list[str]) -> bool:
    if len(cells) != 5:
        return len(cells) < 5 and not cells[0].isdecimal()
    return cells[4].upper() in ("V", "N") and not cells[0].isdecimal()


# Which of verb, host and noun are matched, together with the preposition, at each stage.
_STAGES = (((0, 1, 2),), ((0, 1), (0, 2), (1, 2)), ((0,), (1,), (2,)), ((),))


def by_preposition(training: Sequence[Case], cases: Sequence[Case]) -> list[str]:
    """Give each case the attachment that its preposition most often has."""
    return _back_off(training, cases, _STAGES[-1:])


def by_back_off(training: Sequence[Case], cases: Sequence[Case]) -> list[str]:
    """Collins and Brooks (1995) on raw words: the most specific counts that are not tied."""
    return _back_off(training, cases, _STAGES)


def _back_off(training: Sequence[Case], cases: Sequence[Case], stages: Sequence) -> list[str]:
    lead: Counter[tuple] = Counter()
    for case in training:
        for stage in stages:
            for key in _keys(case, stage):
                lead[key] += 1 if case.label == "V" else -1

    def decide(case: Case) -> str:
        leads = (sum(lead[key] for key in _keys(case, stage)) for stage in stages)
        return "V" if next(filter(None, leads), 0) > 0 else "N"

    return [decide(case) for case in cases]


def _keys(case: Case, stage: Sequence[tuple[int, ...]]) -> list[tuple]:
    words = case.verb, case.host, case.noun
    return [(case.prep, places, *(words[place] for place in places)) for places in stage]
