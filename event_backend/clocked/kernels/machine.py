"""The loop that runs a program. It is compiled once, for every model."""

from event_backend.clocked.kernels import GRAIN, LANES, OWNERS, ROW, SHARED, Opcode, Part
from event_backend.clocked.kernels.functions import log1p
from event_backend.clocked.kernels.lanes import Pointer, as_words, at, load, place, store, where
from event_backend.clocked.kernels.linear import (
    columns,
    convolve,
    find_active,
    multiply,
    rows,
    scale,
    sparse,
    spike_rows,
    terms,
)
from event_backend.clocked.kernels.neurons import neurons, population
from event_backend.clocked.kernels.potts import (
    potts_blocks,
    potts_counts,
    potts_overlaps,
    potts_own_blocks,
    potts_patterns,
    potts_senders,
    potts_tiles,
    potts_units,
)
from event_backend.clocked.kernels.rousing import rouse
from event_backend.clocked.kernels.synapses import (
    each_synapse,
    learn,
    least_squares,
    lowpass,
    lowpass_terms,
    remember,
    state_space,
    stdp,
    triangle,
)
from event_backend.native.marks import Floats, Int64s, entry, inlined
from event_backend.native.meeting import N_THREADS, meet, share_of

# The operands of every program's first instruction, `Opcode.BEGIN`.
_STEP, _TIME, _DT, _FED = range(1, 5)


