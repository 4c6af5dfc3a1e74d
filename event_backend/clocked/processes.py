"""Nengo's processes, worked out for many steps ahead so that the kernels only read a table."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from nengo import LinearFilter
from nengo.builder import Signal
from nengo.builder.processes import SimProcess
from nengo.dists import Gaussian, Uniform
from nengo.processes import (
    BrownNoise,
    FilteredNoise,
    Piecewise,
    PresentInput,
    WhiteNoise,
    WhiteSignal,
)

from custom_neurons.spike_times import PoissonSpikes, SpikeTimes
from event_backend.clocked.assembler import Assembler
from event_backend.clocked.fallback import Fallback
from event_backend.clocked.kernels import Opcode
from event_backend.clocked.task import Task

_MOST_ROWS = 1024
_MOST_VALUES = 2**20


def is_filtered_noise(process: Any) -> bool:
    """Whether a process is white noise behind a linear filter."""
    is_noise = type(process) in (FilteredNoise, BrownNoise)
    return is_noise and type(process.synapse).make_step is LinearFilter.make_step


def _is_noise(process: Any) -> bool:
    return type(process) is WhiteNoise or is_filtered_noise(process)


def is_predictable(op: SimProcess) -> bool:
    """Whether a process without input can be run ahead unnoticed: it calls nothing of a user's."""
    process = op.process
    if _is_noise(process):  # these give the same numbers in one draw as in many
        return type(process.dist) in (Gaussian, Uniform) and op.output.ndim == 1
    # A NaN among the kernels' results would be taken for an unstable model.
    if type(process) is Piecewise:
        return all(not callable(x) and np.isfinite(x).all() for x in process.data.values())
    if type(process) is PresentInput:
        return bool(np.isfinite(process.inputs).all())
    return (
        type(process) in (WhiteSignal, PoissonSpikes)
        or type(process).make_step is SpikeTimes.make_step
    )


@dataclass(eq=False)
class Feed(Task):
    """Adds a row of a table to a signal. ``rows`` says which, for each of the coming steps."""

    op: SimProcess
    target: Signal
    table: np.ndarray = field(init=False)
    rows: np.ndarray = field(init=False)

    @property
    def incs(self) -> list[Signal]:
        return [self.target]

    @property
    def cost(self) -> float:
        return 0.4 * self.target.size + 3

    def emit(self, assembler: Assembler) -> None:
        places = map(assembler.in_place, (self.table, self.rows))
        target = assembler.address(self.target)
        assembler.add(Opcode.FEED, self.target.size, len(self.table), target, *places)


class Feeds:
    """Keeps the tables of a program's feeds filled.

    Attributes
    ----------
    used
        One word, in which the kernels count the rows that they have read.
    editable
        The arrays that some feeds show in turn. They may be views of a user's array, which Nengo
        reads afresh in every step, so the tables are only right after `read_afresh`.
    """

    def __init__(self, feeds: list[Feed], fallback: Fallback, dt: float) -> None:
        self._feeds, self._fallback, self._dt = feeds, fallback, dt
        width = sum(feed.target.size for feed in feeds)
        self._n_rows = min(max(_MOST_VALUES // max(width, 1), 1), _MOST_ROWS)
        for feed in feeds:
            feed.table = np.zeros((self._n_rows, feed.target.size))
            feed.rows = np.arange(self._n_rows, dtype=np.int64)
        self.used = np.zeros(1, np.int64)
        self.forget()

    def __bool__(self) -> bool:
        return bool(self._feeds)

    def forget(self) -> None:
        """Drop the rows that are left, since the generators have been replaced."""
        self._first: int | None = None
        self._positions: dict[Feed, Any] = {}
        self.editable: dict[Feed, list[np.ndarray]] = {}

    def provide(self, step: int) -> int:
        """Fill the tables for the steps after ``step`` if need be. Return how many they have."""
        used = self.used.item()
        if self._first is None or self._first + used != step or used >= self._n_rows:
            self.rewind()
            self._first, self.used[0], used = step, 0, 0
            times = np.arange(step + 1, step + 1 + self._n_rows) * self._dt
            for feed in self._feeds:
                self._fill(feed, times)
        return self._n_rows - used

    def read_afresh(self, n_steps: int = 1) -> None:
        """Copy what the users' arrays now hold into the rows of the next ``n_steps`` steps."""
        used = self.used.item()
        for feed, arrays in self.editable.items():
            shown = slice(feed.rows[used], feed.rows[used + n_steps - 1] + 1)
            feed.table[shown] = arrays[shown]

    def rewind(self) -> None:
        """Give the rows that are left back, so that each generator is where Nengo's would be."""
        if (used := self.used.item()) < self._n_rows:
            for feed, position in self._positions.items():
                self._fallback.generators[feed.op].set_state(position)
                self._noise(feed, used)
        self.forget()

    def _noise(self, feed: Feed, n_rows: int) -> np.ndarray:
        process = feed.op.process
        draws = process.dist.sample(n_rows, feed.target.size, self._fallback.generators[feed.op])
        return draws * (1.0 / math.sqrt(self._dt)) if process.scale else draws

    def _fill(self, feed: Feed, times: np.ndarray) -> None:
        process, step = feed.op.process, self._fallback.processes[feed.op]
        if _is_noise(process):
            self._positions[feed] = self._fallback.generators[feed.op].get_state()
            feed.table[...] = self._noise(feed, self._n_rows)
        elif type(process) is Piecewise and process.interpolation != "zero":
            feed.table[...] = step(times).reshape(feed.table.shape)  # SciPy has copied the data
        elif type(process) in (Piecewise, PresentInput):
            self.editable[feed], feed.rows[:] = _stretches(process, step, times, self._dt)
        else:
            feed.table[...] = np.reshape([step(t) for t in times.tolist()], feed.table.shape)

    @property
    def operators(self) -> list[SimProcess]:
        """The operators that the feeds stand for."""
        return [feed.op for feed in self._feeds]


def _stretches(process: Any, step: Callable, times: np.ndarray, dt: float) -> tuple[list, Any]:
    """Call a process's own step function, but only once for each stretch that it is constant in.

    Return the values, and the number of each time's stretch.
    """
    if type(process) is PresentInput:
        numbers = ((times - dt) / float(process.presentation_time) + 1e-7).astype(int)
    elif any(map(callable, process.data.values())):  # put into the user's dict before a reset
        numbers = np.arange(len(times))
    else:
        numbers = np.searchsorted(sorted(process.data), times + 0.5 * dt)
    _, firsts, which = np.unique(numbers, return_index=True, return_inverse=True)
    return [np.asarray(step(t)).reshape(-1) for t in times[firsts].tolist()], which
