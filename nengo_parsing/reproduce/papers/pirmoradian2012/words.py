"""How alike the words' patterns are, and what that does: Pirmoradian (2012), 3.4 and 4.2."""

from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import fresh_seeds, over_seeds

if TYPE_CHECKING:
    from nengo_parsing.potts import Trace

_NOUNS = {
    "animals": "calf deer dog dove horse sheep worm",
    "buildings": "church door gate house wall",
    "objects": "crown dagger pearl rock stone sword",
}
_KINDS = {
    "nouns": ["nsg"],
    "verbs": ["vpl"],
    "adjectives": ["adj"],
    "names": ["psg", "ppl"],
    "function": ["fwd"],
}
_MADE = {"verbs": "vpl", "adjectives": "adj", "names": "psg", "function words": "fwd"}
_N_SEEDS = 5
_PLANTED_NAS = 40  # about that of the most alike words


@experiment("potts-semantic-patterns", "Pirmoradian 2012, Figs. 3-7 to 3-10")
def semantic_correlations(run: Run) -> Outcome:
    """Meanings are near random on average, but alike within categories and in frequent pairs."""
    from nengo_parsing.potts import semantic
    from nengo_parsing.potts.vocabulary import vocabulary

    words, norms, seeds = vocabulary(), semantic.norms_for_experiments(), fresh_seeds(run, _N_SEEDS)
    shared = np.array([semantic.semantic_patterns(seed, norms).shared() for seed in seeds])
    by_chance = np.array([semantic.random_patterns(words.classes, seed).shared() for seed in seeds])
    pairs, by_chance = (t[:, *np.triu_indices(t.shape[1], 1)] for t in (shared, by_chance))
    groups = [words.meanings[list(map(words.number, text.split()))] for text in _NOUNS.values()]
    nouns = np.array([_group_means(table, groups) for table in shared])
    groups = [semantic.meanings_of(*classes) for classes in _KINDS.values()]
    kinds = np.array([_group_means(table, groups) for table in shared])

    figure = new_figure(14, 7)
    top, bottom = figure.subplots(2, 4)
    for axes, values, name in ((top[0], pairs, "words"), (top[1], by_chance, "random patterns")):
        axes.hist(values[0], np.arange(pairs[0].max() + 2), log=True)
        axes.set(xlabel="Nas", ylabel="pairs", title=f"3-7: {name}")
    _table(top[2], nouns.mean(axis=0), list(_NOUNS), list(_NOUNS), "3-8: mean Nas of nouns")
    _table(top[3], kinds.mean(axis=0), list(_KINDS), list(_KINDS), "3-10: mean Nas")
    across = ~np.eye(3, dtype=bool)
    within, between = nouns[:, ~across].mean(axis=1), nouns[:, across].mean(axis=1)
    content, function = kinds[:, :3, :3][:, across].mean(axis=1), kinds[:, 4, :3].mean(axis=1)
    tail = pairs.max(axis=1) / by_chance.max(axis=1)
    findings = [
        _near(
            f"mean Nas of words, from {_features(norms)}", 4.5, pairs.mean(1), 0.05, "section 3.4.1"
        ),
        _near("mean Nas of random patterns", 4.2, by_chance.mean(axis=1), 0.05, "section 4.1"),
        _above("highest Nas, over random's", "a tail", tail, 1, "Fig. 3-7"),
        _above(
            "Nas of nouns, within less across categories", "higher", within - between, 0, "Fig. 3-8"
        ),
        Finding.describe(
            "Nas across noun categories", mean_of(between), "near 4.8", source="Fig. 3-8"
        ),
        Finding.describe(
            "Nas across content words", mean_of(content), "near 4.8", source="Fig. 3-10"
        ),
        Finding.describe(
            "of function words with those", mean_of(function), "near 1.5", source="Fig. 3-10"
        ),
    ]
    for axes, (name, made) in zip(bottom, _MADE.items(), strict=True):
        children = semantic.meanings_of(made)
        factors = semantic.meanings_of(*dict(semantic.GENERATIONS)[made])
        joint = semantic.joint_probabilities(children, factors)
        alike = shared[:, children][:, :, factors]
        axes.plot(joint.T, alike[0].T, ".", markersize=4)
        axes.set(xlabel="joint probability", ylabel="Nas", title=f"3-9: {name}")
        r = [np.corrcoef(joint.ravel(), table.ravel())[0, 1] for table in alike]
        findings.append(_above(f"r of Nas and corpus, {name}", "positive", r, 0, "Fig. 3-9"))
    return Outcome(findings, figure)


