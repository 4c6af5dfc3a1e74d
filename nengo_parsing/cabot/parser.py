"""Runs a `CABot2` on one sentence after another."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import nengo
import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.backends import make_simulator, spike_times
from nengo_parsing.cabot.network import CABot2, load_network
from nengo_parsing.cabot.readout import PROBE_CYCLES, Reading
from nengo_parsing.cabot.wordnet import WordNet, find_wordnet
from nengo_parsing.damage import damage
from nengo_parsing.errors import unknown_words
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.text import split_words
from nengo_parsing.options import Options, declared_by
from nengo_parsing.output import literal, new_figure
from nengo_parsing.parser import Parser
from nengo_parsing.results import Pace, ParseResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_PATIENCE = 300  # cycles on one word; only a lesion or a user's rule makes it matter


class CABotParser(Parser):
    """Parses sentences into case frames with a `CABot2` network (Huyck 2009).

    Parameters
    ----------
    network
        By default ``CABot2()``.
    backend
        The simulator: ``event`` or ``nengo``.
    record_every
        A result has the spikes of one neuron in so many, or of none for None.

    Examples
    --------
    >>> from nengo_parsing.cabot import CABot2, CABotParser
    >>> with CABotParser(CABot2(published=True)) as parser:
    ...     parser.parse("Turn left.").meaning
    {'verb': 'turn', 'object': {'noun': 'left'}}
    """

    accepts = (*declared_by("cabot"), "kill", "jitter")
    participants_differ = False

    def __init__(
        self, network: CABot2 | None = None, backend: str = "event", record_every: int | None = 5
    ) -> None:
        self.network = CABot2(seed=0) if network is None else network
        with nengo.Network(seed=self.network.seed) as model:
            model.add(self.network)
            self._probes = {
                name: nengo.Probe(subnet.neurons[::record_every])
                for name, subnet in self.network.subnets.items()
                if record_every is not None
            }
        self._recorded = 1 / (record_every or 1)
        self.sim = make_simulator(model, backend, dt=CYCLE)

    @classmethod
    def from_options(cls, options: Options) -> Self:
        """Build the parser from the options of `load_parser`. The seed only draws the damage."""
        files = options.lexicon, options.wordnet, options.train
        network = load_network(*files, published=options.published, seed=options.seed)
        damage(network, options.kill, options.jitter, options.seed)
        return cls(network, options.backend)

    @classmethod
    def portable(cls, options: Options) -> Options:
        """Copy WordNet too, since a worker might find another than this machine's, or none."""
        options, folder = super().portable(options), options.wordnet
        if isinstance(folder, FileCopy) or not (folder or options.files()):
            return options
        found = WordNet(folder) if folder else find_wordnet()
        return options.replace(wordnet=found.copy()) if found else options

    def parse(self, sentence: str) -> ParseResult:
        """Parse a ``sentence``, showing each word when the network asks for it."""
        words = split_words(sentence)
        if not words:
            return ParseResult(sentence, "cabot", ok=False, error="there are no words")
        reading = self._run(sentence)
        error = self._error(reading)
        # The last word's time takes in the full stop, on which the sentence is wrapped up.
        edges = [*self.network.feeder.onsets[: len(words)], reading.cycle]
        times = [round((b - a) * CYCLE, 2) for a, b in pairwise(edges)]
        spikes = {name: spike_times(self.sim, probe) for name, probe in self._probes.items()}
        return ParseResult(
            sentence,
            "cabot",
            ok=error is None,
            meaning=reading.meaning,
            error=error,
            word_times=times,
            pace=Pace(words, edges[0] * CYCLE, CYCLE, self._recorded),
            details={"unattached": reading.unattached} if reading.unattached else {},
            spikes=spikes,
            n_neurons=self.network.n_neurons,
            duration=self.sim.time,
            draw=partial(draw_parse, words[: len(times)], times, spikes, self.sim.time),
        )

    def close(self) -> None:
        """Release the simulator."""
        self.sim.close()

    def _run(self, sentence: str) -> Reading:
        feeder, readout = self.network.feeder, self.network.readout
        self.network.hear(sentence)
        self.sim.reset()
        while readout.reading is None or not readout.reading.complete:
            waited = self.sim.n_steps - max(feeder.onsets, default=0)
            if readout.reading is None and waited > _PATIENCE:
                return Reading(set(), self.sim.n_steps)
            self.sim.run_steps(PROBE_CYCLES)
        return readout.reading

    def _error(self, reading: Reading) -> str | None:
        feeder = self.network.feeder
        if strange := [word for word in feeder.words if not feeder.knows(word)]:
            return unknown_words(strange, (word.text for word in self.network.words))
        if "gave up" in reading.states:
            return self._why_it_gave_up(reading.states)
        if "finished" not in reading.states:
            return "the network neither finished nor gave up"
        if (read := len(feeder.onsets)) < len(feeder.words):
            return f"there are words after the full stop at word {read}"
        if reading.faults or "verb" not in reading.meaning:
            return f"no binding was recalled for the {(*reading.faults, 'first verb')[0]}"
        return "a phrase is bound to nothing" if reading.unattached else None

    def _why_it_gave_up(self, states: set[str]) -> str:
        feeder = self.network.feeder
        position = max(len(feeder.onsets), 1)
        word = feeder.words[position - 1]
        if position == len(feeder.words):
            if "bar one" in states:
                return "the sentence ends inside a phrase"
            return "a noun phrase has no slot" if "verb host" in states else "there is no verb"
        return f"{self._obstacle(states)} at word {position}, {word!r}"

    def _obstacle(self, states: set[str]) -> str:
        if "verbs full" in states:
            return "there is a second verb"
        if "pp waits" in states:
            return "nothing can take the phrase that ends"
        for place in self.network.wiring.selects:
            if f"{place.slot.name} full" in states:
                return (
                    f"no rule applies with {place.slot.repeats} of {place.slot.name!r} in a phrase"
                )
        if "nouns full" in states and "bar one" not in states:
            return f"too long: all {len(self.network.wiring.nouns)} noun instances are in use"
        return "no rule applies"


Spikes = Mapping[str, Sequence[np.ndarray]]
_FIRST_ONSET = 2 * CYCLE  # the start ignites Read Next Word


def draw_parse(
    words: Sequence[str], times: Sequence[float], spikes: Spikes, duration: float
) -> "Figure":
    """Draw the spikes by subnet, above the time spent on each word."""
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
    """Draw spikes, in a band of equal height for each subnet."""
    for band, trains in enumerate(spikes.values()):
        rows = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
        heights = band + 0.05 + 0.9 * (rows + 0.5) / len(trains)
        style: dict[str, Any] = {"color": f"C{band % 10}", "markersize": 1.2, "markeredgewidth": 0}
        axes.plot(np.concatenate(trains), heights, "s", rasterized=True, **style)
        axes.axhline(band, color="0.85", linewidth=0.5)
    axes.set_yticks(np.arange(len(spikes)) + 0.5, list(spikes))
    axes.set_ylim(max(len(spikes), 1), 0)
