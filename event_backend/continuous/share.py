"""Which objects of a model run in continuous time, and what they exchange with the rest."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import nengo
import numpy as np
from nengo.builder import Operator, Signal
from nengo.builder.neurons import SimNeurons
from nengo.ensemble import Neurons
from nengo.exceptions import BuildError

from custom_neurons import SRM, STDP, ExactLIF, KernelSynapse, PoissonSpikes, SpikeTimes, Synapses
from custom_neurons.flif.noise import SimSeed
from custom_neurons.srm.neuron import SimSRM
from event_backend.continuous.responses import Filter
from event_backend.plan import Plan
from event_backend.spikes import is_plain_spike_probe

Source: TypeAlias = Neurons | nengo.Node
Route = tuple[nengo.Connection, ...]
"""Connections in a row, from spikes through any pass-through Nodes to neurons."""

_ON_THE_GRID = (
    "{} puts exact spikes on the grid of dt. They stay exact if all that reaches {} is such "
    "spikes, through linear connections with no loop, and if a synapse filters them on the way."
)


class Share:
    """Takes the engine's objects out of a plan.

    Attributes
    ----------
    numbers
        The engine's numbers for each ensemble's neurons and each input node's channels.
    routes
        The ways by which spikes reach the neurons exactly.
    driven
        Ensembles with an input from the clocked part.
    sampled_probes
        Unfiltered probes of voltages and plastic weights, which the engine records itself.
    """

    def __init__(self, plan: Plan) -> None:
        self.ensembles = [
            ensemble
            for ensemble in plan.objects(nengo.Ensemble)
            if isinstance(ensemble.neuron_type, SRM | ExactLIF)
        ]
        # The GUI swaps a node's output just for the build, so it is read now.
        self.inputs: dict[nengo.Node, SpikeTimes | PoissonSpikes] = {
            node: node.output
            for node in plan.objects(nengo.Node)
            if isinstance(node.output, SpikeTimes | PoissonSpikes)
        }
        self.n_neurons = sum(ensemble.n_neurons for ensemble in self.ensembles)
        self.n_sources = 0
        self.numbers: dict[Source, range] = {}
        for source in [*(ensemble.neurons for ensemble in self.ensembles), *self.inputs]:
            self.numbers[source] = range(self.n_sources, self.n_sources + source.size_out)
            self.n_sources += source.size_out
        self.routes = self._find_routes(plan.objects(nengo.Connection))
        self.connections = list(dict.fromkeys(route[-1] for route in self.routes))
        self.plastic = [link for link in self.connections if link.learning_rule_type]
        probes = plan.objects(nengo.Probe)
        self.spike_probes = [p for p in probes if p.obj in self.numbers and is_plain_spike_probe(p)]
        self.sampled_probes = list(filter(self._is_sampled, probes))
        self._refuse_probes(probes)
        self._take(plan, probes)

    def selected(self, source: Source, part: slice | list[int] | None) -> np.ndarray:
        """Return the engine's numbers for a slice of neurons or channels."""
        numbers = self.numbers[source]
        every = np.arange(numbers.start, numbers.stop, dtype=np.int32)
        return every if part is None else np.atleast_1d(every[part])

    def _find_routes(self, links: list[nengo.Connection]) -> list[Route]:
        inlets = defaultdict(list)
        for link in links:
            inlets[link.post_obj].append(link)

        def leading_to(route: Route) -> list[Route]:
            """Follow a route back through the Nodes, as far as it goes without a loop."""
            start = route[0].pre_obj
            if not _is_relay(start) or any(link.pre_obj is start for link in route[1:]):
                return [route]
            return [whole for link in inlets[start] for whole in leading_to((link, *route))]

        def is_exact(route: Route) -> bool:
            if route[0].pre_obj not in self.numbers or not all(map(_is_linear, route)):
                return False
            if len(route) > 1:
                return _can_be_joined(route)
            return not route[0].learning_rule_type or stdp_of(route[0]) is not None

        routes = []
        for link in (link for link in links if link.post_obj in self.numbers):
            found = leading_to((link,))
            if all(map(is_exact, found)):
                routes += found
            elif any(len(route) > 1 and route[0].pre_obj in self.numbers for route in found):
                warnings.warn(_ON_THE_GRID.format(link, link.pre_obj), stacklevel=2)
        return routes

    def _is_sampled(self, probe: nengo.Probe) -> bool:
        is_voltage = probe.attr == "voltage" and probe.obj in self.numbers
        is_weight = probe.attr == "weights" and probe.obj in self.plastic
        return probe.synapse is None and (is_voltage or is_weight)

    def _refuse_probes(self, probes: list[nengo.Probe]) -> None:
        targets = {link.post_obj for link in self.connections}
        for probe in probes:
            if probe.obj in self.plastic:
                possible = probe.attr != "output"
            elif isinstance(probe.obj, Neurons) and probe.obj in self.numbers:
                has_spike_input = probe.attr == "input" and probe.obj in targets
                possible = probe.attr != "refractory_time" and not has_spike_input
            else:
                possible = True
            if not possible:
                raise BuildError(
                    f"{probe}: {probe.attr!r} is not computed in continuous time. "
                    "Probe the neurons' 'output' or 'voltage', or the connection's 'weights'."
                )

    def _take(self, plan: Plan, probes: list[nengo.Probe]) -> None:
        signals = plan.model.sig
        for probe in self.spike_probes + self.sampled_probes:
            plan.take(probe)
        watched = {probe.obj for probe in probes if probe.attr == "output"}
        for link in self.connections:
            if link in watched:  # the probe shows it on the grid, and the neurons get it exactly
                current = signals[link.post_obj]["in"].base
                plan.remove(op for op in plan.operators_of(link) if current in _bases(op.incs))
            else:
                plan.take(link)
        self._take_relays(plan)
        for ensemble in self.ensembles:
            plan.remove(filter(_steps_exact_neurons, plan.operators_of(ensemble)))
        if any(map(_steps_exact_neurons, plan.operators)):
            raise BuildError("SRM and ExactLIF need Simulator(network), not a model built before")

        own = {op for obj in [*self.ensembles, *self.inputs] for op in plan.operators_of(obj)}
        used = {base for op in plan.operators if op not in own for base in _bases(op.all_signals)}
        self.driven = []
        for ensemble in self.ensembles:
            inlets = [signals[ensemble]["in"], signals[ensemble.neurons]["in"]]
            if ensemble.noise is not None or used & _bases(inlets):
                self.driven.append(ensemble)
            else:
                plan.take(ensemble)
        for node in self.inputs:
            if signals[node]["out"].base not in used:
                plan.take(node)
        # Escape noise on the grid shares this operator with any FLIF neurons.
        for seeding in (op for op in plan.model.operators if isinstance(op, SimSeed)):
            if seeding.sets[0] in plan.signals_read():
                plan.add(seeding)
            else:
                plan.remove([seeding])

    def _take_relays(self, plan: Plan) -> None:
        """Take the pass-through Nodes whose values on the grid nothing reads any more."""
        inlets = defaultdict(set)
        for link in (link for route in self.routes for link in route[:-1]):
            inlets[link.post_obj].add(link)
        watched = {probe.obj for probe in plan.objects(nengo.Probe)}
        while inlets:
            read = plan.signals_read()
            unread = [
                node
                for node, links in inlets.items()
                if plan.model.sig[node]["out"].base not in read and watched.isdisjoint(links)
            ]
            for node in unread:
                for obj in (node, *inlets.pop(node)):
                    plan.take(obj)
            if not unread:
                break


