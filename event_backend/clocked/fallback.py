"""Operators that run in Python, and the random numbers that they get."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from nengo.builder import Model, Operator
from nengo.builder.operator import SimPyFunc, TimeUpdate
from nengo.builder.processes import SimProcess
from nengo.builder.signal import SignalDict
from nengo.utils.graphs import toposort
from nengo.utils.numpy import maxint
from nengo.utils.simulator import operator_dependency_graph


class Fallback:
    """Makes the step functions of the operators that are not compiled.

    Nengo seeds every process, filters included, from one generator in the order of its steps. The
    same numbers are drawn here, so that a noisy model gets the noise that Nengo gives it.

    Attributes
    ----------
    generators
        The random generators that the latest step functions use.
    """

    def __init__(self, model: Model, operators: list[Operator]) -> None:
        self._dt = model.dt
        self.generators: list[np.random.RandomState] = []
        self._draws_before = dict.fromkeys(operators, 0)
        if not all(type(op) in (SimPyFunc, TimeUpdate) for op in operators):
            self._draws_before = _draws_before(model, operators)

    def make_steps(self, signals: SignalDict, seed: int) -> dict[Operator, Callable[[], None]]:
        """A fresh step function for each operator."""
        self.generators = []
        if all(type(op) in (SimPyFunc, TimeUpdate) for op in self._draws_before):
            return {op: op.make_step(signals, self._dt, None) for op in self._draws_before}
        rng = np.random.RandomState(seed)
        self.generators.append(rng)
        steps = {}
        for op, draws in self._draws_before.items():
            if draws:
                rng.randint(maxint, size=draws)
            steps[op] = self._watched(op).make_step(signals, self._dt, rng)
        return steps

    def _watched(self, op: Operator) -> Operator:
        if type(op) is not SimProcess:
            return op
        watched = copy.copy(op)
        watched.process = _WatchedProcess(op.process, self.generators)
        return watched


class _WatchedProcess:
    """Notes the generator that a process makes, so that a pickle can take its state."""

    def __init__(self, process: Any, generators: list[np.random.RandomState]) -> None:
        self._process = process
        self._generators = generators

    def __getattr__(self, name: str) -> Any:
        return getattr(self._process, name)

    def get_rng(self, rng: np.random.RandomState) -> np.random.RandomState:
        self._generators.append(self._process.get_rng(rng))
        return self._generators[-1]


def _draws_before(model: Model, operators: list[Operator]) -> dict[Operator, int]:
    """The operators in Nengo's order, each with the seeds drawn for others since the last."""
    wanted, result, draws = set(operators), {}, 0
    for op in toposort(operator_dependency_graph(model.operators)):
        if op in wanted:
            result[op], draws = draws, 0
        elif isinstance(op, SimProcess) and op.process.seed is None:
            draws += 1
    return result | {op: 0 for op in operators if op not in result}
