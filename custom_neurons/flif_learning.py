"""The learning rules of Huyck 2007, for `Synapses` between `FLIF` neurons."""

from typing import Any

import nengo
import numpy as np
from nengo.exceptions import ValidationError
from nengo.learning_rules import LearningRuleType

from custom_neurons.flif import FiniteParam

# Far from the saturation base any step is clipped anyway; this keeps the power finite.
LARGEST_EXPONENT = 200.0


class CycleRule(LearningRuleType):
    """A rule that acts once in each cycle, after the spikes have spread."""

    modifies = "weights"
    probeable = ("delta",)

    learning_rate: Any = FiniteParam("learning_rate", low=0, readonly=True)
    min_weight: Any = FiniteParam("min_weight", low=0, readonly=True)
    max_weight: Any = FiniteParam("max_weight", low=0, readonly=True)

    def __init__(self, learning_rate: float, min_weight: float, max_weight: float) -> None:
        super().__init__(learning_rate, size_in=0)
        self.min_weight = min_weight
        self.max_weight = max_weight
        if max_weight < min_weight:
            cause = f"Must be at least min_weight, {min_weight} (got {max_weight})"
            raise ValidationError(cause, attr="max_weight", obj=self)


class Compensatory(CycleRule):
    """Compensatory Hebbian learning (Huyck 2007, equations 5 and 6).

    When the source fires, the weight gains ``(1 - w)·R·P^(W_B - W)`` if the target fires too, and
    loses ``w·R·P^(W - W_B)`` if not. ``W`` is the magnitude of the summed weight of all the
    source's `Synapses` onto neurons, in every connection, whether it learns or not.

    A synapse that starts below 0 is inhibitory. Its magnitude loses ``|w|·R·P^(W - W_B)`` if the
    target fires, and gains ``(1 + |w|)·R·P^(W_B - W)`` if not.

    Parameters
    ----------
    learning_rate
        R.
    saturation
        W_B, the total that each neuron's weights are drawn to.
    base
        P. The larger it is, the closer the total stays to ``saturation``.
    min_weight, max_weight
        The range to which a changed weight's magnitude is clipped.
    """

    saturation: Any = FiniteParam("saturation", low=0, readonly=True)
    base: Any = FiniteParam("base", low=1, readonly=True)

    def __init__(
        self,
        learning_rate: float = 0.1,
        saturation: float = 21.0,
        base: float = 1.3,
        min_weight: float = 0.01,
        max_weight: float = 0.99,
    ) -> None:
        super().__init__(learning_rate, min_weight, max_weight)
        self.saturation = saturation
        self.base = base

    def learned(
        self, weights: np.ndarray, inhibitory: np.ndarray, post: np.ndarray, total: np.ndarray
    ) -> np.ndarray:
        """The new weights of synapses whose source fired. ``post`` says if the target did."""
        exponent = (self.saturation - np.abs(total)) * np.log(self.base)
        room = np.exp(np.clip(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT))
        size = np.abs(weights)
        grown = size + (1 - weights) * self.learning_rate * room
        shrunk = size - size * self.learning_rate / room
        size = np.where(post != inhibitory, grown, shrunk).clip(self.min_weight, self.max_weight)
        return np.where(inhibitory, -size, size)


class FastBind(CycleRule):
    """Short-term potentiation (Huyck 2007, section 4.3).

    Parameters
    ----------
    learning_rate
        What the weight gains in a cycle in which both neurons fire, up to ``max_weight``.
    decay
        What it loses in a cycle in which the source is silent, down to ``min_weight``.
    """

    decay: Any = FiniteParam("decay", low=0, readonly=True)

    def __init__(
        self,
        learning_rate: float = 0.1,
        decay: float = 0.004,
        min_weight: float = 0.0,
        max_weight: float = 1.0,
    ) -> None:
        super().__init__(learning_rate, min_weight, max_weight)
        self.decay = decay

    def learned(self, weights: np.ndarray, pre: np.ndarray, post: np.ndarray) -> np.ndarray:
        """The weights after a cycle. ``pre`` and ``post`` say if each synapse's ends fired."""
        result = np.where(pre, weights, np.maximum(weights - self.decay, self.min_weight))
        both = pre & post
        result[both] = np.minimum(weights[both] + self.learning_rate, self.max_weight)
        return result


def rules_of(connection: nengo.Connection) -> list[Any]:
    """A connection's learning rule types, however they were given."""
    given = connection.learning_rule_type
    if isinstance(given, dict):
        return list(given.values())
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
