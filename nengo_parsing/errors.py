"""Errors that are the caller's to mend."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An argument or a file is wrong. The command line prints the message and exits with 2."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that ``name`` is unknown, and name the nearest known one."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    shown = name if len(name) <= 60 else name[:60] + "…"
    nearest = difflib.get_close_matches(shown.casefold(), spellings, n=1, cutoff=0.0)
    hint = f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""
    return f"unknown {kind} {shown!r}{hint}"
