"""The engine that runs whatever the other engines left."""

import sys
import time
from collections.abc import Callable, Hashable
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model, Operator, Signal
from nengo.builder.operator import TimeUpdate
from nengo.builder.probe import SimProbe

from event_backend.clocked.assembler import Memory
from event_backend.clocked.fallback import Fallback, keeps_its_step
from event_backend.clocked.fusion import fuse
from event_backend.clocked.linear import Delayed
from event_backend.clocked.lowering import lower
from event_backend.clocked.program import KERNELS, Program
from event_backend.clocked.recording import Tap, spike_outputs
from event_backend.clocked.task import Graph, Task, Values
from event_backend.threads import Team

_STRIDE_SECONDS = 0.02
_STRIDE_STEPS = 2**13
_STRIDE_SAMPLES = 2**22
_STRIDE_COST = 5e7  # nanoseconds
_WORTH_THREADS = 5e5  # nanoseconds in one call
_WORTH_A_CALL = 16  # fewer steps than this are quicker one at a time

# Until the kernels have been compiled, a model this small runs on Nengo's operators. It changes
# over only once that has taken a while, so that short runs of one simulator agree to the last bit.
_SMALL_OPERATORS = 2000
_SMALL_VALUES = 2**21
_SECONDS_ON_OPERATORS = 1.0

# Weights that are edited again within so many steps are read afresh in each step from then on.
_OFTEN = 20


