"""The inner loops of a Potts network."""

import numpy as np

from event_backend.jit import kernel

GROUP = 4  # terms that are summed side by side, so that no addition waits for the last one

# Sums may be reordered, which lets them use vector instructions. Nothing is approximated.
_REORDER = {"reassoc", "contract", "nsz"}


@kernel
def add_coincidences(
    senders: np.ndarray,
    counts: np.ndarray | None,
    bounds: np.ndarray,
    scale: float,
    sigma: np.ndarray,
    field: np.ndarray,
) -> None:
    """Add to each neuron's field the activity of the senders that share a memory with it.

    ``senders[bounds[n] : bounds[n + 1]]`` lists those of neuron ``n``, `GROUP` to a row. Without
    ``counts``, each stands there once for each memory. The position after ``sigma`` is padding.
    """
    heard = np.zeros(len(sigma) + 1)
    for n in range(len(sigma)):
        heard[n] = sigma[n]
    for neuron in range(len(field)):
        a = b = c = d = 0.0
        for n in range(bounds[neuron], bounds[neuron + 1]):
            if counts is None:
                a += heard[senders[n, 0]]
                b += heard[senders[n, 1]]
                c += heard[senders[n, 2]]
                d += heard[senders[n, 3]]
            else:
                a += counts[n, 0] * heard[senders[n, 0]]
                b += counts[n, 1] * heard[senders[n, 1]]
                c += counts[n, 2] * heard[senders[n, 2]]
                d += counts[n, 3] * heard[senders[n, 3]]
        field[neuron] += scale * (a + b + c + d)


@kernel(fastmath=_REORDER)
def set_from_blocks(
    blocks: np.ndarray, sources: np.ndarray, sigma: np.ndarray, field: np.ndarray
) -> None:
    """Set ``field[unit, k]`` from ``blocks[unit, k, source and l]``, with one gather a unit."""
    heard = np.empty(blocks.shape[2])
    width = len(heard) // sources.shape[1]
    for i in range(len(blocks)):
        for c in range(sources.shape[1]):
            for s in range(width):
                heard[np.uint64(c * width + s)] = sigma[np.uint64(sources[i, c] * width + s)]
        for k in range(blocks.shape[1]):
            total = 0.0
            for n in range(len(heard)):
                total += blocks[i, k, n] * heard[n]
            field[i, k] = total


@kernel(fastmath=_REORDER)
def set_rank_two(
    left: np.ndarray, right: np.ndarray, sources: np.ndarray, sigma: np.ndarray, field: np.ndarray
) -> None:
    """Set ``field[unit, k]`` for blocks that are ``left[unit] @ right[source].T``."""
    n_senders, width = right.shape[:2]
    projected = np.empty(n_senders, np.complex128)  # a pair, added in one instruction
    for j in range(n_senders):
        x = y = 0.0
        for s in range(width):
            x += right[j, s, 0] * sigma[j * width + s]
            y += right[j, s, 1] * sigma[j * width + s]
        projected[j] = complex(x, y)
    for i in range(len(field)):
        total = 0j
        for n in range(sources.shape[1]):
            total += projected[sources[i, n]]
        for k in range(field.shape[1]):
            field[i, k] = left[i, k, 0] * total.real + left[i, k, 1] * total.imag


@kernel(fastmath=_REORDER)
def set_through_patterns(
    senders: tuple[np.ndarray, np.ndarray, np.ndarray],
    association: np.ndarray,
    receivers: tuple[np.ndarray, np.ndarray, np.ndarray],
    sigma: np.ndarray,
    field: np.ndarray,
) -> None:
    """Set the field of full connectivity, by way of the overlaps and with no weights at all.

    Each side is its patterns' active neurons, the bounds of each pattern there, and the baseline.
    """
    neurons, bounds, baseline = senders
    mean = 0.0
    for n in range(len(sigma)):
        mean += baseline[n] * sigma[n]
    overlaps = np.empty(len(bounds) - 1)
    for mu in range(len(overlaps)):
        total = 0.0
        for n in range(bounds[mu], bounds[mu + 1]):
            total += sigma[neurons[n]]
        overlaps[mu] = total - mean

    neurons, bounds, baseline = receivers
    field[:] = 0.0
    all_called = 0.0
    for nu in range(len(association)):
        called = 0.0
        for mu in range(len(overlaps)):
            called += association[nu, mu] * overlaps[mu]
        all_called += called
        for n in range(bounds[nu], bounds[nu + 1]):
            field[neurons[n]] += called
    for n in range(len(field)):
        field[n] -= all_called * baseline[n]


@kernel(fastmath=_REORDER)
def add_own_blocks(blocks: np.ndarray, sigma: np.ndarray, field: np.ndarray) -> None:
    """Add the product of each unit's own block, ``blocks[k, l, unit]``, and its activity."""
    n_states, _, n_units = blocks.shape
    by_state = np.empty((n_states, n_units))
    for i in range(n_units):
        for s in range(n_states):
            by_state[s, i] = sigma[np.uint64(i * n_states + s)]
    total = np.empty(n_units)
    for k in range(n_states):
        total[:] = 0.0
        for s in range(n_states):
            for i in range(n_units):
                total[i] += blocks[k, s, i] * by_state[s, i]
        for i in range(n_units):
            field[np.uint64(i * n_states + k)] += total[i]


@kernel
def integrate(
    constants: np.ndarray,
    current: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    exponents: np.ndarray,
) -> None:
    """Take a step of eqs. 3.8, 3.9 and 3.12, and set each unit's exponents for eq. 3.10."""
    rate, fatigue, inhibition, beta, threshold, w = constants
    r, theta, theta_0, sigma = state
    n_states = exponents.shape[1] - 1
    for i in range(len(exponents)):
        first, end = np.uint64(i * n_states), np.uint64((i + 1) * n_states)
        total = 0.0
        for n in range(first, end):
            total += sigma[n]
        slow = theta_0[first] + inhibition * (total - theta_0[first])
        largest = slow + threshold
        mean = total / n_states
        for n in range(first, end):
            r[n] += rate * (current[n] + w * (sigma[n] - mean) - theta[n] - r[n])
            theta[n] += fatigue * (sigma[n] - theta[n])
            theta_0[n] = slow
            largest = max(largest, r[n])
        for k in range(n_states):
            exponents[i, k] = beta * (r[first + np.uint64(k)] - largest)
        exponents[i, n_states] = beta * (slow + threshold - largest)


@kernel
def normalise(powers: np.ndarray, sigma: np.ndarray, output: np.ndarray) -> None:
    """Finish eq. 3.10."""
    n_states = powers.shape[1] - 1
    for i in range(len(powers)):
        total = 0.0
        for k in range(n_states + 1):
            total += powers[i, k]
        share = 1 / total
        for k in range(n_states):
            n = np.uint64(i * n_states + k)
            output[n] = sigma[n] = powers[i, k] * share
