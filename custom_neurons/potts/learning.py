"""Local learning rules for `PottsWeights`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.builder.connection import slice_signal
from nengo.connection import LearningRule
from nengo.ensemble import Neurons
from nengo.exceptions import BuildError, ValidationError
from nengo.learning_rules import LearningRuleType
from nengo.params import NumberParam
from nengo.synapses import SynapseParam

from custom_neurons.potts.weights import PottsWeights

Step = Callable[[], None]
ACTIVE = 0.5  # above this activity a state counts as on


class PottsRule(LearningRuleType):
    """A rule by which each weight changes with the activity of its own two neurons alone."""

    modifies = "weights"
    changes_potts_weights = True
    probeable = ("pre_filtered",)

    pre_synapse = SynapseParam("pre_synapse", default=None, readonly=True)

    def __init__(self, learning_rate: float, pre_synapse: Any, size_in: int = 0) -> None:
        super().__init__(learning_rate, size_in=size_in)
        self.pre_synapse = pre_synapse

    def _check_finite(self, *names: str) -> None:
        for name in names:
            if not np.isfinite(value := getattr(self, name)):
                raise ValidationError(f"Must be finite (got {value})", attr=name, obj=self)


class PottsHebb(PottsRule):
    """The covariance rule of Pirmoradian (2012), eqs. 3.3 and 3.7, applied as patterns are shown.

    A pattern that the units hold for ``1 / learning_rate`` seconds is stored as eq. 3.1 stores it.

    Parameters
    ----------
    learning_rate
        Per second.
    pre_synapse
        Filters the sending activity, so that the past is associated with the present (eq. 3.7).
        ``0`` delays it by one step. By default the present is associated with itself (eq. 3.3).
    """

    def __init__(self, learning_rate: float = 1.0, pre_synapse: Any = None) -> None:
        super().__init__(learning_rate, pre_synapse)
        self._check_finite("learning_rate")


class LogHebb(PottsRule):
    """A Hebbian rule whose weights grow with the logarithm of a conditional probability.

    Each synapse counts the steps in which its sender was on (activity above 0.5), and those in
    which its receiver was on too. With p the ratio of the two, it adds
    ``max_weight * (1 + ln(p) / span)`` to its first weight, or 0 if that is less. So whatever has
    happened at all stands far above what never has, and a race between noisy receivers is won in
    rough proportion to p.

    Parameters
    ----------
    max_weight
        The weight for a receiver that is on whenever the sender is.
    span
        The range of ln(p) between no weight and the full one.
    pre_synapse
        As in `PottsHebb`.
    """

    max_weight = NumberParam("max_weight", low=0, low_open=True, readonly=True)
    span = NumberParam("span", low=0, high=500, low_open=True, readonly=True)

    def __init__(
        self, max_weight: float = 1.0, span: float = 20.0, pre_synapse: Any = None
    ) -> None:
        super().__init__(1.0, pre_synapse)
        self.max_weight = max_weight
        self.span = span
        self._check_finite("max_weight", "span")


class SimPottsRule(Operator):
    """Changes the weights in place. They are held with a row for each sending neuron."""

    def __init__(
        self, rule: PottsRule, weights: PottsWeights, pre: Signal, post: Signal, rows: Signal
    ) -> None:
        super().__init__()
        self.rule, self.weights = rule, weights
        self.reads = [pre, post]
        self.updates = [rows]
        self.sets: list[Signal] = []
        self.incs: list[Signal] = []
        if isinstance(rule, LogHebb):
            self.updates.append(Signal(np.zeros(rows.shape, np.int32), name="potts.coincidences"))
            self.updates.append(Signal(shape=rows.shape[0], name="potts.occasions"))

    def make_step(self, signals: Any, dt: float, rng: Any) -> Step:
        arrays = [signals[signal] for signal in (*self.reads, *self.updates)]
        return self._count(*arrays) if isinstance(self.rule, LogHebb) else self._covary(dt, *arrays)

    def _covary(self, dt: float, pre: np.ndarray, post: np.ndarray, rows: np.ndarray) -> Step:
        weights = self.weights
        rate = self.rule.learning_rate * dt * weights.scale * weights.connected().T

        def step_covariance() -> None:
            rows[...] += rate * np.outer(pre - weights.pre.baseline, post - weights.post.baseline)

        return step_covariance

    def _count(
        self,
        pre: np.ndarray,
        post: np.ndarray,
        rows: np.ndarray,
        coincidences: np.ndarray,
        occasions: np.ndarray,
    ) -> Step:
        first, connected = self.updates[0].initial_value, self.weights.connected().T
        is_plain = connected.all() and not first.any()
        rule: Any = self.rule

        def step_counts() -> None:
            senders = np.flatnonzero(pre > ACTIVE)
            occasions[senders] += 1
            coincidences[senders[:, None], np.flatnonzero(post > ACTIVE)] += 1
            counts = coincidences[senders]
            receivers = np.flatnonzero(counts.any(axis=0))
            chances = np.maximum(counts[:, receivers] / occasions[senders, None], 1e-300)
            learned = rule.max_weight * np.maximum(1 + np.log(chances) / rule.span, 0)
            block = senders[:, None], receivers
            rows[block] = learned if is_plain else first[block] + learned * connected[block]

        return step_counts


def rows_of(model: Model, kind: PottsRule, rule: LearningRule) -> tuple[Signal, Signal]:
    """Return the senders' activity, and their weights, which the rule is to change in place."""
    link = rule.connection
    if not isinstance(link.transform, PottsWeights) or not isinstance(link.pre_obj, Neurons):
        raise BuildError(f"{link}: {kind} needs PottsWeights between the .neurons of ensembles")
    # Nengo would add a whole matrix of changes at every step, nearly all of them 0.
    delta = model.sig[rule].pop("delta")
    model.operators[:] = [op for op in model.operators if delta not in op.reads]
    pre = slice_signal(model, model.sig[link.pre_obj]["out"], link.pre_slice)
    return pre, model.sig[link]["weights"].base


@Builder.register(PottsRule)
def build_potts_rule(model: Model, kind: PottsRule, rule: LearningRule) -> None:
    """Build a `PottsRule` for either simulator."""
    link, (pre, rows) = rule.connection, rows_of(model, kind, rule)
    post = slice_signal(model, model.sig[link.post_obj]["out"], link.post_slice)
    if kind.pre_synapse is not None:
        pre = model.build(kind.pre_synapse, pre, mode="update")
    model.sig[rule]["pre_filtered"] = pre
    model.add_op(SimPottsRule(kind, link.transform, pre, post, rows))
