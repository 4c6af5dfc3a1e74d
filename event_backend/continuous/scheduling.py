"""When each neuron is looked at next. Only wakes in the current window are in a heap."""

import math

from event_backend.continuous.arrays import (
    CROSSING,
    KNOWN_ARRIVALS,
    LOOK_AT,
    LOOK_BY,
    OWN_BOUND,
    PREDICTIONS,
    RESCHEDULED,
    WINDOW,
    WINDOW_MARGIN,
    Agenda,
    Event,
    Events,
    Layout,
    Potentials,
)
from event_backend.continuous.escape import escapes_now, next_escape
from event_backend.continuous.partitions import predict_by_partition
from event_backend.continuous.potential import cache_decays, catch_up, level_of, origin_at, survey
from event_backend.continuous.prediction import envelope, far_ahead, predict_by_parabola, safe_step
from event_backend.native.marks import (
    Int32s,
    inlined,
    prefetch,
)
from event_backend.native.vectors import load, lowest_bit, reaching

_SCANNED = 56  # neurons at a time, whose bits fit in a positive word
_ON_THRESHOLD = 1e-9  # a potential this close, at its own spike, is only off by rounding


@inlined
def first_time(heap: Events, size: int) -> float:
    """The time of the first event."""
    return heap[0].time if size else math.inf


@inlined
def _put(event: Event, time: float, sent: float, index: int, cursor: int) -> None:
    event.time, event.sent, event.index, event.cursor = time, sent, index, cursor


@inlined
def push(heap: Events, size: int, time: float, sent: float, index: int, cursor: int) -> int:
    """Add an event to a heap, in which each has four children. Return the new size."""
    hole = size
    while hole > 0 and heap[(hole - 1) >> 2].time > time:
        parent = heap[(hole - 1) >> 2]
        _put(heap[hole], parent.time, parent.sent, parent.index, parent.cursor)
        hole = (hole - 1) >> 2
    _put(heap[hole], time, sent, index, cursor)
    return size + 1


@inlined
def replace_first(
    heap: Events, size: int, time: float, sent: float, index: int, cursor: int
) -> None:
    """Put another event in the place of the first."""
    hole = 0
    while 4 * hole + 1 < size:  # it nearly always belongs at the bottom, so it rises from there
        a = 4 * hole + 1
        b, c, d = min(a + 1, size - 1), min(a + 2, size - 1), min(a + 3, size - 1)
        at_a, at_b, at_c, at_d = heap[a].time, heap[b].time, heap[c].time, heap[d].time
        left, right = a + int(at_b < at_a), c + int(at_d < at_c)
        is_right = (at_d if at_d < at_c else at_c) < (at_b if at_b < at_a else at_a)
        lowest = left + (right - left & -int(is_right))
        child = heap[lowest]
        _put(heap[hole], child.time, child.sent, child.index, child.cursor)
        hole = lowest
    push(heap, hole, time, sent, index, cursor)


def pop(heap: Events, size: int) -> int:
    """Remove the first event. Return the new size."""
    last = heap[size - 1]
    replace_first(heap, size - 1, last.time, last.sent, last.index, last.cursor)
    return size - 1


@inlined
def instant_width(time: float) -> float:
    """Events this close are simultaneous, so that 0.1 + 0.2 meets 0.3."""
    return 1e-14 + 4.5e-16 * time


@inlined
def schedule(p: Potentials, a: Agenda, index: int, state: int, wake: float, slack: float) -> None:
    """Set what a neuron waits for. Its earlier entries in the heap go stale."""
    clock, neuron = a.clock[0], p.neurons[index]
    neuron.state, neuron.slack = state, slack
    a.wake_times[index] = wake
    if wake < clock.window_end + WINDOW_MARGIN:
        clock.n_wakes = push(a.wakes, clock.n_wakes, wake, 0.0, index, 0)
    else:
        clock.earliest_wake = min(clock.earliest_wake, wake)


@inlined
def enlist(p: Potentials, queue: Int32s, size: int, index: int) -> int:
    """Queue a neuron for this instant. With endless slack, no arrival queues it again."""
    p.neurons[index].slack = math.inf
    queue[size] = index
    return size + 1


@inlined
def open_window(p: Potentials, a: Agenda, start: float) -> None:
    """Begin a window, and find the neurons that are due in it."""
    clock = a.clock[0]
    clock.now, clock.window_end = max(start, clock.now), start + WINDOW
    end = clock.window_end + WINDOW_MARGIN
    if clock.earliest_wake >= end:
        return
    due, wake_times, listed = 0, a.wake_times, a.firing
    index, stop = clock.first_neuron, clock.stop_neuron
    while index + _SCANNED <= stop:
        early = ~reaching(load(wake_times, index, _SCANNED), end) & ((1 << _SCANNED) - 1)
        while early:
            listed[due], due, early = index + lowest_bit(early), due + 1, early & (early - 1)
        index += _SCANNED
    for last in range(index, stop):
        listed[due] = last
        due += int(wake_times[last] < end)
    clock.earliest_wake = clock.window_end if due else math.inf
    for index in range(clock.first_neuron, clock.first_neuron if due else clock.stop_neuron):
        clock.earliest_wake = min(clock.earliest_wake, wake_times[index])
    position = 0
    while position < due:
        position = _glance(p, a, position, due) if clock.order == OWN_BOUND else position
        if position < due:
            index = listed[position]
            if p.neurons[index].state == LOOK_BY:
                clock.n_touched = enlist(p, a.touched, clock.n_touched, index)
            else:
                clock.n_wakes = push(a.wakes, clock.n_wakes, wake_times[index], 0.0, index, 0)
        position += 1


