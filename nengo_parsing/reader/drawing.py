"""Pictures of a dependency tree: over the spikes that made it, and by itself in a notebook."""

import html
import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.output import literal, new_figure
from nengo_parsing.reader.readout import Spikes, Token

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUBNETS = (
    "spelling",
    "spillover",
    "lexicon",
    "priming",
    "expectation",
    "word",
    "context",
    "window",
    "tags",
    "stack",
    "rules",
    "control",
)
_ARC, _REVISED = "#1f5f99", "#c2410c"
_LONGEST_LABEL = 24


def printable(text: str) -> str:
    """Keep a user's control characters from acting on a terminal."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def arc_heights(tokens: Sequence[Token]) -> list[int]:
    """Give each token's arc a height above all the arcs inside it. The root's is the highest."""
    heights, skyline = [0] * len(tokens), np.zeros(len(tokens) + 1, int)
    spans = [(*sorted((n, token.head)), n) for n, token in enumerate(tokens, 1) if token.head]
    for left, right, number in sorted(spans, key=lambda span: span[1] - span[0]):
        heights[number - 1] = skyline[left:right] = int(skyline[left:right].max()) + 1
    return [height or int(skyline.max()) + 1 for height in heights]


def plot_reading(
    tokens: Sequence[Token], spikes: dict[str, tuple[Spikes, int]], n_cycles: int
) -> "Figure":
    """Draw the tree over the words, and below it each subnet's spikes, given with its size."""
    top = max(arc_heights(tokens))
    tree_height = min(1.0 + 0.32 * top, 8)
    figure = new_figure(min(max(0.95 * (len(tokens) + 3) + 1, 8), 120), tree_height + 5.5)
    subnets = [name for name in _SUBNETS if name in spikes]
    ratios = [tree_height] + [1.2 if name == "stack" else 0.5 for name in subnets]
    tree, *rasters = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    _draw_tree(tree, tokens)
    onsets = [token.onset for token in tokens] + [tokens[-1].onset + tokens[-1].cycles]
    for axes, name in zip(rasters, subnets, strict=True):
        (cycles, neurons), size = spikes[name]
        times = (cycles + 0.5) * CYCLE
        axes.plot(times, neurons, ".", markersize=0.8, mew=0, color="black", rasterized=True)
        axes.vlines(np.multiply(onsets, CYCLE), 0, size, color="0.8", linewidth=0.6, zorder=0)
        axes.set(ylim=(size, 0), yticks=[], xlim=(0, n_cycles * CYCLE))
        axes.set_ylabel(f"{name}\n{size:,}", rotation=0, ha="right", va="center", fontsize=8)
    rasters[-1].set_xlabel("Simulated time (s); a grey line marks each new word")
    return figure


def _draw_tree(axes: "Axes", tokens: Sequence[Token]) -> None:
    middles = [(token.onset + token.cycles / 2) * CYCLE for token in tokens]
    heights = arc_heights(tokens)
    blank = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
    for token, x, height in zip(tokens, middles, heights, strict=True):
        colour = _REVISED if token.revised else "black"
        axes.text(x, -0.15, literal(_label(token.form)), ha="center", va="top", color=colour)
        axes.text(x, -0.85, literal(token.upos), ha="center", va="top", size=7, color="0.4")
        start = middles[token.head - 1] if token.head else x
        start += 0.03 * np.sign(x - start)
        axes.plot(
            [start, start, x, x], [0 if token.head else height, height, height, 0.1], _ARC, lw=1
        )
        axes.plot(x, 0.12, "v", color=_ARC, markersize=4)
        name = literal(token.deprel)
        axes.text((start + x) / 2, height, name, ha="center", va="center", size=7.5, bbox=blank)
    axes.set_ylim(-1.4, max(heights) + 0.4)
    axes.set_axis_off()


def tree_html(tokens: Sequence[Token], problems: Sequence[str]) -> str:
    """Return the tree as a picture in HTML, with any problems below it."""
    widths = np.array([max(8 * _width(_label(token.form)) + 16, 64) for token in tokens])
    middles, heights = np.cumsum(widths) - widths / 2, arc_heights(tokens)
    base, parts = 20 * max(heights) + 18, []

    def write(x: float, y: float, text: str, size: int, more: str = "") -> None:
        parts.append(f"<text x='{x}' y='{y}' font-size='{size}' {more}>{html.escape(text)}</text>")

    for token, x, height in zip(tokens, middles, heights, strict=True):
        start, y = middles[token.head - 1] if token.head else x, base - 20 * height
        start += 6 * np.sign(x - start)
        line = f"M{start} {base if token.head else y}V{y}H{x}V{base}m-3 -6l3 6l3 -6"
        parts.append(f"<path d='{line}' fill='none' stroke='#3b82c4'/>")
        write((start + x) / 2, y - 3, token.deprel, 10)
        write(x, base + 16, _label(token.form), 14, f"fill='{_REVISED}'" * token.revised)
        write(x, base + 30, token.upos, 10, "opacity='0.6'")
    picture = (
        f"<svg xmlns='http://www.w3.org/2000/svg' width='{widths.sum()}' height='{base + 36}' "
        "style='max-width:none' font-family='sans-serif' text-anchor='middle' "
        f"fill='currentColor'>{''.join(parts)}</svg>"
    )
    notes = "".join(f"<p>Problem: {html.escape(problem)}</p>" for problem in problems)
    return (
        f"<div class='tex2jax_ignore mathjax_ignore' style='overflow-x:auto'>{picture}{notes}</div>"
    )


def _label(form: str) -> str:
    return printable(form if len(form) <= _LONGEST_LABEL else form[: _LONGEST_LABEL - 1] + "…")


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)
