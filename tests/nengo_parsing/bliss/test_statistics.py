import itertools
import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import entropy

from nengo_parsing import InputError, bliss
from nengo_parsing.bliss.measures import counting
from nengo_parsing.bliss.measures.information import kl_distance
from nengo_parsing.inputs import text as reading

FUNCTION_WORDS = ["the", "of", "that"]


def bits(outcomes):
    return entropy(list(Counter(outcomes).values()), base=2)


def mutual(pairs):
    return bits(a for a, _ in pairs) + bits(b for _, b in pairs) - bits(pairs)


def random_corpus(n_words):
    """Its vocabulary keeps growing, so the counts are rearranged on the way."""
    rng = random.Random(0)
    words = FUNCTION_WORDS * 5 + [f"wörd{n}" for n in range(n_words)]
    sizes = np.linspace(20, len(words), 3000).astype(int)
    return [rng.choices(words[:size], k=rng.randint(1, 12)) for size in sizes]


@pytest.mark.parametrize("n_words", [10, 2000])
def test_measures_against_plain_counting(tmp_path, monkeypatch, n_words):
    monkeypatch.setattr(reading, "_BLOCK_CHARACTERS", 9000)
    monkeypatch.setattr(counting, "_MERGE_AT", 5000)
    monkeypatch.setattr(counting, "_MAX_DENSE", 2**20)
    sentences = random_corpus(n_words)
    (tmp_path / "c").write_text("\n".join(map(" ".join, sentences)), "utf-8")
    found = bliss.stats(tmp_path / "c", sizes=[100])
    assert found.words == Counter(itertools.chain(*sentences))
    assert found.pairs == Counter(pair for s in sentences for pair in itertools.pairwise(s))
    assert found.lengths == np.bincount([len(s) for s in sentences]).tolist()
    long = [s for s in sentences if len(s) >= 7]
    for ours, some in zip(found.convergence, [long[:100], long], strict=True):
        assert ours.n_sentences == len(some)
        assert ours.entropy == pytest.approx(
            np.mean([bits(s[i] for s in some) for i in range(1, 7)])
        )
        for name, earlier in [
            ("previous", slice(1, 2)), ("second_previous", slice(0, 1)), ("triple", slice(0, 2))
        ]:  # fmt: skip
            windows = [[s[i : i + 3] for s in some] for i in range(5)]
            expected = np.mean(
                [mutual([(tuple(w[earlier]), w[2]) for w in own]) for own in windows]
            )
            assert getattr(ours, name) == pytest.approx(expected)
        assert ours.conditional == pytest.approx(ours.triple - ours.previous)
        assert ours.between[6][0] == pytest.approx(mutual([(s[0], s[6]) for s in some]))
        assert ours.entropies == pytest.approx([bits(s[i] for s in some) for i in range(7)])
        assert ours.conditionals == pytest.approx(
            [
                mutual([(tuple(s[i - 2 : i]), s[i]) for s in some])
                - mutual([(s[i - 1], s[i]) for s in some])
                for i in range(2, 7)
            ]
        )
        onward = [
            (word, later)
            for s in some
            for at, word in enumerate(s)
            for later in [w for w in s[at + 1 :] if w not in FUNCTION_WORDS][:1]
        ]
        assert ours.function_content == pytest.approx(
            mutual([p for p in onward if p[0] in FUNCTION_WORDS])
        )
        assert ours.content_content == pytest.approx(
            mutual([p for p in onward if p[0] not in FUNCTION_WORDS])
        )


def test_a_million_sentences_are_near_the_grammars_exact_information(language):
    """The exact values are by dynamic programming over the tagged grammar."""
    found = language("none").generate(1_000_000, min_words=7).stats([]).information
    measured = found.entropy, found.previous, found.second_previous
    assert measured == pytest.approx((5.757, 2.069, 1.218), abs=0.008)
    assert 0.164 < found.conditional < 0.22  # triples converge slowly, from above


def test_a_saved_corpus_has_the_measures_of_the_drawn_one(language, tmp_path):
    corpus = language("exponential").generate(50_000)
    corpus.save(tmp_path / "c", tagged=True)
    drawn, saved = bliss.stats(corpus, sizes=[]), bliss.stats(tmp_path / "c", sizes=[])
    assert (saved.words, saved.pairs, saved.lengths) == (drawn.words, drawn.pairs, drawn.lengths)
    assert saved.information.triple == pytest.approx(drawn.information.triple)
    assert saved.information.function_content == pytest.approx(drawn.information.function_content)


def test_case_punctuation_and_spacing_make_no_difference(tmp_path):
    typed = '. \r\n\r\n"The\u00a0Café  doesn’t\tgo." \r\n the cafe\u0301 , goes !\r\n?'
    (tmp_path / "c").write_bytes(typed.encode("utf-16"))
    assert bliss.stats(tmp_path / "c", encoding="utf-16") == bliss.stats(
        ["the café doesn't go", "the café goes"]
    )


def test_kl_distance_is_the_mean_of_both_divergences_over_shared_outcomes():
    distance = kl_distance({"a": 1, "b": 3, "c": 4}, {"a": 2, "b": 2})
    both = entropy([1, 3], [2, 2], base=2) + entropy([2, 2], [1, 3], base=2)
    assert distance == pytest.approx((both / 2, 0.5))
    assert kl_distance({"a": 1}, {"b": 1}) == (None, 0)


def test_short_sentences_have_lengths_but_no_information():
    found = bliss.stats(["a", "<b>"])
    assert found.information is None and found.mean_length == 1
    assert "at least 7 words" in found._repr_html_()
    assert len(found.plot().axes) == 1


def test_refusals_name_the_file(tmp_path, monkeypatch):
    (tmp_path / "c").write_text(" \n.\n")
    with pytest.raises(InputError, match="c: no sentences"):
        bliss.stats(tmp_path / "c")
    monkeypatch.setattr(counting, "MAX_VOCABULARY", 2)
    (tmp_path / "c").write_text("a b c")
    with pytest.raises(InputError, match="c: more than the limit of 2 different words"):
        bliss.stats(tmp_path / "c")
