"""The part of the reader that builds the tree: a stack of unfinished phrases, and the rules.

Each level of the stack is a set of lanes, which fire once in a step and show what the level
holds. That volley charges one store for each place that the phrase may go next. The rule that
wins chooses which stores are read, and so moves the whole stack up or down. The variables that
end in a number fire so many cycles after such a move began.
"""

from collections.abc import Callable

import numpy as np

from nengo_parsing.reader.circuit import CLOCK, GATE, THETA, UNIT, Cells, Circuit
from nengo_parsing.reader.constants import Constants, Shares
from nengo_parsing.reader.parts import PULSE, Race, learned, store
from nengo_parsing.reader.rules import DEPTH, LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.weights import LOGIT, Weights

_WEAKEST_LANE = 2.4  # thresholds; the strongest has nearly twice that
_GRADES, _SCATTER = 64, 37  # with no common factor, so that neighbours differ


class _Level:
    """The lanes of one phrase, and the assemblies that move it."""

    def __init__(
        self, circuit: Circuit, lanes: Cells, fields: list[int], push: Cells, pop: Cells
    ) -> None:
        self.lanes = lanes
        # Its word's code, the codes of its last dependents, and the rules that gave it them.
        self.code, self.left, self.right, self.used = lanes.split(*fields)
        self.occupied = circuit.latch()
        self.down1, self.up1 = (circuit.both(move, self.occupied, PULSE) for move in (push, pop))
        self.flush2 = circuit.any_of(self.down1, self.up1)
        self.block3 = circuit.any_of()
        circuit.inhibit(self.block3, lanes)


