import json
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import nengo_parsing
from custom_neurons import Potts
from nengo_parsing import InputError, bliss
from nengo_parsing.potts import LearnedSpeaker, learn, speak
from nengo_parsing.potts.learned import (
    acquisition,
    corpus,
    induction,
    listening,
    memory,
    presenting,
)

PACKAGE = Path(nengo_parsing.__file__).parent
GRAMMAR = bliss.load_grammar(PACKAGE / "data/examples/agreement.cfg")
GRAMMARS = PACKAGE / "reproduce/papers/pirmoradian2012/data"
HEARD = list(bliss.generate(700, grammar=GRAMMAR, seed=3))
DOGS = ["dogs bark"] * 12 + ["a dog barks"] * 4


@pytest.fixture(scope="module")
def speaker():
    return learn(HEARD)


def said(speech):
    return [word.word for word in speech.words]


def fitting(speech, speaker):
    """The share of words that are of the category of the context in which they were said."""
    category = dict(zip(speaker.memory.words, speaker.memory.categories, strict=True))
    meant = [word.syntax.split("/")[0].rstrip("′") for word in speech.words]
    return np.mean([category[a] == category[b] for a, b in zip(said(speech), meant, strict=True)])


def test_it_says_new_sentences_that_agree_across_a_phrase(speaker):
    sentences = speak(speaker, seconds=30).sentences
    assert len(sentences) > 20
    assert np.mean([GRAMMAR.accepts(sentence) for sentence in sentences]) >= 0.8
    assert len(set(sentences) - set(HEARD)) >= 8
    assert sum(sentence.split()[2] in ("near", "behind") for sentence in sentences) >= 2


def test_pythons_categories_are_the_grammars():
    speaker = learn(HEARD, learner="python")
    expected = [c.tokens for c in GRAMMAR.categories]
    assert sorted(map(sorted, speaker.categories)) == sorted(map(sorted, expected))


def test_the_networks_categories_never_mix_two_of_the_grammars(speaker):
    expected = [set(c.tokens) for c in GRAMMAR.categories]
    assert all(any(own.issuperset(found) for own in expected) for found in speaker.categories)
    assert len(speaker.categories) < 0.7 * sum(map(len, expected))


def test_with_one_state_agreement_across_a_phrase_is_lost_and_neighbours_are_spared():
    heard = corpus.sample_grammar(GRAMMARS / "distant-agreement.cfg", 300, 0)
    accepts = bliss.load_grammar(GRAMMARS / "distant-agreement.cfg").accepts
    kept, _ = listening.listen_through(heard, acquisition.acquire(heard, lesions=["states"]))
    speech = speak(LearnedSpeaker(kept), seconds=20)
    pairs = set(pairwise(heard.words[word] for word in heard.stream))
    assert np.mean([pair in pairs for pair in pairwise(said(speech))]) > 0.9
    assert np.mean(list(map(accepts, speech.sentences))) < 0.6


def test_while_it_listens_python_only_presents_the_words(monkeypatch):
    models, simulator = [], presenting.simulator
    monkeypatch.setattr(presenting, "simulator", lambda m, *a: models.append(m) or simulator(m, *a))
    learn(DOGS)
    assert len(models) == 3
    for model in models:
        (python,) = [node for node in model.all_nodes if callable(node.output)]
        assert python.label == "heard" and python.size_in == 0 and python.size_out == 6
        assert not any(link.function for link in model.all_connections)


def test_a_few_long_sentences_are_learned_to_their_ends():
    texts = [
        " ".join(f"{letter}{n}" for n in range(size)) for letter, size in [("a", 17), ("b", 9)]
    ]
    assert set(speak(learn(texts), seconds=15).sentences) == set(texts)


def test_an_unknown_learner_is_refused():
    with pytest.raises(InputError, match=r"learner.*network"):
        learn(DOGS, learner="netwrok")


def test_agreement_far_beyond_a_words_neighbours_parts_its_category():
    grammar = bliss.load_grammar(GRAMMARS / "long-phrases.cfg")
    speaker = learn(grammar=grammar, n_sentences=1000, learner="python")
    found = sorted(map(sorted, speaker.categories))
    assert ["bird", "cow", "dog", "hen"] in found and ["eat", "see"] in found and len(found) == 8
    sentences = speak(speaker, seconds=30).sentences
    assert len(sentences) > 5 and np.mean(list(map(grammar.accepts, sentences))) >= 0.75


def test_where_nouns_are_verbs_too_number_is_kept_and_few_sentences_end_at_their_subject():
    def analysed(seed):
        heard = corpus.sample_grammar(GRAMMARS / "homonyms.cfg", 2000, seed)
        return heard, induction.analyse(heard)

    heard, found = analysed(0)
    category = dict(zip(heard.words, found.categories, strict=True))
    assert category["see"] != category["sees"] == category["likes"]

    heard, found = analysed(1)
    ends = np.bincount(found.contexts[:-1], found.contexts[1:] == 0) / np.bincount(found.contexts)
    starts = np.flatnonzero(heard.stream == 0)[:-1] + 1
    subjects = found.contexts[starts[heard.stream[starts] == heard.words.index("the")] + 1]
    assert ends[subjects].mean() < 0.04  # none should; with the loose veto alone, 7% do


def test_without_the_transitions_order_is_lost_and_words_still_fit_their_contexts(speaker):
    speech = speak(LearnedSpeaker(speaker.memory, hetero=0), seconds=12)
    assert len(speech.words) > 20 and fitting(speech, speaker) > 0.9
    pairs = {pair for text in HEARD for pair in pairwise([".", *text.split(), "."])}
    assert np.mean([pair in pairs for pair in pairwise(said(speech))]) < 0.65


