"""A circuit in which each node is a small pool of spiking neurons."""

from typing import Any

import nengo
import numpy as np
import scipy.sparse

from spa_models.circuit import Circuit

NEURONS_PER_POOL = 8
TAU = 0.01
# With thresholds near a drive of 1/2 and a high gain, a pool is either silent or close to the
# rate that its refractory period allows.
_NEURON = nengo.LIF(tau_ref=0.004)
_THRESHOLDS = (0.4, 0.6)
_RATES = (220.0, 242.0)


class Pools(nengo.Network):
    """The nodes of a circuit without multiplicative connections, as pools in one ensemble.

    Attributes
    ----------
    drive : nengo.Node
        Adds to the drive of each node.
    activity : nengo.Node
        Each pool's filtered rate: 0 when it is silent, and about 1 when it is active.
    """

    def __init__(self, circuit: Circuit, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        equations = circuit.equations()
        size = len(circuit)
        members = scipy.sparse.kron(scipy.sparse.eye(size), np.ones((NEURONS_PER_POOL, 1)))
        means = members.T / (NEURONS_PER_POOL * np.mean(_RATES))
        with self:
            self.drive = nengo.Node(size_in=size, label="drive")
            self.activity = nengo.Node(size_in=size, label="activity")
            self.ensemble = nengo.Ensemble(
                size * NEURONS_PER_POOL,
                1,
                neuron_type=_NEURON,
                max_rates=nengo.dists.Uniform(*_RATES),
                intercepts=nengo.dists.Uniform(*_THRESHOLDS),
                label="pools",
            )
            cells = self.ensemble.neurons
            nengo.Connection(nengo.Node(equations.biases, label="bias"), self.drive, synapse=None)
            nengo.Connection(self.drive, cells, transform=sparse(members), synapse=None)
            nengo.Connection(cells, self.activity, transform=sparse(means), synapse=TAU)
            nengo.Connection(
                self.activity, self.drive, transform=sparse(equations.weights), synapse=None
            )


def sparse(matrix: Any) -> nengo.Sparse:
    """A SciPy matrix as a transform."""
    return nengo.Sparse(matrix.shape, init=scipy.sparse.csr_matrix(matrix))


def selection(places: list[int], size: int) -> Any:
    """The matrix that picks ``places``, which may repeat, from a vector of ``size``."""
    return scipy.sparse.eye(size, format="csr")[places]
