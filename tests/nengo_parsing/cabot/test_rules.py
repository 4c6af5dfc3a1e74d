from dataclasses import replace

import pytest

from nengo_parsing import InputError
from nengo_parsing.cabot import RULES, SLOTS, CABot2, CABotParser, Rule, Slot


def test_a_new_slot_and_rule_are_data(parser):
    rule = Rule("second object", "np waits, noun newer, has object", "has gift", fills="gift")
    network = CABot2(slots=[*SLOTS, Slot("gift", "verb", "np")], rules=[*RULES, rule])
    sentence = "I found the girl the gun"
    result = CABotParser(network).parse(sentence)
    assert result.ok
    assert [result.meaning[slot]["noun"] for slot in ("object", "gift")] == ["girl", "gun"]
    assert not parser.parse(sentence).ok


def test_a_rule_that_never_stops_does_not_hang_the_parser():
    network = CABot2(rules=[*RULES, Rule("again", "word active")])
    result = CABotParser(network).parse("the the")
    assert result.error == "the network neither finished nor gave up"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": [*RULES, Rule("r", "np wait")]}, "signal 'np wait'; did you mean 'np waits'"),
        ({"rules": [*RULES, Rule("r", "")]}, "no condition"),
        ({"rules": [*RULES, Rule("r", "det", fills="objet")]}, "did you mean 'object'"),
        ({"rules": [*RULES, Rule("r", "det", does="new nun")]}, "did you mean 'new noun'"),
        ({"rules": [*RULES, Rule("r", "det", on="timer")]}, "'timer' is taken"),
        ({"rules": [*RULES, replace(RULES[0], cycles=5)]}, "is taken"),
        ({"slots": [*SLOTS, SLOTS[0]]}, "declared twice"),
        ({"slots": [*SLOTS, Slot("s", "noun", "adverb")]}, "unknown category"),
        ({"slots": [*SLOTS, Slot("s", "noun", "pp", repeats=2)]}, "cannot repeat"),
        ({"noun_instances": 0}, "must be 1 to"),
    ],
)
def test_a_wrong_declaration_is_named(options, message):
    with pytest.raises(InputError, match=message):
        CABot2(**options)
