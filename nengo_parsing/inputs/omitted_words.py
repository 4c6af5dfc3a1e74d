"""Puts back the words of a sentence that have no row, as the first and last often do in data."""

import itertools
import re

from nengo_parsing.errors import say
from nengo_parsing.inputs.displays import without_html
from nengo_parsing.inputs.grouping import number_in, numeric_column
from nengo_parsing.inputs.prose import visible_words
from nengo_parsing.inputs.sheets import Record
from nengo_parsing.inputs.tables import Table
from nengo_parsing.inputs.text import file_error

Words = list[str]


def letters(text: str) -> str:
    """Return what is compared of two spellings: their letters and digits, in one case."""
    return re.sub(r"[\W_]", "", text.casefold())


class OmittedWords:
    """Completes ``groups`` of rows, each with a ``part``, from the ``whole`` sentence's column.

    A new row has its word, its position, and cells that are ``shared`` or never vary in a group.
    """

    def __init__(
        self,
        table: Table,
        groups: list[list[Record]],
        part: int,
        whole: int,
        shared: list[int],
        positions: list[int],
    ) -> None:
        self._table, self._part, self._whole = table, part, whole
        self._position, self._has_said = numeric_column(table, positions), False
        self._varying = {
            at
            for first, *others in groups
            for row in others
            for at, (one, other) in enumerate(zip(first.cells, row.cells, strict=False))
            if one != other
        } - {whole, *shared}

    def complete(self, rows: list[Record]) -> list[Record]:
        """Return the rows, among new ones for the words that had none."""
        words = _words(rows[0].cells[self._whole])
        named = [row for row in rows if _words(row.cells[self._part])]
        given = [list(map(letters, _words(row.cells[self._part]))) for row in named]
        wanted = list(map(letters, words))
        if not given or len("".join(itertools.chain(*given))) >= len("".join(wanted)):
            return rows
        start = self._start(named, given, wanted)
        places = self._in_order(named, given, wanted) if start is None else self._from(named, start)
        if places is None:
            if not self._has_said:
                cause = "the rows' words are read, though they are not those of their sentence"
                say(str(file_error(self._table.path, cause, rows[0].number)))
            self._has_said = True
            return rows
        found = dict(zip(places, named, strict=True))
        covered = {at + n for at, own in zip(places, given, strict=True) for n in range(len(own))}
        for place in set(range(len(words))) - covered:
            cells = ["" if at in self._varying else cell for at, cell in enumerate(rows[0].cells)]
            cells[self._part] = words[place]
            if self._position is not None and start is not None:
                cells[self._position] = str(start + place)
            found[place] = Record(rows[0].number, cells)
        return [found[place] for place in sorted(found)]

    def _from(self, rows: list[Record], start: int) -> list[int]:
        assert self._position is not None
        return [int(number_in(row.cells[self._position]) or 0) - start for row in rows]

    def _start(self, rows: list[Record], given: list[Words], wanted: Words) -> int | None:
        """The position of the sentence's first word, if the rows' positions count its words."""
        if self._position is None:
            return None
        first = self._from(rows, 0)[0]
        for start in 1, 0, *range(first, first - len(wanted), -1):
            if [[wanted[at]] for at in self._from(rows, start) if 0 <= at < len(wanted)] == given:
                return start
        return None

    def _in_order(self, rows: list[Record], given: list[Words], wanted: Words) -> list[int] | None:
        earliest = _earliest(given, wanted)
        from_the_end = _earliest([own[::-1] for own in given[::-1]], wanted[::-1])
        if earliest is None or from_the_end is None:
            return None
        ends = zip(from_the_end[::-1], given, strict=True)
        if earliest != [len(wanted) - at - len(own) for at, own in ends]:
            cause = "some words have no row, and one that has stands twice in the sentence"
            cure = "give each word a row, or number the words in a column position"
            raise file_error(self._table.path, f"{cause}; {cure}", rows[0].number)
        return earliest


def notice_gaps(table: Table, groups: list[list[Record]], positions: list[int]) -> None:
    """Tell where positions skip a word that no column can supply."""
    if (at := numeric_column(table, positions)) is None:
        return
    pairs = [pair for rows in groups for pair in itertools.pairwise(rows)]
    steps = [(number_in(b.cells[at]) or 0) - (number_in(a.cells[at]) or 0) for a, b in pairs]
    if 2 * steps.count(1) > len(steps) and max(steps) > 1:
        _, after = next(pair for pair, step in zip(pairs, steps, strict=True) if step > 1)
        cause = f"{table.header[at]} skips a word, so the sentence is read without it"
        say(str(file_error(table.path, f"{cause}; give it in a column sentence", after.number)))


def _words(cell: str) -> Words:
    return visible_words(without_html(cell).replace("|", " "))


def _earliest(given: list[Words], wanted: Words) -> list[int] | None:
    """Where each run of words first stands after the one before, if all do."""
    places, free = [], 0
    for own in given:
        fits = (at for at in range(free, len(wanted)) if wanted[at : at + len(own)] == own)
        if (place := next(fits, None)) is None:
            return None
        places.append(place)
        free = place + len(own)
    return places
