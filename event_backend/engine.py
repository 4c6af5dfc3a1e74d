"""What the simulator asks of an engine other than the clocked one."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import nengo

from event_backend.plan import Plan


class Engine(ABC):
    """Runs the part of a model that it took from the plan. It pickles with its state.

    An engine that exchanges signals with the rest of the model adds an operator to the plan and
    moves one step whenever that is run. One that exchanges none runs freely in `run_ahead`.

    Attributes
    ----------
    records
        For each probe that it took, a list of samples or a `SpikeRecord`.
    """

    records: dict[nengo.Probe, Any]

    @abstractmethod
    def reset(self, seed: int) -> None:
        """Go back to time 0."""

    @abstractmethod
    def run_ahead(self, step: int) -> int:
        """Run towards ``step`` for a fraction of a second at most; return the step reached.

        The result is never above ``step``. An engine that is moved by its operator returns it.
        """

    @abstractmethod
    def publish(self, step: int) -> None:
        """Make `records` reach to ``step``, which all the engines have now reached."""

    def counters(self) -> dict[str, int]:
        """Counts of the work done since the last reset."""
        return {}


def claim_engines(plan: Plan) -> list[Engine]:
    """Let the ``claim(plan)`` of each subpackage take its part of the model."""
    engines = []
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if found.ispkg and found.name != "clocked":
            engine = importlib.import_module(f"event_backend.{found.name}").claim(plan)
            if engine is not None:
                engines.append(engine)
    return engines
