"""A record of activation that is taken when some neurons fire, as a triggered recording is."""

from collections.abc import Callable
from typing import Any

import nengo
import numpy as np
from nengo.builder import Builder, Model, Operator, Signal

from custom_neurons.flif.neuron import steps_per_cycle
from custom_neurons.flif.pacing import Triggered, build_triggered


class Snapshots(Triggered):
    """Copies the activation of `FLIF` neurons after each cycle in which a ``trigger`` fired.

    Parameters
    ----------
    ensemble : nengo.Ensemble
        The neurons that are recorded.
    trigger : ensemble.neurons, or a slice of them
        `FLIF` neurons, of which any one is enough.

    Attributes
    ----------
    taken : dict
        The activations, by their cycle counted from 0. A simulator's ``reset`` empties it.
    """

    def __init__(self, ensemble: nengo.Ensemble, trigger: Any, label: str | None = None) -> None:
        super().__init__(ensemble, trigger, label)
        self.taken: dict[int, np.ndarray] = {}


class SimSnapshots(Operator):
    """Takes a snapshot if one is due, at the last step of a cycle."""

    def __init__(self, snapshots: Snapshots, reads: list[Signal]) -> None:
        super().__init__()
        self.snapshots, self.reads = snapshots, reads
        self.sets: list[Signal] = []
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        spikes, activation, step = (signals[signal] for signal in self.reads)
        snapshots, period = self.snapshots, steps_per_cycle(dt)
        snapshots.taken.clear()

        def step_snapshots() -> None:
            if spikes[snapshots.trigger].any():
                snapshots.taken[step.item() // period - 1] = activation.copy()

        return step_snapshots


@Builder.register(Snapshots)
def build_snapshots(model: Model, snapshots: Snapshots) -> None:
    """Build `Snapshots` for ``nengo.Simulator``."""
    build_triggered(model, snapshots)
    spikes = model.sig[snapshots.asker.neurons]["out"]
    activation = model.sig[snapshots.target.neurons]["activation"]
    model.add_op(SimSnapshots(snapshots, [spikes, activation, model.step]))
