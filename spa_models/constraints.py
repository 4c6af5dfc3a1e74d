"""Soft constraints between symbols, and a recurrent ensemble that satisfies them (Fig. 5)."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import nengo
import nengo_spa as spa
import numpy as np
from nengo.dists import Choice, Uniform
from nengo.exceptions import ValidationError
from nengo_spa.vocabulary import VocabularyOrDimParam
from numpy.typing import ArrayLike

from spa_models.pointers import readers_of, vectors_of

# Nengo's default regularisation shrinks the state, which acts as a leak of its own.
_SOLVER = nengo.solvers.LstsqL2(reg=0.02)
_EVAL_POINTS = 2000
_GATE_NEURONS = 50
_GATE_INHIBITION = -10.0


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

    Examples
    --------
    >>> constraints = Constraints(["BANK", "RIVER"])
    >>> constraints.add("BANK", "RIVER", 0.8)
    >>> constraints.weights.tolist()
    [[0.0, 0.8], [0.8, 0.0]]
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
        """Draw symmetric Gaussian weights of deviation ``scale`` between all of P0, P1, ….

        There are ``n_pointers`` of them, and ``seed`` fixes the draw.
        """
        draws = np.random.default_rng(seed).normal(0, scale, (n_pointers, n_pointers))
        return cls((f"P{i}" for i in range(n_pointers)), np.triu(draws) + np.triu(draws, 1).T)

    def add(self, first: str, second: str, weight: float) -> None:
        """Add ``weight (B Aᵀ + A Bᵀ)``, where A and B are the pointers ``first`` and ``second``."""
        for pointer in (first, second):
            if pointer not in self.pointers:
                raise ValidationError(f"There is no pointer {pointer!r}", "pointers")
        i, j = self.pointers.index(first), self.pointers.index(second)
        self.weights[i, j] += weight
        self.weights[j, i] += weight

    def matrix(self, vocab: spa.Vocabulary) -> np.ndarray:
        """Return the paper's T, the sum of the weighted outer products of pointers in ``vocab``."""
        vectors = vectors_of(vocab, self.pointers)
        return vectors.T @ self.weights @ vectors


