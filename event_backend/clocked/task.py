"""The units of work that the engine can compile, and the graph that they form."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from nengo.builder import Signal

from event_backend.clocked.assembler import Assembler
from event_backend.clocked.kernels import Opcode

FEW = 8
"""A task on fewer values than this joins its neighbours in one instruction."""

Values = dict[Signal, np.ndarray]


class Task(ABC):
    """A piece of compiled work. Like a Nengo operator, it says which signals it touches."""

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

    @property
    def joins(self) -> int:
        """0 if it is an instruction of its own, or else the opcode that it shares with others."""
        return 0

    @property
    @abstractmethod
    def cost(self) -> float:
        """Roughly how many nanoseconds it takes, by which threads share the work."""

    @property
    def is_divisible(self) -> bool:
        """Whether each thread can do a part of it."""
        return False

    @abstractmethod
    def emit(self, assembler: Assembler) -> None:
        """Write the task's instructions."""


@dataclass(eq=False)
class Instruction(Task):
    """A task that no rewrite looks into. Operands are integers, signals, None or arrays."""

    opcode: Opcode
    operands: list[Any]
    uses: dict[str, list[Signal]]  # under "reads", "sets", "incs", "updates" and "padded"
    nanoseconds: float
    room: int = 0
    divides: bool = False

    reads = property(lambda self: self.uses.get("reads", []))
    sets = property(lambda self: self.uses.get("sets", []))
    incs = property(lambda self: self.uses.get("incs", []))
    updates = property(lambda self: self.uses.get("updates", []))
    padded = property(lambda self: self.uses.get("padded", []))
    scratch = property(lambda self: self.room)
    cost = property(lambda self: self.nanoseconds)
    is_divisible = property(lambda self: self.divides)

    def emit(self, assembler: Assembler) -> None:
        def word(operand: Any) -> int:
            if isinstance(operand, np.ndarray):
                return assembler.shared(operand)
            return assembler.address(operand) if isinstance(operand, Signal | None) else operand

        assembler.add(self.opcode, *map(word, self.operands))


class Alias(NamedTuple):
    """One of Nengo's signals that the kernels keep in another form, in the signal ``stored``.

    ``write`` returns None for values that the form cannot hold. It is None itself if the next step
    overwrites the signal in any case.
    """

    stored: Signal
    read: Callable[[np.ndarray], np.ndarray]
    write: Callable[[np.ndarray], np.ndarray | None] | None


class Graph:
    """The work of one step, with who reads and who writes each base signal.

    Parameters
    ----------
    probed
        The signals that must hold Nengo's values when a step ends.
    live
        Weights and biases that must be read afresh in each step.
    made
        What `once` has made, in this graph or an earlier one of the same model.

    Attributes
    ----------
    work
        Tasks, and operators that run through their own ``make_step``.
    zeroed
        The signals that begin each step at zero.
    baked
        The constant signals of which the tasks have their own copies.
    aliases, stored_as, unfaithful
        What the rewrites did to Nengo's signals: keep them in another form, give a private signal
        their place in the tasks, or leave values in them that are not Nengo's.
    before_edit
        What to call before anything but a task may change a signal.
    """

    def __init__(
        self, probed: Iterable[Signal], live: set[Signal], made: dict[Hashable, Any]
    ) -> None:
        self.work: dict[Any, None] = {}
        self.zeroed: dict[Signal, None] = {}
        self.probed = {signal.base for signal in probed}
        self.live = live
        self.baked: set[Signal] = set()
        self.aliases: dict[Signal, Alias] = {}
        self.stored_as: dict[Signal, Signal] = {}
        self.unfaithful: set[Signal] = set()
        self.before_edit: dict[Signal, Callable[[], None]] = {}
        self._made = made
        self._readers: dict[Signal, dict[Any, None]] = defaultdict(dict)
        self._writers: dict[Signal, dict[Any, None]] = defaultdict(dict)

    @property
    def has_tasks(self) -> bool:
        """Whether anything is compiled."""
        return any(isinstance(item, Task) for item in self.work)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Return what ``make`` gave the first time, so that it outlasts this graph."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def private(self, owner: Hashable, name: str, initial: np.ndarray) -> Signal:
        """Return a signal that is not Nengo's. It is the same one in each graph of a model."""
        return self.once((owner, name), lambda: Signal(initial, name=name))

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
        """List the tasks of exactly this class."""
        return [item for item in self.work if type(item) is kind]

    def readers(self, signal: Signal) -> list[Any]:
        """List what reads any part of the signal's base."""
        return list(self._readers[signal.base])

    def writers(self, signal: Signal) -> list[Any]:
        """List what sets, increments or updates any part of the signal's base."""
        return list(self._writers[signal.base])

    def is_temporary(self, signal: Signal) -> bool:
        """Whether a signal only carries values from its writers to its readers within a step."""
        return signal in self.zeroed and signal not in self.probed

    def add_aliased(self, values: Values) -> Values:
        """Add to the values of stored signals those of the signals that they stand for."""
        for signal, alias in reversed(self.aliases.items()):
            if alias.stored in values:
                values[signal] = alias.read(values[alias.stored])
        return values

    def add_stored(self, values: Values) -> Values:
        """Undo `add_aliased`. A stored form that still fits is left alone, to the last bit."""
        for signal, (stored, read, write) in self.aliases.items():
            if signal in values and write is not None:
                fits = stored in values and np.array_equal(read(values[stored]), values[signal])
                if not fits and (written := write(values[signal])) is not None:
                    values[stored] = written
        return values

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
