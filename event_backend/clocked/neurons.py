"""Nengo's neuron types."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import nengo
import numpy as np
from nengo.builder import Signal

from event_backend.clocked.assembler import Assembler, padded
from event_backend.clocked.kernels import LANES, Cell, Opcode
from event_backend.clocked.task import Task

_SILENCING = -1e300

_Model = tuple[Cell, list[str], list[float]]


def _lif(cell: Any, dt: float) -> _Model:
    constants = [cell.amplitude / dt, cell.tau_rc, cell.tau_ref, cell.min_voltage]
    return Cell.LIF, ["voltage", "refractory_time"], constants


def _lif_rate(cell: Any, dt: float) -> _Model:
    return Cell.LIF_RATE, [], [cell.amplitude, cell.tau_rc, cell.tau_ref]


def _izhikevich(cell: Any, dt: float) -> _Model:
    constants = [cell.tau_recovery, cell.coupling, cell.reset_voltage, cell.reset_recovery]
    return Cell.IZHIKEVICH, ["voltage", "recovery"], constants


# By ``step`` and not by class: a subclass that has its own ``step`` is another model.
MODELS: dict[Callable, Callable[[Any, float], _Model]] = {
    nengo.LIF.step: _lif,
    nengo.AdaptiveLIF.step: _lif,
    nengo.LIFRate.step: _lif_rate,
    nengo.AdaptiveLIFRate.step: _lif_rate,
    nengo.Izhikevich.step: _izhikevich,
    nengo.RectifiedLinear.step: lambda cell, dt: (Cell.RECTIFIED, [], [cell.amplitude]),
    nengo.Sigmoid.step: lambda cell, dt: (Cell.SIGMOID, [], [1 / cell.tau_ref]),
    nengo.Tanh.step: lambda cell, dt: (Cell.TANH, [], [1 / cell.tau_ref]),
    nengo.PoissonSpiking.step: lambda cell, dt: (Cell.POISSON, ["rng"], [cell.amplitude / dt]),
    nengo.StochasticSpiking.step: (
        lambda cell, dt: (Cell.STOCHASTIC, ["rng"], [cell.amplitude / dt])
    ),
    nengo.SpikingRectifiedLinear.step: (
        lambda cell, dt: (Cell.REGULAR, ["voltage"], [cell.amplitude / dt, 0.0])
    ),
    nengo.RegularSpiking.step: (
        lambda cell, dt: (Cell.REGULAR, ["voltage"], [cell.amplitude / dt, -math.inf])
    ),
}


@dataclass(eq=False)
class Neurons(Task):
    """An ensemble of one of the `MODELS`, from its current to its output."""

    cell: Any
    current: Signal
    output: Signal
    state: dict[str, Signal]

    @property
    def reads(self) -> list[Signal]:
        return [self.current]

    @property
    def sets(self) -> list[Signal]:
        return [self.output, *self.state.values()]

    @property
    def padded(self) -> list[Signal]:
        return [self.current, self.output]

    @property
    def scratch(self) -> int:
        return self.current.size

    @property
    def cost(self) -> float:
        return 3.0 * self.current.size

    @property
    def is_divisible(self) -> bool:
        return "rng" not in self.state

    def emit(self, assembler: Assembler) -> None:
        cell, dt = self.cell, assembler.dt
        kind, names, constants = MODELS[type(cell).step](cell, dt)
        first, second = [*(self.state[name] for name in names), None, None][:2]
        adaptation = self.state.get("adaptation")
        adapting = [dt / cell.tau_n, cell.inc_n] if adaptation else [0.0, 0.0]
        signals = map(assembler.address, (self.current, self.output, first, second, adaptation))
        constants_at = assembler.constant(np.array(adapting + constants, float))
        assembler.add(Opcode.NEURONS, kind, self.output.size, *signals, constants_at)


@dataclass(eq=False)
class Population(Task):
    """LIF neurons, fused with their biases and encoders. Their spikes come out as bits.

    Attributes
    ----------
    encoders
        For each source of input, its weights.
    extra, output
        Any further current, and the spikes as Nengo's floats if anything needs them so.
    share
        What stands for the refractory time; see the kernel.
    awake, listed
        If resting neurons are skipped: a byte for each block, and the blocks that take the step.
    """

    cell: Any
    bias: np.ndarray
    encoders: list[tuple[Signal, np.ndarray]]
    extra: Signal | None
    output: Signal | None
    spikes: Signal
    voltage: Signal
    share: Signal
    adaptation: Signal | None
    awake: Signal | None = None
    listed: Signal | None = None

    @property
    def reads(self) -> list[Signal]:
        return [source for source, _ in self.encoders] + [s for s in (self.extra, self.listed) if s]

    @property
    def updates(self) -> list[Signal]:
        return [self.awake] if self.awake else []

    @property
    def sets(self) -> list[Signal]:
        signals = self.spikes, self.voltage, self.share, self.output, self.adaptation
        return [signal for signal in signals if signal]

    @property
    def padded(self) -> list[Signal]:
        signals = self.voltage, self.share, self.extra, self.output, self.adaptation
        return [signal for signal in signals if signal]

    @property
    def scratch(self) -> int:
        return sum(source.size for source, _ in self.encoders)

    @property
    def cost(self) -> float:
        return len(self.bias) * (1.0 + 0.2 * self.scratch) + 10

    @property
    def is_divisible(self) -> bool:
        return True

    def emit(self, assembler: Assembler) -> None:
        weights = padded(np.vstack([self.bias, *(matrix.T for _, matrix in self.encoders)]))
        weights[0, len(self.bias) :] = _SILENCING  # for the lanes beyond the last neuron
        blocks = weights.reshape(len(weights), -1, LANES).swapaxes(0, 1)
        sources = [place for source, _ in self.encoders for place in assembler.addresses(source)]
        inputs = len(weights) - 1, assembler.constant(np.array(sources, np.int64))
        signals = self.voltage, self.share, self.spikes, self.extra, self.output, self.adaptation
        operands = *inputs, assembler.constant(blocks), *map(assembler.address, signals)
        constants = assembler.constant(self._constants(assembler.dt))
        sleep = map(assembler.address, (self.awake, self.listed))
        assembler.add(Opcode.POPULATION, len(blocks), *operands, constants, *sleep)

    def _constants(self, dt: float) -> np.ndarray:
        cell = self.cell
        height = cell.amplitude / dt
        membrane = [-math.expm1(-dt / cell.tau_rc), math.expm1(cell.tau_ref / cell.tau_rc)]
        adapting = [dt / cell.tau_n, cell.inc_n * height] if self.adaptation else [0.0, 0.0]
        return np.array([*membrane, cell.min_voltage, height, *adapting])
