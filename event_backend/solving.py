"""Nengo's default decoders, solved for with less work. They are the same to rounding."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import nengo
import numpy as np
from nengo.builder import Builder, Model
from nengo.builder.connection import build_solver, get_eval_points, get_targets
from nengo.cache import DecoderCache, NoDecoderCache, get_default_decoder_cache
from nengo.exceptions import BuildError
from nengo.neurons import LIFRate, NeuronType
from nengo.solvers import LstsqL2, Solver
from nengo.utils.least_squares_solvers import Cholesky

from event_backend.clocked.assembler import whole_vectors
from event_backend.clocked.program import KERNELS
from event_backend.native.library import Call

_BYTES_KEPT = 2**27
_WORTH_CACHING = 2**18  # rates; fewer are worked out about as fast as their decoders are looked up
_SETTLED_AT_ONCE = 512  # neurons, whose state stays in the nearest cache
_WORTH_SCIPY = 600  # equations; importing its Cholesky takes longer than solving fewer without it


class _System(NamedTuple):
    """An ensemble's rates at its evaluation points, and a solver of the regularised equations."""

    rates: np.ndarray
    solve: Callable[[np.ndarray], np.ndarray]


def decoder_cache() -> DecoderCache | NoDecoderCache:
    """Return Nengo's default cache, or none if it would wait for a lock that it can never get."""
    cache = get_default_decoder_cache()
    needs_lock = isinstance(cache, DecoderCache) and not cache.readonly
    return NoDecoderCache() if needs_lock and not _has_locks(cache.cache_dir) else cache


def _has_locks(folder: Path) -> bool:
    """Nengo takes any error of ``flock`` for "held", also that of a file system without it."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with (folder / "trial.lock").open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)  # shared, so it is never held
    except OSError:
        return False
    return True


def decoded_ensembles(network: Any) -> Counter[nengo.Ensemble]:
    """Count the connections and probes that start at each ensemble."""
    if not isinstance(network, nengo.Network):
        return Counter()
    sources = [connection.pre_obj for connection in network.all_connections]
    sources += [probe.obj for probe in network.all_probes]
    return Counter(source for source in sources if isinstance(source, nengo.Ensemble))


class Decoding:
    """Builds `nengo.solvers.LstsqL2`. The connections of one ensemble share their equations.

    Parameters
    ----------
    always_cache
        Whether even small results go through the model's decoder cache.
    """

    def __init__(self, model: Model, network: nengo.Network, always_cache: bool) -> None:
        self._model, self._always_cache = model, always_cache
        self._systems: dict[nengo.Ensemble, tuple[float, _System]] = {}
        self._uses_left = decoded_ensembles(network)
        self._bytes = 0
        builders = getattr(model.builder, "builders", {})
        is_nengos = type(model.builder) is Builder and builders.get(Solver) is build_solver
        self._applies = is_nengos and LstsqL2 not in builders and model.time.itemsize == 8

    def can_build(self, solver: Any) -> bool:
        """Whether this is Nengo's default solver, and nobody has registered another way for it."""
        if not (self._applies and type(solver) is LstsqL2 and type(solver.solver) is Cholesky):
            return False
        return solver.solver.transpose is None and solver.reg > 0

    def build(self, conn: nengo.Connection, rng: np.random.RandomState) -> tuple:
        """Return the evaluation points, the decoders and the solver's report, as Nengo does."""
        model, link, ensemble = self._model, conn, conn.pre_obj
        built, points = model.params[ensemble], get_eval_points(model, link, rng)
        targets = _targets(link, points)

        def solve(*_: Any, **__: Any) -> tuple[np.ndarray, dict]:
            started, (rates, solved) = time.time(), self._system(link, points)
            is_tall = len(rates) >= rates.shape[1]
            decoders = solved(rates.T @ targets) if is_tall else rates.T @ solved(targets)
            errors = np.sqrt(np.mean((targets - rates @ decoders) ** 2, axis=0))
            return decoders, {"rmses": errors, "time": time.time() - started}

        is_large = len(points) * ensemble.n_neurons >= _WORTH_CACHING
        is_large |= not _has_quick_rates(ensemble.neuron_type)
        if not (model.seeded[link] and (is_large or self._always_cache)):
            decoders, report = solve()
        else:
            # The key is made from the factors of Nengo's inputs, which are far fewer to hash.
            factors = [points.shape, [ensemble.radius], points.ravel(), built.encoders.ravel()]
            arguments = link, built.gain, built.bias, np.concatenate(factors), targets
            decoders, report = model.decoder_cache.wrap_solver(solve)(*arguments, rng=rng)
        self._uses_left[ensemble] -= 1
        if self._uses_left[ensemble] <= 0:  # fresh memory is slow, so the next one gets this
            self._forget(ensemble)
        return points, decoders.T, report

    def _forget(self, ensemble: nengo.Ensemble) -> None:
        if ensemble in self._systems:
            self._bytes -= self._systems.pop(ensemble)[1].rates.nbytes

    def _system(self, link: nengo.Connection, points: np.ndarray) -> _System:
        reg, system = self._systems.get(link.pre_obj, (None, None))
        if system and link.eval_points is None and reg == link.solver.reg:
            return system
        rates = _rates(link.pre_obj, self._model.params[link.pre_obj], points)
        if (highest := rates.max()) == 0 and not rates.any():
            raise BuildError(
                f"Building {link}: 'activities' matrix is all zero for {link.pre_obj}. No "
                "evaluation point lies where any of its neurons fire."
            )
        gram = rates.T @ rates if len(rates) >= rates.shape[1] else rates @ rates.T
        gram.flat[:: len(gram) + 1] += len(rates) * (link.solver.reg * highest) ** 2
        system = _System(rates, _solver(gram))
        if link.eval_points is None and _is_pure(link.pre_obj.neuron_type):
            self._forget(link.pre_obj)
            self._systems[link.pre_obj] = link.solver.reg, system
            self._bytes += rates.nbytes
            while self._bytes > _BYTES_KEPT and len(self._systems) > 1:
                self._forget(next(iter(self._systems)))
        return system


