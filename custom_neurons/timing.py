"""How continuous time falls on Nengo's steps."""

import numpy as np
from numpy.typing import ArrayLike


def step_of(times: ArrayLike, dt: float) -> np.ndarray:
    """The step that holds each time. Step k is ((k - 1)·dt, k·dt], and step 1 has time 0 too."""
    just_before = np.asarray(times) / dt * (1 - 4 * np.finfo(float).eps)
    return np.maximum(np.ceil(just_before), 1).astype(np.int64)
