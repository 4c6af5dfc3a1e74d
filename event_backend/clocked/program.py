"""A graph of work, laid out in memory and ready for the compiled loop."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from nengo.builder import Model, Operator, Signal

from event_backend import threads
from event_backend.clocked.assembler import (
    Assembler,
    Memory,
    address_of,
    whole_vectors,
)
from event_backend.clocked.fallback import Fallback, MergedNeurons, Step, merged
from event_backend.clocked.kernels import LANES, OWNERS, SHARED, Opcode
from event_backend.clocked.processes import Feed, Feeds
from event_backend.clocked.recording import Tap
from event_backend.clocked.schedule import WORTH_SHARING, owners, schedule
from event_backend.clocked.task import Graph, Task, is_flat
from event_backend.native.library import Call, Library
from event_backend.native.marks import aligned_zeros

KERNELS = Library("event_backend.clocked.kernels.machine")

_NO_PROBES = np.zeros(0, np.int64)
_SHARE_OF_A_THREAD = 8000.0  # nanoseconds in each step, below which another thread does not pay


class Program:
    """The work of a step: spans of instructions, and the operators that run between them.

    Parameters
    ----------
    memory
        Holds the arrays that must stay where they are. The others are added.

    Attributes
    ----------
    stages
        One step: a range of instructions, or an operator.
    is_complete
        Whether `run` can take whole steps and record the probes, with no Python between.
    cost
        Roughly how many nanoseconds the instructions take, if the neurons are busy.
    most_threads
        How many threads it has work for.
    """

    def __init__(
        self, model: Model, graph: Graph, taps: list[Tap], memory: Memory, fallback: Fallback
    ) -> None:
        self.graph, self.taps, self.memory, self._fallback = graph, taps, memory, fallback
        self._model = model
        self.feeds = Feeds(graph.of_type(Feed), fallback, model.dt)
        tasks = [item for item in graph.work if isinstance(item, Task)]
        self.is_compiled = bool(tasks)
        rounds = [
            items if isinstance(items[0], Task) else merged(items, memory, model.dt)
            for items in schedule(graph.work)
        ]
        self.operators: list[Operator] = [
            op for items in rounds if not isinstance(items[0], Task) for op in items
        ]
        self.stages: list[range | Operator] = list(self.operators)
        self.cost, self._shared_cost = 0.0, 0.0
        zeroed, computed = self._lay_out(tasks)
        if tasks:
            self._assemble(rounds, zeroed, computed)
            room = whole_vectors(2 * LANES + max(task.scratch for task in tasks))
            self._scratch = functools.cache(lambda thread: aligned_zeros(2 * room))
            self._find_nan = self._call(self._checks, 1, _NO_PROBES, threads.ALONE).repeat
        recordable = all(_can_record(tap.signal) for tap in taps)
        self.is_complete = self.is_compiled and not self.operators and recordable
        self.most_threads = max(1, min(int(self._shared_cost / _SHARE_OF_A_THREAD), OWNERS))
        if self._shared_cost < self.cost / 3:
            self.most_threads = 1

    def make_steps(self) -> None:
        """Get the operators' step functions, after a reset or for a new program."""
        for op in self.feeds.operators:
            self._fallback.step_of(op, self.memory)
        self._steps = {op: self._fallback.step_of(op, self.memory) for op in self.operators}
        self.steps = self._bound(threads.ALONE)

    @contextmanager
    def stepping(self, n_steps: int, n_threads: int) -> Iterator[list[Step]]:
        """Yield the functions of one step, to be called up to ``n_steps`` times."""
        if n_threads == 1:
            yield self.steps
            return
        with self._helped(n_steps, n_threads) as team:
            yield self._bound(team)

    def run(self, first: int, n_steps: int, n_threads: int) -> list[np.ndarray]:
        """Take the steps from ``first`` on in one call, and return each probe's samples."""
        steps = range(first, first + n_steps)
        samples = [np.zeros((t.count(steps), *t.signal.shape), t.signal.dtype) for t in self.taps]
        for probe, room in zip(self._probes, samples, strict=True):
            probe[3:] = address_of(room), address_of(room) + room.size
        with self._helped(n_steps, n_threads) as team:
            self._call(range(self._checks.start), n_steps, self._probes.ravel(), team).repeat()
        return samples

    def has_nan(self) -> bool:
        """Whether any result of the kernels is not a number."""
        if not (self.is_compiled and self._find_nan()):
            return False
        return any(np.isnan(self.memory[signal]).any() for signal in self._computed)  # not padding

    @contextmanager
    def _helped(self, n_steps: int, n_threads: int) -> Iterator[np.ndarray]:
        team, whole = threads.seats(n_threads), range(self._checks.start)
        with threads.helpers(
            team, lambda n: self._call(whole, n_steps, _NO_PROBES, team, n).repeat()
        ):
            yield team

    def _call(
        self, span: range, n_steps: int, probes: np.ndarray, team: np.ndarray, thread: int = 0
    ) -> Call:
        work = self._code, span.start, span.stop, n_steps, probes
        return Call(KERNELS, "run").bind(*work, self._scratch(thread), team, thread, 0)

    def _bound(self, team: np.ndarray) -> list[Step]:
        return [
            self._call(stage, 1, _NO_PROBES, team).repeat  # type: ignore[misc]
            if isinstance(stage, range)
            else self._steps[stage]
            for stage in self.stages
        ]

    def _lay_out(self, tasks: list[Task]) -> tuple[list, list]:
        """Place the signals. Return the ranges to zero in each step, and to search for NaN."""
        graph, memory = self.graph, self.memory
        padded = {graph.stored_as.get(s, s) for task in tasks for s in task.padded}

        def rooms(signals: list[Signal]) -> dict[Signal, int]:
            """A signal of a vector or more, or a padded one, has whole and aligned vectors."""
            sizes = {graph.stored_as.get(s.base, s.base): s.base.size for s in signals}
            wide = {s: whole_vectors(n) for s, n in sizes.items() if n >= LANES or s in padded}
            return wide | {s: n for s, n in sizes.items() if s not in wide}

        zeroed, left = [], dict(graph.zeroed)
        for op in self.operators:
            for row in op.rows if isinstance(op, MergedNeurons) else []:
                ranges = memory.place({signal: signal.size for signal in row})
                if all(signal in left for signal in row):
                    zeroed += ranges
                    for signal in row:
                        del left[signal]
        zeroed += memory.place(rooms(list(left)))
        written = [s for task in tasks for s in task.sets + task.incs + task.updates]
        computed = rooms([s for s in written if s.dtype.kind == "f" and s.base not in graph.zeroed])
        ranges = zeroed + memory.place(computed)
        self._computed = [*graph.zeroed, *computed]
        used = [s for task in tasks for s in task.all_signals if not s.base.readonly]
        memory.place(rooms([s for s in used if graph.stored_as.get(s.base, s.base) not in memory]))
        for op in self.operators:
            op.init_signals(memory)
        for signal in [self._model.step, self._model.time, *(tap.signal for tap in self.taps)]:
            if signal not in memory:
                memory.init(signal)
        return zeroed, ranges

    def _assemble(self, rounds: list[list], zeroed: list, computed: list) -> None:
        model = self._model
        assembler = Assembler(self.memory, self.graph.stored_as, model.dt)
        clock = map(assembler.address, (model.step, model.time))
        dt, used = (
            assembler.constant(np.array(model.dt, float)),
            assembler.in_place(self.feeds.used),
        )
        assembler.add(Opcode.BEGIN, *clock, dt, used)
        # Threads meet before and after the work that they share.
        was_shared = sum(size for _, size in zeroed) > 8 * WORTH_SHARING
        if was_shared:
            assembler.add(Opcode.MEET)
        for address, size in zeroed:
            assembler.owner = SHARED if was_shared else 0
            assembler.add(Opcode.ZERO, size, address)
        self.stages, start = [], 0
        for items in [*rounds, []]:
            assigned = owners(items) if items and isinstance(items[0], Task) else {}
            is_shared = any(assigned.values())
            if is_shared or was_shared:
                assembler.add(Opcode.MEET)
            was_shared, cost = is_shared, sum(task.cost for task in assigned)
            self.cost, self._shared_cost = self.cost + cost, self._shared_cost + cost * is_shared
            for task in sorted(assigned, key=lambda task: task.joins):
                assembler.owner = assigned[task]
                task.emit(assembler)
            if not assigned:
                span = range(start, assembler.cut())
                self.stages += [span, *items] if span else items
                start = span.stop
        for address, size in computed:
            assembler.add(Opcode.FIND_NAN, size, address)
        self._checks = range(start, assembler.cut())
        self._probes = np.zeros((len(self.taps), 5), np.int64)
        for probe, tap in zip(self._probes, self.taps, strict=True):
            if _can_record(tap.signal):
                period = assembler.constant(np.array(tap.period, float))
                probe[:3] = assembler.address(tap.signal), period, tap.signal.size
        self._code, self._constants = assembler.finish(), assembler.arrays


def _can_record(signal: Signal) -> bool:
    return signal.dtype in (np.float64, np.int64) and not signal.sparse and is_flat(signal)
