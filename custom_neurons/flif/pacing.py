"""A stimulus that waits for the network, as the screen does in self-paced reading."""

from collections.abc import Callable, Iterable
from typing import Any

import nengo
import numpy as np
from nengo.base import ObjView
from nengo.builder import Builder, Model, Operator, Signal
from nengo.builder.node import build_node
from nengo.exceptions import BuildError, ValidationError
from numpy.typing import ArrayLike

from custom_neurons.flif.controls import _check_ensembles, _indices
from custom_neurons.flif.neuron import is_flif, port, steps_per_cycle

STRENGTH = 2.0  # a pattern's neurons are set to this many thresholds


class Triggered(nengo.Node):
    """Acts on the ensemble ``target`` when any ``trigger`` neuron of ``asker`` fires."""

    def __init__(self, ensemble: nengo.Ensemble, trigger: Any, label: str | None) -> None:
        _check_ensembles([ensemble], "ensemble", type(self))
        neurons = trigger.obj if isinstance(trigger, ObjView) else trigger
        if not is_flif(neurons):
            raise ValidationError(f"Must be FLIF neurons (got {trigger})", "trigger", type(self))
        super().__init__(size_in=1, label=label)
        self.target, self.asker = ensemble, neurons.ensemble
        self.trigger = np.arange(neurons.size_out)[getattr(trigger, "slice", slice(None))]


def build_triggered(model: Model, node: Triggered) -> None:
    """Build the Node itself, once its ensembles are built."""
    build_node(model, node)
    for ensemble in (node.target, node.asker):
        if "out" not in model.sig[ensemble.neurons]:
            raise BuildError(f"{node} must be in the same network as {ensemble}, or a later one")


class SelfPaced(Triggered):
    """Shows patterns to `FLIF` neurons, one at a time, whenever the network asks for the next.

    The first pattern comes in the first cycle. Each later one comes in the cycle after any of
    the ``trigger`` neurons fired. A pattern makes its neurons fire once.

    Parameters
    ----------
    ensemble : nengo.Ensemble
        The `FLIF` neurons that are stimulated.
    trigger : ensemble.neurons, or a slice of them
        The `FLIF` neurons that ask.

    Examples
    --------
    >>> from custom_neurons import FLIF, SelfPaced
    >>> with nengo.Network() as net:
    ...     eye, hand = (nengo.Ensemble(2, 1, neuron_type=FLIF(fatigue=0)) for _ in range(2))
    ...     _ = nengo.Connection(eye.neurons, hand.neurons, transform=4, synapse=0)
    ...     SelfPaced(eye, hand.neurons).show([[0], [1]])
    ...     probe = nengo.Probe(eye.neurons)
    >>> with nengo.Simulator(net, dt=0.01, progress_bar=False) as sim:
    ...     sim.run_steps(5)
    >>> np.argwhere(sim.data[probe]).tolist()  # cycle and neuron
    [[0, 0], [2, 1]]
    """

    not_before = np.zeros(0, int)  # a pickle of format 2 has none

    def __init__(self, ensemble: nengo.Ensemble, trigger: Any, label: str | None = None) -> None:
        super().__init__(ensemble, trigger, label)
        self.show([])

    def show(self, patterns: Iterable[ArrayLike], not_before: ArrayLike | None = None) -> None:
        """Set the patterns, each a list of neurons. A simulator's ``reset`` starts them again.

        ``not_before`` has a cycle for each, counted from 0, for which it waits if need be.
        """
        given = [np.ravel(pattern) for pattern in patterns]
        filled = [pattern for pattern in given if len(pattern)]
        joined = np.concatenate(filled) if filled else np.zeros(0, int)
        self.neurons = _indices(joined, self.target.n_neurons, "patterns", SelfPaced)
        self.starts = np.cumsum([0, *map(len, given)])
        if not_before is not None and np.shape(not_before) != (len(given),):
            raise ValidationError("Must have a cycle for each pattern", "not_before", SelfPaced)
        self.not_before = np.zeros(0, int) if not_before is None else np.array(not_before, int)

    def is_waiting(self, pattern: int, cycle: int) -> bool:
        """Tell whether it is too early for a pattern."""
        return pattern < len(self.not_before) and cycle < self.not_before[pattern]


class SimShowing(Operator):
    """Shows the pattern that is due, at the last step of a cycle."""

    def __init__(self, paced: SelfPaced, due: Signal, step: Signal, stimulus: Signal) -> None:
        super().__init__()
        self.paced = paced
        self.reads, self.incs = [due, step], [stimulus]
        self.sets: list[Signal] = []
        self.updates: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        due, step, stimulus = (signals[signal] for signal in self.reads + self.incs)
        paced, period = self.paced, steps_per_cycle(dt)
        level = STRENGTH * paced.target.neuron_type.threshold

        def step_showing() -> None:
            is_asked, index = int(due[0]), int(due[1])
            is_due = is_asked and not paced.is_waiting(index, step // period - 1)
            if step % period == 0 and is_due and index + 1 < len(paced.starts):
                neurons = paced.neurons[paced.starts[index] : paced.starts[index + 1]]
                stimulus[neurons] = np.maximum(stimulus[neurons], level)

        return step_showing


class SimAsking(Operator):
    """Notes whether the trigger fired, for the next cycle."""

    def __init__(self, paced: SelfPaced, due: Signal, step: Signal, spikes: Signal) -> None:
        super().__init__()
        self.paced = paced
        self.reads, self.updates = [spikes, step], [due]
        self.sets: list[Signal] = []
        self.incs: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        spikes, step, due = (signals[signal] for signal in self.reads + self.updates)
        period = steps_per_cycle(dt)

        def step_asking() -> None:
            if step % period == 0:
                waits = bool(due[0]) and self.paced.is_waiting(int(due[1]), step // period - 1)
                due[...] = waits or spikes[self.paced.trigger].any(), due[1] + due[0] - waits

        return step_asking


@Builder.register(SelfPaced)
def build_self_paced(model: Model, paced: SelfPaced) -> None:
    """Build `SelfPaced` for ``nengo.Simulator``."""
    build_triggered(model, paced)
    due = Signal(np.array([1.0, 0.0]), name=f"{paced}.due")  # whether one is asked for, and which
    stimulus = port(model, paced.target.neurons, "stimulus", paced.target.n_neurons)
    model.add_op(SimShowing(paced, due, model.step, stimulus))
    model.add_op(SimAsking(paced, due, model.step, model.sig[paced.asker.neurons]["out"]))
