"""The event loop.

In one instant, refractory periods end, then spikes arrive, then all the neurons that are at
threshold fire together. Their spikes with no delay start the next round of the same instant. So
the order of simultaneous events does not matter. State changes only at events, so neither does
``dt``, nor where a run is split.
"""

import math

import numpy as np

from event_backend.continuous.arrays import (
    APART,
    ARRIVALS,
    BURST_INTERVAL,
    CROSSING,
    DONE,
    FIRES_FOREVER,
    LOOK_AT,
    MAX_BURST,
    NEEDS_ROOM,
    NOT_FINITE,
    NOTE_SPIKE,
    PAUSED,
    PREDICTIONS,
    RELEASE,
    SPIKES,
    WINDOW,
    Agenda,
    Potentials,
    Wiring,
)
from event_backend.continuous.delivery import deliver_first, learn_from_spike, record, send
from event_backend.continuous.potential import (
    add_response,
    ask_user_kernels,
    catch_up,
    load,
    survey,
)
from event_backend.continuous.scheduling import (
    enlist,
    first_time,
    instant_width,
    look,
    open_window,
    pop,
    schedule,
)
from event_backend.native.marks import (
    Floats,
    Int64s,
    entry,
    inlined,
    piece,
    prefetch,
)
from event_backend.native.meeting import N_THREADS, meet

UNROLL = False


@entry
def run_until(
    p: Potentials,
    w: Wiring,
    a: Agenda,
    until: float,
    budget: int,
    round_length: float,
    post: Int64s,
    team: Int64s,
    thread: int,
) -> int:
    """Handle one thread's domains up to ``until``, or for about ``budget`` arrivals' worth.

    Domains run apart for a round, which is shorter than any delay. Then each puts its status and
    its spikes' places in the ``post``, and sends the others' spikes on to its own neurons.
    """
    count, n_threads = len(a.clock) // APART, team[N_THREADS]
    round_, work = a.clock[APART * thread].n_rounds, 0
    while work < budget:
        end, posted = (round_ + 1) * round_length, (round_ & 1) * count
        for domain in range(thread, count, n_threads):
            own = _agenda_of(a, domain, count)
            clock, at, before = own.clock[0], APART * (posted + domain), _work_done(own)
            potentials, wiring = _potentials_of(p, domain, count), _wiring_of(w, domain, count)
            post[at] = _run_domain(potentials, wiring, own, min(until, end), budget)
            post[at + 1], post[at + 2] = clock.n_posted, clock.n_spikes
            post[at + 3] = _work_done(own) - before + 100
        status = DONE if meet(team, thread) else PAUSED
        for domain in range(count):
            status = max(status, post[APART * (posted + domain)])
            work += post[APART * (posted + domain) + 3]
        if status != DONE or until < end:
            return status
        round_ += 1
        for domain in range(thread, count, n_threads):
            own, wiring = _agenda_of(a, domain, count), _wiring_of(w, domain, count)
            own.clock[0].n_posted, own.clock[0].n_rounds = own.clock[0].n_spikes, round_
            for other in range(count):
                spikes, at = piece(a.spikes, other, count), APART * (posted + other)
                for place in range(post[at + 1], post[at + 2] if other != domain else 0):
                    if spikes[place].source < len(p.neurons):
                        send(wiring, own, spikes[place].source, spikes[place].time)
    return PAUSED


@inlined
def _potentials_of(p: Potentials, domain: int, count: int) -> Potentials:
    return Potentials(
        p.neurons,
        p.coefficients,
        piece(p.layouts, domain, count),
        piece(p.blocks, domain, count),
        p.responses,
        p.parts,
        p.table,
        piece(p.polynomial, domain, count),
        piece(p.staged, domain, count),
        piece(p.staged_slots, domain, count),
        p.user_kernels,
        p.escapes,
    )


@inlined
def _wiring_of(w: Wiring, domain: int, count: int) -> Wiring:
    learning = w.first_plastic, w.plastic_by_target, w.plastic, w.rules
    first_row = piece(w.first_row, domain, count)
    return Wiring(first_row, w.rows, w.targets, w.weights, w.delays, *learning)


@inlined
def _agenda_of(a: Agenda, domain: int, count: int) -> Agenda:
    return Agenda(
        piece(a.clock, domain, count),
        a.wake_times,
        piece(a.wakes, domain, count),
        piece(a.flights, domain, count),
        a.inputs,
        piece(a.spikes, domain, count),
        piece(a.touched, domain, count),
        piece(a.firing, domain, count),
        a.known_arrivals,
        piece(a.counters, domain, count),
    )


