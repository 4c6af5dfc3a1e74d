"""The distributed parser in spiking neurons: accuracy, damage, embedding and learning.

It is a clocked left-corner automaton. Its rules are localist, and its registers superposed.
"""

import random
from functools import partial
from importlib.resources import files
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import Estimate, mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.stewart2015.grammars import GRAMMARS

SOURCE = "Stewart, Blouw and Eliasmith 2015, Future Directions"
MAX_WORDS = 10
EMBEDDING = """
S -> NP VP
NP -> 'the' N | 'the' N Rel
Rel -> 'that' VP | 'that' NP Vt
VP -> Vi | Vt NP
N -> 'rat' | 'cat' | 'dog' | 'cow' | 'man'
Vi -> 'died' | 'ran'
Vt -> 'bit' | 'chased' | 'tossed' | 'saw'
"""


def held_out(seed: int, n_random: int) -> dict[str, str]:
    """Return five written grammars, and random ones that no constant was fitted to."""
    from nengo_parsing.vsa.scoring import random_grammar

    folder = files(__package__) / "data"
    names = "questions", "german", "program", "japanese", "agreement"
    written = {name: (folder / f"{name}.cfg").read_text(encoding="utf-8") for name in names}
    rngs = (random.Random(f"held out {seed} {number}") for number in range(n_random))
    return written | {f"random {n}": random_grammar(rng) for n, rng in enumerate(rngs, 1)}


def sample(text: str, count: int, seed: int, max_words: int = MAX_WORDS) -> tuple[Any, list]:
    """Return a grammar as an `nltk.CFG`, and random sentences of it."""
    from nltk import CFG

    from nengo_parsing.vsa.scoring import random_sentences

    grammar = CFG.fromstring(text)
    return grammar, list(islice(random_sentences(grammar, random.Random(seed), max_words), count))


def judge(parser: Any, grammar: Any, sentences: list[list[str]]) -> tuple[list[bool], int]:
    """Return whether each sentence got a tree of the grammar, and the number of wrong trees."""
    from nengo_parsing.vsa.scoring import is_tree_of

    trees = [parser.parse(" ".join(words)).tree for words in sentences]
    right = [is_tree_of(tree, words, grammar) for tree, words in zip(trees, sentences, strict=True)]
    return right, sum(tree is not None for tree in trees) - sum(right)


def share(outcomes: Any) -> Estimate:
    """Return the percentage of true values."""
    return percent_of(int(np.sum(outcomes)), np.size(outcomes))


class _Scores(NamedTuple):
    intact: list[bool]
    damaged: list[bool]
    rejected: list[bool]
    wrong: int
    neurons: int


def _trial(backend: str, count: int, case: tuple[int, str]) -> _Scores:
    from nengo_parsing.vsa.parser import DistributedVSAParser
    from nengo_parsing.vsa.scoring import swaps_and_drops

    seed, text = case
    grammar, sentences = sample(text, count, seed, MAX_WORDS if count > 1 else 4)
    misses = islice(swaps_and_drops(grammar, sentences, random.Random(seed)), count)
    with DistributedVSAParser(grammar, seed, backend) as parser:
        intact, wrong = judge(parser, grammar, sentences)
        rejected = [not parser.parse(" ".join(words)).ok for words in misses]
    with DistributedVSAParser(grammar, seed, backend, kill=0.05) as parser:
        damaged, more = judge(parser, grammar, sentences)
    return _Scores(intact, damaged, rejected, wrong + more, parser.network.n_neurons)


