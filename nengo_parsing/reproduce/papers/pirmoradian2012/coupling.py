"""The two sub-networks together: Pirmoradian (2012), section 4.4.

All of it rests on our fitted factors for eq. 3.16. The thesis reads its words off the plots and
names no least overlap, so a word here is a peak of the leading curve.
"""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from nengo.dists import Choice

from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import (
    QUICK_DT,
    cue_of,
    follow,
    over_seeds,
    percentage,
)

if TYPE_CHECKING:
    from nengo_parsing.potts import Trace
    from nengo_parsing.potts.measures import Measure

_FLOOR = 0.3
_FLOORS = (0.2, 0.3, 0.4, 0.5)
_FEWEST_WORDS = 9  # a setting may not win the search by saying little


class Shown(NamedTuple):
    """A figure's strengths, and how many of its printed words match their category."""

    hetero: float
    syn_to_sem: float
    sem_to_syn: float
    matching: int
    words: int


class Pair(NamedTuple):
    """The overlaps of both sub-networks, and the lexical category of each semantic pattern."""

    semantic: "Trace"
    syntactic: "Trace"
    categories: np.ndarray


_FIGURES = {
    "4-8": Shown(0.1, 0.2, 0.0, 6, 11),
    "4-9": Shown(0.0, 0.0, 0.1, 10, 14),
    "4-10": Shown(0.0, 0.0, 0.2, 9, 12),
    "4-11": Shown(0.1, 0.1, 0.0, 13, 15),
    "4-12": Shown(0.1, 0.2, 0.0, 14, 14),
    "4-13": Shown(0.1, 0.2, 0.0, 11, 11),
    "4-14": Shown(0.0, 0.1, 0.1, 13, 14),
    "4-15": Shown(0.0, 0.2, 0.2, 16, 16),
}
_VALID = {"4-12": (10, 10), "4-13": (10, 10)}  # of the changes of category in the printed words


