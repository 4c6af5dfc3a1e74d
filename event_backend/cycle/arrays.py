"""The flat arrays that the kernels work on."""

from typing import Annotated, NamedTuple

import numpy as np

from event_backend.native.marks import (
    Bytes,
    Flags,
    Floats,
    Int32s,
    Int64s,
    UInt32,
    UInt32s,
    UInt64,
    dtype_of,
)

# Neurons sleep and wake in blocks, so that a busy block can be updated with vector instructions.
BLOCK_BITS = 5
BLOCK = 1 << BLOCK_BITS


class Ensemble:
    """The constants of one ensemble, and where its neurons are."""

    threshold: float
    decay: float
    fatigue: float
    recovery: float
    log_of_miss: float
    start: int
    size: int
    key: UInt64


class Rule:
    """How one connection learns."""

    rate: float
    saturation: float
    log_base: float
    least: float
    most: float
    bind_rate: float
    bind_decay: float
    bind_least: float
    bind_most: float
    held: int  # the cycles in which its learning was paused
    compensatory: bool
    binds: bool
    paused: bool


class Row:
    """One neuron's synapses in one connection."""

    begin: int
    end: int
    clock: int  # the learning cycles whose decay the weights already show
    total: float  # the sum of the weights, if they learn
    connection: UInt32
    inhibitory: bool


class Matrix:
    """Where a full matrix's sources and targets are, and its part of `Matrices.starts`.

    A stored weight is worth ``scale``, and stands for ``repeat`` targets that lie side by side.
    """

    source: int
    n_sources: int
    target: int
    n_targets: int
    begin: int
    bytes: int  # of a weight
    scale: int
    repeat: int


class Pace:
    """One `SelfPaced` stimulus. From ``first`` on, the integers are places in `Paces`."""

    is_asked: int
    next: int  # counts the patterns asked for before
    first: int
    n_patterns: int
    trigger: int
    stop: int
    level: float


ENSEMBLE, RULE, ROW, MATRIX, PACE = map(dtype_of, (Ensemble, Rule, Row, Matrix, Pace))

LEARNS = 2**32 - 1

# The places in `Spikes.counts`. From the last on, each thread says how many spikes it has found.
CYCLE, N_LATEST, N_LOGGED, PER_THREAD = range(4)


class Cells(NamedTuple):
    """The neurons. Each ensemble starts a new block.

    A block's ``activation`` and ``fatigue`` are as they were after ``clock`` cycles.
    """

    ensembles: Annotated[np.ndarray, ENSEMBLE]
    activation: Floats
    fatigue: Floats
    incoming: Floats
    fired: Bytes
    block_ensemble: UInt32s
    clock: Int64s
    awake: Bytes
    biased: Int64s
    bias: Floats


class Wiring(NamedTuple):
    """The synapses. Those of neuron ``i`` are in ``rows[first_row[i]:first_row[i + 1]]``."""

    rules: Annotated[np.ndarray, RULE]
    first_row: Int64s
    rows: Annotated[np.ndarray, ROW]
    targets: UInt32s
    weights: Floats
    fixed_total: Floats


class PlainRows(NamedTuple):
    """A small `Wiring`, or nothing. Row ``r`` runs from ``bounds[r]`` to the next bound.

    A neuron of which any synapse learns has the row `LEARNS`.
    """

    row_of: UInt32s
    bounds: UInt32s
    targets: UInt32s
    weights: Floats


class Orders(NamedTuple):
    """What the controls ask for: ensembles to reset, connections to pause, neurons to set."""

    reset: Int64s
    paused: Int64s
    stimulated: Int64s
    strength: Floats
    jitter: Floats


class Matrices(NamedTuple):
    """The matrices in the order of their first source. ``starts`` says where each source's row is.

    One whose weights are all small whole numbers is kept in ``whole`` or ``small``.
    """

    matrices: Annotated[np.ndarray, MATRIX]
    starts: Int64s
    whole: Annotated[np.ndarray, np.int16]
    real: Floats
    sums: Int32s
    small: Annotated[np.ndarray, np.int8] = np.empty(0, np.int8)  # a pickle of 0.1.0 has none


class Paces(NamedTuple):
    """The stimuli. Pattern ``i`` has the neurons ``neurons[starts[i]:starts[i + 1]]``."""

    paces: Annotated[np.ndarray, PACE]
    starts: Int64s
    not_before: Int64s
    neurons: Int64s
    triggers: Int64s


class Spikes(NamedTuple):
    """The ``latest`` cycle's spikes, and the neuron and cycle of each that ``is_logged``."""

    counts: Int64s
    latest: UInt32s
    is_logged: Flags
    logged: Int64s
    logged_at: Int64s


class Lanes(NamedTuple):
    """Scratch space. A large network sums its input in lanes, one for each part of the spikes.

    The first lane is in `Cells`. Their number follows from the model alone, so the sums are the
    same for any number of threads. ``any_awake`` is `Cells.awake`, read eight blocks at a time.
    """

    incoming: Floats
    awake: Bytes
    lines: Floats
    any_awake: Int64s
