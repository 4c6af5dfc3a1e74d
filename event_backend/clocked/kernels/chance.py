"""Random spikes, from the very numbers that NumPy's ``RandomState`` would give Nengo."""

import math

import numpy as np

from event_backend.clocked.kernels import Cell
from event_backend.clocked.kernels.lanes import Pointer, helper

# The Mersenne Twister of Matsumoto and Nishimura (1998). Its position follows its words.
_WORDS, _MIDDLE = 624, 397


@helper
def _next_word(twister: Pointer) -> int:
    if twister[_WORDS] == _WORDS:
        for i in range(_WORDS):
            joined = twister[i] & 0x80000000 | twister[(i + 1) % _WORDS] & 0x7FFFFFFF
            twister[i] = twister[(i + _MIDDLE) % _WORDS] ^ joined >> 1 ^ (joined & 1) * 0x9908B0DF
        twister[_WORDS] = 0
    word = twister[twister[_WORDS]]
    twister[_WORDS] += 1
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return word ^ word >> 18


@helper
def _uniform(twister: Pointer) -> float:
    high = _next_word(twister) >> 5
    return (high << 26 | _next_word(twister) >> 6) / 2.0**53


@helper
def _poisson(twister: Pointer, mean: float) -> float:
    """By a product of uniforms, or for a large mean by Hörmann's (1993) algorithm PTRS."""
    if not 0 < mean < np.inf:
        return mean
    if mean < 10:
        limit, product, count = math.exp(-mean), _uniform(twister), 0.0
        while product > limit:
            product *= _uniform(twister)
            count += 1
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u = _uniform(twister) - 0.5
        v = _uniform(twister)
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0 and (edge >= 0.013 or v <= edge):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(hat) <= count * math.log(mean) - mean - math.lgamma(count + 1):
                return count


@helper
def random_spikes(
    cell: int,
    size: int,
    rates: Pointer,
    output: Pointer,
    twister: Pointer,
    height: float,
    dt: float,
) -> None:
    """`nengo.PoissonSpiking` or `nengo.StochasticSpiking`."""
    for i in range(size):
        mean = abs(rates[i]) * dt
        if cell == Cell.POISSON:
            count = _poisson(twister, mean)
        else:
            count = np.floor(mean)
            count += _uniform(twister) < mean - count
        output[i] = -height * count if rates[i] < 0 else height * count
