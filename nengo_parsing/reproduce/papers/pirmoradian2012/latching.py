"""Latching among random patterns: Pirmoradian (2012), sections 3.2 and 4.1."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import fresh_seeds, over_seeds

if TYPE_CHECKING:
    from nengo_parsing.potts import Trace

Setting = tuple[tuple[str, float], ...]

PHASES = ("no latching", "finite latching", "infinite latching", "stable attractor")
_DOUBLED: Setting = (("tau_1", 0.02), ("tau_2", 0.4), ("tau_3", 20.0))
_FIGURES: list[list[Setting]] = [
    [(), *[(("threshold", u),) for u in (0.1, 0.2, 0.3)]],
    [(("w", 1.4),), (), (("w", 1.8),), (("w", 2.0),)],
    [(("beta", beta),) for beta in (3.0, 4.0, 6.0, 8.0)],
    [(), _DOUBLED, (("tau_2", 0.4),), (("tau_3", 1.0),)],
]


@experiment("potts-latching", "Pirmoradian 2012, section 4.1.4")
def latching(run: Run) -> Outcome:
    """With random patterns, the network says about 11 words in 4.5 s."""
    from nengo_parsing.potts.readout import draw_trace

    (traces,) = over_seeds(run, _trial, {"": {"seconds": 2.0 if run.small else 4.5}}, 12).values()
    counts = [len(trace.retrievals) for trace in traces]
    figure = new_figure(10, 3.4)
    example, histogram = figure.subplots(1, 2, width_ratios=[3, 1])
    draw_trace(example, traces[0])
    example.set(xlabel="time (s)", ylabel="overlap")
    histogram.bar(*np.unique(counts, return_counts=True))
    histogram.set(xlabel="words in 4.5 s", ylabel="seeds")
    # The runs of Figs. 4-9 to 4-14 have 11 to 16 words, and the tolerance is half that range.
    return Outcome([Finding.within("words in 4.5 s", 11, mean_of(counts), 2.5)], figure)


@experiment("potts-parameters", "Pirmoradian 2012, Figs. 4-1 to 4-4")
def parameters(run: Run) -> Outcome:
    """How U, w, β and the time constants change latching."""
    from nengo_parsing.potts.readout import draw_trace

    seconds = 1.5 if run.small else 4.5
    settings = {each: {"seconds": seconds, **dict(each)} for row in _FIGURES for each in row}
    runs = over_seeds(run, _trial, settings, 4)
    figure = new_figure(14, 10)
    for row, panels in zip(_FIGURES, figure.subplots(4, 4, sharex=True, sharey=True), strict=True):
        for setting, axes in zip(row, panels, strict=True):
            draw_trace(axes, runs[setting][0])
            name = ", ".join(f"{key} = {value:g}" for key, value in setting)
            axes.set_xlabel(name or "the constants of section 4.1")
    figure.supxlabel("time (s)")
    figure.supylabel("overlap")
    return Outcome(_effects(runs), figure)


def _effects(runs: "dict[Setting, list[Trace]]") -> list[Finding]:
    def values(measure: Callable, **setting: float) -> np.ndarray:
        return np.array([measure(trace) for trace in runs[tuple(setting.items())]], float)

    def deaths(quantity: str, source: str, kind: str = "replication", **setting: float) -> Finding:
        died, usual = values(_died, **setting), 100 * values(_died).mean()
        share = percent_of(int(died.sum()), len(died))
        test = f"above the {usual:.0f} of U = 0, β = 5"
        agrees = share.value > usual
        return Finding.judged(quantity, "more", share, test, agrees, source=source, kind=kind)

    def change(quantity: str, claim: str, source: str, measure: Callable, **to: float) -> Finding:
        ratio: Estimate = mean_of(values(measure, **to) / values(measure))
        low, high = ratio.interval or (ratio.value, ratio.value)
        side, agrees = ("above", low > 1) if claim == "longer" else ("below", high < 1)
        return Finding.judged(quantity, claim, ratio, f"interval {side} 1", agrees, source=source)

    by_w = [values(_words, **w) for w in ({"w": 1.4}, {}, {"w": 1.8}, {"w": 2.0})]
    means = np.mean(by_w, axis=1)
    listed, falls = ", ".join(f"{words:.1f}" for words in means), np.all(np.diff(means) < 0)
    about = {"source": "Fig. 4-2", "n": len(by_w[0])}
    return [
        deaths("% of runs that die at U = 0.3", "Fig. 4-1", threshold=0.3),
        Finding.judged("words at w = 1.4 to 2.0", "ever fewer", listed, "falling", falls, **about),
        deaths("% of runs that die at β = 4", "Fig. 4-3", beta=4.0),
        deaths("the same at β = 3, below the figure's range", "Fig. 4-3", "fitted", beta=3.0),
        change("time in a word, β = 8 over 5", "longer", "Fig. 4-3", _stay, beta=8.0),
        change("words, all τ doubled over not", "fewer", "Fig. 4-4b", _words, **dict(_DOUBLED)),
        change("time in a word, τ2 doubled over not", "longer", "Fig. 4-4c", _stay, tau_2=0.4),
        change("rivals' overlaps, τ3 = 1 s over 10 s", "lower", "Fig. 4-4d", _rival, tau_3=1.0),
    ]


def _trial(backend: str, seed: int, seconds: float, **constants: Any) -> "Trace":
    from custom_neurons import Potts
    from nengo_parsing.potts import SemanticSpeaker, speak

    speaker = SemanticSpeaker(Potts(**constants), seed=seed)
    return speak(speaker, seconds=seconds, backend=backend).semantic


def _words(trace: "Trace") -> float:
    return len(trace.retrievals)


def _died(trace: "Trace") -> float:
    return trace.overlaps[-1].max() < 0.1


def _stay(trace: "Trace") -> float:
    return float(np.mean([retrieval.stop - retrieval.start for retrieval in trace.retrievals]))


def _rival(trace: "Trace") -> float:
    """The root mean square overlap of all but the leading pattern."""
    return np.sqrt(np.mean(np.sort(trace.overlaps, axis=1)[:, :-1] ** 2))


@experiment("potts-phases", "Pirmoradian 2012, Fig. 3-3")
def phases(run: Run) -> Outcome:
    """As w rises: no latching, finite latching, infinite latching, a stable attractor."""
    ws = [0.0, 2.0] if run.small else [0.0, 0.3, 0.45, 0.6, 0.75, 0.9, 1.1, 1.4, 1.7, 2.0]
    temperatures = [0.1] if run.small else [0.06, 0.1, 0.14]
    points = list(itertools.product(temperatures, ws))
    found = np.array(
        run.map(
            partial(_phase, fresh_seeds(run, 1)[0], run.backend, 0.5 if run.small else 3), points
        )
    )
    grid = found.reshape(len(temperatures), len(ws))

    figure = new_figure(8, 3.6)
    axes = figure.subplots()
    for phase, (name, marker) in enumerate(zip(PHASES, "xo^s", strict=True)):
        temperature, w = np.array(points)[found == phase].T
        axes.plot(w, temperature, marker, label=name, markersize=9)
    axes.set(xlabel="w", ylabel="T = 1/β")
    figure.legend(loc="outside upper center", ncols=4)
    out_of_order = int(np.sum(np.diff(grid, axis=1) < 0))
    # The figure gives no time constants, and ours were chosen to show it.
    findings = [
        Finding.within("phases found", 4, len(set(found)), 0, kind="fitted"),
        Finding.within("steps in w against the phases' order", 0, out_of_order, 0, kind="fitted"),
    ]
    return Outcome(findings, figure)


def _phase(seed: int, backend: str, seconds: float, point: tuple[float, float]) -> int:
    from custom_neurons import Potts, PottsPatterns
    from nengo_parsing.potts import PottsNetwork, latch

    temperature, w = point
    units = Potts(7, 1 / temperature, 0.1, w, tau_1=0.0033, tau_2=0.1, tau_3=1000.0)
    network = PottsNetwork(PottsPatterns.random(140, 600, seed=seed), units, n_inputs=90, seed=seed)
    trace = latch(network, 0, seconds, backend)
    if trace.overlaps[-1].max() < 0.1:
        return int(len(set(trace.sequence)) > 1)
    return 3 if trace.overlaps[:, 0].min() > 0.5 else 2
