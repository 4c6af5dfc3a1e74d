"""Short vectors for kernels, as Python runs them. `vector_intrinsics` has the compiled forms.

Numba's own vectoriser spends longer on checks and remainders than on 32 neurons. A vector's width
is a constant of at most 128, and LLVM maps it onto whatever registers the processor has. ``+``,
``-`` and ``*`` take a vector and then another or a number, and keep the vector's type. A set
of lanes is an integer with a bit for each.
"""

from typing import Any

import numpy as np

Vector = Any


def load(array: np.ndarray, start: int, width: int) -> Vector:
    """Read ``width`` values from ``array[start]`` on."""
    return np.array(array[start : start + width])


def store(array: np.ndarray, start: int, vector: Vector) -> None:
    """Write a vector from ``array[start]`` on."""
    np.asarray(array)[start : start + len(vector)] = vector


def filled(value: float, kind: type, width: int) -> Vector:
    """Return a vector with one value in every lane."""
    return np.full(width, value, kind)


def widened(vector: Vector, kind: type) -> Vector:
    """Convert signed integers to a type that holds them all."""
    return vector.astype(kind)


def magnitude(vector: Vector) -> Vector:
    """Return the absolute value of each lane of floats."""
    return np.abs(vector)


def where(lanes: int, inside: Vector, outside: Vector) -> Vector:
    """Take some lanes from one vector, and the rest from another or from a number."""
    is_inside = lanes >> np.arange(len(inside)) & 1
    return np.where(is_inside, inside, outside)


def reaching(vector: Vector, level: float) -> int:
    """Return the lanes that are at or above a level."""
    return int.from_bytes(np.packbits(vector >= level, bitorder="little").tobytes(), "little")


def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1


def count_bits(bits: int) -> int:
    """Count the bits that are set."""
    return bits.bit_count()
