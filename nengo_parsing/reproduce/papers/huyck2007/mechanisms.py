"""Binding by synaptic change beside binding by synchrony (Huyck 2007, sections 3.3 and 6)."""

from dataclasses import replace
from functools import partial

import numpy as np

from custom_neurons import FLIF
from nengo_parsing.assemblies.epochs import ASSEMBLY_SIZE
from nengo_parsing.binding import Blueprint, present
from nengo_parsing.binding.paired import N_ASSEMBLIES
from nengo_parsing.binding.task import DELAYS, LETTERS, Properties, Trials
from nengo_parsing.output import new_figure
from nengo_parsing.phase import remember
from nengo_parsing.phase.memory import PERIOD
from nengo_parsing.reproduce.estimates import Estimate, mean_of, median_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.huyck2007.associates import Variant, net_seeds, trained

# Cycles of the binding epoch. The first 50 are left out: the common stimulus aligns them.
_EARLY, _LATE = slice(50, 250), slice(900, 1000)
_PRESENTATIONS = (0.06, 0.1, 0.15, 0.2, 0.3, 0.5)
_TITLES = ("Time to bind (s)", "Persistence (s)", "Bindings held, of 10", "Items in one, of 10")


@experiment("binding-synchrony", "Huyck 2007, figure 6")
def binding_synchrony(run: Run) -> Outcome:
    """Assemblies that LTP binds come to fire in synchrony."""
    n_bindings = 2 if run.small else 10
    trials = partial(_binding_epochs, n_bindings, run.backend)
    epochs = np.concatenate(run.map(trials, net_seeds(run)))
    early, late = (
        np.array([np.corrcoef(epoch[:, cycles])[0, 1:] for epoch in epochs])
        for cycles in (_EARLY, _LATE)
    )

    def by_network(correlations: np.ndarray) -> Estimate:
        return mean_of(np.median(correlations.reshape(-1, n_bindings), axis=1), bounds=(-1, 1))

    findings = [
        Finding.at_most("letter_number_correlation_early", "low", by_network(early[:, 0]), 0.5),
        Finding.at_least("letter_number_correlation_late", "high", by_network(late[:, 0]), 0.8),
        Finding.at_least("letter_bind_correlation_late", "high", by_network(late[:, 1]), 0.6),
    ]
    figure = new_figure(11, 4)
    example, spread = figure.subplots(1, 2, width_ratios=(4, 1))
    for counts, name in zip(epochs[0], ("letter", "number", "bind"), strict=True):
        example.plot(counts, linewidth=0.9, label=name)
    example.set(xlabel="Cycle", ylabel="Neurons firing", title="The first binding epoch (figure 6)")
    example.legend(loc="upper left", ncols=3)
    spread.boxplot([early[:, 0], late[:, 0]], tick_labels=["early", "late"])
    spread.set(ylabel="Correlation of letter and number", title=f"All {len(epochs)}")
    return Outcome(findings, figure)


def _binding_epochs(n_bindings: int, backend: str, seed: int) -> list[np.ndarray]:
    blueprint = trained(Variant(), backend, seed).blueprint
    pairs = np.random.default_rng(seed).integers(N_ASSEMBLIES, size=(n_bindings, 2)).tolist()
    sessions = (
        present(blueprint, [{"letter": a, "number": b}], 10, seed + k, backend, keep_activity=True)
        for k, (a, b) in enumerate(pairs)
    )
    return [np.array([s.activity[name] for name in ("letter", "number", "bind")]) for s in sessions]


@experiment("binding-properties", "Huyck 2007, sections 3.3 and 6")
def binding_properties(run: Run) -> Outcome:
    """Time to bind, persistence and capacity of STP, LTP and the phase memory's synchrony."""
    measured = np.array(run.map(partial(_three_mechanisms, run.backend), net_seeds(run)))
    stp, ltp, phase = (
        dict(zip(Properties._fields, map(median_of, each.T), strict=True))
        for each in measured.swapaxes(0, 1)
    )
    findings = [
        Finding.at_most("stp_time_to_bind", 0.1, stp["time_to_bind"], 0.1),
        Finding.within("ltp_time_to_bind", 10, ltp["time_to_bind"], 5),
        Finding.at_most("synchrony_time_to_bind", "tens of ms", phase["time_to_bind"], 0.1),
        Finding.between("stp_persistence", "2.5 at most", stp["persistence"], 0.5, 2.5),
        # The paper says only by when a binding is gone, which any short life would satisfy.
        Finding.describe("ltp_persistence", ltp["persistence"], "erased within 60"),
        Finding.at_least("synchrony_persistence", "while active", phase["persistence"], DELAYS[-1]),
        Finding.at_least("stp_bindings", "every pair", stp["bindings"], 9),
        Finding.describe("ltp_bindings", ltp["bindings"], 1),
        Finding.between("synchrony_bindings", "10 at most", phase["bindings"], 2, 10),
        Finding.at_least("stp_items", "no limit", stp["items"], 1 + LETTERS[-1]),
        Finding.between("ltp_items", "a few", ltp["items"], 2, LETTERS[-1]),
        Finding.at_least("synchrony_items", "no limit", phase["items"], 1 + LETTERS[-1]),
    ]
    figure = new_figure(11, 3.5)
    for column, axes in enumerate(figure.subplots(1, 4)):
        values = measured[:, :, column]
        axes.bar(["STP", "LTP", "synchrony"], np.median(values, axis=0), color=["C0", "C1", "C2"])
        spread = np.linspace(-0.3, 0.3, len(values))[:, None] + np.arange(3)
        axes.plot(spread, values, "k.", markersize=4)
        axes.set(title=_TITLES[column], yscale="log" if column < 2 else "linear")
    figure.supxlabel("A dot for each network; bars are medians", fontsize=9)
    return Outcome(findings, figure)


