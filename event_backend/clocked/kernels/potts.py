"""Kernels for Potts units and their fields. Equations are those of Pirmoradian (2012)."""

from event_backend.clocked.kernels import ABSENT, LANES, Part
from event_backend.clocked.kernels.functions import exp_plus
from event_backend.clocked.kernels.lanes import (
    Pointer,
    as_indices,
    as_words,
    at,
    at_least,
    fetch,
    greatest,
    load,
    spread,
    store,
    total,
    where,
)
from event_backend.clocked.kernels.linear import dot
from event_backend.native.marks import inlined
from event_backend.native.meeting import share_of

_AHEAD = 256  # words of a list, which are being fetched from memory


def potts_units(memory: Pointer, op: Pointer, scratch: Pointer, part: Part) -> None:
    """Take a step of eqs. 3.8, 3.9 and 3.12, and set the activities by eq. 3.10.

    What holds for a whole unit is first copied to each of its states, in ``common``. Then the
    arithmetic runs in full vectors, whatever the number of states.
    """
    first, stop = share_of(op[1], LANES, *part)
    n_units, n_states, constants = stop - first, op[2], at(memory, op[9])
    rate, fatigue, inhibition = constants[0], constants[1], constants[2]
    beta, threshold, w = constants[3], constants[4], constants[5]
    size, mine, feedback = n_units * n_states, at(memory, first * n_states), w / n_states
    current, output, r = at(mine, op[3]), at(mine, op[4]), at(mine, op[5])
    theta, theta_0, sigma = at(mine, op[6]), at(mine, op[7]), at(mine, op[8])
    common, nulls = scratch, at(scratch, size + LANES)
    store(common, size, spread(1.0))  # for the lanes beyond the last state
    for unit in range(n_units):
        start = unit * n_states
        _fill(at(common, start), n_states, _sum(at(sigma, start), n_states))
    for i in range(0, size, LANES):
        active, own, level, tired = load(common, i), load(sigma, i), load(r, i), load(theta, i)
        field = load(current, i) + w * own - feedback * active
        store(r, i, level + rate * (field - tired - level))
        store(theta, i, tired + fatigue * (own - tired))
        store(theta_0, i, load(theta_0, i) + inhibition * (active - load(theta_0, i)))
    for unit in range(n_units):
        start = unit * n_states
        null = theta_0[start] + threshold
        largest = _largest(at(r, start), n_states, null)
        _fill(at(common, start), n_states, largest)
        nulls[unit] = null - largest
    for i in range(0, size, LANES):
        store(sigma, i, exp_plus(beta * (load(r, i) - load(common, i)), 0.0))
    for i in range(0, n_units, LANES):
        store(nulls, i, exp_plus(beta * load(nulls, i), 0.0))
    for unit in range(n_units):
        start = unit * n_states
        _fill(at(common, start), n_states, _sum(at(sigma, start), n_states) + nulls[unit])
    for i in range(0, size, LANES):
        activity = where(_first_lanes(size - i), load(sigma, i) / load(common, i), 0.0)
        store(sigma, i, activity)
        store(output, i, activity)


@inlined
def _first_lanes(count: int) -> int:
    return (1 << min(count, LANES)) - 1


@inlined
def _fill(target: Pointer, size: int, value: float) -> None:
    """This writes whole vectors, so what follows must be filled later."""
    store(target, 0, spread(value))
    if size > LANES:
        for offset in range(LANES, size, LANES):
            store(target, offset, spread(value))


@inlined
def _sum(values: Pointer, size: int) -> float:
    sums = where(_first_lanes(size), load(values, 0), 0.0)
    if size > LANES:
        for offset in range(LANES, size, LANES):
            sums += where(_first_lanes(size - offset), load(values, offset), 0.0)
    return total(sums)


@inlined
def _largest(values: Pointer, size: int, floor: float) -> float:
    largest = at_least(where(_first_lanes(size), load(values, 0), floor), floor)
    if size > LANES:
        for offset in range(LANES, size, LANES):
            more = where(_first_lanes(size - offset), load(values, offset), floor)
            largest = at_least(more, largest)
    return greatest(largest)


def potts_senders(memory: Pointer, op: Pointer, part: Part) -> None:
    """Copy the activities, and project each unit's on the two vectors of the weights' rest."""
    first, stop = share_of(op[1], LANES, *part)
    n_states, sigma, right = op[2], at(memory, op[3]), at(memory, op[4])
    heard, projected, gap = at(memory, op[5]), at(memory, op[6]), op[7]
    for unit in range(first, stop):
        x = y = 0.0
        for n in range(unit * n_states, (unit + 1) * n_states):
            heard[n + unit * gap] = value = sigma[n]
            x += right[2 * n] * value
            y += right[2 * n + 1] * value
        projected[2 * unit], projected[2 * unit + 1] = x, y


