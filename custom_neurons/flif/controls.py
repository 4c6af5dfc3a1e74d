"""The experimenter's inputs to `FLIF` neurons: stimulation, reset, and a pause in learning."""

from collections.abc import Callable, Iterable
from typing import Any

import nengo
import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.builder.node import build_node
from nengo.exceptions import BuildError, ValidationError
from numpy.typing import ArrayLike

from custom_neurons.flif.learning import learns_in_cycles
from custom_neurons.flif.neuron import CYCLE, is_flif, port, steps_per_cycle
from custom_neurons.flif.noise import STIMULUS, noise_key, seed_signal, uniform

FOREVER = 2**60


class Schedule:
    """Spans of cycles, each with its channels. Spans may overlap, and come in any order."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Forget every span."""
        self._spans = np.empty((2, 16), dtype=np.int64)
        self._channels: list[np.ndarray] = []
        self._known_for = range(0)
        self._on = np.empty(0, dtype=np.intp)

    def add(self, first: int, stop: int, channels: np.ndarray) -> None:
        """Turn channels on from the cycle ``first`` up to, but not in, ``stop``."""
        count = len(self._channels)
        if count == self._spans.shape[1]:
            self._spans = np.hstack([self._spans, self._spans])
        self._spans[:, count] = first, stop
        self._channels.append(channels)
        self._known_for = range(0)

    def at(self, cycle: int) -> tuple[np.ndarray, int]:
        """The channels that are on, and the next cycle in which that may change.

        Until it changes, the very same array is returned.
        """
        if cycle not in self._known_for:
            edges = self._spans[:, : len(self._channels)]
            ahead = edges > cycle
            current = [self._channels[span] for span in np.flatnonzero(ahead[1] > ahead[0])]
            self._on = np.concatenate([self._on[:0], *current])
            self._known_for = range(cycle, int(edges[ahead].min(initial=FOREVER)))
        return self._on, self._known_for.stop


class Control(nengo.Node):
    """A Node whose channels are on or off in each cycle.

    A channel is on if it is scheduled, or if its input averages at least 0.5 over the cycle.
    """

    def __init__(self, targets: list[Any], n_channels: int, label: str | None) -> None:
        super().__init__(size_in=n_channels, label=label)
        self.targets = targets
        self.timetable = Schedule()

    def schedule(
        self, start: float, duration: float = CYCLE, channels: ArrayLike | None = None
    ) -> None:
        """Turn channels on (by default all) for a time, rounded to whole cycles.

        The schedule may be changed between runs, and outlasts a simulator's ``reset``.
        """
        if not 0 <= start < FOREVER * CYCLE:
            raise ValidationError(f"Must be finite and not negative (got {start})", "start", self)
        if not duration > CYCLE / 2:
            cause = f"Must be at least a cycle, {CYCLE} s (got {duration})"
            raise ValidationError(cause, "duration", self)
        given = range(self.size_in) if channels is None else channels
        first = round(start / CYCLE)
        stop = first + round(min(duration / CYCLE, FOREVER))
        self.timetable.add(first, stop, _indices(given, self.size_in, "channels", type(self)))

    def clear(self) -> None:
        """Forget the schedule."""
        self.timetable.clear()


class Stimulus(Control):
    """Sets the activation of groups of neurons to ``θ·(strength + jitter·r)``, with 0 ≤ r < 1.

    A tired neuron may still fail to fire. Where stimuli meet, the largest counts.

    Parameters
    ----------
    ensemble
        An ensemble of `FLIF` neurons.
    groups
        For each channel, its neurons. By default each neuron has a channel of its own.
    """

    def __init__(
        self,
        ensemble: nengo.Ensemble,
        groups: Iterable[ArrayLike] | None = None,
        strength: float = 1.0,
        jitter: float = 1.0,
        label: str | None = None,
    ) -> None:
        _check_ensembles([ensemble], "ensemble", Stimulus)
        if not 0 < strength < np.inf:
            raise ValidationError(f"Must be positive (got {strength})", "strength", Stimulus)
        if not 0 <= jitter < np.inf:
            raise ValidationError(f"Must not be negative (got {jitter})", "jitter", Stimulus)
        size = ensemble.n_neurons
        members = (
            None if groups is None else [_indices(g, size, "groups", Stimulus) for g in groups]
        )
        if members == []:
            raise ValidationError("Must have at least one group", "groups", Stimulus)
        super().__init__([ensemble], size if members is None else len(members), label)
        self.groups = members
        self.strength = float(strength)
        self.jitter = float(jitter)

    def neurons_of(self, channels: np.ndarray) -> np.ndarray:
        """The neurons that some channels stimulate."""
        if self.groups is None:
            return channels
        return np.concatenate([channels[:0], *(self.groups[channel] for channel in channels)])


