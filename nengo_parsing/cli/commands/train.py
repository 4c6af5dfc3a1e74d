"""``nengo-parsing train``."""

from pathlib import Path
from typing import Annotated

import typer

from nengo_parsing.cli import options
from nengo_parsing.output import show


def register(app: typer.Typer) -> None:
    app.command()(train)


def train(
    treebanks: Annotated[list[Path], typer.Argument(metavar="TREEBANK...", help="CoNLL-U files.")],
    out: Annotated[
        Path,
        typer.Option(metavar="WEIGHTS", help="The file to write. A run that was stopped goes on."),
    ],
    dev: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Score on this. By default on 1 sentence in 40, held out."),
    ] = None,
    minutes: Annotated[
        float | None, typer.Option(metavar="M", help="The time to take in all; by default 10.")
    ] = None,
    epochs: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after so many passes over the text.")
    ] = None,
    pretrained: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Start from the word vectors of GPT-2 or its like."),
    ] = None,
    licence: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The treebank's licence, to be recorded.")
    ] = None,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Learn a reader's weights from a treebank of any language."""
    from nengo_parsing.reader.training.run import train

    weights = train(
        treebanks,
        minutes,
        dev,
        out=out,
        epochs=epochs,
        pretrained=pretrained,
        licence=licence,
        encoding=encoding,
        seed=seed,
    )
    if json:
        options.print_json({"weights": str(out), **weights.about})
    else:
        show(f"Wrote {out}. Use it with: nengo-parsing read --weights {out}")
