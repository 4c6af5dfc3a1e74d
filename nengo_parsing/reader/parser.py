"""Runs the reader's network on sentences."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from numbers import Integral
from typing import Any

import nengo
import numpy as np

from custom_neurons.flif import CYCLE
from event_backend.cycle import KERNELS
from nengo_parsing.backends import make_simulator, spike_events, standalone
from nengo_parsing.damage import damage
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.inputs.treebanks import MAX_WORDS, Sentence
from nengo_parsing.options import Options, declared_by
from nengo_parsing.parser import Parser
from nengo_parsing.reader.constants import Constants
from nengo_parsing.reader.meaning import meaning_of
from nengo_parsing.reader.network import ReaderNetwork
from nengo_parsing.reader.readout import Spikes, read_out
from nengo_parsing.reader.result import Activity, ReadSentence
from nengo_parsing.reader.rules import LAG, ROOT
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.weights import Weights
from nengo_parsing.results import ParseResult
from nengo_parsing.word_times import check_words

# In cycles: a guess at a token's time; the longest run at once; the longest wait for any rule.
_USUAL, _LONGEST_RUN, _PATIENCE = 60, 2000, 1000
_PARTICIPANTS_JITTER = 0.02
_MOST_DRAWN = 200  # tokens


class Reader(Parser):
    """A network of spiking neurons that reads any sentence, and gives its dependency tree.

    Parameters
    ----------
    weights : path or Weights, optional
        What `nengo_parsing.train` made. By default the English weights that ship in the package.
    seed : int
        The seed of the damage and of the participants. The intact reader has nothing random.
    participant : int, optional
        From 1: a simulated person, with weights, noise, pace and memory of their own.
    kill, jitter : float
        The share of the neurons that never fire, and the noise on every weight.
    backend : str
        ``event`` or ``nengo``.
    lesions, constants
        As for `ReaderNetwork`.
    count_spikes : bool
        Whether to count all the spikes for each word, which is slower.

    Examples
    --------
    >>> from nengo_parsing.reader import Reader
    >>> with Reader() as reader:
    ...     [(word.word, word.head) for word in reader.read_words(["Dogs", "bark."]).words]
    [('Dogs', 2), ('bark.', 0)]
    """

    accepts = (*declared_by("reader"), "kill", "jitter")
    gives_trees = True
    failure = "overflowed memory or stalled"

    def __init__(
        self,
        weights: PathLike | Weights | None = None,
        seed: int = 0,
        participant: int | None = None,
        kill: float = 0.0,
        jitter: float = 0.0,
        backend: str = "event",
        lesions: Collection[str] = (),
        constants: Constants = Constants(),  # noqa: B008 (a tuple)
        count_spikes: bool = True,
    ) -> None:
        Options(seed, backend, kill=kill, jitter=jitter)  # refuses what is out of range
        if not (participant is None or (isinstance(participant, Integral) and participant > 0)):
            raise InputError(f"participants are numbered from 1, not {participant!r}")
        if backend == "event":
            KERNELS.prepare()  # they load, or compile, while the network is built
        self.weights = _loaded(weights)
        self._backend, self._counts_spikes = backend, count_spikes
        rng = np.random.default_rng([seed, participant or 0])
        if participant:
            constants = _personal(constants, rng)
        self.network = network = ReaderNetwork(self.weights, lesions, constants, bool(participant))
        self._noise_seed = int(rng.integers(2**31))
        if participant:
            damage(network, jitter=_PARTICIPANTS_JITTER, seed=self._noise_seed)
        damage(network, kill, jitter, self._noise_seed if participant else seed)
        with network:
            self._heard = {name: nengo.Probe(part) for name, part in network.outputs.items()}
        self._all: list[tuple[str, nengo.Probe]] = []
        self._sim: Any = None
        self._start(count_spikes)

    @classmethod
    def from_options(cls, options: Options) -> "Reader":
        """Build the reader that `nengo_parsing.load_parser` returns."""
        return cls.for_reading(options, None, count_spikes=True)

    @classmethod
    def for_reading(cls, options: Options, participant: int | None, count_spikes: bool) -> "Reader":
        """Build the reader of one participant in `nengo_parsing.read`."""
        return cls(participant=participant, count_spikes=count_spikes, **vars(options))

    @classmethod
    def preload(cls, options: Options) -> Options:
        """Return the options with the weights in place of their file."""
        return options.replace(weights=_loaded(options.weights))

    @classmethod
    def tokenizer(cls, options: Options) -> Tokenizer:
        """Return the tokenizer that was trained with the weights."""
        return _loaded(options.weights).tokenizer

    def read(self, text: str) -> list[ReadSentence]:
        """Read running text, whose sentences and tokens are found first."""
        sentences = self.weights.tokenizer.sentences(text.splitlines())
        return [self.read_sentence(sentence) for sentence in sentences]

    def read_words(self, words: Sequence[str]) -> ReadSentence:
        """Read one sentence, given as the words or chunks that are displayed one at a time."""
        check_words(words)
        groups = [self.weights.tokenizer.pieces(word) for word in words]
        read = self.read_sentence(Sentence.of([piece for group in groups for piece in group]))
        sizes = [sum(len(piece.words) for piece in group) for group in groups]
        return dataclasses.replace(read, displayed=list(zip(words, sizes, strict=True)))

    def read_sentence(self, sentence: Sentence) -> ReadSentence:
        """Read a sentence whose tokens are given, such as one of a treebank."""
        forms = sentence.forms
        if len(forms) > MAX_WORDS:
            raise InputError(f"a sentence has {len(forms):,} tokens; the limit is {MAX_WORDS:,}")
        heard: dict[str, Spikes] = {}
        counts = [self._count(start) for start in self._run(forms, heard) if self._counts_spikes]
        tokens, problems = read_out(
            forms, self.weights, heard, np.hstack(counts) if counts else None
        )
        return ReadSentence(sentence, tokens, problems, record=self.record)

    def record(self, tokens: Sequence[str]) -> Activity:
        """Read some tokens, and return the spikes of every neuron, by subnet."""
        if len(tokens) > _MOST_DRAWN:
            raise InputError(f"the activity of at most {_MOST_DRAWN} tokens can be kept or drawn")
        was_closed = self._sim is None
        self._start(probe_all=True)
        activity, heard = Activity(), dict[str, Spikes]()
        firsts = []
        for name, probe in self._all:
            firsts.append(activity.sizes.get(name, 0))
            activity.sizes[name] = firsts[-1] + probe.size_in
        for _ in self._run(tokens, heard):
            for (name, probe), first in zip(self._all, firsts, strict=True):
                cycles, neurons = spike_events(self._sim, probe)
                activity.spikes.setdefault(name, []).append(Spikes(cycles, neurons + first))
        activity.n_cycles = int(max(part.cycles.max(initial=0) for part in heard.values())) + 1
        if was_closed:
            self.close()
        return activity

    def parse(self, sentence: str) -> ParseResult:
        """Read one sentence, and give who did what as the other parsers do."""
        source = self.weights.tokenizer.sentence(sentence)
        if not 0 < len(source.forms) <= MAX_WORDS:
            cause = f"a sentence has between 1 and {MAX_WORDS:,} tokens"
            return ParseResult(sentence, "reader", False, error=cause)
        read = self.read_sentence(source)
        is_short = len(read.tokens) <= _MOST_DRAWN
        return ParseResult(
            sentence,
            "reader",
            read.ok,
            meaning=meaning_of(read.tokens),
            error=read.error,
            word_times=[round((word.cycles or 0) * CYCLE, 6) for word in read.words],
            details={"tokens": read.to_json()["tokens"]},
            spikes=self.record(source.forms).spike_times() if is_short else {},
            n_neurons=self.network.n_neurons,
            duration=sum(token.cycles for token in read.tokens) * CYCLE,
            draw=read.plot if is_short else None,
        )

    def close(self) -> None:
        """Release the simulator. A result can still draw itself."""
        if self._sim is not None:
            self._sim.close()
        self._sim = None

    @standalone()
    def _start(self, probe_all: bool) -> None:
        if probe_all and not self._all:
            self.close()
            with self.network:
                for name, ensembles in self.network.subnets.items():
                    self._all += [(name, nengo.Probe(part.neurons)) for part in ensembles]
        if self._sim is None:
            self._sim = make_simulator(self.network, self._backend, dt=CYCLE, seed=self._noise_seed)

    def _run(self, tokens: Sequence[str], heard: dict[str, Spikes]) -> Iterator[int]:
        """Simulate until the last rule fires, or none does. Pause after each stretch of cycles.

        ``heard`` gets the read-out's spikes. The probes hold only the stretch, which begins at
        the cycle that is yielded, so that memory does not grow with the sentence.
        """
        self._start(probe_all=False)
        self.network.show(tokens)
        sim, n_shown = self._sim, len(tokens) + LAG + 1
        sim.reset()
        n_requests = 0
        while True:
            start = sim.n_steps
            sim.run_steps(min(_USUAL * max(n_shown - n_requests, 1) + 20, _LONGEST_RUN))
            for name, probe in self._heard.items():
                new = spike_events(sim, probe)
                heard[name] = Spikes(*map(np.append, heard[name], new) if start else new)
            yield start
            sim.clear_probes()
            n_requests = len(heard["request"].volleys())
            rules = heard["rules"].volleys()
            cycle, rule = rules[-1] if rules else (0, 0)
            is_done = self.weights.rules[rule][0] == ROOT or len(rules) >= 2 * len(tokens)
            if is_done or sim.n_steps > cycle + _PATIENCE:
                return

    def _count(self, start: int) -> np.ndarray:
        cycles = (spike_events(self._sim, probe)[0] - start for _, probe in self._all)
        return np.sum([np.bincount(c, minlength=self._sim.n_steps - start) for c in cycles], 0)


def _loaded(weights: PathLike | Weights | None) -> Weights:
    return weights if isinstance(weights, Weights) else Weights.load(weights)


def _personal(constants: Constants, rng: np.random.Generator) -> Constants:
    """Draw one participant's pace and memory."""
    pace, fatigue = rng.lognormal(0, [0.15, 0.3])
    return constants._replace(
        word_pace=constants.word_pace * pace,
        choice_pace=constants.choice_pace * pace,
        fatigue=round(constants.fatigue * fatigue),
    )
