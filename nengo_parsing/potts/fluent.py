"""A speaker of whole sentences: the steps that section 4.5 of the thesis leaves open.

A context is a word category together with what the sentence still owes. BLISS recurses only to
the right, so it has finitely many, and each becomes a syntactic attractor.

The syntactic sub-network latches from context to context. While it holds one, it lifts the
semantic sub-network over its threshold and favours the words of one category; when it lets go,
the word fades too. Every constant in this file was fitted.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import nengo
import numpy as np
from nengo.dists import Choice

from custom_neurons import Potts, PottsPatterns, PottsWeights
from nengo_parsing import bliss
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.grammars import GrammarFile
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.potts import semantic, syntactic
from nengo_parsing.potts.network import END, PottsNetwork, Speaker
from nengo_parsing.potts.vocabulary import N_STATES, SPARSITY, is_plural, vocabulary

_SILENT = {"r": Choice([-0.5]), "theta": Choice([0.0]), "theta_0": Choice([SPARSITY])}
_TRACE_TAU = 0.2  # of the slow synapses, which bridge the pause between two words

_SYNTACTIC_UNITS = Potts(N_STATES, 15.0, -0.3, 0.3, 0.02, 0.45, 10.0, _SILENT)
_CONTEXT_DEPTH = 2.2
_FAST_INHIBITION = 1.0  # lets one successor win
_SLOW_INHIBITION = 0.8  # makes the pause
_SLOW_INHIBITION_TAU = 0.1
_PREFERENCE = 0.05  # the power of a transition's probability; more, and rare ones never win

_GATE = 1.0
_SEMANTIC_UNITS = Potts(N_STATES, 30.0, _GATE - 0.08, 0.0, 0.01, 5.5, np.inf, _SILENT)
_MEANING_DEPTH = 1.15
_SEMANTIC_INHIBITION = 0.65
_DECORRELATION = 0.8
_RIVALRY = 0.42
_FEW_WORDS = 4
_LEAK = 0.45  # the most of a category's drive that may reach a word outside it

Owed = tuple[str, ...]
_Context = tuple[str, tuple[tuple[Owed, float], ...]]


@dataclass(frozen=True)
class Contexts:
    """A Markov chain over contexts that makes the grammar's sentences. The first is the end.

    Attributes
    ----------
    categories
        The category of the word that is spoken in each context.
    owed
        The phrases that each context leaves to come, whatever else may come too.
    transitions
        Entry ``[μ, ν]`` is the probability that ν follows μ.
    """

    categories: tuple[str, ...]
    owed: tuple[Owed, ...]
    transitions: np.ndarray

    @property
    def labels(self) -> list[str]:
        """Each category, and after a slash what it leaves to come."""
        pairs = zip(self.categories, self.owed, strict=True)
        return ["/".join([category, *owed]) for category, owed in pairs]


def find_contexts(grammar: GrammarFile) -> Contexts:
    """Follow the grammar from the end of a sentence through every context that it can reach."""
    found: list[_Context] = [(END, (((grammar.start,), 1.0),))]
    steps = {}
    for before, context in enumerate(found):  # it grows as we go
        for following, probability in _successors(grammar, context):
            if following not in found:
                found.append(following)
            steps[before, found.index(following)] = probability
    transitions = np.zeros((len(found), len(found)))
    transitions[tuple(zip(*steps, strict=True))] = list(steps.values())
    least_owed = [min((owed for owed, _ in choices), key=len) for _, choices in found]
    return Contexts(tuple(category for category, _ in found), ((), *least_owed[1:]), transitions)


def _successors(grammar: GrammarFile, context: _Context) -> Iterator[tuple[_Context, float]]:
    by_category: dict[str, dict[Owed, float]] = defaultdict(lambda: defaultdict(float))
    for owed, share in context[1]:
        for category, rest, probability in _first_words(grammar, owed):
            by_category[category][rest] += share * probability
    for category, choices in by_category.items():
        total = sum(choices.values())
        shares = sorted((rest, round(weight / total, 9)) for rest, weight in choices.items())
        yield (category, tuple(shares)), total


def _first_words(grammar: GrammarFile, owed: Owed) -> Iterator[tuple[str, Owed, float]]:
    """Each category that can come first, what is owed after it, and the probability."""
    if not owed:
        yield END, (grammar.start,), 1.0
        return
    rules = [rule for rule in grammar.rules if rule.lhs == owed[0]]
    if rules[0].rhs[0].is_word:
        yield owed[0], owed[1:], 1.0
        return
    for rule in rules:
        expanded = (*(symbol.name for symbol in rule.rhs), *owed[1:])
        for category, rest, probability in _first_words(grammar, expanded):
            yield category, rest, probability * (rule.probability or 0.0)


class FluentSpeaker(Speaker):
    """A Potts network, built from the BLISS grammar, that speaks whole sentences.

    It is the preset ``fluent``.

    Parameters
    ----------
    hetero
        The strength of the hetero-associative weights between contexts, which hold the grammar.
    coupling
        The field that a context gives the words of its category.
    priming
        The strength of slow auto-associative synapses, by which a word favours those that share
        states with it.
    correlated
        Store the meanings of section 3.3.2, or else random patterns.
    norms
        A file of feature norms for the correlated nouns.

    Attributes
    ----------
    categories
        A pass-through node with the drive on each of ``category_names``.
    """

    default_cue = "the"
    default_seconds = 20.0

    def __init__(
        self,
        *,
        hetero: float = 0.4,
        coupling: float = 0.35,
        priming: float = 0.12,
        correlated: bool = True,
        norms: PathLike | None = None,
        label: str | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(label, seed)
        if norms is not None and not correlated:
            raise InputError("feature norms shape correlated patterns, and these are random")
        self.contexts = find_contexts(bliss.load_grammar().file)
        self.category_names = list(dict.fromkeys(self.contexts.categories))
        self.syntax_names = self.contexts.labels
        with self:
            self.syntactic, gate = self._add_syntax(hetero, seed)
            self.semantic = self._add_meanings(_meanings(correlated, norms, seed), priming, gate)
            self.syntax = self.syntactic.patterns
            self.categories = self._couple(self.syntactic, coupling)

    def cue(self, word: str) -> None:
        """Start on a word, in the earliest context of a sentence that can hold it."""
        number = None if word == END else vocabulary().number(word)
        meaning = (
            len(self.semantic.patterns) - 1 if number is None else vocabulary().meanings[number]
        )
        fits = [number in vocabulary().members.get(c, [None]) for c in self.contexts.categories]
        assert self.syntactic is not None
        self.semantic.cue(meaning)
        self.syntactic.cue(fits.index(True))

    def spell(self, meaning: int, syntax: int | None) -> str:
        """As in the thesis, the meaning gives the word and the syntactic pattern its number."""
        forms = np.flatnonzero(vocabulary().meanings == meaning)
        if len(forms) < 2 or syntax is None:
            return self.semantic.names[meaning]
        plural = np.isin(vocabulary().classes[forms], ["npl", "vpl"])
        (form,) = forms[plural == is_plural(self.contexts.categories[syntax])]
        return vocabulary().spellings[form]

    def _add_syntax(self, hetero: float, seed: int) -> tuple[PottsNetwork, nengo.Node]:
        chances = self.contexts.transitions
        patterns = PottsPatterns.random(len(chances), syntactic.N_UNITS, seed=[seed, 7])
        projection = _decorrelation(patterns, 1.0)
        net = PottsNetwork(
            patterns,
            _SYNTACTIC_UNITS,
            association=_CONTEXT_DEPTH * projection,
            names=self.syntax_names,
            label="syntactic",
        )
        successors = (chances / chances.max(axis=1, keepdims=True)).T ** _PREFERENCE
        _add_slow_synapses(net, hetero * projection @ successors @ projection)
        activity, inhibition = net.add_inhibition(_FAST_INHIBITION)
        nengo.Connection(
            activity, inhibition, transform=_SLOW_INHIBITION, synapse=_SLOW_INHIBITION_TAU
        )
        return net, activity

    def _add_meanings(
        self, patterns: PottsPatterns, priming: float, gate: nengo.Node
    ) -> PottsNetwork:
        words = vocabulary()
        recall = _MEANING_DEPTH * _decorrelation(patterns, _DECORRELATION)
        net = PottsNetwork(
            patterns,
            _SEMANTIC_UNITS,
            association=recall - _RIVALRY * _rivals(patterns),
            names=[*(words.spellings[word] for word in words.stems), END],
            label="semantic",
        )
        is_content = np.append(words.classes[words.stems] != "fwd", False)
        _add_slow_synapses(net, priming * np.diag(is_content))
        _, inhibition = net.add_inhibition(_SEMANTIC_INHIBITION)
        nengo.Connection(gate, inhibition, transform=-_GATE, synapse=None)
        return net

    def _couple(self, syntax: PottsNetwork, coupling: float) -> nengo.Node:
        states = _drives(self.semantic.patterns, self.category_names)
        speaks = np.equal.outer(self.category_names, self.contexts.categories)
        node = nengo.Node(size_in=len(states), label="categories")
        nengo.Connection(
            syntax.neurons, node, transform=speaks @ syntax.patterns.readout, synapse=0
        )
        nengo.Connection(node, self.semantic.neurons, transform=coupling * states.T, synapse=None)
        return node


def _meanings(correlated: bool, norms: PathLike | None, seed: int) -> PottsPatterns:
    """The 94 meanings and then the full stop, stored by the popularity rule."""
    if correlated:
        made = semantic.semantic_patterns(seed, norms)
    else:
        made = semantic.random_patterns(vocabulary().classes[vocabulary().stems], seed)
    end = PottsPatterns.random(1, semantic.N_UNITS, seed=[seed, 6])
    return PottsPatterns(np.vstack([made.states, end.states]), N_STATES, SPARSITY, popularity=True)


def _members(category: str) -> np.ndarray:
    words = vocabulary()
    return (
        np.array([len(words.stems)]) if category == END else words.meanings[words.members[category]]
    )


def _drives(patterns: PottsPatterns, categories: list[str]) -> np.ndarray:
    """The field that favours each category: 1 on each state that any of its words uses.

    A sum over the words would always pick the most typical one. Words outside the category that
    share most of their states with it, as *house* does with the adjectives, are held back.
    """
    states, members = patterns.activity, [*map(_members, categories)]
    fields = np.array([states[words].max(axis=0) for words in members])
    excess = np.maximum(fields @ states.T - _LEAK * states.sum(axis=1), 0)
    for row, words in zip(excess, members, strict=True):
        row[words] = 0
    return fields - np.linalg.solve(patterns.shared(), excess.T).T @ states


def _decorrelation(patterns: PottsPatterns, share: float) -> np.ndarray:
    """An association between the Hebbian rule (0) and the projection rule (1): no crosstalk."""
    centred = patterns.activity - patterns.baseline
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    alike = share * centred @ centred.T + (1 - share) * np.eye(len(patterns))
    return np.linalg.inv(alike)


def _rivals(patterns: PottsPatterns) -> np.ndarray:
    """Words of a small category are driven so hard that they must inhibit each other directly."""
    rivals = np.zeros((len(patterns), len(patterns)))
    for members in map(_members, vocabulary().members):
        if len(members) <= _FEW_WORDS:
            rivals[np.ix_(members, members)] = 1
    np.fill_diagonal(rivals, 0)
    return rivals * semantic.CONTENT_ACTIVE / patterns.activity.sum(axis=1)


def _add_slow_synapses(net: PottsNetwork, association: np.ndarray) -> None:
    weights = PottsWeights(net.patterns, net.patterns, association)
    nengo.Connection(net.neurons, net.neurons, transform=weights, synapse=_TRACE_TAU)
