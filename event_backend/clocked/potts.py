"""The tasks of `Potts` ensembles and `PottsWeights`."""

from functools import partial
from typing import Any

import numpy as np
from nengo.builder import Signal
from nengo.builder.neurons import SimNeurons

from custom_neurons.potts.patterns import PottsPatterns
from custom_neurons.potts.weights import PottsWeights, SimPottsWeights
from event_backend.clocked.assembler import padded, whole_vectors
from event_backend.clocked.kernels import LANES, Opcode
from event_backend.clocked.task import Graph, Instruction, Task

_FEW_COUNTS = 0.4  # above this share of non-zero counts, whole blocks are quicker to read
_NEAR_AT_HAND = 2**13  # activities; more do not stay in the processor's first cache
_ROW = 8  # senders, of 16 bits each
_WORTH_TILES = 6  # counts in a block, on average; fewer are quicker to list


def units(op: SimNeurons, dt: float) -> Instruction:
    """Make the task that does `Potts.step`."""
    potts, size = op.neurons, op.output.size
    state = [op.state[name] for name in ("r", "theta", "theta_0", "sigma")]
    constants = np.array([*potts.fractions(dt), potts.beta, potts.threshold, potts.w])
    operands = [size // potts.n_states, potts.n_states, op.J, op.output, *state, constants]
    uses = {"reads": op.reads, "sets": op.sets, "padded": op.all_signals}
    return Instruction(Opcode.POTTS_UNITS, operands, uses, 1.5 * size, 2 * size, divides=True)


def field(op: SimPottsWeights, graph: Graph) -> list[Task]:
    """Make the tasks that add the field of these weights, in the way that is fastest for them."""
    weights, (sigma,), (target,) = op.weights, op.reads, op.sets
    if weights.sources is None:
        return _full_field(weights, sigma, target, graph)
    # Some hundreds of neurons on each side are enough to judge by.
    post, pre = weights.post.activity[:, :500], weights.pre.activity[:, -500:]
    filled = np.mean(post.T @ weights.association @ pre != 0)
    if filled < _FEW_COUNTS and weights.sources.shape[1] * weights.pre.n_states < 2**16:
        return _count_field(weights, sigma, target, graph)
    blocks, sizes = weights.scale * weights.blocks(), _sizes(weights)
    operands = [*sizes, target, sigma, blocks, weights.sources.astype(np.int32)]
    uses = {"reads": [sigma], "incs": [target]}
    room = sizes[2] * sizes[3]
    return [Instruction(Opcode.POTTS_BLOCKS, operands, uses, 0.3 * blocks.size, room, divides=True)]


def _sizes(weights: PottsWeights) -> tuple[int, int, int, int]:
    assert weights.sources is not None
    post, n_inputs = weights.post, weights.sources.shape[1]
    return post.n_units, post.n_states, n_inputs, weights.pre.n_states


def _full_field(weights: PottsWeights, sigma: Signal, target: Signal, graph: Graph) -> list[Task]:
    """Full connectivity, at a cost that follows the patterns and not the pairs of units.

    All the weights from one ensemble's patterns share the task that finds the overlaps.
    """
    pre, post = weights.pre, weights.post
    heard = pre, sigma.base, sigma.offset
    overlaps = graph.private(heard, "overlaps", np.zeros(whole_vectors(len(pre))))
    sending, receiving = (graph.once(side, partial(_side, side)) for side in (pre, post))
    operands, uses = [overlaps, sigma, *sending], {"reads": [sigma], "sets": [overlaps]}
    finding = Instruction(Opcode.POTTS_OVERLAPS, operands, uses, 0.3 * len(sending[2]))
    association = padded(weights.scale * weights.association)
    operands = [target, overlaps, *receiving, association, overlaps.size]
    uses = {"reads": [overlaps], "incs": [target]}
    calling = Instruction(Opcode.POTTS_PATTERNS, operands, uses, 0.4 * len(receiving[2]), len(post))
    tasks: list[Task] = [graph.once(heard, lambda: finding), calling]
    if weights.recurrent:
        own = -weights.scale * weights.own_blocks().transpose(0, 2, 1)
        operands = [post.n_neurons, post.n_states, target, sigma, own]
        uses = {"reads": [sigma], "incs": [target]}
        tasks += [Instruction(Opcode.POTTS_OWN_BLOCKS, operands, uses, 0.2 * own.size, target.size)]
    return tasks


def _side(patterns: PottsPatterns) -> list[Any]:
    owners, neurons = np.nonzero(patterns.activity)
    bounds = np.searchsorted(owners, np.arange(len(patterns) + 1))
    indices = neurons.astype(np.int32), bounds.astype(np.int32)
    return [patterns.n_neurons, len(patterns), *indices, patterns.baseline.astype(float)]


def _count_field(weights: PottsWeights, sigma: Signal, target: Signal, graph: Graph) -> list[Task]:
    """Diluted weights. A block is a few coincidences of states, and a rest of rank two.

    At the thesis's size five in six counts are 0, so the rest is all that most weights consist of.
    """
    assert weights.sources is not None
    pre, sizes, gathers = weights.pre, _sizes(weights), weights.size_in > _NEAR_AT_HAND
    blocks = weights.blocks(centred=False)
    tiled = _tiles(blocks, weights.sources)
    gap = LANES - pre.n_states if tiled else 0
    zeros = np.zeros(weights.size_in + gap * pre.n_units + LANES)
    heard = graph.private(target, f"heard with gaps of {gap}", zeros)
    projected = graph.private(target, "projected", np.zeros(2 * pre.n_units))
    left, right = _rank_two_rest(weights)
    operands: list[Any] = [pre.n_units, pre.n_states, sigma, right, heard, projected, gap]
    uses = {"reads": [sigma], "sets": [heard, projected]}
    senders = Instruction(Opcode.POTTS_SENDERS, operands, uses, 1.5 * sigma.size, divides=True)
    operands = [*sizes, target, heard, projected, left]
    uses = {"reads": [heard, projected], "incs": [target]}
    if tiled:
        opcode, cost, room = Opcode.POTTS_TILES, 2.5 * weights.sources.size, LANES
        operands += [tiled[0], weights.scale * tiled[1]]
    else:
        bounds, listed, counts, scale = _coincidences(weights, blocks, gathers)
        opcode, cost, room = Opcode.POTTS_COUNTS, 0.5 * listed.size, sizes[2] * sizes[3]
        operands += [weights.sources.astype(np.int32), bounds, listed, counts]
        operands += [np.array(scale, float), int(gathers)]
    return [senders, Instruction(opcode, operands, uses, cost, room, divides=True)]


def _tiles(blocks: np.ndarray, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The tiles and the table of rows for `potts_tiles`, if the counts fit them and that pays."""
    _, n_states, _, width = blocks.shape
    present = blocks[blocks != 0]
    fits = n_states < _ROW and width <= LANES and sources.max() < 2**16
    if not fits or len(present) < _WORTH_TILES * sources.size:
        return None
    levels = np.append(0, np.unique(present))
    if len(levels) > 2**8:
        return None
    digits = np.zeros((*blocks.shape[:3], LANES), np.uint8)  # so that a row is one number
    digits[..., :width][blocks != 0] = 1 + levels[1:].searchsorted(present)
    rows = np.unique(numbers := digits.view(np.int64)[..., 0])
    if len(rows) * LANES > 2**16:
        return None
    tiles = np.zeros((*sources.shape, _ROW), np.uint16)
    tiles[..., :n_states], tiles[..., -1] = (
        LANES * rows.searchsorted(numbers.swapaxes(1, 2)),
        sources,
    )
    return tiles, levels[rows.view(np.uint8)]


def _coincidences(weights: PottsWeights, blocks: np.ndarray, gathers: bool) -> tuple[Any, ...]:
    """Each neuron's rows, the senders in them, their counts unless all are alike, and a factor."""
    assert weights.sources is not None
    blocks = blocks.reshape(weights.size_out, -1)
    neurons, senders = np.nonzero(blocks)
    counts, nobody = blocks[neurons, senders], blocks.shape[1]
    if not gathers:
        source, state = np.divmod(senders, weights.pre.n_states)
        senders = weights.sources[neurons // weights.post.n_states, source] * weights.pre.n_states
        senders, nobody = senders + state, weights.size_in

    unit = _common_unit(weights.association)
    # Naming a sender once for each memory saves reading a weight, while that is rarely twice.
    repeat = unit is not None and np.sum(counts / unit) <= 1.5 * len(counts)
    if repeat:
        times = np.rint(counts / unit).astype(int)
        neurons, senders = neurons.repeat(times), senders.repeat(times)

    lengths = np.bincount(neurons, minlength=weights.size_out)
    bounds = np.append(0, np.cumsum(-(-lengths // _ROW))).astype(np.int64)
    places = np.arange(len(neurons)) + (bounds[:-1] * _ROW - np.cumsum(lengths) + lengths)[neurons]
    listed = np.full(bounds[-1] * _ROW, nobody, np.uint16)
    listed[places] = senders
    if unit is not None and repeat:
        return bounds, listed, None, weights.scale * unit
    values = np.zeros(len(listed))
    values[places] = counts
    return bounds, listed, values, weights.scale


def _common_unit(association: np.ndarray) -> float | None:
    """The weakest association, if all others are positive multiples of it."""
    present = association[association != 0]
    if not present.size:
        return None
    unit = present[np.abs(present).argmin()]
    multiples = present / unit
    return unit if np.array_equal(multiples, np.abs(np.rint(multiples))) else None


def _rank_two_rest(weights: PottsWeights) -> tuple[np.ndarray, np.ndarray]:
    """What subtracting the baselines adds to the counts, as ``left @ right.T``."""
    post, pre, association = weights.post, weights.pre, weights.association
    called = association.sum(axis=1) @ (post.activity - post.baseline)
    left = -weights.scale * np.stack([called, post.baseline], axis=-1)
    right = np.stack([pre.baseline, association.sum(axis=0) @ pre.activity], axis=-1)
    return left.reshape(post.n_units, -1, 2), right.reshape(pre.n_units, -1, 2)