@experiment("vsa-distributed", SOURCE)
def distributed(run: Run) -> Outcome:
    """The distributed parser on up to 10 words of eight small grammars, intact and 5% dead."""
    grammars = {"german": held_out(0, 0)["german"]} if run.small else held_out(run.seed, 3)
    trial = partial(_trial, run.backend, 1 if run.small else 10)
    scores = run.map(trial, enumerate(grammars.values(), run.seed + 100))
    intact, damaged, rejected, wrong, neurons = zip(*scores, strict=True)
    right, left, refused = (share(np.concatenate(each)) for each in (intact, damaged, rejected))
    findings = [
        Finding.at_least("% right trees", None, right, 90),
        Finding.at_least("% of swaps and drops rejected", None, refused, 90),
        Finding.at_least("% right with 5% of the neurons dead", None, left, right.value - 10),
        Finding.at_most("trees given that are wrong", None, sum(wrong), 0, n=right.n + left.n),
        Finding.at_most("neurons in the largest network", None, max(neurons), 60_000),
    ]
    figure = new_figure(9, 3.8)
    axes = figure.subplots()
    bars = {"right trees": intact, "with 5% dead": damaged, "swaps and drops rejected": rejected}
    places = np.arange(len(grammars))
    for offset, (name, outcomes) in zip((-0.27, 0, 0.27), bars.items(), strict=True):
        axes.bar(places + offset, [100 * np.mean(each) for each in outcomes], 0.25, label=name)
    axes.set_xticks(places, [f"{g}\n{n:,}" for g, n in zip(grammars, neurons, strict=True)])
    axes.set(xlabel="grammar, and neurons", ylabel="%", ylim=(0, 118))
    axes.legend(frameon=False, ncols=3, loc="upper center")
    return Outcome(findings, figure)


def _damaged(backend: str, count: int, case: tuple[str, dict, int]) -> tuple[float, int]:
    from nengo_parsing import load_parser

    code, harm, seed = case
    grammar, sentences = sample(GRAMMARS["attachment"], count, seed, 6 if count > 1 else 2)
    options = {"grammar": grammar, "code": code, "seed": seed, "backend": backend, **harm}
    with load_parser("vsa", **options) as parser:
        right, wrong = judge(parser, grammar, sentences)
    return 100 * float(np.mean(right)), wrong


@experiment("vsa-damage", SOURCE)
def damage(run: Run) -> Outcome:
    """Both codes' accuracy against dead neurons and against noise on the weights."""
    levels = {"kill": [0.05, 0.1, 0.15, 0.2], "jitter": [0.05, 0.2, 0.4]}
    levels = {"kill": [0.05], "jitter": [0.05]} if run.small else levels
    codes, seeds = ("chart", "distributed"), range(run.seed, run.seed + (1 if run.small else 4))
    harms = [(name, level) for name in levels for level in levels[name]]
    cases = [(code, dict([harm]), seed) for code, harm, seed in product(codes, harms, seeds)]
    count = 1 if run.small else 3
    scores, wrong = zip(*run.map(partial(_damaged, run.backend, count), cases), strict=True)
    means = (mean_of(row, (0, 100)) for row in np.reshape(scores, (-1, len(seeds))))
    table = dict(zip(product(codes, harms), means, strict=True))
    findings = [
        Finding.describe(f"{code}: % right with --{name} {level:g}", score)
        for (code, (name, level)), score in table.items()
    ]
    for code, counts in zip(codes, np.reshape(wrong, (len(codes), -1)), strict=True):
        misled = percent_of(counts.sum(), count * len(counts))
        findings.append(Finding.describe(f"{code}: % given a wrong tree, all levels", misled))
    figure = new_figure(8, 3.4)
    for axes, name in zip(figure.subplots(1, 2, sharey=True), levels, strict=True):
        for code, style in zip(codes, ("s--", "o-"), strict=True):
            right = [table[code, (name, level)].value for level in levels[name]]
            axes.plot(levels[name], right, style, label=code)
        axes.set(xlabel=f"--{name}", ylabel="right trees (%)", ylim=(-5, 105))
        axes.legend(frameon=False)
    return Outcome(findings, figure)


def embedded(kind: str, depth: int, rng: random.Random) -> list[str]:
    """Return a sentence with ``depth`` relative clauses, ``right`` branching or ``centre``."""
    nouns = rng.sample(["rat", "cat", "dog", "cow", "man"], depth + 1)
    verbs = rng.sample(["bit", "chased", "tossed", "saw"], depth)
    if kind == "centre":
        return f"the {' that the '.join(nouns)} {' '.join(verbs)} died".split()
    clauses = "".join(
        f" that {verb} the {noun}" for verb, noun in zip(verbs, nouns[1:], strict=True)
    )
    return f"the man saw the {nouns[0]}{clauses}".split()


