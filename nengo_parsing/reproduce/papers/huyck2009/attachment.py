"""PP attachment in neurons, on the cases of Ratnaparkhi, Reynar and Roukos (1994)."""

import os
from pathlib import Path

import numpy as np

from nengo_parsing.cabot import Case, attach
from nengo_parsing.cabot.cases import read_cases
from nengo_parsing.cabot.learning import METHODS
from nengo_parsing.output import new_figure, say
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_VARIABLE = "NENGO_PARSING_PPATTACH"
_LABELS = {
    "regression": "logistic regression copied into synapses",
    "synapses": "learned in synapses",
}


def _corpus_folder() -> Path | None:
    if os.environ.get(_VARIABLE):
        return Path(os.environ[_VARIABLE])
    import nltk.data

    folders = (Path(root, "corpora", "ppattach") for root in nltk.data.path)
    return next((folder for folder in folders if (folder / "devset").is_file()), None)


def _invented(count: int, seed: int) -> list[Case]:
    """Cases in which each word leans one way or the other, differently for each preposition."""
    rng = np.random.default_rng(seed)
    leanings = rng.normal(size=(4, 3, 20))
    cases = []
    for number in range(count):
        prep, words = rng.integers(4), rng.integers(20, size=3)
        label = "V" if leanings[prep, range(3), words].sum() > 0 else "N"
        verb, host, noun = (f"w{word}" for word in words)
        cases.append(Case(str(number), verb, host, f"p{prep}", noun, label))
    return cases


@experiment("cabot-attachment", "Huyck 2009, section 'PP-attachment'")
def attachment(run: Run) -> Outcome:
    """Attachment on newspaper text (or on invented cases), and its distance from back-off."""
    folder = None if run.small else _corpus_folder()
    if folder is None:
        if not run.small:
            say(
                "The ppattach corpus was not found, so the cases are invented; "
                f"run 'python -m nltk.downloader ppattach', or set {_VARIABLE}"
            )
        invented, name = _invented(1200 if run.small else 3300, run.seed), "invented"
        training, asked = invented[:-200], invented[-200:]
    else:
        training, asked = read_cases(folder / "training"), read_cases(folder / "devset")
        name = "devset"
    figure = new_figure(8, 4)
    axes = figure.subplots()
    right: dict[str, np.ndarray] = {}
    for method in METHODS:
        result = attach(asked, training, backend=run.backend, sweep=run.sweep, learning=method)
        for label, answers in {_LABELS[method]: result.attachments, **result.baselines}.items():
            right[label] = np.array(
                [a == c.label for a, c in zip(answers, asked, strict=True)], int
            )
    scores = {label: percent_of(own.sum(), len(asked)) for label, own in right.items()}
    floors = {_LABELS["regression"]: 83.0, _LABELS["synapses"]: scores["preposition only"].value}
    findings = [
        Finding.at_least(f"{name}, % right: {label}", None, score, round(floors[label], 1))
        if label in floors
        else Finding.describe(f"{name}, % right: {label}", score)
        for label, score in scores.items()
    ]
    for label in _LABELS.values():
        lead = mean_of(100 * (right[label] - right["back-off"]))  # paired, case by case
        findings.append(Finding.describe(f"{name}, points above back-off: {label}", lead))
    axes.bar_label(axes.barh(list(scores), [each.value for each in scores.values()]), fmt="%.1f")
    axes.set(xlabel=f"Right, of {len(asked):,} cases (%)", xlim=(0, 100))
    axes.invert_yaxis()
    return Outcome(findings, figure)
