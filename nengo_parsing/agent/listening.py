"""Runs the parser clause by clause: recalls each frame through its bindings, and then erases it."""

from collections.abc import Sequence

from custom_neurons import Compensatory
from nengo_parsing.agent.areas import Area, Interval
from nengo_parsing.assemblies import Unit
from nengo_parsing.assemblies.redundant import GATES
from nengo_parsing.cabot.instances import Instance
from nengo_parsing.cabot.preferences import usual_preferences
from nengo_parsing.cabot.rules import RULES, SLOTS, Rule
from nengo_parsing.cabot.subnets import STP
from nengo_parsing.cabot.wiring import Wiring
from nengo_parsing.cabot.words import Word

LINKS = (Word("then", "stop"), Word("and", "stop"))  # each ends a clause, as a full stop does
# The "then" of "and then" comes before its clause has begun.
_SKIP = Rule("Skip Link", "word active, stop", "verb host, bar one, np waits", off="word active")
_NOUN_INSTANCES = 3
# A binding lasts 100 s, too long to wait for. This rule weakens it when its slot fires alone.
BINDING = (Compensatory(learning_rate=0.12, base=1, min_weight=0, max_weight=1), STP)
# In cycles:
_PATIENCE = 800  # for a damaged parser that neither finishes nor gives up
_PAUSE = 22  # the last rule ends, and its word is put out
_RECALL, _ERASE, _CLEAR = 24, 28, 6
_REST = 50  # the inhibition leaks away, and the instances recover from their fatigue
_FILLER_INHIBITION = 3  # times the usual, since several slots may drive one filler
_HOLD = -6.0  # on the rules, which would take recalled phrases for new ones


def parser_wiring(words: Sequence[Word]) -> Wiring:
    """Return the CABot2 parser for these words, and for those that link two clauses."""
    return Wiring([*words, *LINKS], SLOTS, [*RULES, _SKIP], usual_preferences(), _NOUN_INSTANCES)


class Listening:
    """The phases that follow a clause: pause, recall, erase, clear and rest.

    Attributes
    ----------
    recalling
        On while the slots of a finished frame light their words.
    recall
        That phase, which a clause goes through whether it was parsed or not.
    attending
        On from a clause's start until the parser is fit for another.
    continuing
        On from a link until the next clause starts.
    """

    def __init__(self, parser: Wiring) -> None:
        self._parser, self._circuit = parser, parser.circuit
        self._area = area = Area(parser.circuit, "Control")
        # So far the circuit holds only the parser. Its gates and timer fall silent by themselves.
        lasting = [unit for unit in self._circuit.units if unit.subnet not in (GATES, "Next Word")]

        closed = area.latch("clause closed", until=parser.start)
        patience = area.interval("parsing", parser.start, _PATIENCE, stop=closed)
        endings = [*parser.signal("finished|gave up"), patience.end]
        ending = area.gate("clause ending", endings)
        ended = area.gate("clause ended", ending, unless=[closed])
        pause = area.interval("pause", ended, _PAUSE)
        self._circuit.ignite(pause.on, closed)
        self.recall = area.interval("recall", pause.end, _RECALL)
        erase = area.interval("erase", self.recall.end, _ERASE)
        clear = area.interval("clear", erase.end, _CLEAR)
        self._rest = area.interval("rest", clear.end, _REST)

        finished = area.relay(parser.signal("finished")[0])
        self.recalling = area.gate("recalling", self.recall.on, finished)
        holding = area.latch("rules held", pause.end, until=clear.end)
        for rule in parser.rules.values():
            self._circuit.excite(holding, rule, _HOLD)
        self._open_slots()
        self._erase(erase.on, clear, lasting)

        self.attending = area.latch("attending", parser.start, until=self._rest.end)
        link = area.gate("link", [parser.lexical.access[word] for word in LINKS])
        self.continuing = area.latch("continuing", link, finished, until=parser.start)

    def has(self, name: str) -> Unit:
        """Return the assembly that is on if this slot of the verb is filled."""
        filled = self._parser.verbs[0].filled
        return next(unit for place, unit in filled.items() if place.slot.name == name)

    def go_on(self, unless: Unit, cancel: Unit) -> None:
        """Start on the clause after a link, but not while ``unless``, and never if ``cancel``."""
        start = self._parser.start
        rested = self._area.latch("rested", self._rest.end, until=start)
        resume = self._area.gate("resume", self.continuing, rested, unless=[unless])
        self._circuit.ignite(resume, start)
        self._circuit.extinguish(cancel, self.continuing)

    def _open_slots(self) -> None:
        """The verb's slots light the verb and its phrases, and each phrase's slot its noun."""
        for name in "verb", "actor", "object", "location":
            # An empty slot stays shut, since opening it would mark it as filled.
            asked = self._area.gate(f"{name} recalled", self.recalling, self.has(name))
            self._circuit.ignite(asked, _slot(self._parser.verbs[0], name))
        for noun in self._parser.nouns:
            lit = self._area.gate(f"{noun.name} recalled", self.recalling, noun.waiting.values())
            self._circuit.ignite(lit, _slot(noun, "noun"))

    def _erase(self, erase: Unit, clear: Interval, lasting: list[Unit]) -> None:
        """Fire all that binds while its fillers are held off, and then silence the parser."""
        circuit, instances = self._circuit, [*self._parser.verbs, *self._parser.nouns]
        cores = [instance.core for instance in instances]
        fillers = list(self._parser.lexical.access.values())
        for instance in instances:
            circuit.ignite(erase, instance.slots.values())
            fillers += [*instance.waiting.values(), *instance.filled.values()]
        quiet = self._area.latch("parser silenced", erase, until=clear.end)
        circuit.extinguish(quiet, [unit for unit in lasting if unit not in cores])
        circuit.extinguish([quiet] * (_FILLER_INHIBITION - 1), fillers)
        circuit.extinguish(clear.on, cores)


def _slot(instance: Instance, name: str) -> Unit:
    return next(unit for place, unit in instance.slots.items() if place.slot.name == name)
