"""The engine that runs whatever the other engines left."""

import sys
import time
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model, Operator, Signal
from nengo.builder.operator import TimeUpdate
from nengo.builder.probe import SimProbe

from event_backend.clocked.fallback import Fallback
from event_backend.clocked.fusion import fuse
from event_backend.clocked.lowering import lower
from event_backend.clocked.memory import Signals
from event_backend.clocked.program import Program
from event_backend.clocked.recording import Raster, Tap, values_per_step
from event_backend.clocked.schedule import schedule
from event_backend.clocked.task import Graph, Task

_STRIDE_SECONDS = 0.02
_STRIDE_STEPS = 2**13
_STRIDE_SAMPLES = 2**22
_STRIDE_READS = 2**28
_WORTH_A_CALL = 4  # fewer steps than this are quicker one at a time
_STEPS_BETWEEN_CHECKS = 256


class ClockedEngine:
    """Runs operators in steps of ``dt``, and records their probes.

    Attributes
    ----------
    records
        For each probe, a list of samples or a `Raster`.
    signals
        The arrays of the signals that are stored.
    stride
        The most steps to ask of `advance` at once, if it is to return within moments.
    """

    signals: Signals
    _sampled: list[tuple[np.ndarray, float, list]]

    def __init__(
        self,
        model: Model,
        operators: list[Operator],
        probes: list[nengo.Probe],
        optimize: bool = True,
    ) -> None:
        self._recipe = model, operators, probes, optimize
        self._model = model
        self._is_closed = False
        self.records: dict[nengo.Probe, Any] = {probe: [] for probe in probes}
        self._taps = {probe: self._tap(probe) for probe in probes}
        operators = [op for op in operators if type(op) is not SimProbe]
        self._program = self._compile(operators) if optimize else None
        self._stages = self._program.stages if self._program else schedule(operators)
        in_python = [stage for stage in self._stages if isinstance(stage, Operator)]
        self._fallback = Fallback(model, in_python)
        self._make_signals(in_python)
        self._is_idle = not probes and [type(op) for op in operators] == [TimeUpdate]
        self.stride = sys.maxsize if self._is_idle else _WORTH_A_CALL
        self._longest_stride = self._stride_limit()

    def reset(self, seed: int) -> None:
        """Go back to time 0."""
        self.n_steps = self._checked_at = 0
        self._seed = seed
        if self._program:
            self._program.reset()
        for signal in self._loose:
            self.signals.reset(signal)
        steps = self._fallback.make_steps(self.signals, seed)
        self._steps = [steps.get(stage, stage) for stage in self._stages]

    def advance(self, n_steps: int) -> None:
        """Take ``n_steps`` steps."""
        if self._is_idle:
            self.n_steps += n_steps
            self.signals[self._model.step] = self.n_steps
            self.signals[self._model.time] = self.n_steps * self._model.dt
            return
        started = time.perf_counter()
        if self._program and self._program.is_complete and n_steps >= _WORTH_A_CALL:
            self._run_compiled(self._program, n_steps)
        else:
            self._run_stepwise(n_steps)
        if n_steps >= self.stride:
            fitting = int(n_steps * _STRIDE_SECONDS / (time.perf_counter() - started + 1e-9))
            self.stride = max(1, min(fitting, 8 * n_steps, self._longest_stride))
        if self.n_steps >= self._checked_at + _STEPS_BETWEEN_CHECKS:
            self._check_numbers()

    def close(self) -> None:
        """Free the memory of all but the records."""
        self._program, self._stages, self._steps, self._sampled = None, [], [], []
        self.signals = Signals()
        self._is_closed = True

    def _run_compiled(self, program: Program, n_steps: int) -> None:
        steps = range(self.n_steps + 1, self.n_steps + n_steps + 1)
        taps = self._taps.values()
        counts = [tap.count(steps) for tap in taps]
        for tap, values, count in zip(taps, program.run(n_steps, counts), counts, strict=True):
            tap.extend(values, count)
        self.n_steps += n_steps

    def _run_stepwise(self, n_steps: int) -> None:
        with np.errstate(invalid="raise", divide="ignore"):  # as in nengo.Simulator
            for _ in range(n_steps):
                for step in self._steps:
                    step()
                self.n_steps += 1
                for array, period, rows in self._sampled:
                    if self.n_steps % period < 1:
                        rows.append(array.copy())

    def _check_numbers(self) -> None:
        """The kernels cannot raise at the first invalid value, as NumPy does for Nengo."""
        self._checked_at = self.n_steps
        if self._program and self._program.has_nan():
            now = self.n_steps * self._model.dt
            raise FloatingPointError(f"A signal is NaN at t = {now:g} s. Is the model unstable?")

    def _stride_limit(self) -> int:
        """Timing alone would mislead: a silent network may burst, and then read every weight."""
        recorded = max(values_per_step(self._taps.values()), 1)
        read = self._program.size if self._program else 1
        return max(1, int(min(_STRIDE_STEPS, _STRIDE_SAMPLES / recorded, _STRIDE_READS / read)))

    def _tap(self, probe: nengo.Probe) -> Tap:
        period = 1 if probe.sample_every is None else probe.sample_every / self._model.dt
        return Tap(self._model.sig[probe]["in"], period, self.records[probe])

    def _compile(self, operators: list[Operator]) -> Program | None:
        """The program for these operators, or None if there is nothing worth compiling."""
        model = self._model
        clocks = [op for op in operators if type(op) is TimeUpdate]
        if [op.sets for op in clocks] != [[model.step, model.time]] or model.time.itemsize != 8:
            return None
        outputs = {probe: tap.signal for probe, tap in self._taps.items() if _is_output(probe, tap)}
        probed = [tap.signal for probe, tap in self._taps.items() if probe not in outputs]
        graph = lower([op for op in operators if op is not clocks[0]], probed, model.dt)
        populations = fuse(graph, outputs.values(), model.dt)
        if not _has_tasks(graph):
            return None
        for probe, output in outputs.items():
            if output in populations:
                raster = Raster(output.size, populations[output].cell.amplitude / model.dt)
                self.records[probe] = raster
                period = self._taps[probe].period
                self._taps[probe] = Tap(populations[output].spikes, period, raster.rows)
        return Program(model, graph, list(self._taps.values()))

    def _make_signals(self, in_python: list[Operator]) -> None:
        compiled = self._program.views if self._program else {}
        self.signals = Signals(compiled)
        for op in in_python:
            op.init_signals(self.signals)
        for tap in self._taps.values():
            if tap.signal not in self.signals:
                self.signals.init(tap.signal)
        self._loose: list[Signal] = [
            s for s in self.signals if not (s.is_view or s.readonly or s in compiled)
        ]
        self._sampled = [(self.signals[t.signal], t.period, t.rows) for t in self._taps.values()]

    def __getstate__(self) -> dict[str, Any]:
        if self._is_closed:
            return {"_is_closed": True, "n_steps": self.n_steps, "records": self.records}
        return {
            "recipe": self._recipe,
            "seed": self._seed,
            "n_steps": self.n_steps,
            "compiled": self._program.state if self._program else None,
            "loose": [self.signals[signal] for signal in self._loose],
            "generators": [rng.get_state() for rng in self._fallback.generators],
            "rows": [tap.rows for tap in self._taps.values()],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_is_closed" in state:
            self.__dict__.update(state)
            return
        ClockedEngine.__init__(self, *state["recipe"])
        self.reset(state["seed"])
        self.n_steps = self._checked_at = state["n_steps"]
        if self._program:
            self._program.state[...] = state["compiled"]
        for signal, values in zip(self._loose, state["loose"], strict=True):
            self.signals[signal] = values
        for rng, position in zip(self._fallback.generators, state["generators"], strict=True):
            rng.set_state(position)
        for tap, rows in zip(self._taps.values(), state["rows"], strict=True):
            tap.rows.extend(rows)


def _is_output(probe: nengo.Probe, tap: Tap) -> bool:
    is_on_neurons = isinstance(probe.obj, nengo.ensemble.Neurons)
    return is_on_neurons and probe.attr == "output" and not tap.signal.is_view


def _has_tasks(graph: Graph) -> bool:
    return any(isinstance(item, Task) for item in graph.work)
