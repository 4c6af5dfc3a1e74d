"""The two parsers for a user's grammar, after Stewart, Blouw and Eliasmith (2015)."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import nengo
import numpy as np

from nengo_parsing.backends import make_simulator, spike_times, standalone
from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import PathLike, file_error
from nengo_parsing.options import Options, declared_by
from nengo_parsing.parser import Parser
from nengo_parsing.results import Pace, ParseResult
from nengo_parsing.vsa.player import PROBE_SYNAPSE, Player, as_input_error, waiting
from nengo_parsing.vsa.reading import Spelling, load_grammar, read_trees
from nengo_parsing.vsa.trace import Trace
from spa_models import DistributedParser, GrammarParser, LearnedGrammar, learn_grammar
from spa_models.grammar import PARSING_GRAMMAR
from spa_models.pointers import readers_of

WORD_SECONDS = 0.2
GAP_SECONDS = 0.08
_SAMPLE_SECONDS = 0.01


class VSAParser(Parser):
    """A `spa_models.GrammarParser`, the chart, on a simulator.

    Parameters
    ----------
    file : path, str or nltk.CFG
        The grammar, or its text.
    seed, backend, kill, jitter
        As for `nengo_parsing.load_parser`.
    **network
        For the network.
    """

    accepts = (*declared_by("vsa"), "kill", "jitter")
    is_self_paced = False
    _network_type: Callable[..., Any] = GrammarParser
    _sample_every: float | None = None
    _recorded_neurons = 4000

    def __init__(
        self,
        file: Any = PARSING_GRAMMAR,
        seed: int = 0,
        backend: str = "event",
        kill: float = 0.0,
        jitter: float = 0.0,
        **network: Any,
    ) -> None:
        learned = isinstance(file, LearnedGrammar)
        grammar, name = (file, "grammar") if learned else load_grammar(file)
        make = partial(self._network_type, grammar, **network)
        with _naming(name):
            self._player = Player(
                make, seed, backend, self._watch, kill, jitter, self._sample_every
            )
        self.network = self._player.network
        words = self.network.keys if learned else grammar.words
        self._spelling = Spelling(words, "--train" if learned else "--grammar")

    @classmethod
    def from_options(cls, options: Options) -> "VSAParser":
        """Build the network that ``code`` names, for a grammar or from example trees."""
        codes = {"chart": VSAParser, "distributed": DistributedVSAParser}
        code = "chart" if options.code is None else options.code
        if code not in codes:
            raise InputError(unknown("code", str(code), codes))
        grammar = PARSING_GRAMMAR if options.grammar is None else options.grammar
        if options.train is not None:
            if code != "distributed":
                raise InputError("the chart does not learn; give --code distributed with --train")
            if options.grammar is not None:
                raise InputError("give either --grammar or --train, not both")
            with _naming(options.train):
                grammar = learn(read_trees(options.train), options.seed, options.backend)
        return codes[code](grammar, options.seed, options.backend, options.kill, options.jitter)

    def parse(self, sentence: str) -> ParseResult:
        """Say the words one by one, wait, and read the tree from the network's output."""
        network, sim = self.network, self._player.sim
        try:
            words = self._spelling.words(sentence)
            if len(words) > network.max_words:
                raise InputError(f"{len(words)} words; the limit is {network.max_words}")
            if unused := [word for word in words if word not in network.keys]:
                raise InputError(f"no rule that the start symbol reaches has {unused[0]!r}")
        except InputError as error:
            return ParseResult(
                sentence, "vsa", False, error=str(error), n_neurons=network.n_neurons
            )
        trace, failure = self._hear(words, sentence)
        spikes = self._player.probes[0]
        return ParseResult(
            sentence,
            "vsa",
            ok=trace.answer is not None,
            tree=trace.answer,
            error=None if trace.answer else failure,
            word_times=[round(self._word_seconds(), 3)] * len(words),
            pace=Pace(words, recorded=spikes.size_in / network.n_neurons),
            spikes={"pools": spike_times(sim, spikes)},
            n_neurons=network.n_neurons,
            duration=sim.time,
            draw=trace.plot,
        )

    def close(self) -> None:
        """Release the simulator."""
        self._player.close()

    def _word_seconds(self) -> float:
        return WORD_SECONDS + GAP_SECONDS

    def _watch(self, network: Any) -> list[nengo.Probe]:
        cells = network.pools.ensemble.neurons
        stride = -(-len(cells) // self._recorded_neurons)
        return [nengo.Probe(cells if stride == 1 else cells[::stride])]

    def _hear(self, words: list[str], title: str) -> tuple[Trace, str]:
        """The course of each pointer that is there at the end, and the error for no tree."""
        network = self.network
        steps: list[tuple[Any, float]] = []
        for word in words:
            steps += [(network.pointer(word).v, WORD_SECONDS), (0, GAP_SECONDS)]
        states = self._player.play([*steps, (0, network.settling_time)])
        present = sorted(network.present(states[-1]), key=lambda c: (c.rank >= 0, c.start, -c.end))
        vectors = network.vectors[[network.constituents.index(c) for c in present]]
        values = states @ readers_of(vectors, "dual").T
        names, times = list(map(str, present)), self._player.sim.trange()
        trace = Trace(title, names, times, values, network.tree(states[-1]), lanes=True)
        return trace, "the network found no tree for these words"


class DistributedVSAParser(VSAParser):
    """A `spa_models.DistributedParser` on a simulator. Its grammar may be a `LearnedGrammar`."""

    _network_type = DistributedParser
    _sample_every = _SAMPLE_SECONDS
    _recorded_neurons = 500

    def _word_seconds(self) -> float:
        return self.network.word_time + self.network.gap_time

    def _watch(self, network: Any) -> list[nengo.Probe]:
        signals = nengo.Probe(network.signals, sample_every=_SAMPLE_SECONDS / 5)
        state = nengo.Probe(network.output_state, synapse=0.01, sample_every=_SAMPLE_SECONDS)
        return [*super()._watch(network), signals, state]

    def _hear(self, words: list[str], title: str) -> tuple[Trace, str]:
        network, sim = self.network, self._player.sim
        states = self._player.play(self._steps(words))
        signals = dict(zip(network.wiring.signals, sim.data[self._player.probes[1]].T, strict=True))
        times = sim.trange(sample_every=_SAMPLE_SECONDS)
        tree = network.tree(states[-1]) if self._says("accepted") else None
        terms = network.terms_over_time(states, self._turns(signals)[4::5][: len(states)])
        readings = network.readings(sim.data[self._player.probes[2]])
        held = sorted(
            (r for r in readings if readings[r].max() > 0.3),
            key=lambda r: np.argmax(readings[r] > 0.3),
        )
        rivals = Trace(
            title, held, times, _columns([readings[r] for r in held], times), None, lanes=True
        )
        caption = "The terms of the tree's vector"
        values = _columns(list(terms.values()), times)
        trace = Trace(caption, list(terms), times, values, tree, lanes=True, readings=rivals)
        return trace, self._failure(words, signals)

    def _steps(self, words: list[str]) -> Iterator[tuple[Any, float]]:
        """The words and a full stop, and then silence until the network gives its verdict."""
        network = self.network
        for pointer in (*map(network.pointer, words), network.full_stop):
            yield from [(pointer.v, network.word_time), (0, network.gap_time)]
        deadline = 2.5 * self._player.sim.time
        while self._player.sim.time < deadline:
            if self._says("accepted") or self._says("rejected"):
                break
            yield 0, 0.1
        yield 0, 2 * PROBE_SYNAPSE

    def _says(self, signal: str) -> bool:
        latest = self._player.sim.data.raw[self._player.probes[1]][-1]
        return bool(latest[list(self.network.wiring.signals).index(signal)] > 0.3)

    def _turns(self, signals: dict[str, np.ndarray]) -> np.ndarray:
        """How many steps the network is into the sentence, at each sample."""
        clearing = np.convolve(signals["clear"] > 0.3, np.ones(5))[: len(signals["clear"])] > 0
        onsets = np.diff(clearing.astype(int), prepend=0) > 0
        return np.cumsum(onsets * np.where(signals["backwards"] > 0.3, -1, 1))

    def _failure(self, words: list[str], signals: dict[str, np.ndarray]) -> str:
        if self._says("overloaded"):
            return "the network's memory overflowed with rival readings"
        if self._says("accepted"):
            return "the network accepted these words, but its vector holds no whole tree"
        if not self._says("rejected"):
            return "the network came to no verdict"
        if self._says("backwards"):
            return "the network rejected these words: no one reading holds from end to end"
        seconds = np.argmax(signals["rejected"] > 0.3) * _SAMPLE_SECONDS / 5
        if (place := int(seconds / self._word_seconds())) < len(words):
            return f"the network rejected these words at word {place + 1}, {words[place]!r}"
        return "the network rejected these words at their end"


@standalone()
def learn(trees: list[Any], seed: int = 0, backend: str = "event", **more: Any) -> LearnedGrammar:
    """Call `spa_models.learn_grammar` on the backend ``event`` or ``nengo``."""
    with waiting("learning from the trees"), as_input_error():
        simulator = partial(make_simulator, backend=backend)
        return learn_grammar(trees, seed=seed, simulator=simulator, **more)


def _columns(columns: list[np.ndarray], times: np.ndarray) -> np.ndarray:
    return np.reshape(columns, (-1, len(times))).T


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Name the user's file in a network's refusal of what it holds."""
    try:
        yield
    except InputError as error:
        what, _, cause = str(error).partition(": ")
        if what not in ("grammar", "trees") or not cause[:1].isupper():
            raise
        cause = cause[0].lower() + cause[1:]
        raise (InputError(cause) if path == "grammar" else file_error(path, cause)) from None
