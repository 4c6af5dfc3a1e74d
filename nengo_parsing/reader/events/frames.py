"""Follows the parser's rules, keeps a frame for each phrase, and shows a memory what changes."""

from nengo_parsing.reader.circuit import THETA, Cells, Circuit
from nengo_parsing.reader.events.concepts import Concepts
from nengo_parsing.reader.events.linking import Linking, Rule
from nengo_parsing.reader.events.registers import PHRASE, STEP, SUBNET, Frame, Registers
from nengo_parsing.reader.events.shelf import FETCHING, Shelf
from nengo_parsing.reader.rules import LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.screen import Screen
from nengo_parsing.reader.weights import Weights
from nengo_parsing.reader.words import WordSystem

_RULE_COPIES = 4  # a rule that was lost would stop the parser
_VERB = "VERB"
BEFORE_SHOWN = 3  # cycles from ``storing`` until ``shown`` fires


class Frames:
    """Takes each rule that wins, and lets the stack carry it out once the frames have.

    Parameters
    ----------
    shown_for, waits_for
        The cycles for which a frame is shown to the memory, and until the next one may be.

    Attributes
    ----------
    shown : Frame
        A verb's frame, whenever one of its roles has been filled. None of a question's is.
    storing
        Fires `BEFORE_SHOWN` cycles before that.
    main : Frame
        Reverberates with the frame of the last sentence's main clause.
    asking, asked
        An assembly that fires from a question's first word on, and one for when ``main`` has it.
    """

    def __init__(
        self,
        circuit: Circuit,
        weights: Weights,
        screen: Screen,
        words: WordSystem,
        shown_for: int,
        waits_for: int,
    ) -> None:
        self._circuit, self._shown_for, self._waits_for = circuit, shown_for, waits_for
        active = circuit.latch()
        self._do = do = Registers(circuit, active)
        self._held = do.add(len(weights.rules), _RULE_COPIES)
        self._won, self._end = circuit.any_of(), circuit.any_of()
        do.set(self._won, active)
        self.asking, self.concepts = circuit.latch(screen.question), Concepts(circuit, screen)
        self.shown, self.storing = Frame(circuit.cells(SUBNET, PHRASE)), circuit.any_of()
        head, dependent = Frame(do.add(PHRASE)), Frame(do.add(PHRASE))
        self.main = Frame(do.add(PHRASE))
        do.erase(self._end, active, self._held, head.lanes, dependent.lanes)

        shelf = Shelf(do, screen.new_text)
        circuit.lanes(words.lagged(SUBNET, self.concepts.word.lanes), shelf.arriving.word.lanes)
        if _VERB in weights.tags:
            verb = weights.tags.index(_VERB)
            circuit.excite(words.tags[verb : verb + 1], shelf.arriving.is_verb)
        rule = Rule(do, weights.rules, self._held)
        shift, left, root = rule.moves(SHIFT), rule.moves(LEFT, TAKE), rule.moves(ROOT)

        step = circuit.delay(self._won, 2)
        popping = do.when(step, unless=[shift])
        shelf.fetch(dependent, do.when(step, shift), popping)
        shelf.depth.move(circuit.any_of(popping), -1)
        step, from_top = circuit.delay(step, STEP), rule.moves(SHIFT, RIGHT)
        shelf.fetch(head, do.when(step, unless=[from_top]), do.when(step, from_top))
        step = circuit.delay(step, FETCHING + 1)
        # What a shift attaches is only for now, so the head goes back as it was.
        shelf.put_on_top(head, do.when(step, shift))
        step = Linking(do, rule, head, dependent, step, self._end).done
        step = self._show(dependent, step)
        step = self._show(head, step, left)  # more may come from the left before it is shifted
        shelf.put_on_top(head, do.when(step, rule.moves(RIGHT)))
        shelf.put_as_new(head, do.when(step, left))
        shelf.depth.move(pushing := do.when(step, shift), 1)
        shelf.put_on_top(dependent, circuit.any_of(pushing))
        do.replace(dependent.lanes, self.main.lanes, ending := do.when(step, root))
        self.asked = circuit.delay(circuit.both(ending, self.asking), STEP)
        circuit.excite(circuit.delay(step, 2), self._end)

    def follow(self, winners: Cells) -> Cells:
        """Take the rules as they win. Return lanes that repeat each when the frames are done."""
        self._circuit.lanes(winners, self._held, 3.5 * THETA)
        self._circuit.excite(winners, self._won)
        return self._do.gate(self._held, self._end)

    def _show(self, frame: Frame, step: Cells, *vetoes: Cells) -> Cells:
        """Show a verb's frame if a role is new. Return the step after that."""
        circuit, do = self._circuit, self._do
        is_new = circuit.any_of(*(role.new for role in frame.roles))
        step = circuit.any_of(step)  # for that assembly to catch up
        chain = [do.when(step, frame.is_verb, is_new, unless=[self.asking, *vetoes])]
        circuit.excite(chain[0], self.storing)
        for _ in range(self._waits_for + 1):
            chain.append(circuit.any_of(chain[-1]))
        do.copy(frame.lanes, self.shown.lanes, circuit.any_of(*chain[1 : 1 + self._shown_for]))
        do.erase(last := circuit.any_of(chain[-1]), *(role.new for role in frame.roles))
        return circuit.any_of(last, circuit.unless(circuit.any_of(step), chain[0]))
