"""Spikes by chance, exactly: thinning (Lewis and Shedler 1979; Ogata 1981).

The potential stays under a line through its present value, and under its ceiling. Either bounds
the hazard by a curve whose next event can be drawn in closed form. That event is a spike with the
chance that the true hazard has of the bound there. An arrival calls for a new draw, which is
allowed because a hazard has no memory.
"""

import math

import numpy as np

from custom_neurons.flif.noise import scramble
from event_backend.continuous.arrays import Escape

_SERIES_BELOW, _LINEAR_ABOVE = -12.0, 36.0  # where log(1 + exp(x)) would lose digits, or overflow


def escapes_now(escape: Escape, now: float, gap: float) -> bool:
    """Whether a drawn event is due, and is a spike. ``gap`` is the potential less the threshold."""
    is_due, escape.due = escape.due <= now, math.inf
    return is_due and math.log(_uniform(escape)) * escape.width < gap - escape.bound


def next_escape(escape: Escape, now: float, horizon: float, seen: tuple) -> float:
    """Draw the next event, and return when to look again. ``seen`` is the neuron's `survey`."""
    gap, _, ceiling, steepest, _ = seen
    growth, needed = steepest / escape.width, math.log(-math.log(_uniform(escape)))
    at_start = escape.log_rate + gap / escape.width
    at_ceiling = escape.log_rate + ceiling / escape.width
    # The choice must not depend on the draw: it goes by which bound expects an event later.
    if growth > 0 and _rising_wait(0.0, at_start, growth) > math.exp(-at_ceiling):
        wait = _rising_wait(needed, at_start, growth)
        escape.bound = gap + steepest * wait
    else:
        escape.bound = ceiling if growth > 0 else gap
        wait = math.exp(needed - (at_ceiling if growth > 0 else at_start))
    escape.due = now + wait if wait <= horizon else math.inf
    return now + min(wait, horizon)


def _rising_wait(log_needed: float, log_hazard: float, growth: float) -> float:
    """The time in which a hazard that grows exponentially adds up to what is needed."""
    x = log_needed + math.log(growth) - log_hazard
    if x < _SERIES_BELOW:
        return math.exp(x) * (1 - math.exp(x) / 2) / growth
    return (x if x > _LINEAR_ABOVE else math.log(1 + math.exp(x))) / growth


def _uniform(escape: Escape) -> float:
    """The neuron's next number, between 0 and 1 and neither."""
    escape.n_draws += 1
    bits = scramble(np.uint64(escape.key) + np.uint64(escape.n_draws))
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52
