"""Run experiments, keeping each in a folder as soon as it is finished."""

import dataclasses
import importlib
import importlib.metadata
import json
import math
import pkgutil
import platform
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output import (
    OutputKind,
    check_figure_path,
    check_output,
    save_figure,
    say,
    write_text,
)
from nengo_parsing.reproduce.experiment import Experiment, Finding, Run
from nengo_parsing.reproduce.report import Report, render_page
from nengo_parsing.sweeps import Sweep
from nengo_parsing.version import __version__

FORMAT_VERSION = 2  # findings of format 1 have no kind, source, n or interval
_PACKAGE = "nengo_parsing.reproduce.papers"
_LIBRARIES = ("nengo", "nengo-spa", "numpy", "scipy", "numba")
_PAGE = OutputKind.beginning(
    "the page of reproduce", r"<!doctype html>\n(.*\n){2}<title>nengo-parsing"
)
_RESULT = OutputKind.beginning(
    "an experiment's result", r'\{\s*(\Z|"format": \d+(\}|,\s*"experiment"))'
)


def experiments() -> dict[str, Experiment]:
    """Return every experiment, by name."""
    found = {}
    for module in pkgutil.walk_packages(importlib.import_module(_PACKAGE).__path__, f"{_PACKAGE}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, Experiment):
                found[value.name] = value
    return found


def reproduce(
    name: str, *, seed: int = 0, backend: str = "event", jobs: int = 1, data: PathLike | None = None
) -> Report:
    """Run one experiment at the paper's size, and compare its figures with the published ones.

    Parameters
    ----------
    name
        One of `experiments`, such as ``cabot-timing``.
    seed, backend
        The seed of all that is random, and the simulator: ``event`` or ``nengo``.
    jobs
        The number of processes that share its trials.
    data
        The folder of a corpus that it needs.
    """
    with Sweep(jobs) as sweep:
        return next(
            run_all([name], Run(seed, backend, sweep=sweep, data=Path(data) if data else None))
        )


def run_all(names: Sequence[str], run: Run, out: PathLike | None = None) -> Iterator[Report]:
    """Run the named experiments, or all. Those that ``out`` already holds are not run again."""
    known = experiments()
    for name in names:
        if name not in known:
            raise InputError(unknown("experiment", name, known))
        if lack := _lack(known[name], run):
            raise InputError(f"{name} {lack}")
    if run.data is not None and not run.data.is_dir():
        raise InputError(f"there is no folder {run.data}")
    folder = None if out is None else _make_folder(out, names or list(known))
    stored = {} if folder is None else load_reports(folder)
    for name in dict.fromkeys(names or known):
        report = stored.get(name)
        settings = (run.seed, run.backend, _versions())
        if report is not None and (report.seed, report.backend, report.versions) == settings:
            say(f"{name}: finished earlier; delete {name}.json to run it again")
        elif lack := _lack(known[name], run):
            say(f"{name} is left out: it {lack}")
            continue
        else:
            if report is not None:
                say(f"{name}: run again, as {name}.json has another seed, backend or release")
            report = stored[name] = _measure(known[name], run)
            if folder is not None:
                _store(folder, report)
        if folder is not None:
            page = render_page([stored[name] for name in known if name in stored])
            write_text(folder / "index.html", page)
        yield report


def _lack(experiment: Experiment, run: Run) -> str | None:
    if experiment.needs is None or run.find(experiment.needs):
        return None
    where = f", which is not in {run.data}" if run.data else "; give its folder with --data"
    return f"needs the file {experiment.needs}{where}"


def _measure(experiment: Experiment, run: Run) -> Report:
    start = time.perf_counter()
    outcome = experiment(run)
    findings = [_storable(finding, experiment) for finding in outcome.findings]
    seconds = round(time.perf_counter() - start, 1)
    about = (experiment.name, experiment.source, experiment.summary)
    return Report(*about, findings, run.seed, run.backend, _versions(), seconds, outcome.figure)


def _storable(found: Finding, experiment: Experiment) -> Finding:
    ends = [_plain(end) for end in found.interval or ()]
    place = experiment.source.partition(", ")[2] or experiment.source
    return dataclasses.replace(
        found.classified(),
        published=_plain(found.published),
        measured=_plain(found.measured),
        agrees=None if found.agrees is None else bool(found.agrees),
        source=found.source or (None if found.published is None else place),
        n=_plain(found.n),
        interval=(ends[0], ends[1]) if ends and None not in ends else None,
    )


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "nengo-parsing": __version__}
    for library in _LIBRARIES:
        try:
            versions[library] = importlib.metadata.version(library)
        except importlib.metadata.PackageNotFoundError:
            versions[library] = "not installed"
    return versions


def _make_folder(out: PathLike, names: Sequence[str]) -> Path:
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {out}: {str(error.strerror).lower()}") from None
    check_output(Path(out, "index.html"), _PAGE)
    for name in names:
        check_output(Path(out, f"{name}.json"), _RESULT)
        check_figure_path(Path(out, f"{name}.png"))
    return Path(out)


def _store(folder: Path, report: Report) -> None:
    save_figure(report.plot(), folder / f"{report.experiment}.png")
    record = dataclasses.asdict(dataclasses.replace(report, picture=None))
    del record["picture"]
    text = json.dumps({"format": FORMAT_VERSION, **record}, indent=1)
    write_text(folder / f"{report.experiment}.json", text + "\n")


def load_reports(folder: PathLike) -> dict[str, Report]:
    """Read the reports that ``reproduce --out`` has stored in a folder, by experiment."""
    reports = {name: _load(Path(folder, f"{name}.json")) for name in experiments()}
    return {name: report for name, report in reports.items() if report is not None}


def _load(path: Path) -> Report | None:
    if not (path.exists() and path.with_suffix(".png").exists()):
        return None
    try:
        record = json.loads(path.read_bytes())
        version = record.pop("format")
        if version in (1, FORMAT_VERSION):
            record["findings"] = [_finding(**finding) for finding in record["findings"]]
            return Report(**record, picture=path.with_suffix(".png"))
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        say(f"{path} is damaged, so its experiment counts as not run")
        return None
    raise InputError(f"{path} has format {version}; this release reads 1 to {FORMAT_VERSION}")


def _finding(interval: list[float] | None = None, **fields: Any) -> Finding:
    return Finding(**fields, interval=(interval[0], interval[1]) if interval else None)
