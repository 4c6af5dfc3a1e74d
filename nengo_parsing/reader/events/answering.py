"""Makes a question's frame a cue, compares what a memory recalls with it, and responds."""

from nengo_parsing.reader.circuit import ASSEMBLY, THETA, Cells, Circuit
from nengo_parsing.reader.events.frames import Frames
from nengo_parsing.reader.events.registers import PHRASE, ROLES, STEP, Frame, Registers
from nengo_parsing.reader.screen import Screen

SUBNET = "answer"
N_VOLLEYS = 4  # of a word that answers
DEADLINE = 60  # cycles for which a memory is cued
_FIRST_WORD = 6  # cycles within which a question's first word is known
_MISSING_LANE = 0.6 * THETA  # so a word matches with one of its lanes missing, but not with two


class Answering:
    """The circuit between a question's last rule and the response.

    Attributes
    ----------
    cue : Frame
        The question's frame, while ``cueing`` fires. The role that it asks for is only ``filled``.
    begin
        Fires a cycle before ``cueing`` starts.
    responding : list
        Assemblies that fire one after another, if what was recalled fits the question.
    word, verdict
        The lanes of the word that answers, and an assembly each for yes and no.
    done
        Fires with the response, or when there will be none.
    """

    def __init__(self, circuit: Circuit, screen: Screen, frames: Frames) -> None:
        self._circuit, self._question = circuit, frames.main
        self._do = do = Registers(circuit, circuit.latch(screen.question))
        is_later = circuit.latch(circuit.delay(screen.question, _FIRST_WORD))
        is_first = circuit.unless(frames.asking, is_later)
        asks_first, asks_more = (
            circuit.latch(circuit.both(is_first, mark))
            for mark in (circuit.any_of(frames.concepts.word.asks), frames.concepts.asks_more)
        )
        self._turn_copula_round(frames.asked)
        wanted = self._find_wanted(step := circuit.delay(frames.asked, STEP), asks_first)
        self.begin = circuit.delay(step, 2 * STEP)
        self.cueing = circuit.latch(self.begin)
        self.cue = Frame(do.gate(self._question.lanes, self.cueing, SUBNET))
        self._recalled = Frame(do.add(PHRASE, subnet=SUBNET))

        is_found = circuit.latch(*(role.code for role in self._recalled.roles))
        first = circuit.unless(is_found, circuit.any_of(is_found))
        decide, misfit = circuit.delay(first, STEP), self._compare()
        self.responding = [circuit.unless(decide, misfit, asks_more)]
        self.responding += [circuit.delay(self.responding[0], n) for n in range(1, N_VOLLEYS)]
        is_open = circuit.any_of(*self.responding)
        self._opening = [circuit.both(is_open, is_wanted) for is_wanted in wanted]
        self.word = circuit.cells(SUBNET, len(self.cue.word.named))
        self.verdict = circuit.cells(SUBNET, 2, ASSEMBLY)
        judging = circuit.unless(decide, asks_more, *wanted)
        circuit.excite(circuit.unless(judging, misfit), self.verdict[:1])
        circuit.excite(do.when(judging, misfit), self.verdict[1:])
        late = circuit.unless(circuit.delay(self.begin, DEADLINE), is_found)
        self.done = circuit.any_of(circuit.delay(decide, STEP + N_VOLLEYS), late)
        do.erase(self.done, self.cueing)

    def recall(self, lanes: Cells, pulse: Cells, is_graded: bool = False) -> None:
        """Take what a memory recalls in a cycle of ``pulse``: the three roles, and a negation.

        The answer repeats that. Lanes that are graded give it themselves: each fires a cycle after
        as many of ``responding`` as its strength allows.
        """
        do, widths = self._do, [(len(lanes) - 1) // len(ROLES)] * len(ROLES)
        *roles, negation = do.gate(lanes, pulse, SUBNET).split(*widths)
        self._circuit.lanes(negation, self._recalled.is_negated)
        sources = do.circuit.relay(SUBNET, lanes).split(*widths) if is_graded else []
        for number, (source, role) in enumerate(zip(roles, self._recalled.roles, strict=True)):
            self._circuit.lanes(source, role.lanes[: len(source)])
            answer = sources[number] if is_graded else role.named
            do.copy(answer, self.word[: len(answer)], self._opening[number])

    def _turn_copula_round(self, step: Cells) -> None:
        """In *Who is the doctor?* the treebank has *who* as the predicate, and not the subject."""
        do, word, subject = self._do, self._question.word, self._question.actor
        turning = do.when(step, word.asks, subject.filled)
        do.replace(subject.named, word.named, turning)
        do.set(turning, subject.asks)

    def _find_wanted(self, step: Cells, asks_first: Cells) -> list[Cells]:
        """The role with *who* or *what* is wanted; if that was given no role, the first gap."""
        do, roles, wanted = self._do, self._question.roles, []
        asking = [role.asks for role in roles]
        for number, role in enumerate(roles):
            before = [other.filled for other in roles[:number]]
            marked = do.when(step, role.asks, unless=asking[:number])
            gap = do.when(step, asks_first, *before, unless=[*asking, *[role.filled][: 2 - number]])
            wanted.append(self._circuit.latch(marked, gap))
            do.set(gap, role.filled)
            do.erase(marked, role.named)
        return wanted

    def _compare(self) -> Cells:
        """Add an assembly that fires if the event lacks a word of the question, or a *not*."""
        circuit, asked, recalled = self._circuit, self._question, self._recalled
        misfits = []
        for cued, found in zip(asked.roles, recalled.roles, strict=True):
            missing = circuit.cells(SUBNET, len(cued.code))
            circuit.lanes(cued.code, missing)
            circuit.lanes(found.code, missing, -6 * THETA)
            misfits.append(circuit.any_of())
            circuit.drive(missing, misfits[-1], _MISSING_LANE)
        misfits.append(circuit.unless(asked.is_negated, recalled.is_negated))
        misfits.append(circuit.unless(recalled.is_negated, asked.is_negated))
        return circuit.any_of(*misfits)
