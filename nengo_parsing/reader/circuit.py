"""Wiring for circuits of fLIF neurons in which nothing rests on a single neuron.

Control signals are assemblies, which act while a third of their neurons live. Data travel in
lanes, a bit to a lane, with two neurons for each. Every weight is a whole number and every
threshold lies halfway between two, so no processor's rounding can change a spike.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import nengo
import numpy as np
from numpy.typing import ArrayLike

from custom_neurons import FLIF, Synapses

THETA = 1000  # the unit of all the weights that are not learned
ASSEMBLY = 8
COPIES = 2  # of a lane, unless it asks for more
CLOCK = 32  # the neurons of an assembly that carries learned biases, which must be precise
_FORGETS = 1e12  # a decay that leaves nothing for the next cycle


class Kind(NamedTuple):
    """The constants of `FLIF`."""

    threshold: float = THETA + 0.5
    decay: float = _FORGETS
    fatigue: float = 0.0
    recovery: float = 0.0
    spontaneous: float = 0.0


GATE = Kind()
# A unit fires if its learned input is positive while its clock lifts it from rest. Without that
# margin, one stray spike between two volleys would set a whole layer off.
REST = 520  # two of the strongest synapses; more would make dead clock neurons count
UNIT = Kind(threshold=REST + 0.5)
SENSOR = Kind(threshold=0.5)  # a unit that hears only the stimulus, which has no stray spikes
STORE = Kind(decay=1.0)  # keeps its charge until it fires


@dataclass(frozen=True)
class Cells:
    """Some neurons of one ensemble: a row for each copy, and a column for each lane.

    ``cycle`` is when they fire, counted on some clock, if they fire in step with one.
    """

    pool: tuple[str, Kind]
    index: np.ndarray
    cycle: int | None = None

    def __len__(self) -> int:
        return self.index.shape[1]

    def __getitem__(self, lanes: slice | np.ndarray) -> "Cells":
        return replace(self, index=self.index[:, lanes])

    @property
    def copies(self) -> int:
        """The number of neurons in each lane."""
        return len(self.index)

    @property
    def when(self) -> int:
        """The ``cycle``, of cells that must have one."""
        assert self.cycle is not None, "these cells fire in step with no clock"
        return self.cycle

    def at(self, cycle: int | None) -> "Cells":
        """Return the same cells, known to fire in this cycle."""
        return replace(self, cycle=cycle)

    def split(self, *sizes: int) -> list["Cells"]:
        """Cut the lanes into fields of these sizes, and the rest."""
        parts = np.split(self.index, np.cumsum(sizes), axis=1)
        return [replace(self, index=part) for part in parts]


class _Compact(nengo.dists.Distribution):
    """Whole-number weights. Of a plain array, Nengo would keep three copies in floats."""

    matrix: Any = nengo.params.Parameter("matrix")

    def __init__(self, matrix: np.ndarray) -> None:
        super().__init__()
        is_small = matrix.min() >= -(2**15) and matrix.max() < 2**15
        self.matrix = np.ascontiguousarray(matrix, np.int16 if is_small else np.int32)

    def sample(self, n: int, d: int | None = None, rng: Any = None) -> np.ndarray:
        return self.matrix


class Circuit:
    """Collects neurons and synapses, and then makes few Nengo objects of them."""

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self.ensembles: dict[tuple[str, Kind], nengo.Ensemble] = {}
        self._sizes: dict[tuple[str, Kind], int] = defaultdict(int)
        self._sparse: dict[tuple, list[tuple[np.ndarray, ...]]] = defaultdict(list)
        self._full: list[tuple[Cells, Cells, np.ndarray]] = []
        self._silenced: list[Cells] = []

    def cells(self, subnet: str, n_lanes: int, copies: int = COPIES, kind: Kind = GATE) -> Cells:
        """Add neurons. A lane's copies are neighbours, so that any run of lanes is a slice."""
        pool, size = (subnet, kind), n_lanes * copies
        index = self._sizes[pool] + np.arange(size).reshape(n_lanes, copies).T
        self._sizes[pool] += size
        return Cells(pool, index)

    def any_of(self, *sources: Cells, size: int = ASSEMBLY) -> Cells:
        """Add an assembly that fires in the cycle after any lane of any of the sources."""
        assembly = self.cells("control", 1, size)
        for source in sources:
            self.excite(source, assembly)
        return assembly

    def delay(self, source: Cells, n_cycles: int, size: int = ASSEMBLY) -> Cells:
        """Add a chain of assemblies, whose last fires so many cycles after the source."""
        for _ in range(n_cycles):
            source = self.any_of(source, size=size)
        return source

    def clock(self, start: Cells, n_cycles: int) -> list[Cells]:
        """Add a chain of large assemblies. Return each cycle's, from ``start`` in cycle 0."""
        chain = [start.at(0)]
        for cycle in range(1, n_cycles + 1):
            chain.append(self.any_of(chain[-1], size=CLOCK).at(cycle))
        return chain

    def both(self, one: Cells, other: Cells, size: int = ASSEMBLY) -> Cells:
        """Add an assembly that fires in the cycle after two assemblies fired together."""
        assembly = self.cells("control", 1, size)
        self.drive(one, assembly, 0.85 * THETA)
        self.drive(other, assembly, 0.85 * THETA)
        return assembly

    def unless(self, source: Cells, *vetoes: Cells) -> Cells:
        """Add an assembly that follows the source, but not while any of the vetoes fires."""
        assembly = self.any_of(source)
        for veto in vetoes:
            self.inhibit(veto, assembly)
        return assembly

    def latch(self, *starts: Cells) -> Cells:
        """Add an assembly that reverberates from when it is started until it is inhibited."""
        assembly = self.any_of(*starts)
        self.excite(assembly, assembly)
        return assembly

    def once(self, latch: Cells, *vetoes: Cells) -> Cells:
        """Add an assembly that fires once, and ends the latch, when none of the vetoes fires."""
        assembly = self.unless(latch, *vetoes)
        for target in assembly, latch:
            self.inhibit(assembly, target)
        return assembly

    def excite(self, pre: Cells, post: Cells) -> None:
        """Let a third of any lane of ``pre`` make all of ``post`` fire."""
        self.drive(pre, post, 3.5 * THETA)

    def inhibit(self, pre: Cells, post: Cells) -> None:
        """Let any lane of ``pre`` keep all of ``post`` from firing."""
        self.drive(pre, post, -40 * THETA)

    def drive(self, pre: Cells, post: Cells, total: ArrayLike) -> None:
        """Connect all to all, so that a lane of ``pre`` gives each lane of ``post`` this total.

        ``total`` is a number, a row for the lanes of ``post``, or a matrix (pre, post).
        """
        totals = np.atleast_2d(np.rint(total) if np.ndim(total) < 2 else total)
        if pre.copies > 1:
            # The copies share the total in whole numbers, which add up to it exactly.
            shifted = totals.astype(np.int64)[:, None] + np.arange(pre.copies)[:, None]
            totals = np.broadcast_to(shifted // pre.copies, (len(pre), pre.copies, totals.shape[1]))
            totals = totals.reshape(pre.index.size, -1)
        weights = np.broadcast_to(totals, (pre.index.size, len(post)))
        if post.copies > 1:
            weights = np.repeat(weights, post.copies, axis=1)
        if weights.size > 3000 and _is_run(pre) and _is_run(post):
            self._full.append((pre, post, weights))
        else:
            self._add(pre, post, pre.index.T.reshape(-1, 1), post.index.T.ravel(), weights)

    def lanes(self, pre: Cells, post: Cells, total: ArrayLike = 2.6 * THETA) -> None:
        """Connect lane to lane, with this total from all of a lane's copies.

        By default one copy is enough to make the next lane fire.
        """
        weights = np.rint(np.divide(total, pre.copies))
        self._add(pre, post, pre.index[:, None], post.index[None], weights)

    def relay(self, subnet: str, source: Cells, copies: int = 2) -> Cells:
        """Add lanes that repeat the source a cycle later."""
        relay = self.cells(subnet, len(source), copies)
        self.lanes(source, relay, 3.5 * THETA)
        return relay.at(None if source.cycle is None else source.cycle + 1)

    def silence(self, parts: Iterable[Cells], share: float) -> None:
        """Keep this share of some neurons, drawn at random, from ever firing."""
        for cells in parts if share else ():
            lost = cells.index.ravel()[self.draw(cells.index.size, share, cells.index.min())]
            self._silenced.append(Cells(cells.pool, lost[None]))

    def silence_subnet(self, subnet: str, share: float) -> None:
        """Do so with all the neurons that a subnet has so far."""
        pools = ((pool, size) for pool, size in self._sizes.items() if pool[0] == subnet)
        self.silence((Cells(pool, np.arange(size)[None]) for pool, size in pools), share)

    def draw(self, size: int, share: float, place: int = 0) -> np.ndarray:
        """Mark a share of so many things. With one seed, a larger share has the same and more."""
        order = np.random.default_rng([self._seed, size, place]).permutation(size)
        return order < round(share * size)

    def build(self) -> None:
        """Make the ensembles and connections, in the Nengo network that is open."""
        for pool, size in self._sizes.items():
            fatigue = np.zeros(size)
            for cells in self._silenced:
                if cells.pool == pool:
                    fatigue[cells.index] = np.inf
            self.ensembles[pool] = nengo.Ensemble(
                size,
                1,
                neuron_type=FLIF(*pool[1], {"fatigue": fatigue} if fatigue.any() else None),
                gain=np.ones(size),
                bias=np.zeros(size),
                encoders=np.ones((size, 1)),
                eval_points=np.zeros((1, 1)),
                label=pool[0],
            )
        next_cycle = nengo.Lowpass(0)
        while self._full:
            pre, post, weights = self._full.pop()
            dense = nengo.Dense(weights.T.shape, _Compact(weights.T))
            nengo.Connection(
                self.neurons(pre), self.neurons(post), transform=dense, synapse=next_cycle
            )
        while self._sparse:
            pools, parts = self._sparse.popitem()
            source, target = (self.ensembles[pool].neurons for pool in pools)
            columns = map(np.concatenate, zip(*parts, strict=True))
            synapses = Synapses((target.size_in, source.size_out), *columns)
            nengo.Connection(source, target, transform=synapses, synapse=next_cycle)

    def neurons(self, cells: Cells) -> nengo.base.ObjView:
        """Return Nengo's view of a run of lanes, once the circuit is built."""
        return self.ensembles[cells.pool].neurons[cells.index[0, 0] : cells.index[-1, -1] + 1]

    def _add(self, pre: Cells, post: Cells, *columns: np.ndarray) -> None:
        sources, targets, weights = (part.ravel() for part in np.broadcast_arrays(*columns))
        real = weights != 0
        self._sparse[pre.pool, post.pool].append((sources[real], targets[real], weights[real]))


def _is_run(cells: Cells) -> bool:
    return bool(np.all(np.diff(cells.index.T.ravel()) == 1))
