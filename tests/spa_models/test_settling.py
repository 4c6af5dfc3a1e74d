import random
from itertools import islice, product

import nengo
import nengo_spa as spa
import nltk
import numpy as np
import pytest
from nengo.exceptions import ValidationError

from nengo_parsing.vsa.scoring import random_sentences
from nengo_parsing.vsa.settling import record_settling
from spa_models import ParseConstraints, SettlingParser

GRAMMAR = """
S -> NP VP
NP -> 'Ada' | 'the' N | NP PP
VP -> V NP | VP PP | V
PP -> 'with' NP
N -> 'man' | 'telescope' | 'beard' | 'saw'
V -> 'saw' | 'slept'
"""
MEANINGS = {"telescope": ["tool"], "beard": ["body"]}
PAIR = ["Ada saw the man with the telescope", "Ada saw the man with the beard"]
TO_VERB = "(S (NP Ada) (VP (VP (V saw) (NP the (N man))) (PP with (NP the (N {})))))"
TO_NOUN = "(S (NP Ada) (VP (V saw) (NP (NP the (N man)) (PP with (NP the (N {}))))))"


def parses(grammar, sentence):
    judge = nltk.ChartParser(nltk.CFG.fromstring(grammar))
    return [tree.pformat(10**9) for tree in judge.parse(sentence.split())]


def plain_trees(constraints, sentences):
    return list(map(constraints.code.tree, constraints.settle(sentences)))


def preferring(weight):
    preferences = {
        (name, rule): weight * sign * side
        for name, sign in (("tool", 1), ("body", -1))
        for rule, side in (("VP -> VP PP", 1), ("NP -> NP PP", -1))
    }
    return ParseConstraints.from_grammar(GRAMMAR, 7, None, MEANINGS, preferences)


@pytest.mark.parametrize(
    "grammar, words",
    [
        ("S -> 'a' S 'b' | 'a' 'b'", "ab"),
        ("S -> A 'b' | S 'b' 'a' A\nA -> 'a' |", "ab"),
        ("S -> A\nA -> B | 'é' A\nB -> 'b'", "éb"),
        ("S -> 'a'", "a"),
    ],
)
def test_each_sentence_settles_on_its_tree_and_other_strings_seldom_on_one(grammar, words):
    constraints = ParseConstraints.from_grammar(grammar, 4)
    lengths = range(1, constraints.code.max_words + 1)
    strings = [" ".join(s) for n in lengths for s in product(words, repeat=n)]
    accepted = []
    for string, tree in zip(strings, plain_trees(constraints, strings), strict=True):
        if truth := parses(grammar, string):
            assert tree in truth
        else:
            accepted.append(tree and nltk.Tree.fromstring(tree).leaves() == string.split())
    assert accepted.count(True) <= len(accepted) / 10


def test_neurons_parse_in_fewer_dimensions_than_features():
    constraints = ParseConstraints.from_grammar(GRAMMAR, 8, 170)
    assert len(constraints.code.features) > 1.2 * 170
    sentences = list(map(" ".join, islice(random_sentences(GRAMMAR, random.Random(0)), 20)))
    states = record_settling(constraints, sentences)[:, 0, -1]
    trees = zip(sentences, map(constraints.code.tree, states), strict=True)
    assert sum(tree in parses(GRAMMAR, sentence) for sentence, tree in trees) >= 15


def test_without_recurrence_the_words_stay_and_the_tree_goes():
    code = (constraints := preferring(0)).code
    state = constraints.prediction @ code.sentence(PAIR[0]).v
    assert code.tree(state) is None
    present = [f.word for f, a in zip(code.features, code.amounts(state), strict=True) if a > 0.5]
    assert set(PAIR[0].split()) <= set(present)


def test_the_state_fades_and_takes_another_sentence_on_nengos_simulator():
    with spa.Network(seed=0) as model:
        parser = SettlingParser(ParseConstraints.from_grammar(dimensions=64))
        cues = ["DOG*PLACE_0 + CHASE*PLACE_1 + CAT*PLACE_2", "0", parser.pointer("cat chase cat")]
        spa.Transcode(lambda t: cues[min(int(t / 0.3), 2)], output_vocab=parser.vocab) >> parser
        probe = nengo.Probe(parser.output, synapse=0.05, sample_every=0.3)
    with nengo.Simulator(model, progress_bar=False) as sim:
        sim.run(0.9)
    assert list(map(parser.tree, sim.data[probe])) == [
        "(S (NP (N dog)) (VP (V chase) (N cat)))",
        None,
        "(S (NP (N cat)) (VP (V chase) (N cat)))",
    ]


