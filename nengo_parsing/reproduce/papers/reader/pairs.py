"""Whether the reader finds the grammatical one of two sentences the less surprising."""

from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from nengo_parsing.inputs.tables import read_table
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reproduce.estimates import percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_FILE = "minimal-pairs.tsv"
_AT_ONCE = 1000  # pairs for each network that is built


def _judge(backend: str, pairs: list[tuple[str, str]]) -> list[bool]:
    """A tie counts as wrong."""
    with Reader(backend=backend, count_spikes=False) as reader:

        def bits(sentence: str) -> float:
            return sum(word.surprisal or 0 for word in reader.read_words(sentence.split()).words)

        return [bits(good) < bits(bad) for good, bad in pairs]


@experiment("reader-minimal-pairs", "Warstadt et al. 2020, BLiMP", needs=_FILE)
def minimal_pairs(run: Run) -> Outcome:
    """The share of minimal pairs whose grammatical sentence has the lower summed surprisal."""
    table = read_table(run.find(_FILE) or Path(_FILE), ["phenomenon", "good", "bad"])
    pairs = [(row["good"], row["bad"]) for _, row in table]
    parts = [pairs[start : start + _AT_ONCE] for start in range(0, len(pairs), _AT_ONCE)]
    right = [is_right for part in run.map(partial(_judge, run.backend), parts) for is_right in part]
    by_kind = defaultdict(list)
    for (_, row), is_right in zip(table, right, strict=True):
        by_kind[row["phenomenon"]].append(is_right)
    shares = {name: percent_of(sum(own), len(own)) for name, own in by_kind.items()}
    findings = [Finding.describe("right_percent", percent_of(sum(right), len(right)))]
    findings += [Finding.describe(f"{name}_percent", share) for name, share in shares.items()]
    figure = new_figure(7, 4)
    axes = figure.subplots()
    intervals = np.array([share.interval for share in shares.values()])
    spread = np.abs(intervals.T - [share.value for share in shares.values()])
    names = [literal(name.replace("_", " ")) for name in shares]
    axes.barh(names, [share.value for share in shares.values()], xerr=spread)
    axes.axvline(50, color="black", linewidth=0.6)
    axes.set(xlabel="Pairs right (%), with 95% interval; the line is chance", xlim=(0, 100))
    axes.invert_yaxis()
    return Outcome(findings, figure)