class StateReset(Control):
    """Zeroes the activation and fatigue of `FLIF` ensembles, and the spikes on their way to them.

    It acts before any stimulus of the same cycle, and leaves the weights alone.
    """

    def __init__(self, ensembles: Iterable[nengo.Ensemble], label: str | None = None) -> None:
        targets = _listed(ensembles)
        _check_ensembles(targets, "ensembles", StateReset)
        super().__init__(targets, 1, label)


class LearningPause(Control):
    """Holds the weights of connections that learn by `Compensatory` or `FastBind`."""

    def __init__(self, connections: Iterable[nengo.Connection], label: str | None = None) -> None:
        targets = _listed(connections)
        for target in targets:
            if not (isinstance(target, nengo.Connection) and learns_in_cycles(target)):
                cause = f"Must learn by Compensatory or FastBind (got {target})"
                raise ValidationError(cause, "connections", LearningPause)
        super().__init__(targets, 1, label)


def _listed(given: Any) -> list[Any]:
    single = isinstance(given, nengo.base.NengoObject | nengo.ensemble.Neurons)
    return [given] if single else list(dict.fromkeys(given))


def _check_ensembles(targets: list[Any], attr: str, kind: type) -> None:
    for target in targets:
        if not is_flif(getattr(target, "neurons", None)):
            raise ValidationError(f"Must be an Ensemble of FLIF neurons (got {target})", attr, kind)


def _indices(given: Any, size: int, attr: str, kind: type) -> np.ndarray:
    indices = np.atleast_1d(given)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ValidationError("Must be a list of integers", attr, kind)
    wrong = indices[(indices < 0) | (indices >= size)]
    if len(wrong):
        raise ValidationError(f"Index {wrong[0]} is not between 0 and {size - 1}", attr, kind)
    return indices.astype(np.intp)


def driven_channels(gathered: np.ndarray, period: int) -> np.ndarray:
    """The channels whose input, summed over a cycle's steps, turns them on."""
    return (gathered >= period / 2).nonzero()[0]


class SimControl(Operator):
    """Acts on the ports of a control's targets, at the last step of each cycle."""

    def __init__(self, model: Model, control: Control, ports: list[Signal]) -> None:
        super().__init__()
        self.control = control
        self.target_seeds = [model.seeds[target] for target in control.targets]
        self.reads = [model.sig[control]["in"], seed_signal(model), model.step]
        self.sets = [Signal(shape=control.size_in, name=f"{control}.gathered")]
        self.incs = ports
        self.updates: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        given, seed, step = (signals[signal] for signal in self.reads)
        gathered, ports = signals[self.sets[0]], [signals[signal] for signal in self.incs]
        period = steps_per_cycle(dt)

        def step_control() -> None:
            gathered[...] += given
            if step % period == 0:
                cycle = step.item() // period - 1
                scheduled, _ = self.control.timetable.at(cycle)
                channels = np.concatenate([scheduled, driven_channels(gathered, period)])
                gathered[...] = 0
                if len(channels):
                    self._act(ports, channels, seed.item(), cycle)

        return step_control

    def _act(self, ports: list[np.ndarray], channels: np.ndarray, seed: int, cycle: int) -> None:
        control = self.control
        if not isinstance(control, Stimulus):
            for flag in ports:
                flag += 1
            return
        neurons = control.neurons_of(channels)
        draws = uniform(noise_key(seed, self.target_seeds[0]), cycle, STIMULUS, neurons)
        threshold = control.targets[0].neuron_type.threshold
        np.maximum.at(ports[0], neurons, threshold * (control.strength + control.jitter * draws))


@Builder.register(Control)
def build_control(model: Model, control: Control) -> None:
    """Build a control for ``nengo.Simulator``."""
    build_node(model, control)
    for target in control.targets:
        if target not in model.seeds:
            raise BuildError(f"{control} acts on {target}, which is not in the model")
    if isinstance(control, Stimulus):
        ports = [port(model, ens.neurons, "stimulus", ens.n_neurons) for ens in control.targets]
    elif isinstance(control, StateReset):
        ports = [port(model, ens.neurons, "reset", 1) for ens in control.targets]
    else:
        ports = [port(model, connection, "paused", 1) for connection in control.targets]
    model.add_op(SimControl(model, control, ports))
