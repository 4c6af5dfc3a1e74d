"""Nengo's learning rules, apart from RLS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from nengo.builder import Signal
from nengo.builder.learning_rules import SimBCM, SimOja, SimPES, SimVoja

from event_backend.clocked.assembler import Assembler
from event_backend.clocked.kernels import Opcode, Rule
from event_backend.clocked.task import Task, is_flat


@dataclass(eq=False)
class Learn(Task):
    """The change that a rule asks for. ``third`` is BCM's theta, Oja's beta or Voja's scale."""

    rule: Rule
    rate: float
    delta: Signal
    pre: Signal
    post: Signal
    third: Signal | None = None
    weights: Signal | None = None
    gate: Signal | None = None

    @property
    def reads(self) -> list[Signal]:
        return [s for s in (self.pre, self.post, self.third, self.weights, self.gate) if s]

    @property
    def updates(self) -> list[Signal]:
        return [self.delta]

    def emit(self, assembler: Assembler) -> None:
        signals = self.delta, self.pre, self.post, self.third, self.weights, self.gate
        operands = assembler.constant(np.array(self.rate)), *map(assembler.address, signals)
        assembler.add(Opcode.LEARN, self.rule, *self.delta.shape, *operands)


def learning_task(op: Any, dt: float) -> Learn | None:
    """The task for one of Nengo's four operators, if its signals fit each other."""
    rate = op.learning_rate * dt
    if type(op) is SimPES:
        task = Learn(Rule.PES, -rate / op.pre_filtered.size, op.delta, op.pre_filtered, op.error)
    elif type(op) is SimBCM:
        task = Learn(Rule.BCM, rate, op.delta, op.pre_filtered, op.post_filtered, op.theta)
    elif type(op) is SimOja:
        signals = op.pre_filtered, op.post_filtered, Signal(np.array([op.beta], float)), op.weights
        task = Learn(Rule.OJA, rate, op.delta, *signals)
    else:
        signals = op.pre_decoded, op.post_filtered, Signal(op.scale.astype(float)), op.weights
        task = Learn(Rule.VOJA, rate, op.delta, *signals, op.learning_signal)
    fits = task.delta.shape == (task.post.size, task.pre.size) and is_flat(*task.all_signals)
    return task if fits else None


LEARNING_OPERATORS = (SimPES, SimBCM, SimOja, SimVoja)
