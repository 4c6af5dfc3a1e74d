import json
import pickle
import re

import numpy as np
import pytest

import event_backend
import nengo_parsing
from custom_neurons import FLIF, FastBind
from nengo_parsing.cabot import CABot2, CABotParser, subnets
from nengo_parsing.cabot.sentences import DEMO, TEST_SENTENCES


def parse_with(sentence, **options):
    return CABotParser(CABot2(**options), record_every=None).parse(sentence)


def test_the_27_sentences(parser):
    assert len(TEST_SENTENCES) == 27
    results = {sentence: parser.parse(sentence) for sentence in TEST_SENTENCES}
    assert {text: r.meaning for text, r in results.items() if r.ok} == TEST_SENTENCES


def test_the_command_prints_the_frame_and_draws(command, tmp_path):
    done = command("parse", DEMO, "--json", "--plot", tmp_path / "demo.png")
    record = json.loads(done.stdout)
    assert (done.returncode, record["model"]) == (0, "cabot")
    assert record["meaning"] == {
        "verb": "saw",
        "actor": {"det": "the", "noun": "girl"},
        "object": {
            "det": "the",
            "adj": ["dangerous"],
            "noun": "pyramid",
            "modifier": {"prep": "with", "det": "the", "noun": "stalactite"},
        },
    }
    assert len(record["word_times"]) == 9
    assert sum(record["word_times"]) == pytest.approx(2.94, rel=0.1)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_both_simulators_give_the_same_spikes_in_all_15_subnets():
    sentence = "Move it with the handle toward it."
    ours, theirs = (nengo_parsing.parse(sentence, backend=name) for name in ("event", "nengo"))
    assert ours.ok
    assert ours == theirs
    assert list(ours.spikes) == list(subnets.TABLE_1)
    for name, trains in ours.spikes.items():
        assert any(map(len, trains)), name
        assert all(map(np.array_equal, trains, theirs.spikes[name])), name
    assert pickle.loads(pickle.dumps(ours)).plot().axes


def test_the_network_runs_by_itself_at_the_default_dt_and_reuses_faded_bindings():
    network = CABot2(stp=FastBind(0.5, 0.003), rest=3.0)
    network.hear("Turn left.", "Move it.")
    with event_backend.Simulator(network, progress_bar=False) as sim:
        sim.run(2.0)
        assert network.meaning == {"verb": "turn", "object": {"noun": "left"}}
        sim.run(4.5)
        assert network.meaning == {"verb": "move", "object": {"noun": "it"}}


def test_the_same_noun_twice_and_a_subject_with_a_modifier(parser):
    girl = {"det": "the", "noun": "girl"}
    actor = {**girl, "modifier": {"prep": "with", **girl}}
    result = parser.parse("the girl with the girl saw the girl")
    assert result.meaning == {"verb": "saw", "actor": actor, "object": girl}


def test_the_longest_sentence_keeps_its_first_binding(parser):
    phrase = "the " + "dangerous " * 5 + "girl"
    result = parser.parse(f"{phrase} saw {phrase}" + f" to {phrase}" * 6)
    assert result.ok
    assert json.dumps(result.meaning).count("dangerous") == 40


def test_a_full_verb_slot_leaves_the_phrase_to_the_noun(parser):
    meaning = parser.parse("move toward it toward the stalactite").meaning
    assert meaning["location"]["modifier"]["noun"] == "stalactite"


def test_it_accepts_exactly_the_grammar(parser):
    words = {"d": "the", "a": "dangerous", "n": "gun", "r": "it", "v": "go", "p": "to"}
    phrase = "(d?a*n|r)"
    grammar = re.compile(f"({phrase}(p{phrase})*)?v{phrase}?(p{phrase})*")
    base = "rvpdan"
    edits = {base[:at] + new + base[at + 1 :] for at in range(len(base)) for new in ["", *words]}
    for tags in sorted(edits):
        result = parser.parse(" ".join(words[tag] for tag in tags))
        assert result.ok == bool(grammar.fullmatch(tags)), result


@pytest.mark.parametrize(
    ("sentence", "error", "meaning"),
    [
        ("", "there are no words", None),
        ("the girl sow it", "unknown word 'sow'; did you mean 'saw'?", {}),
        ("move the the gun", "no rule applies at word 3, 'the'", {"verb": "move"}),
        ("go . it", "words after the full stop", {"verb": "go"}),
        ("move the", "ends inside a phrase", {"verb": "move"}),
        ("the girl", "there is no verb", {}),
        ("with it go", "nothing can take the phrase", {}),
        ("go turn", "second verb at word 2", {"verb": "go"}),
        ("go it it", "has no slot", {"verb": "go", "object": {"noun": "it"}}),
        ("go " + "dangerous " * 6 + "gun", "5 of 'adj'", {"verb": "go"}),
    ],
)
def test_a_failure_names_its_cause_and_keeps_what_was_understood(parser, sentence, error, meaning):
    result = parser.parse(sentence)
    assert not result.ok
    assert error in result.error
    assert result.meaning == meaning


def test_a_phrase_without_a_slot_is_reported(parser):
    assert parser.parse("go it the gun").details == {"unattached": [{"det": "the", "noun": "gun"}]}


def test_an_endless_sentence_stops_when_the_instances_run_out(parser):
    result = parser.parse("go" + " to it" * 5000)
    assert "too long: all 8 noun instances" in result.error
    assert json.dumps(result.meaning).count('"it"') == 8
    assert len(result.word_times) == 18


def test_rules_do_not_grow_with_the_instances():
    few, many = (CABot2(noun_instances=count).subnets for count in (4, 12))
    grown = {name for name in few if many[name].n_neurons > few[name].n_neurons}
    assert grown == {"Noun Instance", "Counter"}


def test_without_fatigue_actor_and_object_cannot_be_told_apart(monkeypatch):
    for name in "Noun Instance", "Verb Instance":
        monkeypatch.setitem(subnets.SUBNETS, name, FLIF(4, 1.5, 0, 0))
    assert parse_with("I saw it").meaning == {"verb": "saw"}


def test_bindings_that_fade_are_reported():
    result = parse_with(DEMO, stp=FastBind(0.5, 0.002))
    assert not result.ok
    assert "no binding was recalled" in result.error


@pytest.mark.parametrize("subnet", ["Input", "Next Word", "Rule One", "Rule Two", "Counter"])
def test_a_lesion_stops_the_parse_and_does_not_hang(subnet):
    result = parse_with("move it", lesions=[subnet])
    assert not result.ok
    assert "object" not in result.meaning
