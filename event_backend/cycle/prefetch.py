"""Asking the processor for memory ahead of time. A large network mostly waits for its synapses."""

import numpy as np

from event_backend.jit import kernel, prefetch

# With fewer synapses than this, fetching ahead only costs time.
FITS_IN_CACHE = 2**20
# The start of a row is enough: the processor follows a longer one by itself.
_HEAD = 64


@kernel(inline="always")
def fetch_ahead(
    spikes: np.ndarray,
    position: int,
    first_row: np.ndarray,
    fixed_total: np.ndarray,
    rows: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Fetch for three coming spikes, each a stage further: index, rows and synapses."""
    last = len(spikes) - 1
    far, nearer = spikes[min(position + 6, last)], spikes[min(position + 4, last)]
    prefetch(first_row, far)
    prefetch(fixed_total, far)
    prefetch(rows, first_row[nearer])
    prefetch(rows, first_row[nearer] + 1)
    next_up = spikes[min(position + 2, last)]
    for index in range(first_row[next_up], first_row[next_up + 1]):
        begin = np.intp(rows[index].begin)
        for synapse in range(begin, min(np.intp(rows[index].end), begin + _HEAD), 8):
            prefetch(targets, synapse)
            prefetch(weights, synapse)
