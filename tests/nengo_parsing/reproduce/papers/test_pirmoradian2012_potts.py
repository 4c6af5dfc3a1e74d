import numpy as np
import pytest

from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.papers.pirmoradian2012 import (
    coupling,
    fluent,
    latching,
    learning,
    rules,
    speech,
    storage,
    syntax,
    talks,
    trials,
    words,
)


def name(value):
    return getattr(value, "name", "")


@pytest.mark.parametrize(
    ("experiment", "figures"),
    [
        (words.semantic_correlations, {4.5: 0.4, 4.2: 0.1}),
        (words.syntactic_correlations, {50: 10, 7: 0}),
    ],
    ids=name,
)
def test_the_correlations_are_near_the_published_ones(experiment, figures):
    """On seed 0. The experiments give the spread, which is wide for the singular nouns."""
    findings = experiment(Run(seed=-trials.FRESH, small=True)).findings
    near = {f.published: f.measured for f in findings if f.published in figures}
    assert near == {value: pytest.approx(value, abs=most) for value, most in figures.items()}
    assert [f for f in findings if f.agrees is False and f.published not in figures] == []


@pytest.fixture
def small(monkeypatch):
    """Runs a few seconds on one seed, whatever a quantity's name says. So bounds are wide."""
    monkeypatch.delenv("NENGO_PARSING_MCRAE", raising=False)

    def measure(experiment):
        outcome = experiment(Run(small=True))
        assert any(axes.lines for axes in outcome.figure.axes)
        found = {finding.quantity: finding.measured for finding in outcome.findings}
        assert len(found) == len(outcome.findings)
        return found

    return measure


def test_it_latches_at_the_thesis_pace(small):
    assert small(latching.latching)["words in 4.5 s"] == pytest.approx(2 * 11 / 4.5, abs=2)


def test_the_constants_change_latching_as_in_the_thesis(small):
    found = small(latching.parameters)
    most, *_, fewest = map(float, found["words at w = 1.4 to 2.0"].split(","))
    assert most >= fewest + 3
    assert found["the same at β = 3, below the figure's range"] == 100
    assert found["time in a word, β = 8 over 5"] > 1.3
    assert found["words, all τ doubled over not"] < 0.8
    assert found["rivals' overlaps, τ3 = 1 s over 10 s"] < 0.95


def test_the_least_and_the_most_self_excitation_give_the_outer_phases(small):
    assert list(small(latching.phases).values()) == [2, 0]
    phases = [latching.PHASES[latching._phase(0, "event", 0.5, (0.1, w))] for w in (0, 2)]
    assert phases == ["no latching", "stable attractor"]


def test_a_small_network_stores_about_half_of_what_the_formula_says(small):
    """The full-sized networks store 0.54 to 0.64 of it."""
    share = small(storage.capacity)["capacity at C = 24"] / storage.formula(24, 3)
    assert 0.35 < share < 0.75
    found = small(storage.capacity_limit)
    assert found["capacity over eq. 3.6 at C = 24"] == f"{share:.2f}"
    assert share < found["mean field over eq. 3.6, a = 0.25, U = 0.5"] < 1


def test_alike_meanings_trap_the_network_and_random_ones_do_not(small):
    found, led = small(words.limit_cycle), "% of 4.5 s led by two words, with"
    assert found[f"{led} random patterns"] < 60 < found[f"{led} model-labelled features"]


def test_hetero_association_orders_the_categories_once_our_factors_free_them(small):
    found, allowed = small(syntax.syntax), "% of transitions allowed, Fig."
    assert found["categories in 4.5 s, as printed"] == 1
    assert found["categories in 4.5 s, our factors"] >= 3
    strong = found[f"{allowed} 4-7d: c_hetero = 0.3"]
    assert strong >= 80 > found[f"{allowed} 4-6b, 4-7a: c_hetero = 0"]


def test_as_printed_a_noun_is_deeper_than_a_pattern_stored_once_and_is_never_left(small):
    noun, verb, fitted, visits = small(syntax.normalisation).values()
    assert noun > 1.5 * verb and fitted < 1 < noun and visits == 1


def test_strong_coupling_gives_the_words_their_categories(small):
    assert small(coupling.coupling)["Fig. 4-15: % of words that match their category"] > 75


def test_the_words_follow_the_syntax_with_a_lag(small):
    found = small(coupling.search)
    assert found["best: words in 4.5 s"] >= 3
    assert 0.05 < found["as printed: lag of the words (s)"] < 0.3
    assert 0.05 < found["best: lag (s)"] < 0.3


def test_the_fluent_speakers_sentences_need_their_order_and_hetero_association(small):
    found = small(fluent.fluent)
    assert found["% of sentences in BLISS"] >= 50 > found["the same with the words shuffled"]
    assert found["words without hetero-association"] == 1 < found["different words in 5 s"] / 5


