"""Text that is given as an argument, and not in a file."""

import os
from collections.abc import Iterable

from nengo_parsing.errors import InputError


def refuse_file_names(texts: Iterable[object], as_file: str, as_text: str) -> None:
    """Refuse a text that names a file. The message has the ways to say that it is either."""
    for text in texts:
        if isinstance(text, str) and os.path.exists(text) and not os.path.isdir(text):
            cure = f"to read the file, {as_file}; if these are the words, {as_text}"
            raise InputError(f"{text!r} is the name of a file: {cure}")
