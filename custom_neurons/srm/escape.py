"""Escape noise: a hazard of firing that grows exponentially with the potential."""

import math

import numpy as np

from custom_neurons.srm.kernels import Kernel

_EDGES = np.append(0, np.geomspace(1e-7, 1e4, 3000))  # seconds after the refractory period
_SHORTEST, _LONGEST = 1e-5, 100.0  # of the waits that a rate curve covers
_EVERY = 4  # of the edges gives it a point
_CERTAIN = 5.0  # at this logarithm of the summed hazard, a neuron has surely fired


def chance_of_escape(gap: np.ndarray, at_threshold: float) -> np.ndarray:
    """Return the chance of a spike in a step. ``gap`` is u less the threshold, in widths.

    ``at_threshold`` is the hazard there, times the step.
    """
    return -np.expm1(-np.exp(np.minimum(gap + math.log(at_threshold), _CERTAIN)))


def mean_intervals(
    eta: Kernel | None, tau_ref: float, width: float, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return steady inputs above the threshold, falling, and the mean interval that each gives.

    That is the integral of the survivor function of a neuron that keeps only its last η.
    """
    middles, steps = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
    after = 0.0 if eta is None else eta.value(tau_ref + middles)
    # The logarithm of the hazard up to each edge, for an input at the threshold.
    summed = np.logaddexp.accumulate(after / width + np.log(rate * steps))
    shifts = -summed[(middles > _SHORTEST) & (middles < _LONGEST)][::_EVERY]
    survivors = np.exp(-np.exp(np.minimum(shifts[:, None] + summed, _CERTAIN)))
    waits = steps[0] + (survivors[:, 1:] + survivors[:, :-1]) / 2 @ steps[1:]
    return width * shifts, tau_ref + waits
