"""Lays out the weights that never change, so that spikes spread through them quickly.

The neurons of an assembly often have the same synapses. Such neighbours share one row, which is
read once however many of them fire.
"""

import nengo
import numpy as np
from nengo.builder import Model

from event_backend.cycle.arrays import (
    BLOCK,
    MATRIX,
    SEGMENT,
    SEGMENTS,
    SHARED_ROW,
    SOURCES,
    TILE,
    Dense,
    Packed,
    Wiring,
    bits_by_block,
)
from event_backend.cycle.neurons import Neurons
from event_backend.native.marks import aligned_zeros

_LEAST_TARGETS = 16
_MOST_SOURCES = 2**24  # so that a sum of bytes fits in 32 bits
_BYTE = 256
_STRIP = 32  # columns
_SAMPLE = 8  # rows, from which a pattern is guessed before it is checked
_MOST_SEGMENTS = 2**19  # with more, it pays better to fetch synapses ahead of time,
_WELL_PACKED, _MOST_TRIED = 0.5, 2**21  # unless packing leaves only this part of up to so many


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


def gather(model: Model, connections: list[nengo.Connection], neurons: Neurons) -> Dense:
    """Lay out the weights of connections that are `is_full`."""
    # The kernels read whole tiles, also past either end.
    small, real = [np.zeros((1, TILE), np.int8)], [np.zeros((1, TILE))]
    records, shared, n_rows = [], [np.empty(0, SHARED_ROW)], 0
    for connection in connections:
        weights = _narrowed(model.params[connection].weights.T)
        is_new = np.append(True, (weights[1:] != weights[:-1]).any(axis=1))
        source = _first(connection.pre_obj, connection.pre_slice, neurons)
        target = _first(connection.post_obj, connection.post_slice, neurons)
        planes, repeat = _planes(weights if is_new.all() else weights.T.compress(is_new, 1).T)
        for plane, scale in planes:
            kept = small if scale else real
            records.append((source, len(weights), target, weights.shape[1], n_rows, scale, repeat))
            lengths = np.full(len(plane), plane.shape[1])
            shared.append(_shared_rows(is_new, lengths, sum(map(np.size, kept)), source))
            kept.append(plane)
            n_rows += len(weights)
    matrices = np.sort(np.array(records, MATRIX), order="source", kind="stable")
    both = (_joined([*kept, kept[0]]) for kept in (small, real))
    return Dense(matrices, _sources(matrices, neurons.size), np.concatenate(shared), *both)


def pack(wiring: Wiring) -> Packed:
    """Copy the synapses that never learn to segments, unless they are too many."""
    rules, size = wiring.rules[wiring.rows["connection"]], len(wiring.first_row) - 1
    owners, learns = (
        np.repeat(np.arange(size), np.diff(wiring.first_row)),
        rules["compensatory"] | rules["binds"],
    )
    if len(wiring.weights) <= _MOST_TRIED:
        segments, sizes = _segments(wiring, wiring.rows[~learns], owners[~learns], size)
        is_new = _differs_from_neighbour(segments, sizes)
        segments = segments[np.repeat(is_new, sizes)]
        if len(segments) <= max(_MOST_SEGMENTS, _WELL_PACKED * len(wiring.weights)):
            listed = bits_by_block(np.bincount(owners[learns], minlength=size) > 0)
            rows = _shared_rows(is_new, sizes[is_new], 0, 0)
            return Packed(bits_by_block(sizes > 0), listed, rows, segments)
    listed = bits_by_block(np.diff(wiring.first_row) > 0)
    return Packed(np.zeros_like(listed), listed, np.empty(0, SHARED_ROW), np.empty(0, SEGMENTS))


