"""Learning rules by which neurons come to predict what is heard around them, and sort it."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from nengo.builder import Builder, Model, Operator, Signal
from nengo.builder.operator import Reset
from nengo.connection import LearningRule
from nengo.exceptions import BuildError, ValidationError
from nengo.params import BoolParam, NumberParam, TupleParam

from custom_neurons.potts.learning import ACTIVE, PottsRule, Step, rows_of

_NONE = -1  # the winner, if no neuron is on


class WindowHebb(PottsRule):
    """Hebbian counts of what was heard at some distances before and after a sender was on.

    One sender is on at a time. The rule's input is what is heard: ``n_symbols`` channels with one
    on, of which the first ends a sentence. No window reaches beyond that. For each window there is
    a receiver for each symbol, and its weight is the root of the symbol's count there for each
    time that the sender was on. A last receiver's weight is 1 / √n after n such times, like a
    synapse that habituates.

    Parameters
    ----------
    windows
        The first and the last distance of each, in steps. Before the sender they are negative.
    tau
        The time in which the counts fade.
    amount
        What one occasion adds to a count.
    """

    windows = TupleParam("windows", readonly=True)
    tau = NumberParam("tau", low=0, low_open=True, readonly=True)
    amount = NumberParam("amount", low=0, low_open=True, readonly=True)

    def __init__(
        self, n_symbols: int, windows: Sequence[tuple[int, int]], tau: float, amount: float = 1.0
    ) -> None:
        super().__init__(1.0, None, size_in=n_symbols)
        self.windows, self.tau, self.amount = tuple(map(tuple, windows)), tau, amount
        if not all(first <= last and first * last > 0 for first, last in self.windows):
            raise ValidationError("Each must lie before or after the sender", "windows", self)

    @property
    def _argreprs(self) -> list[str]:
        return [f"{self.size_in}, {self.windows}, tau={self.tau}"]


class PrototypeHebb(PottsRule):
    """Competitive learning: a winner's weights become the mean of the patterns that it has won.

    The rule's input has a channel for each competitor, of which one or none is on, and then the
    pattern. The first pattern is learned at once.

    Parameters
    ----------
    memory
        The number of wins after which the oldest begin to be forgotten.
    top_down
        Whether the competitors send (an outstar). If they receive (an instar), the weights of
        each are scaled to unit length.
    """

    memory = NumberParam("memory", low=1, readonly=True)
    top_down = BoolParam("top_down", readonly=True)

    def __init__(self, n_competitors: int, size: int, memory: float, top_down: bool) -> None:
        super().__init__(1.0, None, size_in=n_competitors + size)
        self.memory, self.top_down = memory, top_down

    @property
    def _argreprs(self) -> list[str]:
        return [f"memory={self.memory}, top_down={self.top_down}"]


class SimPrediction(Operator):
    """Changes the weights in place, by either rule. The counts start afresh at a reset."""

    def __init__(self, rule: PottsRule, pre: Signal, given: Signal, rows: Signal) -> None:
        super().__init__()
        self.rule, self.reads, self.updates = rule, [pre, given], [rows]
        self.sets: list[Signal] = []
        self.incs: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Step:
        pre, given, rows = (signals[signal] for signal in (*self.reads, *self.updates))
        if isinstance(self.rule, WindowHebb):
            return _Windows(self.rule, pre, given, rows, dt).step
        return _averaging(self.rule, given, rows)


def _winner(activity: np.ndarray) -> int:
    most = int(activity.argmax())
    return most if activity[most] > ACTIVE else _NONE


class _Windows:
    def __init__(
        self, rule: Any, pre: np.ndarray, heard: np.ndarray, rows: np.ndarray, dt: float
    ) -> None:
        self._pre, self._heard, self._rows = pre, heard, rows
        self._amount, self._fading, self._now = rule.amount, dt / rule.tau, 0
        self._counts = np.zeros((len(rows), rows.shape[1] - 1))
        self._occasions, self._last_on = [0.0] * len(rows), [0] * len(rows)
        reach = max(abs(distance) for window in rule.windows for distance in window)
        # For each distance, where the receivers of the windows that have it begin.
        self._before, self._after = (
            [
                [n * len(heard) for n, (a, b) in enumerate(rule.windows) if a <= side * far <= b]
                for far in range(1, reach + 1)
            ]
            for side in (-1, 1)
        )
        self._traces: deque[tuple[int, int]] = deque(maxlen=reach)

    def step(self) -> None:
        sender, symbol, counts = _winner(self._pre), _winner(self._heard), self._counts
        self._now += 1
        if sender != _NONE:
            kept = math.exp((self._last_on[sender] - self._now) * self._fading)
            counts[sender] *= kept
            self._occasions[sender] = self._occasions[sender] * kept + self._amount
            self._last_on[sender] = self._now
        for (earlier, said), before, after in zip(
            self._traces, self._before, self._after, strict=False
        ):
            for start in before if _NONE not in (sender, said) else ():
                counts[sender, start + said] += self._amount
            for start in after if _NONE not in (earlier, symbol) else ():
                place = earlier, start + symbol
                count = counts[place] = counts.item(place) + self._amount
                self._rows[place] = math.sqrt(count / self._occasions[earlier])
        if sender != _NONE:
            np.sqrt(counts[sender] / self._occasions[sender], self._rows[sender, :-1])
            self._rows[sender, -1] = self._occasions[sender] ** -0.5
        if symbol == 0:
            self._traces.clear()
        self._traces.appendleft((sender, symbol))


def _averaging(rule: Any, given: np.ndarray, rows: np.ndarray) -> Step:
    weights, memory, is_scaled = rows if rule.top_down else rows.T, rule.memory, not rule.top_down
    winners, pattern = np.split(given, [len(weights)])
    means, n_wins = np.zeros(weights.shape) if is_scaled else weights, [0] * len(weights)

    def step_prototypes() -> None:
        if (winner := _winner(winners)) != _NONE:
            mean, n_wins[winner] = means[winner], min(n_wins[winner] + 1, memory)
            mean += (pattern - mean) / n_wins[winner]
            if is_scaled and (length := math.sqrt(mean @ mean)):
                weights[winner] = mean / length

    return step_prototypes


@Builder.register(WindowHebb)
@Builder.register(PrototypeHebb)
def build_prediction(model: Model, kind: WindowHebb | PrototypeHebb, rule: LearningRule) -> None:
    """Build either rule for either simulator."""
    pre, rows = rows_of(model, kind, rule)
    n_senders, n_receivers = rows.shape
    if isinstance(kind, WindowHebb) and n_receivers != kind.size_in * len(kind.windows) + 1:
        raise BuildError(f"{kind} needs a receiver for each symbol of each window, and one more")
    if isinstance(kind, PrototypeHebb) and n_senders + n_receivers != kind.size_in:
        raise BuildError(f"{kind} must lie between its competitors and a pattern's neurons")
    given = model.sig[rule]["in"] = Signal(shape=kind.size_in, name="potts.given")
    model.add_op(Reset(given))
    model.add_op(SimPrediction(kind, pre, given, rows))