def test_the_network_says_new_sentences_about_as_well_as_its_automaton(small):
    found = small(learning.learning)
    alone = found["its automaton, walked by Python: % grammatical"]
    assert min(alone, found["% grammatical"]) > found["a chain of 2 words: % grammatical"] + 20
    assert found["% of those never heard"] >= 40
    ours, alone, chain = small(learning.grammars).values()
    assert min(ours, alone) > chain + 20


def test_it_needs_noise_to_vary_its_sentences(small):
    found = small(learning.designs)
    assert next(iter(found)) == "categories and contexts found in the network: % grammatical"
    varied = found["categories and contexts found in the network: different sentences"]
    assert 0 < found["no noise: different sentences"] < varied


def test_two_languages_are_both_spoken_and_never_in_one_sentence(small):
    right, first, mixed = small(speech.bilingual).values()
    assert right > 60 and 0 < first < right and mixed == 0


def test_speech_has_more_order_than_its_shuffled_words():
    sentences = [f"the {n} of {n} dogs kills calves" for n in ("house", "gate", "rock")] * 30
    spoken, shuffled = (
        speech._measures(own) for own in (sentences, speech._shuffled(sentences, 0))
    )
    assert spoken[0] == pytest.approx(np.log2(3) / 3) and shuffled[0] > 2


def test_information_is_measured_beside_an_equal_sample(small):
    found = small(speech.information)
    assert found["fluent: H(n)"] <= np.log2(found["fluent: sentences of 7 words or more"])


def test_latching_follows_rules_only_if_they_are_stored(monkeypatch):
    assert np.mean(rules._followed("event", 0, 540, 1, 10)) > 0.8
    monkeypatch.setattr(rules, "_HETERO", 0)
    assert np.mean(rules._followed("event", 0, 540, 1, 10)) < 0.2
    assert rules._crossing(np.array([10, 100, 1000]), [90, 75, 25]) == 316
    assert rules._crossing(np.array([10, 100]), [40, 60]) == 0


def test_both_capacities_are_reported(small):
    assert small(rules.rule_capacity)["rules held at C = 540"] >= 149
    found = small(rules.word_capacity)
    names = "random words", "a little alike", "much alike"
    shared = [found[f"{name}: Nas within a category"] for name in names]
    assert shared == sorted(set(shared))


def test_the_automaton_alone_keeps_its_contexts_apart_and_shares_their_words():
    heard = [".", "a", "x", "b", ".", "c", "x", "d", ".", "e", "x", "b", "."]
    contexts = [0, 1, 2, 3, 0, 4, 5, 6, 0, 1, 2, 3, 0]
    said = talks._walk(contexts, heard, 600, 0)
    assert set(said) == {"a x b", "c x d", "e x b"}
    assert said.count("c x d") == pytest.approx(200, abs=40)
    contexts[6] = 2  # one context for every x
    assert set(talks._walk(contexts, heard, 600, 0)) == {f"{s} x {o}" for s in "ace" for o in "bd"}


def test_child_speech_is_read_from_a_treebank_if_one_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("NENGO_PARSING_CHILDES", raising=False)
    (note,) = learning.child_speech(Run(small=True)).findings
    assert "NENGO_PARSING_CHILDES" in note.measured and note.agrees is None
    (tmp_path / "a.conllu").write_text("# text = See it?\n1\tSee\n\n# text = Look, see it.\n" * 5)
    monkeypatch.setenv("NENGO_PARSING_CHILDES", str(tmp_path / "a.conllu"))
    learned, _, pairs, *_ = learning.child_speech(Run(small=True)).findings
    assert learned.measured.startswith("10 sentences heard: 3 words") and pairs.measured > 70


def test_a_chain_of_words_forgets_what_is_beyond_its_reach():
    heard = ["a x b", "c x d"]
    assert set(talks.chain_of(heard, 2, 60, 0).said) == {*heard, "a x d", "c x b"}
    assert set(talks.chain_of(heard, 3, 60, 0).said) == set(heard)


def test_equation_3_6():
    assert storage.formula(145) == pytest.approx(2075, abs=1)


@pytest.mark.parametrize(("a", "published"), [(0.1, 8.2), (0.2, 6.5), (0.3, 5.5)])
def test_the_mean_field_is_near_boboevas(a, published):
    """Hers is for C/N = 0.1: GitHub vboboeva/Potts-Storage-Capacity, Inter_0.1_fixedpt.txt."""
    assert storage.mean_field(5, a) == pytest.approx(published, rel=0.12)


def test_an_overloaded_network_forgets():
    size = storage.Size(100, 60)
    assert [storage._recall(size, 0, "event", p) for p in (20, 2600)] == [1, 0]
