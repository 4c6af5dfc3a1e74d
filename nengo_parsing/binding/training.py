"""Forming cell assemblies (Huyck 2007, section 4.2 and figure 2)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from nengo_parsing.binding.blueprint import Blueprint
from nengo_parsing.binding.epochs import present
from nengo_parsing.binding.paired import ASSEMBLY_SIZE, BASES, N_ASSEMBLIES
from nengo_parsing.errors import InputError
from nengo_parsing.output import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EPOCH = 0.5


@dataclass(frozen=True)
class Training:
    """A trained network, and how its assemblies formed.

    Attributes
    ----------
    firing, strays
        For each rotation, the mean number of neurons that fired in the 45th cycle of an epoch:
        in the presented assembly, and in all the others.
    """

    blueprint: Blueprint
    firing: np.ndarray = field(repr=False)
    strays: np.ndarray = field(repr=False)

    def plot(self) -> "Figure":
        """Draw the paper's figure 2."""
        return draw_formation(self.firing[None], self.strays[None])

    def _repr_html_(self) -> str:
        return (
            f"After {len(self.firing)} rotations, {self.firing[-1]:.0f} of an assembly's "
            f"{ASSEMBLY_SIZE} neurons fire at a time, and {self.strays[-1]:.1f} outside it."
        )


def train(
    blueprint: Blueprint, rotations: int = 20, seed: int = 0, backend: str = "event"
) -> Training:
    """Present each letter and each number in turn, for 50 cycles, ``rotations`` times."""
    if rotations < 1:
        raise InputError(f"training needs at least one rotation, not {rotations}")
    order = [(base, assembly) for assembly in range(N_ASSEMBLIES) for base in BASES] * rotations
    session = present(blueprint, [dict([shown]) for shown in order], EPOCH, seed, backend)
    inside = np.array([session.counts[base][epoch, k] for epoch, (base, k) in enumerate(order)])
    outside = sum(session.counts[base].sum(axis=1) for base in BASES) - inside
    firing, strays = (counts.reshape(rotations, -1).mean(axis=1) for counts in (inside, outside))
    return Training(session.blueprint, firing, strays)


def draw_formation(firing: np.ndarray, strays: np.ndarray) -> "Figure":
    """Figure 2, from a row of rotations for each network."""
    figure = new_figure(7, 4)
    axes = figure.subplots()
    cycles = 1000 * np.arange(1, firing.shape[1] + 1)
    axes.plot(cycles, firing.T, color="C0", alpha=0.2, linewidth=0.8)
    axes.plot(cycles, firing.mean(axis=0), "o-", color="C0", label="in the presented assembly")
    axes.plot(cycles, strays.mean(axis=0), "o-", color="C1", label="outside it")
    axes.set(xlabel="Cycles of training", ylabel="Neurons firing in an epoch's 45th cycle")
    axes.set_title("Assembly formation (Huyck 2007, figure 2)")
    axes.legend()
    return figure
