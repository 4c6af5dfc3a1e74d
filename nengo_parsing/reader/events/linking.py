"""What each relation of Universal Dependencies does to the frames of a head and its dependent.

It is wired by hand, and is the same for every sentence.
"""

import numpy as np

from nengo_parsing.reader.circuit import Cells
from nengo_parsing.reader.events.registers import FILLER, STEP, Filler, Frame, Registers
from nengo_parsing.reader.rules import RIGHT, SHIFT, TAKE
from nengo_parsing.reader.stems import ENDINGS

_SUBJECTS = ("nsubj", "nsubj:outer", "csubj", "nsubj:pass", "csubj:pass")
_OF_A_NOUN = ("acl", "acl:relcl", "amod")
_PARTICIPLES = ("acl", "advcl", "amod")
_ING = ENDINGS.index("ing")


class Rule:
    """The rule that is being carried out, as assemblies that fire while it is of some kind."""

    def __init__(self, registers: Registers, rules: list[tuple[int, str]], held: Cells) -> None:
        self._circuit, self._rules, self._held = registers.circuit, rules, held

    def moves(self, *moves: int) -> Cells:
        """Add an assembly for the rules with these moves."""
        return self._any([move in moves for move, _ in self._rules])

    def gives(self, *relations: str) -> Cells:
        """Add one for the rules that give the head a dependent in these relations."""
        return self._any([name.partition(" ")[0] in relations for _, name in self._rules])

    def makes(self, *relations: str) -> Cells:
        """Add one for the rules that leave the top in these relations. They differ for a TAKE."""
        return self._any([name.rpartition(" ")[2] in relations for _, name in self._rules])

    def _any(self, is_chosen: list[bool]) -> Cells:
        return self._circuit.any_of(*[self._held[np.flatnonzero(is_chosen)]] * any(is_chosen))


