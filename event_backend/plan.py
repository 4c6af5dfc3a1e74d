"""Which operators each Nengo object made, and which are still left to the clocked engine."""

from collections.abc import Iterable
from typing import Any

import nengo
from nengo.base import NengoObject
from nengo.builder import Model, Operator, Signal

from event_backend.partitioning import Partitioning
from event_backend.sampling import quick_samples
from event_backend.solving import Decoding, compiled_rates


class Plan:
    """A built model, from which engines take the parts that they run.

    The model itself is left as Nengo built it.
    """

    def __init__(
        self,
        model: Model,
        network: nengo.Network | None,
        progress: Any = None,
        always_cache: bool = True,
    ) -> None:
        self.threads: int | None = 1
        self.model = model
        self.partitioning: Partitioning | None = None
        self._made_by: dict[NengoObject, list[Operator]] = {}
        if network is not None:
            builder = model.builder
            decoding = Decoding(model, network, always_cache)
            model.builder = _TracingBuilder(builder, self._made_by, decoding)
            try:
                model.build(network, progress=progress)
            finally:
                model.builder = builder
        self._operators = dict.fromkeys(model.operators)
        self._probes = dict.fromkeys(model.probes)

    @property
    def operators(self) -> list[Operator]:
        """The operators that the clocked engine will run."""
        return list(self._operators)

    @property
    def probes(self) -> list[nengo.Probe]:
        """The probes that the clocked engine will record."""
        return list(self._probes)

    def objects(self, kind: type) -> list[Any]:
        """List every Ensemble, Node, Connection or Probe, in the order of building."""
        return [obj for obj in self._made_by if isinstance(obj, kind)]

    def operators_of(self, obj: NengoObject) -> list[Operator]:
        """List the operators that building ``obj`` made, those of its learning rules included."""
        return self._made_by[obj]

    def take(self, obj: NengoObject) -> None:
        """Take over all of an object's operators, and the recording of a probe."""
        self.remove(self._made_by[obj])
        self._probes.pop(obj, None)

    def remove(self, operators: Iterable[Operator]) -> None:
        """Take over some operators."""
        for operator in operators:
            self._operators.pop(operator, None)

    def add(self, operator: Operator) -> None:
        """Have the clocked engine run an operator at every step, through its ``make_step``."""
        self._operators[operator] = None

    def signals_read(self) -> set[Signal]:
        """Return the base signals that the remaining operators read."""
        return {signal.base for op in self._operators for signal in op.reads}


class _TracingBuilder:
    def __init__(
        self, builder: Any, made_by: dict[NengoObject, list[Operator]], decoding: Decoding
    ) -> None:
        self._builder = builder
        self._decoding = decoding
        self._made_by = made_by
        self._inside_object = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._builder, name)

    def build(self, model: Model, obj: Any, *args: Any, **kwargs: Any) -> Any:
        if self._decoding.can_build(obj):
            return self._decoding.build(*args, **kwargs)
        if self._inside_object or not isinstance(obj, NengoObject):
            return self._builder.build(model, obj, *args, **kwargs)
        start = len(model.operators)
        self._inside_object = True
        try:
            with compiled_rates(obj), quick_samples(obj):
                built = self._builder.build(model, obj, *args, **kwargs)
        finally:
            self._inside_object = False
        self._made_by.setdefault(obj, model.operators[start:])
        return built