def potts_counts(memory: Pointer, op: Pointer, gathered: Pointer, part: Part) -> None:
    """Add the field of diluted weights: coincidences of states, and a rest of rank two.

    Each neuron lists the senders that share a memory with it, 16 bits each and eight to a row.
    They count all senders, or in a large network only the unit's own, which are gathered first.
    """
    first, stop = share_of(op[1], LANES, *part)
    n_states, n_inputs, width, field = op[2], op[3], op[4], at(memory, op[5])
    heard, projected, left = at(memory, op[6]), at(memory, op[7]), at(memory, op[8])
    bounds, listed = as_words(at(memory, op[10])), as_words(at(memory, op[11]))
    scale, gathers = memory[op[13]], op[14]
    for unit in range(first, stop):
        sources = at(as_indices(at(memory, op[9])), unit * n_inputs)
        x, y = _sum_pairs(projected, sources, n_inputs)
        if gathers:
            _gather(heard, sources, n_inputs, width, gathered)
        senders = gathered if gathers else heard
        for n in range(unit * n_states, (unit + 1) * n_states):
            if op[12] == ABSENT:
                found = _sum_listed(senders, listed, bounds[n], bounds[n + 1])
            else:
                found = _weigh_listed(senders, listed, at(memory, op[12]), bounds[n], bounds[n + 1])
            field[n] += left[2 * n] * x + left[2 * n + 1] * y + scale * found


@inlined
def _sum_pairs(pairs: Pointer, sources: Pointer, count: int) -> tuple[float, float]:
    x = y = other_x = other_y = 0.0
    for c in range(1, count, 2):
        one, other = at(pairs, 2 * sources[c - 1]), at(pairs, 2 * sources[c])
        x, y, other_x, other_y = x + one[0], y + one[1], other_x + other[0], other_y + other[1]
    if count & 1:
        x, y = x + pairs[2 * sources[count - 1]], y + pairs[2 * sources[count - 1] + 1]
    return x + other_x, y + other_y


@inlined
def _gather(heard: Pointer, sources: Pointer, count: int, width: int, gathered: Pointer) -> None:
    """Whole vectors are copied, so both sides need one to spare. A zero follows the last value."""
    for c in range(count):
        target, source = at(gathered, c * width), at(heard, sources[c] * width)
        store(target, 0, load(source, 0))
        for offset in range(LANES, width, LANES):
            store(target, offset, load(source, offset))
    gathered[count * width] = 0.0


@inlined
def _sum_listed(senders: Pointer, listed: Pointer, start: int, stop: int) -> float:
    a = b = c = d = e = f = g = h = 0.0  # so that no addition waits for the last one
    for row in range(start, stop):
        low, high = listed[2 * row], listed[2 * row + 1]
        fetch(listed, 2 * row + _AHEAD)
        a += senders[low & 0xFFFF]
        b += senders[low >> 16 & 0xFFFF]
        c += senders[low >> 32 & 0xFFFF]
        d += senders[low >> 48 & 0xFFFF]
        e += senders[high & 0xFFFF]
        f += senders[high >> 16 & 0xFFFF]
        g += senders[high >> 32 & 0xFFFF]
        h += senders[high >> 48 & 0xFFFF]
    return ((a + b) + (c + d)) + ((e + f) + (g + h))


@inlined
def _weigh_listed(
    senders: Pointer, listed: Pointer, counts: Pointer, start: int, stop: int
) -> float:
    a = b = c = d = 0.0
    for half in range(2 * start, 2 * stop):
        word, weights = listed[half], at(counts, 4 * half)
        a += weights[0] * senders[word & 0xFFFF]
        b += weights[1] * senders[word >> 16 & 0xFFFF]
        c += weights[2] * senders[word >> 32 & 0xFFFF]
        d += weights[3] * senders[word >> 48 & 0xFFFF]
    return (a + b) + (c + d)


