"""A Potts network that speaks a language it has heard: beyond Pirmoradian (2012), section 4.5.

By default Python induces an automaton from the corpus, and the network learns its transitions and
its wording. So the automaton alone is the baseline. `designs` also lets the network find it.
"""

import os
import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.inputs.text import read_lines
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import fresh_seeds, over_seeds

_SOURCE = "an extension of Pirmoradian 2012, section 4.5"
_CHILDES = "NENGO_PARSING_CHILDES"
_GRAMMARS = Path(__file__).parent / "data"
_CHAINS = (2, 3, 4, 5)
_WALKS = 300  # sentences that the automaton says
_ALONE = "Python's automaton alone"
_INSIDE = "categories and contexts found in the network"
_INDUCED = "both induced by Python"
_DESIGNS = (
    _INSIDE,
    "only categories found in the network",
    _INDUCED,
    "no contexts, only a chain of categories",
    "weights linear in the chance, as in eq. 3.17",
    "no noise",
)


class Talk(NamedTuple):
    """What a speaker heard and said, the CPU seconds for both, and what its automaton says."""

    heard: list[str]
    said: list[str]
    seconds: float = 0.0
    walked: Sequence[str] = ()


@experiment("potts-learning", _SOURCE)
def learning(run: Run) -> Outcome:
    """The network speaks an automaton that Python induced from BLISS, beside that alone."""
    *sizes, full = (20, 300) if run.small else (100, 300, 1000, 3000, 20_000)
    seconds = 5.0 if run.small else 60.0
    runs = over_seeds(run, _talk, {n: {"n": n, "seconds": seconds} for n in sizes}, 1)
    runs |= over_seeds(run, _talk, {full: {"n": full, "seconds": seconds}}, 3)
    accepts, talks = cache(bliss.load_grammar().accepts), runs[full]
    chains = {
        order: [[_chain(runs[n][0].heard, order, 10 if run.small else 300, run.seed)] for n in runs]
        for order in _CHAINS
    }

    findings = [
        Finding.at_least("% grammatical", None, _grammatical(talks, accepts), 85),
        Finding.at_least("% of those never heard", None, _novel(talks, accepts), 40),
        *_frequencies(talks),
        Finding.at_most(
            "CPU seconds to learn and speak", None, mean_of([t.seconds for t in talks]), 180
        ),
    ]
    baselines = {_ALONE: list(map(_automaton_alone, runs.values()))}
    baselines |= {f"a chain of {order} words": curve for order, curve in chains.items()}
    for name, (*_, last) in baselines.items():
        findings.append(Finding.describe(f"{name}: % grammatical", _grammatical(last, accepts)))
        findings.append(Finding.describe(f"{name}: % never heard", _novel(last, accepts)))

    figure = new_figure(13, 4)
    right, new, counts = figure.subplots(1, 3)
    for name, curve in {"Potts network": list(runs.values()), **baselines}.items():
        style = {"color": "k", "marker": "o"} if name == "Potts network" else {"linestyle": "--"}
        right.semilogx(list(runs), [_grammatical(t, accepts).value for t in curve], **style)
        new.semilogx(list(runs), [_novel(t, accepts).value for t in curve], label=name, **style)
    right.set(xlabel="sentences heard", ylabel="% grammatical", ylim=(0, 102))
    new.set(xlabel="sentences heard", ylabel="% of those never heard", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=6)
    _draw_frequencies(counts, talks)
    return Outcome(findings, figure)


@experiment("potts-learning-grammars", _SOURCE)
def grammars(run: Run) -> Outcome:
    """It speaks the automata that Python induced from 3,000 sentences of small grammars."""
    paths = sorted(_GRAMMARS.glob("*cfg"))[: 1 if run.small else None]
    size = {"n": 300, "seconds": 6.0} if run.small else {"n": 3000, "seconds": 75.0}
    runs = over_seeds(run, _talk, {path: {"grammar": path, **size} for path in paths}, 1)
    findings, shares, chains = [], {}, {}
    for path, talks in runs.items():
        accepts = cache(bliss.load_grammar(path).accepts)
        ours = _grammatical(talks, accepts)
        chain = _grammatical([_chain(talks[0].heard, 3, 100, run.seed)], accepts)
        findings.append(Finding.at_least(f"{path.stem}: % grammatical", None, ours, 80))
        alone = _grammatical(_automaton_alone(talks), accepts)
        findings.append(Finding.describe(f"{path.stem}: the same for {_ALONE}", alone))
        findings.append(Finding.describe(f"{path.stem}: the same for a chain of 3 words", chain))
        shares[path.stem], chains[path.stem] = ours, chain.value
    figure = _bars(shares)
    figure.axes[0].plot(
        list(chains.values()), list(chains), "D", color="C1", label="chain of 3 words"
    )
    figure.legend(loc="outside upper right")
    return Outcome(findings, figure)


