"""Runs the reader's network on sentences."""

import functools
from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np

from custom_neurons.flif import CYCLE
from event_backend.cycle import KERNELS
from nengo_parsing.backends import spike_events
from nengo_parsing.damage import damage
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.inputs.treebanks import MAX_WORDS, Sentence
from nengo_parsing.options import Options, declared_by
from nengo_parsing.parser import Parser
from nengo_parsing.reader.asking import (
    Response,
    check_passage,
    read_bindings,
    read_response,
    read_trees,
)
from nengo_parsing.reader.constants import SIGNAL_CYCLE, Constants
from nengo_parsing.reader.meaning import meaning_of
from nengo_parsing.reader.memory.base import SUBNET as BINDING
from nengo_parsing.reader.network import ReaderNetwork, Shown
from nengo_parsing.reader.participants import Person
from nengo_parsing.reader.readout import Spikes, late_words, moves_of, onsets_of, read_out
from nengo_parsing.reader.result import (
    Activity,
    Displayed,
    ReadSentence,
    between_spaces,
    joined_tokens,
)
from nengo_parsing.reader.screen import due_cycles
from nengo_parsing.reader.session import Charge, Session
from nengo_parsing.reader.signals import with_components
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.weights import Weights
from nengo_parsing.results import ParseResult
from nengo_parsing.word_times import check_words

