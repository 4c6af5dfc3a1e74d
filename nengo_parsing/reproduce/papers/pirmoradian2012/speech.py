"""Two questions that Pirmoradian (2012) asks of a network's speech, in sections 4.5 and 4.5.1."""

import numpy as np

from nengo_parsing import bliss
from nengo_parsing.bliss.measures.information import LABELS
from nengo_parsing.output import new_figure
from nengo_parsing.reproduce.estimates import mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.pirmoradian2012.talks import (
    GRAMMARS,
    Talk,
    percent,
    talk,
    talk_after,
)
from nengo_parsing.reproduce.papers.pirmoradian2012.trials import fresh_seeds, over_seeds

_SOURCE = "an extension of Pirmoradian 2012, section 4.5.1"
_PAIRS = {
    "no word in common": ("gender.cfg", "object-agreement.cfg"),
    "some words in common": ("distant-agreement.cfg", "tag-questions.cfg"),
    "content words in common": ("bilingual/prepositions.cfg", "bilingual/postpositions.cfg"),
}
_LONG = 7  # words; the thesis measures only such sentences
_N_SAMPLES = 20


@experiment("potts-bilingual", _SOURCE)
def bilingual(run: Run) -> Outcome:
    """One network hears two small languages in random order. Does a sentence keep to one?"""
    size = {"n": 200, "seconds": 12.0} if run.small else {"n": 1500, "seconds": 60.0}
    pairs = dict(list(_PAIRS.items())[: 1 if run.small else None])
    runs = over_seeds(run, _two, {name: {"pair": pair, **size} for name, pair in pairs.items()}, 2)
    figure, findings = new_figure(9, 3), []
    axes = figure.subplots()
    for row, (name, talks) in enumerate(runs.items()):
        said = [text for own in talks for text in own.said]
        grammars = [bliss.load_grammar(GRAMMARS / file) for file in pairs[name]]
        first, second = ([bool(text) and g.accepts(text) for text in said] for g in grammars)
        one, other = ({w for c in grammar.categories for w in c.tokens} for grammar in grammars)
        mixed = [not (set(text.split()) <= one or set(text.split()) <= other) for text in said]
        right = percent(np.logical_or(first, second).tolist())
        findings += [
            Finding.at_least(f"{name}: % grammatical in one language", None, right, 70),
            Finding.describe(f"{name}: % in the first language", percent(first)),
            Finding.describe(f"{name}: % with words of both", percent(mixed)),
        ]
        shares = [percent(first).value, right.value - percent(first).value, percent(mixed).value]
        shares.append(100 - sum(shares))
        labels = "the first language", "the second", "words of both", "other errors"
        for part, (label, share) in enumerate(zip(labels, shares, strict=True)):
            left, shown = sum(shares[:part]), None if row else label
            axes.barh(name, share, left=left, color=f"C{part}", label=shown)
        axes.plot(right.interval or (0, 0), [row, row], "k")
    axes.set(
        xlabel="% of the sentences said, with the 95% interval of the grammatical", xlim=(0, 100)
    )
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=4)
    return Outcome(findings, figure)


def _two(backend: str, seed: int, pair: tuple[str, str], n: int, seconds: float) -> Talk:
    texts = [
        text
        for file in pair
        for text in bliss.generate(n, grammar=GRAMMARS / file, seed=seed, max_words=100)
    ]
    return talk_after(
        np.random.default_rng(seed).permutation(texts).tolist(), backend, seed, seconds
    )


@experiment("potts-information", _SOURCE)
def information(run: Run) -> Outcome:
    """BLISS's information measures of the network's own speech, beside equal samples of BLISS."""
    size = {"n": 40, "seconds": 12.0} if run.small else {"n": 20_000, "seconds": 900.0}
    speakers = {"learned": {"is_wired": False, **size}, "fluent": {"is_wired": True, **size}}
    figure, findings = new_figure(11, 4), []
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (name, (said,)) in zip(
        panels, over_seeds(run, _said, speakers, 1).items(), strict=True
    ):
        long = [text for text in said if len(text.split()) >= _LONG]
        findings.append(Finding.describe(f"{name}: sentences of {_LONG} words or more", len(long)))
        if not long:
            continue
        seeds = fresh_seeds(run, _N_SAMPLES)
        samples = [
            _measures(list(bliss.generate(len(long), seed=s, min_words=_LONG))) for s in seeds
        ]
        rows = {"speech": _measures(long), "BLISS": np.mean(samples, axis=0)}
        rows["the speech, shuffled"] = _measures(_shuffled(long, run.seed))
        for number, label in enumerate(LABELS.values()):
            ours, _, chance = (float(row[number]) for row in rows.values())
            findings += [
                Finding.describe(f"{name}: {label}", ours, n=len(long)),
                Finding.describe(
                    f"{name}: {label} in BLISS", mean_of(np.array(samples)[:, number])
                ),
                Finding.describe(f"{name}: {label}, shuffled", chance),
            ]
        for shift, (label, row) in enumerate(rows.items(), -1):
            axes.bar(np.arange(len(row)) + 0.27 * shift, row, 0.27, label=label)
        places, ends = np.arange(len(LABELS)), [np.min(samples, axis=0), np.max(samples, axis=0)]
        axes.plot([places, places], ends, "k")  # the range of the samples
        axes.set_xticks(range(len(LABELS)), list(LABELS.values()), rotation=30, ha="right")
        axes.set(title=f"{name} speaker, {len(long)} long sentences", ylabel="bits")
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return Outcome(findings, figure)


def _said(backend: str, seed: int, is_wired: bool, n: int, seconds: float) -> list[str]:
    from nengo_parsing.potts import speak

    if is_wired:
        return speak(seconds=seconds, seed=seed, backend=backend).sentences
    return talk(backend, seed, n, seconds).said


def _measures(sentences: list[str]) -> np.ndarray:
    """Counts of so few sentences overstate information, so only equal samples can be compared."""
    found = bliss.stats(sentences).information
    return np.array([getattr(found, name) or 0.0 for name in LABELS])


def _shuffled(sentences: list[str], seed: int) -> list[str]:
    words = iter(np.random.default_rng(seed).permutation(" ".join(sentences).split()).tolist())
    return [" ".join(next(words) for _ in text.split()) for text in sentences]
