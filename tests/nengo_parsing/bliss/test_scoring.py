import math
from collections import Counter

import nltk
import pytest

from nengo_parsing import InputError, bliss


def test_probability_is_the_sum_over_nltks_trees(make_grammar):
    grammar = make_grammar("""
        S -> NP VP [1]
        VP -> V NP [0.6] | VP PP [0.4]
        NP -> 'dogs' [0.4] | 'fish' [0.3] | NP PP [0.3]
        PP -> 'with' NP [1]
        V -> 'fish' [1]
    """)
    words = ["fish", "with", "dogs", "fish", "fish", "with", "dogs", "with", "fish"]
    trees = list(nltk.InsideChartParser(grammar.file.to_nltk()).parse(words))
    assert len(trees) == 5
    expected = sum(tree.prob() for tree in trees)
    assert bliss.score(words, grammar=grammar).probability == pytest.approx(expected)


def test_a_plain_word_sums_over_its_tags(language):
    score = language("none").score
    plural = score("Magi love the#P sheep#s").probability
    assert plural == pytest.approx(
        0.5 * 0.03 * 0.5 * 0.85 * 0.36 * 0.23 * 0.2 * 0.2 * 0.98 * 0.6 * 0.03
    )
    ratio = (0.8 * 0.6 * 0.97 * 0.7) / (0.2 * 0.2 * 0.98)
    assert score("Magi love the sheep.").probability == pytest.approx(plural * (1 + ratio))


@pytest.mark.parametrize("model", ["none", "exponential", "subject-verb", "verb-subject"])
def test_scores_match_the_sampler_on_an_awkward_grammar(awkward, fits, model):
    pairs = bliss.PairCounts({("dog", "see"): 3, ("dog", "fish"): 1, ("fish", "fish"): 5})
    language = bliss.Language(model, grammar=awkward, pairs=pairs, adjust=False)
    counts = Counter(language.generate(100_000))
    common = [sentence for sentence, _ in counts.most_common(30)]
    assert fits(counts, {s: language.score(s).probability for s in common}, 100_000)
    # What can follow a prefix, the end included, has probability 1.
    prefix = "the dogs fish with fish"
    nexts = [language.score(f"{prefix} {word}").surprisals[5:] for word in awkward.tokens]
    bits = [language.score(prefix).end_surprisal, *(s[0] for s in nexts if s)]
    assert sum(2**-each for each in bits) == pytest.approx(1)


def test_scores_use_the_adjusted_priors(language, fits):
    counts = Counter(language("subject-verb").generate(500_000))
    common = [sentence for sentence, _ in counts.most_common(60)]
    assert fits(counts, {s: language("subject-verb").score(s).probability for s in common}, 500_000)


def test_a_long_sentence_does_not_underflow(make_grammar):
    grammar = make_grammar("S -> A S [0.5] | A [0.5]\nA -> 'a' [1e-9] | 'b' [0.999999999]")
    assert bliss.score("a " * 60, grammar=grammar).bits == pytest.approx(60 * math.log2(2e9))


@pytest.mark.parametrize(
    ("sentence", "n_scored", "error"),
    [
        ("dogs dies", 1, "'dies' cannot follow 'dogs'"),
        ("dies", 0, "no sentence begins with 'dies'"),
        ("the dog", 2, "not complete"),
        ("the horze dies", 0, "did you mean 'horse'"),
        ("", 0, "1 to 100 words"),
        ("dogs " * 101, 0, "1 to 100 words"),
    ],
)
def test_an_impossible_sentence_says_why(language, sentence, n_scored, error):
    score = language("none").score(sentence)
    assert (score.ok, score.probability, len(score.surprisals)) == (False, 0, n_scored)
    assert error in score.error and error in str(score)


def test_the_semantics_can_rule_out_a_grammatical_sentence():
    pairs = bliss.PairCounts({("dog", "die"): 1})
    score = bliss.score("dogs come", "subject-verb", pairs=pairs, g=1, adjust=False)
    assert "semantics rules it out at 'come'" in score.error


def test_too_many_subjects_and_verbs_are_refused(make_grammar):
    words = " | ".join(f"'w{n}'" for n in range(400))
    grammar = make_grammar(f"S -> N V\nN -> {words}\nV -> {words}")
    pairs = bliss.PairCounts({("w1", "w2"): 1})
    with pytest.raises(InputError, match="100,000 pairs of subject and verb, not 1 and 160,801"):
        bliss.score("w1 w2", "subject-verb", grammar=grammar, pairs=pairs, adjust=False)


def test_words_stay_text_in_displays(make_grammar):
    score = bliss.score("<b> $\\x$ .", grammar=make_grammar("S -> '<b>' '$\\x$' '.'"))
    assert score.probability == 1 and "<b>" not in score._repr_html_()
    assert score.plot()._repr_png_()
