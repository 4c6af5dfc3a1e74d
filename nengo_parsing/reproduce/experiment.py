"""What an experiment is given, and what it returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from nengo_parsing.reproduce.estimates import Estimate
from nengo_parsing.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
R = TypeVar("R")
Value = float | str | None
Measured = float | Estimate
KINDS = ("replication", "fitted", "extension", "description")
_PLUS_MINUS = "±"  # begins the tolerance of a test against a number, in every stored format


@dataclass(frozen=True)
class Finding:
    """One measured figure, beside the published one if there is any.

    The constructors take ``measured`` as a number or as an `Estimate`, and ``kind`` and ``source``
    as keywords. An effect whose interval includes 0 never agrees. Any figure is an effect unless 0
    itself would pass its test.

    Attributes
    ----------
    tolerance, agrees
        The test of agreement in words, and its verdict. A description has neither.
    kind
        ``replication``: an unfitted figure, tested against a published one. ``fitted``: the same,
        but a constant or setting was chosen with the published figure in view. ``extension``:
        tested against a target of our own. ``description``: only reported. It is None in results
        that version 0.1.0 stored.
    source
        The page, table or figure of the published value. By default it is the experiment's.
    n, interval
        The number of seeds or cases, and the 95% confidence interval over them.
    """

    quantity: str
    published: Value
    measured: Value
    tolerance: str
    agrees: bool | None
    kind: str | None = None
    source: str | None = None
    n: int | None = None
    interval: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        if self.kind is not None and (self.kind == "description") != (self.agrees is None):
            raise ValueError(f"{self.quantity!r}: a description, and only that, has no verdict")

    @property
    def tests_a_number(self) -> bool:
        """Whether the test is nearness to the published number, and not a bound or a direction."""
        return self.tolerance.startswith(_PLUS_MINUS)

    @classmethod
    def within(
        cls, quantity: str, published: float, measured: Measured, tolerance: float, **about: Any
    ) -> Self:
        """Test for a difference from the published figure of at most ``tolerance``."""
        agrees = abs(_value(measured) - published) <= tolerance
        test, is_effect = f"{_PLUS_MINUS} {tolerance:.3g}", abs(published) > tolerance
        return cls.judged(quantity, published, measured, test, agrees, is_effect, **about)

    @classmethod
    def at_least(
        cls, quantity: str, published: Value, measured: Measured, floor: float, **about: Any
    ) -> Self:
        """Test for reaching ``floor``."""
        agrees = _value(measured) >= floor
        return cls.judged(quantity, published, measured, f"≥ {floor:g}", agrees, floor > 0, **about)

    @classmethod
    def at_most(
        cls, quantity: str, published: Value, measured: Measured, ceiling: float, **about: Any
    ) -> Self:
        """Test for staying at or below ``ceiling``."""
        test, agrees = f"≤ {ceiling:g}", _value(measured) <= ceiling
        return cls.judged(quantity, published, measured, test, agrees, ceiling < 0, **about)

    @classmethod
    def between(
        cls,
        quantity: str,
        published: Value,
        measured: Measured,
        low: float,
        high: float,
        **about: Any,
    ) -> Self:
        """Test for lying from ``low`` to ``high``."""
        test, agrees = f"{low:g} to {high:g}", low <= _value(measured) <= high
        return cls.judged(quantity, published, measured, test, agrees, low * high > 0, **about)

    @classmethod
    def describe(
        cls, quantity: str, measured: Measured | Value, published: Value = None, **about: Any
    ) -> Self:
        """Report a figure with no verdict."""
        return cls.judged(quantity, published, measured, "", None, kind="description", **about)

    @classmethod
    def judged(
        cls,
        quantity: str,
        published: Value,
        measured: Measured | Value,
        tolerance: str,
        agrees: Any,
        is_effect: bool = True,
        /,
        **about: Any,
    ) -> Self:
        """Record the verdict of any other test, which ``tolerance`` puts into words."""
        if isinstance(measured, Estimate):
            about = {"n": measured.n, "interval": measured.interval, **about}
            measured = measured.value
        verdict = None if agrees is None else bool(agrees)
        interval = about.get("interval")
        if verdict and is_effect and interval is not None and interval[0] <= 0 <= interval[1]:
            tolerance, verdict = f"{tolerance}, but the interval includes 0", False
        return cls(quantity, published, measured, tolerance, verdict, **about).classified()

    def classified(self) -> Self:
        """Return it with a kind: by default a replication, or an extension if unpublished."""
        usual = "extension" if self.published is None else "replication"
        return replace(self, kind=self.kind or ("description" if self.agrees is None else usual))


def _value(measured: Measured) -> float:
    return measured.value if isinstance(measured, Estimate) else measured


@dataclass(frozen=True)
class Outcome:
    """An experiment's findings and its plot."""

    findings: list[Finding]
    figure: "Figure"


@dataclass(frozen=True)
class Run:
    """The settings of one run. ``small`` asks for the cut-down version that the tests use.

    ``data`` is a folder with the corpora that some experiments need, at any depth.
    """

    seed: int = 0
    backend: str = "event"
    small: bool = False
    sweep: Sweep = field(default_factory=Sweep)
    data: Path | None = None

    def find(self, pattern: str) -> Path | None:
        """Return the first file in the data's folder whose name matches, if there is one."""
        return min(Path(self.data).rglob(pattern), default=None) if self.data else None

    def portable(self) -> Self:
        """Return the settings without the workers, to be sent to one of them."""
        return replace(self, sweep=Sweep())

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
    needs: str | None = None  # a file that must be in the run's data

    def __call__(self, run: Run) -> Outcome:
        return self.function(run)


def experiment(
    name: str, source: str, needs: str | None = None
) -> Callable[[Callable[[Run], Outcome]], Experiment]:
    """Declare an experiment. The first line of the function's docstring is its summary."""

    def declare(function: Callable[[Run], Outcome]) -> Experiment:
        summary = (function.__doc__ or "").strip().split("\n")[0]
        return Experiment(name, source, summary, function, needs)

    return declare
