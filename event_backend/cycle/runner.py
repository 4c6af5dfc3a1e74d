"""Calls the cycle engine's kernel on one thread or several, and owns its scratch space."""

import time

import numpy as np

from event_backend import threads
from event_backend.cycle.arrays import (
    BLOCK,
    CYCLE,
    N_BLOCKS,
    PER_THREAD,
    TILE,
    Cells,
    Dense,
    Lanes,
    Spikes,
    Sums,
    Wiring,
)
from event_backend.engine import CYCLE_KERNELS as KERNELS
from event_backend.native.interpreter import Kernel
from event_backend.native.marks import aligned_zeros

_MANY_SYNAPSES = 2**21  # from here on, threads can pay
_MANY_BYTES = 2**25  # of matrices, for each thread
_SYNAPSES_FOR_A_LANE = 64  # of each neuron: a further lane costs a pass over the neurons
_MOST_THREADS = 8
_FEW_NEURONS = 5000  # Python runs so many until the kernels have been compiled


def spikes_of(cells: Cells) -> Spikes:
    """Make the lists of spikes, with the blocks that have just fired."""
    n_blocks = len(cells.clock)
    blocks, listed = np.zeros(n_blocks, np.uint32), np.zeros(len(cells.fired), np.uint32)
    counts = np.zeros(PER_THREAD + _MOST_THREADS, np.int64)
    spikes = Spikes(counts, blocks, np.zeros(n_blocks, np.int64), listed)
    latest = np.unique(np.flatnonzero(cells.fired) // BLOCK)
    spikes.blocks[: len(latest)], counts[N_BLOCKS] = latest, len(latest)
    return spikes


class Runner:
    """Runs a network with these synapses."""

    def __init__(self, spikes: Spikes, wiring: Wiring, dense: Dense) -> None:
        size, n_sparse = len(spikes.listed), len(wiring.weights)
        n_bytes, matrices = dense.small.nbytes + dense.real.nbytes, dense.matrices
        n_lanes = min(max(n_sparse // size // _SYNAPSES_FOR_A_LANE, 2), _MOST_THREADS)
        n_lanes = 1 if n_sparse < _MANY_SYNAPSES else n_lanes
        self._most_threads = max(n_lanes, min(n_bytes // _MANY_BYTES, _MOST_THREADS))
        self._counts, extra = spikes.counts, (n_lanes - 1) * size
        n_rows = _MOST_THREADS * matrices["n_sources"].max(initial=0)
        # Each half has room for the widest matrix, and for a tile before and after it.
        n_totals = _MOST_THREADS * 2 * TILE * (matrices["n_targets"].max(initial=0) // TILE + 3)
        self._scratch = (
            Lanes(aligned_zeros(extra), np.zeros(extra // BLOCK, np.uint8), np.zeros(16 * n_lanes)),
            Sums(
                np.zeros(n_rows, np.int64),
                np.zeros(n_rows, np.int32),
                aligned_zeros(n_totals, np.int32),
            ),
        )
        is_small = size <= _FEW_NEURONS and self._most_threads == 1
        self._kernels = [Kernel(KERNELS, "run_cycles", is_small) for _ in range(self._most_threads)]

    @property
    def is_compiled(self) -> bool:
        """Whether `run` is fast."""
        return self._kernels[0].is_compiled

    def run(self, arrays: tuple, first: int, stop: int, team: threads.Team) -> int:
        """Run from the cycle ``first`` towards ``stop``, and return the cycle reached."""
        self._counts[CYCLE], arguments = first, (*arrays, *self._scratch, stop)
        if self._most_threads == 1:
            return self._kernels[0](*arguments, threads.ALONE, 0)
        KERNELS.wait()
        n_threads, started = team.size(self._most_threads), time.perf_counter()
        seats = threads.seats(n_threads)
        with threads.helpers(seats, lambda n: self._kernels[n](*arguments, seats, n)):
            reached = self._kernels[0](*arguments, seats, 0)
        team.note(n_threads, time.perf_counter() - started, reached - first)
        return reached
