"""The circuit that spreads a word's cost over the next two displayed words."""

from nengo_parsing.reader.circuit import ASSEMBLY, Cells, Circuit
from nengo_parsing.reader.parts import Race
from nengo_parsing.reader.weights import NAT

SPILLS_OVER = 2  # displayed words


class SpillOver:
    """Two timers, which run one after the other at each ``press``. ``done`` fires after both.

    Each is a race that is set back by a cycle for each cycle of some effort: the first by the
    second's running, and the second by the ``efforts``. The rules work meanwhile, but not in them.
    """

    def __init__(
        self,
        circuit: Circuit,
        press: Cells,
        restless: Cells | None,
        efforts: list[Cells],
        share: float,
    ) -> None:
        self._circuit, self._timers, self.done = circuit, list[Race](), press
        for _ in range(SPILLS_OVER):
            timer = Race(circuit, "spillover", 1, self.done, 1, 0, restless, ASSEMBLY)
            if self._timers:
                self._charge(timer.running, 1)
            self._timers.append(timer)
            self.done = circuit.delay(timer.done, 1)  # by then it is empty
        for effort in efforts:
            self._charge(effort, share)

    def _charge(self, effort: Cells, share: float) -> None:
        """Hold up each of the next words for a share of the time that this assembly fires."""
        self._circuit.drive(effort, self._timers[-1].options, -share * NAT)
