"""The operator through which the cycle engine trades signals with the rest of a model."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nengo.builder import Operator, Signal


class Border(Operator):
    """Moves the engine by one step, with the given inputs and outputs."""

    engine: Any

    def __init__(self, inputs: list[Signal], outputs: list[Signal]) -> None:
        super().__init__()
        self.reads = inputs
        self.sets = outputs
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        inputs = [signals[signal] for signal in self.reads]
        return partial(self.engine.exchange, inputs, [signals[signal] for signal in self.sets])
