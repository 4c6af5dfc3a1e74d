"""Makino (2001): sentences become groups of synchronous neurons."""

import itertools
import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.phase import PhaseParser, Vocabulary, appending, network
from nengo_parsing.phase.memory import PERIOD
from nengo_parsing.phase.parser import WORD_INTERVALS
from nengo_parsing.phase.rules import all_sentences, sentences_with_a_pp
from nengo_parsing.phase.training import trained
from nengo_parsing.phase.vocabulary import PN1, PN3
from nengo_parsing.reproduce.estimates import percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.makino2001.memory import is_small, same, spelled
from nengo_parsing.results import ParseResult

_SHARE = 1000  # sentences for each build of the network
_INTERVALS = (0.125, 0.1875, 0.25, 0.3125, 0.375, 0.5, 1.0)
_WORDS = {"d": "the", "n": "boy", "m": "Mary", "r": "he", "i": "runs", "t": "loves", "p": "with"}
_PHRASE = "((d?n|m)p)*(d?n|m|r)"
_GRAMMAR = re.compile(f"{_PHRASE}(i(p{_PHRASE})?|t(rp)?{_PHRASE})")

# A string of words, and its readings. An ungrammatical one has none.
Case = tuple[str, list[dict[str, Any]]]


class _Trial(NamedTuple):
    cases: Sequence[Case]
    published: bool = False
    lesions: tuple[str, ...] = ()
    interval: float | None = None  # between words; random if None


@experiment("phase-parser", "Makino 2001, Figure 5.7 and section 5.3.3")
def phase_parser(run: Run) -> Outcome:
    """Our rebuild of the thesis's network, on its examples and on its grammar's few patterns."""
    with PhaseParser(seed=run.seed, backend=run.backend, published=True) as parser:
        example, phrases = parser.parse("Mary loves the boy"), parser.parse("the boy a girl")
    cases = _sentences(run, 20 if is_small(run) else None)
    right = _right(run, cases, published=True)
    distinct = np.array([len(set(text.split())) == len(text.split()) for text, _ in cases])
    findings = [
        _groups(example, "two bindings", "Mary=(lover) the=boy=loves", "Figure 5.7"),
        _groups(phrases, "separate phrases", "the=boy a=girl", "section 5.3.3"),
        Finding.describe("right, of all sentences (%)", 100 * right.mean(), n=len(right)),
        _patterns(cases),
        _share("right, if no word is used twice (%)", right[distinct], 99),
    ]
    return Outcome(findings, example.plot())


@experiment("phase-appending", "Makino 2001, sections 5.3.2 to 5.3.4")
def phase_appending(run: Run) -> Outcome:
    """The appending memory, on every sentence, on prepositional phrases and on word salad."""
    cases = _sentences(run, 20 if is_small(run) else None)
    plain = _right(run, cases)
    phrases = sentences_with_a_pp(12 if is_small(run) else 1500, run.seed)
    with_pp = _right(run, phrases)
    is_clear = np.array([len(readings) == 1 for _, readings in phrases])
    lengths = range(1, 3 if is_small(run) else 5)
    tags = ["".join(each) for size in lengths for each in itertools.product(_WORDS, repeat=size)]
    salad = [" ".join(map(_WORDS.__getitem__, t)) for t in tags if not _GRAMMAR.fullmatch(t)]
    refused = _right(run, [(text, []) for text in salad])
    findings = [
        _share("right, of all sentences (%)", plain, 99),
        _patterns(cases),
        *(
            Finding.at_least(f"{name} (%)", None, percent_of(right.sum(), len(right)), 90)
            for name, right in (
                ("one PP: given a grammatical reading", with_pp),
                ("one PP and only one reading: right", with_pp[is_clear]),
            )
        ),
        _share("refused, of all ungrammatical strings of up to four words (%)", refused, 100),
    ]
    with PhaseParser(seed=run.seed, backend=run.backend) as parser:
        return Outcome(findings, parser.parse("the girl loves the boy with the book").plot())


