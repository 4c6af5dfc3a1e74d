"""What an output may replace: a file of the kind that we write there, and never an input."""

import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple, Self

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.files import check_writable, is_stream, writing

_SAMPLE_BYTES = 2**22  # more than the longest first result


class OutputKind(NamedTuple):
    """A kind of file that we write: ``what`` errors call it, and a test of a file's path."""

    what: str
    recognises: Callable[[PathLike], bool]

    @classmethod
    def beginning(cls, what: str, pattern: str) -> Self:
        """The kind whose files begin with a match of a regular expression."""
        return cls(what, lambda path: bool(re.match(pattern, sample(path))))

    @classmethod
    def json_lines(cls, what: str, *keys: str) -> Self:
        """The kind whose first line is a JSON object with these keys."""
        return cls.beginning(what, r"\{" + "".join(f'(?=.*"{key}": )' for key in keys))


def check_output(path: PathLike, kind: OutputKind, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise `InputError` if ``path`` cannot be written, is an input, or is of another kind.

    Call it before the work. Links are followed, and the input ``-`` is standard input.
    """
    check_writable(path)
    if is_stream(path) or not os.path.exists(path):
        return
    if any(_is_same(path, other) for other in inputs if other is not None):
        raise InputError(f"writing {path} would replace the input; give another name")
    with writing(path):
        if os.path.getsize(path) and not kind.recognises(path):
            cause = f"writing {path} would replace a file that is not {kind.what}"
            raise InputError(f"{cause}; give another name, or move that file away")


def sample(path: PathLike, from_end: bool = False) -> str:
    """Return the beginning or the end of a file as text, whatever its bytes are."""
    with open(path, "rb") as stream:
        stream.seek(max(os.path.getsize(path) - _SAMPLE_BYTES, 0) if from_end else 0)
        return stream.read(_SAMPLE_BYTES).decode(errors="replace")


def _is_same(path: PathLike, other: PathLike) -> bool:
    with suppress(OSError, ValueError, AttributeError):  # absent or closed, as its reader will say
        found = os.fstat(sys.stdin.fileno()) if os.fspath(other) == "-" else os.stat(other)
        return os.path.samestat(os.stat(path), found)
    return False
