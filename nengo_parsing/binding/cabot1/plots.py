"""A parse as a raster."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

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
