"""``sim.signals``: Nengo's signals as arrays that can be read and edited, whoever keeps them."""

import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from nengo.builder import Signal
from nengo.transforms import SparseMatrix

from event_backend.clocked import ClockedEngine


class Keeper(Protocol):
    """An engine, as far as its signals go."""

    def signals(self) -> list[Signal]: ...

    def read(self, signal: Signal) -> np.ndarray | None: ...

    def write(self, signal: Signal, values: np.ndarray) -> None: ...


@dataclass
class _Loan:
    """Values that a user may be editing, and what they were when last looked at."""

    values: np.ndarray
    seen: np.ndarray
    handed: weakref.ref | None = None  # the user's array; None if there is no telling


class Signals(Mapping):
    """The array of each signal, as in Nengo.

    Where an engine has its own copy of a signal, the user gets a loan. Edits to it are passed on
    before the next step, and it is kept up to date for as long as the user holds it.
    """

    def __init__(self, clocked: ClockedEngine, engines: Sequence[Keeper]) -> None:
        self._clocked, self._engines = clocked, engines
        self.loans: dict[Signal, _Loan] = {}
        self._recent: dict[Signal, np.ndarray] = {}  # so that an array keeps its write flag
        self._unlocked: set[Signal] = set()
        self._keepers: dict[Signal, Keeper | None] = {}

    def __getitem__(self, signal: Signal) -> Any:
        if not isinstance(signal, Signal):
            raise KeyError(signal)
        array = self._whole(signal.base)
        if not signal.is_view:
            return array
        return np.ndarray(signal.shape, signal.dtype, array, signal.offset, signal.strides)

    def __setitem__(self, signal: Signal, values: Any) -> None:
        self[signal][...] = values

    def __iter__(self) -> Iterator[Signal]:
        keepers: list[Keeper] = [self._clocked, *self._engines]
        return iter(dict.fromkeys(signal for keeper in keepers for signal in keeper.signals()))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def reset(self, signal: Signal) -> None:
        """Give a signal its initial value, unless it is read-only."""
        if signal.readonly:
            return
        if signal.is_view or signal in self.loans or self._engine_of(signal):
            self[signal] = signal.initial_value
            self.settle()
        elif self._clocked.read(signal) is not None:  # nobody gets an array that must then last
            self._clocked.write(signal, signal.initial_value)

    def watched(self, signal: Signal | None, array: Any) -> Any:
        """Return an array of ``sim.data`` such that edits count, if it is a signal's own."""
        if signal is None or not signal.readonly or not isinstance(array, np.ndarray):
            return array
        if array.shape != signal.shape or not np.may_share_memory(array, signal.initial_value):
            return array
        view = self._whole(signal).view()
        view.setflags(write=array.flags.writeable)
        return view

    def settle(self) -> None:
        """Pass the edits on to the engines, and end the loans that nobody holds any more."""
        while self._recent:
            signal, array = self._recent.popitem()
            (self._unlocked.add if array.flags.writeable else self._unlocked.discard)(signal)
            del array
        for signal, loan in list(self.loans.items()):
            if loan.handed is not None and loan.handed() is None:
                del self.loans[signal]
            edited = (loan.values != loan.seen) & (loan.values == loan.values)
            if edited.any() or np.isnan(loan.values.sum()) > np.isnan(loan.seen.sum()):
                before, loan.seen = loan.seen, loan.values.copy()
                self._pass_on(signal, loan.values, before)

    def refresh(self) -> None:
        """Bring the loans up to date, after `settle` and some steps."""
        for signal, loan in self.loans.items():
            if not signal.readonly:
                loan.values[...] = loan.seen[...] = self._read(signal)

    def _pass_on(self, signal: Signal, values: np.ndarray, before: np.ndarray) -> None:
        if signal.readonly:
            for keeper in (self._clocked, *self._engines):
                keeper.write(signal, values)
        else:  # a Node may have edited some values in a step that has moved the others
            merged = np.where(values != before, values, self._read(signal))
            (self._engine_of(signal) or self._clocked).write(signal, merged)

    def _engine_of(self, signal: Signal) -> Keeper | None:
        if signal not in self._keepers:
            found = (each for each in self._engines if each.read(signal) is not None)
            self._keepers[signal] = next(found, None)
        return self._keepers[signal]

    def _read(self, signal: Signal) -> Any:
        return (self._engine_of(signal) or self._clocked).read(signal)

    def _whole(self, signal: Signal) -> Any:
        if signal.sparse:
            matrix = signal.initial_value
            matrix = matrix.allocate() if isinstance(matrix, SparseMatrix) else matrix
            if signal not in self.loans:
                self.loans[signal] = _Loan(matrix.data, matrix.data.copy())
            return matrix
        if signal not in self.loans:
            is_ours = not signal.readonly and not self._engine_of(signal)
            if is_ours and (array := self._clocked.array(signal)) is not None:
                return array
            self.loans[signal] = self._new_loan(signal)
        loan = self.loans[signal]
        array = None if loan.handed is None else loan.handed()
        if array is None:
            # Views of this array refer to it, and not to the values behind it.
            array = np.asarray(loan.values.data)
            if signal.readonly and signal not in self._unlocked:
                array.setflags(write=False)
            loan.handed = weakref.ref(array)
        self._recent[signal] = array
        return array

    def _new_loan(self, signal: Signal) -> _Loan:
        if signal.readonly:  # as in Nengo, the array is the initial value itself
            values = signal.initial_value.view()
            with suppress(ValueError):
                values.setflags(write=True)
        elif (values := self._read(signal)) is not None:
            values = np.array(values, signal.dtype).reshape(signal.shape)
        else:
            raise KeyError(
                f"{signal} is not stored. Probe it, ask for it before the first step, or build "
                "with optimize=False. Exact and FLIF neurons have no synaptic signals at all."
            )
        return _Loan(values, values.copy())
