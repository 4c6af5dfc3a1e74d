"""The sentences that training makes up are as well annotated as the treebank's own."""

from collections import Counter

import numpy as np

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.rules import ROOT, SHIFT, TAKE
from nengo_parsing.reader.training.clauses import Joiner
from nengo_parsing.reader.training.examples import Batch, Inventory, examples_of
from nengo_parsing.reader.training.questions import Asker
from nengo_parsing.reader.training.variation import (
    Grafts,
    Substitutes,
    without_commas,
    without_links,
)


def tree(text):
    rows = (word.split("/") for word in text.split())
    return [Word(form, tag, tag, int(head), relation) for form, tag, head, relation in rows]


HOST = tree(
    "The/DET/2/det dog/NOUN/6/nsubj ,/PUNCT/4/punct sadly/ADV/6/advmod has/AUX/6/aux "
    "left/VERB/0/root"
)
DONOR = tree(
    "Look/VERB/0/root at/ADP/4/case a/DET/4/det cat/NOUN/1/obl that/PRON/6/nsubj "
    "sang/VERB/4/acl:relcl"
)


def test_a_grafted_phrase_takes_the_old_ones_place_and_keeps_its_own_arcs():
    grafts, rng = Grafts([HOST, DONOR]), np.random.default_rng(0)
    assert grafts.apply(HOST, rng) == tree(
        "A/DET/2/det cat/NOUN/8/nsubj that/PRON/4/nsubj sang/VERB/2/acl:relcl "
        ",/PUNCT/6/punct sadly/ADV/8/advmod has/AUX/8/aux left/VERB/0/root"
    )
    assert grafts.apply(DONOR, rng) == DONOR  # it has no noun as its subject or object


def test_leaving_out_commas_renumbers_the_heads():
    assert without_commas(HOST) == tree(
        "The/DET/2/det dog/NOUN/5/nsubj sadly/ADV/5/advmod has/AUX/5/aux left/VERB/0/root"
    )


PASSIVE = tree(
    "The/DET/2/det fox/NOUN/8/nsubj that/PRON/5/nsubj:pass was/AUX/5/aux:pass "
    "fed/VERB/2/acl:relcl by/ADP/7/case hand/NOUN/5/obl slept/VERB/0/root"
)
REPORT = tree(
    "Ann/PROPN/2/nsubj knew/VERB/0/root that/SCONJ/6/mark the/DET/5/det hen/NOUN/6/nsubj "
    "sang/VERB/2/ccomp"
)
FRONTED = tree(
    "If/SCONJ/3/mark we/PRON/3/nsubj ask/VERB/6/advcl ,/PUNCT/3/punct they/PRON/6/nsubj "
    "give/VERB/0/root us/PRON/6/iobj tea/NOUN/6/obj"
)


def test_leaving_out_a_link_keeps_the_tree():
    assert without_links(PASSIVE) == tree(
        "The/DET/2/det fox/NOUN/6/nsubj fed/VERB/2/acl by/ADP/5/case hand/NOUN/3/obl "
        "slept/VERB/0/root"
    )
    assert without_links(REPORT) == tree(
        "Ann/PROPN/2/nsubj knew/VERB/0/root the/DET/4/det hen/NOUN/5/nsubj sang/VERB/2/ccomp"
    )
    assert without_links(FRONTED) == FRONTED and without_links(DONOR) == DONOR


