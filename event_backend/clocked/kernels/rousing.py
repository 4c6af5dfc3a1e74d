"""The kernel that finds which neurons need a step. `event_backend.clocked.rousing` explains it."""

from event_backend.clocked.kernels import LANES
from event_backend.clocked.kernels.lanes import (
    Pointer,
    as_bytes,
    as_indices,
    as_words,
    at,
    load,
    lowest_bit,
)


def rouse(memory: Pointer, op: Pointer) -> None:
    """Wake the blocks of each source that is above its limit. List those awake, with their input.

    The list begins with its length.
    """
    n_sources, source, limits = op[1], at(memory, op[2]), at(memory, op[3])
    starts, reached = as_indices(at(memory, op[4])), as_indices(at(memory, op[5]))
    n_blocks, awake, listed = op[6], at(memory, op[7]), as_words(at(memory, op[8]))
    picks, weights, current = as_indices(at(memory, op[9])), at(memory, op[10]), at(memory, op[11])
    for first in range(0, n_sources, LANES * LANES):
        above = 0
        for offset in range(0, min(LANES * LANES, n_sources - first), LANES):
            above |= (load(source, first + offset) > load(limits, first + offset)) << offset
        while above:
            j = first + lowest_bit(above)
            above &= above - 1
            place = starts[j]
            while place < starts[j + 1]:
                as_bytes(awake)[reached[place]] = 1
                place += 1
    count = 0
    for first in range(0, n_blocks, LANES):
        flags = as_words(awake)[first // LANES]
        while flags:
            count += 1
            listed[count] = first + lowest_bit(flags) // LANES
            flags &= flags - 1
    listed[0] = count
    for turn in range(count):
        start = listed[turn + 1] * LANES
        for lane in range(LANES):
            current[start + lane] = weights[start + lane] * source[picks[start + lane]]
