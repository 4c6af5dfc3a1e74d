"""``nengo-parsing attach``."""

from pathlib import Path
from typing import Annotated

import typer

from nengo_parsing.cli import options
from nengo_parsing.output import save_figure, say
from nengo_parsing.sweeps import Sweep


def register(app: typer.Typer) -> None:
    app.command()(attach)


def attach(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="Lines of: id verb noun prep noun, and V or N to be scored."
        ),
    ],
    train: Annotated[Path, typer.Option(metavar="FILE", help="Labelled cases to learn from.")],
    wordnet: Annotated[
        Path | None, typer.Option(metavar="DIR", help="WordNet's dict folder.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Changes nothing: no part is random.")] = 0,
    json: options.Json = False,
    plot: options.Plot = None,
    backend: options.Backend = options.BackendName.event,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Attach prepositional phrases to the verb or the noun, in neurons."""
    from nengo_parsing import cabot

    with Sweep(jobs, scheduler) as sweep:
        result = cabot.attach(file, train, wordnet, backend.value, sweep=sweep)
    for case, decision in zip(result.cases, result.decisions, strict=True):
        if json:
            timing = {"default": True} if decision.time is None else {"time": decision.time}
            options.print_json({"id": case.id, "attachment": decision.attachment, **timing})
        else:
            print(*case[:5], decision.attachment)
    say(str(result))
    if plot is not None:
        save_figure(result.plot(), plot)
