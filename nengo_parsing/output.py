"""Files, figures, messages and progress."""

import os
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from nengo_parsing.errors import InputError
from nengo_parsing.reading import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr, flush=True)


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Iterate with a progress bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        return items
    return _with_bar(items, label, total)


def _with_bar(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # Results printed meanwhile go above the bar, but only if they share its terminal.
    bar = Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    with bar:
        yield from bar.track(items, total=total, description=escape(label))


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of ``path`` only once it is complete."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb") as stream:
            yield stream
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {(error.strerror or '').lower()}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as stream:
        stream.write(text.encode())


def new_figure(width: float = 8.0, height: float = 4.5) -> "Figure":
    """A figure that needs no display, is unknown to pyplot, and shows itself in a notebook."""
    from nengo_parsing.figure import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def literal(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def check_figure_path(path: PathLike) -> str:
    """Return the format of a figure file, or refuse it. Call this before the long work."""
    target = Path(path)
    kind = target.suffix.lower().lstrip(".") or "png"
    if kind not in _FIGURE_FORMATS:
        raise InputError(f"cannot write {path}: a plot is one of {', '.join(_FIGURE_FORMATS)}")
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    return kind


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure atomically."""
    kind = check_figure_path(path)
    with atomic_write(path) as stream:
        figure.savefig(stream, format=kind, dpi=120)