@experiment("potts-coupling", "Pirmoradian 2012, Figs. 4-8 to 4-15")
def coupling(run: Run) -> Outcome:
    """How far coupled sub-networks agree on a word's category, and order the words."""
    names = ["4-13", "4-15"] if run.small else list(_FIGURES)
    seconds = 2.5 if run.small else 4.5
    runs = over_seeds(run, _pair, {name: {"name": name, "seconds": seconds} for name in names}, 4)
    figure, findings = new_figure(16, 14), []
    panels = figure.subfigures(len(runs) // 2, 2, squeeze=False).flat
    for panel, (name, pairs) in zip(panels, runs.items(), strict=True):
        _draw(panel, pairs[0], _FLOOR, f"Fig. {name}")
        findings += _judge(f"Fig. {name}", name, pairs, _FLOOR)
    return Outcome(findings, figure)


@experiment("potts-coupling-search", "Pirmoradian 2012, Fig. 4-13")
def search(run: Run) -> Outcome:
    """Search what the thesis leaves open for Fig. 4-13, and measure the best on fresh seeds."""
    gains, starts = ([1.0], ["rest"]) if run.small else ([1.0, 1.7, 3.0, 5.0], ["rest", "0"])
    seconds = 2.0 if run.small else 4.5
    trial = partial(_pair, run.backend, name="4-13", seconds=seconds)
    seeds = range(run.seed, run.seed + (1 if run.small else 3))
    runs: dict[tuple[float, str], list[Pair]] = {}
    for point, pair in run.sweep.grid(trial, gain=gains, start=starts, seed=seeds):
        runs.setdefault((point["gain"], point["start"]), []).append(pair)
    scores = {
        (*setting, floor): _scores(pairs, floor)
        for setting, pairs in runs.items()
        for floor in _FLOORS
    }
    gain, start, floor = max(
        scores, key=lambda key: (scores[key][0] >= _FEWEST_WORDS, sum(scores[key][1:]))
    )
    best = {"name": "4-13", "seconds": seconds, "gain": gain, "start": start}
    (fresh,) = over_seeds(run, _pair, {"": best}, 6).values()

    figure = new_figure(14, 9)
    upper, lower = figure.subfigures(2, squeeze=False).flat
    *panels, lags = upper.subplots(1, 4)
    labels = ("words in 4.5 s", "share that match their category", "share of changes allowed")
    for n, (axes, label) in enumerate(zip(panels, labels, strict=True)):
        for colour, least in enumerate(_FLOORS):
            for first, line in zip(starts, ("o-", ":"), strict=False):
                values = [scores[each, first, least][n] for each in gains]
                name = f"peaks above {least}" if first == "rest" else None
                axes.plot(gains, values, line, color=f"C{colour}", label=name)
        axes.set(xlabel="gain of the coupling", ylabel=label)
    delays = [[_lag(pair) for pair in runs[each, "rest"]] for each in gains]
    lags.plot(gains, np.mean(delays, axis=1), "ko-")
    lags.set(xlabel="gain of the coupling", ylabel="lag of the words (s)", ylim=0)
    panels[0].legend(title="dotted: θ⁰ from 0", fontsize=8)
    left, right = lower.subfigures(1, 2, squeeze=False).flat
    _draw(left, runs[1.0, "rest"][0], _FLOOR, "as printed")
    _draw(right, fresh[0], floor, f"gain {gain:g}, on a fresh seed")

    words = mean_of([len(pair.semantic.peaks(floor)) for pair in fresh])
    strong = [
        p.overlap > 0.5 for pair in runs[1.0, "rest"] for p in pair.semantic.peaks(_FLOORS[0])
    ]
    findings = [
        Finding.describe("as printed: lag of the words (s)", mean_of(delays[0], (0, np.inf))),
        Finding.describe("as printed: % of peaks above 0.5", percent_of(sum(strong), len(strong))),
        Finding.describe("best setting", f"gain {gain:g}, θ⁰ from {start}, peaks above {floor}"),
        Finding.describe("best: lag (s)", mean_of([_lag(pair) for pair in fresh], (0, np.inf))),
        Finding.within("best: words in 4.5 s", 11, words, 2.5, kind="fitted"),
        *_judge("best", "4-13", fresh, floor),
    ]
    return Outcome(findings, figure)


def _pair(
    backend: str,
    seed: int,
    name: str,
    seconds: float,
    gain: float = 1.0,
    start: str = "rest",
) -> Pair:
    from nengo_parsing.potts import ThesisSpeaker, semantic, thesis
    from nengo_parsing.potts.readout import around
    from nengo_parsing.potts.syntactic import lexical_categories

    options: dict[str, Any] = dict(zip(Shown._fields[:3], _FIGURES[name], strict=False))
    if name == "4-8":
        options |= {"correlated": True, "norms": semantic.norms_for_experiments()}
    slowness = 1.25 if name == "4-13" else 1.0
    speaker = ThesisSpeaker(slowness=slowness, gain=gain, seed=seed, **options)
    if start == "0":
        units = thesis.units_at_pace(slowness, initial_state={"theta_0": Choice([0])})
        speaker.semantic.units.neuron_type = units
    with around(speaker) as model:
        speaker.cue(cue_of(seed))
    watched = [
        (speaker.semantic, speaker.semantic.patterns, speaker.semantic.names),
        (speaker.syntactic, speaker.syntax, speaker.syntax_names),
    ]
    words, syntax = follow(model, watched, seconds, backend, QUICK_DT)
    a_word_of = np.unique(speaker.pattern_of_word, return_index=True)[1]
    return Pair(words, syntax, lexical_categories()[a_word_of])


def _measures(pairs: list[Pair], floor: float, words_lead: bool) -> "tuple[Measure, Measure]":
    """How often the words match their category, and how often a change of category is allowed.

    A word that the syntax called up is held against the category at its start; a word that leads
    the syntax, against the category that is most active while it lasts.
    """
    from nengo_parsing.potts import measures

    found, categories = [pair.semantic.peaks(floor) for pair in pairs], pairs[0].categories
    runs = [(words, pair.syntactic) for words, pair in zip(found, pairs, strict=True)]
    said = [categories[[word.pattern for word in words]] for words in found]
    return (
        measures.matches(runs, categories, None if words_lead else 0.0),
        measures.transitions(said, measures.allowed_categories()),
    )


def _scores(pairs: list[Pair], floor: float) -> list[float]:
    words = float(np.mean([len(pair.semantic.peaks(floor)) for pair in pairs]))
    return [words, *(float(np.nan_to_num(m.value)) for m in _measures(pairs, floor, False))]


def _judge(label: str, name: str, pairs: list[Pair], floor: float) -> list[Finding]:
    """Test our shares against the 95% interval of the figure's few printed words.

    That interval is so wide that chance may lie in it, so a share must beat shuffling too.
    """
    shown = _FIGURES[name]
    matching, allowed = _measures(pairs, floor, bool(shown.sem_to_syn))
    tests = [("% of words that match their category", matching, shown[3:])]
    if name in _VALID:
        tests.append(("% of changes of category allowed", allowed, _VALID[name]))
    findings = []
    for what, measure, counts in tests:
        published = percent_of(*counts)
        low, high = np.round(published.interval or (0, 100))
        ours, chance = percentage(measure), 100 * measure.shuffled
        agrees = low <= ours.value <= high and ours.interval and ours.interval[0] > chance
        test = f"{low:g} to {high:g}, interval above the shuffled {chance:.0f}"
        about = {"source": f"Fig. {name}", "kind": "fitted"}
        findings.append(
            Finding.judged(
                f"{label}: {what}", round(published.value), ours, test, bool(agrees), **about
            )
        )
    return findings


def _lag(pair: Pair) -> float:
    """The delay at which the best noun, verb and adjective correlate most with their categories."""
    from nengo_parsing.potts.readout import SAMPLE_EVERY

    best = [pair.semantic.overlaps[:, pair.categories == n].max(axis=1) for n in range(3)]
    words, syntax = np.transpose(best), pair.syntactic.overlaps[:, :3]
    words, syntax, n = words - words.mean(axis=0), syntax - syntax.mean(axis=0), len(words)
    fits = [np.sum(words[lag:] * syntax[: n - lag]) for lag in range(min(50, n))]
    return float(np.argmax(fits) * SAMPLE_EVERY)


def _draw(panel: Any, pair: Pair, floor: float, name: str) -> None:
    from nengo_parsing.potts.readout import draw_trace

    upper, lower = panel.subplots(2, sharex=True)
    draw_trace(upper, pair.semantic, floor=floor)
    draw_trace(lower, pair.syntactic)
    lower.set_xlabel(f"{name}, time (s)")
