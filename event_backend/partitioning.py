"""The choice of Makino's way to predict spikes."""

from dataclasses import dataclass

from nengo.exceptions import ValidationError


@dataclass(frozen=True)
class Partitioning:
    """Incremental partitioning (Makino 2001, chapter 4), in place of the faster default.

    Every choice gives the same spikes. ``Simulator.counters`` shows the work that it took.

    Parameters
    ----------
    order
        The highest derivative whose linear envelope is used: 0, 1 or 2 (section 4.3.3).
    gradient_filter, envelope_filter
        Skip a prediction if the gradient limit, or the envelope of order 0, shows that another
        spike arrives first (section 4.4.1).
    """

    order: int = 2
    gradient_filter: bool = True
    envelope_filter: bool = True

    def __post_init__(self) -> None:
        if self.order not in (0, 1, 2):
            raise ValidationError(f"Must be 0, 1 or 2 (got {self.order!r})", "order", self)
