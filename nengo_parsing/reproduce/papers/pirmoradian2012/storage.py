"""How many patterns a Potts network can store, against eq. 3.6 of Pirmoradian (2012)."""

from functools import partial
from typing import Any, NamedTuple

import nengo
import numpy as np
from nengo.dists import Choice

from custom_neurons import Potts, PottsPatterns
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import over_seeds

_FRESH = {name: Choice([0.0]) for name in ("r", "theta", "theta_0")}
_CUE_STEPS, _FREE_STEPS, _CUES = 2, 20, 10
_THRESHOLD, _RECALLED = 0.5, 0.7

# Where half of the cues are recalled in V. Boboeva's published simulations of random patterns,
# for each sparsity, at N = 2,000, C = 200 and S = 5. Her U, β, sweeps and criterion are ours.
_BOBOEVA = {0.1: 1474, 0.2: 1265, 0.3: 1068}
_BOBOEVA_SOURCE = "GitHub vboboeva/Potts-Storage-Capacity, pc_NewPatts_v2_results/Fa, data set 0"
_BOBOEVA_WIDTH = 0.05  # her recall falls from 90% to 10% within this share of the capacity


class Size(NamedTuple):
    """N, C, S and a. The defaults are those of the thesis's semantic sub-network."""

    n_units: int = 541
    n_inputs: int = 88
    n_states: int = 7
    a: float = 0.25


@experiment("potts-capacity", "Pirmoradian 2012, eq. 3.6")
def capacity(run: Run) -> Outcome:
    """We store fewer patterns than the formula says, and as many as its authors' group does."""
    thesis = [Size(60, 24, 3)] if run.small else [Size(n_inputs=c) for c in (44, 88, 145)]
    group = [] if run.small else [Size(2000, 200, 5, a) for a in _BOBOEVA]
    found = over_seeds(run, _capacity, {size: {"size": size} for size in thesis}, 3)
    found |= over_seeds(run, _capacity, {size: {"size": size} for size in group}, 1)

    findings = []
    for size in thesis:
        # The thesis gives its one capacity of this kind, 1,200 for the formula's 1,288, as rough.
        expected = round(formula(*size[1:]))
        quantity, measured = f"capacity at C = {size.n_inputs}", mean_of(found[size])
        findings.append(Finding.within(quantity, expected, measured, round(expected / 10)))
    for size in group:
        quantity, theirs = f"capacity at N = 2,000, C = 200, S = 5, a = {size.a}", _BOBOEVA[size.a]
        width, measured = round(_BOBOEVA_WIDTH * theirs), mean_of(found[size])
        findings.append(Finding.within(quantity, theirs, measured, width, source=_BOBOEVA_SOURCE))

    figure = new_figure(10, 3.8)
    left, right = figure.subplots(1, 2)
    for axes, sizes, name in ((left, thesis, "n_inputs"), (right, group, "a")):
        x = [getattr(size, name) for size in sizes]
        axes.plot(x, [formula(*size[1:]) for size in sizes], "k:", label="eq. 3.6")
        axes.plot(x, [np.mean(found[size]) for size in sizes], "o-", label="ours")
    right.plot(list(_BOBOEVA), list(_BOBOEVA.values()), "x", ms=10, label="Boboeva's simulations")
    left.set(xlabel="C, at N = 541, S = 7, a = 0.25", ylabel="patterns stored", ylim=0)
    right.set(xlabel="a, at N = 2,000, C = 200, S = 5", ylim=0)
    right.legend()
    return Outcome(findings, figure)


@experiment("potts-capacity-limit", "Pirmoradian 2012, eq. 3.6")
def capacity_limit(run: Run) -> Outcome:
    """At U = 0.5, capacity does not approach eq. 3.6 as a falls and C and S grow."""
    base = Size(60, 24, 3) if run.small else Size()
    paths: dict[str, list[Any]] = {
        "n_inputs": [24] if run.small else [44, 88, 176, 352],
        "n_states": [3] if run.small else [3, 7, 10],
        "a": [0.25] if run.small else [0.5, 0.25, 0.1, 0.05],
    }
    sizes = {name: [base._replace(**{name: x}) for x in path] for name, path in paths.items()}
    settings = {size: {"size": size} for path in sizes.values() for size in path}
    found = over_seeds(run, _capacity, settings, 1)

    figure, findings = new_figure(13, 3.8), []
    *panels, theory = figure.subplots(1, 4, sharey=True)
    for axes, letter, (name, path) in zip(panels, "CSa", paths.items(), strict=True):
        ratios = [found[size][0] / formula(*size[1:]) for size in sizes[name]]
        infinite = [mean_field(*size[2:]) / formula(1, *size[2:]) for size in sizes[name]]
        axes.plot(path, ratios, "o-", label="simulated")
        axes.plot(path, infinite, "--", label="mean field, U = 0.5")
        axes.set(xlabel=letter)
        quantity = f"capacity over eq. 3.6 at {letter} = {', '.join(map(str, path))}"
        findings.append(Finding.describe(quantity, ", ".join(f"{r:.2f}" for r in ratios), n=1))

    sparsities = np.geomspace(0.25, 1e-8, 2 if run.small else 9)
    thresholds = [0.5] if run.small else np.arange(0.5, 0.9, 0.025)
    table = np.array(
        [[mean_field(7, a, u) / formula(1, 7, a) for a in sparsities] for u in thresholds]
    )
    theory.semilogx(sparsities, table[0], "--", color="C1", label="mean field, U = 0.5")
    theory.semilogx(sparsities, table.max(axis=0), color="C2", label="mean field, best U")
    theory.set(xlabel="a")
    for axes in figure.axes:
        axes.axhline(1, color="k", linestyle=":")
    panels[0].set(ylabel="capacity over eq. 3.6", ylim=(0, 1.6))
    panels[0].legend()
    theory.legend()
    for name, row in (("U = 0.5", table[0]), ("the best U", table.max(axis=0))):
        findings.append(Finding.describe(f"mean field over eq. 3.6, a = 0.25, {name}", row[0]))
        findings.append(Finding.describe(f"the same at a = 1e-8, {name}", row[-1]))
    return Outcome(findings, figure)