class ClockedEngine:
    """Runs operators in steps of ``dt``, and records their probes in ``model.params``.

    When a user edits what the program has built in, it makes a new program with the same state.

    Attributes
    ----------
    stride
        The most steps to ask of `advance` at once, if it is to return within moments.
    """

    stride: int

    def __init__(
        self,
        model: Model,
        operators: list[Operator],
        probes: list[nengo.Probe],
        optimize: bool = True,
        threads: int | None = 1,
    ) -> None:
        self._prepare(model, operators, probes, optimize, threads)
        self._is_waiting = self._can_compile and self._is_small() and not self._has_kernels()
        self._install(None)

    def _prepare(
        self, model: Model, operators: list, probes: list, optimize: bool, threads: int | None
    ) -> None:
        self._recipe = model, operators, probes, optimize, threads
        self._model, self._probes, self._optimize = model, probes, optimize
        self._operators = [op for op in operators if type(op) is not SimProbe]
        clocks = [op.sets for op in self._operators if type(op) is TimeUpdate]
        is_usual = clocks == [[model.step, model.time]] and model.time.itemsize == 8
        self._can_compile = is_usual and len(self._operators) > 1
        self._is_idle = is_usual and not probes and len(self._operators) == 1
        self._fallback = Fallback(model, self._operators)
        self._team = Team(threads)
        self._made: dict[Hashable, Any] = {}
        self._held: set[Signal] = set()  # a user may have their arrays
        self._live: set[Signal] = set()
        self._edited: set[Signal] = set()
        self._edited_at: dict[Signal, int] = {}
        self._is_closed = self._is_waiting = self.is_stepping = False
        self.n_steps, self._seconds_waited = 0, 0.0

    @property
    def calls_python(self) -> bool:
        """Whether anything but kernels runs in a step."""
        return not (self._is_idle or self._program.is_complete)

    @property
    def _stages(self) -> list[range | Operator]:
        return self._program.stages

    @property
    def clock(self) -> int:
        """The step that the signal says, which a user may have changed."""
        return self._clock.item()

    def reset(self, seed: int) -> None:
        """Go back to time 0. As in Nengo, random neurons draw on."""
        self._follow_edits()
        self.n_steps, self._seed, self._edited_at = 0, seed, {}
        for signal in self.signals():
            self._program.memory.reset(signal)
        self._program.feeds.forget()
        self._fallback.reset(self._program.memory, seed)
        self._program.make_steps()

    def clear(self) -> None:
        """Give each probe an empty record."""
        self._model.params.update({tap.probe: tap.new_record() for tap in self._taps})

    def close(self) -> None:
        """Free the memory of all but the records."""
        kept = {name: vars(self)[name] for name in ("_model", "_taps", "n_steps")}
        self.__dict__ = {**kept, "_is_closed": True, "is_stepping": False}

    def advance(self, n_steps: int, between: Callable[[bool], bool]) -> int:
        """Take up to ``n_steps`` steps, and return their number.

        ``between(more_to_come)`` is called after each step that is taken by itself. It says whether
        to stop.
        """
        if self._is_idle:
            self.n_steps = self.clock + n_steps
            self._clock[...] = self.n_steps
            self._program.memory[self._model.time] = self.n_steps * self._model.dt
            return n_steps
        self._follow_edits()
        program, started, wanted = self._program, time.perf_counter(), n_steps
        if program.feeds:
            n_steps = min(n_steps, program.feeds.provide(self.clock))
        is_long = (
            n_steps >= min(_WORTH_A_CALL, self.stride) and n_steps * program.cost > _WORTH_THREADS
        )
        n_threads = self._team.size(program.most_threads) if is_long else 1
        if program.is_complete and n_steps >= _WORTH_A_CALL:
            self._run_compiled(n_steps, n_threads)
        else:
            n_steps = self._run_stepwise(n_steps, n_threads, between)
        seconds = time.perf_counter() - started + 1e-9
        self._seconds_waited += seconds
        if is_long:
            self._team.note(n_threads, seconds, n_steps)
        if wanted >= self.stride:
            fitting = int(n_steps * _STRIDE_SECONDS / seconds)
            self.stride = max(1, min(fitting, 8 * wanted, self._longest_stride))
        if not self._is_closed and program.has_nan():  # a kernel cannot raise, as NumPy does
            now = self.n_steps * self._model.dt
            raise FloatingPointError(f"A signal is NaN by t = {now:g} s. Is the model unstable?")
        return n_steps

    def _run_compiled(self, n_steps: int, n_threads: int) -> None:
        self._program.feeds.read_afresh(n_steps)
        samples = self._program.run(self.clock + 1, n_steps, n_threads)
        self.n_steps = self.clock
        for tap, rows in zip(self._taps, samples, strict=True):
            tap.deliver(rows, self._model.params[tap.probe])

    def _run_stepwise(self, n_steps: int, n_threads: int, between: Callable[[bool], bool]) -> int:
        records, clock, sampled = self._model.params, self._clock.item, self._sampled
        feeds, before, self.is_stepping = self._program.feeds, clock(), True
        quiet = np.errstate(invalid="raise", divide="ignore")  # as in nengo.Simulator
        try:
            with quiet, self._program.stepping(n_steps, n_threads) as steps:
                for done in range(1, n_steps + 1):
                    if feeds.editable:  # a Node may have edited an input in the last step
                        feeds.read_afresh()
                    for step in steps:
                        step()
                    self.n_steps = now = clock()
                    for array, tap in sampled:
                        if now % tap.period < 1:
                            tap.deliver([array.copy()], records[tap.probe])
                    is_regular, before = now == before + 1, now
                    if between(is_regular and done < n_steps) or not is_regular or self._edited:
                        break
        except BaseException:
            if not self._is_closed:
                self._clock[...] = before  # the step that failed is taken again
            raise
        finally:
            self.is_stepping = False
        return done

    def signals(self) -> list[Signal]:
        """List the signals that make up the state, some of which are not Nengo's."""
        graph, twisters = self._program.graph, self._twisters()
        return [
            signal
            for signal in self._program.memory
            if not (signal.is_view or signal.readonly or signal in graph.unfaithful)
            if signal not in twisters
        ]

    def array(self, signal: Signal) -> np.ndarray | None:
        """Return the array in which a signal lives from now on, if it can have one."""
        program = self._program
        is_stored = signal in program.memory and signal not in program.graph.unfaithful
        if not is_stored and signal not in program.graph.aliases:
            is_known = self.clock == 0 or signal in program.graph.baked
            if self.is_stepping or not is_known or signal not in self._used():
                return None
            self._held.add(signal)
            self._live.add(signal)
            self._rebuild()
            if signal not in self._program.memory:  # nothing reads it
                self._program.memory.init(signal)
        elif not is_stored:
            return None
        self._held.add(signal)
        return self._editable(signal)

    def read(self, signal: Signal) -> np.ndarray | None:
        """Return the values of a signal, also if the kernels keep it in another form."""
        if alias := self._program.graph.aliases.get(signal):
            return alias.read(self.read(alias.stored))  # type: ignore[arg-type]
        if signal in self._program.graph.baked and not signal.readonly:
            return signal.initial_value
        return (
            None if signal in self._program.graph.unfaithful else self._program.memory.get(signal)
        )

    def write(self, signal: Signal, values: np.ndarray) -> None:
        """Take over an edit to a signal that has no array of its own here."""
        graph = self._program.graph
        if signal.readonly:
            if signal in graph.baked:
                self._edited.add(signal)
                if 0 < self.n_steps - self._edited_at.get(signal, self.n_steps) < _OFTEN:
                    self._live.add(signal)
                self._edited_at[signal] = self.n_steps
        elif alias := graph.aliases.get(signal):
            if alias.write is None:
                return
            if (stored := alias.write(values)) is not None:
                self.write(alias.stored, stored)
            else:
                self._held.add(signal)
                self._rebuild({signal: values})
        elif signal in graph.baked:
            self._live.add(signal)
            self._rebuild({signal: values})
        elif signal in self._program.memory:
            self._editable(signal)[...] = values

    def _editable(self, signal: Signal) -> np.ndarray:
        if prepare := self._program.graph.before_edit.get(signal):
            prepare()
        return self._program.memory[signal]

    def _used(self) -> set[Signal]:
        return {signal.base for op in self._operators for signal in op.all_signals}

    def _twisters(self) -> set[Signal]:
        return {
            made for key, made in self._made.items() if type(key) is tuple and key[1] == "twister"
        }

    def _is_small(self) -> bool:
        is_short = len(self._operators) <= _SMALL_OPERATORS
        return is_short and sum(signal.size for signal in self._used()) <= _SMALL_VALUES

    def _has_kernels(self) -> bool:
        """Whether the kernels are there, or not needed."""
        return KERNELS.is_ready() or not self._graph()[0].has_tasks

    def _follow_edits(self) -> None:
        if self._is_waiting and self._seconds_waited > _SECONDS_ON_OPERATORS and KERNELS.prepare():
            self._is_waiting = False
            self._rebuild()
        elif self._edited:
            self._rebuild()

    def _graph(self) -> tuple[Graph, list[Tap]]:
        """Lower and fuse the operators. If nothing is to be compiled, they stay as they are."""
        model, dt = self._model, self._model.dt
        taps = [Tap(p, model.sig[p]["in"], (p.sample_every or dt) / dt) for p in self._probes]
        if self._can_compile:
            outputs = spike_outputs(taps) if self._optimize else []
            probed = [*(tap.signal for tap in taps if tap not in outputs), *self._held]
            everything = set() if self._optimize else self._used()
            graph = Graph([*probed, *everything], self._live | everything, self._made)
            if not self._is_waiting:
                lower(graph, [op for op in self._operators if type(op) is not TimeUpdate], dt)
            populations = fuse(graph, [t.signal for t in outputs], dt) if self._optimize else {}
            for tap in outputs:
                if population := populations.get(tap.signal):
                    tap.signal, tap.height = population.spikes, population.cell.amplitude / dt
            if graph.has_tasks:
                return graph, taps
        graph = Graph([], set(), self._made)
        graph.add(*self._operators)
        return graph, taps

    def _install(self, old: Program | None) -> None:
        graph, self._taps = self._graph()
        memory = Memory()
        if old is not None:  # what a user or an operator's step refers to stays where it is
            kept = [op for op in graph.work if not isinstance(op, Task) and keeps_its_step(op)]
            in_use = [signal.base for op in kept for signal in op.all_signals]
            for signal in [self._model.step, self._model.time, *in_use, *self._held]:
                if signal in old.memory and signal not in old.graph.unfaithful:
                    memory.adopt(signal, old.memory[signal])
        self._program = program = Program(self._model, graph, self._taps, memory, self._fallback)
        for signal in self._held & graph.before_edit.keys():
            graph.before_edit[signal]()
        self._clock = memory[self._model.step]
        self._sampled = [(memory[tap.signal], tap) for tap in self._taps]
        # Timing alone would mislead: a silent network may burst, and then read every weight.
        recorded = sum(tap.signal.size / max(tap.period, 1) for tap in self._taps)
        limits = _STRIDE_SAMPLES / max(recorded, 1), _STRIDE_COST / max(program.cost, 1)
        self._longest_stride = max(1, int(min(_STRIDE_STEPS, *limits)))
        self.stride = sys.maxsize if self._is_idle else min(_WORTH_A_CALL, self._longest_stride)

    def _values(self) -> Values:
        """Copy the state, in Nengo's form and in the kernels'."""
        program = self._program
        program.feeds.rewind()
        values = {
            s: program.memory[s].copy()
            for s in [*self.signals(), *self._twisters()]
            if s in program.memory
        }
        for task in program.graph.of_type(Delayed):
            if task.column in self._edited:
                del values[task.ring]
        return values

    def _restore(self, values: Values) -> None:
        program = self._program
        values = program.graph.add_stored(values)
        for task in program.graph.of_type(Delayed):
            if task.ring not in values:
                step = values[self._model.step].item()
                values[task.ring] = task.in_flight(values[task.history], step)
        for signal, array in program.memory.items():
            if signal in values and not signal.readonly:
                array[...] = values[signal]

    def _rebuild(self, changes: dict | None = None) -> None:
        """Make a new program that goes on from the state of this one."""
        values = self._program.graph.add_aliased(self._values()) | (changes or {})
        self._edited = set()
        self._install(self._program)
        self._restore(values)
        self._program.make_steps()

    def __getstate__(self) -> dict[str, Any]:
        if self._is_closed:
            return vars(self)
        generators = self._fallback.generators
        return {
            "recipe": self._recipe,
            "values": self._program.graph.add_aliased(self._values()),
            "generators": {op: rng.get_state() for op, rng in generators.items()},
            "_made": {key: made for key, made in self._made.items() if isinstance(made, Signal)},
            **{n: vars(self)[n] for n in ("_seed", "n_steps", "_held", "_live", "_is_waiting")},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_is_closed" in state:
            self.__dict__ = {"is_stepping": False, **state}
            return
        from event_backend.clocked import released

        state = released.migrated(state) if "loose" in state else dict(state)
        self._prepare(*state.pop("recipe"))
        values, positions = state.pop("values"), state.pop("generators")
        vars(self).update(state)
        self._install(None)
        self._fallback.reset(self._program.memory, self._seed)
        self._program.make_steps()
        self._restore(values)
        for op, rng in self._fallback.generators.items():
            if op in positions:
                rng.set_state(positions[op])
