"""Rewrites that leave less to do in a step, and change the probed signals by rounding at most."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import nengo
import numpy as np
from nengo.builder import Signal

from event_backend.clocked.linear import Linear
from event_backend.clocked.neurons import Neurons, Population
from event_backend.clocked.recording import unpacked
from event_backend.clocked.rousing import let_sleep
from event_backend.clocked.synapses import Filter
from event_backend.clocked.task import FEW, Alias, Graph, is_flat, is_whole

_LONGEST_REFRACTORY = 30
"""In units of ``tau_rc``. The fused kernel takes the exponential of it."""


def fuse(
    graph: Graph, rastered: Iterable[Signal], dt: float, as_released: bool = False
) -> dict[Signal, Population]:
    """Rewrite the graph, and return the population behind each fused neuron output.

    The ``rastered`` outputs are probed, but their spikes may be recorded as bits. ``as_released``
    keeps to the rewrites that pickles of format 1 were laid out by.
    """
    rastered = set(rastered)
    fusable = {task.output: task for task in graph.of_type(Neurons) if _is_fusable(graph, task)}
    graph.probed |= rastered - set(fusable)
    currents = {task.current for task in fusable.values()}
    _drop_silent_sources(graph)
    for task in graph.of_type(Filter):
        _filter_before_fan_out(graph, task)
    for signal in list(graph.zeroed):
        if signal not in currents:
            _skip_temporary(graph, signal)
    for task in graph.of_type(Filter):
        _weigh_before_filter(graph, task, as_released)
    # Decoders first: a population must not take another's spikes for an input to encode.
    spikes = {output: _drive_by_spikes(graph, task, dt) for output, task in fusable.items()}
    fused = {out: _fuse_population(graph, task, spikes[out], dt) for out, task in fusable.items()}
    return fused if as_released else {out: let_sleep(graph, task) for out, task in fused.items()}


def _is_fusable(graph: Graph, task: Neurons) -> bool:
    cell = task.cell
    if type(cell).step not in (nengo.LIF.step, nengo.AdaptiveLIF.step):
        return False
    refractory = task.state["refractory_time"]
    longest = max(cell.tau_ref, refractory.initial_value.max())
    is_watched = refractory in graph.probed or graph.readers(refractory)
    is_alone = all(graph.writers(signal) == [task] for signal in task.sets)
    return is_alone and not is_watched and longest < _LONGEST_REFRACTORY * cell.tau_rc


def _drop_silent_sources(graph: Graph) -> None:
    """Such as the input of an ensemble that has connections to its neurons only."""
    for task in graph.of_type(Linear):
        if task.source.base in graph.zeroed and not graph.writers(task.source):
            graph.remove(task)


def _sole_writer(graph: Graph, signal: Signal) -> Linear | None:
    """The task that makes all of a temporary signal which has one reader."""
    if not graph.is_temporary(signal) or len(graph.readers(signal)) != 1:
        return None
    writers = graph.writers(signal)
    if len(writers) == 1 and type(writers[0]) is Linear and is_whole(writers[0].target):
        return writers[0]
    return None


def _skip_temporary(graph: Graph, signal: Signal) -> None:
    """Join two linear tasks in a row, unless that would multiply two matrices."""
    first = _sole_writer(graph, signal)
    if first is None:
        return
    (second,) = graph.readers(signal)
    if type(second) is not Linear or second is first or not is_whole(second.source):
        return
    if not (first.is_diagonal or second.is_diagonal):
        return
    if is_flat(first.source, second.target) or (first.is_diagonal and second.is_diagonal):
        graph.remove(first, second)
        graph.add(second.after(first))
        del graph.zeroed[signal]


def _filter_before_fan_out(graph: Graph, task: Filter) -> None:
    """Where all the targets get the same input, as in inhibition, filter it once for all."""
    first = _sole_writer(graph, task.source)
    if first is None or not first.is_dense or task.output.size < FEW or task.output.is_view:
        return
    if task.state or not task.lags or task.output in graph.probed:
        return
    row = first.weights[:1]
    if not np.array_equal(row[0], first.weights[-1]) or (first.weights != row).any():
        return
    before, after = (graph.private(task.output, name, np.zeros(1)) for name in ("sum", "common"))
    graph.aliases[task.output] = Alias(
        after,
        lambda x: np.full(task.output.shape, x[0]),
        lambda x: None if np.ptp(x) else x.flat[:1],
    )
    graph.unfaithful.add(task.output)
    graph.remove(first, task)
    del graph.zeroed[task.source]
    graph.zeroed.update(dict.fromkeys([before, task.output]))
    graph.add(Linear(before, first.source, row), replace(task, output=after, source=before))
    graph.add(Linear(task.output, after, np.ones((task.output.size, 1))))


def _weigh_before_filter(graph: Graph, task: Filter, as_released: bool) -> None:
    """Move the neurons' gains from behind a filter into the weights before it."""
    first, readers = _sole_writer(graph, task.source), graph.readers(task.output)
    if first is None or task.state or task.output in graph.probed or len(readers) != 1:
        return
    (second,) = readers
    if type(second) is not Linear or second is first or second.source is not task.output:
        return
    # A gain of 0 would lose the filter's state, which counts again if the gain is edited.
    if second.is_diagonal and not second.is_identity and (as_released or second.weights.all()):
        gains = np.where(second.weights == 0, 1.0, second.weights)
        gains = gains.reshape(task.output.shape) if gains.ndim else gains
        scaled = graph.private(task.output, "weighed", task.output.initial_value)
        graph.aliases[task.output] = Alias(scaled, lambda x: x / gains, lambda x: x * gains)
        graph.stored_as[task.output] = scaled
        graph.unfaithful.add(first.target.base)
        graph.remove(first, second)
        graph.add(replace(second, target=first.target).after(first))
        graph.add(replace(second, weights=np.array(1.0)))