@experiment("potts-syntactic-patterns", "Pirmoradian 2012, Figs. 3-11 and 3-12")
def syntactic_correlations(run: Run) -> Outcome:
    """Syntactic patterns resemble their lexical category, and words of their class and number."""
    from nengo_parsing.potts.syntactic import LEXICAL_CATEGORIES, syntactic_patterns
    from nengo_parsing.potts.vocabulary import CLASSES, vocabulary

    groups = list(map(vocabulary().of_class, CLASSES))
    made = [syntactic_patterns(seed) for seed in fresh_seeds(run, _N_SEEDS)]
    classes = np.array([_group_means(patterns.words.shared(), groups) for patterns in made])
    with_factor = np.array([patterns.categories.shared(patterns.words) for patterns in made])
    factors = np.stack([with_factor[:, :, group].mean(axis=2) for group in groups], axis=2)
    figure = new_figure(12, 5)
    left, right = figure.subplots(1, 2)
    title = "3-11: mean Nas with the lexical categories"
    _table(left, factors.mean(axis=0), LEXICAL_CATEGORIES, CLASSES, title)
    _table(right, classes.mean(axis=0), CLASSES, CLASSES, "3-12: mean Nas between classes")

    nsg = dict(zip(CLASSES, classes[:, 0].T, strict=True))
    related = np.min([nsg[name] for name in ("npl", "psg", "ppl", "vsg")], axis=0)
    related -= np.maximum(nsg["vpl"], nsg["adj"])
    own = np.array(LEXICAL_CATEGORIES)[factors[:, :, :-1].argmax(axis=1)]
    matches = np.sum(own == ["noun", "noun", "verb", "verb", "adj", "noun", "noun"], axis=1)
    inner = classes.diagonal(axis1=1, axis2=2)
    gap = inner[:, :-1].min(axis=1) - inner[:, -1]
    findings = [
        _near("Nas among singular nouns", 50, nsg["nsg"], 5, "section 3.3.4"),
        _near("content classes nearest their own lexical category", 7, matches, 0, "Fig. 3-11"),
        _above("Nas of singular nouns, related less unrelated", "higher", related, 0, "Fig. 3-12a"),
        _above("Nas within any other class, less function words'", "higher", gap, 0, "Fig. 3-12h"),
    ]
    return Outcome(findings, figure)


