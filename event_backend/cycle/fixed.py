"""Lays out the weights that never change, so that spikes spread through them quickly.

The neurons of an assembly often have the same synapses. Such neighbours share one row, which is
read once however many of them fire.
"""

import nengo
import numpy as np
from nengo.builder import Model

from event_backend.cycle.arrays import LEARNS, MATRIX, Matrices, PlainRows, Wiring
from event_backend.cycle.neurons import Neurons

_LEAST_TARGETS = 16
_MOST_SOURCES = 2**16  # so that a sum of 16-bit weights fits in 32 bits
_KINDS = {1: np.int8, 2: np.int16, 8: np.float64}  # by their bytes
_SAMPLE = 8  # rows, from which a pattern is guessed before it is checked
_MOST_PLAIN_SYNAPSES = 2**19  # with more, it pays better to fetch them ahead of time,
_WELL_SHARED, _MOST_TRIED = 0.8, 2**21  # unless sharing leaves only this part of up to so many
_NONE = np.empty(0, np.uint32)
_NO_ROWS = PlainRows(_NONE, _NONE, _NONE, np.empty(0))


def is_full(model: Model, connection: nengo.Connection) -> bool:
    """Tell whether a connection is a fixed, well filled matrix between two runs of neurons."""
    if type(connection.transform) is not nengo.Dense or connection.learning_rule_type is not None:
        return False
    weights = model.params[connection].weights
    slices = connection.pre_slice, connection.post_slice
    return (
        np.ndim(weights) == 2
        and len(weights) >= _LEAST_TARGETS
        and all(isinstance(part, slice) and part.step in (None, 1) for part in slices)
        and np.count_nonzero(weights[:, :256]) > weights[:, :256].size // 4
    )


def gather(model: Model, connections: list[nengo.Connection], neurons: Neurons) -> Matrices:
    """Lay out the weights of connections that are `is_full`."""
    kept: dict[int, list[np.ndarray]] = {size: [np.empty(0, kind)] for size, kind in _KINDS.items()}
    records, ends, starts, n_sources = [], dict.fromkeys(_KINDS, 0), [np.empty(0, np.int64)], 0
    for connection in connections:
        weights = model.params[connection].weights.T
        is_new = np.append(True, (weights[1:] != weights[:-1]).any(axis=1))
        rows, scale, repeat = _packed(weights if is_new.all() else weights[is_new], len(weights))
        source = _first(connection.pre_obj, connection.pre_slice, neurons)
        target = _first(connection.post_obj, connection.post_slice, neurons)
        size, (n_rows, n_targets) = rows.itemsize, weights.shape
        records.append((source, n_rows, target, n_targets, n_sources, size, scale, repeat))
        starts.append(ends[size] + rows.shape[1] * (np.cumsum(is_new) - 1))
        kept[size].append(rows.ravel())
        ends[size] += rows.size
        n_sources += n_rows
    matrices = np.sort(np.array(records, MATRIX), order="source", kind="stable")
    sums = np.zeros(neurons.size if records else 0, np.int32)
    small, whole, real = map(np.concatenate, kept.values())
    return Matrices(matrices, np.concatenate(starts), whole, real, sums, small)


def plain_rows(wiring: Wiring) -> PlainRows:
    """Copy the wiring to one row for each neuron, if it is small and most of it never learns."""
    rules = wiring.rules[wiring.rows["connection"]]
    lengths, learns = (
        wiring.rows["end"] - wiring.rows["begin"],
        rules["compensatory"] | rules["binds"],
    )
    if len(wiring.weights) > _MOST_TRIED or 2 * lengths[learns].sum() > len(wiring.weights):
        return _NO_ROWS
    edges, places = np.append(0, np.cumsum(lengths)), np.arange(len(wiring.weights))
    order = places + np.repeat(wiring.rows["begin"] - edges[:-1], lengths)
    targets, weights = wiring.targets[order], wiring.weights[order]
    sizes = np.diff(edges[wiring.first_row])
    owner = np.repeat(np.arange(len(sizes)), sizes)
    before = places - sizes[owner]
    is_new = np.diff(sizes, prepend=-1) != 0
    is_new[owner[(targets != targets[before]) | (weights != weights[before])]] = True
    row_of, bounds = np.cumsum(is_new) - 1, np.append(0, np.cumsum(sizes[is_new]))
    row_of[wiring.first_row.searchsorted(np.flatnonzero(learns), "right") - 1] = LEARNS
    kept = is_new[owner]
    if kept.sum() > max(_MOST_PLAIN_SYNAPSES, _WELL_SHARED * len(kept)):
        return _NO_ROWS
    return PlainRows(
        row_of.astype(np.uint32), bounds.astype(np.uint32), targets[kept], weights[kept]
    )


def _packed(rows: np.ndarray, n_sources: int) -> tuple[np.ndarray, int, int]:
    """Return the rows in the fewest bytes that lose nothing, and their ``scale`` and ``repeat``."""
    with np.errstate(invalid="ignore"):
        whole = rows.astype(np.int16, copy=False)
    if n_sources >= _MOST_SOURCES or not (whole is rows or np.array_equal(whole, rows)):
        return rows.astype(float, copy=False), 1, 1
    repeat = _run_length(whole) if _run_length(whole[:_SAMPLE]) > 1 else 1
    whole, scale = whole[:, ::repeat], max(int(np.gcd.reduce(whole[:_SAMPLE].astype(int), None)), 1)
    small = (whole if scale == 1 else whole // scale).astype(np.int8)
    is_exact = np.array_equal(small if scale == 1 else small * np.int32(scale), whole)
    return (small, scale, repeat) if is_exact else (whole, 1, repeat)


def _run_length(rows: np.ndarray) -> int:
    """The greatest length of the runs of equal columns into which a matrix can be cut."""
    changes = np.flatnonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)) + 1
    return int(np.gcd.reduce(np.append(changes, rows.shape[1])))


def _first(own: nengo.ensemble.Neurons, part: slice, neurons: Neurons) -> int:
    return neurons.span[own.ensemble].start + part.indices(own.size_in)[0]
