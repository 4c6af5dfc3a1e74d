import numpy as np
import pytest

from nengo_parsing.errors import InputError
from nengo_parsing.phase import Vocabulary
from nengo_parsing.phase.rules import Rules
from nengo_parsing.phase.training import train, trained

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
def test_the_examples_of_table_5_1(given, recalled):
    auto, _ = trained(VOCABULARY, 0)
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
def test_the_examples_of_table_5_2(older, newer, result):
    _, hetero = trained(VOCABULARY, 0)
    assert np.array_equal(hetero(np.hstack([pattern(older), pattern(newer)])), pattern(result))


def test_a_word_with_an_unknown_category_is_refused():
    with pytest.raises(InputError, match="did you mean 'noun'"):
        Vocabulary([("dog", "nuon")])


def test_the_seed_decides_the_weights():
    first, again, other = (
        train(Rules(VOCABULARY).lookups, 10, 1, np.random.default_rng(seed)) for seed in (1, 1, 2)
    )
    assert all(map(np.array_equal, first, again))
    assert not np.array_equal(first.hidden_weights, other.hidden_weights)


def test_training_is_not_repeated(capsys):
    trained(VOCABULARY, 0)
    capsys.readouterr()
    trained(Vocabulary(), 0)
    assert "training" not in capsys.readouterr().err