def test_without_the_wording_the_words_are_lost_and_the_contexts_go_on(speaker):
    intact = speak(speaker, seconds=1)
    speech = speak(LearnedSpeaker(speaker.memory, coupling=0), seconds=1)
    assert said(speech) == ["the"] and len(intact.words) > 5
    assert list(speech.syntactic.sequence) == list(intact.syntactic.sequence)


def test_without_fatigue_it_holds_its_first_word(speaker):
    tireless = LearnedSpeaker(speaker.memory)
    units = tireless.syntactic.units.neuron_type
    constants = units.beta, units.threshold, 0, units.tau_1, np.inf, np.inf, units.initial_state
    tireless.syntactic.units.neuron_type = Potts(7, *constants)
    speech = speak(tireless, cue="Some", seconds=1)
    assert said(speech) == ["some"] and speech.semantic.overlaps[-1].max() > 0.9


def test_a_sentence_is_said_more_often_if_it_was_heard_more_often():
    learned = learn(DOGS).memory
    counts = Counter(speak(LearnedSpeaker(learned), seconds=60).sentences)
    # A quarter, give or take 4 SD of 150 sentences.
    assert 0.11 < counts["a dog barks"] / counts.total() < 0.39 and counts.total() > 100


def test_a_word_can_follow_itself():
    speech = speak(learn([f"ha ha {'ha ' * (n % 4)}!" for n in range(40)] + ["oh"] * 20), seconds=8)
    lengths = [len(sentence.split()) for sentence in speech.sentences if "ha" in sentence]
    assert np.median(lengths) >= 2 and "oh" in speech.sentences


def test_no_context_is_due_again_while_it_is_tired():
    heard = corpus.read_corpus(["tick tock " * n for n in [1, 1, 1, 1, 2, 2, 3, 4] * 3])
    contexts = induction.label(
        heard, np.arange(3), [[0] * len(s) for s in heard.sentences]
    ).contexts
    assert (contexts[2:] != contexts[:-2]).all() and len(set(contexts)) == 5


def test_the_network_founds_a_twin_for_a_context_that_is_tired():
    heard = corpus.read_corpus(
        ["tick tock " * n for n in [1, 1, 1, 1, 2, 2, 3, 4] * 3] + ["oh"] * 5
    )
    contexts = listening.listen_through(heard, acquisition.acquire(heard))[1].contexts
    assert contexts.min() == 0
    assert (contexts[2:] != contexts[:-2]).all() and (contexts[1:] != contexts[:-1]).all()


def test_both_simulators_learn_and_say_the_same():
    ours, theirs = (learn(DOGS, backend=name) for name in ("event", "nengo"))
    assert ours.memory.transitions.nnz and not (ours.memory.wording != theirs.memory.wording).nnz
    assert not (ours.memory.transitions != theirs.memory.transitions).nnz
    one, other = speak(ours, seconds=0.5), speak(theirs, seconds=0.5, backend="nengo")
    assert said(one) == said(other) and len(one.words) > 3


def test_no_python_runs_inside_it(speaker):
    assert not any(callable(node.output) for node in speaker.all_nodes)
    assert not any(link.function or link.learning_rule_type for link in speaker.all_connections)


def test_a_loaded_speaker_says_the_same_and_another_seed_something_else(speaker, tmp_path):
    speaker.save(tmp_path / "kept")
    same, other = (LearnedSpeaker.load(tmp_path / "kept", seed=seed) for seed in (0, 1))
    first, second, third = (str(speak(each, seconds=2)) for each in (speaker, same, other))
    assert first == second != third


def test_a_damaged_or_newer_file_is_refused(speaker, tmp_path, monkeypatch):
    path = tmp_path / "kept.npz"
    speaker.save(path)
    arrays = dict(np.load(path))
    header = json.loads(arrays["header"].tobytes())
    short = np.frombuffer(json.dumps({**header, "cues": [0]}).encode(), np.uint8)
    for change in ({"header": short}, {"wording_indices": arrays["wording_indices"] + 10**6}):
        np.savez(path, **{**arrays, **change})
        with pytest.raises(InputError, match="damaged"):
            LearnedSpeaker.load(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        LearnedSpeaker.load(path)
    with monkeypatch.context() as later:
        later.setattr(memory, "FORMAT", memory.FORMAT._replace(version=2))
        speaker.save(path)
    with pytest.raises(InputError, match="version 2"):
        LearnedSpeaker.load(path)


def test_contexts_are_coarsened_until_they_fit(monkeypatch):
    heard = corpus.read_corpus(HEARD)
    monkeypatch.setattr(induction, "MAX_CONTEXTS", 15)
    assert 3 < len(induction.analyse(heard).names) <= 15


def test_a_vocabulary_keeps_the_sentences_of_the_commonest_words():
    heard = corpus.read_corpus(["b a.", "a b", "", ["a"], "a c!"], vocabulary=2)
    assert heard.words == (".", "a", "b") and heard.sentences == [(2, 1), (1, 2), (1,)]


@pytest.mark.parametrize(
    ("sentences", "cause"),
    [
        (["", "."], "no sentences"),
        (["a", "a " * 101], "line 2: a sentence of 101 words"),
        ([f"w{n}" for n in range(1001)], "1,001 different words.*--vocabulary"),
        ([["a"] * 100] * 5001, "500,000 words"),
        (["a" * 101], "100 characters"),
    ],
)
def test_a_corpus_past_the_limits_is_refused(sentences, cause):
    with pytest.raises(InputError, match=cause):
        learn(sentences)
