import os
import pickle
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from scipy.special import expit

from nengo_parsing.errors import InputError
from nengo_parsing.phase import Vocabulary
from nengo_parsing.phase.rules import Rules
from nengo_parsing.phase.training import _sigmoid, train, trained

VOCABULARY = Vocabulary()


def pattern(item):
    return np.isin(VOCABULARY.names, item.split("="))


@pytest.mark.parametrize(
    ("given", "recalled"),
    [
        ("Mary", "Mary=<prop>"),
        ("loves", "loves=<vt>"),
        ("(lover)", "(lover)=<vt subj>"),
        ("the=<det>=boy=<noun>", "the=<det>=boy=<noun>"),
        ("", ""),
    ],
)
def test_the_examples_of_table_5_1(given, recalled, training_seed):
    auto, _ = trained(VOCABULARY, training_seed)
    assert np.array_equal(auto(pattern(given)), pattern(recalled))


@pytest.mark.parametrize(
    ("older", "newer", "result"),
    [
        ("the=<det>", "boy=<noun>", "the=<det>=boy=<noun>"),
        ("John=<prop>", "runs=<vi>", "John=<prop>=runs=<vi>"),
        ("a=<det>=lady=<noun>", "has=<vt>", "a=<det>=lady=<noun>=(owner)=<vt subj>"),
        ("she=<pn3>", "reads=<vt>", "she=<pn3>=(reader)=<vt subj>"),
        ("likes=<vt>", "Susan=<prop>=(liker)=<vt subj>", "likes=<vt>"),
        ("loves=<vt>", "a=<det>=man=<noun>", "a=<det>=man=<noun>=loves=<vt>"),
        ("eats=<vt>", "bread=<noun>", "bread=<noun>=eats=<vt>"),
        ("", "loves=<vt>", ""),
        ("loves=<vt>", "", ""),
        ("loves=<vt>", "a=<det>", ""),
        ("Susan=<prop>=(liker)=<vt subj>", "likes=<vt>", ""),
    ],
)
def test_the_examples_of_table_5_2(older, newer, result, training_seed):
    _, hetero = trained(VOCABULARY, training_seed)
    assert np.array_equal(hetero(np.hstack([pattern(older), pattern(newer)])), pattern(result))


def test_words_without_their_parts_of_speech_hardly_ever_meet_a_rule(training_seed):
    _, hetero = trained(VOCABULARY, training_seed)
    words = [pattern(symbol.name) for symbol in VOCABULARY.symbols if symbol.part]
    fired = hetero(np.array([np.hstack(pair) for pair in permutations(words, 2)]))
    assert fired.any(axis=1).mean() < 0.01


def test_a_word_with_an_unknown_category_is_refused():
    with pytest.raises(InputError, match="did you mean 'noun'"):
        Vocabulary([("dog", "nuon")])


def test_the_seed_decides_the_weights():
    first, again, other = (
        train(Rules(VOCABULARY).lookups, 10, 1, np.random.default_rng(seed)) for seed in (1, 1, 2)
    )
    assert all(map(np.array_equal, first, again))
    assert not np.array_equal(first.hidden_weights, other.hidden_weights)


def test_an_older_processor_trains_the_same_weights():
    program = """
import pickle, sys, numpy as np
from nengo_parsing.phase import Vocabulary, rules, training
net = training.train(rules.Rules(Vocabulary()).applications, 50, 1, np.random.default_rng(0))
pickle.dump(net, sys.stdout.buffer)
"""
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    older = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": " ".join(extensions)}
    theirs = subprocess.check_output([sys.executable, "-c", program], env=os.environ | older)
    ours = train(Rules(VOCABULARY).applications, 50, 1, np.random.default_rng(0))
    assert all(map(np.array_equal, ours, pickle.loads(theirs)))


def test_the_sigmoid_is_the_logistic_function():
    potentials = np.linspace(-1000, 1000, 8001, dtype=np.float32)
    assert _sigmoid(potentials) == pytest.approx(expit(potentials), abs=0.001)


def test_training_is_not_repeated(capsys):
    trained(VOCABULARY, 0)
    capsys.readouterr()
    trained(Vocabulary(), 0)
    assert "training" not in capsys.readouterr().err