def test_meaning_chooses_the_attachment_and_only_the_gate_changes_it():
    usual = preferring(1)
    states = record_settling(usual, PAIR, other=preferring(-1), gates=(0, 0, 1))[:, :, -1]
    telescope, beard = ([usual.code.tree(state) for state in each] for each in states)
    assert telescope == [tree.format("telescope") for tree in (TO_VERB, TO_VERB, TO_NOUN)]
    assert beard == [tree.format("beard") for tree in (TO_NOUN, TO_NOUN, TO_VERB)]


def test_without_semantic_weights_both_sentences_still_get_a_tree():
    for sentence, tree in zip(PAIR, plain_trees(preferring(0), PAIR), strict=True):
        assert tree in parses(GRAMMAR, sentence)


def test_learned_weights_parse_new_sentences():
    grammar = "S -> N V | N V N | N 'and' N V\nN -> 'a' | 'b' | 'c'\nV -> 'x' | 'y'"
    sentences = [f"{s} {v} {o}" for s, v, o in product("abc", "xy", "abc")]
    sentences += [f"{s} and {o} {v}" for s, v, o in product("abc", "xy", "abc")]
    new = sentences[::7]
    examples = [parses(grammar, s)[0] for s in sentences if s not in new]
    learned = ParseConstraints.learn(examples)
    assert plain_trees(learned, new) == [parses(grammar, s)[0] for s in new]


@pytest.mark.parametrize(
    "tree", ["(S (E ) a (E (F )) (A (B b)) , (E ))", "(S (E ) (A ... (E )))", "(S a b c d)"]
)
def test_an_example_comes_back_with_its_empty_unary_and_long_nodes(tree):
    words = nltk.Tree.fromstring(tree).leaves()
    assert plain_trees(ParseConstraints.learn([tree]), [words]) == [tree]


def test_a_blend_of_two_trees_or_a_tree_with_a_node_missing_is_not_read():
    constraints = preferring(1)
    code, (one, other) = constraints.code, constraints.settle(PAIR)
    assert code.tree(one) and code.tree(other)
    assert code.tree((one + other) / 2) is None
    for rule in ("N -> 'man'", "VP -> V NP"):
        missing = [feature.rule == rule for feature in code.features]
        assert code.tree(one - (code.amounts(one) * missing) @ code.vectors) is None


def derive(**options):
    return ParseConstraints.from_grammar(**{"grammar": GRAMMAR, "max_words": 5, **options})


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: derive(grammar="S -> S"), "no sentence"),
        (lambda: derive(max_words=0), "max_words"),
        (lambda: derive(max_words=32), "more than 4,000 features"),
        (lambda: derive(dimensions=2.5), "dimensions"),
        (lambda: derive(meanings={"owl": ["bird"]}), "'owl'"),
        (lambda: derive(meanings={"man": "human"}), "list of features"),
        (lambda: derive(preferences={("tool", "VP -> V"): 1}), "feature 'tool'"),
        (lambda: derive(meanings=MEANINGS, preferences={("tool", "VP -> N"): 1}), "VP -> N"),
        (lambda: derive(meanings=MEANINGS, preferences={("tool", "VP -> V"): np.nan}), "finite"),
        (lambda: derive(meanings=MEANINGS, preferences={"tool": 1}), "a feature and a rule"),
        (lambda: derive().code.sentence("Ada hoots"), "no word 'hoots'"),
        (lambda: derive().code.sentence(""), "1 to 5 words"),
        (lambda: derive().code.sentence("Ada " * 6), "1 to 5 words"),
        (lambda: derive().code.tree(np.zeros(3)), "one vector"),
        (lambda: ParseConstraints.learn([]), "at least one"),
        (lambda: ParseConstraints.learn(["S"]), "no tree"),
        (lambda: ParseConstraints.learn(["(S (A ))"]), "no tree with words"),
        (lambda: SettlingParser(derive(), other=derive(seed=1)), "only in their preferences"),
        (lambda: SettlingParser(derive(), neurons_per_dimension=0), "neurons_per_dimension"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValidationError, match=cause):
        call()
