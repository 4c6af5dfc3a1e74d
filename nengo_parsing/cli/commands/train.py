"""``nengo-parsing train`` and ``label``."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from nengo_parsing.cli import options
from nengo_parsing.output import show


class _Command(TyperCommand):
    """Lets ``--text`` take all the names that follow it, as a shell's ``*.txt`` gives them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread = list[str]()
        for argument in args:
            goes_on = spread[-2:-1] == ["--text"] and not argument.startswith("-")
            spread += ["--text", argument] if goes_on else [argument]
        return super().parse_args(ctx, spread)


def register(app: typer.Typer) -> None:
    app.command(cls=_Command)(train)
    app.command(cls=_Command)(label)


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
        float | None, typer.Option(metavar="N", help="Stop after so many passes over the trees.")
    ] = None,
    labelled: Annotated[
        list[Path] | None,
        typer.Option(metavar="F", help="More trees, which a model made, as `label` does."),
    ] = None,
    text: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Plain text, to learn which word comes next."),
    ] = None,
    text_epochs: Annotated[
        float | None, typer.Option(metavar="N", help="The passes over the text; by default 2.3.")
    ] = None,
    pretrained: Annotated[
        str | None,
        typer.Option(
            metavar="MODEL", help="Start from the word vectors of a model, such as GPT-2."
        ),
    ] = None,
    licence: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The treebank's licence, to be recorded.")
    ] = None,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
    json: options.Json = False,
) -> None:
    """Learn a reader's weights from a treebank of any language. Needs the extra train."""
    from nengo_parsing.reader.training.run import train

    weights = train(
        treebanks,
        minutes,
        dev,
        out=out,
        epochs=epochs,
        labelled=labelled or (),
        text=text or (),
        text_epochs=text_epochs,
        pretrained=pretrained,
        licence=licence,
        encoding=encoding,
        seed=seed,
    )
    if json:
        options.print_json({"weights": str(out), **weights.about})
    else:
        show(f"Wrote {out}. Use it with: nengo-parsing read --weights {out}")


def label(
    treebanks: Annotated[list[Path], typer.Argument(metavar="TREEBANK...", help="CoNLL-U files.")],
    text: Annotated[list[Path], typer.Option(metavar="FILE...", help="Plain text to label.")],
    teacher: Annotated[
        str, typer.Option(metavar="MODEL", help="A pretrained encoder, such as RoBERTa.")
    ],
    out: Annotated[Path, typer.Option(metavar="F", help="The CoNLL-U file to write.")],
    words: Annotated[int, typer.Option(metavar="N", help="The words to label.")] = 3_000_000,
    epochs: Annotated[float, typer.Option(metavar="N", help="The teacher's passes.")] = 3,
    encoding: options.Encoding = None,
    seed: options.Seed = 0,
) -> None:
    """Let a larger model learn a treebank and give trees to text, for `train --labelled`."""
    from nengo_parsing.reader.training.labelling import label

    n_words = label(
        treebanks, text, teacher, out, words=words, epochs=epochs, encoding=encoding, seed=seed
    )
    show(f"Wrote {n_words:,} words to {out}. Use it with: nengo-parsing train --labelled {out}")
