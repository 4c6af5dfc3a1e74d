"""What abbreviations, reported speech and footnote marks say of where a sentence ends."""

from collections.abc import Iterator, Sequence

import regex

from nengo_parsing.inputs import english

_FINAL_MARKS = tuple(".!?…。؟।")
_OPENING_QUOTES = tuple("'\"‘“«")
_CLOSING_QUOTES = "'\"’”»"
_CLOSERS = _CLOSING_QUOTES + ")]"
_REPORT_WORDS = 5  # a verb of saying within so many words keeps a quotation's sentence going
_FRONTED_WORDS = 4  # the longest phrase such as "At about 5 p.m."
_LONGEST_TAIL = 100  # characters

_EMOJI = (
    r"(?=[\p{Emoji_Presentation}\p{Extended_Pictographic}]|.[\ufe0f\u20e3])(?![©®™](?!\ufe0f))\X"
)
_FOOTNOTE = (
    r"\[(?:\d{1,3}(?:[,–-]\d{1,3}){0,9}|[a-z]|\^\w{1,20})\](?![=/&])|[†‡]"
    r"|(?<=[.!?\]][\"”’]?)\[\p{L}\w{0,40}(?:\]|$)"  # a note in words, or the first of them
    r"|(?<=\p{L}{3}|\p{P})[⁰¹²³⁴-⁹]+"  # but not the power in km²
    r"|(?<=\p{Ll}{4}[.!?]|[.!?][\"”’)])[1-9]\d{0,2}$"  # a superscript that lost its height
)
NOTE_OR_EMOJI = regex.compile(f"{_FOOTNOTE}|{_EMOJI}")
_STRAY = regex.compile(rf"(?:{_FOOTNOTE}|{_EMOJI}|[”’»)\]])++")
_OPEN_NOTE = regex.compile(r"[.!?\]][\"”’]?\[\p{L}\w{0,30}$")
_BARE = regex.compile(r"[\p{L}\p{N}]+(?:[.-][\p{L}\p{N}]+)*")
_STEM = regex.compile(
    r"(?:(?<![\w.'’/]|\d\p{P})|(?<=\d)(?=[ap]\.m))"  # at a word's start, or as in 5p.m.
    r"(\d+|\p{L}+(?:\.\p{L}+)*+)\.$"
)
_DOTTED = regex.compile(r"\p{L}(?:\.\p{L})+")
_ITEM_LABEL = regex.compile(r"\(?(?:\d{1,3}|[A-Za-z]|[ivx]{2,5}|[IVX]{2,5})[.)]")
_NUMBER = regex.compile(r"[(\[#§$]?(?:[A-Z]?\d|[IVXL]{2,}\b|[ivx]{2,}\b|[IVX][.,;:)])")


def is_abbreviation(stem: str) -> bool:
    """Tell whether a full stop after these letters is part of them, whatever follows."""
    return stem in english.LEADING or stem in english.CLIPPED or bool(_DOTTED.fullmatch(stem))


def ends_sentence(text: str) -> bool:
    """Tell whether a text ends in a final mark that is not an abbreviation's or an ordinal's."""
    word = _unmarked(text)
    stem = _stem(word)
    is_short = is_abbreviation(stem) or _is_letter(stem) or _is_ordinal(stem)
    return word.rstrip(_CLOSERS).endswith(_FINAL_MARKS) and not is_short


def sentence_spans(words: Sequence[str]) -> Iterator[slice]:
    """Cut words at the known ends, and where a final mark comes before a word not in lower case."""
    start = 0
    for at, is_end in enumerate(known_ends(words), 1):
        if is_end is None and at < len(words):
            is_end = ends_sentence(words[at - 1]) and _may_begin(words[at])
        if is_end or at == len(words):
            yield slice(start, at)
            start = at


def known_ends(words: Sequence[str]) -> Iterator[bool | None]:
    """Tell for each word of a paragraph whether a sentence ends with it, or None if nothing shows.

    A word is what stands between two spaces.
    """
    word, is_quoted = "", False  # a word has with it the marks that stray after it
    for at, own in enumerate(words):
        word = word[-_LONGEST_TAIL:] + own if _OPEN_NOTE.search(word) or _is_stray(own) else own
        is_quoted |= own.startswith(_OPENING_QUOTES)
        is_quoted &= not _unmarked(word).rstrip(".,;:!?)").endswith(tuple(_CLOSING_QUOTES))
        before = words[max(at + 1 - _FRONTED_WORDS, 0) : at]
        after = words[at + 1 : at + 2 + _REPORT_WORDS]
        yield _is_end(before, word, after, is_quoted) if after else True


