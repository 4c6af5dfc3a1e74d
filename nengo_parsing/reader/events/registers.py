"""Groups of lanes that reverberate, the gates between them, and a counter."""

from collections.abc import Iterable

from nengo_parsing.reader.circuit import THETA, Cells, Circuit
from nengo_parsing.reader.stems import CODE, ENDINGS

SUBNET = "frames"
HALF = 0.9 * THETA  # two such inputs make a neuron fire, even if one has lost a copy
STEP = 4  # cycles until a step's transfers are known to the next step's conditions
ROLES = ("actor", "object", "other")
_MARKS = ("filled", "new", "asks", "relative", "negates", "to", "by")
_FLAGS = ("is_verb", "is_passive", "is_negated", "is_infinitive", "has_aux", "has_subject")
FILLER = CODE + len(ENDINGS) + len(_MARKS)
PHRASE = (1 + len(ROLES)) * FILLER + len(_FLAGS) + 1 + len(ROLES)


class Filler:
    """The lanes of a word: its stem's ``code``, its ``ending``, and marks.

    ``filled`` is on for any word, and ``new`` until the memory has been told of it. The other marks
    are those of function words, or of a phrase that has one.
    """

    def __init__(self, lanes: Cells) -> None:
        self.lanes, self.named = lanes, lanes[: CODE + len(ENDINGS)]
        self.code, self.ending, *marks = lanes.split(CODE, len(ENDINGS), *[1] * (len(_MARKS) - 1))
        self.filled, self.new, self.asks, self.relative, self.negates, self.to, self.by = marks


class Frame:
    """The lanes of a phrase: its head ``word``, who fills its roles, and flags.

    ``is_linked`` says that it has been given what it shares with its own head. ``bound_as`` has a
    lane for each role of its head, in which the memory already has it.
    """

    def __init__(self, lanes: Cells) -> None:
        *fillers, flags = lanes.split(*[FILLER] * (1 + len(ROLES)))
        self.lanes = lanes
        self.word, *self.roles = map(Filler, fillers)
        self.actor, self.object, self.other = self.roles
        *single, self.is_linked, self.bound_as = flags.split(*[1] * (len(_FLAGS) + 1))
        self.is_verb, self.is_passive, self.is_negated = single[:3]
        self.is_infinitive, self.has_aux, self.has_subject = single[3:]


class Registers:
    """Wires transfers that happen at a step, if some lanes are on and others off.

    All the transfers of a step read the registers as they were before it, and erasing comes before
    writing. Conditions can be tested only while ``active`` fires.
    """

    def __init__(self, circuit: Circuit, active: Cells) -> None:
        self.circuit, self._active = circuit, active
        self._absent: dict[tuple, Cells] = {}

    def add(self, n_lanes: int, copies: int = 2, subnet: str = SUBNET) -> Cells:
        """Add lanes that go on firing until they are erased."""
        lanes = self.circuit.cells(subnet, n_lanes, copies)
        self.circuit.lanes(lanes, lanes, 1.3 * copies * THETA)
        return lanes

    def when(self, step: Cells, *needed: Cells, unless: Iterable[Cells] = ()) -> Cells:
        """Add an assembly that follows ``step`` if some lane of each that is needed is on."""
        return self.circuit.unless(step, *map(self._absence, needed), *unless)

    def gate(self, source: Cells, pulse: Cells, subnet: str = SUBNET) -> Cells:
        """Add lanes that repeat the source in the cycle after ``pulse``."""
        gate = self.circuit.cells(subnet, len(source), source.copies)
        self.circuit.lanes(source, gate, HALF)
        self.circuit.drive(pulse, gate, HALF)
        return gate

    def copy(self, source: Cells, target: Cells, pulse: Cells) -> None:
        """Add the source's lanes to those that are on in the target."""
        self.circuit.lanes(self.gate(source, pulse), target, 1.3 * source.copies * THETA)

    def replace(self, source: Cells, target: Cells, pulse: Cells) -> None:
        """Put the source in the place of what the target holds."""
        self.erase(pulse, target)
        self.copy(source, target, pulse)

    def erase(self, pulse: Cells, *targets: Cells) -> None:
        """Silence some registers."""
        for target in targets:
            self.circuit.inhibit(pulse, target)

    def set(self, pulse: Cells, *flags: Cells) -> None:
        """Turn some flags on."""
        for flag in flags:
            self.circuit.excite(pulse, flag)

    def _absence(self, lanes: Cells) -> Cells:
        key = lanes.pool, lanes.index.tobytes()
        if key not in self._absent:
            self._absent[key] = self.circuit.unless(self._active, lanes)
        return self._absent[key]


class Counter:
    """A ring of assemblies, of which one reverberates: the first, once ``begin`` has fired."""

    def __init__(self, circuit: Circuit, size: int, begin: Cells) -> None:
        self._circuit = circuit
        self._places = [circuit.latch(begin), *(circuit.latch() for _ in range(size - 1))]

    def select(self, pulse: Cells, size: int = 8) -> list[Cells]:
        """Add an assembly for each place. That of the present one follows ``pulse``."""
        return [self._circuit.both(pulse, place, size) for place in self._places]

    def move(self, pulse: Cells, by: int) -> None:
        """Go on to another place, two cycles after ``pulse``."""
        for number, moving in enumerate(self.select(pulse)):
            self._circuit.inhibit(moving, self._places[number])
            self._circuit.excite(moving, self._places[(number + by) % len(self._places)])
