"""Checks on slots and rules, before anything is compiled from them."""

from collections import Counter, UserDict
from collections.abc import Collection, Sequence

from nengo_parsing.binding.circuits import Unit
from nengo_parsing.cabot.rules import Rule, Slot, names
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.lexicon import CATEGORIES

ACTIONS = ("new noun", "new verb", "close np", "close pp", "close verb")
MOST_INSTANCES = 16  # with more, a first binding can fade before the sentence is over


class Signals(UserDict[str, list[Unit]]):
    """The units of each name. A name that is unknown, or given twice, is the declarer's mistake."""

    def __missing__(self, name: str) -> list[Unit]:
        raise InputError(unknown("signal", name, self))

    def __setitem__(self, name: str, units: list[Unit]) -> None:
        if name in self:
            raise InputError(f"the name {name!r} is taken")
        super().__setitem__(name, units)


def check_declarations(slots: Sequence[Slot], rules: Sequence[Rule], noun_instances: int) -> None:
    """Raise `InputError` for the first mistake."""
    if not 1 <= noun_instances <= MOST_INSTANCES:
        raise InputError(f"noun_instances must be 1 to {MOST_INSTANCES}, not {noun_instances}")
    declared = Counter(slot.name for slot in slots)
    for slot in slots:
        if declared[slot.name] > 1:
            raise InputError(f"the slot {slot.name!r} is declared twice")
        _check("owner", [slot.owner], ("noun", "verb"))
        if not slot.takes_phrase:
            _check("category", names(slot.takes, "|") or [""], CATEGORIES)
        if slot.repeats < 1 or (slot.repeats > 1 and (slot.takes_phrase or slot.owner == "verb")):
            raise InputError(f"the slot {slot.name!r} cannot repeat {slot.repeats} times")
    for rule in rules:
        if not names(rule.when):
            raise InputError(f"the rule {rule.name!r} has no condition")
        _check("action", names(rule.does), ACTIONS)
        _check("slot", [rule.fills] if rule.fills else [], declared)


def _check(kind: str, given: Sequence[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(unknown(kind, name, known))
