"""From Nengo's operators to tasks. An operator with no task keeps its own ``make_step``."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import scipy.sparse
from nengo import LinearFilter
from nengo.builder import Operator, Signal
from nengo.builder.neurons import SimNeurons
from nengo.builder.operator import Copy, DotInc, ElementwiseInc, Reset, SparseDotInc
from nengo.builder.processes import SimProcess
from nengo.transforms import SparseMatrix

from custom_neurons.synapses import SimSynapses
from event_backend.clocked.filters import Filter, filter_matrix
from event_backend.clocked.learning import LEARNING_OPERATORS, learning_task
from event_backend.clocked.linear import Delayed, Linear, Plastic
from event_backend.clocked.neurons import MODELS, Neurons
from event_backend.clocked.task import Graph, Task, is_flat, is_whole

_ONE = np.array(1.0)
_LARGEST_RING = 2**26


def lower(operators: list[Operator], probed: Iterable[Signal], dt: float) -> Graph:
    """The graph of these operators, with tasks in place of those that can be compiled."""
    graph = Graph(probed)
    graph.add(*operators)
    lowering = _Lowering(graph, dt)
    for op in operators:
        tasks = lowering.tasks_for(op)
        if tasks is not None:
            graph.remove(op)
            graph.add(*tasks)
    return graph


class _Lowering:
    """Each rule returns an operator's tasks, or None if it has none."""

    def __init__(self, graph: Graph, dt: float) -> None:
        self._graph = graph
        self._dt = dt
        self._written = {s.base for op in graph.work for s in op.sets + op.incs + op.updates}
        self._filters: dict[tuple, np.ndarray] = {}
        # By exact class, since a subclass may do anything.
        self._rules: dict[type, Callable[[Any], list[Task] | None]] = {
            Reset: self._reset,
            Copy: self._copy,
            ElementwiseInc: self._elementwise,
            DotInc: self._dot,
            SparseDotInc: self._sparse,
            SimSynapses: self._synapses,
            SimProcess: self._process,
            SimNeurons: self._neurons,
            **dict.fromkeys(LEARNING_OPERATORS, self._learning),
        }

    def tasks_for(self, op: Operator) -> list[Task] | None:
        rule = self._rules.get(type(op))
        if rule is None:
            return None
        signals = op.reads[:2] if rule == self._synapses else op.all_signals  # not its step count
        if rule == self._process:
            signals = [*op.reads, op.output]  # not its state, which may be empty
        return rule(op) if all(s.dtype == np.float64 and s.size for s in signals) else None

    def _set(self, target: Signal, *tasks: Task) -> list[Task] | None:
        """Setting a signal is adding to one that starts at zero."""
        if not is_whole(target):
            return None
        self._graph.zeroed[target.base] = None
        return list(tasks)

    def _is_fixed(self, weights: Signal) -> bool:
        return weights.readonly and weights.base not in self._written

    def _reset(self, op: Reset) -> list[Task] | None:
        if op.value == 0:
            return self._set(op.dst)
        return self._set(op.dst, Linear(op.dst, Signal(np.full(op.dst.size, op.value)), _ONE))

    def _copy(self, op: Copy) -> list[Task] | None:
        weights = _ONE
        if op.src_slice is not None or op.dst_slice is not None:
            rows, columns = _picked(op.dst, op.dst_slice), _picked(op.src, op.src_slice)
            if rows.shape != columns.shape or (op.dst_slice is not None and not op.inc):
                return None
            entries = np.ones(rows.size), (rows.ravel(), columns.ravel())
            weights = scipy.sparse.coo_array(entries, shape=(op.dst.size, op.src.size))
        elif op.src.shape != op.dst.shape:
            return None
        task = Linear(op.dst, op.src, weights)
        return [task] if op.inc else self._set(op.dst, task)

    def _elementwise(self, op: ElementwiseInc) -> list[Task] | None:
        # Nengo does not mark the gains of a connection to neurons as read-only.
        if op.A.base in self._written or op.X.shape != op.Y.shape:
            return None
        if op.A.shape not in ((), (1,), op.Y.shape):
            return None
        weights = op.A.initial_value.ravel()
        is_uniform = op.A.size == 1 or (weights == weights[0]).all()
        return [Linear(op.Y, op.X, weights[0] if is_uniform else weights)]

    def _dot(self, op: DotInc) -> list[Task] | None:
        if op.A.sparse or op.A.shape != (op.Y.size, op.X.size):
            return None
        if self._is_fixed(op.A):
            return [Linear(op.Y, op.X, op.A.initial_value)]
        return [Plastic(op.Y, op.X, op.A)] if is_flat(op.Y, op.X, op.A) else None

    def _sparse(self, op: SparseDotInc) -> list[Task] | None:
        if not self._is_fixed(op.A) or op.A.shape != (op.Y.size, op.X.size):
            return None
        matrix = op.A.initial_value
        if isinstance(matrix, SparseMatrix):
            matrix = scipy.sparse.coo_array((matrix.data, matrix.indices.T), shape=matrix.shape)
        return [Linear(op.Y, op.X, matrix)]

    def _synapses(self, op: SimSynapses) -> list[Task] | None:
        synapses, (source, weights, _) = op.synapses, op.reads
        if synapses.tau is not None or not self._is_fixed(weights) or not is_flat(source):
            return None
        size, lags = op.output.size, np.rint(synapses.delay / self._dt).astype(np.int64)
        n_rows = (lags.max() + 1) * size
        if n_rows > _LARGEST_RING:
            return None
        entries = weights.initial_value.ravel(), (lags * size + synapses.post, synapses.pre)
        matrix = scipy.sparse.coo_array(entries, shape=(n_rows, source.size))
        if n_rows == size:
            return self._set(op.output, Linear(op.output, source, matrix))
        ring = Signal(np.zeros(2 * n_rows), name="synapses.in_flight")
        return self._set(op.output, Delayed(op.output, source, matrix, ring))

    def _process(self, op: SimProcess) -> list[Task] | None:
        synapse, source, output = op.process, op.input, op.output
        if type(synapse).make_step is not LinearFilter.make_step or op.mode == "inc":
            return None
        if source is None or source.shape != output.shape or not is_flat(source, output):
            return None
        matrix, state = self._filter_matrix(synapse), op.state["X"]
        if matrix.ndim == 2:
            return [Filter(output, source, matrix, state, op.mode == "update")]
        is_at_rest = not (state.initial_value.any() or output.initial_value.any())
        if not is_at_rest or self._graph.writers(output) != [op]:
            return None
        return [Filter(output, source, matrix, None, op.mode == "update")]

    def _filter_matrix(self, synapse: LinearFilter) -> np.ndarray:
        key = type(synapse), tuple(synapse.num), tuple(synapse.den), synapse.analog, synapse.method
        if key not in self._filters:
            self._filters[key] = filter_matrix(synapse, self._dt)
        return self._filters[key]

    def _neurons(self, op: SimNeurons) -> list[Task] | None:
        if type(op.neurons).step not in MODELS:
            return None
        if any(signal.is_view or signal.shape != op.J.shape for signal in op.all_signals):
            return None
        twisters = {name: _twister(rng) for name, rng in op.state_extra.items()}
        return [Neurons(op.neurons, op.J, op.output, op.state | twisters)]

    def _learning(self, op: Operator) -> list[Task] | None:
        task = learning_task(op, self._dt)
        return None if task is None else [task]


def _picked(signal: Signal, index: Any) -> np.ndarray:
    positions = np.arange(signal.size).reshape(signal.shape)
    return positions if index is None else positions[np.asarray(index)]


def _twister(rng: np.random.RandomState) -> Signal:
    state: Any = rng.get_state(legacy=False)["state"]
    return Signal(np.append(state["key"], state["pos"]).astype(np.int64), name="twister")
