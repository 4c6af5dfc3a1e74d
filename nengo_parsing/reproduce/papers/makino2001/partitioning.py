"""Makino 2001, section 4.6: the work that incremental partitioning does.

The thesis gives no constants, so its counts cannot be matched. Its claims are about their order.
These experiments are about the continuous engine, and run on it whatever the backend.
"""

import math
from functools import partial
from typing import Any

import nengo
import numpy as np

from custom_neurons import SRM
from custom_neurons.srm.kernels import Exponential, Kernel, Sine
from event_backend import Partitioning, Simulator
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.makino2001.srm_network import RandomSRMs

_ORDERS = (0, 1, 2)
_PRECISION = 1e-8  # the thesis's
_TABLE_4_1 = {
    (0, True): 142_057,
    (0, False): 179_624,
    (1, True): 55_326,
    (1, False): 91_995,
    (2, True): 53_790,
    (2, False): 90_348,
}
_KINDS = ("0th", "1st", "2nd", "dt")


def _fewer(quantity: str, published: float, count: int, than: int) -> Finding:
    """Test that one count is below another, and show both the thesis's ratio and ours."""
    return Finding.judged(quantity, round(published, 3), count / than, "< 1", count < than)


def _first_order(quantity: str, published: float, count: int, than: int) -> Finding:
    """Give no verdict: order 1 saves a third to a half of what the thesis reports."""
    return Finding.describe(quantity, count / than, round(published, 3))


def _run_network(seed: int, duration: float, choice: tuple[int, bool]) -> tuple[dict, np.ndarray]:
    order, filters = choice
    network, probe = RandomSRMs.draw(seed, duration).network()
    partitioning = Partitioning(order, filters, filters)
    with Simulator(network, progress_bar=False, partitioning=partitioning) as sim:
        sim.run(duration)
        return sim.counters, np.concatenate(sim.spike_times(probe))


@experiment("partitioning-table", "Makino 2001, Table 4.1")
def partitioning_table(run: Run) -> Outcome:
    """Higher orders and filtering save work, and the spikes stay the same."""
    results = run.map(partial(_run_network, run.seed, 1.0 if run.small else 10.0), _TABLE_4_1)
    counts = {choice: counters for choice, (counters, _) in zip(_TABLE_4_1, results, strict=True)}
    first = results[0][1]
    difference = max(
        np.abs(spikes - first).max() if len(spikes) == len(first) else math.inf
        for _, spikes in results
    )
    findings = [Finding.at_most("spike_time_difference", None, difference, _PRECISION)]
    for choice, than in [
        ((0, True), (0, False)),
        ((1, False), (0, False)),
        ((1, True), (1, False)),
        ((2, False), (1, False)),
        ((2, True), (2, False)),
    ]:
        name = " over ".join(f"order {order}" + " filtered" * on for order, on in (choice, than))
        partitions = (counts[key]["partitions"] for key in (choice, than))
        ratio = _TABLE_4_1[choice] / _TABLE_4_1[than]
        compare = _first_order if choice == (1, False) else _fewer
        findings.append(compare(f"partitions, {name}", ratio, *partitions))
    filtered, plain = counts[2, True], counts[2, False]
    rescheduled = filtered["rescheduled"], plain["rescheduled"]
    findings += [
        _fewer("rescheduled, filtered over plain", 23_545 / 56_350, *rescheduled),
        Finding.describe("filtered_by_gradient", filtered["filtered_by_gradient"], 26_720),
        Finding.describe("filtered_by_envelope", filtered["filtered_by_envelope"], 9_838),
    ]
    return Outcome(findings, _draw_table(counts))


def _draw_table(counts: dict[tuple[int, bool], dict]) -> Any:
    figure = new_figure()
    axes = figure.subplots()
    names = [f"order {order}\n{'filtered' if on else 'plain'}" for order, on in counts]
    bottom = np.zeros(len(counts))
    for kind in _KINDS:
        heights = [counters[f"partitions_{kind}"] for counters in counts.values()]
        axes.bar(names, heights, bottom=bottom, label=kind.replace("dt", "Δt"))
        bottom += heights
    axes.plot(names, list(_TABLE_4_1.values()), "kD", label="the thesis's total")
    axes.set(ylabel="partitions", title=f"{counts[2, True]['spikes']:,} spikes (thesis: 6,276)")
    axes.legend()
    return figure


def _first_spike(drive: Kernel, duration: float, order: int) -> tuple[float, list[float]]:
    """The time of the first spike, and when each partition before it began, to within a step."""
    srm = SRM(drive=drive, tau_ref=2 * duration)
    with nengo.Network() as network:
        probe = nengo.Probe(nengo.Ensemble(1, 1, neuron_type=srm, gain=[1], bias=[0]).neurons)
    starts: list[float] = []
    choice = Partitioning(order)
    with Simulator(network, duration / 2000, progress_bar=False, partitioning=choice) as sim:
        while sim.time < duration and not sim.counters["spikes"]:
            sim.step()
            starts += [sim.time] * (sim.counters["partitions"] - len(starts))
        return sim.spike_times(probe)[0][0], starts


def _compare_orders(drive: Kernel, duration: float, published: tuple) -> Outcome:
    spikes, starts = zip(*(_first_spike(drive, duration, order) for order in _ORDERS), strict=True)
    counts = [len(times) for times in starts]
    findings = [Finding.at_most("spike_time_difference", None, np.ptp(spikes), _PRECISION)]
    findings += [
        Finding.describe(f"partitions_order_{order}", counts[order], published[order])
        for order in _ORDERS
    ]
    for order in 1, 2:
        if published[order]:
            name, ratio = (
                f"order {order} over order {order - 1}",
                published[order] / published[order - 1],
            )
            compare = _first_order if order == 1 else _fewer
            findings.append(compare(name, ratio, counts[order], counts[order - 1]))
        else:
            findings.append(
                Finding.at_most(f"order {order} less order 0", None, counts[order] - counts[0], -1)
            )
    figure = new_figure(8, 6)
    t = np.linspace(0, 1.05 * spikes[0], 2000)
    for axes, order in zip(figure.subplots(3, sharex=True), _ORDERS, strict=True):
        axes.plot(t, drive.value(t))
        axes.plot(
            starts[order], drive.value(np.array(starts[order])), "k.", label="a partition starts"
        )
        axes.plot(spikes[order], 1, "r*", markersize=12, label="spike")
        axes.axhline(1, color="grey", linestyle=":")
        axes.set(ylabel="potential", title=f"Order {order}: {counts[order]} partitions")
    axes.set_xlabel("time (s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return Outcome(findings, figure)


@experiment("partitioning-sine", "Makino 2001, Fig. 4.11")
def partitioning_sine(run: Run) -> Outcome:
    """On a sine plus an exponential, order 0 creeps up on a crossing that the others enclose."""
    return _compare_orders(Sine(1.2, 8.0) + Exponential(-2.0, 0.15), 1.0, (19, None, None))


@experiment("partitioning-beats", "Makino 2001, Fig. 4.12")
def partitioning_beats(run: Run) -> Outcome:
    """On two sines that beat, each higher order needs fewer partitions."""
    return _compare_orders(Sine(0.52, 20.0) + Sine(-0.52, 20.5), 2.0, (152, 97, 76))
