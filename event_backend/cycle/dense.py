"""Spreading spikes through full matrices."""

import numpy as np

from event_backend.cycle.arrays import (
    BLOCK,
    BLOCK_BITS,
    N_BLOCKS,
    PER_THREAD,
    TILE,
    Cells,
    Dense,
    Matrix,
    Spikes,
    Sums,
)
from event_backend.native.marks import CACHE_LINE, inlined, piece, prefetch
from event_backend.native.meeting import share_of
from event_backend.native.vectors import count_bits, filled, load, lowest_bit, store, where, widened

# Rows are read side by side. The sum of so many, each times up to `BLOCK`, fits in 16 bits.
_ROWS_AT_ONCE = 8
_RUN = 16  # targets that get a repeated column's total in one write


def spread_dense(
    cells: Cells, dense: Dense, spikes: Spikes, scratch: Sums, thread: int, n_threads: int
) -> None:
    """Send the spikes through the matrices to one thread's neurons."""
    low, high = share_of(len(cells.incoming), BLOCK, thread, n_threads)
    most = len(spikes.counts) - PER_THREAD
    sums = Sums(
        piece(scratch.begins, thread, most),
        piece(scratch.times, thread, most),
        piece(scratch.totals, thread, most),
    )
    n_done = 0
    for position in range(spikes.counts[N_BLOCKS]):
        sources = dense.sources[spikes.blocks[position]]
        if not spikes.bits[position] & sources.neurons:
            continue
        for index in range(max(sources.first, n_done), sources.stop):
            matrix = dense.matrices[index]
            start, end = max(matrix.target, low), min(matrix.target + matrix.n_targets, high)
            n_rows = _find_rows(dense, matrix, spikes, position, sums) if start < end else 0
            if n_rows and matrix.scale:
                _add_small_rows(cells, dense, matrix, sums, n_rows, start, end)
            elif n_rows:
                _add_real_rows(cells, dense, matrix, sums, n_rows, start, end)
        n_done = sources.stop


@inlined
def _between(block: int, start: int, end: int) -> int:
    """The bits of a block's neurons from ``start`` up to ``end``."""
    first, stop = max(start - block * BLOCK, 0), min(max(end - block * BLOCK, 0), BLOCK)
    return ((1 << stop) - 1) >> first << first if first < BLOCK else 0


@inlined
def _find_rows(dense: Dense, matrix: Matrix, spikes: Spikes, first: int, sums: Sums) -> int:
    """List the rows of the spikes from the block at the position ``first`` on, and count them."""
    n_rows, end = 0, matrix.source + matrix.n_sources
    for position in range(first, spikes.counts[N_BLOCKS]):
        block = spikes.blocks[position]
        if block * BLOCK >= end:
            break
        left = spikes.bits[position] & _between(block, matrix.source, end)
        while left:
            row = dense.rows[matrix.begin + block * BLOCK + lowest_bit(left) - matrix.source]
            sums.begins[n_rows], sums.times[n_rows] = row.begin, count_bits(left & row.alike)
            left &= ~row.alike
            n_rows += 1
    return n_rows


@inlined
def _add_small_rows(
    cells: Cells, dense: Dense, matrix: Matrix, sums: Sums, n_rows: int, start: int, end: int
) -> None:
    totals, repeat, base = sums.totals, matrix.repeat, start >> BLOCK_BITS << BLOCK_BITS
    column = (start - matrix.target) // repeat
    n_columns = (end - 1 - matrix.target) // repeat + 1 - column
    # A neuron's total belongs at its distance from ``base``.
    at = start - base if repeat == 1 else len(totals) // 2
    _sum_small_rows(dense, sums, n_rows, column, n_columns, at)
    for index in range(n_columns if repeat > 1 else 0):
        first = matrix.target + (column + index) * repeat
        run = filled(totals[at + index], np.int32, _RUN)
        for neuron in range(max(first, start), min(first + repeat, end), _RUN):
            store(totals, neuron - base, run)
    for neuron in range(base, end, BLOCK):
        amounts = widened(load(totals, neuron - base, BLOCK), np.float64) * matrix.scale
        _add(cells, neuron >> BLOCK_BITS, amounts, start, end)


@inlined
def _sum_small_rows(
    dense: Dense, sums: Sums, n_rows: int, column: int, n_columns: int, at: int
) -> None:
    """Write the totals of some columns from ``at`` on. What lies beyond them is of no use."""
    weights, begins, totals = dense.small, sums.begins, sums.totals
    for first in range(0, n_rows, _ROWS_AT_ONCE):
        for offset in range(0, n_columns, TILE):
            partial = filled(0, np.int16, TILE)
            for row in range(first, min(first + _ROWS_AT_ONCE, n_rows)):
                coming = begins[min(row + _ROWS_AT_ONCE, n_rows - 1)] + column + offset
                prefetch(weights, coming)
                prefetch(weights, coming + CACHE_LINE)
                tile = widened(load(weights, begins[row] + column + offset, TILE), np.int16)
                partial = partial + tile * sums.times[row]
            total = widened(partial, np.int32)
            store(totals, at + offset, total + load(totals, at + offset, TILE) if first else total)


@inlined
def _add_real_rows(
    cells: Cells, dense: Dense, matrix: Matrix, sums: Sums, n_rows: int, start: int, end: int
) -> None:
    for first in range(0, n_rows, _ROWS_AT_ONCE):
        for neuron in range(start >> BLOCK_BITS << BLOCK_BITS, end, BLOCK):
            amounts = filled(0.0, np.float64, BLOCK)
            for row in range(first, min(first + _ROWS_AT_ONCE, n_rows)):
                weights = load(dense.real, sums.begins[row] + neuron - matrix.target, BLOCK)
                amounts = amounts + weights * sums.times[row]
            _add(cells, neuron >> BLOCK_BITS, amounts, start, end)


@inlined
def _add(cells: Cells, block: int, amounts: np.ndarray, start: int, end: int) -> None:
    """Add to the input of a block's neurons from ``start`` up to ``end``."""
    first = block * BLOCK
    if first < start or first + BLOCK > end:
        amounts = where(_between(block, start, end), amounts, 0.0)
    store(cells.incoming, first, load(cells.incoming, first, BLOCK) + amounts)
    cells.awake[block] = 1
