"""Reads and writes CoNLL-U, the format of Universal Dependencies.

The ``conllu`` library is not used, because a sentence must come out with its other lines as they
came in, and a fault must be reported with its line.
"""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nengo_parsing.inputs.columns import CONDITION, ITEM
from nengo_parsing.inputs.tables import places
from nengo_parsing.inputs.text import PathLike, file_error, read_blocks

MAX_WORDS = 5000  # in one sentence
_ID = re.compile(r"[0-9]{1,9}(?:([-.])([0-9]{1,9}))?")
_ID_DIGITS = 10  # of the hash that names a sentence with no sent_id
_BEFORE_ID = ("# global.", "# newdoc", "# newpar")
# The line of a word as we write it: no LEMMA, XPOS, FEATS or DEPS.
PARSED_WORD = r"\d+\t[^\t\n]+\t_\t[^\t\n]+\t_\t_\t\d+\t[^\t\n]+\t_\t.+"
# The columns of a table of stimuli that label a tree, each in a comment.
LABELS = ("experiment", *ITEM, *CONDITION)


class Word(NamedTuple):
    """A syntactic word. Its ``head`` counts from 1, and is 0 for the root."""

    form: str
    upos: str = "_"
    xpos: str = "_"
    head: int = 0
    deprel: str = "_"


class Piece(NamedTuple):
    """A token as it is written, with its words: French *du* has *de* and *le*."""

    text: str
    words: tuple[str, ...]
    space_after: bool = True


@dataclass(frozen=True)
class Sentence:
    """A sentence's lines of CoNLL-U, the first of which is line ``line`` of the file ``path``."""

    lines: tuple[str, ...]
    path: PathLike = "the text"
    line: int = 1

    @classmethod
    def of(cls, pieces: Sequence[Piece]) -> "Sentence":
        """Make a sentence that has tokens and no annotation."""
        lines, number = [f"# text = {_joined(pieces)}"], 1
        for piece in pieces:
            misc = "_" if piece.space_after else "SpaceAfter=No"
            if len(piece.words) > 1:
                lines.append(_line(f"{number}-{number + len(piece.words) - 1}", piece.text, misc))
                misc = "_"
            for word in piece.words:
                lines.append(_line(str(number), word, misc))
                number += 1
        return cls(tuple(lines))

    @property
    def forms(self) -> list[str]:
        """The words, as the parser is shown them."""
        return [columns[1] for _, columns in self._rows() if columns[0].isdigit()]

    @property
    def pieces(self) -> list[Piece]:
        """The tokens as they are written."""
        forms, pieces, done = self.forms, [], 0
        for _, columns in self._rows():
            first, _, last = columns[0].partition("-")
            if first.isdigit() and int(first) > done:
                words, done = tuple(forms[done : int(last or first)]), int(last or first)
                misc = columns[9].split("|")
                pieces.append(Piece(columns[1], words, "SpaceAfter=No" not in misc))
        return pieces

    @property
    def text(self) -> str:
        """The sentence as running text."""
        return _joined(self.pieces)

    @property
    def sent_id(self) -> str:
        """The name that a comment gives the sentence, without the spaces and / that UD forbids."""
        return re.sub(r"[\s/]+", "-", self._comment("sent_id"))

    @property
    def starts_paragraph(self) -> bool:
        """Whether a comment says that a paragraph or document begins here."""
        return any(line.startswith(("# newpar", "# newdoc")) for line in self.lines)

    def annotation(self) -> list[Word]:
        """Return the words with their tags and heads. Raise `InputError` unless they are a tree."""
        rows = [(number, columns) for number, columns in self._rows() if columns[0].isdigit()]
        words = []
        for number, (_, form, _, upos, xpos, _, head, deprel, *_) in rows:
            if head == "_" or deprel == "_":
                cause = "this word has no HEAD or DEPREL; an annotated treebank is needed"
                raise file_error(self.path, cause, number)
            if not (head.isdecimal() and len(head) < 9 and int(head) <= len(rows)):
                cause = f"the HEAD {head[:20]!r} is not between 0 and {len(rows)}"
                raise file_error(self.path, cause, number)
            words.append(Word(form, upos, xpos, int(head), deprel))
        rooted = {0}
        for position, (number, _) in enumerate(rows, 1):
            path = set()
            while position not in rooted:
                if position in path:
                    raise file_error(self.path, "the heads of this word form a cycle", number)
                path.add(position)
                position = words[position - 1].head
            rooted |= path
        return words

    def with_words(
        self, words: Iterable[Word], comments: Sequence[str] = (), sent_id: str | None = None
    ) -> str:
        """Return valid CoNLL-U in which these tags and heads replace all earlier annotation.

        Empty nodes go with the enhanced graph that they are part of. By default the ``sent_id`` is
        the sentence's own, or else a hash of its text.
        """
        given, lines = iter(words), [*self._current_comments(sent_id), *comments]
        for _, (name, form, *_, misc) in self._rows():
            annotation = ["_"] * 7
            if name.isdigit():
                word = next(given)
                annotation = ["_", word.upos, "_", "_", str(word.head), word.deprel, "_"]
            if "." not in name:
                lines.append("\t".join([name, _single_spaced(form), *annotation, misc]))
        return unicodedata.normalize("NFC", "\n".join(lines)) + "\n\n"

    def _current_comments(self, sent_id: str | None) -> list[str]:
        """The comments, with one ``sent_id`` and one ``text``, less those of an earlier reading."""
        text = self._comment("text")
        text = text if text.split() == self.text.split() else _single_spaced(self.text)
        digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:_ID_DIGITS]
        sent_id = sent_id or self.sent_id or digest
        keys = [_key_and_value(line)[0] for line in self.lines if line.startswith("#")]
        stale = {"reader_problem", "participant", "sent_id", "text"}
        if sent_id != self.sent_id:
            stale.add("parallel_id")  # it must be unique too
        if all(re.fullmatch(PARSED_WORD, line) for line in self.lines if re.match(r"\d+\t", line)):
            stale.update(key for key in keys if places([key], LABELS))
        kept = [x for x in self.lines if x.startswith("#") and _key_and_value(x)[0] not in stale]
        breaks = [line for line in kept if line.startswith(_BEFORE_ID)]
        others = [line for line in kept if not line.startswith(_BEFORE_ID)]
        return [*breaks, f"# sent_id = {sent_id}", f"# text = {text}", *others]

    def _comment(self, key: str) -> str:
        found = (_key_and_value(line) for line in self.lines if line.startswith("#"))
        return next((value for name, value in found if name == key), "")

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(self.lines, self.line):
            if not line.startswith("#"):
                yield number, line.split("\t")


