"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr
from operator import length_hint
from typing import TypeVar

from nengo_parsing.errors import listener, say
from nengo_parsing.output.terminal import PrintableStream

T = TypeVar("T")
LOG_SECONDS = 30


def track(
    items: Iterable[T], label: str, total: int | None = None, done: int = 0, log: bool = False
) -> Iterable[T]:
    """Iterate with a progress bar if standard error is a terminal.

    Parameters
    ----------
    total, done
        The number of items in all, and how many of those were done before.
    log
        Whether, with no terminal, to print the count every 30 seconds.
    """
    if listener.get():  # in a worker
        return items
    if sys.stderr.isatty():
        return _with_bar(items, label, total, done)
    return _with_lines(items, label, total, done) if log else items


def _with_bar(items: Iterable[T], label: str, total: int | None, done: int) -> Iterator[T]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    # Results printed meanwhile go above the bar, but only if they share its terminal.
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(file=getattr(sys.stderr, "unfiltered", sys.stderr), soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    with bar, redirect_stderr(PrintableStream(sys.stderr)):
        task = bar.add_task(
            escape(label), total=total or length_hint(items) or None, completed=done
        )
        for item in items:
            yield item
            bar.advance(task)


def _with_lines(items: Iterable[T], label: str, total: int | None, done: int) -> Iterator[T]:
    said_at = time.monotonic()
    for count, item in enumerate(items, done + 1):
        yield item
        if time.monotonic() - said_at > LOG_SECONDS:
            say(f"{label}: {count:,}" + (f" of {total:,}" if total else ""))
            said_at = time.monotonic()
