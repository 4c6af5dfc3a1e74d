"""The one form that every built-in kernel and every linear filter's response is a sum of."""

import math
from typing import Any, NamedTuple

import numpy as np


class Term(NamedTuple):
    """``Re(P(s)·exp((-rate + 2πi·frequency)·s))``. P's coefficients start at the constant."""

    rate: float
    frequency: float
    coefficients: tuple[complex, ...]

    @property
    def pole(self) -> complex:
        """The factor of s in the exponent."""
        return complex(-self.rate, 2 * math.pi * self.frequency)

    def value(self, s: Any) -> Any:
        """The value at a time, or at an array of times."""
        polynomial = sum(c * s**power for power, c in enumerate(self.coefficients))
        return (polynomial * np.exp(self.pole * s)).real

    def derivative(self, order: int = 1) -> "Term":
        """The derivative, which has the same form."""
        c = list(self.coefficients)
        for _ in range(order):
            c = [self.pole * c[k] + (k + 1) * above for k, above in enumerate([*c[1:], 0])]
        return self._replace(coefficients=tuple(c))

    def shifted(self, s: float) -> "Term":
        """The rest of this term, with time counted from ``s``."""
        moved = self.shift_matrix(s) @ np.array(self.coefficients)
        return self._replace(coefficients=tuple(moved))

    def shift_matrix(self, s: float) -> np.ndarray:
        """The matrix that moves the coefficients on by the time ``s``."""
        powers = range(len(self.coefficients))
        binomial = [[math.comb(j, k) * s ** max(j - k, 0) for j in powers] for k in powers]
        return np.array(binomial) * np.exp(self.pole * s)

    def peaks(self, horizon: float = math.inf) -> list[float]:
        """For each power k, the largest ``s**k·exp(-rate·s)`` from 0 to ``horizon``."""
        if self.rate == 0:
            return [horizon**power for power in range(len(self.coefficients))]
        tops = [
            min(power / self.rate, horizon) if self.rate > 0 else horizon
            for power in range(len(self.coefficients))
        ]
        return [top**power * math.exp(-self.rate * top) for power, top in enumerate(tops)]

    def bounds(self, horizon: float = math.inf) -> tuple[float, float]:
        """A lower and an upper bound from 0 to ``horizon``."""
        sizes = [c * peak for c, peak in zip(self.coefficients, self.peaks(horizon), strict=True)]
        if self.frequency:
            reach = float(sum(map(abs, sizes)))
            return -reach, reach
        low, high = (float(sum(pick(size.real, 0) for size in sizes)) for pick in (min, max))
        return low, high
