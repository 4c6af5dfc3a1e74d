"""The three theories of binding, behind one parser and on the same sentences."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nengo_parsing.output import new_figure
from nengo_parsing.questions.examination import MEMORIES
from nengo_parsing.reader import Reader
from nengo_parsing.reader.memory.base import SUBNET
from nengo_parsing.reproduce.estimates import percent_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment

_NOUNS = """teacher nurse farmer lawyer driver singer sailor painter doctor banker poet pilot judge
soldier student priest actor writer dancer hunter clerk guard chef coach editor tailor miner king
queen mayor"""
_VERBS = """praised helped followed visited thanked blamed trusted hired warned watched called
attacked admired invited chased"""
_FILLER = "What a long and very cold winter!"  # eight tokens with no event
_N_ITEMS = 8
Item = tuple[str, str, str]  # a passage, a question and the answer


def _events(n_events: int, rng: np.random.Generator) -> list[tuple[str, str, str]]:
    nouns, verbs = rng.permutation(_NOUNS.split()), rng.permutation(_VERBS.split())
    return list(zip(nouns[::2], verbs[:n_events], nouns[1::2], strict=False))


def _list(n_events: int, rng: np.random.Generator, n_fillers: int = 0) -> Item:
    """Some sentences, and a question about the first."""
    events = _events(n_events, rng)
    sentences = [f"The {actor} {verb} the {thing}." for actor, verb, thing in events]
    actor, verb, _ = events[0]
    return " ".join(sentences + [_FILLER] * n_fillers), f"Who {verb} someone?", actor


def _embedded(depth: int, rng: np.random.Generator) -> Item:
    """Relative clauses inside one another, and a question about the outermost verb."""
    nouns, verbs, things = zip(*_events(depth + 1, rng), strict=True)
    subjects = " that the ".join(nouns)
    text = f"The {subjects} {' '.join(verbs[::-1])} the {things[0]}."
    return text, f"Who {verbs[0]} the {things[0]}?", nouns[0]


# For each panel: its axis, the values on it, and what makes an item for a value.
_PANELS: dict[str, tuple[str, list, Callable]] = {
    "length": ("Events in the passage", [1, 4, 8, 12], _list),
    "embedding": ("Clauses embedded", [0, 1, 2, 3], _embedded),
    "delay": ("Tokens with no event after it", [0, 80, 200], lambda n, rng: _list(1, rng, n // 8)),
    "damage": ("Neurons of the memory dead (%)", [0, 2, 5, 20], lambda _, rng: _list(2, rng)),
}


def _measure(run: Run, memory: str) -> dict:
    """Return the number of right answers at each point, and the memory's neurons and spikes."""
    n_items, found = 1 if run.small else _N_ITEMS, dict[str, list[int] | float]()

    def build(kill: float = 0) -> Reader:
        return Reader(
            None, run.seed, lesions={SUBNET: kill / 100}, count_spikes=False, memory=memory
        )

    def n_right(reader: Reader, make: Callable, value: int) -> int:
        items = (make(value, np.random.default_rng([run.seed, n])) for n in range(n_items))
        return sum(reader.ask(text, asked).response == answer for text, asked, answer in items)

    with build() as intact:
        for name, (_, values, make) in _PANELS.items():
            found[name] = counts = []
            for value in values[: 2 if run.small else None]:
                if name == "damage" and value:
                    with build(value) as damaged:
                        counts.append(n_right(damaged, make, value))
                else:
                    counts.append(n_right(intact, make, value))
        found["neurons"] = sum(part.n_neurons for part in intact.network.subnets[SUBNET])
        found["spikes"] = intact.binding_spikes(*_list(2, np.random.default_rng(run.seed))[:2])
    return found


@experiment("memory-theories", "Huyck 2007; Stewart et al. 2015; Makino 2001")
def theories(run: Run) -> Outcome:
    """Three theories of binding: accuracy against length, embedding, delay and damage, and cost."""
    memories, n_items = MEMORIES[: 1 if run.small else None], 1 if run.small else _N_ITEMS
    results = dict(zip(memories, run.map(partial(_measure, run.portable()), memories), strict=True))
    findings, figure = [], new_figure(11, 6)
    *curves, neurons, spikes = figure.subplots(2, 3).flat
    for axes, (name, (label, values, _)) in zip(curves, _PANELS.items(), strict=True):
        for (memory, found), marker in zip(results.items(), "osD", strict=False):
            shares = [percent_of(count, n_items) for count in found[name]]
            for value, share in zip(values, shares, strict=False):
                findings.append(Finding.describe(f"{memory}_{name}_{value}_percent", share))
            percents = [share.value for share in shares]
            axes.plot(
                values[: len(shares)], percents, marker=marker, fillstyle="none", label=memory
            )
        axes.set(xlabel=label, xticks=values, ylabel="Right answers (%)", ylim=(-4, 104))
    curves[0].legend()
    for axes, name, label in [
        (neurons, "neurons", "Neurons in the memory"),
        (spikes, "spikes", "Its spikes for two events and a question"),
    ]:
        costs = [found[name] for found in results.values()]
        findings += [
            Finding.describe(f"{m}_{name}", n) for m, n in zip(memories, costs, strict=True)
        ]
        bars = axes.bar(memories, costs, color=["C0", "C1", "C2"], log=True)
        axes.bar_label(bars, [f"{cost:,}" for cost in costs])
        axes.set(ylabel=label, ylim=(min(costs) / 10, max(costs) * 3))
    return Outcome(findings, figure)