@experiment("potts-limit-cycle", "Pirmoradian 2012, Fig. 4-5")
def limit_cycle(run: Run) -> Outcome:
    """A cluster of alike meanings traps the network; one alike pair does not."""
    from nengo_parsing.potts.readout import draw_trace
    from nengo_parsing.potts.semantic import norms_for_experiments

    norms = norms_for_experiments()
    settings: dict[str, dict[str, Any]] = {
        _features(each): {"norms": each} for each in (norms, None)
    }
    settings["the popularity rule"] = {"norms": norms, "popularity": True}
    for size in (1, 2, 4):
        settings["random patterns" + f", {size} of them alike" * (size > 1)] = {"cluster": size}
    seconds = 2.0 if run.small else 4.5
    runs = over_seeds(run, _wander, {n: {"seconds": seconds, **o} for n, o in settings.items()}, 4)
    figure = new_figure(14, 9)
    for axes, (name, traces) in zip(figure.subplots(3, 2).flat, runs.items(), strict=False):
        draw_trace(axes, traces[0])
        axes.set_xlabel(name)
    figure.supxlabel("time (s)")
    figure.supylabel("overlap")

    first, *others = runs
    quantity = "% of 4.5 s led by two words, with"
    reigns = {name: mean_of([_reign(t)[1] for t in ts], (0, 100)) for name, ts in runs.items()}
    rulers = [_reign(trace)[0] for trace in runs[first]]
    same = percent_of(sum(set(pair) == {"house", "give"} for pair in rulers), len(rulers))
    findings = [
        Finding.at_least(f"{quantity} {first}", "they dominate", reigns[first], 50),
        Finding.at_least("% of seeds in which they are house and give", "they are", same, 50),
        Finding.describe("the two words", "; ".join(" and ".join(pair) for pair in rulers)),
        *(Finding.describe(f"{quantity} {name}", reigns[name]) for name in others),
    ]
    return Outcome(findings, figure)


def _wander(backend: str, seed: int, seconds: float, cluster: int = 0, **options: Any) -> "Trace":
    from custom_neurons import PottsPatterns
    from nengo_parsing.potts import PottsNetwork, SemanticSpeaker, latch, speak

    if not cluster:
        speaker = SemanticSpeaker(correlated=True, seed=seed, **options)
        return speak(speaker, seconds=seconds, backend=backend).semantic
    states = PottsPatterns.random(94, 541, seed=seed).states.copy()
    common = np.flatnonzero(states[0])[:_PLANTED_NAS]
    for row in states[1:cluster]:
        own = np.setdiff1d(np.flatnonzero(row), common)
        row[own[np.count_nonzero(states[0]) - _PLANTED_NAS :]] = 0
        row[common] = states[0, common]
    network = PottsNetwork(PottsPatterns(states, 7, 0.25), n_inputs=88, seed=seed)
    return latch(network, 0, seconds, backend)


def _reign(trace: "Trace") -> tuple[list[str], float]:
    """The two patterns that lead the longest, and the percentage of the time for which they do."""
    leads = np.bincount(trace.overlaps.argmax(axis=1), minlength=len(trace.names))
    two = np.argsort(-leads, kind="stable")[:2]
    return [trace.names[n] for n in two], 100 * leads[two].sum() / leads.sum()


def _features(norms: str | None) -> str:
    return "model-labelled features" if norms is None else "the given norms"


def _near(quantity: str, published: float, values: Any, precision: float, source: str) -> Finding:
    """Test one published draw against our mean: to its printed precision, or two of our SDs."""
    tolerance = max(precision, 2 * np.std(values, ddof=1) if len(values) > 1 else 0)
    return Finding.within(quantity, published, mean_of(values), tolerance, source=source)


def _above(quantity: str, claim: str, values: Any, level: float, source: str) -> Finding:
    """Test that the whole 95% interval of a mean lies above a level."""
    mean = mean_of(values)
    agrees = (mean.interval or [mean.value])[0] > level
    return Finding.judged(quantity, claim, mean, f"interval above {level:g}", agrees, source=source)


def _group_means(shared: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    others = np.where(np.eye(len(shared)), np.nan, shared)
    return np.array([[np.nanmean(others[np.ix_(a, b)]) for b in groups] for a in groups])


def _table(axes: Any, values: np.ndarray, rows: Any, columns: Any, title: str) -> None:
    axes.imshow(values, cmap="Blues", vmin=0, vmax=1.5 * values.max())
    for (row, column), value in np.ndenumerate(values):
        axes.text(column, row, f"{value:.1f}", ha="center", va="center", fontsize=9)
    axes.set_xticks(range(len(columns)), columns, rotation=30)
    axes.set_yticks(range(len(rows)), rows)
    axes.set_title(title)
