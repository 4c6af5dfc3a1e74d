"""What an experiment is given, and what it returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self, TypeVar

from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
R = TypeVar("R")
Value = float | str | None


@dataclass(frozen=True)
class Finding:
    """A published figure beside ours. ``published`` is None where the paper gives none."""

    quantity: str
    published: Value
    measured: Value
    tolerance: str
    agrees: bool

    @classmethod
    def within(cls, quantity: str, published: float, measured: float, tolerance: float) -> Self:
        """Agreement is a difference of at most ``tolerance``."""
        agrees = bool(abs(measured - published) <= tolerance)
        return cls(quantity, published, measured, f"± {tolerance:g}", agrees)

    @classmethod
    def at_least(cls, quantity: str, published: Value, measured: float, floor: float) -> Self:
        """Agreement is reaching ``floor``."""
        return cls(quantity, published, measured, f"≥ {floor:g}", bool(measured >= floor))

    @classmethod
    def at_most(cls, quantity: str, published: Value, measured: float, ceiling: float) -> Self:
        """Agreement is staying at or below ``ceiling``."""
        return cls(quantity, published, measured, f"≤ {ceiling:g}", bool(measured <= ceiling))


@dataclass(frozen=True)
class Outcome:
    """An experiment's findings and its plot."""

    findings: list[Finding]
    figure: "Figure"


@dataclass(frozen=True)
class Run:
    """The settings of one run. ``small`` asks for the cut-down version that the tests use."""

    seed: int = 0
    backend: str = "event"
    small: bool = False
    sweep: Sweep = field(default_factory=Sweep)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Share independent trials among the workers. The function and items must pickle."""
        return list(self.sweep.map(function, items, "trials"))


@dataclass(frozen=True)
class Experiment:
    """A named experiment. Calling it runs it."""

    name: str
    source: str
    summary: str
    function: Callable[[Run], Outcome]

    def __call__(self, run: Run) -> Outcome:
        return self.function(run)


def experiment(name: str, source: str) -> Callable[[Callable[[Run], Outcome]], Experiment]:
    """Declare an experiment. The first line of the function's docstring is its summary."""

    def declare(function: Callable[[Run], Outcome]) -> Experiment:
        summary = (function.__doc__ or "").strip().split("\n")[0]
        return Experiment(name, source, summary, function)

    return declare
