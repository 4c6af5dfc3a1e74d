"""LIF neurons that each hear one value take no steps while they rest.

A neuron at its lowest voltage, and past its refractory period, stays so until its current exceeds
that voltage. That is a limit on the value that it hears. A block of eight such neurons sleeps until
one of its sources passes its limit, so a step costs in proportion to the neurons that are busy.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse
from nengo.builder import Signal

from event_backend.clocked.assembler import whole_vectors
from event_backend.clocked.kernels import LANES, Opcode
from event_backend.clocked.linear import Linear
from event_backend.clocked.neurons import Population
from event_backend.clocked.task import Graph, Instruction, is_whole


def let_sleep(graph: Graph, population: Population) -> Population:
    """Return the population, or one in its place that skips its resting neurons."""
    current = population.extra
    if current is None or population.encoders or population.adaptation:
        return population
    is_own = graph.is_temporary(current) and graph.readers(current) == [population]
    writers = graph.writers(current)
    if not (is_own and len(writers) == 1 and _gives_each_one_value(writer := writers[0])):
        return population
    matrix, n_blocks = writer.weights.tocsr(), whole_vectors(current.size) // LANES
    # Both are made anew with each program, which thus starts with all the neurons awake.
    flags = np.arange(whole_vectors(n_blocks)) < n_blocks
    awake = Signal(flags.view(np.int64), name="awake")
    listed = Signal(np.zeros(n_blocks + 1, np.int64), name="awake blocks")
    limits = _limits(matrix, population.cell.min_voltage - population.bias)
    entries = np.ones(current.size), (np.arange(current.size) // LANES, matrix.indices)
    reached = scipy.sparse.csc_array(entries, shape=(n_blocks, writer.source.size))
    limits_in_memory = Signal(limits, name="limits", readonly=True)
    spare = 0, whole_vectors(current.size) - current.size
    operands = [
        *(writer.source.size, writer.source, limits_in_memory),
        *(reached.indptr.astype(np.int32), reached.indices.astype(np.int32)),
        *(n_blocks, awake, listed),
        *(np.pad(matrix.indices, spare).astype(np.int32), np.pad(matrix.data, spare), current),
    ]
    uses = {"reads": [writer.source, awake], "sets": [listed, current]}
    sleeper = replace(population, awake=awake, listed=listed)
    graph.remove(writer, population)
    graph.add(Instruction(Opcode.ROUSE, operands, uses, 0.3 * current.size), sleeper)
    del graph.zeroed[current]
    graph.unfaithful.add(current)  # that of a sleeping neuron is old

    def keep_awake() -> None:
        limits[: writer.source.size] = -np.inf

    graph.before_edit |= dict.fromkeys(population.sets, keep_awake)
    return sleeper


def _gives_each_one_value(task: object) -> bool:
    if type(task) is not Linear or task.from_spikes or not scipy.sparse.issparse(task.weights):
        return False
    is_plain = is_whole(task.target) and is_whole(task.source) and not task.source.readonly
    is_wide = task.source.size >= LANES  # so it is laid out in whole vectors
    return is_plain and is_wide and bool((np.diff(task.weights.tocsr().indptr) == 1).all())


def _limits(matrix: scipy.sparse.csr_array, room: np.ndarray) -> np.ndarray:
    """For each source, the value up to which it gives none of its neurons more than its room."""
    weights = matrix.data
    own = np.where((weights == 0) & (room >= 0), np.inf, -np.inf)
    np.divide(room, weights, out=own, where=weights > 0)
    limits = np.full(whole_vectors(matrix.shape[1]), np.inf)
    np.minimum.at(limits, matrix.indices, own)
    return limits
