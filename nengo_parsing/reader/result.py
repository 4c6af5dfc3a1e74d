"""A sentence that the reader has read, and the forms in which it is given."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.treebanks import Sentence, Word
from nengo_parsing.reader import drawing
from nengo_parsing.reader.constants import OFFSET, SCALE
from nengo_parsing.reader.readout import Spikes, Token
from nengo_parsing.word_times import TimedSentence, TimedWord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEEPEST_INDENT = 30


@dataclass
class Activity:
    """The spikes of every neuron while a sentence was read, by subnet, in stretches."""

    spikes: dict[str, list[Spikes]] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    n_cycles: int = 0

    def of(self, subnet: str) -> Spikes:
        """Return one subnet's spikes, up to the last decision."""
        cycles, neurons = map(np.concatenate, zip(*self.spikes[subnet], strict=True))
        return Spikes(cycles[cycles < self.n_cycles], neurons[cycles < self.n_cycles])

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
    """

    model = "reader"
    source: Sentence = field(repr=False)
    tokens: list[Token]
    problems: list[str]
    displayed: list[tuple[str, int]] | None = field(default=None, repr=False)
    record: Callable[[Sequence[str]], Activity] | None = field(
        default=None, repr=False, compare=False
    )

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "record": None}  # the network stays behind

    @property
    def text(self) -> str:
        """The sentence as running text."""
        return self.source.text

    @cached_property
    def words(self) -> list[TimedWord]:  # type: ignore[override]
        """The words as they are displayed: the text between spaces."""
        shown = self.displayed or list(self._between_spaces())
        position = [0] + [at for at, (_, size) in enumerate(shown, 1) for _ in range(size)]
        depth = {number: len(indent) for number, indent in self._outline(None)}
        words, first = [], 1
        for text, size in shown:
            numbers, own = range(first, first + size), self.tokens[first - 1 :][:size]
            # The main token is the one nearest the root, but punctuation only if all are.
            main = min(numbers, key=lambda n: (self._is_mark(n, numbers), depth[n]))
            token, head = self.tokens[main - 1], main
            while head in numbers:
                head = self.tokens[head - 1].head
            cycles, spikes = sum(t.cycles for t in own), [t.spikes for t in own]
            spent = None if None in spikes else sum(filter(None, spikes))
            time, revised = round(OFFSET + SCALE * cycles, 2), any(t.revised for t in own)
            analysis = token.upos, position[head], token.deprel
            words.append(TimedWord(text, time, cycles, spent, *analysis, revised))
            first += size
        return words

    def to_conllu(self, sent_id: str | None = None) -> str:
        """Return the sentence in CoNLL-U. A comment ``# reader_problem`` tells of each problem.

        By default the ``sent_id`` is the one that the sentence came with, or a hash of its text.
        """
        words = [Word(t.form, t.upos, "_", t.head, t.deprel) for t in self.tokens]
        problems = [f"# reader_problem = {problem}" for problem in self.problems]
        return self.source.with_words(words, problems, sent_id)

    def to_json(self) -> dict[str, Any]:
        """Return the object that ``read --format json`` prints."""
        names = "form", "upos", "head", "deprel", "cycles", "revised"
        tokens = [
            {"id": number, **{name: getattr(token, name) for name in names}}
            for number, token in enumerate(self.tokens, 1)
        ]
        return super().to_json() | {"tokens": tokens}

    def plot(self) -> "Figure":
        """Draw the arcs over the words, above the spikes of each subnet, on one time axis."""
        if self.record is None:
            raise InputError("nothing to plot: the network that read this sentence was not kept")
        activity = self.record([token.form for token in self.tokens])
        spikes = {name: (activity.of(name), size) for name, size in activity.sizes.items()}
        return drawing.plot_reading(self.tokens, spikes, activity.n_cycles)

    def __str__(self) -> str:
        lines = [drawing.printable(self.text)]
        for number, indent in self._outline(_DEEPEST_INDENT):
            token = self.tokens[number - 1]
            name = f"{drawing.printable(token.form)}  ({number}, {token.upos})"
            lines.append(f"{indent}{token.deprel}: {name}")
        return "\n".join(lines + [f"problem: {problem}" for problem in self.problems])

    def _repr_html_(self) -> str:
        return drawing.tree_html(self.tokens, self.problems)

    def _is_mark(self, number: int, own: range) -> bool:
        return self.tokens[number - 1].upos == "PUNCT" and len(own) > 1

    def _between_spaces(self) -> Iterator[tuple[str, int]]:
        text, size = "", 0
        for piece in self.source.pieces:
            text, size = text + piece.text, size + len(piece.words)
            if piece.space_after:
                yield text, size
                text, size = "", 0
        if size:
            yield text, size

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
