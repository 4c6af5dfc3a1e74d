"""The flat arrays that the kernels work on."""

from typing import Annotated, NamedTuple

import numpy as np

from event_backend.native.marks import (
    Bytes,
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
GROUP = 32  # blocks, which are looked over at once for any that are awake
N_LEAKS = 32
NEGLIGIBLE = 1e-100  # arithmetic on denormal numbers is slow
SEGMENT = 8  # neurons
TILE = 128  # columns of a matrix, whose sums stay in registers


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


class Segment:
    """Synapses of one weight onto some ``lanes`` of the `SEGMENT` neurons from ``target`` on."""

    weight: float
    target: UInt32
    lanes: UInt32


class SharedRow:
    """Where a neuron's fixed synapses are, and the neurons of its block that have the same."""

    begin: int
    length: UInt32
    alike: UInt32


class Matrix:
    """Where a full matrix's sources and targets are, and its part of `Dense.rows`.

    A stored weight stands for ``repeat`` targets that lie side by side. It is a byte that is worth
    ``scale``, or if that is 0 a float.
    """

    source: int
    n_sources: int
    target: int
    n_targets: int
    begin: int
    scale: int
    repeat: int


class Sources:
    """Which neurons of a block have rows in matrices, and the range of those matrices."""

    neurons: UInt32
    first: UInt32
    stop: UInt32


class Pace:
    """One `SelfPaced` stimulus. From ``first`` on, the integers are places in `Paces`."""

    is_asked: int
    next: int  # counts the patterns asked for before
    first: int
    n_patterns: int
    trigger: int
    stop: int
    level: float


ENSEMBLE, RULE, ROW, PACE = map(dtype_of, (Ensemble, Rule, Row, Pace))
SEGMENTS, SHARED_ROW, MATRIX, SOURCES = map(dtype_of, (Segment, SharedRow, Matrix, Sources))

# The places in `Spikes.counts`. From the last on, each thread says how many blocks it has found.
CYCLE, N_BLOCKS, N_LISTED, N_LOGGED, HALTED, PER_THREAD = range(6)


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


class Rest(NamedTuple):
    """What spares a block work. Only one that is marked as ``tired`` can have any fatigue.

    ``leaks`` has, for each ensemble, the share of activation left after 0 to `N_LEAKS` − 1 cycles.
    """

    tired: Bytes
    leaks: Floats


class Wiring(NamedTuple):
    """The synapses. Those of neuron ``i`` are in ``rows[first_row[i]:first_row[i + 1]]``."""

    rules: Annotated[np.ndarray, RULE]
    first_row: Int64s
    rows: Annotated[np.ndarray, ROW]
    targets: UInt32s
    weights: Floats
    fixed_total: Floats


class Packed(NamedTuple):
    """The fixed synapses of a small `Wiring` as segments, with a row for each neuron; or nothing.

    For each block, ``sources`` has the neurons with such a row, and ``listed`` those with synapses
    that are only in the `Wiring`.
    """

    sources: UInt32s
    listed: UInt32s
    rows: Annotated[np.ndarray, SHARED_ROW]
    segments: Annotated[np.ndarray, SEGMENTS]


class Orders(NamedTuple):
    """What the controls ask for: ensembles to reset, connections to pause, neurons to set."""

    reset: Int64s
    paused: Int64s
    stimulated: Int64s
    strength: Floats
    jitter: Floats


class Dense(NamedTuple):
    """The matrices in the order of their first source, with `Sources` for each block."""

    matrices: Annotated[np.ndarray, MATRIX]
    sources: Annotated[np.ndarray, SOURCES]
    rows: Annotated[np.ndarray, SHARED_ROW]
    small: Annotated[np.ndarray, np.int8]
    real: Floats


class Paces(NamedTuple):
    """The stimuli. Pattern ``i`` has the neurons ``neurons[starts[i]:starts[i + 1]]``."""

    paces: Annotated[np.ndarray, PACE]
    starts: Int64s
    not_before: Int64s
    neurons: Int64s
    triggers: Int64s


class Spikes(NamedTuple):
    """The latest cycle's spikes: the ``blocks`` that have any, in rising order, and their ``bits``.

    ``listed`` has the neurons among them that `Packed.listed` names.
    """

    counts: Int64s
    blocks: UInt32s
    bits: Int64s
    listed: UInt32s


class Log(NamedTuple):
    """Which neurons of each block are ``probed``; and the cycle, block and bits of their spikes.

    A run ends with the cycle in which any of the ``halting`` neurons fires.
    """

    probed: UInt32s
    halting: UInt32s
    cycles: Int64s
    blocks: UInt32s
    bits: UInt32s


class Lanes(NamedTuple):
    """Scratch space. A large network sums its input in lanes, one for each part of the spikes.

    The first lane is in `Cells`. Their number follows from the model alone, so the sums are the
    same for any number of threads.
    """

    incoming: Floats
    awake: Bytes
    lines: Floats


class Sums(NamedTuple):
    """Scratch space for a matrix, with a piece for each thread.

    It has where the rows begin whose neurons fired, how many ``times`` each, and their ``totals``.
    """

    begins: Int64s
    times: Int32s
    totals: Int32s


class _Dropped:
    """A layout that a pickle of 0.1.0 has, and that is now made afresh."""

    def __new__(cls, *fields: np.ndarray) -> "_Dropped":
        return super().__new__(cls)


Matrices = PlainRows = _Dropped


def bits_by_block(flags: np.ndarray) -> np.ndarray:
    """Turn a flag for each neuron into a word for each block."""
    return np.packbits(flags, bitorder="little").view("<u4")