@inlined
def _run_domain(p: Potentials, w: Wiring, a: Agenda, until: float, budget: int) -> int:
    clock = a.clock[0]
    n_neurons = clock.stop_neuron - clock.first_neuron
    budget += _work_done(a)
    while _work_done(a) < budget:
        if (
            clock.n_wakes + 2 * n_neurons > len(a.wakes)
            or clock.n_flights + len(w.rows) > len(a.flights)
            or clock.n_spikes + n_neurons >= len(a.spikes)
        ):
            return NEEDS_ROOM
        given = a.inputs[clock.next_input]
        time = min(
            first_time(a.wakes, clock.n_wakes), first_time(a.flights, clock.n_flights), given.time
        )
        window = np.floor(min(time, clock.earliest_wake) / WINDOW) * WINDOW
        instant_end = -math.inf
        if (window if window >= clock.window_end else time) > until:
            return DONE
        if window >= clock.window_end:
            open_window(p, a, window)
        else:
            clock.now = max(time, clock.now)
            instant_end = clock.now + instant_width(clock.now)
            if given.time <= instant_end:
                if clock.first_neuron == 0:
                    record(a, given.source, given.time)
                send(w, a, given.source, given.time)
                clock.next_input += 1
                continue
            while first_time(a.wakes, clock.n_wakes) <= instant_end:
                _wake_first(p, a)
            while first_time(a.flights, clock.n_flights) <= instant_end:
                deliver_first(p, w, a, instant_end)

        for position in range(clock.n_touched):
            index = a.touched[position]
            look(p, a, index, instant_end)
            if p.neurons[index].state == CROSSING:
                prefetch(w.rows, w.first_row[index])
        burst = 0
        for position in range(clock.n_firing):
            burst = max(burst, _fire(p, w, a, a.firing[position]))
        clock.n_touched = clock.n_firing = 0
        if clock.failed >= 0:
            return NOT_FINITE
        if burst > MAX_BURST:
            return FIRES_FOREVER
    return PAUSED


@inlined
def _work_done(a: Agenda) -> int:
    return a.counters[ARRIVALS] + 4 * (a.counters[PREDICTIONS] + a.counters[SPIKES])


@inlined
def _wake_first(p: Potentials, a: Agenda) -> None:
    clock = a.clock[0]
    now, time, index = clock.now, a.wakes[0].time, a.wakes[0].index
    clock.n_wakes = pop(a.wakes, clock.n_wakes)
    if a.wake_times[index] != time:
        return
    a.wake_times[index] = math.inf
    neuron = p.neurons[index]
    layout = p.layouts[neuron.layout]
    if neuron.state == CROSSING:
        gap, slope, _, _, _ = survey(p, index, now)
        neuron.lag = -gap / slope if abs(gap) < 2 * instant_width(now) * slope else 0.0
        clock.n_firing = enlist(p, a.firing, clock.n_firing, index)
        return
    neuron.lag = neuron.lag + (time - now) if neuron.state == RELEASE else 0.0
    if neuron.state == RELEASE and layout.leaky:  # take away all that the voltage gathered
        catch_up(p, neuron, now)
        gap, slope, _, _, _ = survey(p, index, now)
        voltage = gap + layout.threshold + slope * neuron.lag
        add_response(p, neuron, layout.eta, neuron.origin - now - neuron.lag, -voltage, False)
    neuron.state = LOOK_AT
    clock.n_touched = enlist(p, a.touched, clock.n_touched, index)


@inlined
def _fire(p: Potentials, w: Wiring, a: Agenda, index: int) -> int:
    """Fire a neuron. Return how often it has fired in this instant."""
    now, neuron = a.clock[0].now, p.neurons[index]
    layout = p.layouts[neuron.layout]
    neuron.burst = 1 if now - neuron.last_spike > BURST_INTERVAL else neuron.burst + 1
    neuron.last_spike = now
    a.counters[SPIKES] += 1
    if layout.eta >= 0 and not layout.leaky:
        catch_up(p, neuron, now)
        add_response(p, neuron, layout.eta, neuron.origin - now - neuron.lag, 1.0, layout.forgets)
    if layout.has_user_kernels:
        ask_user_kernels(p, index, now, NOTE_SPIKE)
    learn_from_spike(w, index, now)
    record(a, index, now)
    send(w, a, index, now)
    release = max(now + (layout.tau_ref + neuron.lag), now)
    neuron.lag += (now - release) + layout.tau_ref
    schedule(p, a, index, RELEASE, release, math.inf)
    return neuron.burst


@entry
def hold_inputs(
    potentials: Potentials, agenda: Agenda, first: int, currents: Floats, jumps: Floats, time: float
) -> int:
    """Give the neurons from ``first`` on these currents, from ``time`` until further notice.

    Leaky neurons' voltages change by ``jumps``, unless that is empty.
    """
    count = len(agenda.clock) // APART
    for domain in range(count):
        p, a = _potentials_of(potentials, domain, count), _agenda_of(agenda, domain, count)
        stop = min(first + len(currents), a.clock[0].stop_neuron)
        for index in range(max(first, a.clock[0].first_neuron), stop):
            neuron = p.neurons[index]
            layout = p.layouts[neuron.layout]
            rise = currents[index - first] - neuron.current
            jump = jumps[index - first] if len(jumps) else 0.0
            if rise == 0 and jump == 0:
                continue
            if layout.leaky:  # a current does not make its voltage jump
                catch_up(p, neuron, time)
                add_response(p, neuron, layout.eta, neuron.origin - time, jump - rise, False)
            neuron.current = currents[index - first]
            if neuron.state != RELEASE:  # just inside the step, so that a spike is counted in it
                schedule(p, a, index, LOOK_AT, time * (1 + 2e-15), -1.0)
    return 0


@entry
def read_voltages(p: Potentials, first: int, time: float, voltages: Floats) -> int:
    """Evaluate the neurons from ``first`` on, and leave them as they are."""
    for index in range(first, first + len(voltages)):
        neuron = p.neurons[index]
        layout = p.layouts[neuron.layout]
        voltage = neuron.current
        for number in range(layout.first_block, layout.stop_block):
            block = p.blocks[number]
            at = neuron.first + block.slot
            load(p.polynomial, block, p.coefficients, at, time - neuron.origin)
            voltage += p.polynomial[0].real
        if layout.has_user_kernels:
            voltage += ask_user_kernels(p, index, time, 0)[0]
        voltages[index - first] = 0.0 if layout.leaky and neuron.state == RELEASE else voltage
    return 0
