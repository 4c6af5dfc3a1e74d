"""Random choices in constant time, by Walker's alias method, for compiled code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from event_backend.jit import kernel

# SplitMix64 (Steele, Lea and Flood 2014): the state steps by STEP, and `scramble` gives the bits.
STEP = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_HALF = np.uint64(32)
_LOW_BITS = np.uint64(2**32 - 1)


class Tables(NamedTuple):
    """Many distributions in two flat arrays."""

    spans: np.ndarray  # for each table: its first cell, and its number of cells
    cells: np.ndarray  # for each cell: a threshold out of 2**32, the outcomes below and above it


def make_tables(distributions: Sequence[tuple[np.ndarray, np.ndarray]]) -> Tables:
    """Tables for pairs of outcomes and weights. An outcome of weight 0 is never drawn."""
    kept = [(outcomes[weights > 0], weights[weights > 0]) for outcomes, weights in distributions]
    sizes = np.array([len(outcomes) for outcomes, _ in kept])
    spans = np.stack([np.cumsum(sizes) - sizes, sizes], axis=1).astype(np.uint32)
    cells = np.zeros((sizes.sum(), 3), np.uint32)
    cells[:, 1] = cells[:, 2] = np.concatenate([outcomes for outcomes, _ in kept])
    heights = np.concatenate([weights * (len(weights) / weights.sum()) for _, weights in kept])
    for first, size in spans.tolist():
        _level(cells[first : first + size], heights[first : first + size].tolist())
    return Tables(spans, cells)


def _level(cells: np.ndarray, heights: list[float]) -> None:
    """Fill each column lower than 1 from a higher one."""
    low = [cell for cell, height in enumerate(heights) if height < 1]
    high = [cell for cell, height in enumerate(heights) if height >= 1]
    donors = list(range(len(heights)))
    while low and high:
        cell, donor = low.pop(), high[-1]
        donors[cell] = donor
        heights[donor] -= 1 - heights[cell]
        if heights[donor] < 1:
            low.append(high.pop())
    cells[:, 0] = np.clip(np.array(heights) * 2**32, 0, 2**32 - 1)
    cells[:, 2] = cells[donors, 1]


@kernel(inline="always")
def scramble(state: np.uint64) -> np.uint64:
    """The 64 random bits of a state."""
    bits = (state ^ (state >> np.uint64(30))) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MULTIPLIERS[1]
    return bits ^ (bits >> np.uint64(31))


@kernel(inline="always")
def uniform(state: np.uint64) -> float:
    """A number from 0 up to 1."""
    return np.int64(scramble(state) >> np.uint64(11)) * 2.0**-53


@kernel(inline="always")
def draw(spans: np.ndarray, cells: np.ndarray, table: int, state: np.uint64) -> np.uint32:
    """An outcome of a table. Half of the bits pick the cell, and half its side."""
    bits, row = scramble(state), np.uint64(table)
    cell = spans[row, 0] + (((bits >> _HALF) * spans[row, 1]) >> _HALF)
    return cells[cell, np.uint64(1) + np.uint64((bits & _LOW_BITS) >= cells[cell, 0])]
