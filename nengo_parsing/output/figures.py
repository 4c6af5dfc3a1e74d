"""Files, figures, messages and progress."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.files import atomic_write
from nengo_parsing.output.replacing import OutputKind, check_output, sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_DPI = 120
# How Matplotlib signs PNG, PDF, SVG and EPS. A JPEG has no signature but our resolution.
_SIGNATURE = re.compile(
    r"tEXtSoftware\0Matplotlib|/Creator \(Matplotlib|<dc:title>Matplotlib|%%Creator: Matplotlib"
    rf"|JFIF\0\x01.\x01\0\x{_DPI:02x}\0\x{_DPI:02x}"
)
_PLOT = OutputKind(
    "a plot", lambda path: any(_SIGNATURE.search(sample(path, end)) for end in (False, True))
)


def new_figure(width: float = 8.0, height: float = 4.5) -> "Figure":
    """A figure that needs no display, is unknown to pyplot, and shows itself in a notebook."""
    from nengo_parsing.output.notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def literal(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def figure_format(path: PathLike) -> str:
    """Return the format that a figure file's ending names, or refuse it."""
    kind = Path(path).suffix.lower().lstrip(".") or "png"
    if kind not in _FIGURE_FORMATS:
        raise InputError(f"cannot write {path}: a plot is one of {', '.join(_FIGURE_FORMATS)}")
    return kind


def check_figure_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> str:
    """Return the format of a figure file, or refuse it. Call this before the long work."""
    kind = figure_format(path)
    check_output(path, _PLOT, inputs)
    return kind


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure atomically."""
    kind = check_figure_path(path)
    with atomic_write(path) as stream:
        figure.savefig(stream, format=kind, dpi=_DPI)
