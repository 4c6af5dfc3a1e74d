"""Exponentials and logarithms of eight values at once, good to a few units in the last place."""

import math

from event_backend.clocked.kernels.lanes import (
    Vector,
    at_least,
    at_most,
    exponent,
    inner,
    nearest,
    power_of_two,
    spread,
    where,
)

# ln 2 in two parts. The first has so few bits that its multiples are exact.
_LN2_HEAD = 0.693359375
_LN2_TAIL = -2.1219444005469058e-4
_LARGEST_POWER = 700.0
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_ATANH_SERIES = tuple(2 / k for k in range(21, 0, -2))


@inner
def exp_plus(x: Vector, offset: float) -> Vector:
    """``exp(x) + offset``, which keeps its precision near 0 if ``offset`` is -1."""
    x = at_most(at_least(x, -_LARGEST_POWER), _LARGEST_POWER)
    n = nearest(x * (1 / math.log(2)))
    rest = x - n * _LN2_HEAD - n * _LN2_TAIL
    series = spread(0.0)
    for coefficient in _EXP_SERIES:
        series = (series + coefficient) * rest
    scale = power_of_two(n)
    return scale * series + (scale + offset)


@inner
def log1p(x: Vector) -> Vector:
    """``log(1 + x)`` for finite, positive ``x``, as ``n ln 2 + 2 atanh(s)`` with a small s."""
    n = exponent((x + 1.0) * math.sqrt(2.0))
    rest = where(n > 0.0, (x + 1.0) * power_of_two(0.0 - n) - 1.0, x)
    s = rest / (rest + 2.0)
    series = spread(0.0)
    for coefficient in _ATANH_SERIES:
        series = series * (s * s) + coefficient
    return n * _LN2_HEAD + (n * _LN2_TAIL + series * s)
