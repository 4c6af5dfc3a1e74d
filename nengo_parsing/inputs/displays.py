"""A stimulus as an experiment displays it: its sentences, words, chunks and regions."""

import html
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.prose import visible_words
from nengo_parsing.inputs.sentence_ends import sentence_spans

_JOINT = re.compile(r"(?<=[^\W_]|[.,;:!?'’\"”])_(?=[^\s_])")
_ADDRESS = re.compile(r"://|^\W*www\.|\w@\w[\w-]*\.\w")
_CLOSING = re.compile(r"[,.;:!?…)\]”’，。、؟،।]+")
_HTML_BREAK = re.compile(r"</?(br|hr|p|div|h[1-6]|ul|ol|li|img)(\s[^<>]*)?/?>", re.IGNORECASE)
_HTML_STYLE = re.compile(
    r"</?(a|b|i|u|s|em|strong|span|font|mark|small|big|sub|sup|center|code|tt|del|ins)"
    r"(\s[^<>=]*=[^<>]*)?>",
    re.IGNORECASE,
)


class DisplayedWord(NamedTuple):
    """What is shown at once, with its region and the cells of the row that it came from."""

    text: str
    region: str = ""
    cells: tuple[str, ...] = ()


Stimulus = list[DisplayedWord]


class Passage(NamedTuple):
    """What a row or an item displays, the line on which it starts, and what is read before it.

    That is its ``context``, or the passage before it if it ``goes_on``.
    """

    words: Stimulus
    line: int
    context: str = ""
    goes_on: bool = False

    def sentences(self) -> Iterator["Passage"]:
        """Split the passage where one sentence ends and another begins."""
        first, *others = (self.words[span] for span in sentence_spans([w.text for w in self.words]))
        yield self._replace(words=first)
        yield from (Passage(words, self.line, goes_on=True) for words in others)


class Markup:
    """Splits sentences at region marks, and joins the words that ``_`` links into one chunk.

    Parameters
    ----------
    sentences
        All the sentences of a file. ``|`` is the mark if any has it; else ``/`` or ``*`` if all do.
    marks
        The characters that are always marks. Empty for none, and then ``_`` joins nothing.
    """

    def __init__(self, sentences: Iterable[str], marks: str | None = None) -> None:
        if marks and any(mark.isalnum() or mark.isspace() for mark in marks):
            raise InputError(f"region marks are characters such as |, / or *, not {marks!r}")
        self._marks = marks
        if marks is None:
            self._pattern = _common_mark([_masked(self._shown(text)) for text in sentences])
        else:
            self._pattern = f"[{re.escape(marks)}]" if marks else None

    def words(self, sentence: str, cells: tuple[str, ...] = ()) -> Stimulus:
        """Return the displayed words. Regions are numbered from 1, and an empty one counts."""
        sentence = self._shown(sentence)
        if self._pattern is None:
            return join_regions([DisplayedWord(sentence, "", cells)], self._marks != "")
        marks = re.finditer(self._pattern, sentence if self._marks else _masked(sentence))
        edges = [-1, *(mark.start() for mark in marks), len(sentence)]
        regions = [sentence[a + 1 : b] for a, b in itertools.pairwise(edges)]
        if len(regions) > 1 and not regions[0].strip():
            del regions[0]
        return join_regions(DisplayedWord(r, str(n), cells) for n, r in enumerate(regions, 1))

    def _shown(self, sentence: str) -> str:
        # A first star that has no partner is the sign of an ungrammatical sentence.
        is_judged = self._marks is None and sentence.count("*") % 2
        return sentence.lstrip().removeprefix("*") if is_judged else sentence


def without_html(cell: str) -> str:
    """Return a cell's text as a browser shows it."""
    text = _HTML_STYLE.sub("", _HTML_BREAK.sub(" ", cell))
    return re.sub(r"&#?\w{1,30};", lambda entity: html.unescape(entity[0]), text)


def join_regions(regions: Iterable[DisplayedWord], chunks: bool = True) -> Stimulus:
    """Split regions into words. Punctuation that opens a region is shown with the word before."""
    words: Stimulus = []
    for text, region, cells in regions:
        texts = visible_words(text)
        if chunks and "_" in text:
            texts = [word if _ADDRESS.search(word) else _JOINT.sub(" ", word) for word in texts]
        if words and texts and _CLOSING.fullmatch(texts[0]):
            words[-1] = words[-1]._replace(text=words[-1].text + texts.pop(0))
        words += [DisplayedWord(word, region, cells) for word in texts]
    return words


def _masked(text: str) -> str:
    """The text with letters in place of the marks of a web or mail address, which are its own."""
    return re.sub(r"[^\s|]+", lambda w: "x" * len(w[0]) if _ADDRESS.search(w[0]) else w[0], text)


def _common_mark(sentences: Sequence[str]) -> str | None:
    if any("|" in text for text in sentences):
        return r"\|"
    for mark in "/*":
        loose, tight = rf"(?<!\w)\{mark}|\{mark}(?!\w)", rf"(?<!\d)\{mark}|\{mark}(?!\d)"
        # One slash between letters may be that of and/or.
        for pattern, least in (loose, 1), (tight, 2 if mark == "/" else 1):
            if sentences and all(len(re.findall(pattern, text)) >= least for text in sentences):
                say(f"{mark} marks regions, as every sentence has it. If not, give --marks ''")
                return pattern
        if 2 * sum(mark in text for text in sentences) > len(sentences) > 1:
            say(f"{mark} is read as text. If it marks regions, give --marks '{mark}'")
    return None
