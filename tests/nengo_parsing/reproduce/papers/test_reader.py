from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from nengo_parsing.reproduce.experiment import Run
from nengo_parsing.reproduce.papers.reader import (
    agrammatism,
    brain,
    difficulty,
    effect_items,
    pairs,
    stories,
    theories,
    trees,
)

# Model-labelled, by the guidelines of Universal Dependencies.
TREES = [
    "The DET 3 det|old ADJ 3 amod|man NOUN 11 nsubj|in ADP 7 case|the DET 7 det|big ADJ 7 amod|"
    "house NOUN 3 nmod|on ADP 10 case|the DET 10 det|hill NOUN 7 nmod|died VERB 0 root|"
    ". PUNCT 11 punct",
    "She PRON 2 nsubj|bought VERB 0 root|a DET 5 det|new ADJ 5 amod|car NOUN 2 obj|. PUNCT 2 punct",
]
WORDS = [
    "the",
    "a",
    "dog",
    "house",
    "walked",
    "quickly,",
    "remarkable",
    "of",
    "London.",
    "seldom",
    "was",
    "extraordinarily",
    "it",
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    line = "{0}\t{1}\t_\t{2}\t_\t_\t{3}\t{4}\t_\t_\n"
    sentences = [
        "".join(line.format(n, *word.split()) for n, word in enumerate(tree.split("|"), 1))
        for tree in TREES
    ]
    (folder / "en_ewt-ud-dev.conllu").write_text("\n".join(sentences))
    rows = [
        f"{n // 60}\t{n // 10}\t{rng.choice(WORDS)}\t{rng.integers(250, 400)}" for n in range(180)
    ]
    (folder / "natural-stories.tsv").write_text("\n".join(["story\tsentence\tword\tms", *rows]))
    rows = [
        f"{item}\t{condition}\t3\t{text}"
        for item, noun in enumerate(["dog", "cat"])
        for hard, easy, *_ in difficulty._CONTRASTS.values()
        for condition, text in [(hard, f"The {noun} of whom is"), (easy, f"The {noun} is in the")]
    ]
    (folder / "sap-items.tsv").write_text("\n".join(["item\tcondition\tcritical\tsentence", *rows]))
    return Run(small=True, data=folder)


def measured(outcome):
    return {finding.quantity: finding.measured for finding in outcome.findings}


def test_trees_are_scored_intact_damaged_and_lesioned(run):
    found = measured(trees.accuracy(run))
    assert found["en_ewt_las"] > 90 and found["las_lost_on_raw_text"] < 10
    assert measured(trees.damage(run))["las_lost_kill_0.05"] < 15
    found = measured(trees.memory(run))
    assert found["adjacent_arcs_kept_percent"] > 70 and found["upos_lost"] == 0


def test_the_gain_finds_a_planted_effect_and_not_noise(run):
    rng, n = np.random.default_rng(1), 3000
    effect, noise, other = rng.normal(size=(3, n))
    ms = 300 * np.exp(0.05 * effect + 0.05 * noise)
    text = stories.Stories(
        rng.choice(WORDS, n).tolist(), np.arange(n) // 1000, np.arange(n) // 15, ms
    )
    gain, slope = stories.gain(text, effect)
    assert gain.interval[0] < 0.5 < gain.interval[1] and slope == pytest.approx(0.05, abs=0.005)
    assert stories.gain(text, other)[0].interval[0] < 0
    assert not stories.natural_stories(run).findings[0].agrees  # its times are random


def test_a_pair_is_right_if_the_good_one_surprises_less_and_a_tie_is_wrong(tmp_path):
    good, bad = "The dogs were here.", "The dogs is here."
    rows = [("phenomenon", "good", "bad"), ("a", good, bad), ("b", bad, good), ("b", good, good)]
    (tmp_path / "minimal-pairs.tsv").write_text("\n".join(map("\t".join, rows)))
    found = measured(pairs.minimal_pairs(Run(data=tmp_path)))
    assert found == {"right_percent": pytest.approx(100 / 3), "a_percent": 100, "b_percent": 0}


def test_contrasts_are_hard_minus_easy(run):
    found = measured(difficulty.garden_paths(run))
    assert found["np_s_ms"] == found["main_verb_ms"] == found["agreement_error_ms"] > 0
    assert found["object_relative_ms"] != found["np_s_ms"]  # it has another region


@pytest.mark.parametrize(
    ("kind", "links", "is_right"),
    [
        ("NPS", "2 nsubj|0 root|4 nsubj|2 ccomp", True),
        ("NPS", "2 nsubj|0 root|2 obj|2 ccomp", False),
        ("NPZ", "2 nsubj|0 root|4 nsubj|2 ccomp", False),
        ("MVRR", "4 nsubj|1 acl|2 obj|0 root", True),
        ("MVRR", "2 nsubj|4 advcl|4 nsubj|0 root", False),
    ],
)
def test_a_late_verb_needs_its_subject_and_its_place(tmp_path, kind, links, is_right):
    (tmp_path / "items").write_text(f"condition,critical,sentence\n{kind}_X,4,a b c d")
    words = [SimpleNamespace(head=int(link[0]), deprel=link[2:]) for link in links.split("|")]
    reader = SimpleNamespace(read_words=lambda _: SimpleNamespace(words=words))
    assert difficulty._right_trees(tmp_path / "items", reader, "_X") == [is_right]


def test_centre_embedding_is_slower_but_unlike_people_the_reader_copes():
    (centre, in_centre), (right, _) = difficulty._embedded(2, np.random.default_rng(0))
    assert sorted(centre[1:]) == sorted(right[1:])
    assert in_centre == [-1, 11, -1, -1, 10, -1, -1, 9, 5, 2, -1]
    found = measured(difficulty.embedding(Run()))
    assert (
        found["double_centre_failed_percent"] < 20 > found["double_right_branching_failed_percent"]
    )
    assert found["double_centre_extra_ms"] > 10


def test_an_experiment_without_its_data_says_what_it_needs(command):
    result = command("reproduce", "reader-stories")
    assert (
        result.returncode == 2
        and "natural-stories.tsv; give its folder with --data" in result.stderr
    )


def test_the_items_of_an_effect_have_the_same_words_in_both_conditions():
    cues = {"main_verb": {"who", "was"}, "np_z": {","}, "np_s": {"that"}}
    for name, items in effect_items.effects().items():
        assert len({repr(item) for item in items}) == 20
        for item in items:
            plain = (" ".join(texts).replace("*", "").replace(",", " ,") for texts in item)
            easy, hard = (Counter(text.split()) for text in plain)
            assert (set(easy - hard), set(hard - easy)) == (cues.get(name, set()), set())


def test_the_experiments_on_questions_and_signals_measure_what_must_be_there():
    run = Run(small=True)
    found = measured(agrammatism.agrammatism(run))
    assert found["passive_percent_at_0"] == 100 > found["passive_percent_at_1"]
    found = measured(theories.theories(run))
    assert found["stp_length_1_percent"] == 100 and found["stp_spikes"] > 0
    found = measured(brain.tracking(run))
    assert found["sentences_sentence_peak_db"] > found["shuffled_sentence_peak_db"] + 3
    assert measured(brain.open_words(run))["growth_per_word"] > 0


def test_only_what_trials_have_in_phase_counts_as_a_peak():
    noise = np.random.default_rng(0).normal(size=(2000, 2)) @ [1, 1j]
    assert brain._in_phase(noise + 3j).mean() == pytest.approx(3, abs=0.1)
    assert brain._in_phase(noise).mean() == pytest.approx(0, abs=0.1)
