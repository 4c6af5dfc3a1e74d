"""The CABot2 parser on random sentences, and with a large lexicon."""

from functools import partial

import numpy as np

from nengo_parsing.cabot import CABot2, CABotParser
from nengo_parsing.cabot.sentences import Frame, SentenceSampler
from nengo_parsing.cabot.words import Word, with_entries
from nengo_parsing.inputs.lexicons import Entry
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

# The built-in words have one adjective, which would hide any mix-up.
_MORE = {"det": "this", "adj": "red big old"}
_MIXTURE = {"noun": 0.65, "verb": 0.2, "adj": 0.15}
_SHARE = 100


def _trials(words: list[Word], backend: str, drawn: list[tuple[str, list[Frame]]]) -> list[bool]:
    with CABotParser(CABot2(words, seed=0), backend, record_every=None) as parser:
        results = [(parser.parse(sentence), readings) for sentence, readings in drawn]
    return [result.ok and result.meaning in readings for result, readings in results]


def _score(run: Run, words: list[Word], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the length of some random sentences, and whether each got one of its readings."""
    sampler = SentenceSampler(words, run.seed)
    drawn = [sampler.draw() for _ in range(count)]
    shares = [drawn[start : start + _SHARE] for start in range(0, count, _SHARE)]
    right = np.concatenate(run.map(partial(_trials, words, run.backend), shares))
    return np.array([len(sentence.split()) for sentence, _ in drawn]), right


@experiment("cabot-random", "Huyck 2009, section 'Semantic output'")
def random_sentences(run: Run) -> Outcome:
    """Random sentences of the grammar, with one to eight noun phrases."""
    entries = [Entry(word, kind) for kind, words in _MORE.items() for word in words.split()]
    lengths, right = _score(run, with_entries(entries), 8 if run.small else 300)
    figure = new_figure(7, 4)
    axes = figure.subplots()
    bins = (np.arange(lengths.max() + 1) + 0.5).tolist()
    axes.hist([lengths[right], lengths[~right]], bins, stacked=True, label=["Right", "Wrong"])
    axes.set(xlabel="Words", ylabel="Sentences")
    axes.legend()
    return Outcome([_grammatical(right)], figure)


def _grammatical(right: np.ndarray) -> Finding:
    score = percent_of(right.sum(), len(right))
    return Finding.at_least("percent_given_a_grammatical_reading", None, score, 99)


def _invented(count: int, seed: int) -> list[Entry]:
    """Nonsense words. Each has one of the earlier words of its category as its hypernym."""
    rng = np.random.default_rng(seed)
    earlier: dict[str, list[str]] = {category: [] for category in _MIXTURE}
    entries = []
    for number, category in enumerate(rng.choice(list(_MIXTURE), count, p=list(_MIXTURE.values()))):
        kin = earlier[category]
        parent = (kin[rng.integers(len(kin))],) if kin else ()
        kin.append(f"{category}{number}")
        entries.append(Entry(kin[-1], str(category), parent))
    return entries


@experiment("cabot-lexicon", "Huyck 2009, section 'Discussion and conclusion'")
def lexicon(run: Run) -> Outcome:
    """The neurons that 500 to 2,000 more words cost, and the parses with them."""
    added = [500, 600, 700] if run.small else [500, 1000, 2000]
    entries = _invented(added[-1], run.seed)
    neurons = [CABot2(with_entries(entries[:count])).n_neurons for count in added]
    slopes = np.diff(neurons) / np.diff(added)
    _, right = _score(run, with_entries(entries), 2 if run.small else 30)
    findings = [
        # Our builder gives each word its assemblies, so growth cannot be other than linear.
        Finding.describe("late_over_early_growth", slopes[-1] / slopes[0], "linear"),
        Finding.describe("neurons_per_word", slopes.mean()),
        _grammatical(right),
    ]
    figure = new_figure(6, 4)
    axes = figure.subplots()
    axes.plot(added, neurons, "o-")
    axes.set(xlabel="Words added", ylabel="Neurons", ylim=(0, None))
    return Outcome(findings, figure)