def potts_tiles(memory: Pointer, op: Pointer, sums: Pointer, part: Part) -> None:
    """Add the same field as `potts_counts`, for units of up to seven states.

    Few rows of counts differ, so they are in a table. A block is a tile of 16-bit numbers: the
    places of its seven rows, and then its source. Each source's activities fill one vector.
    """
    first, stop = share_of(op[1], LANES, *part)
    n_states, n_inputs, field, heard = op[2], op[3], at(memory, op[5]), at(memory, op[6])
    projected, left = at(memory, op[7]), at(memory, op[8])
    tiles, table = as_words(at(memory, op[9])), at(memory, op[10])
    for unit in range(first, stop):
        a = b = c = d = e = f = g = spread(0.0)
        x = y = 0.0
        for tile in range(unit * n_inputs, (unit + 1) * n_inputs):
            low, high = tiles[2 * tile], tiles[2 * tile + 1]
            fetch(tiles, 2 * tile + _AHEAD)
            source = high >> 48 & 0xFFFF
            sigma = load(heard, source * LANES)
            a += sigma * load(table, low & 0xFFFF)
            b += sigma * load(table, low >> 16 & 0xFFFF)
            c += sigma * load(table, low >> 32 & 0xFFFF)
            d += sigma * load(table, low >> 48 & 0xFFFF)
            e += sigma * load(table, high & 0xFFFF)
            f += sigma * load(table, high >> 16 & 0xFFFF)
            g += sigma * load(table, high >> 32 & 0xFFFF)
            x, y = x + projected[2 * source], y + projected[2 * source + 1]
        sums[0], sums[1], sums[2], sums[3] = total(a), total(b), total(c), total(d)
        sums[4], sums[5], sums[6] = total(e), total(f), total(g)
        for k in range(n_states):
            n = unit * n_states + k
            field[n] += left[2 * n] * x + left[2 * n + 1] * y + sums[k]


def potts_blocks(memory: Pointer, op: Pointer, gathered: Pointer, part: Part) -> None:
    """Add the field of ``blocks[unit, state, source and its state]``."""
    first, stop = share_of(op[1], LANES, *part)
    n_states, n_inputs, width, field = op[2], op[3], op[4], at(memory, op[5])
    sigma, blocks, sources = at(memory, op[6]), at(memory, op[7]), as_indices(at(memory, op[8]))
    for unit in range(first, stop):
        for c in range(n_inputs):
            for k in range(width):
                gathered[c * width + k] = sigma[sources[unit * n_inputs + c] * width + k]
        for n in range(unit * n_states, (unit + 1) * n_states):
            field[n] += dot(at(blocks, n * n_inputs * width), gathered, n_inputs * width)


def potts_overlaps(memory: Pointer, op: Pointer) -> None:
    """Set the activity's overlap with each pattern, less that with the baseline.

    The patterns are their active neurons, and the bounds of each pattern among those.
    """
    overlaps, sigma, n_neurons, n_patterns = at(memory, op[1]), at(memory, op[2]), op[3], op[4]
    neurons, bounds = as_indices(at(memory, op[5])), as_indices(at(memory, op[6]))
    mean = dot(at(memory, op[7]), sigma, n_neurons)
    for mu in range(n_patterns):
        a = b = c = d = 0.0
        n, stop = bounds[mu], bounds[mu + 1]
        while n + 4 <= stop:
            a, b = a + sigma[neurons[n]], b + sigma[neurons[n + 1]]
            c, d = c + sigma[neurons[n + 2]], d + sigma[neurons[n + 3]]
            n += 4
        while n < stop:
            a += sigma[neurons[n]]
            n += 1
        overlaps[mu] = (a + b) + (c + d) - mean


def potts_patterns(memory: Pointer, op: Pointer, called: Pointer) -> None:
    """Add the field of full connectivity, by way of the overlaps and with no weights at all."""
    field, overlaps, n_neurons, n_patterns = at(memory, op[1]), at(memory, op[2]), op[3], op[4]
    neurons, bounds = as_indices(at(memory, op[5])), as_indices(at(memory, op[6]))
    baseline, association, n_overlaps = at(memory, op[7]), at(memory, op[8]), op[9]
    all_called = 0.0
    for nu in range(n_patterns):
        called[nu] = dot(at(association, nu * n_overlaps), overlaps, n_overlaps)
        all_called += called[nu]
    for n in range(n_neurons):
        field[n] -= all_called * baseline[n]
    for nu in range(n_patterns):
        amount = called[nu]
        for n in range(bounds[nu], bounds[nu + 1] if amount else 0):
            field[neurons[n]] += amount


def potts_own_blocks(memory: Pointer, op: Pointer, sums: Pointer) -> None:
    """Add the product of each unit's own block, by columns, and its activity."""
    size, n_states, field, sigma = op[1], op[2], at(memory, op[3]), at(memory, op[4])
    for start in range(0, size, n_states):
        for offset in range(0, n_states, LANES):
            block = at(memory, op[5] + start * n_states + offset)
            column, k = sigma[start] * load(block, 0), 1
            while k < n_states:
                column += sigma[start + k] * load(block, k * n_states)
                k += 1
            store(sums, start + offset, column)  # the next unit writes over the lanes to spare
    for n in range(size):
        field[n] += sums[n]