@experiment("phase-lesions", "Makino 2001, sections 3.4 and 5.1.3")
def phase_lesions(run: Run) -> Outcome:
    """Parsing needs both associative networks and arbitration, and three cycles for a word."""
    cases = _sentences(run, 10 if is_small(run) else 100)
    intervals = _INTERVALS[::4] if is_small(run) else _INTERVALS
    trained(Vocabulary(), run.seed)  # once, before the workers all want it
    figure = new_figure(10, 7)
    findings = []
    for (bars, curve), published in zip(
        figure.subplots(2, 2, sharey=True), (False, True), strict=True
    ):
        name, parts = (
            ("published", network.LESIONS) if published else ("appending", appending.LESIONS)
        )
        trials = [_Trial(cases, published, lesions) for lesions in ((), *zip(parts))]
        trials += [_Trial(cases, published, interval=interval) for interval in intervals]
        right = run.map(partial(_score, run.seed, run.backend), trials)
        keys = ["nothing", *parts, *intervals]
        score = {key: percent_of(sum(own), len(own)) for key, own in zip(keys, right, strict=True)}
        lesioned = ["nothing", *parts]
        bars.bar_label(bars.bar(lesioned, [score[part].value for part in lesioned]), fmt="%g")
        bars.set(xlabel="lesioned", ylabel=f"{name}: right of {len(cases)} (%)")
        curve.plot(intervals, [score[interval].value for interval in intervals], "o-")
        curve.set(xlabel="time from word to word (s)")
        for key, label in ("nothing", "intact"), (WORD_INTERVALS[0], "at a word every 0.375 s"):
            quantity = f"{name}: right {label} (%)"
            findings.append(
                Finding.describe(quantity, score[key])
                if published
                else Finding.at_least(quantity, None, score[key], 99)
            )
        findings += [
            Finding.at_most(f"{name}: right without {part} (%)", None, score[part], 25)
            for part in parts
            if part != "suppressor"
        ]
    return Outcome(findings, figure)


def _groups(result: ParseResult, published: str, expected: str, source: str) -> Finding:
    found = spelled(result.details["groups"])
    return same(result.sentence, published, expected, found, kind="fitted", source=source)


def _patterns(cases: Sequence[Case]) -> Finding:
    """Sentences of one pattern meet the same rules, so they are not independent trials."""
    # The rules treat the pronouns of both persons alike.
    parts = {name: PN3 if part == PN1 else part for name, part in Vocabulary().symbols}
    patterns = {tuple(parts[word] for word in text.split()) for text, _ in cases}
    return Finding.describe("patterns of parts of speech among those sentences", len(patterns))


def _share(quantity: str, right: np.ndarray, floor: float) -> Finding:
    return Finding.at_least(quantity, None, 100 * right.mean(), floor, n=len(right))


def _sentences(run: Run, count: int | None) -> list[Case]:
    cases = [(text, [meaning]) for text, meaning in all_sentences(Vocabulary())]
    if count is None:
        return cases
    return [cases[n] for n in np.random.default_rng(run.seed).choice(len(cases), count, False)]


def _right(run: Run, cases: Sequence[Case], published: bool = False) -> np.ndarray:
    shares = [_Trial(cases[n : n + _SHARE], published) for n in range(0, len(cases), _SHARE)]
    return np.concatenate(run.map(partial(_score, run.seed, run.backend), shares))


def _score(seed: int, backend: str, trial: _Trial) -> list[bool]:
    """Say for each case whether it got one of its readings, or no parse if it has none."""
    rng = np.random.default_rng(seed)
    right = []
    with PhaseParser(None, seed, trial.lesions, backend, published=trial.published) as parser:
        for text, readings in trial.cases:
            arrivals = None
            if trial.interval is not None:
                start = rng.uniform(0, PERIOD)
                arrivals = [start + n * trial.interval for n in range(len(text.split()))]
            result = parser.parse(text, arrivals)
            right.append(result.meaning in readings if result.ok else not readings)
    return right
