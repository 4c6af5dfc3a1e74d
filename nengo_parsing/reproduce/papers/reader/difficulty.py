"""Sentences that people find hard: the SAP benchmark (Huang et al. 2024), and centre embedding."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.inputs.tables import read_table
from nengo_parsing.inputs.text import file_error
from nengo_parsing.output import new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_FILE = "sap-items.tsv"


class _Contrast(NamedTuple):
    hard: str
    easy: str
    people: float  # milliseconds, over the critical word and the next two
    is_garden_path: bool = False


_CONTRASTS = {
    "main_verb": _Contrast("MVRR_AMB", "MVRR_UAMB", 202, True),
    "np_z": _Contrast("NPZ_AMB", "NPZ_UAMB", 150, True),
    "np_s": _Contrast("NPS_AMB", "NPS_UAMB", 64, True),
    "object_relative": _Contrast("RC_Obj", "RC_Subj", 52),
    "high_attachment": _Contrast("AttachHigh", "AttachLow", 26),
    "agreement_error": _Contrast("UNAGREE", "AGREE", 57),
}


def _effects(path: Path, reader: Reader) -> dict[str, list[float]]:
    """Return each contrast's difference in milliseconds, item by item."""
    times = {}
    for line, row in read_table(path, ["item", "condition", "critical", "sentence"]):
        words: list[Any] = reader.read_words(row["sentence"].split()).words
        if not (row["critical"].isdecimal() and 0 < int(row["critical"]) <= len(words)):
            raise file_error(path, "critical must be the place of a word, from 1", line)
        # A relative clause is measured over its three words, of which the verb is first or last.
        first = int(row["critical"]) - (3 if row["condition"] == "RC_Obj" else 1)
        times[row["condition"], row["item"]] = sum(word.time for word in words[first : first + 3])
    effects = {
        name: [
            time - times[easy, item]
            for (c, item), time in times.items()
            if c == hard and (easy, item) in times
        ]
        for name, (hard, easy, *_) in _CONTRASTS.items()
    }
    if lacking := [name for name, items in effects.items() if len(items) < 2]:
        hard, easy, *_ = _CONTRASTS[lacking[0]]
        raise file_error(path, f"two items are needed that have both {hard} and {easy}")
    return effects


def _right_trees(path: Path, reader: Reader, ending: str) -> list[bool]:
    """Tell for each item whether the late verb has its subject and its place in the tree."""
    right = []
    for _, row in read_table(path, ["condition", "critical", "sentence"]):
        if row["condition"].endswith(ending):
            words: list[Any] = reader.read_words(row["sentence"].split()).words
            kind, verb = row["condition"].removesuffix(ending), int(row["critical"])
            links = [(word.head, word.deprel.partition(":")[0]) for word in words[:verb]]
            subjects = [at for at, link in enumerate(links, 1) if link == (verb, "nsubj")]
            if kind == "MVRR":  # the first verb must modify that subject
                subjects = [at for at in subjects if (at, "acl") in links]
            right.append(bool(subjects) and links[-1][1] == ("ccomp" if kind == "NPS" else "root"))
    return right


@experiment("reader-garden-paths", "Huang et al. 2024, the SAP benchmark", needs=_FILE)
def garden_paths(run: Run) -> Outcome:
    """The cost of garden paths, relative clauses and agreement errors, beside people's."""
    effects, trees, path = [], {}, run.find(_FILE) or Path(_FILE)
    for lesions, without in ([], ""), (["reanalysis"], "_without_reanalysis"):
        with Reader(backend=run.backend, lesions=lesions, count_spikes=False) as reader:
            effects.append(_effects(path, reader))
            trees[f"garden_paths_right{without}"] = _right_trees(path, reader, "_AMB")
            trees[f"plain_versions_right{without}"] = _right_trees(path, reader, "_UAMB")
    means = [{name: mean_of(items) for name, items in found.items()} for found in effects]
    findings = []
    for name, contrast in _CONTRASTS.items():
        mean, people, about = means[0][name], contrast.people, {"kind": "extension"}
        findings.append(Finding.judged(f"{name}_ms", people, mean, "> 0", mean.value > 0, **about))
        if contrast.is_garden_path:
            findings.append(Finding.describe(f"{name}_ms_without_reanalysis", means[1][name]))
    least = min(("main_verb", "np_z", "np_s"), key=lambda name: means[0][name].value)
    findings.append(
        Finding.judged("smallest_garden_path", "np_s", least, "the same", least == "np_s", **about)
    )
    for name, right in trees.items():
        findings.append(Finding.describe(f"{name}_percent", percent_of(sum(right), len(right))))
    figure = new_figure(9, 4)
    axes, places = figure.subplots(), np.arange(len(_CONTRASTS))
    axes.bar(
        places - 0.27, [c.people for c in _CONTRASTS.values()], 0.25, color="0.5", label="People"
    )
    for shift, label, found in zip((0, 0.27), ("Reader", "Without reanalysis"), means, strict=True):
        spread = [mean.value - (mean.interval or [0])[0] for mean in found.values()]
        axes.bar(places + shift, [m.value for m in found.values()], 0.25, yerr=spread, label=label)
    axes.set_xticks(
        places,
        ["Main verb", "NP/Z", "NP/S", "Object\nrelative", "High\nattachment", "Agreement\nerror"],
    )
    axes.set_ylabel("Extra time (ms), with 95% interval over items")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.legend()
    return Outcome(findings, figure)


