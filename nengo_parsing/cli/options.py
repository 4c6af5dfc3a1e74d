"""Options that mean the same in every command."""

import json
import os
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.kinds import Kind
from nengo_parsing.inputs.stimuli import Layout, read_sentences
from nengo_parsing.inputs.text import PathLike, file_error
from nengo_parsing.inputs.typed import refuse_file_names
from nengo_parsing.output import check_figure_path, check_writable
from nengo_parsing.output.figures import figure_format
from nengo_parsing.parsing import MODELS


class BackendName(StrEnum):
    event = "event"
    nengo = "nengo"


def drawable(path: Path | None) -> Path | None:
    """Refuse a plot's file before the work begins, if it cannot be written."""
    if path is not None:
        figure_format(path)
    return writable(path)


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
AsText = Annotated[
    bool, typer.Option("--as-text", help="What is typed is text, even if a file has that name.")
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
Participants = Annotated[
    int | None, typer.Option(metavar="N", help="Simulate so many people, who differ.")
]
Jobs = Annotated[int, typer.Option(help="Local processes to share the work.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work.")
]


def check_typed(typed: list[str] | None, as_text: bool) -> None:
    """Refuse typed text that names a file, unless ``--as-text`` was given."""
    if not as_text:
        if typed == ["-"]:
            raise InputError("to read standard input, give --file -")
        refuse_file_names(typed or [], "put --file before it", "add --as-text")


def chosen_format(
    format: str | None, json: bool, out: Path | None, endings: dict[str, str], usual: str
) -> str:
    """Return the format that a flag names, or else the ending of ``out``, or else the usual one."""
    ending = "" if out is None else out.suffix.lower()
    if json and format not in (None, "json"):
        raise InputError(f"give either --json or --format {format}, not both")
    if ending in (".xlsx", ".xls", ".ods"):
        raise InputError(f"cannot write {out}: write a .csv file, which spreadsheets open")
    return "json" if json else format or endings.get(ending, usual)


def delimiter_for(out: Path | None) -> str:
    """Return what parts the cells of a table in this file."""
    return "\t" if out is not None and out.suffix.lower() == ".tsv" else ","


def gather_sentences(typed: list[str] | None, file: str | None, layout: Layout) -> list[str]:
    """Return the sentences that were typed, and then those of the file."""
    lines = [] if file is None else read_sentences(file, layout)
    sentences = [*(typed or []), *(line.text for line in lines)]
    if not sentences:
        raise file_error(file, "no sentences") if file else InputError("give a sentence, or --file")
    return sentences


def check_plots(
    plot: Path | None,
    inputs: Iterable[PathLike | None],
    out: Path | None = None,
    total: int = 1,
    out_flag: str = "--out",
) -> None:
    """Refuse a ``--plot``, numbered up to ``total``, that would replace what it must not."""
    if plot is None:
        return
    inputs = list(inputs)
    for path in (numbered(plot, number, total) for number in range(1, total + 1)):
        if out is not None and os.path.realpath(path) == os.path.realpath(out):
            raise InputError(f"--plot would replace {out_flag}; give two names")
        if os.path.lexists(path):
            check_figure_path(path, inputs)


def numbered(path: Path, number: int, total: int) -> Path:
    """Return the name for one of several plots."""
    return path if total == 1 else path.with_stem(f"{path.stem}-{number}")


def json_line(record: dict[str, Any]) -> str:
    """Format one result for ``--json``."""
    return json.dumps(record, allow_nan=False) + "\n"


def print_json(record: dict[str, Any]) -> None:
    """Print one result for ``--json``."""
    print(json_line(record), end="", flush=True)
