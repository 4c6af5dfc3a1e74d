"""A sentence that the reader has read, and the forms in which it is given."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.treebanks import Sentence, Word
from nengo_parsing.reader import drawing
from nengo_parsing.reader.constants import OFFSET, SCALE, SIGNAL_CYCLE
from nengo_parsing.reader.readout import Arc, Spikes, Token
from nengo_parsing.reader.signals import Signals
from nengo_parsing.word_times import TimedSentence, TimedWord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEEPEST_INDENT = 30
Displayed = list[tuple[str, int]]  # each displayed word, and its number of tokens


@dataclass
class Activity:
    """The spikes of every neuron while a sentence was read, by subnet, in stretches."""

    spikes: dict[str, list[Spikes]] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    n_cycles: int = 0
    onsets: list[int] = field(default_factory=list)  # of each token, and of the first blank

    def of(self, subnet: str) -> Spikes:
        """Return one subnet's spikes, up to the last decision."""
        cycles, neurons = map(np.concatenate, zip(*self.spikes[subnet], strict=True))
        order = np.lexsort((neurons, cycles))[: np.count_nonzero(cycles < self.n_cycles)]
        return Spikes(cycles[order], neurons[order])

    def spike_times(self) -> dict[str, list[np.ndarray]]:
        """Return for each subnet an array of times, in seconds, for each neuron."""
        result = {}
        for subnet, size in self.sizes.items():
            cycles, neurons = self.of(subnet)
            times = (cycles[np.lexsort((cycles, neurons))] + 1) * CYCLE
            ends = np.cumsum(np.bincount(neurons, minlength=size)).tolist()
            result[subnet] = [times[a:b] for a, b in zip([0, *ends], ends, strict=False)]
        return result


