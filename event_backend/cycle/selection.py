"""Which parts of a model the cycle engine takes, and which signals cross its border."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import nengo
import numpy as np
from nengo.builder import Model, Operator, Signal
from nengo.connection import LearningRule
from nengo.exceptions import BuildError
from nengo.utils.graphs import toposort
from nengo.utils.simulator import operator_dependency_graph

from custom_neurons.flif import FLIF, is_flif
from custom_neurons.flif.controls import Control
from custom_neurons.flif.learning import learns_in_cycles
from custom_neurons.flif.noise import SimSeed
from custom_neurons.flif.pacing import SelfPaced
from custom_neurons.flif.snapshots import Snapshots
from custom_neurons.synapses import Synapses
from event_backend.plan import Plan

# A probe's attribute, and the name of the signal behind it.
VARIABLES = {
    "output": "out",
    "activation": "activation",
    "voltage": "activation",
    "fatigue": "fatigue",
}


class Border(Operator):
    """Moves the engine by one step, with the given inputs and outputs."""

    engine: Any

    def __init__(self, inputs: list[Signal], outputs: list[Signal]) -> None:
        super().__init__()
        self.reads = inputs
        self.sets = outputs
        self.incs: list[Signal] = []
        self.updates: list[Signal] = []

    def make_step(self, signals: Any, dt: float, rng: Any) -> Callable[[], None]:
        inputs = [signals[signal] for signal in self.reads]
        return partial(self.engine.exchange, inputs, [signals[signal] for signal in self.sets])


@dataclass
class Selection:
    """The engine's objects. ``fed`` and ``driven`` are those with inputs from outside it."""

    ensembles: list[nengo.Ensemble]
    connections: list[nengo.Connection]
    controls: list[Control]
    probes: list[nengo.Probe]
    fed: list[nengo.Ensemble] = field(default_factory=list)
    driven: list[Control] = field(default_factory=list)
    watched: list[tuple[nengo.Ensemble, str]] = field(default_factory=list)
    border: Border | None = None
    paced: Sequence[SelfPaced] = ()
    snapshots: Sequence[Snapshots] = ()


def select(plan: Plan) -> Selection | None:
    """Take the engine's part from the plan. If that cannot be done, leave the plan as it is."""
    model = plan.model
    inspected = {_inspected(probe) for probe in plan.probes if not _is_native_probe(probe)}
    connections = plan.objects(nengo.Connection)
    native = [
        connection
        for connection in connections
        if _is_native_connection(model, connection)
        and inspected.isdisjoint([connection, connection.post_obj])
    ]
    inside = set(native)
    outside = [connection for connection in connections if connection not in inside]
    if any(map(learns_in_cycles, outside)):
        return None
    selection = Selection(
        ensembles=[e for e in plan.objects(nengo.Ensemble) if isinstance(e.neuron_type, FLIF)],
        connections=native,
        controls=plan.objects(Control),
        paced=plan.objects(SelfPaced),
        snapshots=plan.objects(Snapshots),
        probes=[
            probe
            for probe in plan.probes
            if _is_native_probe(probe) and (is_flif(probe.obj) or probe.obj in inside)
        ],
    )
    _find_inputs(selection, inspected | {connection.post_obj for connection in outside})
    passing = {connection.pre_obj for connection in outside} | inspected
    taken = _operators_taken(plan, selection, passing)
    left = [operator for operator in plan.operators if operator not in taken]
    selection.border = _border(model, selection, left)
    if selection.border is not None:
        if not _can_be_ordered([*left, selection.border]):
            return None
        plan.add(selection.border)
    plan.remove(taken)
    for probe in selection.probes:
        plan.take(probe)
    return selection


def _is_native_probe(probe: nengo.Probe) -> bool:
    if probe.synapse is not None:
        return False
    if isinstance(probe.obj, nengo.Connection):
        return probe.attr == "weights" and isinstance(probe.obj.transform, Synapses)
    return is_flif(probe.obj) and probe.attr in VARIABLES


def _inspected(probe: nengo.Probe) -> Any:
    """The object whose own signals a probe needs."""
    if isinstance(probe.obj, LearningRule):
        return probe.obj.connection
    is_published = probe.attr in VARIABLES and is_flif(probe.obj)
    return None if is_published or probe.attr == "decoded_output" else probe.obj


def _is_native_connection(model: Model, connection: nengo.Connection) -> bool:
    transform = connection.transform
    if not (is_flif(connection.pre_obj) and is_flif(connection.post_obj)):
        return False
    if connection.learning_rule_type is not None and not learns_in_cycles(connection):
        return False
    if isinstance(transform, Synapses):
        if transform.tau is not None or transform.delay.any():
            return False
    elif type(transform) not in (nengo.Dense, nengo.Sparse):
        return False
    is_next_step = type(connection.synapse) is nengo.Lowpass and connection.synapse.tau == 0
    return is_next_step and bool(np.all(model.params[connection.post_obj.ensemble].gain == 1))


def _find_inputs(selection: Selection, reached: set[Any]) -> None:
    selection.driven = [control for control in selection.controls if control in reached]
    selection.fed = [
        ensemble
        for ensemble in selection.ensembles
        if ensemble.noise is not None or ensemble in reached or ensemble.neurons in reached
    ]


def _operators_taken(plan: Plan, selection: Selection, passing: set[Any]) -> set[Operator]:
    """All that the engine's objects made, but for what sums an input from outside."""
    model = plan.model
    summing = {signal for ens in selection.fed for signal in _input_signals(model, ens)}
    nodes = *selection.controls, *selection.paced, *selection.snapshots
    for control in nodes:
        if control in selection.driven or control in passing:
            summing.add(model.sig[control]["in"])
    taken = {operator for operator in plan.operators if isinstance(operator, SimSeed)}
    for obj in (*selection.connections, *selection.probes):
        taken.update(plan.operators_of(obj))
    for obj in (*selection.ensembles, *nodes):
        taken.update(op for op in plan.operators_of(obj) if summing.isdisjoint(op.sets + op.incs))
    return taken


def _input_signals(model: Model, ensemble: nengo.Ensemble) -> tuple[Signal, Signal]:
    return model.sig[ensemble]["in"], model.sig[ensemble.neurons]["in"]


def _border(model: Model, selection: Selection, left: list[Operator]) -> Border | None:
    read = {signal.base for operator in left for signal in operator.reads}
    selection.watched = [
        (ensemble, name)
        for ensemble in selection.ensembles
        for name in ("out", "activation", "fatigue")
        if model.sig[ensemble.neurons][name] in read
    ]
    inputs = [model.sig[ensemble.neurons]["in"] for ensemble in selection.fed]
    inputs += [model.sig[control]["in"] for control in selection.driven]
    outputs = [model.sig[ensemble.neurons][name] for ensemble, name in selection.watched]
    return Border(inputs, outputs) if inputs or outputs else None


def _can_be_ordered(operators: list[Operator]) -> bool:
    """It cannot if one ensemble reaches another within a step, by ``synapse=None``."""
    try:
        toposort(operator_dependency_graph(operators))
    except BuildError:
        return False
    return True