def _is_relay(obj: object) -> bool:
    return isinstance(obj, nengo.Node) and obj.output is None


def _is_linear(link: nengo.Connection) -> bool:
    kinds = (Synapses, nengo.Dense, nengo.Sparse, nengo.transforms.NoTransform)
    is_analog = isinstance(link.synapse, nengo.LinearFilter) and link.synapse.analog
    return (
        link.function is None
        and type(link.transform) in kinds
        and (link.synapse is None or is_analog or isinstance(link.synapse, KernelSynapse))
    )


def _can_be_joined(route: Route) -> bool:
    """Whether the connections of a route through Nodes add up to one with a finite response."""
    n_taus = sum(getattr(link.transform, "tau", None) is not None for link in route)
    if any(link.learning_rule_type for link in route) or n_taus > 1:
        return False
    if any(isinstance(link.synapse, KernelSynapse) for link in route):
        return True
    return not route_filter(route).lowpassed(n_taus).passes_impulses


def route_filter(route: Route) -> Filter:
    """Return the filter from a spike to the potential, but for the synapses' own ``tau``."""
    result = Filter()
    for link in route:
        result = result.then(Filter.of(link.synapse))
    neuron_type = route[-1].post_obj.ensemble.neuron_type
    return result.lowpassed(neuron_type.tau_rc) if isinstance(neuron_type, ExactLIF) else result


def stdp_of(link: nengo.Connection) -> STDP | None:
    """Return a connection's rule, if `STDP` is its only one."""
    rules = link.learning_rule_type
    if isinstance(rules, dict):
        rules = list(rules.values())
    if isinstance(rules, list | tuple) and len(rules) == 1:
        rules = rules[0]
    return rules if type(rules) is STDP else None


def _steps_exact_neurons(op: Operator) -> bool:
    return isinstance(op, SimSRM) or (
        isinstance(op, SimNeurons) and isinstance(op.neurons, ExactLIF)
    )


def _bases(signals: Iterable[Signal]) -> set[Signal]:
    return {signal.base for signal in signals}