@dataclass(frozen=True)
class ReadSentence(TimedSentence):
    """A sentence's dependency tree, as read from the spikes, and the time that each word took.

    Attributes
    ----------
    tokens : list of Token
        They always form one tree.
    problems : list of str
        Whether memory overflowed, or no rule fired. The tree is then not to be trusted.
        At a fixed rate, also whether the network fell behind.
    signals : Signals or None
        Each part's spikes in each cycle, if they were counted and kept.
    """

    model = "reader"
    source: Sentence = field(repr=False)
    tokens: list[Token]
    problems: list[str]
    displayed: Displayed | None = field(default=None, repr=False)
    record: Callable[..., Activity] | None = field(default=None, repr=False, compare=False)
    time_factors: list[float] | None = field(default=None, repr=False)
    is_at_rate: bool = field(default=False, repr=False)
    signals: Signals | None = field(default=None, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "record": None}  # the network stays behind

    @property
    def text(self) -> str:
        """The sentence as running text."""
        return self.source.text

    @cached_property
    def words(self) -> list[TimedWord]:  # type: ignore[override]
        """The words as they are displayed: the text between spaces."""
        words, first = [], 0
        revised = {arc.at for n, arcs in enumerate(self._arcs, 1) for arc in arcs[1:] if arc.at > n}
        attached = np.bincount([arcs[0].at for arcs in self._arcs], minlength=len(self._arcs) + 1)
        n_open = (np.arange(len(attached)) - attached.cumsum()).tolist()
        factors = self.time_factors or [1.0] * len(self._shown)
        offset, scale = (0, 1000 * SIGNAL_CYCLE) if self.is_at_rate else (OFFSET, SCALE)
        for at, (text, size) in enumerate(self._shown, 1):
            own, arcs = self.tokens[first : first + size], self._arcs[at - 1]
            cycles, bits = sum(token.cycles for token in own), _total(t.surprisal for t in own)
            word = TimedWord(
                text,
                time=round((offset + scale * cycles) * factors[at - 1], 2),
                cycles=cycles,
                spikes=_total(token.spikes for token in own),
                upos=self.tokens[self._main[at - 1] - 1].upos,
                head=arcs[-1].head,
                deprel=arcs[-1].deprel,
                revised=at in revised,
                surprisal=bits and round(bits, 4),
                expected=own[0].expected,
                first_head=arcs[0].head,
                first_deprel=arcs[0].deprel,
                open=n_open[at],
                n400=_total(token.n400 for token in own),
                p600=_total(token.p600 for token in own),
            )
            words.append(word)
            first += size
        return words

    @property
    def onsets(self) -> list[int]:
        """The cycle in which each displayed word was shown."""
        pairs = zip(self.tokens, joined_tokens(self._shown), strict=True)
        return [token.onset for token, is_joined in pairs if not is_joined]

    def trace(self) -> str:
        """Return a line for each displayed word, with the analysis as it stood after that word.

        A word has its relation and its head's position, or ``?``. A ``*`` marks what just changed.
        """
        names, lines = [drawing.printable(text) for text, _ in self._shown], []
        for now in range(1, len(names) + 1):
            parts = []
            for name, arcs in zip(names[:now], self._arcs, strict=False):
                known = [arc for arc in arcs if arc.at <= now]
                mark = "*" * (len(known) > 1 and known[-1].at == now)
                link = f"{known[-1].deprel}→{known[-1].head}" if known else "?"
                parts.append(f"{mark}{name}/{link}")
            lines.append(f"{now:>3}  {' '.join(parts)}")
        return "\n".join(lines)

    def activity(self) -> Activity:
        """Read the sentence again, by itself, and return the spikes of every neuron."""
        if self.record is None:
            raise InputError("nothing to plot: the network that read this sentence was not kept")
        return self.record([token.form for token in self.tokens], joined_tokens(self._shown))

    def to_conllu(self, sent_id: str | None = None) -> str:
        """Return the sentence in CoNLL-U. A comment ``# reader_problem`` tells of each problem.

        By default the ``sent_id`` is the one that the sentence came with, or a hash of its text.
        """
        words = [Word(t.form, t.upos, "_", t.head, t.deprel) for t in self.tokens]
        problems = [f"# reader_problem = {problem}" for problem in self.problems]
        return self.source.with_words(words, problems, sent_id)

    def to_json(self) -> dict[str, Any]:
        """Return the object that ``read --format json`` prints."""
        names = "form", "upos", "head", "deprel", "cycles", "revised", "surprisal", "expected"
        tokens = [
            {"id": number, **{name: getattr(token, name) for name in names}}
            for number, token in enumerate(self.tokens, 1)
        ]
        return super().to_json() | {"tokens": tokens}

    def plot(self) -> "Figure":
        """Draw the arcs over the words, above the spikes of each subnet, on one time axis."""
        activity = self.activity()
        spikes = {name: (activity.of(name), size) for name, size in activity.sizes.items()}
        spans = zip(self.tokens, itertools.pairwise(activity.onsets), strict=True)
        tokens = [token._replace(onset=start, cycles=end - start) for token, (start, end) in spans]
        return drawing.plot_reading(tokens, spikes, activity.n_cycles)

    def __str__(self) -> str:
        lines = [drawing.printable(self.text)]
        for number, indent in self._outline(_DEEPEST_INDENT):
            token = self.tokens[number - 1]
            name = f"{drawing.printable(token.form)}  ({number}, {token.upos})"
            lines.append(f"{indent}{token.deprel}: {name}")
        return "\n".join(lines + [f"problem: {problem}" for problem in self.problems])

    def _repr_html_(self) -> str:
        return drawing.tree_html(self.tokens, self.problems)

    @property
    def _shown(self) -> Displayed:
        return self.displayed or between_spaces(self.source)

    @cached_property
    def _main(self) -> list[int]:
        """Each displayed word's token that is nearest the root, but punctuation only if all are."""
        depth = {number: len(indent) for number, indent in self._outline(None)}
        ranks = [(token.upos == "PUNCT", depth[n], n) for n, token in enumerate(self.tokens, 1)]
        ends = [0, *itertools.accumulate(size for _, size in self._shown)]
        return [min(ranks[start:end])[2] for start, end in itertools.pairwise(ends)]

    @cached_property
    def _arcs(self) -> list[list[Arc]]:
        """The different analyses that each displayed word had, in positions of displayed words."""
        position = [0] + [at for at, (_, size) in enumerate(self._shown, 1) for _ in range(size)]
        found = []
        for main in self._main:
            token, arcs = self.tokens[main - 1], list[Arc]()
            for at, head, deprel in token.arcs or [Arc(len(self.tokens), token.head, token.deprel)]:
                while position[head] == position[main]:
                    head = self.tokens[head - 1].head
                if not arcs or arcs[-1][1:] != (position[head], deprel):
                    arcs.append(Arc(position[at], position[head], deprel))
            found.append(arcs)
        return found

    def _outline(self, deepest: int | None) -> Iterator[tuple[int, str]]:
        """Give each token after its head, with the branches that lead to it."""
        dependents = defaultdict(list)
        for number, token in enumerate(self.tokens, 1):
            dependents[token.head].append(number)
        waiting = [(dependents[0][0], "", "")]
        while waiting:
            number, branch, stem = waiting.pop()
            yield number, branch
            stem = stem[-3 * deepest :] if deepest else stem
            for place, dependent in enumerate(reversed(dependents[number])):
                marks = ("├─ ", "│  ") if place else ("└─ ", "   ")
                waiting.append((dependent, stem + marks[0], stem + marks[1]))


def between_spaces(sentence: Sentence) -> Displayed:
    """Group a sentence's tokens as they are written."""
    shown, text, size = [], "", 0
    for piece in sentence.pieces:
        text, size = text + piece.text, size + len(piece.words)
        if piece.space_after:
            shown.append((text, size))
            text, size = "", 0
    return shown + [(text, size)] * bool(size)


def joined_tokens(shown: Displayed) -> list[bool]:
    """Tell for each token whether it is displayed together with the one before."""
    return [place > 0 for _, size in shown for place in range(size)]


def _total(parts: Iterable[Any]) -> Any:
    parts = list(parts)
    return None if None in parts else sum(parts)