def _has_quick_rates(neurons: NeuronType) -> bool:
    """Other types may find their rates by simulating, which takes a thousand times as long."""
    base = getattr(neurons, "base_type", neurons)
    return type(base).__module__ == "nengo.neurons" and not isinstance(base, nengo.Izhikevich)


def _is_pure(neurons: NeuronType) -> bool:
    """A user's rates may be noisy, and so differ from call to call."""
    return type(neurons).__module__.startswith(("nengo.", "custom_neurons."))


def _solver(gram: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    if len(gram) < _WORTH_SCIPY and np.isfinite(gram.trace()):
        return lambda right: np.linalg.solve(gram, right)
    import scipy.linalg

    factor = scipy.linalg.cho_factor(gram.T, overwrite_a=True)
    return lambda right: scipy.linalg.cho_solve(factor, right, check_finite=False)


def _targets(link: nengo.Connection, points: np.ndarray) -> np.ndarray:
    function = link.function
    if not callable(function):
        targets = get_targets(link, points)
    elif function is np.square:  # as in every product of nengo_spa
        targets = function(points[:, link.pre_slice])
    else:
        targets, sequences = np.zeros((len(points), link.size_mid)), (tuple, list)
        for row, point in enumerate(points[:, link.pre_slice]):
            if (value := function(point)) is None:
                raise BuildError(f"Building {link}: Connection function returned None.")
            targets[row] = np.hstack(value) if isinstance(value, sequences) else value
    if not np.isfinite(targets).all():
        raise ValueError(f"Building {link}: the function's values must not contain infs or NaNs")
    return targets


def _rates(ensemble: nengo.Ensemble, built: Any, points: np.ndarray) -> np.ndarray:
    neurons, encoders = ensemble.neuron_type, built.encoders.T / ensemble.radius
    is_lif = type(neurons).rates is LIFRate.rates and type(neurons).current is NeuronType.current
    if not (is_lif and KERNELS.is_ready()):
        with compiled_rates(ensemble):
            return neurons.rates(np.dot(points, encoders), built.gain, built.bias)
    room = np.empty(whole_vectors(size := len(points) * ensemble.n_neurons))
    currents, room[size:] = room[:size].reshape(len(points), -1), 0
    np.dot(points, encoders, out=currents)
    currents *= built.gain
    currents += built.bias
    Call(KERNELS, "lif_rates")(room, neurons.amplitude, neurons.tau_rc, neurons.tau_ref)
    return currents


def _settled_rates(neurons: Any, currents: np.ndarray) -> np.ndarray:
    rates, state = np.array(currents, float, order="C"), np.empty(3 * _SETTLED_AT_ONCE)
    constants = neurons.tau_recovery, neurons.coupling, neurons.reset_voltage
    Call(KERNELS, "izhikevich_rates")(rates.ravel(), state, *constants, neurons.reset_recovery)
    return rates


@contextmanager
def compiled_rates(obj: Any) -> Iterator[None]:
    """Let an ensemble of `nengo.Izhikevich` find its rates in a kernel, also for its gains."""
    neurons: Any = getattr(obj, "neuron_type", None)
    if type(neurons) is not nengo.Izhikevich or not KERNELS.prepare():
        yield
        return
    vars(neurons)["rates"] = lambda *tuning: _settled_rates(neurons, neurons.current(*tuning))
    try:
        yield
    finally:
        vars(neurons).pop("rates", None)
