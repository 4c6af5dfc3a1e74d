"""Where signals lie in memory, and the instructions and constants that refer to them."""

from collections.abc import Iterable

import numpy as np
from nengo.builder import Signal
from nengo.builder.signal import SignalDict

from event_backend.clocked.kernels import ABSENT, LANES, ROW, Opcode
from event_backend.native.marks import aligned_zeros

WORD = 8
_LARGEST_CHUNK = 2**20  # words; constants are packed into chunks, so that they are read in order


class Memory(SignalDict):
    """The array of each signal. An array never moves, since Python's operators and users hold it.

    As in Nengo, a read-only signal has no array but its initial value.
    """

    def __init__(self) -> None:
        super().__init__()
        self.addresses: dict[Signal, int] = {}

    def init(self, signal: Signal) -> None:
        """Give a signal an array that a kernel could use too."""
        if signal.is_view:  # Nengo's own would insist that the base has its initial value
            if signal.base not in self:
                self.init(signal.base)
            self.adopt(signal, self[signal])
        elif signal in self or signal.readonly or signal.itemsize != WORD or signal.sparse:
            super().init(signal)
        else:
            self.place({signal: whole_vectors(signal.size)})

    def place(self, rooms: dict[Signal, int]) -> list[tuple[int, int]]:
        """Lay new signals side by side, each in so many words. Return the ranges that all take."""
        new = {signal: room for signal, room in rooms.items() if signal not in self}
        block = aligned_zeros(whole_vectors(sum(new.values())) + LANES)
        first, start = address_of(block), 0
        for signal, room in new.items():
            initial = signal.initial_value
            array = block[start : start + initial.size].view(initial.dtype).reshape(initial.shape)
            array[...] = initial
            dict.__setitem__(self, signal, array)
            self.addresses[signal] = first + start
            start += room
        others = [(self.address(signal), signal.size) for signal in rooms if signal not in new]
        return [(first, start), *others] if start else others

    def adopt(self, signal: Signal, array: np.ndarray) -> None:
        """Use an array that exists already."""
        dict.__setitem__(self, signal, array)

    def address(self, base: Signal) -> int:
        """Return where a signal starts, in words."""
        if base not in self.addresses:
            if base not in self:
                self.init(base)
            self.addresses[base] = address_of(self[base])
        return self.addresses[base]


class Assembler:
    """Tasks write their instructions here.

    Parameters
    ----------
    stored_as
        The signals for which a private one stands in.

    Attributes
    ----------
    owner
        The owner of the instructions that are added next.
    arrays
        The constants. They must live as long as the instructions do.
    """

    def __init__(self, memory: Memory, stored_as: dict[Signal, Signal], dt: float) -> None:
        self.dt = dt
        self.owner = 0
        self.arrays: list[np.ndarray] = []
        self._memory, self._stored_as = memory, stored_as
        self._code: list[tuple[int, ...]] = []
        self._shared: dict[int, tuple[int, np.ndarray]] = {}
        self._chunk, self._chunk_at, self._used = np.zeros(0), 0, 0
        self._terms: tuple[list[int], list[int], list[float]] = [], [], []
        self._terms_kind = Opcode.TERMS, 0

    def address(self, signal: Signal | None) -> int:
        """Return where a signal starts."""
        if signal is None:
            return ABSENT
        base = signal.base
        return self._memory.address(self._stored_as.get(base, base)) + signal.offset // WORD

    def addresses(self, signal: Signal) -> list[int]:
        """Return where each of a signal's values is."""
        result, values = [self.address(signal)], signal.initial_value
        for length, stride in zip(values.shape, values.strides, strict=True):
            result = [start + stride // WORD * i for start in result for i in range(length)]
        return result

    def constant(self, values: np.ndarray) -> int:
        """Return the address of a copy of ``values``, row by row. Integers keep their type."""
        kind = values.dtype if values.dtype.kind in "iu" else np.dtype(float)
        size = -(-values.size * kind.itemsize // WORD)
        start = whole_vectors(self._used) if size >= LANES else self._used
        if start + size + LANES > len(self._chunk):
            grown = min(4 * len(self._chunk) + 2**10, _LARGEST_CHUNK)
            self._chunk, start = aligned_zeros(max(size + LANES, grown)), 0
            self._chunk_at = self.in_place(self._chunk)
        self._used = start + size
        self._chunk[start:].view(kind)[: values.size].reshape(values.shape)[...] = values
        return self._chunk_at + start

    def shared(self, values: np.ndarray) -> int:
        """Like `constant`, but with one copy of an array however many tasks hold it."""
        if id(values) not in self._shared:
            self._shared[id(values)] = self.constant(values), values
        return self._shared[id(values)][0]

    def in_place(self, array: np.ndarray) -> int:
        """Return the address of an array itself."""
        self.arrays.append(array)
        return address_of(array)

    def add(self, opcode: Opcode, *operands: int) -> None:
        """Append an instruction."""
        self.cut()
        self._append(self.owner, opcode, *operands)

    def add_terms(
        self, opcode: Opcode, targets: Iterable, sources: Iterable, weights: Iterable
    ) -> None:
        """Append single values' work, in the same instruction as the last if it is alike."""
        if (opcode, self.owner) != self._terms_kind:
            self.cut()
            self._terms_kind = opcode, self.owner
        self._terms[0].extend(targets)
        self._terms[1].extend(sources)
        self._terms[2].extend(weights)

    def cut(self) -> int:
        """Let nothing more join the instructions so far, and return their number."""
        (targets, sources, weights), (opcode, owner) = self._terms, self._terms_kind
        if targets:
            self._terms = [], [], []
            pairs = self.constant(np.array([targets, sources], np.int64).T)
            self._append(
                owner, opcode, len(targets), pairs, self.constant(np.array(weights, float))
            )
        return len(self._code)

    def finish(self) -> np.ndarray:
        """Return the instructions."""
        self.cut()
        return np.array(self._code, np.int64).ravel()

    def _append(self, owner: int, *words: int) -> None:
        self._code.append((*words, *(0,) * (ROW - 1 - len(words)), owner))


def address_of(array: np.ndarray) -> int:
    """Return where an array starts, in words."""
    return array.ctypes.data // WORD


def whole_vectors(size: int) -> int:
    """Round a size up to a multiple of the vector length."""
    return -(-size // LANES) * LANES


def padded(matrix: np.ndarray) -> np.ndarray:
    """Fill a matrix's rows up with zeros to whole vectors."""
    n_rows, n_columns = matrix.shape
    if n_columns % LANES == 0:
        return matrix
    result = np.zeros((n_rows, whole_vectors(n_columns)))
    result[:, :n_columns] = matrix
    return result