@experiment("potts-learning-designs", _SOURCE)
def designs(run: Run) -> Outcome:
    """What the network learns of 3,000 BLISS sentences by itself, and with Python's help."""
    size = {"n": 100, "seconds": 3.0} if run.small else {"n": 3000, "seconds": 30.0}
    runs = over_seeds(run, _talk, {name: {"design": name, **size} for name in _DESIGNS}, 1)
    runs[_ALONE] = _automaton_alone(runs[_INDUCED])
    accepts = cache(bliss.load_grammar().accepts)
    shares = {name: _grammatical(talks, accepts) for name, talks in runs.items()}
    findings = []
    for name, (talk,) in runs.items():
        findings.append(Finding.describe(f"{name}: % grammatical", shares[name]))
        findings.append(Finding.describe(f"{name}: different sentences", len(set(talk.said))))
    return Outcome(findings, _bars(shares))


@experiment("potts-child-speech", _SOURCE)
def child_speech(run: Run) -> Outcome:
    """It hears real talk with children, in the 300 commonest words of a CHILDES treebank."""
    from nengo_parsing.potts import learn, speak
    from nengo_parsing.potts.learned.corpus import read_corpus

    figure = new_figure(11, 5)
    counts, sample = figure.subplots(1, 2)
    sample.set_axis_off()
    if not (path := os.environ.get(_CHILDES)):
        note = f"none: {_CHILDES} does not name a CoNLL-U file of UD_English-CHILDES"
        return Outcome([Finding.describe("sentences heard", note)], figure)
    texts = [line.text[9:].lower() for line in read_lines(path) if line.text[:9] == "# text = "]
    corpus = read_corpus(texts[: 50 if run.small else None], vocabulary=300)
    heard = [" ".join(corpus.words[word] for word in sentence) for sentence in corpus.sentences]
    speaker = learn(heard, seed=fresh_seeds(run, 1)[0], backend=run.backend)
    speech = speak(speaker, seconds=1 if run.small else 120, backend=run.backend)
    talks = [Talk(heard, speech.sentences)]
    findings = [
        Finding.describe("what was learned", str(speaker.memory)),
        Finding.describe("% of sentences never heard", _novel(talks, bool)),
        Finding.describe("% of word pairs heard", _attested(talks[0], 2)),
        Finding.describe("% of word triples heard", _attested(talks[0], 3)),
        Finding.describe("the same, chain of 2 words", _attested(_chain(heard, 2, 300, 0), 3)),
        *_frequencies(talks),
    ]
    _draw_frequencies(counts, talks)
    sample.text(0, 1, literal("\n".join(speech.sentences[:25])), va="top", fontsize=9)
    sample.set_title("the first sentences said", loc="left")
    return Outcome(findings, figure)


def _talk(
    backend: str, seed: int, n: int, seconds: float, grammar: Any = None, design: str = _INDUCED
) -> Talk:
    from nengo_parsing.potts import LearnedSpeaker, speak
    from nengo_parsing.potts.learned import competition, corpus, induction, listening

    started = time.process_time()
    texts = list(bliss.generate(n, grammar=grammar, seed=seed, max_words=corpus.MAX_SENTENCE_WORDS))
    heard = corpus.read_corpus(texts)
    is_inside = design.endswith("in the network")
    inside = competition.compete_for_categories(heard, seed, backend) if is_inside else None
    analysis = induction.analyse(heard, inside)
    if design == _INSIDE:
        analysis = competition.compete_for_contexts(heard, analysis.categories, seed, backend)
    elif design.startswith("no contexts"):
        analysis = induction.label(
            heard, analysis.categories, [[0] * len(s) for s in heard.sentences]
        )
    memory = listening.listen(heard, analysis, backend)
    if design.startswith("weights linear"):
        transitions = _linear(memory.transitions, listening.TRANSITION_RULE)
        wording = _linear(memory.wording, listening.WORDING_RULE)
        memory = replace(memory, transitions=transitions, wording=wording)
    options: dict[str, Any] = {"noise": 0} if design == "no noise" else {}
    speaker = LearnedSpeaker(memory, seed=seed, **options)
    said = speak(speaker, seconds=seconds, backend=backend).sentences
    spent = time.process_time() - started
    words = [heard.words[word] for word in heard.stream]
    return Talk(texts, said, spent, _walk(analysis.contexts.tolist(), words, _WALKS, seed))


