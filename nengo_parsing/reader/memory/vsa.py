"""Binding by superposed products in spiking populations (Stewart, Blouw and Eliasmith 2015)."""

import math

import nengo
import nengo_spa as spa
import numpy as np
from nengo.dists import Choice, Uniform

from custom_neurons.flif import CYCLE
from nengo_parsing.reader.circuit import THETA, Cells, Circuit
from nengo_parsing.reader.events.answering import N_VOLLEYS
from nengo_parsing.reader.events.registers import HALF, ROLES
from nengo_parsing.reader.memory.base import SUBNET, Memory, Ports
from nengo_parsing.reader.stems import CODE, N_REGIONS

DIMENSIONS = 256
_SEED = 0  # of the lanes' vectors
_PRODUCT_NEURONS, _STATE_NEURONS = 24, 8  # for each product, and each dimension
_FAST, _SLOW = 0.02, 0.1  # synapses, in seconds
_SETTLES = 25  # cycles from a cue until what it unbinds is read
_LEVEL = 0.45  # a lane is recalled if it has this share of a fresh binding
_OUT_OF_REACH = 2.0  # the share at which it would fire unasked
_NEGATION = 2.0  # its one lane weighs as much as a word's four
_ROOM = 0.25  # the sum is scaled down, so that many events fit a product's range
_STATE_RADIUS = 0.2


class VectorMemory(Memory):
    """One vector holds the sum of verb ⊛ role ⊛ word, over every role that was filled.

    The cue's verb unbinds all that was bound to that verb, with the other events as noise. The
    neurons do not leak, since a sentence lasts a minute of simulated time.

    Attributes
    ----------
    state : nengo_spa.State
        The vector.
    """

    shown_for, waits_for = 20, 30

    def __init__(self, circuit: Circuit, ports: Ports, retention: float, noisy: bool) -> None:
        self._retention, shown, answering = retention, ports.shown, ports.answering
        self._verb, self._cue = (circuit.relay(SUBNET, f.word.code) for f in (shown, answering.cue))
        # Only what is new is added, or a subject would be there once for each later attachment.
        self._words = circuit.cells(SUBNET, len(ROLES) * CODE + 1)
        self._read = circuit.cells("recall", len(self._words))
        *added, negation = self._words.split(*[CODE] * len(ROLES))
        for role, lanes in zip(shown.roles, added, strict=True):
            circuit.lanes(role.code, lanes, HALF)
            circuit.drive(role.new, lanes, HALF)
        circuit.lanes(shown.is_negated, negation)
        sample = circuit.delay(answering.begin, _SETTLES)
        answering.recall(self._read, circuit.any_of(sample), is_graded=True)
        levels = (np.arange(N_VOLLEYS) + 0.5) / N_VOLLEYS
        for pulse, level in (sample, _LEVEL), *zip(answering.responding, levels, strict=True):
            circuit.drive(pulse, self._read, THETA * (1 - level / _OUT_OF_REACH))

    def connect(self, circuit: Circuit) -> None:
        algebra, rng = spa.algebras.HrrAlgebra(), np.random.RandomState(_SEED)
        unitary = spa.vector_generation.UnitaryVectors(DIMENSIONS, algebra, rng=rng)
        lanes, roles = (np.array([next(unitary) for _ in range(n)]) for n in (CODE, len(ROLES)))
        words = np.array([*(algebra.bind(r, lane) for r in roles for lane in lanes), next(unitary)])
        sizes, unit = np.append(np.ones(len(words) - 1), _NEGATION)[:, None], N_REGIONS**-0.5
        with spa.Network(label="vector memory") as network:
            network.config[nengo.Ensemble].neuron_type = nengo.SpikingRectifiedLinear()
            network.config[nengo.Ensemble].intercepts = Uniform(0, 0.9)  # silent with no input
            bind = spa.Bind(DIMENSIONS, _PRODUCT_NEURONS)
            unbind = spa.Bind(DIMENSIONS, _PRODUCT_NEURONS, unbind_right=True)
            self.state = self._integrator()
        for ensemble in network.all_ensembles:
            ensemble.encoders = np.resize([[1.0], [-1.0]], (ensemble.n_neurons, 1))
        for cells, vectors, target in [
            (self._verb, lanes, bind.input_left),
            (self._words, words * sizes, bind.input_right),
            (self._cue, lanes, unbind.input_right),
        ]:
            weights = np.repeat(vectors * unit, cells.copies, axis=0).T * CYCLE / cells.copies
            nengo.Connection(circuit.neurons(cells), target, transform=weights, synapse=_FAST)
        # The product of two filtered pulses is short of their length by the time constant.
        gain = _ROOM * _SLOW / (self.shown_for * CYCLE - _FAST)
        nengo.Connection(bind.output, self.state.input, transform=gain, synapse=_SLOW)
        nengo.Connection(self.state.output, unbind.input_left, synapse=_FAST)
        self._add_reading(circuit, unbind.output, words / sizes / (_ROOM * unit), self._read)
        self.network = network

    def _integrator(self) -> spa.State:
        """Rectified linear neurons in opposite pairs carry a value exactly, so it only leaks."""
        leak = _SLOW * -math.log(_LEVEL) / (self._retention * CYCLE)
        config = nengo.Config(nengo.Connection)
        with config:
            config[nengo.Connection].solver = nengo.solvers.Lstsq(rcond=1e-6)
            state = spa.State(
                DIMENSIONS,
                subdimensions=1,
                neurons_per_dimension=_STATE_NEURONS,
                feedback=1 - leak,
                represent_cc_identity=False,
                feedback_synapse=_SLOW,
            )
        for ensemble in state.all_ensembles:
            ensemble.radius, ensemble.intercepts = _STATE_RADIUS, Choice([0])
        return state

    def _add_reading(
        self, circuit: Circuit, source: nengo.Node, vectors: np.ndarray, lanes: Cells
    ) -> None:
        weights = np.repeat(vectors, lanes.copies, axis=0) * THETA / (_OUT_OF_REACH * CYCLE)
        nengo.Connection(source, circuit.neurons(lanes), transform=weights, synapse=2 * _FAST)
