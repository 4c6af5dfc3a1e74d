"""Standard output and error, on which a user's control characters must not act."""

import os
import stat
import sys
from contextlib import suppress
from typing import Any, TextIO

from nengo_parsing.errors import printable


def show(text: str, end: str = "\n", is_data: bool = False, flush: bool = True) -> None:
    """Print a result. Its control characters are spelled out, unless it goes to a file.

    A pipe may end at a terminal, so it gets them raw only in data, such as CSV or CoNLL-U.
    """
    shown = printable(text)
    if shown != text and (not sys.stdout.isatty() if is_data else _goes_to_file()):
        shown = text
    print(shown, end=end, flush=flush)


class PrintableStream:
    """Stands for standard error, where libraries quote the user in warnings and usage errors."""

    def __init__(self, stream: TextIO) -> None:
        self.unfiltered = stream

    def write(self, text: str) -> int:
        """Write text with its control characters spelled out."""
        self.unfiltered.write(printable(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


def _goes_to_file() -> bool:
    with suppress(OSError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
