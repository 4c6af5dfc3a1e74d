"""Operators that run in Python, and the random numbers that they get."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from nengo.builder import Model, Operator
from nengo.builder.operator import SimPyFunc, TimeUpdate
from nengo.builder.processes import SimProcess
from nengo.builder.signal import SignalDict
from nengo.exceptions import SimulationError
from nengo.utils.functions import function_name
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
            return {op: self._make_step(op, signals, None) for op in self._draws_before}
        rng = np.random.RandomState(seed)
        self.generators.append(rng)
        steps = {}
        for op, draws in self._draws_before.items():
            if draws:
                rng.randint(maxint, size=draws)
            steps[op] = self._make_step(op, signals, rng)
        return steps

    def _make_step(self, op: Operator, signals: SignalDict, rng: Any) -> Callable[[], None]:
        if type(op) is SimPyFunc and op.output is not None:
            return _function_step(op, signals)
        if type(op) is SimProcess:
            op = copy.copy(op)
            op.process = _WatchedProcess(op.process, self.generators)
        return op.make_step(signals, self._dt, rng)


def _function_step(op: SimPyFunc, signals: SignalDict) -> Callable[[], None]:
    """Call a Node's function. Nengo's check of the result would be most of a small model's step."""
    function, output = op.fn, signals[op.output]
    getters = [signals[op.t].item] if op.t is not None else []
    getters += [signals[op.x].copy] if op.x is not None else []
    name = function_name(function)

    def step_function() -> None:
        value = function(*[get() for get in getters])
        try:
            if value is None or not _is_finite(value):
                raise SimulationError(f"Function '{name}' returned non-finite value {value!r}")
            output[...] = value
        except (TypeError, ValueError) as error:
            cause = f"returned a value {value!r} of invalid type {type(value)!r}"
            raise SimulationError(f"Function '{name}' {cause}") from error

    return step_function


def _is_finite(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    finite = np.isfinite(value)
    return np.count_nonzero(finite) == finite.size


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
