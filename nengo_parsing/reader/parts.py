"""The two circuits of which the reader is mostly made: a silent store, and a race."""

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY, REST, STORE, THETA, UNIT, Cells, Circuit, Kind
from nengo_parsing.reader.weights import NAT, Layer

PULSE = 16  # the neurons of an assembly that reads a store


def store(
    circuit: Circuit, subnet: str, source: Cells, read: Cells, flush: Cells, copies: int = 2
) -> Cells:
    """Add neurons that keep a volley as charge, a little below their threshold.

    They fire in the cycle after ``read`` if they hold a spike. A cycle later ``flush`` must make
    them all fire, which empties them. What they drive must be inhibited while that passes.
    """
    cells = circuit.cells(subnet, len(source), copies, STORE)
    # One of two copies must be enough, and noise on a lone synapse must not reach the threshold.
    circuit.lanes(source, cells, (0.8 if source.copies > 1 else 0.55) * THETA)
    circuit.drive(read, cells, 0.88 * THETA)
    circuit.drive(flush, cells, 12 * THETA)
    return cells


def recall(
    circuit: Circuit, subnet: str, source: Cells, cue: Cells, copies: int, *clear: Cells
) -> Cells:
    """Add lanes that repeat the last volley of ``source``, three cycles after ``cue``.

    ``clear`` makes them forget it.
    """
    view = circuit.cells(subnet, len(source), copies).at(cue.when + 3)
    read = circuit.any_of(cue, size=PULSE)
    flush = circuit.any_of(read, *clear)
    circuit.lanes(store(circuit, subnet, source, read, flush, copies), view)
    circuit.inhibit(circuit.any_of(flush), view)
    return view


def learned(
    circuit: Circuit, layer: Layer, sources: list[Cells], clock: Cells, post: Cells
) -> None:
    """Connect a layer's sources, which must fire together with the clock that carries its bias."""
    start = 0
    for source in sources:
        assert source.cycle == clock.cycle, f"{source.pool[0]} is out of step with its clock"
        assert post.cycle in (None, (clock.cycle or 0) + 1), f"{post.pool[0]} fires at another time"
        # Doubled, so that two copies can share each weight.
        weights = 2 * layer.weights[start : start + len(source)].astype(np.int16)
        circuit.drive(source, post, weights)
        start += len(source)
    circuit.drive(clock, post, 2 * layer.bias + REST * (post.pool[1] == UNIT))


class Race:
    """Assemblies that gather evidence and a steady urge, until one of them ignites.

    The evidence comes once. The weaker the best option is, the longer the urge has to build up.

    Parameters
    ----------
    start
        The assembly whose volley starts the race.
    pace
        The urge in each cycle, in log-odds.
    level
        The log-odds at which an option ignites.
    restless
        Neurons that fire by chance half of the time. If given, the urge waxes and wanes with them.
    """

    def __init__(
        self,
        circuit: Circuit,
        subnet: str,
        n_options: int,
        start: Cells,
        pace: float,
        level: float,
        restless: Cells | None = None,
        copies: int = 3,
        kind: Kind = STORE,
    ) -> None:
        self._circuit, self._subnet = circuit, subnet
        self.options = circuit.cells(subnet, n_options, copies, kind)
        self.running = circuit.latch(start)
        circuit.drive(start, self.options, THETA - level * NAT)
        if restless is None:
            circuit.drive(self.running, self.options, pace * NAT)
        else:
            self._add_restless_urge(start, restless, pace)
        circuit.drive(self.options, self.running, -10 * THETA * copies)
        self.done = circuit.any_of()
        self._closed = circuit.any_of(self.done)
        for assembly in (self._closed, self.done):
            circuit.drive(self.options, assembly, 1.5 * THETA * copies)
        # All the options fire once more, which empties them. By then the race is closed.
        circuit.drive(self.done, self.options, 200 * THETA)
        circuit.drive(self._closed, self.done, -5 * THETA * self.options.index.size)

    def winners(self) -> Cells:
        """Add an assembly for each option. The winner's fires; a tie goes to the first."""
        circuit, n_options = self._circuit, len(self.options)
        winners = circuit.cells(self._subnet, n_options, ASSEMBLY)
        votes = 1.5 * np.eye(n_options) - 10 * np.tri(n_options, k=-1).T
        circuit.drive(self.options, winners, votes * THETA * self.options.copies)
        circuit.inhibit(self._closed, winners)
        return winners

    def bar(self, veto: Cells, options: np.ndarray) -> None:
        """Take some options out of any race at whose start ``veto`` fires."""
        self._circuit.drive(veto, self.options, -60 * NAT * options)

    def _add_restless_urge(self, start: Cells, restless: Cells, pace: float) -> None:
        circuit = self._circuit
        urge = circuit.cells(self._subnet, len(restless), 1)
        circuit.lanes(restless, urge, 0.85 * THETA)
        circuit.drive(self.running, urge, 0.85 * THETA)
        circuit.drive(start, urge, 0.85 * THETA)
        circuit.drive(self.options, urge, -10 * THETA * self.options.copies)
        circuit.drive(urge, self.options, 2 * pace * NAT / len(restless))
