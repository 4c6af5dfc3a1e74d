"""Spikes on their way: one entry in the heap for a whole row of synapses."""

import math

from event_backend.continuous.arrays import (
    ARRIVALS,
    NOTE_ARRIVAL,
    WINDOW_MARGIN,
    Agenda,
    Potentials,
    Row,
    Wiring,
)
from event_backend.continuous.potential import origin_at, rebase, stage
from event_backend.continuous.scheduling import enlist, note_arrival, pop, push, replace_first
from event_backend.native.marks import (
    call_python,
    inlined,
    prefetch,
)


@inlined
def record(a: Agenda, source: int, time: float) -> None:
    """Note a spike for the probes, and for the other domains."""
    clock = a.clock[0]
    a.spikes[clock.n_spikes].time, a.spikes[clock.n_spikes].source = time, source
    clock.n_spikes += 1


def send(w: Wiring, a: Agenda, source: int, time: float) -> None:
    """Start a spike along its rows."""
    clock = a.clock[0]
    for index in range(w.first_row[source], w.first_row[source + 1]):
        row = w.rows[index]
        arrival = time + row.delay
        clock.n_flights = push(a.flights, clock.n_flights, arrival, time, index, row.start)
        soon = min(row.stop, row.start + (128 if row.one_delay else 1))
        for synapse in range(row.start, soon, 8):
            prefetch(w.weights, synapse)
            prefetch(w.targets, synapse)
        prefetch(w.delays, row.start)
        if clock.gradient_filter or clock.envelope_filter:
            for synapse in range(row.start, row.stop):
                note_arrival(a, w.targets[synapse], time + w.delays[synapse])


@inlined
def deliver_first(p: Potentials, w: Wiring, a: Agenda, instant_end: float) -> None:
    """Deliver the first spike in the heap to the synapses that it reaches in this instant."""
    clock, flight = a.clock[0], a.flights[0]
    row = w.rows[flight.index]
    start = flight.cursor
    stop = row.stop if row.one_delay else start + 1
    while stop < row.stop and flight.sent + w.delays[stop] <= instant_end:
        stop += 1
    if stop < row.stop:
        arrival = flight.sent + w.delays[stop]
        _fetch(p, w.targets[stop], p.responses[row.response].base, p.responses[row.response].width)
        prefetch(w.delays, stop + 8)
        prefetch(w.weights, stop + 4)
        prefetch(w.targets, stop + 8)
        replace_first(a.flights, clock.n_flights, arrival, flight.sent, flight.index, stop)
    else:
        clock.n_flights = pop(a.flights, clock.n_flights)
    _add_to_targets(p, w, a, row, start, stop)
    a.counters[ARRIVALS] += stop - start
    if row.plastic:
        for synapse in range(start, stop):
            _learn(w, synapse + row.plastic_offset, clock.now, True)


@inlined
def _add_to_targets(p: Potentials, w: Wiring, a: Agenda, row: Row, start: int, stop: int) -> None:
    clock, response = a.clock[0], p.responses[row.response]
    origin = origin_at(p.layouts[response.layout], clock.now)
    base, width, scale = response.base, response.width, row.scale
    for synapse in range(start, stop):  # this also brings all the targets into the cache at once
        index = w.targets[synapse]
        prefetch(p.coefficients, base + index * width + 1)
        if p.neurons[index].origin != origin:
            rebase(p, p.neurons[index], origin)
    count = stage(p, row.response, origin - clock.now)
    if count == 2:  # the usual double exponential gets a loop of its own, with no loop inside
        _arrive(p, w, a, row, start, stop, 2)
    else:
        _arrive(p, w, a, row, start, stop, count)
    for synapse in range(start, stop if response.user_kernel else start):
        index, order = w.targets[synapse], NOTE_ARRIVAL - response.user_kernel
        p.staged[0] = w.weights[synapse] * p.neurons[index].gain * scale
        call_python(p.user_kernels[0], index, clock.now, order, p.staged)
        if p.neurons[index].slack < math.inf:
            clock.n_touched = enlist(p, a.touched, clock.n_touched, index)


@inlined
def _arrive(
    p: Potentials, w: Wiring, a: Agenda, row: Row, start: int, stop: int, count: int
) -> None:
    """Add the ``count`` staged numbers to each target, and take from its slack.

    When slack runs low, an arrival takes only what it can add in this window. The neuron is then
    looked at with the others when the next window opens, which costs less.
    """
    clock, response, scale = a.clock[0], p.responses[row.response], row.scale
    low, high, base, width = response.low, response.high, response.base, response.width
    early_low, early_high = response.early_low, response.early_high
    first, second = p.staged[0], p.staged[1]
    first_at, second_at = base + p.staged_slots[0], base + p.staged_slots[1]
    next_window, soonest = clock.window_end + WINDOW_MARGIN, math.inf
    for synapse in range(start, stop):
        index = w.targets[synapse]
        neuron = p.neurons[index]
        weight, slack = w.weights[synapse] * neuron.gain * scale, neuron.slack
        if count == 2:
            p.coefficients[first_at + index * width] += weight * first
            p.coefficients[second_at + index * width] += weight * second
        else:
            for k in range(count):
                p.coefficients[base + index * width + p.staged_slots[k]] += weight * p.staged[k]
        rise = _larger(weight * high, weight * low)
        early = _larger(weight * early_high, weight * early_low)
        is_low = slack < 2 * rise  # too hard to foresee for a branch
        slack -= early if is_low else rise
        neuron.slack, wake = slack, next_window if is_low else math.inf
        if slack < 0:
            clock.n_touched = enlist(p, a.touched, clock.n_touched, index)
        else:
            a.wake_times[index] = _smaller(a.wake_times[index], wake)
            soonest = _smaller(soonest, wake)
    if soonest < math.inf:
        clock.earliest_wake = min(clock.earliest_wake, clock.window_end)


@inlined
def _fetch(p: Potentials, index: int, base: int, width: int) -> None:
    prefetch(p.neurons, index)
    prefetch(p.coefficients, base + index * width + 1)


@inlined
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def learn_from_spike(w: Wiring, index: int, now: float) -> None:
    """Apply `STDP` to the plastic inputs of a neuron that fires."""
    for position in range(w.first_plastic[index], w.first_plastic[index + 1]):
        _learn(w, w.plastic_by_target[position], now, False)


def _learn(w: Wiring, index: int, now: float, is_arrival: bool) -> None:
    traces = w.plastic[index]
    rule = w.rules[traces.rule]
    traces.arrivals *= math.exp((traces.time - now) / rule.tau_plus)
    traces.spikes *= math.exp((traces.time - now) / rule.tau_minus)
    traces.time = now
    if is_arrival:
        change = -rule.a_minus * traces.spikes
        traces.arrivals += 1
    else:
        change = rule.a_plus * traces.arrivals
        traces.spikes += 1
    w.weights[traces.synapse] = min(max(w.weights[traces.synapse] + change, rule.w_min), rule.w_max)
