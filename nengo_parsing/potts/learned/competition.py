"""A layer that sorts patterns into classes, and founds a class where its best one fails.

It is adaptive resonance (Carpenter and Grossberg 1987) in Potts units: a unit with many states is a
winner-take-all circuit. Each stage takes effect within a step, which is a word.
"""

from typing import Any

import nengo
import numpy as np
from nengo.dists import Choice
from numpy.typing import ArrayLike

from custom_neurons import Potts, PottsPatterns, PottsWeights, PrototypeHebb

_SHARPNESS = 1e7  # β, so that a unit has one winner
_RANK = 1e-5  # the field by which each state leads the next, so that the first wins a tie
_INSTANT = 1e-4  # τ1, in seconds
_FRESH = {name: Choice([0.0]) for name in ("r", "theta", "theta_0")}
_MEMORY = 100  # wins, over which a prototype is a mean
_LEAST_MATCH = 0.01
VETO = -10.0  # a field that no other outweighs


def winner_take_all(n_states: int, threshold: float) -> Any:
    """Add a Potts unit. The state with the greatest field is on, if that passes the threshold."""
    unit = Potts(n_states, _SHARPNESS, threshold, 0.0, _INSTANT, np.inf, np.inf, _FRESH)
    return _neurons(unit, -_RANK * np.arange(n_states))


def switches(size: int, threshold: float) -> Any:
    """Add Potts units of one state, each on if its field passes the threshold."""
    return _neurons(
        Potts(1, _SHARPNESS, threshold, 0.0, _INSTANT, np.inf, np.inf, _FRESH), [0] * size
    )


def graded(size: int, threshold: float = 0.0) -> Any:
    """Add neurons whose activity is the part of their field above the threshold."""
    return _neurons(nengo.RectifiedLinear(), np.full(size, -threshold))


def _neurons(kind: nengo.neurons.NeuronType, bias: Any) -> Any:
    ones = np.ones(len(bias))
    return nengo.Ensemble(
        len(bias),
        1,
        neuron_type=kind,
        gain=ones,
        bias=bias,
        encoders=ones[:, None],
        eval_points=[[0.0]],
    ).neurons


def link(pre: Any, post: Any, weight: Any = 1.0, is_delayed: bool = False) -> nengo.Connection:
    """Connect one to one, or one to all or all to one; within the step or, if delayed, the next."""
    if pre.size_out != post.size_in and np.isscalar(weight):
        weight = np.full((post.size_in, pre.size_out), weight)
    return nengo.Connection(pre, post, transform=weight, synapse=0 if is_delayed else None)


def stored(pre: Any, post: Any, weights: ArrayLike = 0, rule: Any = None) -> nengo.Connection:
    """Connect all to all, by synapses that cost time only while their sender is active."""
    shapes = (PottsPatterns([[1]], size) for size in (post.size_in, pre.size_out))
    transform = PottsWeights(*shapes, init=weights)  # type: ignore[misc, arg-type]
    return nengo.Connection(pre, post, transform=transform, synapse=None, learning_rule_type=rule)


class Competition(nengo.Network):
    """Finds the class whose prototype is most like a pattern, and learns the prototypes.

    The best class predicts the pattern in turn. If it is off in any one neuron by more than the
    ``allowance``, a class that has never won takes the pattern instead.

    Parameters
    ----------
    pattern
        The neurons whose activity is sorted.
    emphasis
        How much each of them counts in finding the best class.
    prototypes
        What the connection ``bottom_up`` has learned. With these it learns no more.

    Attributes
    ----------
    best, winner
        A Potts unit for the best class, and one for the class that takes the pattern.
    allowance
        A Node to connect to, if it learns.
    """

    def __init__(
        self,
        pattern: Any,
        n_classes: int,
        emphasis: ArrayLike = 1.0,
        prototypes: np.ndarray | None = None,
        label: str | None = None,
    ) -> None:
        super().__init__(label)
        size = pattern.size_out
        with self:
            weighted = graded(size)
            link(pattern, weighted, np.sqrt(emphasis))
            self.winner = self.best = winner_take_all(n_classes, _LEAST_MATCH)
            if prototypes is not None:
                stored(weighted, self.best, prototypes)
                return
            self.winner, predicted = winner_take_all(n_classes, 0.25), graded(size)
            self.allowance = nengo.Node(size_in=1, label="allowance")
            link(self.best, self.winner)
            link(self._add_recruiting(self._add_mismatch(pattern, predicted)), self.winner, 2.0)
            self.bottom_up = self._add_prototypes(weighted, self.best, weighted, top_down=False)
            self._add_prototypes(self.best, predicted, pattern, top_down=True)

    def _add_prototypes(self, pre: Any, post: Any, pattern: Any, top_down: bool) -> Any:
        n_classes = self.winner.size_out
        rule = PrototypeHebb(n_classes, pattern.size_out, _MEMORY, top_down)
        connection = stored(pre, post, rule=rule)
        link(self.winner, connection.learning_rule[:n_classes])
        link(pattern, connection.learning_rule[n_classes:])
        return connection

    def _add_mismatch(self, pattern: Any, predicted: Any) -> Any:
        mismatch = switches(1, _RANK)
        for sign in 1.0, -1.0:
            errors = graded(pattern.size_out)
            link(pattern, errors, sign)
            link(predicted, errors, -sign)
            link(self.allowance, errors, -1.0)
            link(errors, mismatch)
        return mismatch

    def _add_recruiting(self, mismatch: Any) -> Any:
        has_won, recruit = (
            switches(self.winner.size_out, 0.5),
            winner_take_all(self.winner.size_out, 0.5),
        )
        for source in self.winner, has_won:
            link(source, has_won, is_delayed=True)
        link(mismatch, recruit)
        link(has_won, recruit, VETO)
        return recruit
