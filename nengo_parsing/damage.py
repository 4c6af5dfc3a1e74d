"""Damage any Nengo network at random: kill some of its neurons, or add noise to its weights."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import nengo
import numpy as np
from nengo.builder.network import seed_network
from nengo.dists import Distribution
from nengo.ensemble import Neurons
from nengo.params import Parameter
from nengo.solvers import Solver
from nengo.transforms import NoTransform, SparseMatrix

from custom_neurons import FLIF, Synapses
from nengo_parsing.errors import InputError, unknown

_SILENCING = -1e9  # a current that no excitation overcomes


def lesion_shares(lesions: Iterable[str], known: Collection[str]) -> dict[str, float]:
    """Return the share of each part that is lost, leaving out those of 0.

    ``lesions`` maps names to shares, or has one or several of ``NAME`` and ``NAME=SHARE``.
    """
    given = [lesions] if isinstance(lesions, str) else lesions
    if not isinstance(given, Mapping):
        given = {name.strip(): share if sign else 1 for name, sign, share in map(_parted, given)}
    shares = {}
    for name, text in given.items():
        if name not in known:
            raise InputError(unknown("lesion", str(name), known))
        try:
            shares[name] = float(text)
        except (TypeError, ValueError):
            shares[name] = math.nan
        if not 0 <= shares[name] <= 1:
            raise InputError(f"the share of {name!r} is between 0 and 1, such as 0.3, not {text!r}")
    return {name: share for name, share in shares.items() if share}


def _parted(lesion: object) -> tuple[str, str, str]:
    return str(lesion).partition("=")


def checked_lesions(lesions: Iterable[str], known: Collection[str]) -> frozenset[str]:
    """Return the parts to leave out of a model that loses each whole or not at all."""
    shares = lesion_shares(lesions, known)
    for name, share in shares.items():
        if share < 1:
            cause = "a part is lost whole or not at all"
            raise InputError(f"{cause}; give {name!r} 1 or 0, not {share}")
    return frozenset(shares)


def damage(
    network: nengo.Network, kill: float = 0.0, jitter: float = 0.0, seed: int = 0
) -> dict[nengo.Ensemble, np.ndarray]:
    """Kill a share of a network's neurons, and add noise to the weights of its synapses.

    The network is changed in place. Call this when it is complete, before making a simulator.
    Nothing adapts to the damage: decoders are solved for the intact neurons.

    Parameters
    ----------
    network : nengo.Network
        Its subnetworks are damaged too.
    kill : float
        The share of all its neurons, from 0 to 1, that never fire, even when stimulated.
    jitter : float
        Each weight is multiplied by 1 + ``jitter`` · N(0, 1). That covers the connections that
        leave or reach neurons. In a decoded connection each decoder counts as a weight; in one
        that learns, the weight with which it starts.
    seed : int
        The seed of both draws. With one seed, a larger ``kill`` kills the same neurons and more.

    Returns
    -------
    dict
        The indices of the dead neurons, for each ensemble that has any.

    Examples
    --------
    >>> from nengo_parsing.damage import damage
    >>> with nengo.Network(seed=0) as net:
    ...     cells = nengo.Ensemble(100, 1)
    >>> len(damage(net, kill=0.2)[cells])
    20
    """
    if not (isinstance(kill, Real) and 0 <= kill <= 1):
        raise InputError(f"kill is a share between 0 and 1, such as 0.1, not {kill!r}")
    if not (isinstance(jitter, Real) and 0 <= jitter < math.inf):
        raise InputError(f"jitter is a share of 0 or more, such as 0.1, not {jitter!r}")
    for_neurons, for_weights = np.random.default_rng(seed).spawn(2)
    if jitter:
        for connection in network.all_connections:
            _jitter(connection, _Noise(jitter, int(for_weights.integers(2**63))))
    dead = dict(_draw_dead(network, kill, for_neurons)) if kill else {}
    _kill(network, dead)
    return dead


def _draw_dead(
    network: nengo.Network, share: float, rng: np.random.Generator
) -> Iterator[tuple[nengo.Ensemble, np.ndarray]]:
    ensembles = [e for e in network.all_ensembles if not isinstance(e.neuron_type, nengo.Direct)]
    edges = np.cumsum([0, *(ensemble.n_neurons for ensemble in ensembles)])
    is_dead = rng.permutation(edges[-1]) < round(share * edges[-1])
    for ensemble, own in zip(ensembles, np.split(is_dead, edges[1:-1]), strict=False):
        if own.any():
            yield ensemble, np.flatnonzero(own)


def _kill(network: nengo.Network, dead: dict[nengo.Ensemble, np.ndarray]) -> None:
    decoded = {connection.pre_obj for connection in network.all_connections}
    decoded.update(probe.obj for probe in network.all_probes)
    tuned = {}
    for ensemble, neurons in dead.items():
        if isinstance(ensemble.neuron_type, FLIF):
            _exhaust(ensemble, neurons)
        elif isinstance(ensemble.bias, np.ndarray) and ensemble not in decoded:
            ensemble.bias = ensemble.bias + _SILENCING * _mask(ensemble, neurons)
        else:
            tuned[ensemble] = neurons
    if tuned:
        _inhibit(network, tuned)


def _mask(ensemble: nengo.Ensemble, neurons: np.ndarray) -> np.ndarray:
    return np.bincount(neurons, minlength=ensemble.n_neurons).astype(float)


def _exhaust(ensemble: nengo.Ensemble, neurons: np.ndarray) -> None:
    """Give fLIF neurons infinite fatigue, which neither a stimulus nor a reset overcomes."""
    flif = ensemble.neuron_type
    state = dict(flif.initial_state or {})
    given = state.get("fatigue", 0.0)
    if isinstance(given, Distribution):
        given = given.sample(ensemble.n_neurons, rng=np.random.RandomState(ensemble.seed or 0))
    state["fatigue"] = np.where(_mask(ensemble, neurons), np.inf, given)
    constants = flif.threshold, flif.decay, flif.fatigue, flif.recovery, flif.spontaneous
    ensemble.neuron_type = FLIF(*constants, initial_state=state)


def _inhibit(network: nengo.Network, dead: dict[nengo.Ensemble, np.ndarray]) -> None:
    """Silence neurons by a current that the solvers of their decoders do not see."""
    if network.seed is not None:
        # Nengo deals seeds out in order, so a new object would change the other objects' draws.
        seeds: dict[Any, int] = {}
        seed_network(network, seeds, {})
        for obj, seed in seeds.items():
            obj.seed = int(seed)
    with network:
        source = nengo.Node(_SILENCING, label="damage")
        for ensemble, neurons in dead.items():
            column = _mask(ensemble, neurons)[:, None]
            nengo.Connection(source, ensemble.neurons, transform=column, synapse=None)


class _Noise:
    """Multiplies weights by 1 + share · N(0, 1), with the same draw at each call."""

    def __init__(self, share: float, seed: int) -> None:
        self.share, self.seed = share, seed

    def __call__(self, weights: Any) -> np.ndarray:
        factors = np.random.default_rng(self.seed).standard_normal(np.shape(weights))
        factors *= self.share
        factors += 1
        factors *= weights
        return factors


class _NoisyDistribution(Distribution):
    inner: Any = Parameter("inner")
    noise: Any = Parameter("noise")

    def __init__(self, inner: Distribution, noise: _Noise) -> None:
        super().__init__()
        self.inner, self.noise = inner, noise

    def sample(self, n: int, d: int | None = None, rng: Any = np.random) -> np.ndarray:
        return self.noise(self.inner.sample(n, d, rng))


class _NoisySolver(Solver):
    inner: Any = Parameter("inner")
    noise: Any = Parameter("noise")

    def __init__(self, inner: Solver, noise: _Noise) -> None:
        super().__init__(weights=inner.weights)
        self.inner, self.noise = inner, noise

    @property
    def compositional(self) -> bool:
        return self.inner.compositional

    def __call__(self, A: Any, Y: Any, rng: Any = np.random) -> tuple[np.ndarray, dict]:
        decoders, info = self.inner(A, Y, rng=rng)
        return self.noise(decoders), info


def _jitter(connection: nengo.Connection, noise: _Noise) -> None:
    pre, post = connection.pre_obj, connection.post_obj
    if isinstance(pre, nengo.Ensemble) and not isinstance(pre.neuron_type, nengo.Direct):
        if type(connection.solver) is nengo.solvers.NoSolver:  # the builder looks for this type
            values = connection.solver.values
            if values is not None:
                connection.solver = nengo.solvers.NoSolver(noise(values), connection.solver.weights)
        else:
            connection.solver = _NoisySolver(connection.solver, noise)
    elif isinstance(pre, Neurons) or isinstance(post, Neurons):
        connection.transform = _noisy_transform(connection, noise)


def _noisy_transform(connection: nengo.Connection, noise: _Noise) -> Any:
    old = connection.transform
    if isinstance(old, Synapses):
        return Synapses(old.shape, old.pre, old.post, noise(old.weight), old.delay, old.tau)
    if isinstance(old, NoTransform):
        is_wire = isinstance(connection.post_obj, nengo.Node)
        return old if is_wire else noise(np.ones(old.size_out))
    if type(old) is nengo.Dense:
        if isinstance(old.init, Distribution):
            return nengo.Dense(old.shape, _NoisyDistribution(old.init, noise))
        weights = np.full(old.size_out, old.init) if old.init.ndim == 0 else old.init
        return nengo.Dense(old.shape, noise(weights))
    if type(old) is nengo.Sparse:
        if isinstance(old.init, SparseMatrix):
            indices, data = old.init.indices, old.init.data
        else:
            listed = old.init.tocoo()
            indices, data = np.column_stack([listed.row, listed.col]), listed.data
        if isinstance(data, Distribution):
            return nengo.Sparse(old.shape, indices, _NoisyDistribution(data, noise))
        return nengo.Sparse(old.shape, indices, noise(np.broadcast_to(data, len(indices))))
    raise InputError(f"cannot jitter {connection}: a {type(old).__name__} has no separate weights")
