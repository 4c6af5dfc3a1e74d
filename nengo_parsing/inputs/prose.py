"""Running text: its words, and where its paragraphs end. No character is dropped."""

import itertools
import re
from collections.abc import Sequence

from nengo_parsing.inputs.sentence_ends import ends_sentence

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"
_MARKDOWN_HEADING = re.compile(r" {0,3}#{1,6}\s")
_LIST_ITEM = re.compile(r"\s*([-*+•–]|\(?\d{1,3}[.)]|\[\d{1,3}\])\s")
_SHORT_WORD = 3  # letters; a title need not capitalise these


def visible_words(text: str) -> list[str]:
    """Split at white space. What has no width and stands alone counts as white space."""
    return text.split() if text.isascii() else [w for w in text.split() if w.strip(_INVISIBLE)]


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
