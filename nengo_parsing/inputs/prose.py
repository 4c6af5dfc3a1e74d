"""Running text: its words, and where its paragraphs and sentences end. No character is dropped."""

import itertools
import re
from collections.abc import Iterator, Sequence

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"
_CLOSERS = "'\"’”)]»"
_FINAL_MARKS = tuple(".!?…。؟।")
_ABBREVIATION = re.compile(
    r"\W*((\w\.)+|(Mr|Mrs|Ms|Messrs|Dr|Prof|St|Mt|Sr|Jr|Rev|Gen|Col|Capt|Lt|Sgt|Sen|Rep|Gov|Ph\.D"
    r"|Inc|Corp|Co|Ltd|vs|cf|al|[Ff]ig|[Vv]ol|pp|Jan|Feb|Aug|Sept?|Oct|Nov|Dec|\d{1,2}(?=\.$))\.)"
)
_SAYING = re.compile(r"(said|says|asked|asks|cried|shouted|replied|exclaimed|whispered|called)\W*")
_REPORT_WORDS = 3  # a verb of saying within so many words keeps a quotation's sentence going
_MARKDOWN_HEADING = re.compile(r" {0,3}#{1,6}\s")
_LIST_ITEM = re.compile(r"\s*([-*+•–]|\(?\d{1,3}[.)])\s")
_SHORT_WORD = 3  # letters; a title need not capitalise these


def visible_words(text: str) -> list[str]:
    """Split at white space. What has no width and stands alone counts as white space."""
    return text.split() if text.isascii() else [w for w in text.split() if w.strip(_INVISIBLE)]


def ends_sentence(text: str) -> bool:
    """Tell whether a text ends in a final mark that is not an abbreviation's."""
    is_marked = text.rstrip(_CLOSERS).endswith(_FINAL_MARKS)
    return is_marked and not _ABBREVIATION.fullmatch(text.rsplit(maxsplit=1)[-1])


def sentence_spans(words: Sequence[str]) -> Iterator[slice]:
    """Cut words where a final mark is followed by a word that is not in lower case."""
    start = 0
    for at, word in enumerate(words[:-1], 1):
        if not ends_sentence(word) or next(filter(str.isalnum, words[at]), "a").islower():
            continue
        is_exclaimed = word.endswith(tuple(_CLOSERS)) and word.rstrip(_CLOSERS)[-1] in "?!"
        if not (is_exclaimed and any(map(_SAYING.fullmatch, words[at : at + _REPORT_WORDS]))):
            yield slice(start, at)
            start = at
    yield slice(start, len(words))


def paragraphs(lines: Sequence[str]) -> tuple[list[range], int | None]:
    """Find the lines of each paragraph, heading and item of a list, counted from 0.

    Also return the first line that may be either a heading or wrapped. It is taken as wrapped.
    """
    found, doubt = [], None
    for is_filled, group in itertools.groupby(range(len(lines)), lambda n: bool(lines[n].strip())):
        if not is_filled:
            continue
        numbers = list(group)
        start, width = numbers[0], max(len(lines[at]) for at in numbers)
        for at in numbers[1:]:
            above, line = lines[at - 1].strip(), lines[at]
            may_list = above.endswith(":") or ends_sentence(above) or _LIST_ITEM.match(lines[start])
            is_cut = any(map(_MARKDOWN_HEADING.match, (above, line)))
            is_cut |= bool(may_list and _LIST_ITEM.match(line))
            # A line is wrapped only when the next word does not fit on it.
            has_room = len(lines[at - 1]) + 1 + len(line.split()[0]) <= width
            if not is_cut and has_room and above[-1].isalnum() and line.lstrip()[0].isupper():
                long = [word for word in above.split() if len(word) > _SHORT_WORD]
                is_title = at - 1 == start and not any(word[0].islower() for word in long)
                is_cut = is_title or bool(_LIST_ITEM.match(lines[start]))
                doubt = at - 1 if doubt is None and not is_cut else doubt
            if is_cut:
                found.append(range(start, at))
                start = at
        found.append(range(start, numbers[-1] + 1))
    return found, doubt