class Stack:
    """Takes an item at each ``push``, and applies rules until one of them asks for the next.

    Attributes
    ----------
    winners, rules
        An assembly for each rule. One fires when it wins, and the other when it is carried out:
        at once, or when the circuit that is to ``follow`` it gives it back.
    hesitating
        Fires for as long as no rule has the evidence to win at once.
    overflow
        Fires when the stack is full, so that a word had to be attached before its time.
    """

    def __init__(
        self,
        circuit: Circuit,
        weights: Weights,
        constants: Constants,
        lesions: Shares,
        restless: Cells | None,
        item: list[Cells],
        push: Cells,
        at_end: Cells,
        follow: Callable[[Cells], Cells] | None,
    ) -> None:
        self._circuit, self._moves = circuit, np.array([move for move, _ in weights.rules])
        self._pop = circuit.any_of()
        self._look3 = circuit.any_of(circuit.delay(circuit.any_of(push, self._pop), 1), size=CLOCK)
        start4 = circuit.any_of(self._look3, size=CLOCK)
        pace, level = constants.choice_pace, constants.choice_level
        race = Race(circuit, "rules", len(self._moves), start4, pace, level, restless)
        self.winners = race.winners()
        self.rules = follow(self.winners) if follow else self.winners
        self.hesitating = circuit.both(race.running, circuit.any_of(race.running))
        self._add_levels(weights, constants, sum(map(len, item)), push)
        self._add_intake(item, push)
        self._add_pushing(weights.kept)
        last_rule = self._add_popping(weights.dependent)
        new, top, second, third = self._levels[:4]
        seen = [new.code, top.code, second.code, third.code, new.left, top.left, top.right]
        seen += [second.left, second.right, new.used, top.used, second.used, last_rule]
        situation = circuit.cells("rules", len(weights.layers["situation"].bias), 1, UNIT)
        learned(circuit, weights.layers["situation"], seen, self._look3, situation)
        learned(circuit, weights.layers["rule"], [situation], start4, race.options)
        self._bar_illegal_rules(race, at_end)
        if lesions["reanalysis"]:
            self._bar_revision(
                race, weights.rules, circuit.draw(len(self._moves), lesions["reanalysis"])
            )
        self._add_interference(race, constants.interference * (1 - lesions["interference"]))
        circuit.silence((level.lanes for level in self._levels[2:]), lesions["memory"])

    def clear(self, pulse: Cells) -> None:
        """Let a pulse empty every level."""
        for level in self._levels:
            self._circuit.excite(pulse, level.flush2)
            self._circuit.inhibit(pulse, level.occupied)

    def _add_levels(self, weights: Weights, constants: Constants, n_new: int, push: Cells) -> None:
        """Level 0 holds the new word. The others tire, so that what waits in them fades."""
        circuit, self._levels = self._circuit, []
        tiring = GATE._replace(fatigue=constants.fatigue, recovery=constants.recovery)
        for depth in range(DEPTH + 1):
            width = weights.dependent
            fields = [weights.kept, width, width] if depth else [n_new, width, 0]
            n_lanes = sum(fields) + len(self._moves)
            lanes = circuit.cells("stack", n_lanes, kind=tiring if depth else GATE)
            self._levels.append(_Level(circuit, lanes, fields, push, self._pop))

    def _add_intake(self, item: list[Cells], push: Cells) -> None:
        circuit, new = self._circuit, self._levels[0]
        read1 = circuit.any_of(push, size=PULSE)
        flush2 = circuit.any_of(read1)
        for source, target in zip(item, new.code.split(len(item[0])), strict=True):
            circuit.lanes(store(circuit, "stack", source, read1, flush2), target)
        circuit.excite(flush2, new.block3)
        circuit.excite(flush2, new.occupied)

    def _add_pushing(self, kept: int) -> None:
        new, top = self._levels[:2]
        self._route(new, new.code[:kept], new.down1, top.code)
        self._route(new, new.left, new.down1, top.left)
        # The word takes along the rule that shifted it, which tells of its first attachment.
        used, shifts = self._route(new, new.used, new.down1, top.used), self._moves == SHIFT
        self._circuit.lanes(self.rules[shifts], used[shifts], 0.8 * THETA)
        for level, below in zip(self._levels[1:], self._levels[2:], strict=False):
            self._route(level, level.lanes, level.down1, below.lanes)
        for level, below in zip(self._levels, self._levels[1:], strict=False):
            self._circuit.excite(level.flush2, below.block3)
            self._circuit.excite(self._circuit.any_of(level.down1), below.occupied)
            # A level that is read is empty, unless a neighbour fills it again in the next cycle.
            self._circuit.inhibit(below.down1, below.occupied)
            self._circuit.inhibit(below.up1, below.occupied)

    def _add_popping(self, width: int) -> Cells:
        """The top phrase goes to its head, and the others rise. Return the last rule's lanes."""
        circuit, (new, top, second) = self._circuit, self._levels[:3]
        stays = self._route(new, new.lanes, new.up1, new.lanes)
        circuit.excite(new.flush2, new.block3)
        circuit.excite(top.flush2, top.block3)
        rising = []
        for level, below in zip(self._levels[1:], self._levels[2:], strict=False):
            rising.append(self._route(below, below.lanes, below.up1, level.lanes))
            circuit.excite(below.flush2, level.block3)
            circuit.excite(circuit.any_of(below.up1), level.occupied)
        rule2 = self.rules
        for _ in range(3):
            rule2 = circuit.relay("rules", rule2)
        last_rule = circuit.cells("rules", len(rule2))
        old_left = stays[len(new.code) :][:width]
        old_right = rising[0][len(second.code) + width :][:width]
        for move, dependent, head, field, old in (
            (LEFT, top.code[:width], new, new.left, old_left),
            (RIGHT, top.code[:width], top, top.right, old_right),
            (TAKE, top.left, new, new.left, old_left),
        ):
            if not len(chosen := np.flatnonzero(self._moves == move)):
                continue
            circuit.excite(self.rules[chosen], self._pop)
            read1 = circuit.any_of(circuit.any_of(self.rules[chosen]), size=PULSE)
            self._route(top, dependent, read1, field)
            circuit.drive(read1, old, -2 * THETA)
            circuit.lanes(rule2[chosen], head.used[chosen], 6 * THETA)
            circuit.lanes(rule2[chosen], last_rule[chosen])
        return last_rule

    def _route(self, level: _Level, source: Cells, read: Cells, target: Cells) -> Cells:
        cells = store(self._circuit, "stack", source, read, level.flush2)
        # Lanes differ in strength, so that they do not all tire out at once.
        strength = _WEAKEST_LANE * (1 + np.arange(len(target)) * _SCATTER % _GRADES / _GRADES)
        self._circuit.lanes(cells, target, strength * THETA)
        return cells

    def _add_interference(self, race: Race, strength: float) -> None:
        """Alike phrases are hard to tell apart, and hold up every rule (Gordon et al. 2001)."""
        shared4 = self._circuit.cells("stack", len(self._levels[1].code))
        for level in self._levels[1:4]:
            self._circuit.lanes(level.code, shared4, 0.85 * THETA)
        self._circuit.drive(shared4, race.options, -2 * round(strength * LOGIT))

    def _bar_illegal_rules(self, race: Race, at_end: Cells) -> None:
        circuit, look, levels = self._circuit, self._look3, self._levels
        self.overflow = circuit.both(look, levels[DEPTH].occupied)
        circuit.inhibit(at_end, self.overflow)
        for veto, moves in [
            (self.overflow, [SHIFT]),
            (circuit.both(look, at_end), [SHIFT, LEFT, TAKE]),
            (circuit.unless(look, at_end), [ROOT]),
            (circuit.unless(look, levels[1].occupied), [LEFT]),
            (circuit.unless(look, levels[1].used[np.isin(self._moves, [LEFT, TAKE])]), [TAKE]),
            (circuit.unless(look, levels[2].occupied), [RIGHT]),
            (circuit.both(look, levels[2].occupied), [ROOT]),
        ]:
            race.bar(veto, np.isin(self._moves, moves))

    def _bar_revision(self, race: Race, rules: list[tuple[int, str]], is_lost: np.ndarray) -> None:
        """Let a word that a shift attached leave the stack only with that very arc.

        That binds only the rules whose power to revise ``is_lost``.
        """
        race.bar(self._look3, is_lost & (self._moves == TAKE))
        for rule, (move, relation) in enumerate(rules):
            if move == SHIFT and relation:
                differs = [m == LEFT or (m == RIGHT and other != relation) for m, other in rules]
                race.bar(self._levels[1].used[rule : rule + 1], is_lost & differs)
