"""From the controls to the kernels' `Orders`, and from `SelfPaced` stimuli to their `Paces`."""

import itertools
import operator
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from custom_neurons.flif.controls import FOREVER, StateReset, Stimulus
from custom_neurons.flif.pacing import STRENGTH, SelfPaced
from event_backend.cycle.arrays import PACE, Orders, Paces
from event_backend.cycle.neurons import Neurons
from event_backend.cycle.selection import Selection
from event_backend.cycle.store import Store

_MOST_KNOWN = 256
_NO_ORDERS = Orders(*(np.empty(0, kind) for kind in (np.int64,) * 3 + (float,) * 2))


class Controls:
    """Reads the schedules afresh whenever asked, because they may change between runs."""

    def __init__(self, selection: Selection, neurons: Neurons, store: Store) -> None:
        self._controls, self._neurons, self._store = selection.controls, neurons, store
        edges = np.cumsum([0, *(control.size_in for control in selection.driven)]).tolist()
        self._channels = dict(zip(selection.driven, itertools.pairwise(edges), strict=True))
        self._stimuli = [control for control in self._controls if isinstance(control, Stimulus)]
        self._scheduled: list[np.ndarray] = []
        self._levels: list[tuple[float, float]] = []
        self._known: dict[bytes, Orders] = {}  # by the driven channels, under those schedules
        self._latest: Orders | None = None

    def orders(self, cycle: int, driven: bytes) -> tuple[Orders, int]:
        """Return the orders for a cycle, and the first cycle at which the schedules change.

        ``driven`` is an array's bytes: the channels that input turns on, counted through all the
        driven controls. The rules are paused as the orders say.
        """
        looked_up = [control.timetable.at(cycle) for control in self._controls]
        scheduled = [channels for channels, _ in looked_up]
        is_changed = any(map(operator.is_not, scheduled, self._scheduled))
        levels = [(stimulus.strength, stimulus.jitter) for stimulus in self._stimuli]
        if is_changed or levels != self._levels or not 0 < len(self._known) <= _MOST_KNOWN:
            self._scheduled, self._levels, self._known = scheduled, levels, {}
        if (orders := self._known.get(driven)) is None:
            orders = self._known[driven] = self._write(np.frombuffer(driven, np.intp).tolist())
        if orders is not self._latest:
            self._latest, is_paused = orders, self._store.wiring.rules["paused"]
            is_paused[...], is_paused[orders.paused] = False, True
        return orders, min((change for _, change in looked_up), default=FOREVER)

    def _write(self, driven: list[int]) -> Orders:
        reset, paused = set[int](), set[int]()
        stimulated, strength, jitter = ([empty] for empty in _NO_ORDERS[2:])
        for control, channels in zip(self._controls, self._scheduled, strict=True):
            first, stop = self._channels.get(control, (0, 0))
            if own := driven[bisect_left(driven, first) : bisect_left(driven, stop)]:
                channels = np.concatenate([channels, np.subtract(own, first)])
            if not len(channels):
                continue
            if isinstance(control, Stimulus):
                chosen = control.neurons_of(channels)
                stimulated.append(chosen + self._neurons.span[control.targets[0]].start)
                strength.append(np.full(len(chosen), control.strength))
                jitter.append(np.full(len(chosen), control.jitter))
            elif isinstance(control, StateReset):
                reset.update(self._neurons.number[target] for target in control.targets)
            else:
                paused.update(self._store.number[target] for target in control.targets)
        if not (reset or paused or stimulated[1:]):
            return _NO_ORDERS  # the very same arrays, which need not be bound again
        return Orders(
            np.fromiter(reset, np.int64),
            np.fromiter(paused, np.int64),
            np.concatenate(stimulated),
            np.concatenate(strength),
            np.concatenate(jitter),
        )


class Pacing:
    """Lays the patterns out afresh whenever they have been changed."""

    _laid_out: tuple[list[np.ndarray], Paces] | None = None  # and the patterns' starts then

    def __init__(self, stimuli: Sequence[SelfPaced], neurons: Neurons) -> None:
        self._stimuli, self._span = stimuli, neurons.span
        self._paces = np.zeros(len(stimuli), PACE)
        triggers = [paced.trigger + self._span[paced.asker].start for paced in stimuli]
        edges = np.cumsum([0, *map(len, triggers)])
        self._paces["trigger"], self._paces["stop"] = edges[:-1], edges[1:]
        self._paces["level"] = [STRENGTH * p.target.neuron_type.threshold for p in stimuli]
        self._triggers = np.concatenate([np.empty(0, np.int64), *triggers])

    def reset(self) -> None:
        """Go back to the first patterns."""
        self._paces["is_asked"], self._paces["next"] = 1, 0

    def arrays(self) -> Paces:
        """Return the state, with the patterns as they are now."""
        shown = [paced.starts for paced in self._stimuli]
        if self._laid_out is None or any(map(operator.is_not, shown, self._laid_out[0])):
            self._laid_out = shown, self._lay_out()
        return self._laid_out[1]

    def _lay_out(self) -> Paces:
        starts, neurons = np.zeros(1, np.int64), np.empty(0, np.int64)
        not_before = [np.empty(0, np.int64)]
        for pace, paced in zip(self._paces, self._stimuli, strict=True):
            pace["first"], pace["n_patterns"] = len(starts) - 1, len(paced.starts) - 1
            starts = np.concatenate([starts, paced.starts[1:] + len(neurons)])
            neurons = np.concatenate([neurons, paced.neurons + self._span[paced.target].start])
            not_before += [
                paced.not_before,
                np.zeros(pace["n_patterns"] - len(paced.not_before), int),
            ]
        return Paces(self._paces, starts, np.concatenate(not_before), neurons, self._triggers)
