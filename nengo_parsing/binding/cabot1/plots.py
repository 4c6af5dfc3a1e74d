"""A parse as a raster, and the weights of a slot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.output import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Events = Sequence[tuple[float, str]]


def draw_parse(
    spikes: Mapping[str, Sequence[np.ndarray]], words: Events, rules: Events
) -> "Figure":
    """A band for each subnet, under the words that were pushed and the rules that ignited."""
    figure = new_figure(11, 7.5)
    axes = figure.subplots()
    for band, trains in enumerate(spikes.values()):
        places = np.linspace(band + 0.1, band + 0.9, len(trains))
        heights = np.repeat(places, list(map(len, trains)))
        axes.scatter(np.concatenate(trains), heights, s=1.5, linewidths=0, rasterized=True)
    axes.set_yticks(np.arange(len(spikes)) + 0.5, list(spikes))
    axes.set_yticks(range(len(spikes)), minor=True)
    axes.grid(axis="y", which="minor", color="0.85")
    axes.set(ylim=(len(spikes), 0), xlabel="Time (s)", xlim=(0, None))
    events = [*words, *rules]
    top = axes.secondary_xaxis("top")
    labels = [literal(label[:20]) for _, label in events]
    top.set_xticks([time for time, _ in events], labels, rotation=90, fontsize=8)
    for label in top.get_xticklabels()[: len(words)]:
        label.set_fontweight("bold")
    return figure


def draw_slot_weights(period: float, weights: Mapping[str, np.ndarray]) -> "Figure":
    """The paper's figure 5, from `CABot1Parser.slot_weights` sampled every ``period`` seconds."""
    figure = new_figure(9, 4.5)
    axes = figure.subplots()
    cycles = np.arange(1, len(weights["total"]) + 1) * period / CYCLE
    for name, values in weights.items():
        if name != "total":
            axes.plot(cycles, values, label=f"to {literal(name)}")
    axes.set(xlabel="Cycle", ylabel="Mean weight of a synapse", ylim=(0, 1))
    axes.set_title("The synapses that leave a verb's slot (Huyck 2007, figure 5)")
    right = axes.twinx()
    right.plot(cycles, weights["total"], "k", label="total (right axis)")
    right.set(ylabel="Total weight of a neuron", ylim=(0, 25))
    figure.legend(loc="outside right center")
    return figure
