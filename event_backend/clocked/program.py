"""A fused graph, laid out in memory and ready for the compiled loop."""

import functools
from collections.abc import Callable

import numpy as np
from nengo.builder import Model, Operator, Signal

from event_backend.clocked.assembler import Assembler
from event_backend.clocked.kernels import LANES, Opcode
from event_backend.clocked.memory import Layout
from event_backend.clocked.neurons import Neurons
from event_backend.clocked.recording import Tap
from event_backend.clocked.schedule import schedule
from event_backend.clocked.task import Graph, Task, is_flat

_NO_PROBES = np.zeros((0, 4), np.int64), np.zeros(0)


class Program:
    """The compiled part of a model, which also keeps the time.

    Attributes
    ----------
    stages
        One step: compiled calls, and the operators that run between them.
    size
        The number of values in its memory.
    state
        The part of the memory that holds signals.
    views
        The arrays of those signals.
    is_complete
        Whether `run` can take whole steps and record the probes, with no Python between.
    """

    def __init__(self, model: Model, graph: Graph, taps: list[Tap]) -> None:
        order = schedule(graph.work)
        probed = [tap.signal for tap in taps if _can_record(tap.signal)]
        layout = _lay_out(graph, [model.step, model.time, *probed])
        assembler = Assembler(layout, model.dt)
        _begin(assembler, model, layout, order)
        spans = _emit(assembler, order)
        self.is_complete = len(spans) == 1 and len(probed) == len(taps)
        self._probes = _probe_table(assembler, taps if self.is_complete else [])
        memory, indices, self._code = assembler.finish()
        self.size = len(memory)
        self.state = memory[: layout.size]
        self.views = layout.views(memory)
        for signal, view in self.views.items():
            view[...] = signal.initial_value
        self._initial = self.state.copy()
        states = [task.state for task in graph.of_type(Neurons)]
        self._twisters = [self.views[state["rng"]] for state in states if "rng" in state]
        self._computed = memory[: layout.n_computed]

        from event_backend.clocked.kernels.machine import run

        self._run = functools.partial(run, memory, indices, self._code)
        self.stages: list[Operator | Callable[[], None]] = [
            functools.partial(self._run, span, *_NO_PROBES) if type(span) is np.ndarray else span
            for span in spans
        ]
        self._run(np.zeros(3, np.int64), *_NO_PROBES)  # compiling is part of building

    def reset(self) -> None:
        """Give every signal its initial value. As in Nengo, random neurons draw on."""
        twisters = [view.copy() for view in self._twisters]
        self.state[...] = self._initial
        for view, twister in zip(self._twisters, twisters, strict=True):
            view[...] = twister

    def run(self, n_steps: int, counts: list[int]) -> list[np.ndarray]:
        """Take steps in one call, and return each probe's values. ``counts`` are their samples."""
        probes = self._probes.copy()
        ends = np.cumsum(probes[:, 2] * counts, dtype=np.int64)
        probes[1:, 3] = ends[:-1]
        starts = probes[:, 3].tolist()
        samples = np.empty(ends[-1] if counts else 0)
        self._run(np.array([0, len(self._code), n_steps], np.int64), probes, samples)
        return [samples[start:end] for start, end in zip(starts, ends.tolist(), strict=True)]

    def has_nan(self) -> bool:
        """Whether any result of the kernels is not a number."""
        return bool(np.isnan(self._computed.min(initial=0)))


def _can_record(signal: Signal) -> bool:
    return signal.dtype in (np.float64, np.int64) and not signal.sparse and is_flat(signal)


def _lay_out(graph: Graph, others: list[Signal]) -> Layout:
    tasks = [item for item in graph.work if isinstance(item, Task)]
    padded = {signal for task in tasks for signal in task.padded}
    used = [signal for task in tasks for signal in task.all_signals]
    written = [signal for task in tasks for signal in task.sets + task.incs + task.updates]
    return Layout(graph.zeroed, written, used + others, padded)


def _begin(assembler: Assembler, model: Model, layout: Layout, order: list) -> None:
    """The first instruction, which also tells the others where their scratch space is."""
    tasks = [item for item in order if isinstance(item, Task)]
    room = LANES + max((task.scratch for task in tasks), default=0)
    clock = assembler.address(model.step), assembler.address(model.time)
    dt = assembler.constant(np.array(model.dt))
    scratch = assembler.reserve(room), assembler.reserve(room)
    assembler.add(Opcode.BEGIN, layout.n_zeroed, *clock, dt, *scratch)


def _emit(assembler: Assembler, order: list) -> list:
    """Write the tasks. Return the spans of instructions, and the operators between them."""
    stages, start = [], 0
    for item in [*order, None]:
        if isinstance(item, Task):
            item.emit(assembler)
            continue
        stop = assembler.cut()
        stages += [np.array([start, stop, 1], np.int64)] if stop > start else []
        stages += [] if item is None else [item]
        start = stop
    return stages


def _probe_table(assembler: Assembler, taps: list[Tap]) -> np.ndarray:
    rows = [
        (
            assembler.address(tap.signal),
            assembler.constant(np.array(tap.period)),
            tap.signal.size,
            0,
        )
        for tap in taps
    ]
    return np.array(rows, np.int64).reshape(-1, 4)