_RATES = 0.2, 100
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
        From 1: a simulated person, with thresholds, noise and a pace of their own.
    kill, jitter : float
        The share of the neurons that never fire, and the noise on every weight.
    backend : str
        ``event`` or ``nengo``.
    lesions, constants
        As for `ReaderNetwork`.
    count_spikes : bool
        Whether to count all the spikes for each word, which is slower.
    memory : str, optional
        ``stp``, ``vsa`` or ``phase``: the theory of binding by which `ask` is answered.
    rate : float, optional
        Show so many words a second, with a cycle taken as 1 ms. By default it asks for each.

    Examples
    --------
    >>> from nengo_parsing.reader import Reader
    >>> with Reader() as reader:
    ...     [(word.word, word.head) for word in reader.read_words(["Dogs", "bark."]).words]
    [('Dogs', 2), ('bark.', 0)]
    """

    accepts = (*declared_by("reader"), "kill", "jitter")
    gives_trees = keeps_context = is_reusable = True
    _charge: Charge | None
    failure = "overflowed memory, stalled or fell behind"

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
        memory: str | None = None,
        rate: float | None = None,
    ) -> None:
        Options(seed, backend, kill=kill, jitter=jitter)  # refuses what is out of range
        if not (participant is None or (isinstance(participant, Integral) and participant > 0)):
            raise InputError(f"participants are numbered from 1, not {participant!r}")
        if not (rate is None or (isinstance(rate, Real) and _RATES[0] <= rate <= _RATES[1])):
            raise InputError(
                f"the rate is from {_RATES[0]} to {_RATES[1]} words a second, not {rate!r}"
            )
        if backend == "nengo" and memory == "phase":
            raise InputError("phases need the backend event: Nengo's step of 10 ms is too coarse")
        if backend == "event":
            KERNELS.prepare()  # they load, or compile, while the network is built
        self.weights = _loaded(weights)
        self._counts_spikes = count_spikes
        self._seed, self._period = seed, 0 if rate is None else 1 / (rate * SIGNAL_CYCLE)
        self._is_shared = bool(participant) and not (kill or jitter)
        self.network = network = ReaderNetwork(
            self.weights, lesions, constants, bool(participant), seed=seed, memory=memory
        )
        self._session, self._charge = Session(network, backend, self._period), None
        if participant:
            self._session.person = Person.drawn(seed, participant, network.units)
        damage(network, kill, jitter, self._session.person.seed if participant else seed)
        self._session.open(count_spikes)

    def become(self, participant: int) -> bool:
        """Turn into another participant, unless each has their own damage. Tell if it did."""
        if self._is_shared:
            self._session.person = Person.drawn(self._seed, participant, self.network.units)
        return self._is_shared

    @classmethod
    def from_options(cls, options: Options) -> "Reader":
        """Build the reader that `nengo_parsing.load_parser` returns."""
        return cls.for_reading(options, None, count_spikes=True)

    @classmethod
    def for_reading(
        cls,
        options: Options,
        participant: int | None,
        count_spikes: bool,
        memory: str | None = None,
    ) -> "Reader":
        """Build the reader of one participant in `nengo_parsing.read`."""
        given = {"lesions" if name == "lesion" else name: v for name, v in vars(options).items()}
        return cls(participant=participant, count_spikes=count_spikes, memory=memory, **given)

    @classmethod
    def preload(cls, options: Options) -> Options:
        """Return the options with the weights in place of their file."""
        return options.replace(weights=_shared(options.weights))

    @classmethod
    def tokenizer(cls, options: Options) -> Tokenizer:
        """Return the tokenizer that was trained with the weights."""
        return _shared(options.weights).tokenizer

    def read(self, text: str) -> list[ReadSentence]:
        """Read running text, whose sentences and tokens are found first."""
        sentences = enumerate(self.weights.tokenizer.sentences(text.splitlines()))
        return [self.read_sentence(sentence, number > 0) for number, sentence in sentences]

    def read_words(self, words: Sequence[str], goes_on: bool = False) -> ReadSentence:
        """Read one sentence, given as the words or chunks that are displayed one at a time.

        With ``goes_on``, what was read last is its context.
        """
        check_words(words)
        groups = [self.weights.tokenizer.pieces(word) for word in words]
        sizes = [sum(len(piece.words) for piece in group) for group in groups]
        sentence = Sentence.of([piece for group in groups for piece in group])
        return self._read(sentence, list(zip(words, sizes, strict=True)), goes_on)

    def read_sentence(self, sentence: Sentence, goes_on: bool = False) -> ReadSentence:
        """Read a sentence whose tokens are given, such as one of a treebank."""
        return self._read(sentence, between_spaces(sentence), goes_on)

    def ask(self, passage: str | Sequence[Sentence], question: str) -> Response:
        """Read a passage and then a question about it, with the ``memory`` that was given.

        The passage is running text, or sentences whose tokens are given.
        """
        shown, asked = self._as_shown(passage, question)
        self._session.finish(self._session.ask(shown, asked))
        heard, words = self._session.heard, [word for tokens, _ in shown for word in tokens]
        return read_response(heard, shown, asked)._replace(
            trees=[tokens for tokens, _ in read_trees(heard, [*shown, asked], self.weights)],
            bindings=read_bindings(heard["frame"], words),
        )

    def binding_spikes(self, passage: str | Sequence[Sentence], question: str) -> int:
        """Count the spikes of the memory while it is asked."""
        session, shown = self._session, self._as_shown(passage, question)
        session.open(probe_all=True)
        probes = [probe for name, probe in session.everything if name == BINDING]
        sums = (session.sim.data[probe].sum() for _ in session.ask(*shown) for probe in probes)
        return round(sum(sums) * CYCLE)

    def record(self, tokens: Sequence[str], joined: Sequence[bool] | None = None) -> Activity:
        """Read some tokens with no context, and return the spikes of every neuron, by subnet.

        ``joined`` is as for `ReaderNetwork.show`.
        """
        if len(tokens) > _MOST_DRAWN:
            raise InputError(f"the activity of at most {_MOST_DRAWN} tokens can be kept or drawn")
        session, was_closed = self._session, self._session.sim is None
        session.open(probe_all=True)
        activity, firsts = Activity(), []
        for name, probe in session.everything:
            firsts.append(activity.sizes.get(name, 0))
            activity.sizes[name] = firsts[-1] + probe.size_in
        for _ in session.run(tokens, joined, None):
            for (name, probe), first in zip(session.everything, firsts, strict=True):
                cycles, neurons = spike_events(session.sim, probe)
                activity.spikes.setdefault(name, []).append(Spikes(cycles, neurons + first))
        activity.n_cycles = (
            max(int(part.cycles.max(initial=0)) for part in session.heard.values()) + 1
        )
        due = due_cycles(joined or [False] * len(tokens), self._period) if self._period else 0
        activity.onsets = np.maximum(onsets_of(session.heard["request"], len(tokens)), due).tolist()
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
            spikes=read.activity().spike_times() if is_short else {},
            n_neurons=self.network.n_neurons,
            duration=sum(token.cycles for token in read.tokens) * CYCLE,
            draw=read.plot if is_short else None,
        )

    def close(self) -> None:
        """Release the simulator. A result can still draw itself."""
        self._session.close()

    def _as_shown(
        self, passage: str | Sequence[Sentence], question: str
    ) -> tuple[list[Shown], Shown]:
        if self.network.memory is None:
            raise InputError("to be asked, a Reader needs a memory, such as memory='stp'")
        tokenizer = self.weights.tokenizer
        if isinstance(passage, str):
            passage = list(tokenizer.sentences(passage.splitlines()))
        if not (passage and question.strip()):
            raise InputError("give a text and a question")
        sentences = [*passage, tokenizer.sentence(question)]
        shown: list[Shown] = [(s.forms, joined_tokens(between_spaces(s))) for s in sentences]
        for part in shown[:-1], shown[-1:]:
            check_passage(sum(len(tokens) for tokens, _ in part))
        return shown[:-1], shown[-1]

    def _read(self, sentence: Sentence, shown: Displayed, goes_on: bool) -> ReadSentence:
        session, forms = self._session, sentence.forms
        if len(forms) > MAX_WORDS:
            raise InputError(f"a sentence has {len(forms):,} tokens; the limit is {MAX_WORDS:,}")
        joined = joined_tokens(shown)
        stretches = session.run(forms, joined, self._charge if goes_on else None)
        signals = session.count(stretches) if self._counts_spikes else None
        session.finish(stretches)
        total = signals and np.sum(list(signals.counts.values()), 0)
        due = due_cycles(joined, self._period) if self._period else [0]
        tokens, problems = read_out(forms, self.weights, session.heard, total, due)
        if self._period and (n_late := late_words(session.heard, due, joined)):
            problems.append(
                f"it fell behind the rate, and {n_late} of {len(shown)} words came late"
            )
        for at, (surprisal, expected) in enumerate(session.expectations):
            tokens[at] = tokens[at]._replace(surprisal=surprisal, expected=expected)
        if signals:
            moves = moves_of(self.weights, session.heard["rules"], len(forms))
            signals, tokens = with_components(signals, session.heard, tokens, moves)
        # A network that stalled may be in the middle of a word, and starts afresh.
        self._charge = session.charge() if len(session.expectations) == len(forms) else None
        factors = session.person.time_factors([w for w, _ in shown], [t.cycles for t in tokens])
        pace = (None, True) if self._period else (factors, False)
        return ReadSentence(sentence, tokens, problems, shown, self.record, *pace, signals)


def _shared(weights: PathLike | Weights | None) -> Weights:
    """The shipped weights are read once for all the calls that give no one a way to change them."""
    return _shipped() if weights is None else _loaded(weights)


_shipped = functools.cache(Weights.load)


def _loaded(weights: PathLike | Weights | None) -> Weights:
    return weights if isinstance(weights, Weights) else Weights.load(weights)
