"""A Potts network that speaks a language it has heard: beyond Pirmoradian (2012), section 4.5.

The network finds the categories and contexts itself. `designs` compares it with Python's induction.
"""

import os
from functools import cache
from typing import Any

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.inputs.text import read_lines
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.talks import (
    GRAMMARS,
    INDUCED,
    INSIDE,
    LINEAR,
    NO_CATEGORIES,
    NO_NOISE,
    NO_STATES,
    Talk,
    attested,
    automaton_alone,
    chain_of,
    grammatical,
    novel,
    talk,
    word_counts,
)
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import fresh_seeds, over_seeds

_SOURCE = "an extension of Pirmoradian 2012, section 4.5"
_CHILDES = "NENGO_PARSING_CHILDES"
_CHAINS = (2, 3, 4, 5)
_ALONE = "its automaton, walked by Python"
_DESIGNS = INSIDE, INDUCED, NO_CATEGORIES, NO_STATES, LINEAR, NO_NOISE


@experiment("potts-learning", _SOURCE)
def learning(run: Run) -> Outcome:
    """The network finds the grammar of BLISS by listening, and says new sentences of it."""
    *sizes, full = (20, 1000) if run.small else (100, 300, 1000, 3000, 20_000)
    seconds = 8.0 if run.small else 60.0
    runs = over_seeds(run, talk, {n: {"n": n, "seconds": seconds} for n in sizes}, 1)
    runs |= over_seeds(run, talk, {full: {"n": full, "seconds": seconds}}, 3)
    accepts, talks = cache(bliss.load_grammar().accepts), runs[full]
    chains = {
        order: [
            [chain_of(runs[n][0].heard, order, 10 if run.small else 300, run.seed)] for n in runs
        ]
        for order in _CHAINS
    }

    findings = [
        Finding.at_least("% grammatical", None, grammatical(talks, accepts), 85),
        Finding.at_least("% of those never heard", None, novel(talks, accepts), 40),
        *_frequencies(talks),
        Finding.at_most(
            "CPU seconds to learn and speak", None, mean_of([t.seconds for t in talks]), 180
        ),
    ]
    baselines = {_ALONE: list(map(automaton_alone, runs.values()))}
    baselines |= {f"a chain of {order} words": curve for order, curve in chains.items()}
    for name, (*_, last) in baselines.items():
        findings.append(Finding.describe(f"{name}: % grammatical", grammatical(last, accepts)))
        findings.append(Finding.describe(f"{name}: % never heard", novel(last, accepts)))

    figure = new_figure(13, 4)
    right, new, counts = figure.subplots(1, 3)
    for name, curve in {"Potts network": list(runs.values()), **baselines}.items():
        style = {"color": "k", "marker": "o"} if name == "Potts network" else {"linestyle": "--"}
        right.semilogx(list(runs), [grammatical(t, accepts).value for t in curve], **style)
        new.semilogx(list(runs), [novel(t, accepts).value for t in curve], label=name, **style)
    right.set(xlabel="sentences heard", ylabel="% grammatical", ylim=(0, 102))
    new.set(xlabel="sentences heard", ylabel="% of those never heard", ylim=(0, 102))
    figure.legend(loc="outside upper center", ncols=6)
    _draw_frequencies(counts, talks)
    return Outcome(findings, figure)


@experiment("potts-learning-grammars", _SOURCE)
def grammars(run: Run) -> Outcome:
    """It learns small grammars, with agreement across phrases, from 3,000 sentences of each."""
    paths = sorted(GRAMMARS.glob("*cfg"))[: 1 if run.small else None]
    size = {"n": 300, "seconds": 6.0} if run.small else {"n": 3000, "seconds": 75.0}
    runs = over_seeds(run, talk, {path: {"grammar": path, **size} for path in paths}, 1)
    findings, shares, chains = [], {}, {}
    for path, talks in runs.items():
        accepts = cache(bliss.load_grammar(path).accepts)
        ours = grammatical(talks, accepts)
        chain = grammatical([chain_of(talks[0].heard, 3, 100, run.seed)], accepts)
        findings.append(Finding.at_least(f"{path.stem}: % grammatical", None, ours, 80))
        alone = grammatical(automaton_alone(talks), accepts)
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
    """What the network learns of 3,000 BLISS sentences alone, lesioned, and with Python's help."""
    size = {"n": 100, "seconds": 3.0} if run.small else {"n": 3000, "seconds": 30.0}
    runs = over_seeds(run, talk, {name: {"design": name, **size} for name in _DESIGNS}, 1)
    runs[_ALONE] = automaton_alone(runs[INSIDE])
    accepts = cache(bliss.load_grammar().accepts)
    shares = {name: grammatical(talks, accepts) for name, talks in runs.items()}
    findings = []
    for name, (own,) in runs.items():
        findings.append(Finding.describe(f"{name}: % grammatical", shares[name]))
        findings.append(Finding.describe(f"{name}: different sentences", len(set(own.said))))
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
        Finding.describe("% of sentences never heard", novel(talks, bool)),
        Finding.describe("% of word pairs heard", attested(talks[0], 2)),
        Finding.describe("% of word triples heard", attested(talks[0], 3)),
        Finding.describe("the same, chain of 2 words", attested(chain_of(heard, 2, 300, 0), 3)),
        *_frequencies(talks),
    ]
    _draw_frequencies(counts, talks)
    sample.text(0, 1, literal("\n".join(speech.sentences[:25])), va="top", fontsize=9)
    sample.set_title("the first sentences said", loc="left")
    return Outcome(findings, figure)


def _frequencies(talks: list[Talk]) -> list[Finding]:
    from scipy.stats import spearmanr

    ranks, lengths = [], []
    for own in talks:
        heard, said = word_counts([own])
        ranks.append(spearmanr(heard, said).statistic if np.ptp(said) else 0.0)
        lengths.append(said.sum() / max(len(own.said), 1) / (heard.sum() / len(own.heard)))
    return [
        Finding.at_least("rank correlation of word frequencies", None, mean_of(ranks), 0.7),
        Finding.between("sentence length over the corpus's", None, mean_of(lengths), 0.8, 1.2),
    ]


def _draw_frequencies(axes: Any, talks: list[Talk]) -> None:
    heard, said = word_counts(talks)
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
