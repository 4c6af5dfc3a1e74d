"""A spiking parser with a pool for each constituent, and the read-out of its tree."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import nengo
import nengo_spa as spa
import numpy as np
from nengo.exceptions import ValidationError
from nengo_spa.vocabulary import VocabularyOrDimParam
from scipy.optimize import nnls

from spa_models.chart.forest import Forest, grow_forest
from spa_models.chart.wiring import Wiring, count_nodes
from spa_models.grammar import PARSING_GRAMMAR, Grammar, as_grammar
from spa_models.pointers import pointer_keys, vectors_of
from spa_models.pools import Pools, selection

NEURONS_PER_POOL = 8
TAU = 0.01
MAX_NEURONS = 400_000
MAX_WORDS = 32
_COUNTED_EDGES = 1_500_000  # beyond this, even counting the size is not worth the wait
_MAX_CROSSTALK = 0.7
_MAX_ABSENT, _MAX_PRESENT = 0.25, 1.5
_SHALLOW = 100  # trees this deep are built in any vector, since short sentences may still fit


class Constituent(NamedTuple):
    """A word or phrase with its span, for which one pointer stands. A word has the rank -1."""

    pointer: str
    label: str
    start: int
    end: int
    opening: str
    closing: str
    rank: int

    def __str__(self) -> str:
        return f"{self.label} {self.start}–{self.end}"


class GrammarParser(spa.Network):
    """A chart parser for a context-free grammar, with a pool of neurons for each constituent.

    It takes words as semantic pointers, and gives their tree as one semantic pointer.
    Present each word for at least 0.2 s, with 0.05 s of silence before a word that is repeated.
    The output is a sum of terms such as ``DOG * SPAN_1_2`` for the words heard so far and,
    while these make a sentence, ``NP * SPAN_0_2`` for the constituents of one of its trees.

    Parameters
    ----------
    grammar
        An `nltk.CFG`, an `nltk.PCFG`, or the text of a CFG. The default is the paper's.
    vocab
        A vocabulary or its dimensions. The pointers that it lacks are added.
    max_words
        The length of the longest sentence.
    max_neurons
        A grammar that needs more is refused.
    **kwargs
        For `nengo_spa.Network`.

    Attributes
    ----------
    input, output : nengo.Node
    input_reset : nengo.Node
        A value of 1 for 0.1 s clears the network for the next sentence.
    keys : dict
        The name of each word's pointer.
    settling_time : float
        The seconds from the end of the last word within which the tree is complete.

    Examples
    --------
    >>> parser = GrammarParser("S -> 'a' S | 'b'", max_words=3, seed=0)
    >>> parser.keys
    {'a': 'A', 'b': 'B'}
    """

    vocab = VocabularyOrDimParam("vocab", default=None, readonly=True)

    def __init__(
        self,
        grammar: Any = PARSING_GRAMMAR,
        vocab: spa.Vocabulary | int = 512,
        max_words: int = 8,
        max_neurons: int = MAX_NEURONS,
        **kwargs: Any,
    ) -> None:
        grammar = as_grammar(grammar)
        forest = _forest_within_limits(grammar, max_words, max_neurons)
        super().__init__(**kwargs)
        self.vocab = vocab
        if forest.height() > max(self.vocab.dimensions, _SHALLOW):
            raise ValidationError(
                f"The grammar has a tree {forest.height():,} nodes deep, and a vector of "
                f"{self.vocab.dimensions} dimensions cannot hold so many",
                "grammar",
            )
        self.max_words = max_words
        self.settling_time = 0.1 + 4 * TAU * forest.height()
        self._wiring = Wiring(forest, grammar.words, max_words)
        self._sources = self._name_constituents(grammar.words)
        self.constituents = list(self._sources)
        self._words = vectors_of(self.vocab, self.keys.values())
        self.vectors = vectors_of(self.vocab, (c.pointer for c in self.constituents))
        with self:
            self._add_pools()
            self._add_input()
            self._add_output()
        self.declare_input(self.input, self.vocab)
        self.declare_input(self.input_reset, None)
        self.declare_output(self.output, self.vocab)

    def pointer(self, word: str) -> spa.SemanticPointer:
        """Return the pointer of a word, spelt as in the grammar."""
        if word not in self.keys:
            raise ValidationError(f"The grammar has no word {word!r}", "word")
        return self.vocab[self.keys[word]]

    def present(self, state: np.ndarray) -> list[Constituent]:
        """List the words and constituents in one ``state`` of the output."""
        return [self.constituents[index] for index in np.flatnonzero(self._amounts(state) > 0.5)]

    def tree(self, state: np.ndarray) -> str | None:
        """Return the bracketed tree in one ``state`` of the output, or None if none is whole.

        A sum of too many pointers cannot be taken apart, and a node may be half active. Either
        would give a tree with nodes missing, so each pointer must be clearly present or absent.
        """
        amounts = self._amounts(state)
        if not is_clear(amounts):
            return None
        return bracket([self.constituents[index] for index in np.flatnonzero(amounts > 0.5)])

    def _amounts(self, state: np.ndarray) -> np.ndarray:
        state = np.asarray(state, dtype=float)
        if state.shape != (self.vocab.dimensions,):
            cause = f"Must be one vector of {self.vocab.dimensions} (got shape {state.shape})"
            raise ValidationError(cause, "state")
        return clean_up(self.vectors, state)

    def neurons_of(self, part: str) -> np.ndarray:
        """Return the indices in ``pools.ensemble`` of a ``part``: counter, memory, chart, tree."""
        parts = ("counter", "memory", "chart", "tree")
        if part not in parts:
            raise ValidationError(f"Must be one of {', '.join(parts)} (got {part!r})", "part")
        return self.pools.neurons_of(self._wiring.circuit.indices(self._wiring.parts[part]))

    def _name_constituents(self, words: list[str]) -> dict[Constituent, str]:
        """Give words and symbols their keys, and return the node of each constituent."""
        chosen = {item: node for item, node in self._wiring.chosen.items() if item.symbol.name}
        symbols = sorted({item.symbol for item in chosen}, key=lambda symbol: -symbol.rank)
        places = range(self.max_words + 1)
        spans = [f"SPAN_{start}_{end}" for end in places for start in range(end)]
        keys = pointer_keys([*spans, *words, *(symbol.name for symbol in symbols)])[len(spans) :]
        self.keys = dict(zip(words, keys, strict=False))
        key_of = dict(zip(symbols, keys[len(words) :], strict=True))
        nodes = {}
        for (start, word), node in self._wiring.slots.items():
            pointer = f"{self.keys[word]} * SPAN_{start}_{start + 1}"
            nodes[Constituent(pointer, word, start, start + 1, word, "", -1)] = node
        for (symbol, start, end), node in chosen.items():
            pointer = f"{key_of[symbol]} * SPAN_{start}_{end}"
            brackets = symbol.opening, symbol.closing
            nodes[Constituent(pointer, symbol.name, start, end, *brackets, symbol.rank)] = node
        return nodes

    def _add_pools(self) -> None:
        equations = self._wiring.circuit.equations()
        sizes = np.full(len(equations.biases), NEURONS_PER_POOL)
        self.pools = Pools(equations.biases, sizes, label="pools")
        self.pools.project(equations.weights, self.pools.drive, TAU)

    def _add_input(self) -> None:
        circuit, drive = self._wiring.circuit, self.pools.drive
        self.input = nengo.Node(size_in=self.vocab.dimensions, label="input")
        self.input_reset = nengo.Node(size_in=1, label="reset")
        heard = circuit.indices(self._wiring.heard.values())
        # A word's pool fires halfway between its own pointer and the nearest other word's.
        scale = 1 / (1 + self._crosstalk())
        nengo.Connection(
            self.input, drive[heard], transform=scale[:, None] * self._words, synapse=TAU
        )
        nengo.Connection(
            self.input_reset, drive, transform=np.full((len(circuit), 1), -10.0), synapse=TAU / 2
        )

    def _crosstalk(self) -> np.ndarray:
        similarities = self._words @ self._words.T
        np.fill_diagonal(similarities, 0)
        if similarities.max() > _MAX_CROSSTALK:
            pair = np.unravel_index(similarities.argmax(), similarities.shape)
            first, second = (list(self.keys)[index] for index in pair)
            cause = f"The pointers of {first!r} and {second!r} are too alike; use more dimensions"
            raise ValidationError(cause, "vocab")
        return similarities.max(axis=1)

    def _add_output(self) -> None:
        circuit = self._wiring.circuit
        self.output = nengo.Node(size_in=self.vocab.dimensions, label="output")
        self.activities = nengo.Node(size_in=len(self.constituents), label="constituents")
        picked = selection(circuit.indices(self._sources.values()), len(circuit))
        self.pools.project(picked, self.activities, TAU)
        nengo.Connection(self.activities, self.output, transform=self.vectors.T, synapse=None)


def check_max_words(max_words: int) -> None:
    """Refuse a greatest length that is no whole number from 1 to ``MAX_WORDS``."""
    if not isinstance(max_words, int | np.integer) or not 1 <= max_words <= MAX_WORDS:
        cause = f"Must be a whole number from 1 to {MAX_WORDS} (got {max_words!r})"
        raise ValidationError(cause, "max_words")


def _forest_within_limits(grammar: Grammar, max_words: int, max_neurons: int) -> Forest:
    check_max_words(max_words)
    forest = grow_forest(grammar, max_words, max(_COUNTED_EDGES, max_neurons))
    if not forest.roots:
        raise ValidationError(f"The grammar has no sentence of 1 to {max_words} words", "grammar")
    needed = NEURONS_PER_POOL * count_nodes(forest, len(grammar.words), max_words)
    if needed > max_neurons:
        size = f"{needed:,}" if forest.complete else f"more than {needed:,}"
        raise ValidationError(
            f"The grammar's {len(grammar.productions):,} rules would need {size} neurons for "
            f"sentences of up to {max_words} words; the limit is {max_neurons:,}",
            "grammar",
        )
    return forest


def clean_up(vectors: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Return the non-negative amounts of ``vectors`` that add up to ``state``.

    With few of them present, this works for many more vectors than dimensions.
    """
    return nnls(vectors.T, state, maxiter=30 * len(vectors))[0]


def is_clear(amounts: np.ndarray) -> bool:
    """Tell whether each amount is clearly that of a present pointer, or of an absent one."""
    absent = amounts[amounts <= 0.5]
    return absent.max(initial=0) <= _MAX_ABSENT and amounts.max() <= _MAX_PRESENT


def bracket(present: Sequence[Constituent]) -> str | None:
    """Write out the constituents, or return None unless they are exactly one tree."""
    ordered = sorted(present, key=lambda c: (c.start, -c.end, -c.rank))
    words = [c for c in ordered if c.rank < 0]
    if not ordered or ordered[0].rank < 0:
        return None
    if [word.start for word in words] != list(range(ordered[0].end)):
        return None
    text = ""
    unclosed: list[Constituent] = []
    for constituent in ordered:
        while unclosed and unclosed[-1].end <= constituent.start:
            text += unclosed.pop().closing
        if unclosed and constituent.end > unclosed[-1].end:
            return None
        text += f" {constituent.opening}" if constituent.opening else ""
        unclosed.append(constituent)
    return text.lstrip() + "".join(constituent.closing for constituent in reversed(unclosed))
