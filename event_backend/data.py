"""``sim.data``."""

from collections.abc import Iterator, Mapping
from typing import Any

import nengo
import numpy as np


class SimulationData(Mapping):
    """Probed data as read-only arrays, and the build results of other objects."""

    def __init__(self, raw: dict[Any, Any]) -> None:
        self.raw = raw

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, nengo.Probe):
            return self.raw[key]
        samples = np.asarray(self.raw[key])
        samples.setflags(write=False)
        return samples

    def __iter__(self) -> Iterator[Any]:
        return iter(self.raw)

    def __len__(self) -> int:
        return len(self.raw)
