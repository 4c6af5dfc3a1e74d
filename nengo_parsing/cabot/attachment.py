"""Prepositional phrase attachment on real text, decided by which assembly ignites."""

import html
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import nengo
import numpy as np

from custom_neurons import StateReset
from custom_neurons.flif import CYCLE
from nengo_parsing.assemblies import Circuit, CircuitNetwork, Unit
from nengo_parsing.backends import make_simulator, spike_times, standalone
from nengo_parsing.cabot.cases import Case, by_back_off, by_preposition, read_cases
from nengo_parsing.cabot.learning import UNSEEN, Encoder, learn_preferences
from nengo_parsing.cabot.preferences import Preference, wire_preferences
from nengo_parsing.cabot.subnets import SEMANTICS, SUBNETS
from nengo_parsing.cabot.wordnet import wordnet_or_notice
from nengo_parsing.inputs.text import PathLike, encoded
from nengo_parsing.output import literal, new_figure, track
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


CASE_CYCLES = 13
_DEFAULT, _DEFAULT_CYCLES = "default", 12
Feature = tuple[str, str]  # role and name


class AttachmentNetwork(CircuitNetwork):
    """An assembly for each feature that the preferences read, and the two preference subnets.

    Attributes
    ----------
    decisions
        A probe on a neuron of each of the assemblies ``V`` and ``N``, and of the default rule,
        which gathers input slowly and fires if neither has ignited.
    """

    def __init__(
        self, preferences: Sequence[Preference], lesions: Collection[str] = (), **kwargs: Any
    ) -> None:
        circuit = Circuit(SUBNETS)
        read = [("noun", "noun"), *(("prep", preference.prep) for preference in preferences)]
        read += [feature for preference in preferences for feature in preference.weights]
        banks: dict[str, dict[str, Unit]] = {role: {} for role in SEMANTICS}
        for role, name in dict.fromkeys(read):
            banks[role][name] = circuit.assembly(SEMANTICS[role], f"{role} {name}")
        asking = circuit.assembly("Bar One", "deciding")
        decisions = wire_preferences(circuit, banks, preferences, asking, [asking])
        default, flif = circuit.pool("Rule Two", "NP → NP PP"), SUBNETS["Rule Two"]
        gathered = (1 - flif.decay ** (0.5 - _DEFAULT_CYCLES)) / (1 - 1 / flif.decay)
        circuit.excite(asking, default, flif.threshold / gathered)
        circuit.extinguish(decisions.values(), default)
        decisions[_DEFAULT] = default
        super().__init__(circuit, lesions=lesions, **kwargs)
        self._channels = {
            role: {name: channel for channel, name in enumerate(bank)}
            for role, bank in banks.items()
        }
        self._cues = {
            role: self.stimulus(list(bank.values())) for role, bank in banks.items() if bank
        }
        self._ask = self.stimulus([asking])
        with self:
            self._silence = StateReset(self.subnets.values())
            self.decisions = {
                side: nengo.Probe(self.subnets[unit.subnet].neurons[unit.start : unit.start + 1])
                for side, unit in decisions.items()
            }

    def show(self, cases: Iterable[tuple[str, Iterable[Feature]]]) -> None:
        """From time 0, ignite the preposition and the features of each case in turn."""
        for control in self._silence, self._ask, *self._cues.values():
            control.clear()
        for number, (prep, features) in enumerate(cases):
            start = number * CASE_CYCLES * CYCLE
            self._silence.schedule(start)
            self._ask.schedule(start)
            known = prep if prep in self._channels["prep"] else UNSEEN
            shown = [("prep", known), ("noun", "noun"), *features]
            for role, cue in self._cues.items():
                channels = self._channels[role]
                lit = [channels[name] for its, name in shown if its == role and name in channels]
                cue.schedule(start, channels=lit)


_BATCH = 100
_ORIGINS = {
    "regression": "a logistic regression, fitted outside the network",
    "synapses": "learned in synapses",
}
Shown = tuple[str, list[Feature]]


class Decision(NamedTuple):
    """``V`` or ``N``, and the seconds until its assembly ignited.

    The time is None if the default rule gave ``N``. If nothing fired the attachment is ``?``.
    """

    attachment: str
    time: float | None


