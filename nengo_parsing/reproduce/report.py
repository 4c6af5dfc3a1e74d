"""An experiment's report, and reports as tables and as one HTML page."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.experiment import Finding, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    """What an experiment found, and all that is needed to run it again.

    Attributes
    ----------
    experiment, source, summary
        Its name, the publication that it follows, and what it measures.
    findings, picture
        Its figures beside the published ones, and its plot or the file of that.
    seed, backend, versions, seconds
        The settings, the libraries' versions, and the time that the run took.
    """

    experiment: str
    source: str
    summary: str
    findings: list[Finding]
    seed: int
    backend: str
    versions: dict[str, str]
    seconds: float
    picture: "Figure | Path | None" = field(default=None, repr=False, compare=False)

    @property
    def agrees(self) -> bool:
        """Whether no finding is outside its tolerance."""
        return all(finding.agrees is not False for finding in self.findings)

    def plot(self) -> "Figure":
        """Return the experiment's figure."""
        if not isinstance(self.picture, Path):
            assert self.picture is not None
            return self.picture
        from matplotlib.image import imread

        figure = new_figure(10, 7)
        axes = figure.subplots()
        axes.imshow(imread(self.picture))
        axes.set_axis_off()
        return figure

    def _repr_html_(self) -> str:
        return render_table(self)


_STYLE = """
body { font: 16px/1.4 sans-serif; max-width: 75em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .2em .6em; border-bottom: 1px solid #ddd }
.disagrees { background: #fde0dc }
img { max-width: 100% }
small { color: #555 }
"""


def show(value: Value) -> str:
    """Return a published or measured value as text."""
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"
    return "–" if value is None else str(value)


COLUMNS = ("Quantity", "Kind", "Published", "Source", "Measured", "n", "Tolerance", "Agrees")
_PLURALS = {
    "replication": "replications",
    "fitted": "fitted figures",
    None: "findings stored without a kind",
}
_PASSES = {True: "match a published number", False: "meet a bound or a direction"}


def cells(found: Finding) -> list[str]:
    """Return a finding as text, with a cell for each of `COLUMNS`."""
    measured = show(found.measured)
    if found.interval is not None:
        measured += f" [{show(found.interval[0])}, {show(found.interval[1])}]"
    verdict = {True: "yes", False: "no", None: ""}[found.agrees]
    published = [show(found.published), found.source or ""]
    ours = [measured, str(found.n or ""), found.tolerance, verdict]
    return [found.quantity, found.kind or "", *published, *ours]


def tally(findings: Iterable[Finding]) -> list[str]:
    """Count each kind apart, and matched numbers apart from bounds and directions, in phrases."""
    findings = list(findings)
    groups = {
        f"{plural} {passes}": verdicts(findings, kind, of_a_number)
        for kind, plural in _PLURALS.items()
        for of_a_number, passes in _PASSES.items()
    }
    groups["extensions meet our own target"] = [f.agrees for f in findings if f.kind == "extension"]
    phrases = [f"{own.count(True)} of {len(own)} {name}" for name, own in groups.items() if own]
    described = sum(finding.kind == "description" for finding in findings)
    return phrases + [f"{described} descriptions have no verdict"] * bool(described)


def verdicts(findings: list[Finding], kind: str | None, of_a_number: bool) -> list[bool | None]:
    """Return the verdicts of one kind, on tests against a number or else on all other tests."""
    return [f.agrees for f in findings if (f.kind, f.tests_a_number) == (kind, of_a_number)]


def render_table(report: "Report") -> str:
    """Return an experiment's findings as an HTML table."""
    rows = ["<tr>" + "".join(f"<th>{name}</th>" for name in COLUMNS) + "</tr>"]
    for found in report.findings:
        opening = '<tr class="disagrees">' if found.agrees is False else "<tr>"
        row = "".join(f"<td>{escape(cell)}</td>" for cell in cells(found))
        rows.append(f"{opening}{row}</tr>")
    return "<table>\n" + "\n".join(rows) + "\n</table>"


def render_page(reports: list["Report"]) -> str:
    """Return a page with every experiment's findings, figure, seed and versions."""
    findings = [finding for report in reports for finding in report.findings]
    links = [
        f'<a href="#{escape(report.experiment)}">{escape(report.experiment)}</a>'
        for report in reports
        if not report.agrees
    ]
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            f"<title>nengo-parsing: published and measured</title>\n<style>{_STYLE}</style>",
            "<h1>Published and measured</h1>",
            "<ul>" + "".join(f"<li>{phrase}</li>" for phrase in tally(findings)) + "</ul>",
            f"<p>Disagreements: {', '.join(links)}.</p>" if links else "",
            *map(_section, reports),
            "</html>\n",
        ]
    )


def _section(report: "Report") -> str:
    name = escape(report.experiment)
    versions = ", ".join(f"{library} {number}" for library, number in report.versions.items())
    settings = f"Seed {report.seed}, backend {report.backend}, {report.seconds} s. {versions}."
    return (
        f'<h2 id="{name}">{name}</h2>\n<p>{escape(report.summary)} ({escape(report.source)})</p>\n'
        f'{render_table(report)}\n<img src="{name}.png" alt="{escape(report.summary)}">\n'
        f"<p><small>{escape(settings)}</small></p>"
    )
