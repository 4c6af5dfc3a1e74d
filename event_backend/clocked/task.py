"""The units of work that the engine can compile."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from nengo.builder import Signal

if TYPE_CHECKING:
    from event_backend.clocked.assembler import Assembler

FEW = 8
"""A task on fewer values than this joins its neighbours in one instruction."""


class Task(ABC):
    """Like a Nengo operator, it says which signals it touches, so that Nengo can order it."""

    @property
    def reads(self) -> list[Signal]:
        return []

    @property
    def sets(self) -> list[Signal]:
        return []

    @property
    def incs(self) -> list[Signal]:
        return []

    @property
    def updates(self) -> list[Signal]:
        return []

    @property
    def all_signals(self) -> list[Signal]:
        return self.reads + self.sets + self.incs + self.updates

    @property
    def padded(self) -> list[Signal]:
        """The signals that its kernel reads or writes in whole vectors, beyond their ends."""
        return []

    @property
    def scratch(self) -> int:
        """How many values its kernel puts aside at most."""
        return 0

    @abstractmethod
    def emit(self, assembler: "Assembler") -> None:
        """Write the task's instructions."""


class Graph:
    """The work of one step, with who reads and who writes each base signal.

    Attributes
    ----------
    work
        Tasks, and operators that run through their own ``make_step``.
    zeroed
        The signals that begin each step at zero.
    probed
        The signals that must hold Nengo's values when a step ends.
    """

    def __init__(self, probed: Iterable[Signal]) -> None:
        self.work: dict[Any, None] = {}
        self.zeroed: dict[Signal, None] = {}
        self.probed = {signal.base for signal in probed}
        self._readers: dict[Signal, dict[Any, None]] = defaultdict(dict)
        self._writers: dict[Signal, dict[Any, None]] = defaultdict(dict)

    def add(self, *items: Any) -> None:
        """Add tasks or operators."""
        for item in items:
            self.work[item] = None
            for users in self._places(item):
                users[item] = None

    def remove(self, *items: Any) -> None:
        """Remove tasks or operators."""
        for item in items:
            del self.work[item]
            for users in self._places(item):
                users.pop(item, None)

    def of_type(self, kind: type) -> list[Any]:
        """The tasks of exactly this class."""
        return [item for item in self.work if type(item) is kind]

    def readers(self, signal: Signal) -> list[Any]:
        """What reads any part of the signal's base."""
        return list(self._readers[signal.base])

    def writers(self, signal: Signal) -> list[Any]:
        """What sets, increments or updates any part of the signal's base."""
        return list(self._writers[signal.base])

    def is_temporary(self, signal: Signal) -> bool:
        """Whether a signal only carries values from its writers to its readers within a step."""
        return signal in self.zeroed and signal not in self.probed

    def _places(self, item: Any) -> list[dict[Any, None]]:
        written = item.sets + item.incs + item.updates
        return [self._readers[s.base] for s in item.reads] + [
            self._writers[s.base] for s in written
        ]


def is_flat(*signals: Signal) -> bool:
    """Whether each signal's values lie side by side."""
    return all(signal.initial_value.flags.c_contiguous for signal in signals)


def is_whole(signal: Signal) -> bool:
    """Whether a signal is all of its base, in order."""
    return not signal.is_view or (signal.size == signal.base.size and is_flat(signal))
