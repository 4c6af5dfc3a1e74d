"""Where the frames of the unfinished phrases wait, as charge, beside the parser's stack."""

from nengo_parsing.reader.circuit import Cells, Circuit
from nengo_parsing.reader.events.registers import HALF, PHRASE, SUBNET, Counter, Frame, Registers
from nengo_parsing.reader.parts import PULSE, store
from nengo_parsing.reader.rules import DEPTH

FETCHING = 6  # cycles from a step that fetches a frame until conditions on it can be tested


class Shelf:
    """A store for the new word, one for each level of the stack, and an empty one below them.

    Fetching a frame empties its store. A volley of ``arriving`` goes to the new word's.
    """

    def __init__(self, registers: Registers, begin: Cells) -> None:
        self._registers, self._circuit = registers, registers.circuit
        circuit = self._circuit
        self.depth = Counter(circuit, DEPTH + 1, begin)
        self.arriving, self._going = (Frame(circuit.cells(SUBNET, PHRASE)) for _ in range(2))
        self._read_new, self._read_top, self._write_top = (circuit.any_of() for _ in range(3))
        writes = self.depth.select(circuit.any_of(self._write_top))
        going = circuit.relay(SUBNET, self._going.lanes)
        sources = [self.arriving.lanes, *(registers.gate(going, write) for write in writes)]
        reads = [circuit.any_of(self._read_new, size=PULSE)]
        reads += self.depth.select(self._read_top, PULSE)
        self._stores = [
            store(circuit, SUBNET, source, read, circuit.any_of(read))
            for source, read in zip(sources, reads, strict=True)
        ]

    def fetch(self, frame: Frame, new: Cells, top: Cells) -> None:
        """Fill a register from the new word's store at one pulse, or the top one's at the other."""
        circuit: Circuit = self._circuit
        circuit.excite(new, self._read_new)
        circuit.excite(top, self._read_top)
        # The gate is shut again by the time that the stores are flushed.
        gate = self._registers.gate(self._stores[0], circuit.delay(circuit.any_of(new, top), 2))
        for cells in self._stores[1:]:
            circuit.lanes(cells, gate, HALF)
        circuit.lanes(gate, frame.lanes)

    def put_on_top(self, frame: Frame, pulse: Cells) -> None:
        """Charge the top store."""
        self._registers.copy(frame.lanes, self._going.lanes, pulse)
        self._circuit.excite(pulse, self._write_top)

    def put_as_new(self, frame: Frame, pulse: Cells) -> None:
        """Charge the new word's store."""
        self._registers.copy(frame.lanes, self.arriving.lanes, pulse)
