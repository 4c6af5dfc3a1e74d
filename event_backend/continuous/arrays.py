"""The flat arrays that the kernels work on.

A neuron's potential is its constant ``current`` plus a sum of *blocks*. A block is a
`Term` whose coefficients belong to the neuron. They are held as seen from the neuron's ``origin``,
a recent multiple of the ``epoch``. All the targets of a spike share that origin, so its
exponentials are computed once, and an arrival only adds.

The neurons of a large network are split into *domains*, which threads can run side by side. Each
domain has an equal piece of the `Agenda` and of the scratch space, and the rows that lead to it.
"""

from typing import Annotated, NamedTuple

import numpy as np

from event_backend.native.marks import (
    Complexes,
    Floats,
    Int16,
    Int32,
    Int32s,
    Int64s,
    UInt64,
    dtype_of,
)

WINDOW = 2.0**-10  # neurons that are due in one window are looked at together, at its start
WINDOW_MARGIN = 1e-9  # keeps the events of one instant in one window
MAX_BURST = 1000  # spikes of one neuron, each within BURST_INTERVAL of the one before
BURST_INTERVAL = 1e-10
KNOWN_ARRIVALS = 8  # kept for each neuron, for Makino's filters

# What a neuron waits for: a look at any time up to its wake, or something at exactly that time.
LOOK_BY, LOOK_AT, CROSSING, RELEASE = range(4)

# Why the event loop returned.
DONE, PAUSED, NEEDS_ROOM, FIRES_FOREVER, NOT_FINITE = range(5)

OWN_BOUND = -1  # in place of an order of partitioning
NOTE_SPIKE = -1  # in place of an order, in a call to the user's kernels
NOTE_ARRIVAL = -1  # likewise, less the response's `Response.user_kernel`


class Neuron:
    """One neuron. The record fills one cache line."""

    origin: float
    slack: float  # how much the arrivals before the next look may add to the potential
    gain: float
    current: float
    lag: float  # the rounding error in its last spike or release, so that it does not add up
    last_spike: float
    first: Int32  # of its coefficients
    layout: Int32
    state: Int16
    burst: Int16
    blocked: bool  # its last spike left it on its threshold, and it has not been below since


class Escape:
    """One neuron's escape noise, of which it has none if ``width`` is 0, and its next event."""

    width: float
    log_rate: float
    due: float
    bound: float  # on the potential less the threshold, when it is due
    key: UInt64
    n_draws: int


class Layout:
    """The blocks and constants that neurons share."""

    epoch: float
    horizon: float
    threshold: float
    tau_ref: float
    cached_age: float
    first_block: Int32
    stop_block: Int32
    eta: Int32  # a response, or -1; for a leaky neuron it is the membrane's decay
    drive: Int32
    simple: bool  # it has only decaying exponentials
    leaky: bool
    forgets: bool
    has_user_kernels: bool


class Block:
    """One term of a layout's potentials."""

    rate: float
    frequency: float
    cached_decay: float
    slot: Int32
    size: Int32
    peaks: Int32


class Response:
    """What a spike adds to a layout's blocks, with bounds for all time and for one window."""

    low: float
    high: float
    early_low: float
    early_high: float
    first_part: Int32
    stop_part: Int32
    layout: Int32
    user_kernel: Int32  # counts from 1; 0 if it has none
    base: int  # neuron i of the layout has its coefficients from base + i * width on
    width: Int32


class Part:
    """What a response adds to one block."""

    block: Int32
    coefficients: Int32


class Row:
    """The synapses of one source that share a response, in order of delay."""

    scale: float
    delay: float  # of the first
    start: Int32
    stop: Int32
    response: Int32
    plastic_offset: Int32
    one_delay: bool
    plastic: bool


class Traces:
    """What a plastic synapse remembers."""

    time: float
    arrivals: float
    spikes: float
    synapse: Int32
    rule: Int32


class Rule:
    """The constants of `STDP`."""

    a_plus: float
    a_minus: float
    tau_plus: float
    tau_minus: float
    w_min: float
    w_max: float


class Event:
    """In a heap: a neuron's wake, or a spike on its way along a row."""

    time: float
    sent: float
    index: Int32
    cursor: Int32


class Spike:
    """A spike of a neuron or of an input."""

    time: float
    source: Int32


class Clock:
    """How far a domain has come, and how full its queues are."""

    now: float
    window_end: float
    earliest_wake: float
    n_wakes: Int32
    n_flights: Int32
    n_spikes: Int32
    n_touched: Int32
    n_firing: Int32
    next_input: Int32
    order: Int32
    failed: Int32
    saturated: Int32
    first_neuron: Int32
    stop_neuron: Int32
    n_posted: Int32  # of its spikes have reached the other domains
    n_rounds: int
    gradient_filter: bool
    envelope_filter: bool


NEURON, LAYOUT, BLOCK, RESPONSE, PART = map(dtype_of, (Neuron, Layout, Block, Response, Part))
ROW, PLASTIC, RULE, EVENT, SPIKE = map(dtype_of, (Row, Traces, Rule, Event, Spike))
CLOCK, ESCAPE = map(dtype_of, (Clock, Escape))
Events = Annotated[np.ndarray, EVENT]

APART = 16  # items; each domain has at least so many, so that no two share a cache line

PARTITION_COUNTERS = ("partitions_0th", "partitions_1st", "partitions_2nd", "partitions_dt")
COUNTERS = (
    *PARTITION_COUNTERS,
    "rescheduled",
    "filtered_by_gradient",
    "filtered_by_envelope",
    "predictions",
    "arrivals",
    "spikes",
)
SHORTEST, RESCHEDULED, BY_GRADIENT, BY_ENVELOPE, PREDICTIONS, ARRIVALS, SPIKES = range(3, 10)


class Potentials(NamedTuple):
    """All that a potential is computed from. Four are scratch space and a callback.

    ``escapes`` is empty if no neuron has noise, as in every pickle of 0.1.0.
    """

    neurons: Annotated[np.ndarray, NEURON]
    coefficients: Floats
    layouts: Annotated[np.ndarray, LAYOUT]
    blocks: Annotated[np.ndarray, BLOCK]
    responses: Annotated[np.ndarray, RESPONSE]
    parts: Annotated[np.ndarray, PART]
    table: Floats
    polynomial: Complexes
    staged: Floats
    staged_slots: Int32s
    user_kernels: Int64s
    escapes: Annotated[np.ndarray, ESCAPE] = np.zeros(0, ESCAPE)


class Wiring(NamedTuple):
    """The synapses. Sources are the neurons, then the input channels, for each domain."""

    first_row: Int32s
    rows: Annotated[np.ndarray, ROW]
    targets: Int32s
    weights: Floats
    delays: Floats
    first_plastic: Int32s
    plastic_by_target: Int32s
    plastic: Annotated[np.ndarray, PLASTIC]
    rules: Annotated[np.ndarray, RULE]


class Agenda(NamedTuple):
    """What is going to happen, and the spikes that have not been collected."""

    clock: Annotated[np.ndarray, CLOCK]
    wake_times: Floats
    wakes: Events
    flights: Events
    inputs: Annotated[np.ndarray, SPIKE]
    spikes: Annotated[np.ndarray, SPIKE]
    touched: Int32s
    firing: Int32s
    known_arrivals: Floats
    counters: Int64s
