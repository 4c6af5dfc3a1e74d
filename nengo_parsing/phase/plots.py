"""Draw a memory's activity."""

from typing import TYPE_CHECKING

import numpy as np

from nengo_parsing.output import literal, new_figure
from nengo_parsing.phase.memory import PERIOD, THRESHOLD
from nengo_parsing.phase.volleys import CYCLE_START, last_cycle

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nengo_parsing.phase.trace import MemoryTrace

_UNGROUPED = "0.25"


def plot_trace(trace: "MemoryTrace") -> "Figure":
    """The whole run, and beside it the last theta cycle with its groups."""
    rows = _rows(trace)
    figure = new_figure(12, min(2 + 0.42 * len(rows), 30))
    whole, end = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    draw_activity(whole, trace)
    shown = "Spikes" if trace.potentials is None else "Potentials and spikes"
    whole.set_title(f"{shown}, coloured by the last group", pad=22)
    _draw_groups(end, trace, rows)
    return figure


def draw_activity(axes: "Axes", trace: "MemoryTrace", start: float = 0.0) -> None:
    """A row of spikes and potential for each neuron that took part, with the inputs on top."""
    rows = _rows(trace)
    colours = _colours(trace)
    for row, neuron in enumerate(rows):
        colour = colours.get(neuron, _UNGROUPED)
        if trace.potentials is not None:
            times = 0.001 * np.arange(1, len(trace.potentials) + 1)
            height = np.clip(trace.potentials[:, neuron] / THRESHOLD, -0.4, 1)
            axes.plot(times, row + 0.25 - 0.5 * height, color=colour, linewidth=0.6, alpha=0.7)
        axes.vlines(trace.spikes[neuron], row - 0.45, row + 0.25, color=colour, linewidth=1.3)
    for time in dict.fromkeys(time for time, _ in trace.inputs if time >= start):
        label = "+" + " ".join(name for when, name in trace.inputs if when == time)
        axes.axvline(time, color="0.5", linestyle=":", linewidth=1)
        axes.text(time, 1.01, literal(label), transform=axes.get_xaxis_transform(), fontsize=9)
    axes.set_yticks(range(len(rows)), [literal(trace.names[neuron]) for neuron in rows])
    axes.set(xlim=(start, trace.duration), ylim=(len(rows) - 0.4, -0.7), xlabel="time (s)")


def _draw_groups(axes: "Axes", trace: "MemoryTrace", rows: list[int]) -> None:
    for number, volley in enumerate(last_cycle(trace.volleys, trace.duration)):
        phase = 1000 * ((volley.time - CYCLE_START) % PERIOD + CYCLE_START)
        heights = sorted(rows.index(neuron) for neuron in volley.neurons)
        axes.plot([phase] * len(heights), heights, "o-", color=f"C{number}")
    axes.set(xlim=(-15, 65), xlabel="phase (ms)")
    axes.set_title("Groups in the last cycle", pad=22)
    axes.grid(axis="y", color="0.9")


def _rows(trace: "MemoryTrace") -> list[int]:
    """The neurons that fired, in the order of their first spikes; then those that had input."""
    fired = [neuron for neuron, times in enumerate(trace.spikes) if len(times)]
    fired.sort(key=lambda neuron: trace.spikes[neuron][0])
    return list(dict.fromkeys([*fired, *(trace.names.index(name) for _, name in trace.inputs)]))


def _colours(trace: "MemoryTrace") -> dict[int, str]:
    colours: dict[int, str] = {}
    for number, volley in enumerate(last_cycle(trace.volleys, trace.duration)):
        for neuron in volley.neurons:
            colours[neuron] = _UNGROUPED if neuron in colours else f"C{number}"
    return colours
