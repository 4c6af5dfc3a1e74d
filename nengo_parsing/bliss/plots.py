"""Plots of a corpus's measures, after Figs. 2-7 to 2-12, and of a sentence's surprisals."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from nengo_parsing.bliss.counting import LONG
from nengo_parsing.bliss.statistics import LABELS, Information, Statistics
from nengo_parsing.output import literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nengo_parsing.bliss.scoring import Score

_POSITIONS = np.arange(1, LONG + 1)
_FOUR_MEASURES = ("previous", "second_previous", "function_content", "content_content")


def plot_statistics(statistics: Statistics) -> "Figure":
    """All the measures of one corpus."""
    information = statistics.information
    if information is None:
        figure = new_figure(6, 4)
        draw_lengths(figure.subplots(), statistics)
        return figure
    figure = new_figure(13, 7.5)
    axes = figure.subplots(2, 3).ravel()
    draw_mutual_information(axes[0], {"": information})
    draw_markov(axes[1], information)
    draw_memory(axes[2], information)
    draw_lengths(axes[3], statistics)
    draw_convergence(axes[4], {"": statistics.convergence}, "previous")
    draw_convergence(axes[5], {"": statistics.convergence}, "triple")
    return figure


def plot_surprisals(score: "Score") -> "Figure":
    """A bar for each word."""
    rows = score.rows()
    figure = new_figure(max(5.0, 0.9 * len(rows) + 1), 3.5)
    axes = figure.subplots()
    bars = axes.bar(range(len(rows)), [bits for _, bits in rows])
    axes.bar_label(bars, fmt="%.1f")
    axes.set_xticks(range(len(rows)), [literal(word) for word, _ in rows])
    title = f"Probability {score.probability:.3g}" if score.ok else literal(score.error)
    axes.set(title=title, ylabel="surprisal (bits)")
    axes.margins(y=0.1)
    return figure


def draw_mutual_information(axes: "Axes", corpora: Mapping[str, Information]) -> None:
    """Fig. 2-7."""
    for offset, name in enumerate(_FOUR_MEASURES):
        bits = [getattr(information, name) or 0 for information in corpora.values()]
        bars = axes.bar(np.arange(len(bits)) + 0.21 * (offset - 1.5), bits, 0.2, label=LABELS[name])
        axes.bar_label(bars, fmt="%.2f", fontsize="small")
    axes.set_xticks(range(len(corpora)), list(corpora))
    axes.set(title="Mutual information between words", ylabel="bits")
    _legend_on_top(axes, 4 if len(corpora) > 1 else 2)


def draw_markov(axes: "Axes", information: Information) -> None:
    """Fig. 2-8."""
    previous = [row[-1] if row else 0 for row in information.between]
    conditionals = [0, 0, *information.conditionals]
    axes.bar(_POSITIONS, information.entropies, color="white", edgecolor="black", label="H(i)")
    axes.bar(_POSITIONS, previous, color="0.6", label="I(i; i-1)")
    axes.bar(_POSITIONS, conditionals, bottom=previous, color="black", label="I(i; i-2 | i-1)")
    axes.set(title="Markov properties", xlabel="position i", ylabel="bits")
    _legend_on_top(axes, 3)


def draw_memory(axes: "Axes", information: Information) -> None:
    """Fig. 2-9."""
    below = np.zeros(LONG)
    for earlier in range(LONG - 1):
        bits = [row[earlier] if earlier < len(row) else 0 for row in information.between]
        shade = str(earlier / (LONG - 1))
        axes.bar(_POSITIONS, bits, bottom=below, color=shade, label=f"I(i; {earlier + 1})")
        below += bits
    axes.plot(_POSITIONS, information.entropies, "o-", color="C3", label="H(i)")
    axes.set(title="Memory of earlier positions", xlabel="position i", ylabel="bits")
    _legend_on_top(axes, 4)


def draw_lengths(axes: "Axes", statistics: Statistics) -> None:
    """Fig. 2-10, without the longest thousandth of the sentences."""
    shares = np.array(statistics.lengths) / statistics.n_sentences
    longest = int(np.searchsorted(np.cumsum(shares), 0.999))
    axes.stairs(shares[1 : longest + 1], np.arange(longest + 1) + 0.5, fill=True)
    axes.locator_params(axis="x", integer=True)
    title = f"Sentence length (mean {statistics.mean_length:.2f})"
    axes.set(title=title, xlabel="words", ylabel="share of sentences")


def draw_convergence(axes: "Axes", corpora: Mapping[str, Sequence[Information]], name: str) -> None:
    """Fig. 2-11 or 2-12."""
    for label, steps in corpora.items():
        sizes = [step.n_sentences for step in steps]
        axes.semilogx(sizes, [getattr(step, name) for step in steps], "o-", label=label)
    axes.set(title=f"Convergence of {LABELS[name]}", ylabel="bits")
    axes.set_xlabel(f"sentences of at least {LONG} words")
    if len(corpora) > 1:
        axes.legend(fontsize="small")


def _legend_on_top(axes: "Axes", columns: int) -> None:
    axes.set_ylim(0, 1.25 * max(axes.get_ylim()[1], 0.1))
    axes.legend(loc="upper center", ncols=columns, fontsize="small", columnspacing=1)
