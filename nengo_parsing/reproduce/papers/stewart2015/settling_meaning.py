"""Semantic features steer the settling parser's attachments, and a gate switches its matrix.

The nouns, their features and their attachments are model-labelled. The test is of the mechanism,
and says nothing of how people attach these phrases.
"""

import random
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.stewart2015.distributed import SOURCE, share

# What follows "saw the man with", and the features of its noun.
TO_VERB = {
    "the telescope": "artefact lens",
    "the binoculars": "artefact lens held",
    "the spyglass": "artefact lens held",
    "the periscope": "artefact lens",
    "the camera": "artefact lens held electric",
    "the webcam": "artefact lens electric",
    "the radar": "artefact electric",
    "the drone": "artefact electric moves",
    "delight": "abstract feeling",
    "envy": "abstract feeling",
    "horror": "abstract feeling",
    "ease": "abstract",
}
TO_NOUN = {
    "the beard": "body hair",
    "the moustache": "body hair",
    "the scar": "body",
    "freckles": "body",
    "the limp": "body abstract moves",
    "the wig": "artefact worn hair",
    "the hat": "artefact worn",
    "boots": "artefact worn",
    "the monocle": "artefact worn lens",
    "the umbrella": "artefact held",
    "the suitcase": "artefact held",
    "the dog": "hair moves",
}
MEANINGS = {phrase.split()[-1]: names.split() for phrase, names in (TO_VERB | TO_NOUN).items()}
FRAMES = [
    f"{subject} {verb} the {noun} with"
    for subject in ("Ada", "the girl")
    for verb in ("saw", "watched")
    for noun in ("man", "girl")
]
GRAMMAR = f"""
S -> NP VP
NP -> 'Ada' | N | Det N | NP PP
VP -> V NP | VP PP
PP -> 'with' NP
Det -> 'the'
V -> 'saw' | 'watched'
N -> 'man' | 'girl' | {" | ".join(map(repr, MEANINGS))}
"""
VERB_RULE, NOUN_RULE = "VP -> VP PP", "NP -> NP PP"
_MAX_WORDS = 8
_DIMENSIONS = 384
_RIDGE = 0.1
_N_FOLDS = 4
_STRONG = 0.5


def fit_preferences(phrases: list[str]) -> dict[str, float]:
    """Regress these phrases' attachments, 1 for the verb and -1 for the noun, on their features."""
    nouns = [MEANINGS[phrase.split()[-1]] for phrase in phrases]
    names = sorted({name for noun in nouns for name in noun})
    has = np.array([[name in noun for name in names] for noun in nouns], dtype=float)
    signs = [1 if phrase in TO_VERB else -1 for phrase in phrases]
    weights = np.linalg.solve(has.T @ has + _RIDGE * np.eye(len(names)), has.T @ signs)
    return dict(zip(names, weights, strict=True))


def _constraints(weights: dict[str, float], sign: int, seed: int) -> Any:
    from spa_models import ParseConstraints

    preferences = {
        (name, rule): sign * side * weight
        for name, weight in weights.items()
        for rule, side in ((VERB_RULE, 1), (NOUN_RULE, -1))
    }
    return ParseConstraints.from_grammar(
        GRAMMAR, _MAX_WORDS, _DIMENSIONS, MEANINGS, preferences, seed
    )


def _attachment(sentence: str, tree: str | None) -> int:
    """1 for NLTK's parse that attaches to the verb, -1 for its other one, and 0 for neither."""
    from nltk import CFG, ChartParser

    for parse in ChartParser(CFG.fromstring(GRAMMAR)).parse(sentence.split()):
        if parse.pformat(10**9) == tree:
            return 1 if VERB_RULE in map(str, parse.productions()) else -1
    return 0


class _Item(NamedTuple):
    """Attachments, as `_attachment` gives them, and the course of the verb's over time."""

    label: int
    score: float  # the sum of the weights of its noun's features
    intact: int
    switched: int
    lesioned: int
    course: np.ndarray


