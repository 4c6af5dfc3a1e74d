import os
from collections import Counter
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from nengo_parsing import InputError, bliss
from nengo_parsing.potts import measures, semantic, syntactic
from nengo_parsing.potts import vocabulary as factors
from nengo_parsing.potts.fluent import END, find_contexts
from nengo_parsing.potts.vocabulary import corpus_counts, vocabulary

SHIPPED = Path(semantic.__file__).parent / "data" / "noun_features.tsv"


def test_there_are_the_words_of_section_3_3_3():
    words = vocabulary()
    assert Counter(words.classes) == Counter(
        nsg=18, npl=18, vsg=37, vpl=37, adj=18, psg=4, ppl=2, fwd=15
    )
    for one, other in [("calf", "calves"), ("marry", "marries"), ("sheep", "sheep#s")]:
        assert words.meanings[words.number(one)] == words.meanings[words.number(other)]
    assert list(words.meanings[words.stems]) == list(range(94))


def test_the_strongest_suggestions_win():
    parents = np.array([[1, 2, 0, 0, 5], [3, 2, 4, 0, 0], [3, 0, 0, 6, 0]])
    made = factors.child(parents, np.array([0.6, 0.5, 0.2]), 3, 0, np.random.default_rng(0))
    assert list(made) == [3, 2, 0, 0, 5]


def test_the_two_sparsities():
    words = vocabulary()
    meaning = np.count_nonzero(semantic.semantic_patterns().states, axis=1)[words.meanings]
    syntax = np.count_nonzero(syntactic.syntactic_patterns().words.states, axis=1)
    assert set(zip(words.classes == "fwd", meaning, syntax, strict=True)) == {
        (False, 135, 90),
        (True, 45, 180),
    }


def test_lexical_categories_are_orthogonal_on_the_same_units():
    categories = syntactic.syntactic_patterns().categories
    assert np.array_equal(categories.shared(), 90 * np.eye(7))
    assert np.count_nonzero(categories.states.any(axis=0)) == 90


def test_equations_3_16_and_3_17_as_printed():
    words, patterns = vocabulary(), syntactic.syntactic_patterns().words
    nouns, sword, kills = words.of_class("nsg"), words.number("sword"), words.number("kills")
    alike = np.mean([patterns.shared()[a, b] for a in nouns for b in nouns if a != b]) / 90
    following = corpus_counts().following[sword]
    association = syntactic.association(patterns, 0.1, literal=True)
    assert association[sword, sword] == pytest.approx(1 / (18 * alike))
    expected = 0.1 * following[kills] / following.sum() / (18 * alike)
    assert association[kills, sword] == pytest.approx(expected)
    assert expected > 0


def test_the_contexts_make_bliss_and_nothing_else():
    grammar, words = bliss.load_grammar(), vocabulary()
    contexts = find_contexts(grammar.file)
    rng, context, sentence = np.random.default_rng(0), 0, []
    for _ in range(1500):
        context = rng.choice(len(contexts.categories), p=contexts.transitions[context])
        if (category := contexts.categories[context]) != END:
            sentence.append(words.spellings[rng.choice(words.members[category])])
        else:
            assert grammar.accepts(sentence), sentence
            sentence = []
    # The mean return time of the full stop is Table 2.4's mean length, and one more.
    inside = contexts.transitions[1:, 1:]
    visits = np.linalg.solve((np.eye(len(inside)) - inside).T, contexts.transitions[0, 1:])
    assert visits.sum() == pytest.approx(5.076, abs=0.001)


def test_allowed_pairs_cover_the_corpus():
    allowed, number = measures.allowed_words(), vocabulary().number
    assert allowed[corpus_counts().following > 0].all()
    assert not allowed[number("a"), number("dogs")]
    assert not allowed[number("kills"), number("kills")]


def test_the_shuffled_control_is_the_mean_over_all_orders():
    score, sequence = np.random.default_rng(0).random((6, 6)), np.array([0, 4, 1, 2, 5])
    values = [measures.transitions([np.array(p)], score).value for p in permutations(sequence)]
    assert measures.transitions([sequence], score).shuffled == pytest.approx(np.mean(values))


def test_norms_shape_the_nouns_whatever_their_layout(tmp_path):
    rows = [line.split("\t") for line in SHIPPED.read_text().splitlines()[2:]]
    same, other = tmp_path / "same.csv", tmp_path / "other.txt"
    lines = [f"{feature};1;{concept.title()}" for concept, feature in reversed(rows)]
    same.write_text("\r\n".join(["feature;Prod_Freq;concept", *lines]), encoding="utf-8-sig")
    twins = [f"dog\t{feature}" for concept, feature in rows if concept == "sword"]
    kept = ["\t".join(row) for row in rows if row[0] != "dog"]
    other.write_text("\n".join(["Concept\tFeature", *kept, *twins]))
    shipped = semantic.semantic_patterns(0)
    assert np.array_equal(semantic.semantic_patterns(0, same).states, shipped.states)
    dog, sword = vocabulary().meanings[[vocabulary().number(word) for word in ("dog", "sword")]]
    assert (
        shipped.shared()[dog, sword]
        < 20
        < 100
        < semantic.semantic_patterns(0, other).shared()[dog, sword]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Concept\tFeature\ndog\tbarks\n", "no features for sword, dagger"),
        ("Concept\tFeature\ndog\t\n", "line 2"),
        ("dog\tbarks\n", "no header"),
    ],
)
def test_bad_norms_are_refused(tmp_path, text, cause):
    (tmp_path / "norms.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        semantic.semantic_patterns(0, tmp_path / "norms.txt")


@pytest.mark.skipif("NENGO_PARSING_MCRAE" not in os.environ, reason="set NENGO_PARSING_MCRAE")
def test_mcraes_norms_give_the_mean_correlation_of_figure_3_7():
    shared = semantic.semantic_patterns(0, os.environ["NENGO_PARSING_MCRAE"]).shared()
    assert shared[np.triu_indices(94, 1)].mean() == pytest.approx(4.5, abs=0.3)