def harmony(
    matrix: ArrayLike, states: ArrayLike, cue: ArrayLike | None = None, leak: float = 0.0
) -> np.ndarray:
    """Return the harmony of a state, or of each row of ``states``: how well it fits constraints.

    It is ``xᵀTx/2 + cue·x - leak |x|²/2``, where T is ``matrix``.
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


class _Terms(NamedTuple):
    """Constraints on the amounts ``readers @ x`` of ``vectors`` in a state x."""

    vectors: np.ndarray
    readers: np.ndarray
    weights: np.ndarray
    biases: np.ndarray


class ConstraintNetwork(spa.Network):
    """A recurrent spiking ensemble that settles on a state that satisfies soft constraints.

    The state follows ``tau dx/dt = Tx - leak x + input``, with ``tau`` in seconds.

    Parameters
    ----------
    constraints
        `Constraints`, or the matrix T itself.
    vocab
        A vocabulary or its dimensions. The pointers that it lacks are added.
    leak
        With 0 the state follows the paper's ``dx/dt = Tx``, with time in units of ``tau``.
    bounded
        Whether the amount of each pointer saturates at 0 and 1. The constraints then act on
        these amounts, without crosstalk, so the pointers must be linearly independent.
    other
        A second set of constraints, which takes over while ``input_gate`` is 1. Each set has
        ``n_neurons`` of its own, and the state carries over from one to the other.
    **kwargs
        For `nengo_spa.Network`.

    Attributes
    ----------
    input, output : nengo.Node
        Semantic pointers. The output is not filtered.
    input_gate : nengo.Node
        0 or 1. It is there only with ``other``.
    state : nengo.Ensemble
        The neurons of the first set.
    """

    vocab = VocabularyOrDimParam("vocab", default=None, readonly=True)

    def __init__(
        self,
        constraints: Constraints | np.ndarray,
        vocab: spa.Vocabulary | int = 128,
        n_neurons: int = 4000,
        leak: float = 1.0,
        bounded: bool = False,
        other: Constraints | np.ndarray | None = None,
        tau: float = 0.1,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.vocab = vocab
        self.leak, self.bounded = leak, bounded
        self._terms = self._terms_of(constraints)
        bias = self._terms.biases @ self._terms.vectors
        with self:
            self.input = nengo.Node(size_in=self.vocab.dimensions, label="input")
            self.output = nengo.Node(size_in=self.vocab.dimensions, label="output")
            self._drive = nengo.Node(size_in=self.vocab.dimensions, label="drive")
            nengo.Connection(self.input, self._drive, synapse=None)
            if bias.any():
                nengo.Connection(nengo.Node(bias, label="bias"), self._drive, synapse=None)
            self.state = self._add_loop(self._terms, n_neurons, tau)
            if other is not None:
                terms = self._terms_of(other)
                self.other_state = self._add_loop(terms, n_neurons, tau)
                self._add_gate(terms.biases @ terms.vectors - bias)
        self.declare_input(self.input, self.vocab)
        self.declare_output(self.output, self.vocab)

    def harmony(self, states: np.ndarray, cue: np.ndarray | None = None) -> np.ndarray:
        """Return the first set's harmony in ``states`` of the output, with ``cue`` as input."""
        _, readers, weights, biases = self._terms
        drive = biases if cue is None else biases + readers @ cue
        return harmony(weights, np.asarray(states) @ readers.T, drive, self.leak)

    def _terms_of(self, constraints: Constraints | np.ndarray) -> _Terms:
        size = self.vocab.dimensions
        axes = np.eye(size)
        if not isinstance(constraints, Constraints):
            if self.bounded:
                raise ValidationError("Must be Constraints in a bounded network", "constraints")
            matrix = np.asarray(constraints)
            if matrix.shape != (size, size) or np.iscomplexobj(matrix):
                cause = f"Must be Constraints or a real matrix of {size} by {size}"
                raise ValidationError(f"{cause} (got shape {matrix.shape})", "constraints")
            return _Terms(axes, axes, matrix.astype(float), np.zeros(size))
        vectors = vectors_of(self.vocab, constraints.pointers)
        if not self.bounded:
            return _Terms(axes, axes, constraints.matrix(self.vocab), constraints.biases @ vectors)
        if np.linalg.matrix_rank(vectors, tol=1e-6) < len(vectors):
            cause = f"{len(vectors)} pointers are not linearly independent in {size} dimensions"
            raise ValidationError(cause, "vocab")
        readers = readers_of(vectors, "dual")
        return _Terms(vectors, readers, constraints.weights.copy(), constraints.biases.copy())

    def _add_loop(self, terms: _Terms, n_neurons: int, tau: float) -> nengo.Ensemble:
        vectors, readers, weights, _ = terms
        amounts = nengo.Node(size_in=len(vectors), label="amounts")
        if self.bounded:
            state = _saturating_ensemble(terms, n_neurons)
            nengo.Connection(
                state,
                amounts,
                function=lambda x: np.clip(readers @ x, 0, 1),
                solver=_SOLVER,
                synapse=None,
            )
        else:
            state = nengo.Ensemble(n_neurons, len(vectors), label="state")
            nengo.Connection(state, amounts, solver=_SOLVER, synapse=None)
        feedback = vectors.T @ (weights + (1 - self.leak) * np.eye(len(vectors)))
        nengo.Connection(amounts, self._drive, transform=feedback, synapse=None)
        nengo.Connection(self._drive, state, synapse=tau)
        to_output = vectors.T if self.bounded else 1.0
        nengo.Connection(amounts, self.output, transform=to_output, synapse=None)
        return state

    def _add_gate(self, change_of_bias: np.ndarray) -> None:
        self.input_gate = nengo.Node(size_in=1, label="gate")
        self.declare_input(self.input_gate, None)
        nengo.Connection(
            self.input_gate, self._drive, transform=change_of_bias[:, None], synapse=None
        )
        add_switches(self.input_gate, self.state, self.other_state)


def add_switches(gate: nengo.Node, first: nengo.Ensemble, second: nengo.Ensemble) -> None:
    """Add two small populations: one silences ``first`` above 1/2, and one ``second`` below."""
    for side, state in ((1, first), (-1, second)):
        switch = nengo.Ensemble(
            _GATE_NEURONS,
            1,
            encoders=Choice([[side]]),
            intercepts=Uniform(side / 2, side / 2 + 0.2),
            eval_points=Uniform(0, 1),
            label="switch",
        )
        nengo.Connection(gate, switch, synapse=None)
        nengo.Connection(
            switch,
            state.neurons,
            function=lambda x, side=side: float(side * (x[0] - 0.5) > 0),
            transform=np.full((state.n_neurons, 1), _GATE_INHIBITION),
            solver=nengo.solvers.NnlsL2(),  # with a negative decoder, the inhibition could excite
        )


def _saturating_ensemble(terms: _Terms, n_neurons: int) -> nengo.Ensemble:
    """Each neuron prefers one pointer, and is silent while the amount of it is negative."""
    size, dimensions = terms.vectors.shape
    if n_neurons < 20 * size:
        cause = f"Must be at least {20 * size} for {size} pointers (got {n_neurons})"
        raise ValidationError(cause, "n_neurons")
    amounts = np.random.default_rng(0).uniform(-0.5, 2.0, (_EVAL_POINTS, size))
    return nengo.Ensemble(
        n_neurons,
        dimensions,
        encoders=terms.readers[np.arange(n_neurons) % size],
        normalize_encoders=False,
        intercepts=Uniform(0.0, 0.9),
        eval_points=amounts @ terms.vectors,
        label="state",
    )
