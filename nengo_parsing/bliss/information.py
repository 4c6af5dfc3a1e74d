"""Entropy, mutual information and KL distance of counts, in bits."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

Key = TypeVar("Key")


class Distance(NamedTuple):
    """The mean of the two KL divergences (eq. 2.10), over the outcomes that both sides have.

    ``shared`` is the smaller of the two sides' shares of those outcomes. At 0, ``bits`` is None.
    """

    bits: float | None
    shared: float


class Distances(NamedTuple):
    """How far apart two corpora are, in their words and in their neighbouring words (Fig. 2-5)."""

    words: Distance
    pairs: Distance

    def to_json(self) -> dict[str, dict]:
        """Both distances as JSON data."""
        return {"words": self.words._asdict(), "pairs": self.pairs._asdict()}


def entropy(counts: np.ndarray) -> float:
    """The entropy of the relative frequencies."""
    shares = counts[counts > 0] / counts.sum()
    return float(abs(shares @ np.log2(shares)))


def mutual_information(first: np.ndarray, second: np.ndarray, counts: np.ndarray) -> float:
    """I(X; Y), from the count of each distinct pair of values."""
    return max(
        0.0, marginal_entropy(first, counts) + marginal_entropy(second, counts) - entropy(counts)
    )


def marginal_entropy(values: np.ndarray, counts: np.ndarray) -> float:
    """The entropy of whole numbers that may stand more than once."""
    if values.max() > 16 * len(values):
        values = np.unique(values, return_inverse=True)[1]
    return entropy(np.bincount(values, counts))


def kl_distance(first: Mapping[Key, float], second: Mapping[Key, float]) -> Distance:
    """Compare two tables of counts. An outcome that one lacks would make a divergence infinite."""
    common = [key for key, count in first.items() if count > 0 and second.get(key, 0) > 0]
    if not common:
        return Distance(None, 0.0)
    p, q = (np.array([side[key] for key in common], float) for side in (first, second))
    shared = min(p.sum() / sum(first.values()), q.sum() / sum(second.values()))
    p, q = p / p.sum(), q / q.sum()
    return Distance(float((p - q) @ np.log2(p / q) / 2), min(1.0, float(shared)))
