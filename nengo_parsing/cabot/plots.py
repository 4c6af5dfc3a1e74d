"""Figures 2 and 3 of Huyck 2009."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.output import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Spikes = Mapping[str, Sequence[np.ndarray]]
_FIRST_ONSET = 2 * CYCLE  # the start ignites Read Next Word


def draw_parse(
    words: Sequence[str], times: Sequence[float], spikes: Spikes, duration: float
) -> "Figure":
    """The raster by subnet, above the time spent on each word."""
    figure = new_figure(11, 9)
    raster, bars = figure.subplots(2, sharex=True, height_ratios=(5, 1))
    edges = _FIRST_ONSET + np.cumsum([0, *times])
    draw_raster(raster, spikes)
    for edge in edges:
        raster.axvline(edge, color="0.6", linewidth=0.5)
    for axes in raster, bars:
        axes.axvspan(edges[-1], duration, color="0.93", zorder=0)
    centres = [*(edges[:-1] + edges[1:]) / 2, (edges[-1] + duration) / 2]
    slant = 0 if duration < 5.5 else 60
    labels = [*(literal(word[:20]) for word in words), "(read-out)"]
    raster.secondary_xaxis("top").set_xticks(centres, labels, rotation=slant, fontsize=8)
    drawn = bars.bar(edges[:-1], 1000 * np.array(times), times, align="edge", edgecolor="white")
    bars.bar_label(drawn, fontsize=8 if duration < 12 else 5)
    bars.margins(y=0.2)
    bars.set(xlim=(0, duration), xlabel="Time (s)", ylabel="Reading time (ms)")
    return figure


def draw_raster(axes: "Axes", spikes: Spikes) -> None:
    """A band of equal height for each subnet."""
    for band, trains in enumerate(spikes.values()):
        rows = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
        heights = band + 0.05 + 0.9 * (rows + 0.5) / len(trains)
        style: dict[str, Any] = {"color": f"C{band % 10}", "markersize": 1.2, "markeredgewidth": 0}
        axes.plot(np.concatenate(trains), heights, "s", rasterized=True, **style)
        axes.axhline(band, color="0.85", linewidth=0.5)
    axes.set_yticks(np.arange(len(spikes)) + 0.5, list(spikes))
    axes.set_ylim(max(len(spikes), 1), 0)