@dataclass(frozen=True, repr=False)
class AttachmentResult:
    """Where each prepositional phrase was attached, by the network and by two baselines.

    Attributes
    ----------
    cases, decisions
        The cases that were asked, and the network's `Decision` on each.
    baselines
        The answers of the preposition alone, and of back-off on raw words.
    n_neurons, learning
        The network's size, and where its weights came from: ``regression`` or ``synapses``.
    """

    cases: list[Case]
    decisions: list[Decision]
    baselines: dict[str, list[str]]
    n_neurons: int
    learning: str = "regression"

    @property
    def attachments(self) -> list[str]:
        """``V`` or ``N`` for each case."""
        return [decision.attachment for decision in self.decisions]

    @property
    def accuracy(self) -> dict[str, float]:
        """The percentage of labelled cases that each method gets right. Empty without labels."""
        labelled = [(at, case.label) for at, case in enumerate(self.cases) if case.label]
        return {
            method: 100 * sum(answers[at] == label for at, label in labelled) / len(labelled)
            for method, answers in {"neurons": self.attachments, **self.baselines}.items()
            if labelled
        }

    def plot(self) -> "Figure":
        """Draw the decisions for the commonest prepositions, and any accuracies."""
        figure = new_figure(9, 4)
        panels = figure.subplots(1, 2 if self.accuracy else 1, squeeze=False)[0]
        preps = [case.prep.casefold() for case in self.cases]
        commonest = [prep for prep, _ in Counter(preps).most_common(10)]
        counts = Counter(zip(preps, self.attachments, strict=True))
        places = np.arange(len(commonest))
        for side, shift in ("V", -0.2), ("N", 0.2):
            heights = [counts[prep, side] for prep in commonest]
            panels[0].bar(places + shift, heights, 0.4, label=f"PP to {side}P")
        panels[0].set_xticks(places, [literal(prep[:12]) for prep in commonest])
        panels[0].set(ylabel="Decisions")
        panels[0].legend()
        if accuracy := self.accuracy:
            panels[1].bar_label(panels[1].bar(list(accuracy), list(accuracy.values())), fmt="%.1f")
            panels[1].set(ylabel="Right (%)", ylim=(0, 105))
            panels[1].set_title(f"Weights: {_ORIGINS[self.learning]}", fontsize=10)
        return figure

    def __repr__(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self._rows())

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(a)}</th><td>{b}</td></tr>" for a, b in self._rows())
        return f"<table>{''.join(rows)}</table>"

    def _rows(self) -> list[tuple[str, str]]:
        defaults = self.decisions.count(Decision("N", None))
        scores = [(method, f"{score:.1f}% right") for method, score in self.accuracy.items()]
        counts = [("cases", str(len(self.cases))), ("by default", str(defaults))]
        return [*counts, ("weights", _ORIGINS[self.learning]), *scores]


@standalone()
def attach(
    cases: PathLike | Sequence[Case],
    train: PathLike | Sequence[Case],
    wordnet: PathLike | None = None,
    backend: str = "event",
    lesions: Collection[str] = (),
    sweep: Sweep | None = None,
    *,
    learning: str = "regression",
    encoding: str | None = None,
    earlier: Sequence[Decision] = (),
    on_decision: Callable[[Case, Decision], None] | None = None,
) -> AttachmentResult:
    """Learn preferences from ``train``, and let the network decide ``cases``.

    Parameters
    ----------
    cases, train
        Files of ``[id] verb noun prep noun [V|N]``, or `Case` objects. The labels of ``cases`` are
        only scored.
    wordnet
        Its folder. By default it is looked for, and without it words have no hierarchy.
    backend
        The simulator: ``event`` or ``nengo``.
    lesions
        Subnets whose synapses are cut.
    sweep
        Workers to share the cases.
    learning
        ``regression``: a logistic regression is fitted by SciPy and copied into the synapses.
        ``synapses``: neurons learn the weights, which is slower and less accurate.
    encoding
        That of the files, if it is not UTF-8.
    earlier
        The decisions on the first cases, from a run that was stopped.
    on_decision
        Called with each further case and its decision, as soon as that is made.
    """
    asked = _loaded(encoded(cases, encoding), labelled=False)
    training = _loaded(encoded(train, encoding), labelled=True)
    encoder = Encoder(wordnet_or_notice(wordnet))
    preferences = learn_preferences(training, encoder, learning, backend)
    shown = [
        (case.prep.casefold(), [(role, name) for role, name, _ in encoder.of_case(case)])
        for case in asked
    ]
    build = partial(_simulated, preferences, backend, lesions)
    decisions, n_neurons = list(earlier), 0
    # There is always a batch, if only an empty one, to count the neurons.
    starts = range(len(decisions), max(len(shown), len(decisions) + 1), _BATCH)
    batches = (sweep or Sweep()).stream(build, _decide, (shown[at : at + _BATCH] for at in starts))
    for part, n_neurons in track(batches, "attaching", len(starts)):  # noqa: B007
        for decision in part:
            if on_decision is not None:
                on_decision(asked[len(decisions)], decision)
            decisions.append(decision)
    baselines = {
        "preposition only": by_preposition(training, asked),
        "back-off": by_back_off(training, asked),
    }
    return AttachmentResult(asked, decisions, baselines, n_neurons, learning)


def _loaded(given: PathLike | Sequence[Case], labelled: bool) -> list[Case]:
    return read_cases(given, labelled) if isinstance(given, str | os.PathLike) else list(given)


@contextmanager
def _simulated(
    preferences: list[Preference], backend: str, lesions: Collection[str]
) -> Iterator[tuple[AttachmentNetwork, Any]]:
    network = AttachmentNetwork(preferences, lesions, seed=0)
    with make_simulator(network, backend, dt=CYCLE) as sim:
        yield network, sim


def _decide(built: tuple[AttachmentNetwork, Any], batch: list[Shown]) -> tuple[list[Decision], int]:
    network, sim = built
    if not batch:
        return [], network.n_neurons
    network.show(batch)
    sim.reset()
    sim.run_steps(len(batch) * CASE_CYCLES)
    spikes = {side: spike_times(sim, probe)[0] for side, probe in network.decisions.items()}
    return _read_out(spikes, len(batch)), network.n_neurons


def _read_out(spikes: dict[str, np.ndarray], n_cases: int) -> list[Decision]:
    first: dict[int, Decision] = {}
    for time, side in sorted((time, side) for side, times in spikes.items() for time in times):
        case, cycles = divmod(round(time / CYCLE) - 1, CASE_CYCLES)
        decision = (
            Decision("N", None) if side == _DEFAULT else Decision(side, round(cycles * CYCLE, 2))
        )
        first.setdefault(case, decision)
    return [first.get(case, Decision("?", None)) for case in range(n_cases)]
