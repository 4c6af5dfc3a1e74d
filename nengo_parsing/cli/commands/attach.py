"""``nengo-parsing attach``."""

from pathlib import Path
from typing import Annotated

import typer

from nengo_parsing.cli import options
from nengo_parsing.inputs.text import PathLike, copy_of, encoded
from nengo_parsing.output import OutputKind, RunOutput, save_figure, say
from nengo_parsing.output.replacing import sample
from nengo_parsing.sweeps import Sweep

_JSON = OutputKind.json_lines("the JSON of attach", "id", "attachment")


def register(app: typer.Typer) -> None:
    app.command()(attach)


def attach(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="Rows of: [id] verb noun prep noun, and V or N to be scored."
        ),
    ],
    train: Annotated[Path, typer.Option(metavar="FILE", help="Labelled cases to learn from.")],
    wordnet: Annotated[
        Path | None, typer.Option(metavar="DIR", help="WordNet's dict folder.")
    ] = None,
    learning: Annotated[
        str,
        typer.Option(
            metavar="regression|synapses",
            help="Fit the weights, or let neurons learn them.",
        ),
    ] = "regression",
    encoding: options.Encoding = None,
    seed: Annotated[int, typer.Option(min=0, help="Changes nothing: no part is random.")] = 0,
    json: options.Json = False,
    out: options.Out = None,
    plot: options.Plot = None,
    backend: options.Backend = options.BackendName.event,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Attach prepositional phrases to the verb or the noun, in neurons."""
    from nengo_parsing import cabot
    from nengo_parsing.cabot.attachment import Decision

    options.check_plots(plot, [file, train], out)
    cases, training = copy_of(encoded(file, encoding)), copy_of(encoded(train, encoding))
    job = ["attach", cases, training, wordnet, backend.value, json, learning]
    kind = _JSON if json else _decisions_on(cases)
    output = RunOutput(out, kind, [file, train], job, is_data=True)
    with output, Sweep(jobs, scheduler) as sweep:

        def write(case: cabot.Case, decision: Decision) -> None:
            timing = {"default": True} if decision.time is None else {"time": decision.time}
            record = {"id": case.id, "attachment": decision.attachment, **timing}
            plain = " ".join([*case[:5], decision.attachment]) + "\n"
            output.write(options.json_line(record) if json else plain, decision)

        earlier = [Decision(*note) for note in output.earlier_notes()]
        result = cabot.attach(
            cases,
            training,
            wordnet,
            backend.value,
            sweep=sweep,
            learning=learning,
            earlier=earlier,
            on_decision=write,
        )
    say(str(result))
    if plot is not None:
        save_figure(result.plot(), plot)


def _decisions_on(cases: PathLike) -> OutputKind:
    """Decisions look like any labelled cases, so only those that begin with one of these count."""
    from nengo_parsing.cabot.cases import read_cases

    def recognises(path: PathLike) -> bool:
        first = sample(path).partition("\n")[0]
        return first.endswith((" V", " N")) and any(
            first[:-2] == " ".join(case[:5]) for case in read_cases(cases)
        )

    return OutputKind("the output of attach for these cases", recognises)