def _segments(
    wiring: Wiring, rows: np.ndarray, owners: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the segments of some rows, in their order, and how many each neuron has."""
    targets, weights = wiring.targets, wiring.weights
    is_first = np.ones(len(targets) + 1, bool)
    is_first[1:-1] = (targets[1:] <= targets[:-1]) | (targets[1:] ^ targets[:-1] >= SEGMENT)
    is_first[1:-1] |= weights[1:] != weights[:-1]
    is_first[wiring.rows["begin"]] = True
    edges = np.flatnonzero(is_first)
    lanes = np.add.reduceat(
        np.uint8(1) << targets.astype(np.uint8) % SEGMENT, edges[:-1], dtype=np.uint8
    )
    begins = edges.searchsorted(rows["begin"])
    lengths = edges.searchsorted(rows["end"]) - begins
    order = np.arange(lengths.sum()) + np.repeat(begins - (lengths.cumsum() - lengths), lengths)
    segments, firsts = np.empty(len(order), SEGMENTS), edges[order]
    segments["weight"], segments["lanes"] = weights[firsts], lanes[order]
    segments["target"] = targets[firsts] // SEGMENT * SEGMENT
    return segments, np.bincount(owners, lengths, size).astype(np.int64)


def _differs_from_neighbour(segments: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Mark the neurons whose segments are not those of the neuron before."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    is_new = np.diff(sizes, prepend=-1) != 0
    is_new[owner[segments != segments[np.arange(len(segments)) - sizes[owner]]]] = True
    return is_new


def _shared_rows(is_new: np.ndarray, lengths: np.ndarray, begin: int, first: int) -> np.ndarray:
    """Describe the rows of the neurons from ``first`` on. Those that are new have ``lengths``."""
    rows, number = np.zeros(len(is_new), SHARED_ROW), np.cumsum(is_new) - 1
    rows["begin"], rows["length"] = (begin + lengths.cumsum() - lengths)[number], lengths[number]
    lane = (first + np.arange(len(is_new))) % BLOCK
    starts_run = is_new | (lane == 0)
    rows["alike"] = np.add.reduceat(1 << lane, np.flatnonzero(starts_run))[starts_run.cumsum() - 1]
    return rows


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Put the rows of some matrices end to end. They come transposed, so they go in strips."""
    joined, begin = aligned_zeros(sum(map(np.size, parts)), parts[0].dtype), 0
    for part in parts:
        place = joined[begin : (begin := begin + part.size)].reshape(part.shape)
        for strip in range(0, part.shape[1], _STRIP):
            place[:, strip : strip + _STRIP] = part[:, strip : strip + _STRIP]
    return joined


def _sources(matrices: np.ndarray, size: int) -> np.ndarray:
    is_source, sources = np.zeros(size, bool), np.zeros(size // BLOCK, SOURCES)
    ends, starts = matrices["source"] + matrices["n_sources"], np.arange(0, size, BLOCK)
    for start, end in zip(matrices["source"], ends, strict=True):
        is_source[start:end] = True
    sources["neurons"] = bits_by_block(is_source)
    sources["first"] = np.maximum.accumulate(ends).searchsorted(starts, "right")
    sources["stop"] = matrices["source"].searchsorted(starts + BLOCK)
    return sources


def _narrowed(rows: np.ndarray) -> np.ndarray:
    """Return the rows in 16 bits if that loses nothing, and otherwise as floats."""
    with np.errstate(invalid="ignore"):
        whole = rows.astype(np.int16)
    is_exact = len(rows) < _MOST_SOURCES and np.array_equal(whole, rows)
    return whole if is_exact else rows.astype(float, copy=False)


def _planes(rows: np.ndarray) -> tuple[list[tuple[np.ndarray, int]], int]:
    """Return the rows in the fewest bytes that lose nothing, and their ``repeat``.

    They come as one or two matrices, each with its ``scale``.
    """
    if rows.dtype != np.int16:
        return [(rows, 0)], 1
    repeat = _run_length(rows) if _run_length(rows[:_SAMPLE]) > 1 else 1
    whole, scale = rows[:, ::repeat], max(int(np.gcd.reduce(rows[:_SAMPLE].astype(int), None)), 1)
    if -scale * _BYTE // 2 <= whole.min() and whole.max() < scale * _BYTE // 2:
        small = (whole if scale == 1 else whole // scale).astype(np.int8)
        if scale == 1 or np.array_equal(small * np.int32(scale), whole):
            return [(small, scale)], repeat
    low = whole.astype(np.int8)
    high = (whole.astype(np.int32) - low) // _BYTE
    if high.max() >= _BYTE // 2:  # the very largest weights need a ninth bit
        return [(rows.astype(float), 0)], 1
    return [(low, 1), (high.astype(np.int8), _BYTE)], repeat


def _run_length(rows: np.ndarray) -> int:
    """The greatest length of the runs of equal columns into which a matrix can be cut."""
    changes = np.flatnonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)) + 1
    return int(np.gcd.reduce(np.append(changes, rows.shape[1])))


def _first(own: nengo.ensemble.Neurons, part: slice, neurons: Neurons) -> int:
    return neurons.span[own.ensemble].start + part.indices(own.size_in)[0]
