"""The settling parser in spiking neurons, on written grammars, derived and learned."""

import random
import re
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.stewart2015.distributed import SOURCE, held_out, share

N_EXAMPLES = 2000
FEWEST_WORDS = 4  # shorter sentences are too few for some to be held out
_DRAWS = 10_000
_MAX_WORDS = 7
_COMPRESSION = 0.75  # dimensions for each feature
_CURVE = [30, 100, 300, 1000, N_EXAMPLES]
_WORD = re.compile(r"(?<= )[^\s()]+")


class Corpus(NamedTuple):
    """Test sentences, NLTK's parses of each, and example trees of other sentences."""

    grammar: Any
    sentences: list[list[str]]
    parses: list[set[str]]
    examples: list[tuple[list[str], str]]

    def right(self, trees: Iterable[str | None]) -> list[bool]:
        """Tell of each sentence's tree whether NLTK gives it too."""
        return [tree in parses for tree, parses in zip(trees, self.parses, strict=True)]

    def learned(self, dimensions: int, seed: int, count: int = N_EXAMPLES) -> Any:
        """Return the constraints that are learned from the first ``count`` examples."""
        from spa_models import ParseConstraints

        return ParseConstraints.learn([t for _, t in self.examples[:count]], dimensions, seed)

    def nearest(self, count: int = N_EXAMPLES) -> list[str | None]:
        """A baseline: each sentence's words, in the tree of the example that shares the most."""
        return [_nearest(words, self.examples[:count]) for words in self.sentences]


def _nearest(words: list[str], examples: list[tuple[list[str], str]]) -> str | None:
    alike = [example for example in examples if len(example[0]) == len(words)]
    if not alike:
        return None
    _, tree = max(alike, key=lambda example: sum(map(str.__eq__, example[0], words)))
    remaining = iter(words)
    return _WORD.sub(lambda _: next(remaining), tree)


def corpus(text: str, max_words: int, count: int, seed: int) -> Corpus:
    """Draw ``count`` test sentences of a grammar, and examples of which none is among them."""
    from nltk import CFG, ChartParser

    from nengo_parsing.vsa.scoring import random_trees

    grammar = CFG.fromstring(text)
    drawn = islice(random_trees(grammar, random.Random(seed), max_words), _DRAWS)
    sentences = list(islice((words for words, _ in drawn if len(words) >= FEWEST_WORDS), count))
    examples = list(islice((pair for pair in drawn if pair[0] not in sentences), N_EXAMPLES))
    judge = ChartParser(grammar)
    parses = [{tree.pformat(10**9) for tree in judge.parse(words)} for words in sentences]
    return Corpus(grammar, sentences, parses, examples)


def settled(
    constraints: Any, sentences: list[list[str]], spiking: tuple[int, str] | None = None
) -> list[str | None]:
    """Return each sentence's tree: in plain vectors, or in neurons with a seed and a backend.

    A sentence that the parser refuses, for a word or a length that no example had, has none.
    """
    from nengo_parsing.vsa.settling import record_settling

    code = constraints.code
    known = [s for s in sentences if len(s) <= code.max_words and set(s) <= code.keys.keys()]
    if spiking and known:
        states = iter(record_settling(constraints, known, *spiking)[:, -1, -1])
    else:
        states = iter(constraints.settle(known))
    return [code.tree(next(states)) if words in known else None for words in sentences]


def unsettled(constraints: Any, sentences: list[list[str]]) -> list[str | None]:
    """A baseline: read the trees from the best linear map of the input, with no recurrence."""
    code = constraints.code
    return [code.tree(constraints.prediction @ code.sentence(words).v) for words in sentences]


_DEFAULT = "derived, a dimension for each feature"
_FEWER = "derived, 3 dimensions for 4 features"
_LEARNED = "learned by Python's least squares, 3 dimensions for 4 features"
_LINEAR = "baseline, plain vectors: no recurrence"
_NEAREST = "baseline: the nearest example's tree"


class _Scores(NamedTuple):
    right: dict[str, list[bool]]
    wrong: int
    rejected: list[bool]
    n_features: int
    curves: list[list[list[bool]]]


def _trial(run: Run, case: tuple[int, str]) -> _Scores:
    from nengo_parsing.vsa.scoring import swaps_and_drops
    from spa_models import ParseConstraints

    seed, text = case
    max_words, count = (FEWEST_WORDS, 1) if run.small else (_MAX_WORDS, 16)
    data = corpus(text, max_words, count, seed)
    derive = partial(ParseConstraints.from_grammar, text, max_words, seed=seed)
    default = derive()
    size = round(_COMPRESSION * len(default.code.features))
    parsers = {_DEFAULT: default, _FEWER: derive(size), _LEARNED: data.learned(size, seed)}
    spiking = seed, run.backend
    trees = {name: settled(each, data.sentences, spiking) for name, each in parsers.items()}
    wrong = sum(sum(map(bool, each)) - sum(data.right(each)) for each in trees.values())
    trees |= {_LINEAR: unsettled(default, data.sentences), _NEAREST: data.nearest()}
    misses = swaps_and_drops(data.grammar, data.sentences, random.Random(seed))
    given = settled(default, list(islice(misses, (count + 1) // 2)), spiking)
    curves = [
        [
            data.right(settled(data.learned(size, seed, number), data.sentences)),
            data.right(data.nearest(number)),
        ]
        for number in _CURVE[: 2 if run.small else None]
    ]
    right = {name: data.right(each) for name, each in trees.items()}
    return _Scores(right, wrong, [t is None for t in given], len(default.code.features), curves)


@experiment("vsa-settling", SOURCE)
def settling(run: Run) -> Outcome:
    """One recurrent matrix parses 4 to 7 words in spikes, derived or solved for by Python."""
    grammars = {"german": held_out(0, 0)["german"]} if run.small else held_out(run.seed, 0)
    scores = run.map(partial(_trial, run.portable()), enumerate(grammars.values(), run.seed + 500))
    right = {name: [each.right[name] for each in scores] for name in scores[0].right}
    n_trees = 3 * np.size(right[_DEFAULT])
    findings = [
        Finding.at_least(f"% right: {_DEFAULT}", None, share(right[_DEFAULT]), 90),
        *(Finding.describe(f"% right: {name}", share(right[name])) for name in list(right)[1:]),
        Finding.describe("trees given that are wrong", sum(s.wrong for s in scores), n=n_trees),
        Finding.describe("% of swaps and drops given no tree", share([s.rejected for s in scores])),
        Finding.describe("features of the largest grammar", max(s.n_features for s in scores)),
    ]
    figure = new_figure(12, 4.6)
    bars, curve = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1])
    places = np.arange(len(grammars))
    for number, (name, outcomes) in enumerate(right.items()):
        bars.bar(places + (number - 2) / 6, 100 * np.mean(outcomes, axis=1), 0.15, label=name)
    names = [f"{name}\n{s.n_features} features" for name, s in zip(grammars, scores, strict=True)]
    bars.set_xticks(places, names)
    bars.set(ylabel="right trees (%)", title="Spiking neurons, and two baselines", ylim=(0, 105))
    bars.legend(frameon=False, fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    learned, nearest = 100 * np.mean([each.curves for each in scores], axis=(0, 3)).T
    curve.semilogx(_CURVE[: len(learned)], learned, "C2o-", label="learned")
    curve.semilogx(_CURVE[: len(learned)], nearest, "C4s-", label="the nearest example's tree")
    curve.set(xlabel="example trees", title="Plain vectors, held-out sentences")
    curve.legend(frameon=False, fontsize=8)
    return Outcome(findings, figure)