def _walk(contexts: list[int], words: list[str], n: int, seed: int) -> list[str]:
    """Speak with no network: draw each context from the last one's followers, then a word of it.

    ``contexts`` has one for each of the corpus's ``words``, and 0 for a full stop.
    """
    followers, wording = defaultdict(list), defaultdict(list)
    for before, context, word in zip(contexts, contexts[1:], words[1:], strict=False):
        followers[before].append(context)
        wording[context].append(word)
    rng, said = random.Random(seed), []
    for _ in range(n):
        context, sentence = 0, []
        while context := rng.choice(followers[context]):
            sentence.append(rng.choice(wording[context]))
        said.append(" ".join(sentence))
    return said


def _automaton_alone(talks: list[Talk]) -> list[Talk]:
    return [Talk(talk.heard, list(talk.walked)) for talk in talks]


def _linear(weights: Any, rule: Any) -> Any:
    """Undo the logarithm, and give each sender's likeliest receiver the full weight."""
    chances = weights.copy()
    chances.data = np.exp(rule.span * (chances.data / rule.max_weight - 1))
    return (
        rule.max_weight * chances.multiply(1 / np.maximum(chances.max(0).toarray(), 1e-9)).tocsr()
    )


def _chain(heard: list[str], order: int, n: int, seed: int) -> Talk:
    """The baseline: each word is drawn from those that followed the last ``order - 1``."""
    start, followers = ("",) * (order - 1), defaultdict(list)
    for *before, word in _runs(heard, order):
        followers[tuple(before)].append(word)
    rng, said = np.random.default_rng(seed), []
    for _ in range(n):
        words = list(start)
        while word := (known := followers[tuple(words[1 - order :])])[rng.integers(len(known))]:
            words.append(word)
        said.append(" ".join(words).strip())
    return Talk(heard, said)


def _runs(sentences: list[str], length: int) -> list[tuple[str, ...]]:
    """All runs of so many words, with empty ones for the edges of a sentence."""
    padded = ([""] * (length - 1) + sentence.split() + [""] for sentence in sentences)
    return [
        tuple(words[n : n + length]) for words in padded for n in range(len(words) - length + 1)
    ]


def _percent(cases: Sequence[bool]) -> Estimate:
    return percent_of(sum(cases), len(cases)) if cases else Estimate(0.0, 0, None)


def _grammatical(talks: list[Talk], accepts: Callable[[str], bool]) -> Estimate:
    return _percent([bool(text) and accepts(text) for talk in talks for text in talk.said])


def _novel(talks: list[Talk], accepts: Callable[[str], bool]) -> Estimate:
    pairs = [(talk.said, set(talk.heard)) for talk in talks]
    return _percent([t not in heard for said, heard in pairs for t in said if t and accepts(t)])


def _attested(talk: Talk, length: int) -> Estimate:
    heard = set(_runs(talk.heard, length))
    return _percent([words in heard for words in _runs(talk.said, length)])


def _counts(talks: list[Talk]) -> np.ndarray:
    """How often each word was heard and said, as two rows."""
    heard = Counter(word for talk in talks for text in talk.heard for word in text.split())
    said = Counter(word for talk in talks for text in talk.said for word in text.split())
    return np.array([(n, said[word]) for word, n in heard.items()]).T


def _frequencies(talks: list[Talk]) -> list[Finding]:
    from scipy.stats import spearmanr

    ranks, lengths = [], []
    for talk in talks:
        heard, said = _counts([talk])
        ranks.append(spearmanr(heard, said).statistic if np.ptp(said) else 0.0)
        lengths.append(said.sum() / max(len(talk.said), 1) / (heard.sum() / len(talk.heard)))
    return [
        Finding.at_least("rank correlation of word frequencies", None, mean_of(ranks), 0.7),
        Finding.between("sentence length over the corpus's", None, mean_of(lengths), 0.8, 1.2),
    ]


def _draw_frequencies(axes: Any, talks: list[Talk]) -> None:
    heard, said = _counts(talks)
    expected = heard * max(said.sum(), 1) / heard.sum()
    axes.loglog(expected, np.maximum(said, 0.5), ".", np.sort(expected), np.sort(expected), "k:")
    axes.set(xlabel="times a word is expected", ylabel="times it is said (0 is drawn at 0.5)")


def _bars(shares: dict[str, Estimate]) -> Any:
    figure = new_figure(9, 1 + 0.3 * len(shares))
    axes = figure.subplots()
    axes.barh(list(shares), [share.value for share in shares.values()], color="lightsteelblue")
    for row, share in enumerate(shares.values()):
        axes.plot(share.interval or (0, 0), [row, row], "k")
    axes.set(xlabel="% grammatical, with its 95% interval", xlim=(-1, 101))
    axes.invert_yaxis()
    return figure