def formula(n_inputs: int, n_states: int = 7, a: float = 0.25) -> float:
    """Return the capacity by eq. 3.6."""
    logarithm = np.log(2 * n_states / (a * np.sqrt(np.log(n_states / a))))
    return float(n_inputs * n_states**2 / (4 * a * logarithm))


def mean_field(n_states: int, a: float, threshold: float = _THRESHOLD) -> float:
    """Return the patterns that can be stored for each input, as C → ∞ and C/N → 0.

    There the other patterns add Gaussian noise to each state, of variance (p/C) q / S², where q
    is the share of active units. The overlap m and q are iterated from the pattern itself.
    """
    from scipy.special import log_ndtr, ndtr

    share, z = a / n_states, np.linspace(-7, 7, 281)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def recalls(load: float) -> bool:
        m, q = 1.0, a
        for _ in range(60):
            noise = np.sqrt(load * q) / n_states
            needed = (threshold - m * (1 - share)) / noise
            wins = weights @ ndtr(m / noise + np.maximum(z, needed)) ** (n_states - 1)
            quiet = log_ndtr((threshold + m * share) / noise)
            silent = ndtr(needed) * np.exp((n_states - 1) * quiet)
            q = a * (1 - silent) - (1 - a) * np.expm1(n_states * quiet)
            m = (a * (wins - silent) - share * q) / (a * (1 - share))
            if m < _RECALLED or q > 3 * a:
                return False
        return True

    return bisect(recalls, 0.1 * formula(1, n_states, a), 3 * formula(1, n_states, a), 10)


def bisect(holds: Any, low: float, high: float, n_steps: int) -> float:
    """Find where ``holds`` turns false, by halving the ratio of the bounds."""
    for _ in range(n_steps):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return float(np.sqrt(low * high))


def _capacity(backend: str, seed: int, size: Size) -> float:
    """The number of patterns at which half of the cues are recalled, to within 2%."""
    recall, most = partial(_recall, size, seed, backend), 1.1 * formula(*size[1:])
    few_inputs = size.n_inputs * size.a < 15  # then a pattern's own signal is noisy
    low, n_steps = (most / 25, 7) if few_inputs else (most / 3, 5)
    return round(bisect(lambda p: recall(max(round(p), _CUES)) >= 0.5, low, most, n_steps))


def _recall(size: Size, seed: int, backend: str, n_patterns: int) -> float:
    patterns = PottsPatterns.random(n_patterns, size.n_units, size.n_states, size.a, seed)
    return recall_of(patterns, size, seed, backend)


def recall_of(patterns: PottsPatterns, size: Size, seed: int, backend: str) -> float:
    """The share of cued patterns whose overlap stays above 0.7, without adaptation or noise."""
    from nengo_parsing.potts import PottsNetwork
    from nengo_parsing.potts.readout import simulator

    units = Potts(size.n_states, 200.0, _THRESHOLD, 0.0, 1e-6, np.inf, np.inf, _FRESH)
    period = _CUE_STEPS + _FREE_STEPS
    cues = np.zeros((_CUES, period, patterns.n_neurons))
    cues[:, :_CUE_STEPS] = 200 * patterns.activity[:_CUES, None] - 100
    with nengo.Network(seed=seed) as model:
        network = PottsNetwork(patterns, units, n_inputs=size.n_inputs, seed=seed)
        shown = nengo.Node(nengo.processes.PresentInput(np.concatenate(cues), 0.001))
        nengo.Connection(shown, network.neurons, synapse=None)
        probe = nengo.Probe(network.neurons)
    with simulator(model, backend) as sim:
        sim.run_steps(_CUES * period)
    overlaps = patterns.overlaps(sim.data[probe][period - 1 :: period]).diagonal()
    return float(np.mean(overlaps > _RECALLED))
