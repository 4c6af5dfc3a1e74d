"""The clocked engine: steps of ``dt``."""

import nengo
import numpy as np
from nengo.builder import Model, Operator
from nengo.builder.signal import SignalDict
from nengo.utils.graphs import toposort
from nengo.utils.simulator import operator_dependency_graph


class ClockedEngine:
    """Runs the operators that no other engine took, and records their probes."""

    def __init__(self, model: Model, operators: list[Operator], probes: list[nengo.Probe]) -> None:
        self.model = model
        self._order = toposort(operator_dependency_graph(operators))
        self.signals = SignalDict()
        for operator in operators:
            operator.init_signals(self.signals)
        self.records: dict[nengo.Probe, list[np.ndarray]] = {probe: [] for probe in probes}

    def reset(self, seed: int) -> None:
        """Go back to time 0."""
        for signal in self.signals:
            self.signals.reset(signal)
        rng = np.random.RandomState(seed)
        self._steps = [op.make_step(self.signals, self.model.dt, rng) for op in self._order]

    def advance(self, n_steps: int) -> None:
        """Take ``n_steps`` steps."""
        model = self.model
        if len(self._steps) == 1 and not self.records:
            self.signals[model.step][...] += n_steps
            self.signals[model.time][...] = self.signals[model.step] * model.dt
            return
        for _ in range(n_steps):
            for step in self._steps:
                step()
            for probe, record in self.records.items():
                period = 1 if probe.sample_every is None else probe.sample_every / model.dt
                if self.signals[model.step] % period < 1:
                    record.append(self.signals[model.sig[probe]["in"]].copy())
