"""Stimulus tables, with a row for each sentence, each region or each word."""

import itertools
import re
from collections.abc import Callable, Sequence
from functools import partial

from nengo_parsing.errors import say, unknown
from nengo_parsing.inputs import columns as names
from nengo_parsing.inputs.displays import DisplayedWord, Markup, Passage, join_regions, without_html
from nengo_parsing.inputs.grouping import group_regions, group_words
from nengo_parsing.inputs.omitted_words import OmittedWords, letters, notice_gaps
from nengo_parsing.inputs.prose import visible_words
from nengo_parsing.inputs.sentence_ends import ends_sentence, sentence_spans
from nengo_parsing.inputs.sheets import Record, Sheet, separates
from nengo_parsing.inputs.tables import HEADER_SEARCH_LINES, Table, find_table, places
from nengo_parsing.inputs.text import file_error

_NO_TEXT = ("", "NA", "NaN", "#N/A")
_SAMPLE_ROWS = 200
_LETTER = re.compile(r"[^\W\d]")
_DESIGN = (names.ITEM, names.CONDITION, names.REGION, names.POSITION)


class StimulusTable:
    """A table's ``passages``, and the names of the ``columns`` whose cells go with each word.

    ``column`` and ``marks`` are those of `nengo_parsing.read`. ``is_split`` says that the table
    numbers its sentences, so that each passage is one.
    """

    def __init__(self, sheets: list[Sheet], column: str | None, marks: str | None) -> None:
        table = find_table(sheets, partial(names.count_known, column))
        if table is None:
            table, column = _unnamed_table(sheets[0], column)
        if not table.rows:
            raise file_error(table.path, "no rows under the header", table.line)
        self._table, self._marks, header = table, marks, table.header
        self._sample = [cells for _, cells in table.rows[:_SAMPLE_ROWS]]
        self._kept = [at for at, n in enumerate(header) if n or any(c[at] for _, c in table.rows)]
        self.columns = _distinct([header[at] or f"column_{at + 1}" for at in self._kept])
        self._texts = texts = self._named_columns(column) if column else self._text_columns()
        self._keys, self._regions = self._others(names.KEYS), self._others(names.REGION)
        self._contexts = self._others(names.CONTEXT)
        table.take_as_words(texts + self._contexts)
        # A name such as item_type is longer than ours, and no near miss.
        absent = [kind[0] for kind in _DESIGN if not places(header, kind)]
        longer = [at for at, n in enumerate(header) if any(a in n.casefold() for a in absent)]
        table.notice_similar(absent, texts + places(header, names.KNOWN) + longer)
        self._refuse_split_sentences()
        self.is_split = False
        if len(texts) > 1 and not (column and all(map(self._has_sentences, texts))):
            regions = [(at, header[at]) for at in texts]
            self.passages = [self._joined([(row, *r) for r in regions]) for row in table.rows]
        elif len(texts) > 1:
            version = "version" if self._others(names.CONDITION) else "condition"
            self.columns, self.passages = _distinct([*self.columns, version]), self._sentences()
        elif self._has_a_row_for_each_word(column):
            self.is_split = bool(self._others(names.SENTENCE_ID))
            self._notice_empty_rows("word", [""])
            positions = self._others(names.POSITION)
            groups = self._completed(group_words(table, self._keys, positions), positions)
            notice_gaps(table, groups, positions)
            self.passages = list(map(self._words, groups))
        elif self._regions and self._has_a_row_for_each_region():
            groups = self._completed(group_regions(table, self._keys, self._regions), [])
            pieces = ([(row, texts[0], self._region(row)) for row in rows] for rows in groups)
            self.passages = list(map(self._joined, pieces))
        else:
            self.passages = self._sentences()
        if self._others(names.STORY) or (self.is_split and self._others(names.ITEM)):
            self._join_texts()

    def _join_texts(self) -> None:
        """The sentences of a story, or the numbered ones of an item, follow one another."""
        keys = [
            self._kept.index(at) for at in self._others(names.ITEM + names.CONDITION + names.TRIAL)
        ]
        self.passages = [passage for passage in self.passages if passage.words]
        for at, (before, passage) in enumerate(itertools.pairwise(self.passages), 1):
            above, below = before.words[0].cells, passage.words[0].cells
            if len(self._texts) == 1 and all(below[key] in ("", above[key]) for key in keys):
                self.passages[at] = passage._replace(context="", goes_on=True)

    def _named_columns(self, column: str) -> list[int]:
        header, found = self._table.header, []
        for name in [column] if places(header, [column]) else map(str.strip, column.split(",")):
            if not (same := [header.index(name)] if name in header else places(header, [name])):
                cause = unknown("column", name, header)
                raise file_error(self._table.path, cause, self._table.line)
            found.append(same[0])
        return found

    def _text_columns(self) -> list[int]:
        header, line = self._table.header, self._table.line
        sentences = places(header, names.SENTENCE)
        parts = places(header, names.WORD + names.CONTENT)
        whole = list(filter(self._has_spaces, sentences))
        if parts and (not whole or self._spells_out(parts[0], whole[0])):
            whole = parts
        elif not whole and (regions := names.region_columns(header)):
            return regions
        lettered = (at for at in sentences if any(_LETTER.search(c[at]) for c in self._sample))
        spaced = filter(self._has_spaces, places(header, ["region", "segment"]))
        if (chosen := next(itertools.chain(whole, lettered, spaced), None)) is None:
            cause = "no column of sentences or words; name one with --column"
            raise file_error(self._table.path, cause, line)
        if [name.casefold() for name in header].count(header[chosen].casefold()) > 1:
            cause = f"the column {header[chosen]!r} stands twice in the header"
            raise file_error(self._table.path, cause, line)
        return [chosen]

    def _refuse_split_sentences(self) -> None:
        """An unquoted comma goes unnoticed in a row that leaves its last column out."""
        if (table := self._table).delimiter not in ",;":
            return
        gap = f"{table.delimiter} "
        is_spaced = gap in table.sheet.texts[table.line - 1]
        for (number, cells), at in itertools.product(table.rows, self._texts[-1:] + self._contexts):
            text, after = [*cells, ""][at : at + 2]
            is_prose = " " in after or ends_sentence(after)
            goes_on = is_prose and (after[0].islower() or not is_spaced)
            is_typed = goes_on and f"{text}{gap}{after}" in table.sheet.texts[number - 1]
            if text and is_typed and not ends_sentence(text):
                cause = f"the cell {after[:40]!r} goes on with the sentence before it"
                cure = f"put quotation marks round a sentence that has {table.delimiter!r}"
                raise file_error(table.path, f"{cause}; {cure}", number)

    def _sentences(self) -> list[Passage]:
        self._notice_empty_rows("sentence", _NO_TEXT)
        rows = itertools.product(self._table.rows, self._texts)
        found = [
            (r, at, without_html(r.cells[at])) for r, at in rows if r.cells[at] not in _NO_TEXT
        ]
        markup, passages = Markup((text for _, _, text in found), self._marks), []
        for row, at, text in found:
            version = (self._table.header[at],) * (len(self._texts) > 1)
            passages.append(self._passage(row, markup.words(text, self._own(row) + version)))
        return passages

    def _joined(self, pieces: list[tuple[Record, int, str]]) -> Passage:
        filled = ((r, r.cells[at], name) for r, at, name in pieces if r.cells[at] not in _NO_TEXT)
        shown = (DisplayedWord(without_html(text), name, self._own(r)) for r, text, name in filled)
        return self._passage(pieces[0][0], join_regions(shown, self._marks != ""))

    def _completed(self, groups: list[list[Record]], positions: list[int]) -> list[list[Record]]:
        whole = next(filter(self._has_spaces, self._others(names.SENTENCE)), None)
        if whole is None or max(map(len, groups)) == 1:
            return groups
        # Beside numbered sentences, the column may hold their whole text.
        is_numbered = set(self._others(names.SENTENCE_ID)) - {whole}
        texts = {cells[whole] for cells in self._sample}
        if is_numbered and any(len(list(sentence_spans(text.split()))) > 1 for text in texts):
            return groups
        shared = self._keys + self._contexts + self._others(names.LIST + names.QUESTION)
        omitted = OmittedWords(self._table, groups, self._texts[0], whole, shared, positions)
        return list(map(omitted.complete, groups))

    def _words(self, rows: list[Record]) -> Passage:
        texts = (" ".join(visible_words(without_html(r.cells[self._texts[0]]))) for r in rows)
        pairs = zip(texts, rows, strict=True)
        words = [DisplayedWord(text, self._region(r), self._own(r)) for text, r in pairs if text]
        return self._passage(rows[0], words)

    def _passage(self, row: Record, words: list[DisplayedWord]) -> Passage:
        contexts = [row.cells[at] for at in self._contexts if row.cells[at] not in _NO_TEXT]
        return Passage(words, row.number, without_html(" ".join(contexts)))

    def _notice_empty_rows(self, kind: str, empty: Sequence[str]) -> None:
        rows = self._table.rows
        if numbers := [n for n, cells in rows if all(cells[at] in empty for at in self._texts)]:
            cause = f"left out {len(numbers)} row(s) with no {kind}, of which this is the first"
            say(str(file_error(self._table.path, cause, numbers[0])))

    def _region(self, row: Record) -> str:
        return row.cells[self._regions[0]].removesuffix(".0") if self._regions else ""

    def _own(self, row: Record) -> tuple[str, ...]:
        return tuple(str(row.cells[at]) for at in self._kept)

    def _others(self, kind: Sequence[str]) -> list[int]:
        return [at for at in places(self._table.header, kind) if at not in self._texts]

    def _spells_out(self, part: int, whole: int) -> bool:
        """Whether a sentence is repeated beside each of its words, and not beside a target word."""

        def goes_on(above: list[str], below: list[str]) -> bool:
            sentence, first, second = map(letters, (above[whole], above[part], below[part]))
            is_next = first + second in sentence or first not in sentence
            return above[whole] == below[whole] and is_next

        return self._share(goes_on) > 0.5

    def _has_a_row_for_each_word(self, column: str | None) -> bool:
        (text,) = self._texts
        if text in places(self._table.header, names.WORD):
            return True
        are_words = not (self._has_spaces(text) or self._has_sentences(text))
        return are_words and bool(column or self._others(names.POSITION))

    def _has_a_row_for_each_region(self) -> bool:
        (text,), region = self._texts, self._regions[0]

        def runs_on(above: list[str], below: list[str]) -> bool:
            is_same = all(below[at] in ("", above[at]) for at in self._keys)
            return is_same and above[region] != below[region] and not ends_sentence(above[text])

        is_named = text in places(self._table.header, names.CONTENT + names.REGION)
        return is_named or self._share(runs_on) >= 0.5

    def _share(self, holds: Callable[[list[str], list[str]], bool]) -> float:
        pairs = list(itertools.pairwise(self._sample))
        return sum(itertools.starmap(holds, pairs)) / max(len(pairs), 1)

    def _has_spaces(self, at: int) -> bool:
        return any(re.search(r"[\s|]", cells[at]) for cells in self._sample)

    def _has_sentences(self, at: int) -> bool:
        texts = [cells[at] for cells in self._sample if cells[at] not in _NO_TEXT]
        n_whole = sum(ends_sentence(text) or (" " in text and text[0].isupper()) for text in texts)
        return 2 * n_whole > len(texts)


