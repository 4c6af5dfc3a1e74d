"""Back-propagation through binary neurons, with noise (Makino's section 5.1.5, Figure 5.6).

A last bit can decide whether a binary neuron fires, and training makes another network of that. So
that a seed means one network, only arithmetic that every processor rounds alike is used: sums are
exact (`_on_grid`), and the rest is ``+ - * /`` and square roots, never ``exp``, ``tanh`` or powers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from nengo_parsing.output import say, track
from nengo_parsing.output.cache import cached_arrays
from nengo_parsing.phase.rules import Examples, Rules
from nengo_parsing.phase.vocabulary import Vocabulary

_VERSION = 3
_SPARE_HIDDEN = 7  # the thesis has 50 hidden neurons for 43 memory neurons
_BATCH, _POOL, _STEPS = 128, 8000, 400  # a round takes _STEPS batches from a new pool
_RATE, _DECAY = 0.06, 0.01
_SPIKE_COST = 0.005  # a hidden layer that is mostly silent is quicker to simulate
_GAIN_NOISE, _TRAIL_NOISE, _THRESHOLD_NOISE, _HIDDEN_NOISE = 0.25, 0.04, 1.0, 0.1
_GRID = 2.0**-16  # float64 adds products of its multiples exactly while the sum is under 2**21
_SQUARINGS = 8  # exp(x) is taken as (1 + x / n) ** n, where n = 2 ** _SQUARINGS
_SATURATION = 16  # beyond this potential the sigmoid is within 1e-6 of 0 or 1


class Perceptron(NamedTuple):
    """Two layers of binary neurons. Weights have a row for each input."""

    hidden_weights: np.ndarray
    hidden_bias: np.ndarray
    output_weights: np.ndarray
    output_bias: np.ndarray

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The outputs that fire, for each row of inputs."""
        hidden = inputs @ self.hidden_weights + self.hidden_bias > 0
        return hidden @ self.output_weights + self.output_bias > 0


def trained(vocabulary: Vocabulary, seed: int) -> tuple[Perceptron, Perceptron]:
    """Train the autoassociative and the heteroassociative weights, or fetch them from the cache."""

    def compute() -> dict[str, np.ndarray]:
        say("training the associative networks; the result is kept for next time")
        rules, rng = Rules(vocabulary), np.random.default_rng(seed)
        n_hidden = len(vocabulary) + _SPARE_HIDDEN
        rounds = round(math.sqrt(n_hidden))
        with threadpool_limits(1):
            auto = train(rules.lookups, n_hidden, rounds, rng)
            hetero = train(rules.applications, n_hidden, 3 * rounds, rng)
        return {str(number): array for number, array in enumerate([*auto, *hetero])}

    key = {"seed": int(seed), "parts": [symbol.part for symbol in vocabulary.symbols]}
    stored = cached_arrays("phase", _VERSION, key, compute)
    arrays = [stored[str(number)].astype(float) for number in range(8)]
    return Perceptron(*arrays[:4]), Perceptron(*arrays[4:])


def train(
    draw: Callable[[int, np.random.Generator], Examples],
    n_hidden: int,
    rounds: int,
    rng: np.random.Generator,
) -> Perceptron:
    """Fit a perceptron to the examples that ``draw(count, rng)`` gives."""
    n_inputs, n_outputs = (side.shape[1] for side in draw(2, rng))
    start = (
        rng.normal(0, 0.3, (n_inputs, n_hidden)),
        np.full(n_hidden, -1),
        rng.normal(0, 0.3, (n_hidden, n_outputs)),
        np.full(n_outputs, -3),
    )
    net = Perceptron(*map(_single, start))
    optimiser = _Adam(net)
    for done in track(range(rounds), "training"):
        inputs, targets = draw(_POOL, rng)
        # Rare cases are learnt last, so those that still go wrong are shown more often.
        wrong = np.abs(_forward(net, inputs, rng)[-1] - targets).max(axis=1)
        chance = wrong.astype(float) + 0.02
        batches = rng.choice(_POOL, (_STEPS, _BATCH), p=chance / chance.sum())
        for step, rows in enumerate(batches):
            left = 1 - (done + step / _STEPS) / rounds
            optimiser.step(_gradient(net, inputs[rows], targets[rows], rng), min(1, 2 * left))
    return net


def _forward(net: Perceptron, inputs: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Noisy inputs, hidden potentials, noisy hidden spikes, and sigmoid outputs."""

    def noise(like: np.ndarray, size: float) -> np.ndarray:
        return (rng.random(like.shape, dtype=np.float32) - 0.5) * (2 * size)

    inputs = _on_grid(inputs + noise(inputs, 1) * (inputs * _GAIN_NOISE + _TRAIL_NOISE))
    potentials = _single(inputs @ _on_grid(net.hidden_weights)) + net.hidden_bias
    fired = potentials > noise(potentials, _THRESHOLD_NOISE)
    hidden = _on_grid(fired * (1 + noise(potentials, _HIDDEN_NOISE)))
    outputs = _sigmoid(_single(hidden @ _on_grid(net.output_weights)) + net.output_bias)
    return [inputs, potentials, hidden, outputs]


def _gradient(
    net: Perceptron, inputs: np.ndarray, targets: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """Of the cross-entropy. A hidden neuron passes errors back as if it were a sigmoid."""
    inputs, potentials, hidden, outputs = _forward(net, inputs, rng)
    error = _on_grid(outputs - targets)
    soft = _sigmoid(potentials)
    passed_back = _single(error @ _on_grid(net.output_weights).T)
    blame = _on_grid((passed_back + _SPIKE_COST) * soft * (1 - soft))
    sums = inputs.T @ blame, blame.sum(axis=0), hidden.T @ error, error.sum(axis=0)
    return [_single(each) / len(inputs) for each in sums]


def _on_grid(x: np.ndarray) -> np.ndarray:
    """Round, so that sums of products are exact in whichever order BLAS adds them."""
    steps = x * (1 / _GRID)
    np.rint(steps, out=steps)
    steps *= _GRID
    return steps.astype(float)


def _single(x: np.ndarray) -> np.ndarray:
    return x.astype(np.float32)


def _sigmoid(x: np.ndarray) -> np.ndarray:
    """The logistic function, to within 0.001."""
    exp = 1 - np.clip(x, -_SATURATION, _SATURATION) / 2**_SQUARINGS
    for _ in range(_SQUARINGS):
        exp *= exp
    return 1 / (1 + exp)


class _Adam:
    """Kingma and Ba's optimiser with weight decay. It changes the arrays in place."""

    def __init__(self, net: Perceptron) -> None:
        self._state = [(array, np.zeros_like(array), np.zeros_like(array)) for array in net]
        self._unfilled = 1.0  # the share of the mean square that is still its starting zero

    def step(self, gradients: list[np.ndarray], pace: float) -> None:
        self._unfilled *= 0.99
        for (array, mean, square), gradient in zip(self._state, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            spread = np.sqrt(square / (1 - self._unfilled)) + 1e-6
            array -= pace * _RATE * (mean / spread + _DECAY * array)
