"""The reader's answers to questions that people wrote, or were asked."""

from functools import partial
from pathlib import Path

import numpy as np

from nengo_parsing.inputs.tables import read_table
from nengo_parsing.output import new_figure
from nengo_parsing.questions.examination import MEMORIES
from nengo_parsing.questions.items import is_correct
from nengo_parsing.reader import Reader
from nengo_parsing.reproduce.estimates import mean_of, percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_REAL, _COMPREHENSION = "who-did-what.tsv", "comprehension.tsv"
_FLOORS = {"stp": 75, "vsa": 64, "phase": 40}  # percent; the nearest noun gets 64
_EVERY = {"stp": 1, "vsa": 20, "phase": 20}  # the slow memories get a sample of the questions
_LENGTHS = (0, 15, 25, 35, 1000)  # tokens
_N_PARTICIPANTS = 4
_PLAIN = ("nonGP_prob", "nps_nongp", "reduced_relative_nongp")
# The hard condition, the easy one, and people's percentages in them.
_CONTRASTS = {
    "embedding": ("double_center_embedded", "baseline_embedded", 43, 70),
    "alike_nouns": ("interference", "no_interference", 32, 71),
    "reduced_relative": ("reduced_relative_gp", "reduced_relative_nongp", 43, 66),
}
Item = tuple[str, str, str]  # a sentence, a question and the answer


def _marks(run: Run, task: tuple[str, int | None, list[Item]]) -> np.ndarray:
    """Ask one network some questions, and tell which of its responses are correct."""
    memory, participant, items = task
    backend = "event" if memory == "phase" else run.backend
    options = {"seed": run.seed, "participant": participant, "backend": backend}
    with Reader(memory=memory, count_spikes=False, **options) as reader:  # type: ignore[arg-type]
        sentence = reader.weights.tokenizer.sentence
        said = (reader.ask([sentence(text)], asked).response for text, asked, _ in items)
        return np.array([bool(is_correct(r, item[2])) for r, item in zip(said, items, strict=True)])


@experiment("questions-real", "Roit et al. 2020, the QA-SRL Gold Standard", needs=_REAL)
def real_sentences(run: Run) -> Outcome:
    """Who did what in real sentences, by each memory, and against the sentence's length."""
    names = ["sentence", "question", "accepted"]
    rows = [row.cells for row in read_table(run.find(_REAL) or Path(_REAL), names)]
    items = [(row["sentence"], row["question"], row["accepted"]) for row in rows]
    memories = MEMORIES[: 1 if run.small else None]
    tasks = [(memory, None, items[:: _EVERY[memory]]) for memory in memories]
    findings, figure = [], new_figure(6, 4)
    axes = figure.subplots()
    marks = run.map(partial(_marks, run.portable()), tasks)
    for (memory, _, asked), right in zip(tasks, marks, strict=True):
        share = percent_of(int(right.sum()), len(right))
        findings.append(Finding.at_least(f"{memory}_right_percent", None, share, _FLOORS[memory]))
        lengths = np.array([len(text.split()) for text, *_ in asked])
        bins = np.digitize(lengths, _LENGTHS, right=True)
        groups = [bins == number for number in np.unique(bins)]
        for own in groups:
            name = f"{memory}_right_percent_up_to_{lengths[own].max()}_tokens"
            findings.append(Finding.describe(name, percent_of(int(right[own].sum()), own.sum())))
        points = [(lengths[own].mean(), 100 * right[own].mean()) for own in groups]
        axes.plot(*np.transpose(points), "o-", label=f"{memory} (n = {len(right):,})")
    axes.set(xlabel="Tokens in the sentence", ylabel="Right answers (%)", ylim=(0, 100))
    axes.legend()
    return Outcome(findings, figure)


@experiment("questions-comprehension", "Amouyal et al. 2025", needs=_COMPREHENSION)
def comprehension(run: Run) -> Outcome:
    """Simple questions on plain sentences, and three kinds of sentence that people get wrong."""
    names = ["condition", "asks", "sentence", "question", "answer"]
    rows = [
        row.cells for row in read_table(run.find(_COMPREHENSION) or Path(_COMPREHENSION), names)
    ]

    def items(conditions: tuple[str, ...], is_simple: bool) -> list[Item]:
        own = (r for r in rows if r["condition"] in conditions)
        wanted = (r for r in own if (r["asks"] == "simple_question") == is_simple)
        return [(row["sentence"], row["question"], row["answer"]) for row in wanted]

    simple = _marks(run, ("stp", None, items(_PLAIN, True)))
    share = percent_of(int(simple.sum()), len(simple))
    findings = [Finding.at_least("simple_questions_percent", None, share, 90)]
    groups = [items((name,), False) for pair in _CONTRASTS.values() for name in pair[:2]]
    people = range(1, (1 if run.small else _N_PARTICIPANTS) + 1)
    tasks = [("stp", number, [item for group in groups for item in group]) for number in people]
    by_item = 100 * np.mean(run.map(partial(_marks, run.portable()), tasks), 0)
    parts = np.split(by_item, np.cumsum(list(map(len, groups)))[:-1])
    figure = new_figure(9, 3.5)
    panels = figure.subplots(1, len(_CONTRASTS), sharey=True)
    for (name, (*_, worse, better)), hard, easy, axes in zip(
        _CONTRASTS.items(), parts[::2], parts[1::2], panels, strict=True
    ):
        gap, about = mean_of(easy - hard), {"kind": "extension"}
        findings += [
            Finding.describe(f"{name}_hard_percent", hard.mean(), worse),
            Finding.describe(f"{name}_easy_percent", easy.mean(), better),
            Finding.judged(f"{name}_gap", better - worse, gap, "> 0", gap.value > 0, **about),
        ]
        axes.bar([-0.2, 0.8], [worse, better], 0.4, color="0.5", label="People")
        axes.bar([0.2, 1.2], [hard.mean(), easy.mean()], 0.4, label="Reader")
        axes.set_xticks([0, 1], ["Hard", "Easy"])
        axes.set(title=name.replace("_", " ").capitalize(), ylim=(0, 105))
    panels[0].set_ylabel("Right answers (%)")
    figure.legend(handles=panels[0].containers, loc="outside right upper")
    return Outcome(findings, figure)