def read_treebank(path: PathLike) -> Iterator[Sentence]:
    """Stream the sentences of a CoNLL-U file. ``-`` is standard input."""
    return sentences_in(read_blocks(path, verbatim=True), path)


def sentences_in(blocks: Iterable[str], path: PathLike) -> Iterator[Sentence]:
    """Stream the sentences of CoNLL-U text, which comes in blocks of whole lines."""
    lines: list[str] = []
    number = first = n_words = 0
    every_line = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
    for number, line in enumerate(every_line, 1):
        if line.strip():
            first = first if lines else number
            if not line.startswith("#"):
                line = line.rstrip()
                n_words += _check_line(line, n_words, path, number)
            lines.append(line)
        elif n_words:
            yield _checked(Sentence(tuple(lines), path, first), n_words)
            lines, n_words = [], 0
        else:
            first += 1  # comments that stand apart go with the next sentence
    if n_words:
        yield _checked(Sentence(tuple(lines), path, first), n_words)


def _check_line(line: str, n_words: int, path: PathLike, number: int) -> bool:
    """Refuse a wrong line, and tell whether it is the sentence's next word."""
    columns = line.split("\t")
    if len(columns) != 10:
        cause = f"CoNLL-U has 10 columns with tabs between them, and this line has {len(columns)}"
        raise file_error(path, cause, number)
    found = _ID.fullmatch(columns[0])
    if not found:
        raise file_error(path, f"{columns[0][:20]!r} is not the ID of a word", number)
    if not columns[1].strip():
        raise file_error(path, "the word's FORM is empty", number)
    if found[1] != "." and int(columns[0].partition("-")[0]) != n_words + 1:
        hint = "; is a blank line missing before it?" if columns[0] == "1" else ""
        raise file_error(path, f"the ID is {columns[0]}, where {n_words + 1} is due{hint}", number)
    if n_words >= MAX_WORDS:
        raise file_error(path, f"a sentence has more than the limit of {MAX_WORDS:,} words", number)
    return not found[1]


def _checked(sentence: Sentence, n_words: int) -> Sentence:
    for number, (name, *_) in sentence._rows():
        first, _, last = name.partition("-")
        if last and not int(first) <= int(last) <= n_words:
            raise file_error(sentence.path, f"the sentence has no words {name}", number)
    return sentence


def _key_and_value(comment: str) -> tuple[str, str]:
    key, _, value = comment[1:].partition("=")
    return key.strip(), value.strip()


def _single_spaced(text: str) -> str:
    return re.sub(r"\s\s+", " ", text.strip())


def _line(name: str, form: str, misc: str) -> str:
    return "\t".join([name, form, *"_" * 7, misc])


def _joined(pieces: Sequence[Piece]) -> str:
    return "".join(piece.text + " " * piece.space_after for piece in pieces).rstrip()
