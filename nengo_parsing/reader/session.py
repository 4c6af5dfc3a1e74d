"""Runs the reader's network through one sentence after another, and listens to it."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import nengo
import numpy as np

from custom_neurons import Snapshots
from custom_neurons.flif import CYCLE
from nengo_parsing.backends import make_simulator, spike_counts, spike_events, standalone
from nengo_parsing.reader.asking import n_patterns
from nengo_parsing.reader.network import CARRIED, ReaderNetwork, Shown
from nengo_parsing.reader.participants import Person
from nengo_parsing.reader.readout import Spikes, surprisal_of
from nengo_parsing.reader.rules import LAG, ROOT
from nengo_parsing.reader.signals import Signals
from nengo_parsing.reader.weights import UNKNOWN

_PATIENCE = 1000  # cycles; the longest wait for each token
# The cycles to run at once, for each token and at most. On Nengo an idle one costs as much as any.
_STRETCHES = {"event": (160, 8192), "nengo": (32, 1024)}
Charge = dict[nengo.Ensemble, np.ndarray]


class Session:
    """A simulator with the read-out's probes, which hold only a stretch of cycles at a time.

    Attributes
    ----------
    heard : dict
        The spikes of the network's outputs, during the last sentence.
    expectations : list
        The surprisal of each of its tokens, and the word that was expected.
    everything : list
        A subnet's name and a probe for each ensemble, once `open` was asked for them.
    """

    def __init__(self, network: ReaderNetwork, backend: str, period: float) -> None:
        self._network, self._backend, self._period = network, backend, period
        self.person = Person(0, {})
        with network:
            self._outputs = {name: nengo.Probe(part) for name, part in network.outputs.items()}
            if network.primed is not None:
                self._priming = Snapshots(network.primed.ensemble, network.attend)
        self.everything: list[tuple[str, nengo.Probe]] = []
        self.sim: Any = None
        self._most_joined = 1

    @standalone()
    def open(self, probe_all: bool) -> None:
        """Build the simulator, unless there is one with the probes that are needed."""
        if probe_all and not self.everything:
            self.close()
            with self._network:
                for name, ensembles in self._network.subnets.items():
                    self.everything += [(name, nengo.Probe(part.neurons)) for part in ensembles]
        if self.sim is None:
            self.sim = make_simulator(self._network, self._backend, dt=CYCLE)

    def close(self) -> None:
        """Release the simulator."""
        if self.sim is not None:
            self.sim.close()
        self.sim = None

    def run(
        self, tokens: Sequence[str], joined: Sequence[bool] | None, charge: Charge | None
    ) -> Iterator[int]:
        """Simulate until the last rule fires, or all stalls. Yield each stretch's first cycle.

        ``charge`` is what `charge` gave after the sentence before, if this one goes on from it.
        """
        self.open(probe_all=False)
        self._network.show(tokens, joined, charge is not None, self._period)
        sim, n_shown = self.sim, len(tokens) + LAG + 1
        self._reset()
        for ensemble, activation in (charge or {}).items():
            sim.signals[self._signal(ensemble, "activation")] = activation
        self._most_joined = max(_longest_word(joined), self._most_joined if charge else 1)
        self.heard: dict[str, Spikes] = {}
        self.expectations: list[tuple[float, str]] = []
        requests: list[tuple[int, int]] = []
        while True:
            start = self._advance(n_shown - len(requests))
            requests, rules = self.heard["request"].volleys(), self.heard["rules"].volleys()
            if self._network.primed is not None:
                self._note_expectations([cycle for cycle, _ in requests[: len(tokens) + 1]])
            yield start
            sim.clear_probes()
            moves = [self._network.weights.rules[rule][0] for _, rule in rules]
            latest = _last_progress(requests[:n_shown], rules)
            is_done = ROOT in moves or len(moves) >= 2 * len(tokens)
            if is_done or sim.n_steps > latest + _PATIENCE * self._most_joined + self._period:
                return

    def ask(self, passage: Sequence[Shown], question: Shown) -> Iterator[int]:
        """Simulate until the response, or until all stalls. Yield each stretch's first cycle."""
        self.open(probe_all=False)
        self._network.show_passage(passage, question)
        sim, n_shown, self.heard = self.sim, n_patterns([*passage, question]), {}
        self._reset()
        patience = _PATIENCE * max(_longest_word(joined) for _, joined in (*passage, question))
        n_asked = latest = 0
        while sim.n_steps <= latest + patience:
            yield self._advance(n_shown - n_asked)
            sim.clear_probes()
            if self._network.primed is not None:
                self._priming.taken.clear()  # no surprisal is read from a passage
            requests, rules = (self.heard[name].volleys() for name in ("request", "rules"))
            if len(self.heard["responded"].cycles) or len(rules) > 2 * n_shown:
                return
            n_asked = len(requests)
            latest = _last_progress(requests[:n_shown], rules)

    def count(self, stretches: Iterator[int]) -> Signals:
        """Go through a `run`, and count each subnet's spikes in each cycle."""
        self.open(probe_all=True)
        subnets, sim = self._network.subnets, self.sim
        parts: dict[str, list[np.ndarray]] = {name: [] for name in subnets}
        for start in stretches:
            for own in parts.values():
                own.append(np.zeros(sim.n_steps - start, int))
            for name, probe in self.everything:
                parts[name][-1] += spike_counts(sim, probe)
        sizes = {name: sum(part.n_neurons for part in own) for name, own in subnets.items()}
        return Signals({name: np.hstack(own) for name, own in parts.items()}, sizes)

    def finish(self, stretches: Iterator[int]) -> None:
        """Go through what is left of a `run` or an `ask`."""
        for _ in stretches:
            pass

    def charge(self) -> Charge:
        """Return what the expectation's neurons hold, now that a sentence is over."""
        parts = (part for name in CARRIED for part in self._network.subnets.get(name, ()))
        stores = (part for part in parts if part.neuron_type.decay == 1)
        return {part: self.sim.signals[self._signal(part, "activation")].copy() for part in stores}

    def _reset(self) -> None:
        self.sim.reset(self.person.seed)
        for ensemble, extra in self.person.thresholds.items():
            # Fatigue that never recovers is a higher threshold.
            signal = self._signal(ensemble, "fatigue")
            self.sim.signals[signal] = signal.initial_value + extra

    def _advance(self, n_left: int) -> int:
        """Run for about as long as some patterns take, and listen. Return the first cycle."""
        start, (each, most) = self.sim.n_steps, _STRETCHES[self._backend]
        self.sim.run_steps(min(each * max(n_left - LAG, 1), most))
        for name, probe in self._outputs.items():
            new = spike_events(self.sim, probe)
            self.heard[name] = Spikes(*map(np.append, self.heard[name], new) if start else new)
        return start

    def _note_expectations(self, requests: list[int]) -> None:
        """Read each token's surprisal from the priming as it stood when it was attended to."""
        weights, taken = self._network.weights.expectation, self._priming.taken
        assert weights is not None
        is_dead = np.isinf(self._signal(self._priming.target, "fatigue").initial_value)
        dead, (cycles, words) = np.flatnonzero(is_dead), self.heard["word"]
        for asked, over in pairwise(requests[len(self.expectations) :]):
            place = cycles.searchsorted(asked)
            is_found = place < len(words) and cycles[place] < over  # unless its neuron is dead
            due = [taken.pop(cycle) for cycle in list(taken) if cycle < over]
            priming = due[0] if due else np.zeros(len(is_dead))
            if len(dead):  # which never fire, and so keep all that they were ever given
                priming[dead] = priming[~is_dead].min(initial=0)
            word = words[place] if is_found else UNKNOWN
            self.expectations.append(surprisal_of(word, priming, weights))

    def _signal(self, ensemble: nengo.Ensemble, name: str) -> Any:
        return self.sim.model.sig[ensemble.neurons][name]


def _last_progress(requests: list[tuple[int, int]], rules: list[tuple[int, int]]) -> int:
    """The cycle in which a token was last asked for, or a rule fired."""
    return max((cycle for cycle, _ in requests[-1:] + rules[-1:]), default=0)


def _longest_word(joined: Sequence[bool] | None) -> int:
    """Count the tokens of the longest displayed word, which holds up the next ones for long."""
    runs = (len(list(run)) + 1 for is_joined, run in groupby(joined or ()) if is_joined)
    return max(runs, default=1)
