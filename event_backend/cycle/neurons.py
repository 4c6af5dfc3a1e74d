"""All the `FLIF` ensembles of a model, laid out in blocks."""

import functools
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model

from custom_neurons.flif import CYCLE
from custom_neurons.flif.noise import log_of_miss, run_seed, scramble
from event_backend.cycle.arrays import BLOCK, ENSEMBLE, GROUP, N_LEAKS, NEGLIGIBLE, Cells, Rest
from event_backend.native.marks import aligned_zeros

_STORED = "model", "number", "size", "span", "cells"


class Neurons:
    """Owns the `Cells`. The input of a ``fed`` ensemble arrives with its bias already added."""

    def __init__(
        self, model: Model, ensembles: list[nengo.Ensemble], fed: list[nengo.Ensemble]
    ) -> None:
        self.model = model
        self.number = {ensemble: index for index, ensemble in enumerate(ensembles)}
        n_blocks = [-(-ensemble.n_neurons // BLOCK) for ensemble in ensembles]
        starts = BLOCK * np.cumsum([0, *n_blocks])
        self.size = int(starts[-1])
        self.span = {
            ensemble: slice(int(start), int(start) + ensemble.n_neurons)
            for ensemble, start in zip(ensembles, starts[:-1], strict=True)
        }
        self.cells = Cells(
            ensembles=np.array([self._constants(ensemble) for ensemble in ensembles], ENSEMBLE),
            activation=aligned_zeros(self.size),
            fatigue=aligned_zeros(self.size),
            incoming=aligned_zeros(self.size),
            fired=aligned_zeros(self.size, np.uint8),
            block_ensemble=np.repeat(np.arange(len(ensembles), dtype=np.uint32), n_blocks),
            clock=np.zeros(sum(n_blocks), np.int64),
            awake=_in_whole_groups(np.zeros(sum(n_blocks), np.uint8)),
            biased=np.zeros(0, np.int64),
            bias=np.zeros(0),
        )
        self.read_biases(fed)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in _STORED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        cells = state["cells"]  # 0.1.0 had smaller groups
        vars(self).update(state, cells=cells._replace(awake=_in_whole_groups(cells.awake)))

    @functools.cached_property
    def rest(self) -> Rest:
        """What follows from the cells. The kernel keeps it up to date."""
        leaks = (1 / self.cells.ensembles["decay"][:, None]) ** np.arange(N_LEAKS)
        leaks[leaks < NEGLIGIBLE**2] = 0
        return Rest(np.ones(len(self.cells.clock), np.uint8), leaks.ravel())

    @functools.cached_property
    def _initial(self) -> list[tuple[nengo.Ensemble, str, np.ndarray]]:
        """The variables that do not start at 0."""
        signals, names = self.model.sig, ("activation", "fatigue")
        every = [(e, n, signals[e.neurons][n].initial_value) for e in self.span for n in names]
        return [(ensemble, name, values) for ensemble, name, values in every if values.any()]

    @functools.cached_property
    def _seeds(self) -> np.ndarray:
        return np.array([self.model.seeds[ensemble] for ensemble in self.span], np.uint64)

    def read_biases(self, fed: list[nengo.Ensemble], passed: float = 0.0) -> None:
        """Take the biases from the model. The old ones held for a ``passed`` part of a cycle."""
        bias = np.zeros(self.size)
        for ensemble in set(self.span) - set(fed):
            bias[self.span[ensemble]] = self.model.params[ensemble].bias * CYCLE
        if passed:
            self.cells.incoming[self.cells.biased] += passed * self.cells.bias
            self.cells.incoming[...] -= passed * bias
            self.cells.awake[: len(self.cells.clock)] = 1
        self.cells = self.cells._replace(biased=np.flatnonzero(bias), bias=bias[bias != 0])

    def reset(self, seed: int) -> None:
        """Go back to the initial state."""
        cells = self.cells
        cells.ensembles["key"] = scramble(np.uint64(_run_seed(seed) << 32) | self._seeds)
        cells.incoming.reshape(-1, BLOCK)[cells.awake.nonzero()] = 0
        cells.fatigue.reshape(-1, BLOCK)[self.rest.tired.nonzero()] = 0
        for array in cells.activation, cells.fired, cells.clock, cells.awake, self.rest.tired:
            array.fill(0)
        for ensemble, name, values in self._initial:
            span = self.span[ensemble]
            getattr(cells, name)[span] = values
            (cells.awake if name == "activation" else self.rest.tired)[_blocks(span)] = 1

    def feed(self, ensemble: nengo.Ensemble, amount: np.ndarray) -> None:
        """Add to an ensemble's input in the present cycle."""
        span = self.span[ensemble]
        self.cells.incoming[span] += amount
        self.cells.awake[_blocks(span)] = 1

    def variable(self, ensemble: nengo.Ensemble, name: str, cycle: int) -> np.ndarray:
        """Return ``activation`` or ``fatigue`` after ``cycle`` cycles, sleeping blocks included."""
        span, flif = self.span[ensemble], ensemble.neuron_type
        if flif.decay == 1 if name == "activation" else not flif.recovery:
            return getattr(self.cells, name)[span].copy()
        slept, size = cycle - self.cells.clock[_blocks(span)], ensemble.n_neurons
        if name == "activation":
            return self.cells.activation[span] * np.repeat((1 / flif.decay) ** slept, BLOCK)[:size]
        rested = np.repeat(slept * flif.recovery, BLOCK)[:size]
        return np.maximum(self.cells.fatigue[span] - rested, 0)

    def set_variable(
        self, ensemble: nengo.Ensemble, name: str, values: np.ndarray, cycle: int
    ) -> None:
        """Undo `variable`."""
        span, cells = self.span[ensemble], self.cells
        for other in ("activation", "fatigue"):
            present = values if other == name else self.variable(ensemble, other, cycle)
            getattr(cells, other)[span] = present
        cells.clock[_blocks(span)], cells.awake[_blocks(span)] = cycle, 1
        self.rest.tired[_blocks(span)] = 1

    def _constants(self, ensemble: nengo.Ensemble) -> tuple:
        flif = ensemble.neuron_type
        paper = flif.threshold, flif.decay, flif.fatigue, flif.recovery
        start = self.span[ensemble].start
        return *paper, log_of_miss(flif.spontaneous), start, ensemble.n_neurons, 0


def _in_whole_groups(flags: np.ndarray) -> np.ndarray:
    return np.pad(flags, (0, -len(flags) % GROUP))


@functools.lru_cache(maxsize=1)
def _run_seed(seed: int) -> int:
    """A generator takes longer to seed than the neurons take to reset."""
    return run_seed(np.random.RandomState(seed))


def _blocks(span: slice) -> slice:
    return slice(span.start // BLOCK, -(-span.stop // BLOCK))
