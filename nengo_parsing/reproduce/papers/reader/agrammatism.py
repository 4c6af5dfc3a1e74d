"""Comprehension after a lesion, for the sentences on which agrammatic people are tested."""

from functools import partial

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_NOUNS = "teacher nurse farmer lawyer driver singer sailor painter doctor banker poet pilot"
_VERBS = "praised helped followed visited thanked blamed trusted hired warned watched"
# Each kind with the actor first is followed by its counterpart.
_KINDS = {
    "active": "The {actor} {verb} the {other}.",
    "passive": "The {other} was {verb} by the {actor}.",
    "subject_relative": "I saw the {actor} who {verb} the {other}.",
    "object_relative": "I saw the {other} who the {actor} {verb}.",
    "subject_cleft": "It was the {actor} who {verb} the {other}.",
    "object_cleft": "It was the {other} who the {actor} {verb}.",
}
_SHARES = (0, 0.25, 0.5, 0.75, 1)
_N_ITEMS = 8  # each is asked for its actor and for its object


def _marks(run: Run, share: float) -> np.ndarray:
    """For each kind and item, how many of its two questions are answered rightly."""
    n_items = 2 if run.small else _N_ITEMS
    right, lesions = np.zeros((len(_KINDS), n_items), int), {"memory": share}
    with Reader(None, run.seed, lesions=lesions, count_spikes=False, memory="stp") as reader:
        for (kind, item), _ in np.ndenumerate(right):
            rng = np.random.default_rng([run.seed, item])
            (actor, other), verb = rng.choice(_NOUNS.split(), 2, False), rng.choice(_VERBS.split())
            text = list(_KINDS.values())[kind].format(actor=actor, other=other, verb=verb)
            wanted = {f"Who {verb} someone?": actor, f"Who was {verb}?": other}
            right[kind, item] = sum(reader.ask(text, q).response == w for q, w in wanted.items())
    return right


@experiment("reader-agrammatism", "Caramazza and Zurif 1976; Grodzinsky 2000")
def agrammatism(run: Run) -> Outcome:
    """Who did what in six kinds of sentence, against the share of memory that is lost."""
    shares = _SHARES[:: 4 if run.small else 1]
    right = np.array(run.map(partial(_marks, run.portable()), shares))
    findings, n_asked = [], 2 * right.shape[2]
    for share, rows in zip(shares, right, strict=True):
        for kind, row in zip(_KINDS, rows, strict=True):
            name = f"{kind}_percent_at_{share:g}"
            findings.append(Finding.describe(name, percent_of(int(row.sum()), n_asked)))
    for number, kind in list(enumerate(_KINDS))[1::2]:
        gap = mean_of(50 * (right[1:, number - 1] - right[1:, number]).mean(0))
        findings.append(Finding.judged(f"{kind}_lost_more", None, gap, "> 0", gap.value > 0))
    figure = new_figure(10, 3.4)
    panels = figure.subplots(1, 3, sharey=True)
    for number, kind in enumerate(_KINDS):
        percents, axes = 50 * right[:, number].mean(1), panels[number // 2]
        axes.plot(shares, percents, ("o-", "s--")[number % 2], label=kind.replace("_", " "))
        axes.set(xlabel="Share of the memory lost", ylim=(-4, 104))
        axes.legend()
    panels[0].set_ylabel("Right answers (%)")
    return Outcome(findings, figure)