def _drive_by_spikes(graph: Graph, task: Neurons, dt: float) -> Signal:
    """Let the matrices that read an ensemble's output read its spikes as bits, and return those."""
    spikes = graph.private(task.output, "spikes", np.zeros(-(-task.output.size // 64), np.int64))
    for reader in graph.readers(task.output):
        is_matrix = isinstance(reader, Linear) and not reader.is_diagonal
        if is_matrix and is_whole(reader.source) and is_flat(reader.target):
            graph.remove(reader)
            weights = reader.weights * (task.cell.amplitude / dt)
            graph.add(replace(reader, source=spikes, weights=weights))
    return spikes


def _absorb_inputs(graph: Graph, current: Signal) -> tuple[np.ndarray, list, Signal | None]:
    """Take the bias and encoders out of the graph. Return them, and any current that is left."""
    bias = np.zeros(current.size)
    encoders: list[tuple[Signal, np.ndarray]] = []
    if not graph.is_temporary(current) or graph.readers(current):
        return bias, encoders, current
    for writer in graph.writers(current):
        if type(writer) is not Linear or not is_whole(writer.target) or writer.from_spikes:
            continue
        source = writer.source
        is_fixed = source.readonly and source.base not in graph.live and not graph.writers(source)
        if writer.is_diagonal and is_fixed:
            graph.baked.add(source.base)
            bias += writer.weights * source.initial_value.ravel()
            graph.remove(writer)
        elif writer.is_dense:
            encoders.append((source, writer.weights))
            graph.remove(writer)
    match graph.writers(current):
        case []:
            extra = None
        case [Linear(is_identity=True) as copy] if _can_be_extra(copy):
            graph.remove(copy)
            extra = copy.source.base
        case _:
            graph.unfaithful.add(current)
            return bias, encoders, current
    del graph.zeroed[current]
    return bias, encoders, extra


def _can_be_extra(copy: Linear) -> bool:
    """A read-only signal stays where Nengo has it, with no room for a whole vector."""
    return is_whole(copy.target) and is_whole(copy.source) and not copy.source.readonly


def _refractory_alias(graph: Graph, refractory: Signal, tau_rc: float, dt: float) -> Alias:
    def to_share(left: np.ndarray) -> Any:
        return (
            -np.expm1((left - dt) / tau_rc) if left.max() < _LONGEST_REFRACTORY * tau_rc else None
        )

    def to_time(share: np.ndarray) -> np.ndarray:
        return dt + tau_rc * np.log1p(-np.minimum(share, math.nextafter(1, 0)))

    share = graph.private(refractory, "refractory share", to_share(refractory.initial_value))
    return Alias(share, to_time, to_share)


def _fuse_population(graph: Graph, task: Neurons, spikes: Signal, dt: float) -> Population:
    graph.remove(task)
    bias, encoders, extra = _absorb_inputs(graph, task.current)
    needs_floats = task.output in graph.probed or graph.readers(task.output)
    refractory = task.state["refractory_time"]
    graph.aliases[refractory] = _refractory_alias(graph, refractory, task.cell.tau_rc, dt)
    if not needs_floats:
        size, height = task.output.size, task.cell.amplitude / dt
        graph.aliases[task.output] = Alias(spikes, lambda x: unpacked(x)[:size] * height, None)
    population = Population(
        cell=task.cell,
        bias=bias,
        encoders=encoders,
        extra=extra,
        output=task.output if needs_floats else None,
        spikes=spikes,
        voltage=task.state["voltage"],
        share=graph.aliases[refractory].stored,
        adaptation=task.state.get("adaptation"),
    )
    graph.add(population)
    return population
