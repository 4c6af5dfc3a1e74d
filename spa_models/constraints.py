"""Soft constraints between symbols, and the harmony that they define."""

from collections.abc import Iterable
from typing import Self

import nengo_spa as spa
import numpy as np
from nengo.exceptions import ValidationError
from numpy.typing import ArrayLike

from spa_models.pointers import vectors_of


class Constraints:
    """Weights between semantic pointers: positive for those that go together, else negative.

    Parameters
    ----------
    pointers
        Names of pointers, or expressions such as ``NOUN * DOG``.
    weights
        ``weights[i, j]`` is how much pointer j drives pointer i. The default is no constraint.
    biases
        How much each pointer is favoured by itself.
    """

    def __init__(
        self,
        pointers: Iterable[str],
        weights: ArrayLike | None = None,
        biases: ArrayLike | None = None,
    ) -> None:
        self.pointers = list(pointers)
        size = len(self.pointers)
        if size == 0 or len(set(self.pointers)) < size:
            raise ValidationError("Must be one or more names, all different", "pointers")
        self.weights = _checked(weights, (size, size), "weights")
        self.biases = _checked(biases, (size,), "biases")

    @classmethod
    def random(cls, n_pointers: int, scale: float, seed: int | None = None) -> Self:
        """Symmetric Gaussian weights between all pairs of P0, P1, …, of deviation ``scale``."""
        draws = np.random.default_rng(seed).normal(0, scale, (n_pointers, n_pointers))
        return cls((f"P{i}" for i in range(n_pointers)), np.triu(draws) + np.triu(draws, 1).T)

    def add(self, first: str, second: str, weight: float) -> None:
        """Add a constraint in both directions: ``weight (B Aᵀ + A Bᵀ)``."""
        for pointer in (first, second):
            if pointer not in self.pointers:
                raise ValidationError(f"There is no pointer {pointer!r}", "pointers")
        i, j = self.pointers.index(first), self.pointers.index(second)
        self.weights[i, j] += weight
        self.weights[j, i] += weight

    def matrix(self, vocab: spa.Vocabulary) -> np.ndarray:
        """The paper's T, the sum of the weighted outer products of the pointers."""
        vectors = vectors_of(vocab, self.pointers)
        return vectors.T @ self.weights @ vectors


def harmony(
    matrix: ArrayLike, states: ArrayLike, cue: ArrayLike | None = None, leak: float = 0.0
) -> np.ndarray:
    """``H = xᵀTx/2 + cue·x - leak |x|²/2`` for a state x, or for each row of ``states``.

    With a symmetric T, ``dx/dt = Tx + cue - leak x`` climbs it. Otherwise it may also fall.
    """
    x = np.asarray(states, dtype=float)
    drive = 0.0 if cue is None else x @ np.asarray(cue)
    return np.sum(x * (x @ np.asarray(matrix) - leak * x), axis=-1) / 2 + drive


def _checked(values: ArrayLike | None, shape: tuple[int, ...], name: str) -> np.ndarray:
    array = np.zeros(shape) if values is None else np.array(values, dtype=float)
    if array.shape != shape:
        raise ValidationError(f"Must have the shape {shape} (got {array.shape})", name)
    if not np.isfinite(array).all():
        raise ValidationError("Must be finite", name)
    return array
