"""The settling parser in spiking neurons."""

from collections.abc import Sequence
from typing import Any

import nengo
import nengo_spa as spa
import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.constraints import add_switches
from spa_models.pools import selection, sparse
from spa_models.settling.constraints import CEILING, SETTLING_TIME, TAU, ParseConstraints

NEURONS_PER_DIMENSION = 30
_MAX_RATES = (200.0, 400.0)  # Hz, Nengo's default range
_LAST_INTERCEPT = 0.8
_CROWDING = 2  # the power that crowds the thresholds towards 0, since most elements are 0 or 1
_REGULARISATION = 0.01
_EVAL_POINTS = 400


class SettlingParser(spa.Network):
    """A recurrent spiking ensemble whose state settles on the tree of the sentence at its input.

    It has no clock and no pool for a rule. Each neuron prefers one element of the vector, and
    unrelated constituents share that element. Give it ``pointer(words)`` for ``settling_time``
    seconds, and read ``tree(state)``. The state fades when the input ends.

    Parameters
    ----------
    constraints
        `ParseConstraints`, or a grammar to derive them from. The default is the paper's.
    other
        Constraints with other ``preferences``, which take over while ``input_gate`` is 1. Each set
        has neurons of its own, and the state carries over from one to the other.
    neurons_per_dimension
        Fewer neurons make more noise.
    **kwargs
        For `nengo_spa.Network`.

    Attributes
    ----------
    input : nengo.Node
        The sentence, a semantic pointer of ``vocab``.
    output : nengo.Node
        The state, not filtered. A synapse of 0.05 s is enough to read it.
    input_gate : nengo.Node
        0 or 1. It is there only with ``other``.
    state : nengo.Ensemble
        The neurons of the first set.
    """

    def __init__(
        self,
        constraints: Any = None,
        other: ParseConstraints | None = None,
        neurons_per_dimension: int = NEURONS_PER_DIMENSION,
        **kwargs: Any,
    ) -> None:
        if constraints is None:
            constraints = ParseConstraints.from_grammar()
        elif not isinstance(constraints, ParseConstraints):
            constraints = ParseConstraints.from_grammar(constraints)
        if other is not None and not _share_a_code(constraints, other):
            cause = "Must be ParseConstraints that differ from the first only in their preferences"
            raise ValidationError(cause, "other")
        if not isinstance(neurons_per_dimension, int | np.integer) or neurons_per_dimension < 1:
            cause = f"Must be a whole number from 1 (got {neurons_per_dimension!r})"
            raise ValidationError(cause, "neurons_per_dimension")
        super().__init__(**kwargs)
        self.code, self.vocab = constraints.code, constraints.code.vocab
        self.settling_time = SETTLING_TIME
        size = self.vocab.dimensions
        with self:
            self.input = nengo.Node(size_in=size, label="input")
            self.output = nengo.Node(size_in=size, label="output")
            self._currents = nengo.Node(size_in=size, label="currents")
            weights = constraints.input_matrix
            nengo.Connection(self.input, self._currents, transform=weights, synapse=TAU)
            self.state = self._add_loop(constraints.matrix, neurons_per_dimension)
            if other is not None:
                self.other_state = self._add_loop(other.matrix, neurons_per_dimension)
                self.input_gate = nengo.Node(size_in=1, label="gate")
                self.declare_input(self.input_gate, None)
                add_switches(self.input_gate, self.state, self.other_state)
        self.declare_input(self.input, self.vocab)
        self.declare_output(self.output, self.vocab)

    def pointer(self, words: str | Sequence[str]) -> spa.SemanticPointer:
        """Return the input for a sentence: a list of words, or a text with spaces between them."""
        return self.code.sentence(words)

    def tree(self, state: np.ndarray) -> str | None:
        """Return the bracketed tree in one ``state`` of the output, or None if none is clear."""
        return self.code.tree(state)

    def _add_loop(self, matrix: np.ndarray, count: int) -> nengo.Ensemble:
        """Add ``count`` neurons for each element, and their recurrent connection.

        It is one ensemble with sparse encoders and decoders, which is much faster than dense ones.
        """
        size = len(matrix)
        max_rates, intercepts, decoders = _tuning(count)
        state = nengo.Ensemble(
            size * count,
            1,
            neuron_type=nengo.LIF(),
            max_rates=np.tile(max_rates, size),
            intercepts=np.tile(intercepts, size),
            label="state",
        )
        encoders = selection(np.repeat(np.arange(size), count), size) / CEILING
        nengo.Connection(self._currents, state.neurons, transform=sparse(encoders), synapse=None)
        decoded = nengo.Node(size_in=size, label="decoded")
        weights = sparse(scipy.sparse.kron(scipy.sparse.eye(size), decoders[None]))
        nengo.Connection(state.neurons, decoded, transform=weights, synapse=None)
        nengo.Connection(decoded, self._currents, transform=matrix, synapse=TAU)
        nengo.Connection(decoded, self.output, synapse=None)
        return state


def _share_a_code(first: ParseConstraints, other: Any) -> bool:
    return (
        isinstance(other, ParseConstraints)
        and np.array_equal(first.code.vectors, other.code.vectors)
        and np.array_equal(first.code.cues, other.code.cues)
    )


def _tuning(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rates, intercepts and decoders of an element's neurons, which are silent below 0."""
    max_rates = np.random.default_rng(0).uniform(*_MAX_RATES, count)
    intercepts = _LAST_INTERCEPT * np.linspace(0, 1, count) ** _CROWDING
    neuron, points = nengo.LIF(), np.linspace(0, 1, _EVAL_POINTS)
    rates = neuron.rates(points, *neuron.gain_bias(max_rates, intercepts))
    decoders, _ = nengo.solvers.LstsqL2(reg=_REGULARISATION)(rates, CEILING * points[:, None])
    return max_rates, intercepts, decoders[:, 0]
