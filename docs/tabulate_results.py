"""Rewrite the tables of results.md from the folder of `nengo-parsing reproduce --out`."""

import re
import sys
from itertools import groupby
from pathlib import Path

from nengo_parsing.output import write_text
from nengo_parsing.reproduce import experiments
from nengo_parsing.reproduce.report import COLUMNS, cells, verdicts
from nengo_parsing.reproduce.runner import load_reports

PAGE = Path(__file__).with_name("results.md")
MARK = "<!-- `make results` writes all that follows. -->"
COUNTS = {
    "Replications: match a number": ("replication", True),
    "Replications: meet a bound or direction": ("replication", False),
    "Fitted: match a number": ("fitted", True),
    "Fitted: meet a bound or direction": ("fitted", False),
}
# For each experiment, a pattern for the quantities that the manual relies on.
MAIN_FIGURES = {
    "binding-stp": "f_score",
    "binding-ltp": "f_score",
    "binding-properties": "ltp_persistence",
    "bliss-markov": r"^H|^I\(n; n-.\)",
    "cabot-agent": "carried out|label leads",
    "cabot-attachment": "",
    "cabot-damage": "",
    "cabot-sentences": "sentences_right|attachments_right",
    "cabot-timing": "sentence_ms$",
    "cabot-random": "",
    "partitioning-table": "over",
    "partitioning-beats": "order 1 over order 0",
    "escape-noise": "exact|of 1 ms",
    "phase-parser": "^right|patterns",
    "phase-appending": "^right|^refused|grammatical reading",
    "potts-latching": "",
    "potts-fluent": "sentences in BLISS",
    "potts-learning-designs": "% grammatical",
    "potts-learning": "^%|walked|4 words",
    "potts-learning-grammars": "^unseen.*% grammatical",
    "potts-bilingual": "",
    "potts-rule-capacity": "",
    "potts-word-capacity": "C = 88|Nas",
    "memory-theories": "length_(1|12)_|delay_(80|200)|damage_(0|5)_|neurons|spikes",
    "questions-comprehension": "",
    "questions-real": "percent$|stp_right",
    "reader-accuracy": "^en_ewt|_las$",
    "reader-damage": "kill",
    "reader-stories": "gain_in_variance|gain_of|r2_of",
    "reader-minimal-pairs": "^right|subject_verb",
    "reader-garden-paths": "_ms$|right_percent",
    "reader-erps": "N400_gain_of_(n400|surprisal|gpt2)|P600_gain_of_(p600|gpt2)",
    "reader-tracking": "",
    "reader-open-words": "",
    "reader-agrammatism": "_at_(0.75|1)$|more",
    "reader-embedding": "",
    "vsa-parser": "spiking",
    "vsa-grammars": "trees",
    "vsa-distributed": "^%|^neurons",
    "vsa-distributed-learning": "",
    "vsa-capacity": "mean of|worst|9 or 10",
    "vsa-damage": r"kill 0\.(05|2)$",
    "vsa-embedding": "",
    "vsa-settling": "",
    "vsa-settling-meaning": "",
}


def table(headings, rows):
    def row(texts):
        return "| " + " | ".join(text.replace("|", r"\|") for text in texts) + " |"

    return "\n".join([row(headings), "|---" * len(headings) + "|", *map(row, rows)])


def family(report):
    return report.experiment.partition("-")[0]


def counts(name, reports):
    findings = [finding for report in reports for finding in report.findings]
    groups = [verdicts(findings, *group) for group in COUNTS.values()]
    return [name, *(f"{own.count(True)} of {len(own)}" if own else "–" for own in groups)]


def count_table(reports):
    rows = [counts(f"`{name}-`", own) for name, own in groupby(reports, family)]
    compared = [row for row in rows if set(row[1:]) != {"–"}]
    return table(["Experiments", *COUNTS], [*compared, counts("All", reports)])


def disagreements(reports):
    shown = ("Kind", "Published", "Measured", "n", "Tolerance")
    rows = []
    for report in reports:
        name = f"`{report.experiment}`"
        for finding in (finding for finding in report.findings if finding.agrees is False):
            texts = dict(zip(COLUMNS, cells(finding), strict=True))
            rows.append([name, f"`{finding.quantity}`", *map(texts.get, shown)])
            name = ""
    return table(["Experiment", "Quantity", *shown], rows)


def figure(finding):
    texts = dict(zip(COLUMNS, cells(finding), strict=True))
    notes = [f"n = {finding.n}"] * bool(finding.n) + ["fitted"] * (finding.kind == "fitted")
    notes += [f"published {texts['Published']}"] * (finding.published is not None)
    return f"`{finding.quantity}` {texts['Measured']}" + f" ({', '.join(notes)})" * bool(notes)


def main_figures(stored):
    rows = []
    for name, pattern in MAIN_FIGURES.items():
        if name in stored:
            chosen = [f for f in stored[name].findings if re.search(pattern, f.quantity)]
            if not chosen:
                sys.exit(f"{name} has no quantity like {pattern!r}; mend MAIN_FIGURES")
            rows.append([f"`{name}`", "; ".join(map(figure, chosen))])
    return table(["Experiment", "Figures"], rows)


def settings(reports):
    def numbers(library):
        return " and ".join(sorted({report.versions[library] for report in reports}))

    versions = ", ".join(f"{library} {numbers(library)}" for library in reports[0].versions)
    text = f"Seed {reports[0].seed}; {versions}."
    missing = sorted(set(experiments()) - {report.experiment for report in reports})
    return text + f" Not run: {', '.join(f'`{name}`' for name in missing)}." * bool(missing)


def main(folder):
    stored = load_reports(folder)
    if not stored:
        sys.exit(f"{folder} holds no finished experiment")
    if len({(report.seed, report.backend) for report in stored.values()}) > 1:
        sys.exit(f"the experiments in {folder} differ in their seed or backend")
    reports = sorted(stored.values(), key=family)
    parts = [
        PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK,
        *("## How many agree", settings(reports), count_table(reports)),
        *("## Every disagreement", disagreements(reports)),
        *("## Main figures", main_figures(stored)),
    ]
    write_text(PAGE, "\n\n".join(parts) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