@experiment("binding-stp-speed", "Huyck 2007, section 6")
def binding_stp_speed(run: Run) -> Outcome:
    """STP's ten cycles to bind hold for neurons that fire in every cycle, and ours do not."""
    weights = np.array(run.map(partial(_stp_weights, run.backend), net_seeds(run)))
    figure = new_figure(7, 4)
    axes = figure.subplots()
    findings = []
    for name, own in zip(("as published", "without fatigue"), weights.swapaxes(0, 1), strict=True):
        axes.plot(_PRESENTATIONS, own.mean(axis=0), "o-", label=name)
        after_ten = mean_of(own[:, _PRESENTATIONS.index(0.1)])
        findings.append(Finding.describe(f"weight after 0.1 s, {name}", after_ten, 1))
    axes.plot([0, 0.1, _PRESENTATIONS[-1]], [0, 1, 1], "k:", label="firing in every cycle")
    axes.set(xlabel="Presentation (s)", ylabel="Mean fast-bind weight from number to letter")
    axes.legend()
    return Outcome(findings, figure)


def _stp_weights(backend: str, seed: int) -> list[list[float]]:
    usual = trained(Variant("stp"), backend, seed).blueprint
    rested = {
        name: subnet._replace(neuron_type=FLIF(fatigue=0)) for name, subnet in usual.subnets.items()
    }

    def weight(blueprint: Blueprint, seconds: float) -> float:
        after = present(blueprint, [{"letter": 0, "number": 0}], seconds, seed, backend).blueprint
        synapses = after.projections["number to letter"].synapses
        return synapses.weight[np.maximum(synapses.pre, synapses.post) < ASSEMBLY_SIZE].mean()

    variants = usual, replace(usual, subnets=rested)
    return [[weight(each, seconds) for seconds in _PRESENTATIONS] for each in variants]


def _three_mechanisms(backend: str, seed: int) -> list[Properties]:
    stp, ltp = (trained(Variant(name), backend, seed).blueprint for name in ("stp", "ltp"))
    return [
        Trials(stp, 0.5, [0.08] * 10, seed, backend).measure(),
        Trials(ltp, 10, [10], seed, backend).measure(),
        _synchrony(backend, seed),
    ]


def _synchrony(backend: str, seed: int) -> Properties:
    """The same questions for Makino's memory. The seed decides when in a cycle items arrive."""
    arrival = float(np.random.default_rng(seed).uniform(0.25, 0.5))
    pairs = [[f"letter {k}", f"number {k}"] for k in range(N_ASSEMBLIES)]
    one = remember(pairs[:1], [arrival], arrival + DELAYS[-1], backend)
    # An item waits for the theta rhythm, so arrivals are spread evenly over one period.
    waits = [_wait(pairs[0], arrival + PERIOD * k / 5, backend) for k in range(5)]
    held = [delay for delay in DELAYS if one.groups_at(arrival + delay) == pairs[:1]]
    many = remember(pairs, [arrival + 0.25 * k for k in range(len(pairs))], backend=backend)
    items = (["number", *(f"letter {k}" for k in range(count))] for count in LETTERS[::-1])
    whole = (
        item for item in items if remember([item], [arrival], backend=backend).groups == [item]
    )
    return Properties(
        float(np.mean(waits)),
        max(held, default=0),
        sum(group in pairs for group in many.groups),
        len(next(whole, [])),
    )


def _wait(pair: list[str], arrival: float, backend: str) -> float:
    """The time from a pair's arrival to its first volley."""
    volleys = remember([pair], [arrival], backend=backend).volleys
    return min((one.time for one in volleys if len(one.neurons) == 2), default=np.inf) - arrival