_NOUNS = "teacher nurse farmer lawyer driver singer sailor painter doctor banker poet pilot"
_TRANSITIVE = "praised helped followed visited thanked blamed trusted hired warned watched"
_INTRANSITIVE = "laughed arrived smiled resigned waited complained"


def _embedded(depth: int, rng: np.random.Generator) -> list[tuple[list[str], list[int]]]:
    """The same events centre-embedded and right-branching, with the head of each noun and verb."""
    nouns = rng.choice(_NOUNS.split(), depth + 1, replace=False).tolist()
    verbs = [rng.choice(_INTRANSITIVE.split()), *rng.choice(_TRANSITIVE.split(), depth, False)]
    centre = " that ".join(f"the {noun}" for noun in nouns).split() + verbs[::-1]
    in_centre = dict(zip(nouns, verbs, strict=True)) | dict(zip(verbs[1:], nouns, strict=False))
    right, in_right = ["the", nouns[-1]], {nouns[-1]: verbs[-1]}
    for level in range(depth, 0, -1):
        right += [verbs[level], "the", nouns[level - 1], "that"]
        in_right |= {nouns[level - 1]: verbs[level], verbs[level - 1]: nouns[level - 1]}
    return [
        (["The", *words[1:], "."], [words.index(heads[w]) + 1 if w in heads else -1 for w in words])
        for words, heads in ((centre, in_centre), ([*right, verbs[0]], in_right))
    ]


@experiment("reader-embedding", "Miller and Isard 1964, free recall of self-embedded sentences")
def embedding(run: Run) -> Outcome:
    """Centre embedding against right branching: how often the tree is wrong, and the time."""
    rng, depths, n_items = np.random.default_rng(run.seed), (1, 2, 3), 6 if run.small else 50
    failed, time = np.zeros((2, len(depths), n_items, 2))
    with Reader(backend=run.backend, count_spikes=False) as reader:
        for row, depth in enumerate(depths):
            for item in range(n_items):
                for kind, (words, heads) in enumerate(_embedded(depth, rng)):
                    read: list[Any] = reader.read_words([str(word) for word in words]).words
                    pairs = zip(read, heads, strict=False)
                    failed[row, item, kind] = any(0 < head != word.head for word, head in pairs)
                    time[row, item, kind] = sum(word.time for word in read)
    centre, right = (percent_of(int(n), n_items) for n in failed[1].sum(0))
    slower = mean_of(time[1, :, 0] - time[1, :, 1])
    findings = [
        Finding.describe("double_right_branching_failed_percent", right),
        Finding.judged(
            "double_centre_failed_percent", None, centre, "more", centre.value > right.value
        ),
        Finding.judged("double_centre_extra_ms", None, slower, "> 0", slower.value > 0),
    ]
    figure = new_figure(8, 3.5)
    errors, times = figure.subplots(1, 2)
    errors.plot(depths, 100 * failed.mean(1), "o-", label=["Centre-embedded", "Right-branching"])
    errors.set(xlabel="Relative clauses", ylabel="Wrong trees (%)", xticks=depths, ylim=(-3, 103))
    errors.legend()
    times.plot(depths, (time[..., 0] - time[..., 1]).mean(1), "o-", color="black")
    times.set(xlabel="Relative clauses", ylabel="Extra time if centre-embedded (ms)", xticks=depths)
    return Outcome(findings, figure)
