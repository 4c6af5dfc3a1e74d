"""The layers that sum up the text so far, and prime the next word."""

import numpy as np

from nengo_parsing.reader.circuit import THETA, UNIT, Cells, Circuit
from nengo_parsing.reader.constants import Shares
from nengo_parsing.reader.lexicon import Lexicon
from nengo_parsing.reader.parts import learned, recall
from nengo_parsing.reader.weights import LEVELS, Expectation, Layer

_SUBNET = "expectation"
_HALF = round(0.7 * THETA)  # two such inputs make a neuron fire
_LAST_CYCLE = 12


class ExpectationSystem:
    """Takes in each word that ignites, and then primes the lexicon. ``done`` fires as it does.

    Two banks of one-bit latches hold the context. Each latch takes its candidate if its gate
    fires, and otherwise keeps its state. The other layers have `LEVELS` neurons for each unit,
    which differ only in their thresholds. They also hear the parser's ``context``, whose cycle is
    counted from the ignition.
    """

    def __init__(
        self,
        circuit: Circuit,
        weights: Expectation,
        lexicon: Lexicon,
        context: Cells,
        lesions: Shares,
    ) -> None:
        self._circuit, self._layers, self._lesions = circuit, weights.layers, lesions
        self._clock = clock = circuit.clock(lexicon.ignited, _LAST_CYCLE)
        is_on = (weights.codes[:, :, None] > np.arange(LEVELS)).reshape(len(weights.codes), -1)
        code = circuit.cells(_SUBNET, is_on.shape[1], 1).at(3)
        circuit.drive(lexicon.attended, code, np.where(is_on, np.int16(_HALF), np.int16(-_HALF)))
        circuit.drive(clock[2], code, _HALF)
        before = recall(circuit, _SUBNET, code, clock[0], copies=1)

        near = self._latches("near", [code, before])
        code, before = self._held(code, near), self._held(before, near)
        phrase = self._layer("phrase", [code, before], near)
        far = self._latches("far", [phrase])
        phrase = self._held(phrase, far)
        # The context fires at a blank too, when nothing may be primed.
        syntax = circuit.cells(_SUBNET, len(context), 1).at(far.when)
        circuit.lanes(self._held(context, clock[far.when - 1]), syntax, _HALF)
        circuit.drive(clock[far.when - 1], syntax, _HALF)
        circuit.silence([syntax], lesions["syntax"])
        gist = self._layer("gist", [phrase], far, syntax)
        prime = self._layer("prime", [self._held(phrase, gist), gist, self._held(code, gist)])
        self.done = clock[_LAST_CYCLE]
        lexicon.prime(prime, self.done, lesions)

    def _layer(self, name: str, counts: list[Cells], *bits: Cells) -> Cells:
        """Add a layer. Its file has a row for each source unit, and a bias for each level."""
        weights, bias = self._layers[name]
        n_counts, cycle = sum(map(len, counts)) // LEVELS, counts[0].when
        rows = np.vstack([np.repeat(weights[:n_counts], LEVELS, axis=0), weights[n_counts:]])
        layer = Layer(np.repeat(rows, len(bias), axis=1), bias.T.ravel())
        units = self._circuit.cells(_SUBNET, bias.size, 1, UNIT).at(cycle + 1)
        learned(self._circuit, layer, [*counts, *bits], self._clock[cycle], units)
        return units

    def _latches(self, name: str, sources: list[Cells]) -> Cells:
        circuit, units = self._circuit, self._layer(name, sources)
        size = len(units) // 2
        gates, candidates = units.split(size)
        taken, kept = (circuit.cells(_SUBNET, size, 1) for _ in range(2))
        state = circuit.cells(_SUBNET, size, 1).at(units.when + 2)
        old = recall(circuit, _SUBNET, state, self._clock[units.when - 3], copies=1)
        for source, target, weight in [
            (gates, taken, _HALF),
            (candidates, taken, _HALF),
            (old, kept, 2 * _HALF),
            (gates, kept, -2 * _HALF),
            (taken, state, 2 * _HALF),
            (kept, state, 2 * _HALF),
        ]:
            circuit.lanes(source, target, weight)
        circuit.silence([state], self._lesions["context"])
        return state

    def _held(self, source: Cells, other: Cells) -> Cells:
        """Relay a volley until it falls in the same cycle as another."""
        while source.when < other.when:
            is_last = source.when + 1 == other.when  # a second copy would double a matrix
            source = self._circuit.relay(_SUBNET, source, copies=1 if is_last else 2)
        return source
