"""``nengo-parsing reproduce``."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from nengo_parsing.cli import options
from nengo_parsing.errors import InputError
from nengo_parsing.output import save_figure, say, show
from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.report import COLUMNS, Report, cells, tally
from nengo_parsing.reproduce.runner import experiments, run_all
from nengo_parsing.sweeps import Sweep


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    names: Annotated[list[str] | None, typer.Argument(metavar="[EXPERIMENT]...")] = None,
    list_only: Annotated[bool, typer.Option("--list", help="Name the experiments.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the figures and index.html here, and resume."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="NENGO_PARSING_DATA",
            help="The folder with the treebanks and reading times, for the reader's experiments.",
        ),
    ] = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    plot: options.Plot = None,
    backend: options.Backend = options.BackendName.event,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the papers' experiments, and show the published figures beside ours."""
    if list_only:
        _list(json)
        return
    if plot is not None and len(names or []) != 1:
        raise InputError("--plot takes one experiment; use --out for several")
    options.check_plots(plot, [])
    findings = []
    with Sweep(jobs, scheduler) as sweep:
        for report in run_all(names or [], Run(seed, backend.value, sweep=sweep, data=data), out):
            (_print_json if json else _print_text)(report)
            if plot is not None:
                save_figure(report.plot(), plot)
            findings += report.findings
    say("; ".join(tally(findings)))
    raise typer.Exit(int(any(finding.agrees is False for finding in findings)))


def _list(json: bool) -> None:
    for name, found in experiments().items():
        if json:
            options.print_json(
                {"experiment": name, "source": found.source, "summary": found.summary}
            )
        else:
            print(f"{name:<26}{found.summary} ({found.source})")


def _print_json(report: Report) -> None:
    for finding in report.findings:
        about = {"experiment": report.experiment, **dataclasses.asdict(finding)}
        options.print_json({**about, "seed": report.seed})


def _print_text(report: Report) -> None:
    rows = [["", *(name.lower() for name in COLUMNS[1:-1]), ""]]
    for found in report.findings:
        verdict = {True: "agrees", False: "DISAGREES", None: ""}[found.agrees]
        rows.append([*cells(found)[:-1], verdict])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    show(f"{report.experiment}: {report.summary} ({report.source})")
    for row in rows:
        show("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