def test_joined_sentences_have_late_verbs_and_the_right_trees():
    joiner, rng = Joiner([PASSIVE, REPORT, FRONTED]), np.random.default_rng(0)
    made = Counter(tuple(joiner.sentence(rng)) for _ in range(4000))
    for text in [
        "The/DET/2/det hen/NOUN/6/nsubj fed/VERB/2/acl by/ADP/5/case hand/NOUN/3/obl "
        "sang/VERB/0/root",
        "The/DET/2/det hen/NOUN/6/nsubj fed/VERB/2/acl the/DET/5/det fox/NOUN/3/obj "
        "sang/VERB/0/root",
        "The/DET/2/det hen/NOUN/8/nsubj that/PRON/5/nsubj:pass was/AUX/5/aux:pass "
        "fed/VERB/2/acl:relcl the/DET/7/det fox/NOUN/5/obj sang/VERB/0/root",
        "If/SCONJ/4/mark the/DET/3/det fox/NOUN/4/nsubj ask/VERB/7/advcl the/DET/6/det "
        "hen/NOUN/7/nsubj sang/VERB/0/root",
        "The/DET/2/det fox/NOUN/3/nsubj knew/VERB/0/root the/DET/5/det hen/NOUN/6/nsubj "
        "sang/VERB/3/ccomp",
    ]:
        assert made[tuple(tree(text))], text
    for words in made:
        assert [word.deprel for word in words if word.head == 0] == ["root"]
        subjects = Counter(word.head for word in words if word.deprel.startswith("nsubj"))
        assert set(subjects.values()) == {1}


def test_a_language_without_the_parts_gets_no_joined_sentences():
    assert not Joiner([HOST, DONOR])


def test_the_rules_that_revise_are_those_that_the_trees_call_for():
    rules = Inventory([HOST, DONOR], 256, varied=[without_links(PASSIVE)]).rules
    assert rules[:2] == [(SHIFT, ""), (ROOT, "root")]
    assert {name for move, name in rules if move == SHIFT} == {"", "root", "obl", "acl:relcl"}
    assert [name for move, name in rules if move == TAKE] == ["nsubj acl"]


def test_a_disguised_word_keeps_its_pretrained_vector_if_it_has_one():
    batch = Batch(list(examples_of([HOST], Inventory([HOST], 4096, {"dog"}))))
    spelled, _ = batch.disguised(4096, 0, np.random.default_rng(0))
    learned, known = batch.disguised(4096, 1e4, np.random.default_rng(0))
    assert np.flatnonzero((learned != spelled).any(axis=1)).tolist() == [0, 1, 2, 3, 4, 5]
    assert np.flatnonzero((known != spelled).any(axis=1)).tolist() == [0, 2, 3, 4, 5]


def test_a_word_is_swapped_only_for_one_that_was_used_alike():
    names = ["".join(letters) for letters in np.random.default_rng(0).choice([*"abcdef"], (400, 8))]
    sentences = [tree(f"{name}/NOUN/2/nsubj {name}s/VERB/0/root") for name in names]
    examples = list(examples_of(sentences, Inventory(sentences, 4096)))
    batch = Batch(examples)
    before = batch.words.copy()
    Substitutes(examples).apply(batch, 0.5, np.random.default_rng(1))
    assert 200 < (batch.words != before).any(axis=1).sum() < 440
    for position in (0, 1):
        rows = batch.position == position
        assert set(map(tuple, batch.words[rows])) <= set(map(tuple, before[rows]))


def test_a_clause_is_asked_for_its_subject_its_object_or_its_truth():
    clause = tree("Ann/NNP/3/nsubj will/MD/3/aux feed/VB/0/root hens/NNS/3/obj")
    clause[2] = clause[2]._replace(upos="VERB")
    asker, rng = Asker([clause]), np.random.default_rng(0)
    questions = [asker.sentence(rng) for _ in range(100)]
    found = {" ".join(f"{word.form}/{word.deprel}" for word in words) for words in questions}
    assert found > {
        "Who/nsubj will/aux feed/root hens/obj ?/punct",
        "What/obj will/aux someone/nsubj feed/root ?/punct",
        "Will/aux ann/nsubj feed/root something/obj ?/punct",
    }
    assert all(words[w.head - 1].form == "feed" for words in questions for w in words if w.head)
    assert not Asker([HOST, DONOR])  # they have no Penn Treebank tags
