"""The generating algorithm of section 3.3.1: factors compete for a word's units."""

import numpy as np

N_STATES = 7
SPARSITY = 0.25


def suggestions(factors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The summed weight of the factors that suggest each active state, as ``[unit, state]``."""
    n_units = factors.shape[1]
    places = factors + (N_STATES + 1) * np.arange(n_units)
    totals = np.bincount(places.ravel(), weights.repeat(n_units), n_units * (N_STATES + 1))
    return totals.reshape(n_units, -1)[:, 1:]


def child(
    factors: np.ndarray, weights: np.ndarray, n_active: int, n_hidden: int, rng: np.random.Generator
) -> np.ndarray:
    """Make one pattern: in each unit the strongest state wins, and the strongest units stay on.

    The hidden factors are random, new for each child, and take their weights from the main ones.
    """
    hidden = rng.integers(1, round(N_STATES / SPARSITY) + 1, (n_hidden, factors.shape[1]))
    hidden[hidden > N_STATES] = 0
    votes = suggestions(factors, weights) + suggestions(hidden, rng.choice(weights, n_hidden))
    votes = break_ties(votes, rng)
    states = votes.argmax(axis=1) + 1
    states[np.argsort(-votes.max(axis=1))[n_active:]] = 0
    return states


def children(
    factors: np.ndarray, weights: np.ndarray, n_active: int, n_hidden: int, rng: np.random.Generator
) -> np.ndarray:
    """A `child` for each row of ``weights``."""
    return np.array([child(factors, row, n_active, n_hidden, rng) for row in weights])


def centred(weights: np.ndarray) -> np.ndarray:
    """Weights less their mean, so that a rare partner suggests against its states.

    The thesis does not mention this step, but its author's published program takes it. Without it
    all words come to share the same states, and their mean correlation is three times Fig. 3-7's.
    """
    return weights - weights.mean()


def break_ties(votes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add noise too small to change any order."""
    return votes + 1e-9 * rng.random(votes.shape)


def shares(counts: np.ndarray) -> np.ndarray:
    """Each row divided by its sum. An empty row stays empty."""
    totals = counts.sum(axis=1, keepdims=True)
    return counts / np.where(totals > 0, totals, 1)
