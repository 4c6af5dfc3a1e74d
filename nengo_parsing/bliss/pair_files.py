"""Files with two words and a count on each line, such as the author's ``jntFqall.txt``."""

import re
from collections.abc import Iterator

from nengo_parsing.reading import Line, PathLike, file_error, read_lines

FORMAT_VERSION = 1
TITLE = f"# BLISS pair counts, format {FORMAT_VERSION}"
MAX_COUNT = 1e100

_CELL = re.compile(r'[^\s,;:|"]+')
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+\b)(?!\d{3}\b)|(?<=\b0),(?=\d)")
_POINT_OR_THOUSANDS = re.compile(r"(^|;)\W*[1-9]\d{0,2}\.\d{3}\W*(;|$)")
_COUNT_HEADING = re.compile(r"counts?|freq(uency)?|n|f")
_WORD_HEADING = re.compile(r"w(ord)?_?[\dab]?|first|second|given|other")
_MAX_TITLE_LINES = 20


def read_counts(path: PathLike) -> dict[tuple[str, str], float]:
    """The count of each pair of words, in lower case. A repeated row counts once."""
    counts: dict[tuple[str, str], float] = {}
    lines: dict[tuple[str, str], int] = {}
    for line, pair, count in _rows(path, read_lines(path)):
        if counts.setdefault(pair, count) != count:
            cause = f"{' '.join(pair)} has another count on line {lines[pair]}"
            raise file_error(path, cause, line)
        lines.setdefault(pair, line)
    if not counts:
        raise file_error(path, "no pair counts; a line looks like: sword kill 3")
    return counts


def _rows(path: PathLike, lines: list[Line]) -> Iterator[tuple[int, tuple[str, str], float]]:
    for comment in (line for line in lines if line.text.startswith("#")):
        _check_version(path, comment)
    lines = [line for line in lines if not line.text.startswith("#")]
    start, columns = _layout([text for _, text in lines[:_MAX_TITLE_LINES]])
    for line, text in lines[start:]:
        cells = _cells(text)
        if columns and len(cells) > max(columns):
            cells = [cells[column] for column in columns]
        numbers = [place for place, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]
        if len(cells) != 3 or not numbers:
            hint = "; write it with no thousands separator" * bool(re.search(r"\d[ ,]\d{3}", text))
            cause = f"expected two words and a count, not {text[:60]!r}{hint}"
            raise file_error(path, cause, line)
        cell = cells.pop(numbers[-1])
        if not 0 <= float(cell) <= MAX_COUNT:
            raise file_error(path, f"a count is from 0 to {MAX_COUNT:g}, not {cell[:60]}", line)
        if _POINT_OR_THOUSANDS.search(text):
            cause = f"the point in {cell} may part decimals or thousands; use a decimal comma"
            raise file_error(path, cause, line)
        yield line, (cells[0], cells[1]), float(cell)


def _layout(top: list[str]) -> tuple[int, list[int]]:
    """Where the rows start; and, under a header of more than three columns, those to keep."""
    for index, cells in enumerate(map(_cells, top)):
        counts = [at for at, cell in enumerate(cells) if _COUNT_HEADING.fullmatch(cell)]
        words = [at for at, cell in enumerate(cells) if _WORD_HEADING.fullmatch(cell)]
        if counts and len(cells) == 3 and not any(map(_NUMBER.fullmatch, cells)):
            return index + 1, []
        if counts and len(words) == 2 and len(cells) > 3:
            return index + 1, [*words, counts[0]]
    for index, text in enumerate(top):
        # What is much like a row is never passed over as a title.
        has_count = len(_cells(text)) <= 4 and any(map(_NUMBER.fullmatch, _cells(text)))
        if has_count or re.fullmatch(r"\S+ \S+:\s*\S+", text):
            return index, []
    return 0, []


def _cells(text: str) -> list[str]:
    """2,5 is 2.5 where commas do not part the cells. 1,000 could be either, and stays two cells."""
    if text.count(",") == 1 or re.search(r'"\d+,\d+"', text):
        text = _DECIMAL_COMMA.sub(".", text)
    return _CELL.findall(text.casefold())


def _check_version(path: PathLike, comment: Line) -> None:
    match = re.match(r"# BLISS pair counts, format (\d+)", comment.text, re.IGNORECASE)
    if match and match[1] != str(FORMAT_VERSION):
        cause = f"format {match[1][:9]}; this release reads format {FORMAT_VERSION}"
        raise file_error(path, cause, comment.number)