def _unnamed_table(sheet: Sheet, column: str | None) -> tuple[Table, str]:
    """With no known name in it, a table is read only if one column alone holds sentences."""
    top = list(itertools.islice(sheet.lines(), HEADER_SEARCH_LINES))
    if not top:
        raise file_error(sheet.path, "no sentences")
    usual = (d for d in sheet.delimiters[:3] if 2 * sum(separates(d, t) for _, t in top) > len(top))
    delimiter = next(usual, "\t")
    rows = [Record(number, sheet.cells(number, delimiter)) for number, _ in top]
    while sum(map(bool, rows[0].cells)) < 2 <= sum(map(bool, rows[-1].cells)):
        if ends_sentence("".join(rows[0].cells)):
            break
        del rows[0]  # a title
    line, first = rows[0]
    if column is not None:
        return Table(sheet, line, delimiter), column
    body = [cells + [""] * len(first) for _, cells in rows[1:] or rows]
    texts = [at for at in range(len(first)) if 2 * sum(_is_text(c[at]) for c in body) >= len(body)]
    if len(texts) > 1:  # a comprehension question is not the stimulus
        texts = [at for at in texts if not all(cells[at].endswith("?") for cells in body)]
    if len(texts) != 1 or not any(" " in cells[texts[0]] for cells in body):
        cause = "no column is called sentence, word or content; name the text with --column"
        example = f", as in --column {','.join(first[texts[0] : texts[-1] + 1])!r}" if texts else ""
        raise file_error(sheet.path, cause + example, line)
    name = first[texts[0]]
    is_name = (len(name.split()) == 1 or places(first, names.KEYS)) and not ends_sentence(name)
    if is_name and not any(re.match(r"\W*\d", cell) for cell in first):
        say(str(file_error(sheet.path, f"the sentences are read from the column {name!r}")))
        return Table(sheet, line, delimiter), name
    say(str(file_error(sheet.path, f"no header; the sentences are in column {texts[0] + 1}")))
    header = ["sentence" if at in texts else "" for at in range(len(first))]
    return Table(sheet, line - 1, delimiter, header), "sentence"


def _is_text(cell: str) -> bool:
    return " " in cell or (ends_sentence(cell) and bool(_LETTER.search(cell)))


def _distinct(header: list[str]) -> list[str]:
    """Number the second of two columns with one name."""
    distinct: list[str] = []
    for name in header:
        numbered = (f"{name}_{n}" for n in itertools.count(2) if f"{name}_{n}" not in header)
        distinct.append(next(n for n in itertools.chain([name], numbered) if n not in distinct))
    return distinct
