"""The one way in: a file's kind is settled once, and one function reads that kind."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from nengo_parsing.errors import InputError, say, unknown
from nengo_parsing.inputs.columns import count_known
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.displays import DisplayedWord, Markup, Passage
from nengo_parsing.inputs.item_files import linger_items, maze_items, suite_items
from nengo_parsing.inputs.kinds import Kind, is_maze, kind_by_ending, kind_by_lines
from nengo_parsing.inputs.prose import paragraphs, visible_words
from nengo_parsing.inputs.sheets import WORKBOOK_START, json_records, read_sheets
from nengo_parsing.inputs.stimulus_tables import StimulusTable
from nengo_parsing.inputs.tables import find_header
from nengo_parsing.inputs.text import (
    MAX_BYTES,
    Line,
    PathLike,
    copy_of,
    encoded,
    file_error,
    is_blank,
    normalise,
    read_bytes,
    read_text,
)
from nengo_parsing.inputs.treebanks import read_treebank

_IBEX_RESULTS = re.compile(rb"(?m)^# Columns below this comment")


class Stimuli(NamedTuple):
    """Sentences to be displayed, and the names of the cells that go with each of their words."""

    columns: list[str]
    sentences: list[Passage]


@dataclass(frozen=True)
class Layout:
    """What the user says of an input. `nengo_parsing.read` describes the fields."""

    kind: str | None = None
    lines: bool = False
    column: str | None = None
    marks: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in list(Kind):
            raise InputError(unknown("kind", str(self.kind), Kind))

    def settle(self, path: PathLike, limit: int = MAX_BYTES) -> tuple[PathLike, Kind]:
        """Return the file, copied unless it is CoNLL-U that can be streamed, and its kind."""
        path, is_table = encoded(path, self.encoding), self.column or self.sheet
        kind = Kind(self.kind) if self.kind else kind_by_ending(path)
        if kind != Kind.conllu or isinstance(path, FileCopy) or not os.path.isfile(path):
            path = copy_of(path, limit)
        try:
            kind = kind or (Kind.table if is_table else kind_by_lines(path, self.marks))
        except InputError:
            if not self.lines:  # which settles any doubt
                raise
            kind = Kind.lines
        if is_table and kind != Kind.table:
            raise file_error(path, "--column and --sheet are for a table; give --kind table")
        return path, Kind.lines if kind == Kind.text and (self.lines or self.marks) else kind


def read_stimuli(file: PathLike, kind: Kind, layout: Layout) -> Stimuli:
    """Read and check a file of any kind but CoNLL-U. Text is cut at full stops."""
    is_split = layout.lines or kind == Kind.lines
    if kind == Kind.table:
        columns, passages, is_numbered = _table(file, layout)
        is_split |= is_numbered
    elif kind in (Kind.linger, Kind.maze):
        sheet = read_sheets(file, layout.sheet, verbatim=True)[0]
        columns, passages = (linger_items if kind == Kind.linger else maze_items)(sheet)
    else:
        texts, markup = read_passages(file, kind, layout.marks), Markup([], layout.marks or "")
        columns, passages = [], [Passage(markup.words(text), line) for line, text in texts]
    filled = [passage for passage in passages if passage.words]
    sentences = filled if is_split else [one for passage in filled for one in passage.sentences()]
    if not sentences:
        raise file_error(file, "no sentences")
    return Stimuli(columns, sentences) if columns else _numbered(sentences)


def read_passages(file: PathLike, kind: Kind, marks: str | None = None) -> list[Line]:
    """Read each line of a text, or each of its paragraphs, headings and items of lists."""
    lines = read_text(file, verbatim=True).split("\n")
    spans, doubt = [range(at, at + 1) for at in range(len(lines))], None
    if kind == Kind.text:
        spans, doubt = paragraphs(lines)
    found = [Line(s[0] + 1, " ".join(visible_words(" ".join(lines[s[0] : s.stop])))) for s in spans]
    if not (found := [line for line in found if line.text]):
        raise file_error(file, "no sentences")
    if marks is None and all("|" in text for _, text in found):
        say("| is read as a character. If it marks regions, give --marks '|'")
    elif doubt is not None:
        cause = "this line is read as going on in the next; if each is a sentence, give --lines"
        say(str(file_error(file, cause, doubt + 1)))
    return found


def read_sentences(path: PathLike, layout: Layout, limit: int = MAX_BYTES) -> list[Line]:
    """Read the sentences of any file as plain text. By default text has one a line."""
    file, kind = layout.settle(path, limit)
    if kind == Kind.conllu:
        return [Line(sentence.line, normalise(sentence.text)) for sentence in read_treebank(file)]
    kind = Kind.lines if kind == Kind.text and layout.kind is None else kind
    found = read_stimuli(file, kind, layout).sentences
    lines = (Line(s.line, normalise(" ".join(word.text for word in s.words))) for s in found)
    return [line for line in lines if not is_blank(line.text)]


def _table(file: PathLike, layout: Layout) -> tuple[list[str], list[Passage], bool]:
    if _IBEX_RESULTS.search(content := read_bytes(file)):
        cure = "export the items as a table with a column sentence"
        raise file_error(file, f"these are Ibex's results, not stimuli; {cure}")
    if not content.startswith(WORKBOOK_START):
        text = read_text(file, verbatim=True)
        if (records := json_records(text)) and isinstance(records[0].get("items"), list):
            return *suite_items(file, records[0]), False
        if not records and (text.lstrip().startswith("{") or str(file).lower().endswith(".json")):
            raise file_error(file, "this is not valid JSON, or no list of objects")
    sheets = read_sheets(file, layout.sheet, verbatim=True)
    if not (layout.kind or find_header(sheets[0], partial(count_known, layout.column))):
        with suppress(InputError):  # a table with no header may begin as A-maze's items do
            if is_maze(sheets[0]):
                return *maze_items(sheets[0]), False
    table = StimulusTable(sheets, layout.column, layout.marks)
    return table.columns, table.passages, table.is_split


def _numbered(sentences: list[Passage]) -> Stimuli:
    for number, (words, *_) in enumerate(sentences, 1):
        words[:] = [DisplayedWord(word.text, word.region, (str(number),)) for word in words]
    return Stimuli(["item"], sentences)
