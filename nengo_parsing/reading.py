"""The one reader of users' text files and tables, in whatever way they were saved."""

import codecs
import csv
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO, NamedTuple

from nengo_parsing.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 64 * 2**20
MAX_LINE_CHARACTERS = 2**20
_BLOCK_BYTES = 2**20
_HEADER_SEARCH_LINES = 20
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF-", b"{\\rtf")
_PLAIN_FORMS = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2018\u2019\u02bc"), "'"),
    **dict.fromkeys(map(ord, "\u201c\u201d"), '"'),
    **dict.fromkeys(map(ord, "\u0085\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"), ""),
}


class Line(NamedTuple):
    """A line that is not blank, stripped, with its number in the file."""

    number: int
    text: str


class Row(NamedTuple):
    """A table's row. ``cells`` has every column that was asked for; an absent one is empty."""

    number: int
    cells: dict[str, str]


def file_error(path: PathLike, cause: str, line: int | None = None) -> InputError:
    """The error for a fault in a user's file."""
    name = "standard input" if path == "-" else os.fspath(path)
    return InputError(f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}")


def normalise(text: str) -> str:
    """Give line ends, spaces, quotation marks and accents one form each."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\x1a", "")  # the end-of-file mark of DOS
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS))


def split_words(sentence: str) -> list[str]:
    """A sentence's words as they were typed, without its final punctuation."""
    return normalise(sentence).strip().rstrip(".!?…;:, \t").split()


def read_blocks(path: PathLike, limit: int | None = None) -> Iterator[str]:
    """Stream a file as normalised blocks of whole lines. ``-`` is standard input."""
    unfinished = ""
    for text in _decode(path, _raw_blocks(path, limit)):
        text = unfinished + text
        # A final "\r" waits, as its "\n" may open the next block.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        unfinished = text[end:]
        if len(unfinished) > MAX_LINE_CHARACTERS:
            raise file_error(path, f"a line is longer than {MAX_LINE_CHARACTERS:,} characters")
        if end:
            yield normalise(text[:end])
    if unfinished:
        yield normalise(unfinished)


def read_text(path: PathLike, limit: int = MAX_BYTES) -> str:
    """A whole file, normalised."""
    return "".join(read_blocks(path, limit))


def read_lines(path: PathLike, limit: int = MAX_BYTES) -> list[Line]:
    """The lines of a file that are not blank."""
    lines = read_text(path, limit).split("\n")
    return [Line(number, text.strip()) for number, text in enumerate(lines, 1) if text.strip()]


def read_table(path: PathLike, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the first header that names every required column, in any order or case."""
    lines = read_text(path).split("\n")
    start, delimiter, header = _find_header(path, lines, required)
    wanted = [*required, *optional]
    for name in wanted:
        if header.count(name.casefold()) > 1:
            raise file_error(path, f"the column {name!r} stands twice in the header", start)
    rows = []
    for number, cells in _records(path, lines[start:], delimiter, start):
        if any(cells[len(header) :]):
            cause = f"{len(cells)} cells under a header of {len(header)} columns"
            raise file_error(path, cause, number)
        if any(cells) and [cell.casefold() for cell in cells] != header:
            found = dict(zip(header, cells, strict=False))
            rows.append(Row(number, {name: found.get(name.casefold(), "") for name in wanted}))
    return rows


def _open(path: PathLike) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb")


def _raw_blocks(path: PathLike, limit: int | None) -> Iterator[bytes]:
    try:
        with _open(path) as stream:
            size = 0
            while block := stream.read(_BLOCK_BYTES):
                size += len(block)
                if limit is not None and size > limit:
                    raise file_error(path, f"larger than the limit of {limit / 2**20:g} MiB")
                yield block
    except OSError as error:
        raise file_error(path, (error.strerror or "cannot be read").lower()) from None


def _decode(path: PathLike, blocks: Iterator[bytes]) -> Iterator[str]:
    first = next(blocks, b"")
    if first.startswith(_ARCHIVES):
        raise file_error(path, "not a plain text file; save it as text or CSV")
    encoding = _guess_encoding(first)
    errors = _STRAY_BYTES if encoding in ("utf-8", "cp1252") else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    block = first
    while block:
        following = next(blocks, b"")
        try:
            text = decoder.decode(block, final=not following)
        except UnicodeError:
            raise file_error(path, f"damaged {encoding} text") from None
        if re.search("[\x00-\x08]", text):
            raise file_error(path, "not a plain text file; save it as text or CSV")
        yield text
        block = following


def _guess_encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = head.decode("utf-8", "replace")
    if text.count("\ufffd") <= 0.3 * len(text):
        return "utf-8"
    # Western text is mostly ASCII, so this is another script in a legacy encoding.
    import charset_normalizer

    guess = charset_normalizer.from_bytes(head).best()
    return guess.encoding if guess and len(head) > 100 else "utf-8"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as cp1252, which has all the letters of Latin-1."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace"), error.end


_STRAY_BYTES = "nengo_parsing.western"
codecs.register_error(_STRAY_BYTES, _as_western)


def _find_header(
    path: PathLike, lines: list[str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    names = {name.casefold() for name in required}
    filled = [Line(number, text) for number, text in enumerate(lines, 1) if text.strip()]
    for number, text in filled[:_HEADER_SEARCH_LINES]:
        for delimiter in "\t;,| ":
            try:
                header = [cell.casefold() for cell in next(_cells([text], delimiter))]
            except csv.Error:
                continue
            if names <= set(header):
                return number, delimiter, header
    raise file_error(path, f"no header with the columns {', '.join(required)}")


def _cells(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    stream = io.StringIO("\n".join(lines))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    return (list(map(str.strip, cells)) for cells in reader)


def _records(
    path: PathLike, lines: list[str], delimiter: str, lines_before: int
) -> Iterator[tuple[int, list[str]]]:
    number = lines_before + 1
    try:
        for cells in _cells(lines, delimiter):
            breaks = sum(cell.count("\n") for cell in cells)
            if breaks and "\n".join(lines[number - lines_before - 1 :]).count('"') % 2:
                raise file_error(path, "a quotation mark is never closed", number)
            yield number, cells
            number += 1 + breaks
    except csv.Error as error:
        raise file_error(path, str(error), number) from None
