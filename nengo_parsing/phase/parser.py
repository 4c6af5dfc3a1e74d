"""Play a sentence to the network, and read its meaning from the spikes."""

import zlib
from collections.abc import Collection, Sequence
from functools import partial
from typing import TYPE_CHECKING, Self

import nengo
import numpy as np

from nengo_parsing.damage import damage
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.lexicons import read_lexicon
from nengo_parsing.inputs.text import PathLike, file_error, split_words
from nengo_parsing.options import Options, declared_by
from nengo_parsing.output import say
from nengo_parsing.parser import Parser
from nengo_parsing.phase.appending import PLACES, AppendingNetwork
from nengo_parsing.phase.memory import PERIOD
from nengo_parsing.phase.network import PhaseNetwork
from nengo_parsing.phase.readout import last_cycle, read_meaning
from nengo_parsing.phase.trace import MemoryTrace, Recorder, checked_arrivals
from nengo_parsing.phase.vocabulary import Vocabulary
from nengo_parsing.results import Pace, ParseResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


MAX_WORDS = 100
# A word takes a cycle to enter, and each of the two rules that it may set off takes another.
WORD_INTERVALS = (3 * PERIOD, 5 * PERIOD)
_SETTLING = 6 * PERIOD
_GRID_DT = 1e-4  # fine enough for the four items that a sentence needs


class PhaseParser(Parser):
    """Parses a sentence into groups of neurons that fire in the same phase (Makino 2001).

    Parameters
    ----------
    vocabulary, seed, lesions
        As for `AppendingNetwork`. The seed also sets when the words of a sentence arrive.
    backend
        ``event`` or ``nengo``.
    potentials
        Whether `hear` keeps the potentials as well as the spikes.
    published
        Whether to run the thesis's own `PhaseNetwork`. It has no prepositions, and a word that
        is used twice keeps only its later use, which can give a wrong meaning.
    kill, jitter
        Damage, as for `nengo_parsing.load_parser`.

    Examples
    --------
    >>> from nengo_parsing.phase import PhaseParser
    >>> with PhaseParser() as parser:
    ...     parser.parse("the girl loves the boy").details["groups"]
    [['the', 'girl', '(lover)'], ['the', 'boy', 'loves']]
    """

    accepts = (*declared_by("phase"), "kill", "jitter")
    is_self_paced = False

    def __init__(
        self,
        vocabulary: Vocabulary | None = None,
        seed: int = 0,
        lesions: Collection[str] = (),
        backend: str = "event",
        potentials: bool = False,
        published: bool = False,
        kill: float = 0.0,
        jitter: float = 0.0,
    ) -> None:
        kind = PhaseNetwork if published else AppendingNetwork
        self.network: PhaseNetwork | AppendingNetwork = kind(vocabulary, seed, lesions)
        self.vocabulary = self.network.vocabulary
        self._seed, self._published = seed, published
        same = self.vocabulary, seed, self.network.lesions, backend
        self._twin = partial(PhaseParser, *same, True, published, kill, jitter)
        memory = self.network.memory

        def connect_and_damage(source: nengo.Node) -> None:
            memory.connect_input(source)
            damage(self.network, kill, jitter, seed)

        names = self.vocabulary.names
        self._recorder = Recorder(
            self.network, memory.cells, connect_and_damage, names, backend, potentials, _GRID_DT
        )

    @classmethod
    def from_options(cls, options: Options) -> Self:
        """Build the parser from the options of `load_parser`, and train it if published."""
        vocabulary = _with_lexicon(options.lexicon, options.published) if options.lexicon else None
        variant = options.published, options.kill, options.jitter
        return cls(vocabulary, options.seed, (), options.backend, False, *variant)

    def close(self) -> None:
        """Release the simulator."""
        self._recorder.close()

    def hear(self, sentence: str, arrivals: Sequence[float] | None = None) -> MemoryTrace:
        """Play a ``sentence`` to a fresh network, and return what its memory did.

        ``arrivals`` are the words' times in seconds. By default they are random.
        """
        words = split_words(sentence)
        if not words:
            raise InputError("the sentence has no words")
        if len(words) > MAX_WORDS:
            raise InputError(f"{len(words)} words are more than the limit of {MAX_WORDS}")
        neurons = self.vocabulary.neurons(words)
        if arrivals is None:
            arrivals = self._random_arrivals(neurons)
        times = checked_arrivals(arrivals, len(words))
        duration = round(times[-1] + _SETTLING, 3)
        return self._recorder.play(list(zip(times, neurons, strict=True)), duration)

    def parse(self, sentence: str, arrivals: Sequence[float] | None = None) -> ParseResult:
        """Parse a ``sentence``, with ``arrivals`` as for `hear`. A bad one gives ``ok=False``."""
        try:
            trace = self.hear(sentence, arrivals)
        except InputError as error:
            return ParseResult(sentence, "phase", ok=False, error=str(error))
        before, groups = (
            [volley.neurons for volley in last_cycle(trace.volleys, trace.duration - ago)]
            for ago in (PERIOD, 0)
        )
        oldest_first = groups[::-1] if self._published else groups
        meaning, problem = read_meaning(oldest_first, self.vocabulary)
        if before != groups:
            problem = "the memory did not settle"
        elif len(groups) == PLACES and not self._published:
            problem = f"all {PLACES} places of the memory are full, so words may have been lost"
        times = [time for time, _ in trace.inputs]
        return ParseResult(
            sentence,
            "phase",
            ok=problem is None,
            meaning=meaning,
            error=problem,
            word_times=np.diff([*times, trace.duration]).round(4).tolist(),
            pace=Pace(split_words(sentence), times[0], PERIOD),
            details={"groups": self._words_of(oldest_first), "arrivals": times},
            spikes={"memory": trace.spikes},
            n_neurons=self.network.n_neurons,
            duration=trace.duration,
            draw=partial(_draw, self._twin, sentence, times),
        )

    def _random_arrivals(self, neurons: list[int]) -> list[float]:
        """Draw times that are the same for a seed and a sentence, whatever was parsed before."""
        rng = np.random.default_rng([self._seed, zlib.crc32(str(neurons).encode())])
        gaps = [rng.uniform(0, PERIOD), *rng.uniform(*WORD_INTERVALS, len(neurons) - 1)]
        return np.cumsum(np.round(gaps, 4)).round(4).tolist()

    def _words_of(self, groups: list[tuple[int, ...]]) -> list[list[str]]:
        """Name the neurons of each group, without the parts of speech."""
        symbols = self.vocabulary.symbols
        named = [[symbols[n].name for n in group if symbols[n].part] for group in groups]
        return [group for group in named if group]


def _draw(twin: partial, sentence: str, arrivals: list[float]) -> "Figure":
    """Potentials cost more than the parse itself, so they are recorded only for a plot."""
    with twin() as parser:
        return parser.hear(sentence, arrivals).plot()


def _with_lexicon(path: PathLike, published: bool) -> Vocabulary:
    entries = read_lexicon(path)
    try:
        vocabulary = Vocabulary(entries, prepositions=not published)
    except InputError as error:
        raise file_error(path, str(error)) from None
    if skipped := vocabulary.skipped:
        listed = ", ".join(f"{entry.word} ({entry.category})" for entry in skipped[:5])
        more = f" and {len(skipped) - 5} more" if len(skipped) > 5 else ""
        say(
            f"{path}: left out {listed}{more}; the phase model has no adjectives, "
            f"{'no prepositions, ' * published}and one category for each word"
        )
    return vocabulary