@inlined
def _glance(p: Potentials, a: Agenda, start: int, stop: int) -> int:
    """Deal with the listed neurons while they are of one simple layout and far from a spike.

    This is what `look` would do, but with no branch that is hard to foresee. Return where it ends.
    """
    clock, number = a.clock[0], p.neurons[a.firing[start]].layout
    layout, now, end = p.layouts[number], clock.now, clock.window_end + WINDOW_MARGIN
    n_blocks, origin = layout.stop_block - layout.first_block, origin_at(layout, now)
    if not layout.simple or n_blocks > 4:
        return start
    cache_decays(p, layout, now - origin)
    (r0, d0), (r1, d1) = _decay(p, layout, 0), _decay(p, layout, 1)
    (r2, d2), (r3, d3) = _decay(p, layout, 2), _decay(p, layout, 3)
    position, values = start, p.coefficients
    while position < stop:
        index = a.firing[position]
        neuron = p.neurons[index]
        if neuron.layout != number or neuron.origin != origin or neuron.state != LOOK_BY:
            break
        prefetch(p.neurons, a.firing[min(position + 8, stop - 1)])
        level, at = level_of(neuron, layout), neuron.first
        sums = level, 0.0, level, 0.0
        sums = _with_term(sums, values[at] * d0, r0) if n_blocks > 0 else sums
        sums = _with_term(sums, values[at + 1] * d1, r1) if n_blocks > 1 else sums
        sums = _with_term(sums, values[at + 2] * d2, r2) if n_blocks > 2 else sums
        sums = _with_term(sums, values[at + 3] * d3, r3) if n_blocks > 3 else sums
        wake, slack = far_ahead(now, end, *sums)
        if not (slack > 0 and sums[0] < 0 and abs(sums[0] + sums[1] + sums[3]) < math.inf):
            break
        neuron.slack, a.wake_times[index] = slack, wake
        position += 1
    a.counters[PREDICTIONS] += position - start
    return position


@inlined
def _decay(p: Potentials, layout: Layout, block: int) -> tuple[float, float]:
    if layout.first_block + block >= layout.stop_block:
        return 0.0, 0.0
    found = p.blocks[layout.first_block + block]
    return found.rate, found.cached_decay


@inlined
def _with_term(sums: tuple, term: float, rate: float) -> tuple[float, float, float, float]:
    gap, slope, ceiling, curvature = sums
    above = term if term > 0 else 0.0
    return gap + term, slope - term * rate, ceiling + above, curvature + above * rate * rate


@inlined
def look(p: Potentials, a: Agenda, index: int, fire_by: float) -> None:
    """Predict a neuron's future. It joins this instant's spikes if it crosses by ``fire_by``."""
    clock, neuron = a.clock[0], p.neurons[index]
    now = clock.now
    catch_up(p, neuron, now)
    seen = survey(p, index, now)
    gap, slope, _, _, curvature = seen
    a.counters[PREDICTIONS] += 1
    if not math.isfinite(gap + slope + curvature):
        clock.failed = index
        return
    if len(p.escapes) and p.escapes[index].width:
        if escapes_now(p.escapes[index], fire_by, gap):
            clock.n_firing = enlist(p, a.firing, clock.n_firing, index)
        else:
            wake = next_escape(p.escapes[index], now, p.layouts[neuron.layout].horizon, seen)
            schedule(p, a, index, LOOK_AT, wake, -1.0)
        return
    if now - neuron.last_spike <= instant_width(now) and abs(gap) < _ON_THRESHOLD:
        neuron.blocked = not p.layouts[neuron.layout].leaky
        if neuron.blocked and neuron.burst > 1 and slope > 0:
            clock.saturated = index
    neuron.blocked &= gap > -2 * _ON_THRESHOLD
    if neuron.blocked:
        state, wake, slack = LOOK_AT, _stays_above_until(p, index, now, gap), -1.0
    elif gap >= 0:
        state, wake, slack = CROSSING, now, -1.0
    elif clock.order == OWN_BOUND:
        end = clock.window_end + WINDOW_MARGIN
        state, wake, slack = predict_by_parabola(p, index, now, end, seen)
        wake = min(wake, now + p.layouts[neuron.layout].horizon)
    else:
        arrival = _next_arrival(a, index, now + instant_width(now))
        state, wake = predict_by_partition(p, index, seen, arrival, clock, a.counters)
        slack = -1.0
        a.counters[RESCHEDULED] += now < a.wake_times[index] < math.inf and wake < math.inf
    if state == CROSSING and wake <= fire_by:
        clock.n_firing = enlist(p, a.firing, clock.n_firing, index)
    else:
        schedule(p, a, index, state, wake, slack)


def _stays_above_until(p: Potentials, index: int, now: float, gap: float) -> float:
    """A step of the parabola's method, upside down."""
    slope, _, _, least_curvature, _ = envelope(p, index, now, 1)
    step = safe_step(-gap - 4 * _ON_THRESHOLD, -slope, max(-least_curvature, 0.0))
    return now + min(max(step, 2 * instant_width(now)), p.layouts[p.neurons[index].layout].horizon)


@inlined
def _next_arrival(a: Agenda, index: int, after: float) -> float:
    first = math.inf
    for place in range(index * KNOWN_ARRIVALS, (index + 1) * KNOWN_ARRIVALS):
        if after < a.known_arrivals[place] < first:
            first = a.known_arrivals[place]
    return first


@inlined
def note_arrival(a: Agenda, index: int, time: float) -> None:
    """Keep a neuron's earliest arrivals for the filters. One that is lost only costs time."""
    known, now = a.known_arrivals, a.clock[0].now
    worst = index * KNOWN_ARRIVALS
    for place in range(worst, worst + KNOWN_ARRIVALS):
        if known[place] <= now:
            known[place] = time
            return
        if known[place] > known[worst]:
            worst = place
    known[worst] = min(known[worst], time)
