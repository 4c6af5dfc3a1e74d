"""The flat arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

# Neurons sleep and wake in blocks, so that a busy block can be updated with vector instructions.
BLOCK_BITS = 5
BLOCK = 1 << BLOCK_BITS

ENSEMBLE = np.dtype(
    [(name, np.float64) for name in ("threshold", "decay", "fatigue", "recovery", "log_of_miss")]
    + [("start", np.int64), ("size", np.int64), ("key", np.uint64)],
    align=True,
)
# ``held`` counts the cycles in which the connection's learning was paused.
RULE = np.dtype(
    [(name, np.float64) for name in ("rate", "saturation", "log_base", "least", "most")]
    + [(name, np.float64) for name in ("bind_rate", "bind_decay", "bind_least", "bind_most")]
    + [("held", np.int64), ("compensatory", np.bool_), ("binds", np.bool_), ("paused", np.bool_)],
    align=True,
)
# One neuron's synapses in one connection. ``clock`` counts the learning cycles whose decay the
# weights already show, and ``total`` is their sum if they learn.
ROW = np.dtype(
    [
        ("begin", np.uint64),
        ("end", np.uint64),
        ("clock", np.int64),
        ("total", np.float64),
        ("connection", np.uint32),
        ("inhibitory", np.bool_),
    ],
    align=True,
)


class Cells(NamedTuple):
    """The neurons. Each ensemble starts a new block.

    A block's ``activation`` and ``fatigue`` are as they were after ``clock`` cycles.
    """

    ensembles: np.ndarray
    activation: np.ndarray
    fatigue: np.ndarray
    incoming: np.ndarray
    fired: np.ndarray
    block_ensemble: np.ndarray
    clock: np.ndarray
    awake: np.ndarray
    biased: np.ndarray
    bias: np.ndarray


class Wiring(NamedTuple):
    """The synapses. Those of neuron ``i`` are in ``rows[first_row[i]:first_row[i + 1]]``."""

    rules: np.ndarray
    first_row: np.ndarray
    rows: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    fixed_total: np.ndarray


class Orders(NamedTuple):
    """What the controls ask for: ensembles to reset, connections to pause, neurons to set."""

    reset: np.ndarray
    paused: np.ndarray
    stimulated: np.ndarray
    strength: np.ndarray
    jitter: np.ndarray