def _trial(run: Run, number: int) -> tuple[list[_Item], int]:
    """Fit the weights to three quarters of the nouns, and give the network the others."""
    from nengo_parsing.vsa.settling import record_settling

    rng = random.Random(f"meaning {run.seed} {number // _N_FOLDS}")
    shuffled = [rng.sample(list(group), len(group)) for group in (TO_VERB, TO_NOUN)]
    tested = [phrase for group in shuffled for phrase in group[number % _N_FOLDS :: _N_FOLDS]]
    weights = fit_preferences([p for p in (*TO_VERB, *TO_NOUN) if p not in tested])
    tested = tested[:: len(tested) // 2] if run.small else tested
    seed = run.seed + 700 + number
    sentences = [f"{random.Random(f'{seed} {p}').choice(FRAMES)} {p}" for p in tested]
    usual, opposite, lesioned = (_constraints(weights, sign, seed) for sign in (1, -1, 0))
    gated = record_settling(usual, sentences, seed, run.backend, opposite, gates=(0, 1))
    without = record_settling(lesioned, sentences, seed, run.backend)
    code, items = usual.code, []
    to_verb = [feature.rule == VERB_RULE for feature in code.features]
    for phrase, sentence, states, alone in zip(tested, sentences, gated, without, strict=True):
        score = sum(weights.get(name, 0) for name in MEANINGS[phrase.split()[-1]])
        first, then, third = (_attachment(sentence, code.tree(x[-1])) for x in (*states, *alone))
        course = np.array([code.amounts(x)[to_verb].sum() for x in np.concatenate(states)])
        label = 1 if phrase in TO_VERB else -1
        items.append(_Item(label, score, first, then, third, course))
    return items, len(code.features)


@experiment("vsa-settling-meaning", SOURCE)
def meaning(run: Run) -> Outcome:
    """Held-out nouns attach by model-labelled features, in spikes; Python fits the weights."""
    from spa_models.settling.constraints import SETTLING_TIME

    trials = run.map(partial(_trial, run.portable()), range(1 if run.small else 5 * _N_FOLDS))
    items = [item for each, _ in trials for item in each]
    label, scores, intact, switched, lesioned, courses = map(np.array, zip(*items, strict=True))
    # Of each network, the % of attachments to the verb for its nouns less that for the others.
    effect, left = (
        mean_of(np.mean((200 * label * (ends == 1)).reshape(len(trials), -1), axis=1))
        for ends in (intact, lesioned)
    )
    fitted, strong = np.sign(scores), np.abs(scores) >= _STRONG
    flipped = (intact != 0) & (switched == -intact)
    findings = [
        Finding.at_least(
            "% of held-out nouns attached as labelled", None, share(intact == label), 80
        ),
        Finding.describe(
            "% that the fitted weights get right, without neurons", share(fitted == label)
        ),
        Finding.describe("% attached as the fitted weights prefer", share(intact == fitted)),
        Finding.describe("% given one of NLTK's trees", share(intact != 0)),
        Finding.describe("difference between the two kinds of noun, in points", effect),
        Finding.between("lesion of the semantic weights: that difference", None, left, -25, 25),
        Finding.at_least("lesion: % given one of NLTK's trees", None, share(lesioned != 0), 90),
        Finding.at_least("% whose tree the gate turns into the other", None, share(flipped), 80),
        Finding.describe(
            f"the same, for preferences of at least {_STRONG}", share(flipped[strong])
        ),
        Finding.describe(f"features, in {_DIMENSIONS} dimensions", trials[0][1]),
    ]
    figure = new_figure(11, 3.8)
    traces, bars = figure.subplots(1, 2, width_ratios=[3, 2])
    times = np.linspace(0, 2 * SETTLING_TIME, courses.shape[1] + 1)[1:]
    conditions = {"intact": intact, "gate on": switched, "lesion": lesioned}
    for side, colour, name in ((1, "C0", "telescope, …"), (-1, "C1", "beard, …")):
        if (chosen := label == side).any():
            traces.plot(times, courses[chosen].T, colour, linewidth=0.6, alpha=0.5)
            heights = [100 * np.mean(ends[chosen] == 1) for ends in conditions.values()]
            bars.bar(np.arange(3) - side / 5, heights, 0.38, color=colour, label=f"with the {name}")
    traces.axvspan(SETTLING_TIME, times[-1], color="0.93", zorder=0)
    traces.set(xlabel="time (s); in the shade the gate is on", ylabel=f"amount of {VERB_RULE}")
    traces.set_title("Each sentence, in spiking neurons")
    bars.set_xticks(range(3), conditions)
    bars.set(ylabel="attached to the verb (%)", ylim=(0, 119), yticks=range(0, 101, 20))
    bars.legend(frameon=False, fontsize=8, ncols=2, loc="upper center")
    return Outcome(findings, figure)
