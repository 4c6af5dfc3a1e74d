"""Gathers a table's rows, each of which is a word or a region, into sentences."""

import itertools
import re
from typing import NamedTuple

from nengo_parsing.inputs.sheets import Record
from nengo_parsing.inputs.tables import Table
from nengo_parsing.inputs.text import file_error, normalise


class _Placed(NamedTuple):
    key: tuple[str, ...]
    place: float
    row: Record


def group_words(table: Table, keys: list[int], positions: list[int]) -> list[list[Record]]:
    """Group rows by their ``keys``, in the order of the first of ``positions`` that has numbers."""
    groups = _groups(table, keys, numeric_column(table, positions), None)
    return [[placed.row for placed in group] for group in groups]


def group_regions(table: Table, keys: list[int], regions: list[int]) -> list[list[Record]]:
    """Group rows likewise. Regions that have only names start again where one is repeated."""
    order = numeric_column(table, regions)
    groups = _groups(table, keys, order, regions[0] if order is None else None)
    for (*_, last), (first, *_) in itertools.pairwise(groups if order is not None else []):
        if first.place > last.place:
            name = next(at for at, a, b in zip(keys, last.key, first.key, strict=True) if a != b)
            cause = f"{table.header[name]} changes here, but the regions run on"
            raise file_error(table.path, cause, first.row.number)
    return [[placed.row for placed in group] for group in groups]


def _groups(
    table: Table, keys: list[int], order: int | None, distinct: int | None
) -> list[list[_Placed]]:
    """A run of rows ends where a key changes, ``order`` falls back or ``distinct`` repeats."""
    runs: list[list[_Placed]] = []
    key, seen = ("",) * len(keys), set[str]()
    for row in table.rows:
        # An empty key, as under a merged cell, is that of the row above.
        typed = (normalise(row.cells[at]).removesuffix(".0") for at in keys)
        key = tuple(new or old for new, old in zip(typed, key, strict=True))
        place = row.number if order is None else _place(table, row, order)
        name = str(row.number) if distinct is None else row.cells[distinct]
        if not runs or runs[-1][-1].key != key or runs[-1][-1].place >= place or name in seen:
            runs.append([])
            seen.clear()
        runs[-1].append(_Placed(key, place, row))
        seen.add(name)
    # Runs with one key are repetitions if they start at one place, and else pieces of a sentence.
    starts = {(run[0].key, run[0].place) for run in runs}
    if order is None or len(starts) == len({key for key, _ in starts}):
        return runs
    rows = sorted(itertools.chain(*runs), key=lambda p: ([*map(_rank, p.key)], p.place))
    for above, below in itertools.pairwise(rows):
        if above[:2] == below[:2]:
            cause = f"the rows are out of order, and this one has line {above.row.number}'s place"
            cure = "sort them, or number the sentences in a column sentence_id"
            raise file_error(table.path, f"{cause}; {cure}", below.row.number)
    return [list(group) for _, group in itertools.groupby(rows, lambda placed: placed.key)]


def _place(table: Table, row: Record, at: int) -> float:
    if (place := number_in(row.cells[at])) is None:
        cause = f"{table.header[at]} is {row.cells[at][:60]!r}, not a number"
        raise file_error(table.path, cause, row.number)
    return place


def numeric_column(table: Table, columns: list[int]) -> int | None:
    """Return the first of these columns that mostly holds numbers."""
    counts = ((at, sum(number_in(c[at]) is not None for _, c in table.rows)) for at in columns)
    return next((at for at, count in counts if 2 * count > len(table.rows)), None)


def number_in(cell: str) -> float | None:
    """Return a cell's number, with a point or a comma for decimals."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"[+-]?\d+([.,]\d*)?", cell) else None


def _rank(key: str) -> tuple[float, str]:
    return number_in(key) or 0.0, key
