"""The syntactic sub-network alone: Pirmoradian (2012), section 4.3 and eq. 3.16."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from nengo.dists import Choice

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import (
    QUICK_DT,
    cue_of,
    follow,
    over_seeds,
    percentage,
)

if TYPE_CHECKING:
    from nengo_parsing.potts import Trace

_SYNTAX: dict[str, dict[str, Any]] = {
    "eq. 3.16 as printed": {"hetero": 0.1, "literal": True},
    "4-6a: slow": {"hetero": 0.0, "slowness": 1.0},
    "4-6b, 4-7a: c_hetero = 0": {"hetero": 0.0},
    "4-7b: c_hetero = 0.1": {"hetero": 0.1},
    "4-7c: c_hetero = 0.2": {"hetero": 0.2},
    "4-7d: c_hetero = 0.3": {"hetero": 0.3},
}
_GROUPINGS = {
    "eight classes, as printed": "nsg npl psg ppl vsg vpl adj fwd",
    "four categories": "nsg+npl+psg+ppl vsg+vpl adj fwd",
}
_PACE = "Figs. 4-11 to 4-13"  # 11 categories each; the other runs have 7 to 14


@experiment("potts-syntax", "Pirmoradian 2012, Figs. 4-6 and 4-7")
def syntax(run: Run) -> Outcome:
    """Hetero-association leads the syntactic sub-network into sequences that BLISS allows."""
    from nengo_parsing.potts.measures import allowed_categories, transitions
    from nengo_parsing.potts.readout import draw_trace

    seconds = 2.0 if run.small else 4.5
    runs = over_seeds(run, _latch, {n: {"seconds": seconds, **o} for n, o in _SYNTAX.items()}, 4)
    figure = new_figure(13, 8)
    for axes, (name, traces) in zip(figure.subplots(3, 2).flat, runs.items(), strict=True):
        draw_trace(axes, traces[0])
        axes.set_xlabel(name)
    figure.supxlabel("time (s)")
    figure.supylabel("overlap")

    literal, slow, fast, usual, *_ = ([len(t.sequence) for t in ts] for ts in runs.values())
    speed = mean_of(np.divide(fast, np.maximum(slow, 1)))
    quantity = "categories in 4.5 s"
    findings = [
        Finding.between(f"{quantity}, as printed", 11, mean_of(literal), 7, 14, source=_PACE),
        Finding.between(
            f"{quantity}, our factors", 11, mean_of(usual), 7, 14, source=_PACE, kind="fitted"
        ),
        Finding.within("speed, τ halved over not", 2, speed, 0.5, source="Fig. 4-6", kind="fitted"),
    ]
    (name, control), *others = (
        (name, percentage(transitions([trace.sequence for trace in traces], allowed_categories())))
        for name, traces in list(runs.items())[2:]
    )
    quantity, test = "% of transitions allowed, Fig.", "interval above c_hetero = 0's mean"
    about = {"source": "Fig. 4-7", "kind": "fitted"}
    findings.append(Finding.describe(f"{quantity} {name}", control))
    for name, share in others:
        rises = share.interval is not None and share.interval[0] > control.value
        findings.append(Finding.judged(f"{quantity} {name}", "more", share, test, rises, **about))
    return Outcome(findings, figure)


@experiment("potts-normalisation", "Pirmoradian 2012, eq. 3.16")
def normalisation(run: Run) -> Outcome:
    """As printed, eq. 3.16 makes noun too deep to leave. What does one factor on it do?"""
    from nengo_parsing.potts import syntactic

    scales = [1.0] if run.small else [1.0, 0.6, 0.45, 0.35, 0.25]
    settings = {
        (name, start, scale): {"groups": groups, "start": start, "scale": scale}
        | {"seconds": 1.0 if run.small else 4.5}
        for (name, groups), start, scale in product(_GROUPINGS.items(), ("rest", "0"), scales)
    }
    runs = over_seeds(run, _scaled, settings, 2)
    # The thesis's runs go round noun, verb and adjective: Fig. 4-13 has 7 nouns and verbs.
    returns = {key: [int(np.sum(t.sequence < 2)) for t in ts] for key, ts in runs.items()}

    figure = new_figure(14, 4.2)
    depth, stay, count = figure.subplots(1, 3)
    patterns, names = syntactic.syntactic_patterns(run.seed), syntactic.LEXICAL_CATEGORIES[:5]
    printed, fitted = (_depths(patterns, literal)[:5] for literal in (True, False))
    depth.bar(np.arange(5) - 0.2, printed, 0.4, label="as printed")
    depth.bar(np.arange(5) + 0.2, fitted, 0.4, label="our factors")
    depth.axhline(1, color="k", linestyle=":", label="a pattern stored once")
    depth.set_xticks(range(5), names)
    depth.set(ylabel="field of a category on its own states")
    depth.legend()
    for name, start in product(_GROUPINGS, ("rest", "0")):
        keys = [(name, start, scale) for scale in scales]
        stay.plot(scales, [np.mean([_first_stay(t) for t in runs[key]]) for key in keys], "o-")
        label = f"{name}, θ⁰ from {start}"
        count.plot(scales, [np.mean(returns[key]) for key in keys], "o-", label=label)
    count.axhline(7, color="k", linestyle=":", label="Fig. 4-13")
    stay.set(xlabel="factor on all weights", ylabel="seconds until the cued noun ends")
    count.set(xlabel="factor on all weights", ylabel="nouns and verbs in 4.5 s")
    count.legend(fontsize=8)

    best = max(returns, key=lambda key: np.mean(returns[key]))
    findings = [
        Finding.describe("depth of noun, as printed", printed[0]),
        Finding.describe("depth of verb, as printed", printed[1]),
        Finding.describe("depth of noun, our factors", fitted[0]),
        Finding.describe(
            "nouns and verbs in 4.5 s at the best setting: {}, θ⁰ from {}, × {}".format(*best),
            mean_of(returns[best], (0, np.inf)),
            7,
            source="Fig. 4-13",
        ),
    ]
    return Outcome(findings, figure)


def _latch(backend: str, seed: int, **options: Any) -> "Trace":
    from nengo_parsing.potts import latch_syntax

    return latch_syntax(cue=cue_of(seed), backend=backend, seed=seed, **options)


def _scaled(
    backend: str, seed: int, groups: str, start: str, scale: float, seconds: float
) -> "Trace":
    from nengo_parsing.potts import PottsNetwork, syntactic, thesis
    from nengo_parsing.potts.readout import around
    from nengo_parsing.potts.vocabulary import vocabulary

    patterns = syntactic.syntactic_patterns(seed)
    factors = {tuple(group.split("+")): scale for group in groups.split()}
    network = PottsNetwork(
        patterns.words,
        thesis.units_at_pace(0.5, initial_state={"theta_0": Choice([0])} if start == "0" else None),
        association=syntactic.successions(0.1) * syntactic.normalisation(patterns.words, factors),
        n_inputs=thesis.SYNTACTIC_INPUTS,
        seed=seed,
    )
    with around(network) as model:
        network.cue(vocabulary().number("church"))
    watched = [(network, patterns.categories, syntactic.LEXICAL_CATEGORIES)]
    return follow(model, watched, seconds, backend, QUICK_DT)[0]


def _depths(patterns: Any, literal: bool) -> np.ndarray:
    """The mean field that each lexical category, if it were active, would give its own states."""
    from custom_neurons import PottsWeights
    from nengo_parsing.potts.syntactic import association

    states = patterns.categories.activity
    weights = PottsWeights(patterns.words, association=association(patterns.words, 0, literal))
    return np.sum(weights.field(states) * states, axis=1) / states.sum(axis=1)


def _first_stay(trace: "Trace") -> float:
    return next((trace.times[found.stop - 1] for found in trace.retrievals), 0.0)
