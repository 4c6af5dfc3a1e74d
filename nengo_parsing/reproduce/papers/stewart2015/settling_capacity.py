"""How far the settling parser goes in rules, vocabulary and length, against dimensions."""

import random
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.stewart2015.distributed import SOURCE, share
from nengo_parsing.reproduce.papers.stewart2015.settling import corpus, settled, unsettled

_DIMENSIONS = [128, 256, 512, 1024]
_SPIKING_DIMENSIONS = 256
_SPIKING_SENTENCES = 6
_RULES_PER_PHRASE = 4
_MATRICES = ["derived", "learned"]
_RATIOS = [0, 0.25, 0.5, 0.75, 1, 2, np.inf]  # of dimensions to features


class _Size(NamedTuple):
    rules: int = 20
    vocabulary: int = 20
    length: int = 7


_SWEEPS = {"rules": [10, 20, 40, 80], "vocabulary": [20, 60, 180], "length": [5, 7, 9, 11]}
_LABELS = {
    "rules": "rules, besides those for words",
    "vocabulary": "words in the vocabulary",
    "length": "words in the longest sentence",
}


class _Scores(NamedTuple):
    right: np.ndarray  # by matrix, dimensions and sentence
    baselines: list[list[bool]]
    n_features: int
    rank: int  # the features that the grammar's equations leave independent
    usable_rules: int
    confirmed: list[tuple[bool, bool]]  # in plain vectors, and in spikes