def _is_end(before: Sequence[str], word: str, after: Sequence[str], is_quoted: bool) -> bool | None:
    unmarked = _unmarked(word)
    text = unmarked.rstrip(_CLOSERS)
    closers = unmarked[len(text) :]
    if _ITEM_LABEL.fullmatch(word) and _is_first(before):  # or the initial of a name
        return False
    if not text.endswith(_FINAL_MARKS):
        is_broken_off = text.endswith(",") or (text.endswith(("—", "--")) and _is_report(after))
        return False if closers and is_broken_off else None
    if _OPEN_NOTE.search(word):
        return False
    if _is_stray(after[0]):  # it is the sentence's own, unless it is the next one's subject
        is_subject = after[0].startswith("[") and after[1:] and after[1][0].islower()
        return None if is_subject else False
    if is_full_stop := text.endswith(".") and not text.endswith(".."):
        if not closers and (is_end := _after_full_stop(before, _stem(text), after[0])) is not None:
            return is_end
    elif (closers or is_quoted) and _bare(after[0])[:1].islower():
        return False
    if closers and _is_report(after, must_stop=is_full_stop):
        return False
    if word != unmarked:
        return _may_begin(after[0]) and ends_sentence(unmarked)
    return None


def _after_full_stop(before: Sequence[str], stem: str, following: str) -> bool | None:
    previous = before[-1] if before else ""
    is_numbering = not english.NUMBERING.isdisjoint((stem, stem.lower()))
    if stem in english.LEADING or (is_numbering and _NUMBER.match(following)):
        return False
    if following[0].islower() and (stem == "etc" or (_is_letter(stem) and stem.isupper())):
        return False  # "etc. and", "E. coli"
    if _is_letter(stem) or _is_ordinal(stem):
        if _is_letter(stem) and _bare(previous).lower() in english.LABELLED:
            return _may_begin(following) and not _is_letter(_stem(following))
        return True if _is_opener(following) else None
    if not is_abbreviation(stem):
        return None
    if _is_opener(following):
        return _bare(following) != "I" or english.FRONTING.isdisjoint(before)
    # Before a capital, the others may end a sentence of another language: "un vol. Puis".
    is_sure = stem in english.CLIPPED and (not stem.islower() or "." in stem or previous == "et")
    return False if is_sure or not following[0].isupper() else None


def _is_report(words: Sequence[str], must_stop: bool = False) -> bool:
    """Tell whether the words after a quotation say who spoke it, as *Tom asked* does.

    With ``must_stop``, a mark must follow the verb.
    """
    # A reporting clause goes on in lower case, so that only a name or "I" has a capital.
    if words[0].startswith(_OPENING_QUOTES) or (_is_opener(words[0]) and words[0] != "I"):
        return False
    for word, following in zip(words[:_REPORT_WORDS], [*words[1:], ""], strict=False):
        if _bare(word) in english.SAYING:
            is_closed = not word[-1].isalpha()
            return is_closed or not (must_stop or _bare(following) in english.OTHER_OBJECTS)
        if ends_sentence(word) or word in english.OPENERS:
            break
    return False


def _is_stray(word: str) -> bool:
    """Tell whether a word is only closing marks, footnote marks and emoji."""
    return len(word) <= _LONGEST_TAIL and bool(_STRAY.fullmatch(word))


def _is_first(before: Sequence[str]) -> bool:
    return not before or before[-1].endswith(":") or ends_sentence(before[-1])


def _unmarked(text: str) -> str:
    """Return the end of a text, without footnote marks, emoji and the marks of emphasis."""
    return NOTE_OR_EMOJI.sub("", text[-_LONGEST_TAIL:]).rstrip("*_")


def _bare(word: str) -> str:
    return found[0] if (found := _BARE.search(word)) else ""


def _stem(word: str) -> str:
    return found[1] if (found := _STEM.search(word[-_LONGEST_TAIL:])) else ""


def _is_letter(stem: str) -> bool:
    return len(stem) == 1 and stem.lower() != stem.upper()


def _is_ordinal(stem: str) -> bool:
    return len(stem) <= 2 and stem.isdigit()


def _may_begin(word: str) -> bool:
    return not (_bare(word) or "a")[0].islower()


def _is_opener(word: str) -> bool:
    bare = _bare(word)
    return bare.istitle() and bare.lower() in english.OPENERS and not _is_letter(_stem(word))