class Linking:
    """Four steps from ``start`` on. ``done`` is the step after them, and ``end`` clears up."""

    def __init__(
        self,
        registers: Registers,
        rule: Rule,
        head: Frame,
        dependent: Frame,
        start: Cells,
        end: Cells,
    ) -> None:
        self._do, self._rule, self._head, self._dependent = registers, rule, head, dependent
        # The word that the head is given, and the one that the dependent shares with it.
        self._given, self._shared = (Filler(registers.add(FILLER)) for _ in range(2))
        registers.circuit.lanes(self._shared.filled, self._shared.new)
        registers.erase(end, self._given.lanes, self._shared.lanes)
        self.done = start
        for steps in [
            [self._choose_given, self._choose_shared],
            [self._guess_voice],
            [self._fill_roles, self._note_function_words, self._inherit, self._fill_gap],
            [self._note_bound],
        ]:
            for step in steps:
                step(self.done)
            self.done = registers.circuit.delay(self.done, STEP)

    def _choose_given(self, step: Cells) -> None:
        """It is the dependent; but a TAKE gives the head what had been the dependent's subject."""
        do, own, take = self._do, self._dependent, self._rule.moves(TAKE)
        do.copy(own.word.lanes, self._given.lanes, do.when(step, unless=[take]))
        taking = do.when(step, take, self._rule.makes(*_OF_A_NOUN), unless=[own.is_passive])
        for filler in self._given, self._shared:
            do.copy(own.actor.lanes, filler.lanes, taking)
        do.set(taking, self._given.new)
        do.erase(taking, own.actor.lanes, own.has_subject, own.is_linked)

    def _choose_shared(self, step: Cells) -> None:
        """A clause shares its noun, its head's subject, or as a complement its head's object."""
        do, rule, head = self._do, self._rule, self._head
        beside, controlled = rule.makes("conj", "advcl"), rule.makes("xcomp")
        for source, needed, unless in [
            (head.word, [rule.makes(*_OF_A_NOUN)], []),
            (head.actor, [beside], [head.is_passive]),
            (head.object, [beside, head.is_passive], []),
            (head.actor, [controlled], [head.object.filled]),
            (head.object, [controlled], []),
        ]:
            pulse = do.when(step, *needed, unless=[rule.moves(TAKE), *unless])
            do.copy(source.lanes, self._shared.lanes, pulse)

    def _guess_voice(self, step: Cells) -> None:
        """A bare participle is passive, and so is a bare verb that is joined to a passive."""
        do, own = self._do, self._dependent
        marked = [own.has_subject, own.has_aux, own.is_infinitive, own.word.ending[_ING : _ING + 1]]
        is_joined = [self._rule.makes("conj"), self._head.is_passive]
        for needed in [self._rule.makes(*_PARTICIPLES)], is_joined:
            do.set(do.when(step, *needed, unless=marked), own.is_passive)

    def _fill_roles(self, step: Cells) -> None:
        do, rule, head, given = self._do, self._rule, self._head, self._given
        subject, passive = rule.gives(*_SUBJECTS), rule.gives("nsubj:pass", "csubj:pass")
        obj, oblique = rule.gives("obj"), rule.gives("obl")
        complement = rule.gives("iobj", "ccomp", "xcomp")
        for role, needed, unless in [
            (head.actor, [subject], [passive, head.is_passive]),
            (head.actor, [rule.gives("obl:agent")], []),
            (head.actor, [oblique, given.by, head.is_passive], []),
            (head.object, [passive], []),
            (head.object, [subject, head.is_passive], [passive]),
            (head.object, [obj], []),
            (head.object, [complement], [head.object.filled]),
        ]:
            do.replace(given.lanes, role.lanes, do.when(step, *needed, unless=unless))
        for source, needed, unless in [
            (head.object, [obj], []),  # as in *sent her a letter*, and *was sent a letter*
            (given, [complement, head.object.filled], []),
            (given, [oblique], [given.by]),
            (given, [oblique, given.by], [head.is_passive]),
        ]:
            do.copy(source.lanes, head.other.lanes, do.when(step, *needed, unless=unless))
        do.set(do.when(step, obj, head.object.filled), head.other.new)
        do.set(do.when(step, subject), head.has_subject)
        # Nouns that are joined fill a role together.
        joined = do.when(step, rule.gives("conj"), unless=[self._dependent.is_verb, head.is_verb])
        do.copy(given.named, head.word.named, joined)
        do.erase(joined, head.bound_as)

    def _note_function_words(self, step: Cells) -> None:
        do, rule, head, given = self._do, self._rule, self._head, self._given
        for flag, needed in [
            (head.has_aux, [rule.gives("aux", "aux:pass", "cop")]),
            (head.is_passive, [rule.gives("aux:pass", "nsubj:pass", "csubj:pass")]),
            (head.is_verb, [rule.gives("cop")]),
            (head.is_infinitive, [rule.gives("mark"), given.to]),
            (head.is_negated, [rule.gives("advmod", "obj", *_SUBJECTS), given.negates]),
            (head.is_linked, [rule.gives("advmod"), given.relative]),  # *where* leaves no gap
            (head.word.asks, [rule.gives("det"), given.asks]),
            (head.word.negates, [rule.gives("det"), given.negates]),
            (head.word.by, [rule.gives("case"), given.by]),
        ]:
            do.set(do.when(step, *needed), flag)

    def _inherit(self, step: Cells) -> None:
        """A verb with no subject of its own takes the one that it shares."""
        do, own, shared = self._do, self._dependent, self._shared
        needed, unless = [own.is_verb, shared.filled], [own.is_linked, own.has_subject]
        for role, also, nor in [
            (own.actor, [], [own.is_passive]),
            (own.object, [own.is_passive], [own.object.filled]),
            (own.other, [own.is_passive, own.object.filled], []),
        ]:
            do.copy(shared.lanes, role.lanes, do.when(step, *needed, *also, unless=unless + nor))
        do.set(do.when(step, *needed), own.has_subject, own.is_linked)

    def _fill_gap(self, step: Cells) -> None:
        """A relative clause's noun stands in for its pronoun, or else for its missing object."""
        do, own, shared = self._do, self._dependent, self._shared
        needed, pronouns = [self._rule.makes("acl:relcl"), own.has_subject], []
        for role in own.roles:
            pulse = do.when(step, *needed, role.relative, unless=[own.is_linked])
            do.replace(shared.lanes, role.lanes, pulse)
            pronouns.append(role.relative)
        unless = [own.is_linked, own.object.filled, *pronouns]
        do.copy(shared.lanes, own.object.lanes, do.when(step, *needed, unless=unless))

    def _note_bound(self, step: Cells) -> None:
        """An attachment for now is bound at once, and so is not bound again when it is final."""
        do, shift, right = self._do, self._rule.moves(SHIFT), self._rule.moves(RIGHT)
        for number, role in enumerate(self._head.roles):
            bound = self._dependent.bound_as[number : number + 1]
            do.set(do.when(step, shift, role.new), bound)
            do.erase(do.when(step, right, bound), role.new)
