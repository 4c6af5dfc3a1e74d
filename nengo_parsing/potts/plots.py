"""Overlaps over time, as the thesis draws them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.errors import InputError
from nengo_parsing.output import literal, new_figure
from nengo_parsing.potts.readout import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nengo_parsing.potts.speech import Speech


def plot_speech(speech: "Speech", start: float, stop: float) -> "Figure":
    """One panel for each sub-network."""
    stop = min(stop, float(speech.semantic.times[-1]))
    if not 0 <= start < stop:
        raise InputError(f"nothing to plot between {start} and {stop} s")
    n_panels = 1 if speech.syntactic is None else 2
    figure = new_figure(min(max(9, 1.1 * (stop - start)), 24), 0.4 + 2.8 * n_panels)
    panels = figure.subplots(n_panels, sharex=True, squeeze=False)[:, 0]
    draw_trace(panels[0], speech.semantic, [word.word for word in speech.words], start, stop)
    panels[0].set_ylabel("semantic overlap")
    if speech.syntactic is not None:
        draw_trace(panels[1], speech.syntactic, None, start, stop)
        panels[1].set_ylabel("syntactic overlap")
    panels[-1].set_xlabel("time (s)")
    return figure


def plot_trace(trace: Trace) -> "Figure":
    """One network's overlaps."""
    figure = new_figure(9, 3.2)
    axes = figure.subplots()
    draw_trace(axes, trace)
    axes.set(xlabel="time (s)", ylabel="overlap")
    return figure


def draw_trace(
    axes: Any,
    trace: Trace,
    labels: Sequence[str] | None = None,
    start: float = 0.0,
    stop: float | None = None,
) -> None:
    """Draw the retrieved patterns in colour, each named where it leads, and the others in grey."""
    stop = float(trace.times[-1]) if stop is None else stop
    shown = (trace.times >= start) & (trace.times <= stop)
    times, overlaps, retrievals = trace.times[shown], trace.overlaps[shown], trace.retrievals
    if labels is None:
        labels = [trace.names[retrieval.pattern] for retrieval in retrievals]
    # One line, broken after each pattern, draws much faster than a line for each.
    broken = np.vstack([overlaps, np.full(overlaps.shape[1], np.nan)]).T
    axes.plot(np.tile([*times, np.nan], len(broken)), broken.ravel(), color="0.8", linewidth=0.5)
    colours: dict[int, str] = {}
    for retrieval, label in zip(retrievals, labels, strict=False):
        middle = np.mean(trace.times[[retrieval.start, retrieval.stop - 1]])
        if not start <= middle <= stop:
            continue
        if retrieval.pattern not in colours:
            colour = colours[retrieval.pattern] = f"C{len(colours)}"
            axes.plot(times, overlaps[:, retrieval.pattern], color=colour, linewidth=1.2)
        style = {"color": colours[retrieval.pattern], "rotation": 90, "fontsize": 8}
        axes.text(middle, 1.04, literal(label), ha="center", va="bottom", **style)
    axes.set(xlim=(start, stop), ylim=(-0.1, 1.02))
    axes.spines[["top", "right"]].set_visible(False)