@entry
def run(
    code: Int64s,
    start: int,
    stop: int,
    n_steps: int,
    probes: Int64s,
    scratch: Floats,
    team: Int64s,
    thread: int,
    origin: int,
) -> int:
    """Run one thread's share of the instructions from ``start`` to ``stop``, ``n_steps`` times.

    A probe is five words: the addresses of a signal and of its period, the signal's size, where it
    goes next, and where its room ends. ``origin`` is 0. Return whether a NaN was found.
    """
    memory, begin, n_threads = place(origin), code.data, team[N_THREADS]
    values, active = scratch.data, as_words(at(scratch.data, len(scratch) // 2))
    for _ in range(n_steps):
        for line in range(start, stop):
            op = at(begin, line * ROW)
            owner = op[ROW - 1]
            if op[0] == Opcode.MEET:
                if not meet(team, thread):
                    return 0
            elif op[0] == Opcode.FIND_NAN:
                if _has_nan(at(memory, op[2]), op[1]):
                    return 1
            elif owner == SHARED or owner * n_threads // OWNERS == thread:
                part = (thread, n_threads) if owner == SHARED else (0, 1)
                _execute(memory, begin, op, values, active, part)
        for probe in range(0, len(probes), 5):
            _record(memory, as_words(memory)[begin[_STEP]], at(probes.data, probe))
    return 0


@inlined
def _record(memory: Pointer, step: int, probe: Pointer) -> None:
    period, size = memory[probe[1]], probe[2]
    if (period <= 1.0 or step % period < 1.0) and probe[3] + size <= probe[4]:
        signal, sample = as_words(at(memory, probe[0])), as_words(at(memory, probe[3]))
        for i in range(size):
            sample[i] = signal[i]
        probe[3] += size


@inlined
def _has_nan(values: Pointer, size: int) -> bool:
    found = 0
    for i in range(size):
        found |= values[i] != values[i]
    return found != 0


@inlined
def _execute(
    memory: Pointer, begin: Pointer, op: Pointer, scratch: Pointer, active: Pointer, part: Part
) -> None:
    opcode, words = op[0], as_words(memory)
    step = words[begin[_STEP]]
    if opcode == Opcode.POPULATION:
        population(memory, op, scratch, step, part)
    elif opcode == Opcode.SPIKE_ROWS:
        spike_rows(memory, op)
    elif opcode == Opcode.COLUMNS or opcode == Opcode.SPARSE:
        count = find_active(memory, op, active, scratch)
        if opcode == Opcode.COLUMNS:
            columns(memory, op, active, scratch, count, part)
        else:
            sparse(memory, op, active, scratch, count, step)
    elif opcode == Opcode.TERMS:
        terms(memory, op)
    elif opcode == Opcode.SCALE:
        scale(memory, op, part)
    elif opcode == Opcode.MULTIPLY:
        multiply(memory, op, part)
    elif opcode == Opcode.ROWS:
        rows(memory, op, part)
    elif opcode == Opcode.LOWPASS:
        lowpass(memory, op, part)
    elif opcode == Opcode.LOWPASS_TERMS:
        lowpass_terms(memory, op)
    elif opcode == Opcode.ZERO:
        first, stop = share_of(op[1], GRAIN, *part)
        for i in range(op[2] + first, op[2] + stop):
            memory[i] = 0.0
    elif opcode == Opcode.FEED:  # the next row of a table
        number = words[op[5] + (words[begin[_FED]] - 1) % op[2]]
        target, row = at(memory, op[3]), at(memory, op[4] + number * op[1])
        for i in range(op[1]):
            target[i] += row[i]
    elif opcode == Opcode.BEGIN:
        words[op[_STEP]] = step + 1
        words[op[_FED]] += 1
        memory[op[_TIME]] = (step + 1) * memory[op[_DT]]
    elif opcode == Opcode.NEURONS:
        neurons(memory, op, memory[begin[_DT]], scratch, part)
    else:
        _execute_rarer(memory, op, scratch, active, step, part)


def _execute_rarer(
    memory: Pointer, op: Pointer, scratch: Pointer, active: Pointer, step: int, part: Part
) -> None:
    opcode = op[0]
    if opcode == Opcode.STATE_SPACE:
        state_space(memory, op, scratch)
    elif opcode == Opcode.ROUSE:
        rouse(memory, op)
    elif opcode == Opcode.LEARN:
        learn(memory, op, part)
    elif opcode == Opcode.LEAST_SQUARES:
        least_squares(memory, op, scratch)
    elif opcode == Opcode.STDP:
        stdp(memory, op, step)
    elif opcode == Opcode.TRIANGLE:
        triangle(memory, op)
    elif opcode == Opcode.REMEMBER:
        remember(memory, op, step)
    elif opcode == Opcode.EACH_SYNAPSE:
        each_synapse(memory, op, step)
    elif opcode == Opcode.CONVOLVE:
        convolve(memory, op, active, scratch, part)
    elif opcode == Opcode.POTTS_UNITS:
        potts_units(memory, op, scratch, part)
    elif opcode == Opcode.POTTS_SENDERS:
        potts_senders(memory, op, part)
    elif opcode == Opcode.POTTS_COUNTS:
        potts_counts(memory, op, scratch, part)
    elif opcode == Opcode.POTTS_TILES:
        potts_tiles(memory, op, scratch, part)
    elif opcode == Opcode.POTTS_BLOCKS:
        potts_blocks(memory, op, scratch, part)
    elif opcode == Opcode.POTTS_OVERLAPS:
        potts_overlaps(memory, op)
    elif opcode == Opcode.POTTS_PATTERNS:
        potts_patterns(memory, op, scratch)
    elif opcode == Opcode.POTTS_OWN_BLOCKS:
        potts_own_blocks(memory, op, scratch)


@entry
def lif_rates(currents: Floats, amplitude: float, tau_rc: float, tau_ref: float) -> int:
    """Replace currents, which fill whole vectors, by `nengo.LIFRate`'s rates. The build uses it."""
    for i in range(0, len(currents) & -LANES, LANES):
        drive = load(currents.data, i)
        rate = amplitude / (tau_ref + tau_rc * log1p(1.0 / (drive - 1.0)))
        store(currents.data, i, where(drive > 1.0, rate, 0.0))
    return 0


@entry
def izhikevich_rates(
    currents: Floats, state: Floats, a: float, b: float, c: float, d: float
) -> int:
    """Replace currents by the rates that `nengo.Izhikevich` counts in a second, bit for bit.

    ``state`` is room for the voltage, the recovery and the count of some neurons at a time. The
    arithmetic is plain, since a fused product would round otherwise and now and then add a spike.
    """
    size, dt = len(state) // 3, 0.001
    for first in range(0, len(currents), size):
        n_neurons = min(size, len(currents) - first)
        for i in range(len(state)):
            state[i] = 0.0
        for step in range(1001):  # the first is not counted
            height = 1 / dt if step else 0.0
            for i in range(n_neurons):
                v, u, current = state[i], state[size + i], currents[first + i]
                current = -30.0 if current < -30.0 else current
                v += (0.04 * (v * v) + 5 * v + 140 - u + current) * 1000 * dt
                fires = v >= 30
                v = c if fires else v
                u += a * (b * v - u) * 1000 * dt
                state[i], state[size + i] = v, u + d if fires else u
                state[2 * size + i] += height if fires else 0.0
        for i in range(n_neurons):
            currents[first + i] = state[2 * size + i] / 1000
    return 0