def _embedding(backend: str, depths: list[int], case: tuple[str, int, int]) -> list[bool]:
    from nengo_parsing.vsa.parser import DistributedVSAParser

    kind, places, seed = case
    grammar, rng = sample(EMBEDDING, 0, seed)[0], random.Random(seed)
    with DistributedVSAParser(grammar, seed, backend, depth=places) as parser:
        return judge(parser, grammar, [embedded(kind, depth, rng) for depth in depths])[0]


@experiment("vsa-embedding", SOURCE)
def embedding(run: Run) -> Outcome:
    """Right branching needs no stack, and centre embedding ends at the depth that we built in."""
    depths = [3] if run.small else [1, 2, 3, 4]
    seeds = range(run.seed, run.seed + (1 if run.small else 2))
    curves = [("right", 3), ("centre", 3), ("centre", 2)][: 2 if run.small else 3]
    cases = [(*curve, seed) for curve in curves for seed in seeds]
    right = run.map(partial(_embedding, run.backend, depths), cases)
    table = np.reshape(right, (len(curves), len(seeds), len(depths)))
    findings = [
        Finding.at_least("right branching: % right, all depths", None, share(table[0]), 90),
        Finding.at_most("centre embedding: % right, depth 3 on", None, share(table[1, :, -2:]), 10),
    ]
    if not run.small:
        shallow = share(table[1, :, :2])
        findings.append(Finding.describe("centre embedding: % right, depths 1 and 2", shallow))
    figure = new_figure(6, 3.6)
    axes = figure.subplots()
    for (kind, places), outcomes, style in zip(curves, table, ("o-", "s--", "x:"), strict=False):
        label = f"{kind}, with a stack of {places}"
        axes.plot(depths, 100 * outcomes.mean(axis=0), style, label=label)
    axes.set(xlabel="relative clauses", ylabel="right trees (%)", xticks=depths, ylim=(-5, 105))
    axes.legend(frameon=False)
    return Outcome(findings, figure)


def _learned(run: tuple[int, str], material: tuple, case: tuple[int, float]) -> list[bool]:
    from nengo_parsing.vsa.parser import DistributedVSAParser, learn

    (grammar, trees, unseen), (size, rate) = material, case
    with DistributedVSAParser(learn(trees[:size], *run, learning_rate=rate), *run) as parser:
        return judge(parser, grammar, unseen)[0]


@experiment("vsa-distributed-learning", SOURCE)
def learning(run: Run) -> Outcome:
    """PES copies into weights a table of steps that Python took from trees. Do they parse?"""
    from nltk import ChartParser

    sizes, count = ([20], 1) if run.small else ([3, 10, 100], 15)
    text, max_words = (EMBEDDING, 5) if run.small else (GRAMMARS["attachment"], MAX_WORDS)
    grammar, sentences = sample(text, 10 * sizes[-1], run.seed, max_words)
    examples, rng, chart = sentences[: sizes[-1]], random.Random(run.seed), ChartParser(grammar)
    trees = [rng.choice(list(chart.parse(words))) for words in examples]
    unseen = [words for words in sentences if words not in examples][:count]
    cases = [*((size, 1.0) for size in sizes), (sizes[-1], 0.0)]
    trial = partial(_learned, (run.seed, run.backend), (grammar, trees, unseen))
    *taught, control = map(share, run.map(trial, cases))
    findings = [
        Finding.at_least(
            f"% of unseen sentences right, {sizes[-1]} examples", None, taught[-1], 90
        ),
        Finding.at_most("% right with a learning rate of 0", None, control, 10),
    ]
    figure = new_figure(6, 3.6)
    axes = figure.subplots()
    axes.semilogx(sizes, [score.value for score in taught], "o-", label="copied by PES")
    axes.plot(sizes[-1], control.value, "x", label="learning rate 0")
    axes.set(xlabel="example trees", ylabel="unseen sentences right (%)", ylim=(-5, 105))
    axes.legend(frameon=False)
    return Outcome(findings, figure)
