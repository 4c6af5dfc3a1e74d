"""The spikes of probed neurons, as bits for each block. They are unpacked only when asked for."""

import functools

import numpy as np

from event_backend.cycle.arrays import BLOCK, N_LOGGED, Log, bits_by_block
from event_backend.spikes import SpikeRecord

_ROOM = 2**17  # entries, beyond those of one cycle


class Volleys:
    """Some cycles' entries of a `Log`, which all the records share."""

    def __init__(self, steps: np.ndarray, blocks: np.ndarray, bits: np.ndarray) -> None:
        self.last_step = int(steps[-1])
        self._columns = steps, blocks, bits

    @functools.cached_property
    def _by_block(self) -> list[np.ndarray]:
        order = np.argsort(self._columns[1], kind="stable")
        return [column[order] for column in self._columns]

    def of(self, span: np.ndarray) -> list[np.ndarray]:
        """Return the steps, blocks and bits from the first block of a span up to the second."""
        first, stop = self._by_block[1].searchsorted(span)
        return [column[first:stop] for column in self._by_block]


class SpikeLog:
    """Owns the `Log`. ``counts`` is `Spikes.counts`, and a cycle has ``period`` steps."""

    def __init__(self, size: int, counts: np.ndarray, period: int) -> None:
        n_blocks = size // BLOCK
        columns = (np.zeros(n_blocks + _ROOM, kind) for kind in (np.int64, np.uint32, np.uint32))
        self.arrays = Log(*np.zeros((2, n_blocks), np.uint32), *columns)
        self.block_type = np.min_scalar_type(n_blocks)  # NumPy sorts 16 bits far more quickly
        self._counts, self._period = counts, period
        self._queues: list[list[Volleys]] = []

    def feed(self, record: SpikeRecord) -> None:
        """Log the spikes of a record's neurons, and let it fetch them."""
        probed = self._bits(record.neurons)
        self.arrays.probed[...] |= probed
        self._queues.append([])
        record.backlog = _Backlog(self, self._queues[-1], probed)

    def halt_at(self, neurons: np.ndarray) -> None:
        """Let a spike of any of these neurons end a run."""
        self.arrays.halting[...] |= self._bits(neurons)

    def make_room(self) -> None:
        """Empty the arrays, if the next cycle might not fit."""
        if self._counts[N_LOGGED] > _ROOM:
            self.drain()

    def drain(self) -> None:
        """Move the entries to each record's queue."""
        if n := self._counts[N_LOGGED]:
            *_, cycles, blocks, bits = self.arrays
            steps = (cycles[:n] + 1) * self._period
            volleys = Volleys(steps, blocks[:n].astype(self.block_type), bits[:n].copy())
            for queue in self._queues:
                queue.append(volleys)
            self._counts[N_LOGGED] = 0

    def clear(self) -> None:
        """Forget every spike."""
        self._counts[N_LOGGED] = 0
        for queue in self._queues:
            queue.clear()

    def _bits(self, neurons: np.ndarray) -> np.ndarray:
        flags = np.zeros(BLOCK * len(self.arrays.probed), bool)
        flags[neurons] = True
        return bits_by_block(flags)


class _Backlog:
    """One record's part of the log: a `spikes.Backlog`."""

    def __init__(self, log: SpikeLog, queue: list[Volleys], probed: np.ndarray) -> None:
        self._log, self._queue, self._probed = log, queue, probed
        used = np.flatnonzero(probed)
        self._span = np.array([used[0], used[-1] + 1] if len(used) else [0, 0], log.block_type)

    def forget(self, step: int) -> None:
        self._log.drain()
        self._queue[:] = [volleys for volleys in self._queue if volleys.last_step > step]

    def count(self) -> tuple[np.ndarray, np.ndarray] | None:
        entries = self._entries()
        return entries and (entries[0], np.bitwise_count(entries[2]))

    def take(self) -> tuple[np.ndarray, np.ndarray] | None:
        entries = self._entries()
        self._queue.clear()
        if entries is None:
            return None
        order = np.argsort(entries[0], kind="stable")
        steps, blocks, bits = (column[order] for column in entries)
        flags = np.unpackbits(bits.astype("<u4").view(np.uint8), bitorder="little")
        entry, lane = np.divmod(np.flatnonzero(flags.view(bool)), BLOCK)
        return steps[entry], blocks[entry].astype(np.int64) * BLOCK + lane

    def _entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        self._log.drain()
        if not (parts := [volleys.of(self._span) for volleys in self._queue]):
            return None
        steps, blocks, bits = (
            map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
        )
        return steps, blocks, bits & self._probed[blocks]
