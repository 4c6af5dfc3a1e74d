"""The one reader of users' text files."""

import io
import os
import re
import sys
import unicodedata
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import BinaryIO, NamedTuple, TypeVar

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.copies import FileCopy

PathLike = str | os.PathLike[str]
T = TypeVar("T")

MAX_BYTES = 64 * 2**20
MAX_LINES = 2_000_000
MAX_LINE_CHARACTERS = 2**20
_BLOCK_CHARACTERS = 2**20
_NOT_TEXT = re.compile("[\0\udc80-\udcff]")  # a byte that cannot be decoded becomes a surrogate
_PLAIN_FORMS = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2018\u2019\u201b\u02bc\u00b4"), "'"),
    **dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"'),
    **dict.fromkeys(map(ord, "\u2010\u2011"), "-"),
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u0085\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"), ""),
}
_UNUSUAL_FORM = re.compile(f"[{''.join(map(chr, _PLAIN_FORMS))}]")
# Inside a token, only what cannot belong to a word or a number: 1,000 and 3.5 and 8:30 stay whole.
_PUNCTUATION = re.compile(r'([!?…;"()\[\]«»¿¡—–。、؟،।]|--+|\.\.+|(?<!\d)[,:]|[,:](?!\d)|\.(?!\w))')
_SINGLE_QUOTED = re.compile(r"(?<![\w'])'(\w(?:[^']|(?<=\w)'(?=\w))*)'(?!\w)")
_EMPTY_ROW = re.compile(r'[\s,;"]*')  # as a spreadsheet saves it


class Line(NamedTuple):
    """A line that is not blank, with its number in the file."""

    number: int
    text: str


@dataclass(frozen=True)
class _Encoded(os.PathLike[str]):
    path: str
    encoding: str

    def __fspath__(self) -> str:
        return self.path

    __str__ = __fspath__


def encoded(path: T, encoding: str | None) -> T | PathLike:
    """Return a path that is read in this encoding wherever it goes. What is no path is kept."""
    if encoding is None or not isinstance(path, str | os.PathLike):
        return path
    try:
        "text".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or utf-16") from None
    if isinstance(path, FileCopy):
        return replace(path, encoding=encoding)
    return _Encoded(os.fsdecode(path), encoding)


def file_error(path: PathLike, cause: str, line: int | None = None) -> InputError:
    """Make the error for a fault in a user's file, with the file's name and the line."""
    name = str(path) if isinstance(path, FileCopy) else os.fspath(path)
    name = "standard input" if name == "-" else name
    return InputError(f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}")


def normalise(text: str) -> str:
    """Give spaces, quotation marks and accents one form each."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _UNUSUAL_FORM.sub(lambda m: _PLAIN_FORMS[ord(m[0])], text))


def split_words(sentence: str, known: Container[str] = ()) -> list[str]:
    """Split a sentence into its words as they were typed, without the punctuation around them.

    A full stop between two words is kept as a word, so that two sentences are not run together.
    So is whatever ``known`` has in lower case, such as a comma that is a grammar's word.
    """
    text = _SINGLE_QUOTED.sub(r" \1 ", normalise(sentence))
    words = []
    for token in text.split():
        pieces = [token] if token.casefold() in known else _PUNCTUATION.split(token)
        words += [p for p in pieces if p in known or p == "." or not _PUNCTUATION.fullmatch(p)]
    words = [word for word in words if word.strip("-") or word in known]
    while words and words[-1] == "." and "." not in known:
        words.pop()
    return words


def read_bytes(path: PathLike, limit: int = MAX_BYTES) -> bytes:
    """Read a whole file, undecoded. ``-`` is standard input."""
    with _open(path) as stream:
        content = stream.read(limit + 1)
    if len(content) > limit:
        raise file_error(path, f"larger than the limit of {limit / 2**20:g} MiB")
    return content


def copy_of(path: PathLike, limit: int = MAX_BYTES) -> FileCopy:
    """Read a whole file, so that it can be used again or on another machine."""
    name = str(path) if isinstance(path, FileCopy) else os.fspath(path)
    return FileCopy(name, read_bytes(path, limit), getattr(path, "encoding", None))


def read_blocks(path: PathLike, verbatim: bool = False) -> Iterator[str]:
    """Stream a file as blocks of whole lines, which are normalised unless ``verbatim``."""
    encoding, line = getattr(path, "encoding", None), 1
    cure = "save it as UTF-8, or name its encoding, such as --encoding cp1252 or --encoding utf-16"
    cause = f"this is not {encoding or 'UTF-8'} text; {cure}"
    with _open(path) as stream:
        text = io.TextIOWrapper(stream, encoding or "utf-8-sig", errors="surrogateescape")
        try:
            while block := text.read(_BLOCK_CHARACTERS):
                block += text.readline(MAX_LINE_CHARACTERS)
                if (not block.isascii() or "\0" in block) and (found := _NOT_TEXT.search(block)):
                    raise file_error(path, cause, line + block.count("\n", 0, found.start()))
                line += block.count("\n")
                if len(block) - block.rfind("\n") > MAX_LINE_CHARACTERS + 1:
                    cause = f"a line is longer than {MAX_LINE_CHARACTERS:,} characters"
                    raise file_error(path, cause, line)
                # Files that were joined have a byte-order mark at each seam.
                yield block.replace("\ufeff", "") if verbatim else normalise(block)
        except UnicodeError:
            raise file_error(path, cause) from None
        finally:
            text.detach()  # standard input stays open


def read_text(path: PathLike, limit: int = MAX_BYTES, verbatim: bool = False) -> str:
    """Read a whole text file of at most ``limit`` bytes, and `normalise` it unless ``verbatim``."""
    text = "".join(read_blocks(copy_of(path, limit), verbatim))
    if text.count("\n") > MAX_LINES:
        raise file_error(path, f"more than the limit of {MAX_LINES:,} lines")
    return text


def read_lines(path: PathLike, limit: int = MAX_BYTES) -> list[Line]:
    """Read the lines of a text file that are not blank, stripped, with their numbers."""
    numbered = enumerate(read_text(path, limit).split("\n"), 1)
    return [Line(number, text.strip()) for number, text in numbered if not is_blank(text)]


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, or only the separators of a spreadsheet's empty row."""
    return bool(_EMPTY_ROW.fullmatch(line))


@contextmanager
def _open(path: PathLike) -> Iterator[BinaryIO]:
    try:
        if isinstance(path, FileCopy) and isinstance(path.content, bytes):
            yield io.BytesIO(path.content)
        elif os.fspath(path) != "-":
            with open(path, "rb") as stream:
                yield stream
        elif sys.stdin is None:
            raise file_error(path, "it is closed")
        else:
            yield sys.stdin.buffer
    except OSError as error:
        raise file_error(path, (error.strerror or "cannot be read").lower()) from None
