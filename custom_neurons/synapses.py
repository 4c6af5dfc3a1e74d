"""Sparse connections with a weight and a delay for each synapse."""

from collections.abc import Callable
from typing import Any

import nengo
import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.exceptions import BuildError, ValidationError
from nengo.params import NdarrayParam
from nengo.transforms import Transform
from numpy.typing import ArrayLike


class Synapses(nengo.Dense):
    """A connection's transform, given synapse by synapse.

    It derives from `nengo.Dense` because Nengo's builder lets no other transform learn. Probed
    weights are a column with a row for each synapse, in the order given here.

    Parameters
    ----------
    shape
        ``(n_post, n_pre)``.
    pre, post
        The two ends of each synapse. A pair may be connected more than once.
    weight
        A scalar, or a value for each synapse.
    delay
        Seconds from a spike to its arrival: a scalar, or a value for each synapse. On a grid it
        is rounded to whole steps.
    tau
        If given, each synapse has a lowpass filter of its own, before the connection's. With
        ``synapse=nengo.Lowpass(...)`` that makes the double exponential of Makino's section 4.6.
    """

    pre = NdarrayParam("pre", shape=("*",), dtype=np.int32)
    post = NdarrayParam("post", shape=("*",), dtype=np.int32)
    weight = NdarrayParam("weight", shape=("*",))
    delay = NdarrayParam("delay", shape=("*",))
    tau = NdarrayParam("tau", shape=("*",), optional=True)

    def __init__(
        self,
        shape: tuple[int, int],
        pre: ArrayLike,
        post: ArrayLike,
        weight: ArrayLike,
        delay: ArrayLike = 0.0,
        tau: ArrayLike | None = None,
    ) -> None:
        Transform.__init__(self)
        self.shape = shape
        self.pre = self._indices("pre", pre, self.shape[1])
        self.post = self._indices("post", post, self.shape[0])
        if len(self.post) != len(self.pre):
            cause = f"Must be as long as pre, {len(self.pre)} (got {len(self.post)})"
            raise ValidationError(cause, attr="post", obj=self)
        self.weight = self._values("weight", weight, "finite", np.isfinite)
        self.delay = self._values("delay", delay, "finite and not negative", lambda x: x >= 0)
        self.tau = (
            None
            if tau is None
            else self._values("tau", tau, "finite and positive", lambda x: x > 0)
        )
        self.init = self.weight

    @property
    def n_synapses(self) -> int:
        """The number of synapses."""
        return len(self.pre)

    def __hash__(self) -> int:
        # Nengo hashes a transform at each build; reading millions of synapses would be slow.
        return hash((self.shape, self.n_synapses))

    def sample(self, rng: Any = None) -> np.ndarray:
        """The weights as a dense matrix."""
        matrix = np.zeros(self.shape)
        np.add.at(matrix, (self.post, self.pre), self.weight)
        return matrix

    def _indices(self, name: str, given: ArrayLike, size: int) -> np.ndarray:
        indices = np.asarray(given)
        if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
            raise ValidationError("Must be a list of integers", attr=name, obj=self)
        wrong = indices[(indices < 0) | (indices >= size)]
        if len(wrong):
            cause = f"Index {wrong[0]} is out of range for {size} neurons"
            raise ValidationError(cause, attr=name, obj=self)
        return indices.astype(np.int32)

    def _values(
        self, name: str, given: ArrayLike, rule: str, is_allowed: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        try:
            values = np.array(given, dtype=float)
        except (TypeError, ValueError):
            raise ValidationError("Must be numbers", attr=name, obj=self) from None
        if values.shape not in ((), (self.n_synapses,)):
            cause = f"Must be a scalar or {self.n_synapses} values (got shape {values.shape})"
            raise ValidationError(cause, attr=name, obj=self)
        wrong = values[~(np.isfinite(values) & is_allowed(values))]
        if len(wrong):
            raise ValidationError(f"Must be {rule} (got {wrong[0]})", attr=name, obj=self)
        return np.broadcast_to(values, self.n_synapses)


class SimSynapses(Operator):
    """Delays, filters and weighs a signal, synapse by synapse.

    Its state is in signals, so that it is reset and pickled with the simulator.
    """

    def __init__(
        self, synapses: Synapses, source: Signal, weights: Signal, step: Signal, dt: float
    ) -> None:
        super().__init__()
        self.synapses = synapses
        depth = round(synapses.delay.max(initial=0) / dt) + 1
        filters = 1 if synapses.tau is None else max(synapses.n_synapses, 1)
        self.reads = [source, weights, step]
        self.sets = [
            Signal(shape=synapses.size_out, name="synapses.output"),
            Signal(shape=(depth, synapses.size_in), name="synapses.history"),
            Signal(shape=filters, name="synapses.filtered"),
        ]
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    @property
    def output(self) -> Signal:
        """The summed input of each target."""
        return self.sets[0]

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        source, weights, step = (signals[signal] for signal in self.reads)
        output, history, filtered = (signals[signal] for signal in self.sets)
        synapses = self.synapses
        pre, post = synapses.pre.astype(np.intp), synapses.post.astype(np.intp)
        lag = np.rint(synapses.delay / dt).astype(np.intp)
        offset = pre - lag * synapses.size_in
        decay = None if synapses.tau is None else np.exp(-dt / synapses.tau)

        def step_synapses() -> None:
            row = step.item() % len(history)
            history[row] = source
            # A negative position counts from the end, which closes the ring.
            arriving = history.ravel()[offset + row * synapses.size_in] * weights[:, 0]
            if decay is not None and len(decay):
                filtered[...] = arriving = decay * filtered + (1 - decay) * arriving
            output[...] = np.bincount(post, arriving, minlength=len(output))

        return step_synapses


@Builder.register(Synapses)
def build_synapses(
    model: Model,
    synapses: Synapses,
    source: Signal,
    decoders: Any = None,
    encoders: Any = None,
    rng: Any = None,
) -> tuple[Signal, Signal]:
    """Build `Synapses` for ``nengo.Simulator``."""
    if decoders is not None or encoders is not None:
        raise BuildError(f"{synapses} must start at a Node or at ensemble.neurons, not an Ensemble")
    column = np.ascontiguousarray(synapses.weight).reshape(-1, 1)
    weights = Signal(column, readonly=True, name="synapses.weights")
    operator = SimSynapses(synapses, source, weights, model.step, model.dt)
    model.add_op(operator)
    return operator.output, weights
