"""Options that mean the same in every command."""

import json
import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.kinds import Kind
from nengo_parsing.inputs.stimuli import Layout, read_sentences
from nengo_parsing.inputs.text import PathLike, file_error
from nengo_parsing.output import check_figure_path, check_writable
from nengo_parsing.parsing import MODELS


class BackendName(StrEnum):
    event = "event"
    nengo = "nengo"


def drawable(path: Path | None) -> Path | None:
    """Refuse a plot's file before the work begins, if it cannot be written."""
    if path is not None:
        check_figure_path(path)
    return path


def writable(path: Path | None) -> Path | None:
    """Refuse an option's file before the work begins, if it cannot be written."""
    if path is not None:
        check_writable(path)
    return path


Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seed of all that is random.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=drawable, help="Draw the activity into this file."),
]
SentenceFile = Annotated[
    str | None,
    typer.Option(metavar="F", help="A sentence a line, or a stimulus table; - is standard input."),
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="F", callback=writable, help="Write here. A run that was stopped goes on."
    ),
]
FileKind = Annotated[
    Kind | None, typer.Option(help="What the file is, where its ending does not say.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="That of the text files. [default: UTF-8]")
]
Backend = Annotated[BackendName, typer.Option(help="The simulator.")]
Model = Annotated[str, typer.Option(help=f"One of {', '.join(MODELS)}.")]
Jobs = Annotated[int, typer.Option(help="Local processes to share the work.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work.")
]


def gather_sentences(typed: list[str] | None, file: str | None, layout: Layout) -> list[str]:
    """Return the sentences that were typed, and then those of the file."""
    lines = [] if file is None else read_sentences(file, layout)
    sentences = [*(typed or []), *(line.text for line in lines)]
    if not sentences:
        raise file_error(file, "no sentences") if file else InputError("give a sentence, or --file")
    return sentences


def refuse_overwriting(
    out: Path | None, *inputs: PathLike | None, plot: Path | None = None
) -> None:
    """Refuse an ``--out`` that is one of the command's own inputs, or its ``--plot``."""
    if out is not None and plot is not None and plot.resolve() == out.resolve():
        raise InputError("--plot would replace --out; give two names")
    if out is not None and out.is_file():
        for path in filter(None, inputs):
            if os.path.exists(path) and out.samefile(path):
                raise InputError(f"--out {out} would replace the input; give another name")


def numbered(path: Path, number: int, total: int) -> Path:
    """Return the name for one of several plots."""
    return path if total == 1 else path.with_stem(f"{path.stem}-{number}")


def json_line(record: dict[str, Any]) -> str:
    """Format one result for ``--json``."""
    return json.dumps(record, allow_nan=False) + "\n"


def print_json(record: dict[str, Any]) -> None:
    """Print one result for ``--json``."""
    print(json_line(record), end="", flush=True)