def _trial(run: Run, dimensions: list[int], case: tuple[_Size, int]) -> _Scores:
    from nengo_parsing.vsa.scoring import random_grammar
    from spa_models import ParseConstraints
    from spa_models.chart.forest import grow_forest
    from spa_models.grammar import as_grammar
    from spa_models.settling.local_trees import of_forest

    size, number = case
    seed, rng = run.seed + 600 + number, random.Random(f"settling {run.seed} {number}")
    n_phrases = max(3, size.rules // _RULES_PER_PHRASE)
    text = random_grammar(rng, size.rules, size.vocabulary, n_phrases)
    data = corpus(text, size.length, 1 if run.small else 20, seed)
    right = []
    confirmed: list[tuple[bool, bool]] = []
    for count in dimensions:
        derived = ParseConstraints.from_grammar(text, size.length, count, seed=seed)
        for constraints in (derived, data.learned(count, seed)):
            right.append(data.right(settled(constraints, data.sentences)))
            if count == _SPIKING_DIMENSIONS and number == 0:
                trees = settled(
                    constraints, data.sentences[:_SPIKING_SENTENCES], (seed, run.backend)
                )
                spiking = map(set.__contains__, data.parses, trees)
                confirmed += zip(right[-1], spiking, strict=False)
    baselines = [data.right(unsettled(derived, data.sentences)), data.right(data.nearest())]
    by_matrix = np.reshape(right, (len(dimensions), len(_MATRICES), -1)).swapaxes(0, 1)
    features, equations = of_forest(grow_forest(as_grammar(text), size.length, 10**6))
    rules = {f.rule for f in features if f.constituents and f.word is None}
    rank = len(features) - equations.shape[0]
    return _Scores(by_matrix, baselines, len(features), rank, len(rules), confirmed)


@experiment("vsa-settling-capacity", SOURCE)
def capacity(run: Run) -> Outcome:
    """Settling on plain vectors against dimensions, derived or solved for by Python."""
    sweeps = {"rules": [10]} if run.small else _SWEEPS
    dimensions = _DIMENSIONS[:2] if run.small else _DIMENSIONS
    sizes = dict.fromkeys(_Size(**{name: v}) for name, values in sweeps.items() for v in values)
    cases = list(product(sizes, range(1 if run.small else 4)))
    scores = run.map(partial(_trial, run.portable(), dimensions), cases)
    by_size = {
        size: [each for case, each in zip(cases, scores, strict=True) if case[0] == size]
        for size in sizes
    }
    right = np.array([each.right for each in scores]).swapaxes(0, 1)
    ratios = np.array([np.divide(dimensions, each.n_features) for each in scores])
    findings = []
    for (name, outcomes), (low, high) in product(
        zip(_MATRICES, right, strict=True), pairwise(_RATIOS)
    ):
        if (chosen := (low <= ratios) & (ratios < high)).any():
            span = f"{low:g} to {high:g}" if high < np.inf else f"{low:g} or more"
            quantity = f"plain vectors, {name}: % right, {span} dimensions a feature"
            findings.append(Finding.describe(quantity, share(outcomes[chosen])))
    linear, nearest = np.swapaxes([each.baselines for each in scores], 0, 1)
    plain, spiking = np.concatenate([s.confirmed for s in scores if s.confirmed]).T
    largest = f"{dimensions[-1]} dimensions"
    below_rank = np.array([np.less(dimensions, each.rank) for each in scores])
    if below_rank.any():
        quantity = "plain vectors, derived: % right, fewer dimensions than independent features"
        findings.append(Finding.describe(quantity, share(right[0][below_rank])))
    findings += [
        Finding.describe(
            "% of features that are independent",
            mean_of([100 * s.rank / s.n_features for s in scores]),
        ),
        Finding.describe(
            "most rules that fit in a grammar's sentences", max(s.usable_rules for s in scores)
        ),
        Finding.describe(f"plain vectors, derived: % right, {largest}", share(right[0, :, -1])),
        Finding.describe(f"plain vectors, learned: % right, {largest}", share(right[1, :, -1])),
        Finding.describe(f"baseline: % right with no recurrence, {largest}", share(linear)),
        Finding.describe("baseline: % right by the nearest example's tree", share(nearest)),
        Finding.describe(f"spiking: % right in {_SPIKING_DIMENSIONS} dimensions", share(spiking)),
        Finding.describe("plain vectors: % right of the same cases", share(plain)),
        Finding.at_least("% of those where both agree", None, share(plain == spiking), 85),
    ]
    figure = new_figure(14, 6.5)
    grid = figure.subplots(2, len(sweeps) + 1, sharey=True)
    for row, (matrix, panels) in enumerate(zip(_MATRICES, grid, strict=True)):
        for axes, (name, values) in zip(panels, sweeps.items(), strict=False):
            _draw(axes, row, dimensions, values, [by_size[_Size(**{name: v})] for v in values])
            axes.set(xlabel=f"{_LABELS[name]}\n(mean features)")
        panels[0].set(ylabel=f"{matrix}: right trees (%)", ylim=(-5, 105))
        panels[-1].semilogx(ratios, 100 * right[row].mean(axis=2), ".")
        panels[-1].axvline(1, color="0.6", linewidth=0.8)
        panels[-1].set(xlabel="dimensions for each feature\n(a point for each grammar and size)")
        lines = panels[0].get_legend_handles_labels()
        panels[-1].legend(
            *lines, frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5)
        )
    figure.suptitle("Plain vectors, random grammars; by default 20 rules, 20 words, length 7")
    return Outcome(findings, figure)


def _draw(
    axes: Any, row: int, dimensions: list[int], values: list[int], groups: list[list[_Scores]]
) -> None:
    means = 100 * np.array([np.mean([s.right[row] for s in group], (0, 2)) for group in groups])
    places = range(len(values))
    for count, line in zip(dimensions, means.T, strict=True):
        axes.plot(places, line, "o-", label=f"{count} dimensions")
    baseline = [100 * np.mean([s.baselines[row] for s in group]) for group in groups]
    axes.plot(
        places,
        baseline,
        "k:.",
        label=["no recurrence,\nin the most dimensions", "nearest example"][row],
    )
    features = [np.mean([s.n_features for s in group]) for group in groups]
    axes.set_xticks(places, [f"{v}\n({n:.0f})" for v, n in zip(values, features, strict=True)])
