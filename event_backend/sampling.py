"""Nengo's default evaluation points and encoders, drawn with less work. They are the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from nengo.dists import ScatteredHypersphere


class _QuickShuffler:
    """Stands in for a generator. NumPy shuffles the rows of a matrix twenty times as slowly."""

    def __init__(self, rng: np.random.RandomState) -> None:
        self._rng = rng

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rng, name)

    def shuffle(self, rows: np.ndarray) -> None:
        rows[...] = rows[self._rng.permutation(len(rows))]


def _sample(dist: ScatteredHypersphere, n: int, d: int = 1, rng: Any = np.random) -> np.ndarray:
    return ScatteredHypersphere.sample(dist, n, d, _QuickShuffler(rng))


@contextmanager
def quick_samples(obj: Any) -> Iterator[None]:
    """Let an ensemble's `ScatteredHypersphere`s shuffle by index, with the same random numbers."""
    given = (getattr(obj, name, None) for name in ("eval_points", "encoders"))
    dists: list[Any] = [dist for dist in given if type(dist) is ScatteredHypersphere]
    # A base of the user's gets the generator itself.
    dists = [dist for dist in dists if type(dist.base).__module__ == "nengo.dists"]
    for dist in dists:
        vars(dist)["sample"] = partial(_sample, dist)
    try:
        yield
    finally:
        for dist in dists:
            vars(dist).pop("sample", None)
