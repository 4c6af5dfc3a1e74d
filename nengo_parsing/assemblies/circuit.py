"""Cell assemblies and the three ways in which they interact (Huyck 2009, "The neural model").

An assembly has two halves that fire in turn, so it never tires and its output is steady. Input
goes to the first half. A link's weight is what each of those neurons gains in a cycle while the
source is on, whatever the sizes of the two.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from nengo.exceptions import ValidationError
from numpy.typing import ArrayLike

from custom_neurons import FLIF

FEATURE = 10  # the smallest assembly: five neurons fire, and then the other five
FAN = FEATURE // 2
# In thresholds:
IGNITION = 1.25
EXTINCTION = -2.0
REFRACTION = 10.0  # keeps the first half from firing in two cycles running


@dataclass(frozen=True, eq=False)
class Unit:
    """Neighbouring neurons of a subnet that are on or off together.

    Attributes
    ----------
    name, subnet
        Its label, and where its neurons are.
    start, size
        The index of its first neuron, and their number.
    alternates
        Whether it has two halves that fire in turn.
    """

    name: str
    subnet: str
    start: int
    size: int
    alternates: bool

    @property
    def neurons(self) -> range:
        """Their indices in the subnet."""
        return range(self.start, self.start + self.size)

    @property
    def entry(self) -> range:
        """The neurons that take input: stimulate these to turn the unit on."""
        return self.neurons[: self.size // 2] if self.alternates else self.neurons

    @property
    def phases(self) -> tuple[range, ...]:
        """The sets of neurons of which exactly one fires in a cycle while the unit is on."""
        return (self.entry, self.neurons[self.size // 2 :]) if self.alternates else (self.neurons,)


Units = Unit | Iterable[Unit]
# First source, sources, first target, targets, synapses for each target, their summed weight.
Block = tuple[int, int, int, int, int, float]


def each(units: Units) -> list[Unit]:
    """Return one unit or several as a list."""
    return [units] if isinstance(units, Unit) else list(units)


class Circuit:
    """A plan of cell assemblies and their links, which `CircuitNetwork` turns into neurons.

    Parameters
    ----------
    subnets
        The neuron type of each subnet, by name. An assembly or gate that stays on needs a
        recovery of at least the fatigue, and a rule needs less.

    Attributes
    ----------
    copies
        How many times the neurons that are asked for a unit gets.
    ignition, relay
        The input that ignites a unit, and that passes a pulse along a timer, in thresholds.
    veto, haste
        The weight of a veto, in conditions, and the usual ``haste`` of `require`.
    fan_in, bind_fan_in
        The synapses that a neuron has from a source, and from a source that can bind it.
    """

    copies = 1
    ignition = relay = IGNITION
    veto, haste = 1.0, 0.55
    fan_in, bind_fan_in = 1, FAN

    def __init__(self, subnets: Mapping[str, FLIF]) -> None:
        self.subnets = dict(subnets)
        self.sizes = dict.fromkeys(subnets, 0)
        self.units: list[Unit] = []
        self.blocks: dict[tuple[str, str, bool], list[Block]] = {}

    def add_subnets(self, subnets: Mapping[str, FLIF]) -> None:
        """Add ``subnets``, each a name with its neuron type, to build on a finished circuit."""
        if taken := sorted(self.subnets.keys() & subnets.keys()):
            raise ValidationError(f"Must have new names (got {taken})", "subnets")
        self.subnets.update(subnets)
        self.sizes.update(dict.fromkeys(subnets, 0))

    def pool(self, subnet: str, name: str, size: int = FEATURE) -> Unit:
        """Add unconnected neurons, which fire in each cycle in which they are driven enough.

        The unit is called ``name``, and takes ``size`` times `copies` neurons of the ``subnet``.
        """
        return self._allocate(subnet, name, size, alternates=False)

    def assembly(
        self,
        subnet: str,
        name: str,
        size: int = FEATURE,
        when: Sequence = (),
        haste: float | None = None,
    ) -> Unit:
        """Add an assembly that, once ignited, persists until it is extinguished.

        See `pool` for ``subnet``, ``name`` and ``size``, and `require` for ``when`` and ``haste``.
        """
        unit = self._oscillator(subnet, name, size, sustain=IGNITION)
        self.require(unit, when, haste=haste)
        return unit

    def gate(self, subnet: str, name: str, when: Sequence = (), unless: Sequence = ()) -> Unit:
        """Add an assembly too weak to persist: it is on only while its conditions hold.

        ``subnet`` and ``name`` are as for `pool`; ``when`` and ``unless`` as for `require`.
        """
        # Giving back what firing took makes it go off at the same input at which it came on.
        sustain = self._type(subnet).decay ** -2 if len(when) > 1 else 0.0
        unit = self._oscillator(subnet, name, FEATURE, sustain)
        self.require(unit, when, unless)
        return unit

    def rule(self, subnet: str, name: str, size: int = FEATURE, cycles: int = 9) -> Unit:
        """Add an assembly that fatigue ends after an odd number of ``cycles``.

        ``subnet``, ``name`` and ``size`` are as for `pool`.
        """
        flif = self._rule_type(subnet, cycles)
        stamina = (flif.fatigue - flif.recovery) * (cycles - 2) / 2
        return self._oscillator(subnet, name, size, 5.0, forward=1 + stamina / flif.threshold)

    def require(
        self,
        unit: Unit,
        when: Sequence[Units],
        unless: Sequence[Units] = (),
        haste: float | None = None,
    ) -> float:
        """Turn ``unit`` on when all of ``when`` are on and none of ``unless``.

        An item of ``when`` may be a list of alternatives, of which at most one is ever on. Each
        condition gives the same weight, which is returned. The leak keeps the activation below
        the threshold if one is missing, and ``haste``, between 0 and 1, is the share of a
        condition that is to spare when none is. A single condition acts in one cycle; several
        must last a few. ``unless`` is for gates and rules: it may extinguish an assembly.
        """
        flif = self._type(unit.subnet)
        if len(when) > 1:
            spare = self.haste if haste is None else haste
            weight = flif.threshold * (1 - 1 / flif.decay) / (len(when) - spare)
        else:
            weight = flif.threshold * self.ignition
        for condition in when:
            self.excite(condition, unit, weight)
        for veto in unless:
            self.excite(veto, unit, -self.veto * weight)
        return weight

    def ignite(self, sources: Units, targets: Units) -> None:
        """Let any one of ``sources`` turn the ``targets`` on in the next cycle."""
        for target in each(targets):
            self.excite(sources, target, self.ignition * self._type(target.subnet).threshold)

    def extinguish(self, sources: Units, targets: Units) -> None:
        """Let any of ``sources``, on for two cycles or more, turn and hold the ``targets`` off."""
        for target in each(targets):
            self.excite(sources, target, EXTINCTION * self._type(target.subnet).threshold)

    def excite(self, sources: Units, target: Unit, weight: float) -> None:
        """Give ``target`` the input ``weight`` per cycle, for each active unit of ``sources``."""
        self._link(each(sources), target, target.entry, weight, self.fan_in)

    def weigh(self, sources: Units, target: Unit, weight: float) -> None:
        """Like `excite`, but all to all, so that ``target`` sums each ``weight`` exactly.

        It costs a synapse for each pair of neurons of ``sources`` and the target.
        """
        for source in each(sources):
            fan = source.size if self.copies > 1 else 1
            self._link([source], target, target.entry, weight, fan)

    def bind(self, source: Unit, fillers: Units) -> None:
        """Add fast-bind synapses, by which ``source`` recalls the ``fillers`` on with it."""
        for filler in each(fillers):
            for phase in source.phases:
                self._connect(source, phase, filler, filler.entry, self.bind_fan_in, 0.0, True)

    def synapses(self, key: tuple[str, str, bool]) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """List the sources, targets and weights from one subnet to another, plastic or not.

        ``key`` is the two subnets' names, and whether the synapses are plastic.
        """
        table = np.array(self.blocks[key])
        pre, n_pre, post, n_post, fan = table[:, :5].astype(np.int32).T
        counts = n_post * fan
        block = np.repeat(np.arange(len(table), dtype=np.int32), counts)
        place = np.arange(len(block)) - (np.cumsum(counts) - counts)[block]
        weights = (table[:, 5] / fan)[block]
        return pre[block] + place % n_pre[block], post[block] + place // fan[block], weights

    @contextmanager
    def with_copies(self, copies: int) -> Iterator[None]:
        """Give the units that are added in this block another number of `copies`."""
        usual, self.copies = self.copies, copies
        try:
            yield
        finally:
            self.copies = usual

    def _type(self, subnet: str) -> FLIF:
        if subnet not in self.subnets:
            raise ValidationError(f"Must be one of {list(self.subnets)} (got {subnet!r})", "subnet")
        return self.subnets[subnet]

    def _allocate(self, subnet: str, name: str, size: int, alternates: bool) -> Unit:
        self._type(subnet)
        if size < 1 or (alternates and size % FEATURE):
            rule = f"a positive multiple of {FEATURE}" if alternates else "positive"
            raise ValidationError(f"Must be {rule} (got {size})", "size")
        unit = Unit(name, subnet, self.sizes[subnet], size * self.copies, alternates)
        self.sizes[subnet] += unit.size
        self.units.append(unit)
        return unit

    def _rule_type(self, subnet: str, cycles: int) -> FLIF:
        flif = self._type(subnet)
        if flif.fatigue <= flif.recovery:
            raise ValidationError(f"A rule needs more fatigue than recovery in {subnet}", "subnet")
        if cycles < 3 or cycles % 2 == 0:
            raise ValidationError(f"Must be odd and at least 3 (got {cycles})", "cycles")
        return flif

    def _oscillator(
        self, subnet: str, name: str, size: int, sustain: float, forward: float = 1.5
    ) -> Unit:
        # The second half also makes up for what is left of the first half's self-inhibition.
        back = sustain + REFRACTION / self._type(subnet).decay
        return self._halves(subnet, name, size, forward, back, REFRACTION)

    def _halves(
        self, subnet: str, name: str, size: int, forward: float, back: float, refraction: float
    ) -> Unit:
        unit = self._allocate(subnet, name, size, alternates=True)
        first, second = unit.phases
        fan = min(max(FAN, self.fan_in), len(first))
        for pre, post, weight in (
            (first, second, forward),
            (second, first, back),
            (first, first, -refraction),
        ):
            self._connect(unit, pre, unit, post, fan, weight * self.subnets[subnet].threshold)
        return unit

    def _link(
        self, sources: list[Unit], target: Unit, post: range, weight: float, fan: int
    ) -> None:
        for source in sources:
            for phase in source.phases:
                # Every neuron of the source is heard by some neuron of the target.
                own = max(min(fan, len(phase)), -(-len(phase) // len(post)))
                self._connect(source, phase, target, post, own, weight)

    def _connect(
        self,
        source: Unit,
        pre: range,
        target: Unit,
        post: range,
        fan: int,
        weight: float,
        plastic: bool = False,
    ) -> None:
        block = (pre.start, len(pre), post.start, len(post), fan, weight)
        self.blocks.setdefault((source.subnet, target.subnet, plastic), []).append(block)
