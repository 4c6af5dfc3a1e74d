"""Context-free grammars, and the normal form that the parsers are built from.

In the normal form rules have one or two children, none empty, and there is no unary cycle. Each
symbol keeps the brackets that it stands for, so trees come out in the user's own grammar.
"""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError
from scipy.sparse.csgraph import connected_components

# The two grammars of Stewart, Blouw and Eliasmith (2015).
PARSING_GRAMMAR = """\
S -> NP VP
NP -> N
VP -> V N
N -> 'dog' | 'cat'
V -> 'chase'
"""

# The paper lists VP -> V twice. We take one of the two for a misprint of NP -> N.
COMPLETION_GRAMMAR = """\
S -> NP VP | AUX NP VP
NP -> DET N | N
VP -> V | V NP
"""

_LEAST_PROBABILITY = 1e-12

_MAX_CYCLE = 100
_MAX_EMPTY_NODES = 1000


class Word(NamedTuple):
    """A terminal. A nonterminal is a plain string."""

    text: str


Production = tuple[str, tuple[str | Word, ...]]


@dataclass(frozen=True)
class Grammar:
    """A context-free grammar: a start symbol and its productions, the preferred ones first.

    ``probabilities`` is empty, or has one for each production.
    """

    start: str
    productions: tuple[Production, ...]
    probabilities: tuple[float, ...] = ()

    def costs(self) -> dict[Production, float]:
        """Return -log(probability) for each production. By default alternatives are as likely."""
        counts = Counter(left for left, _ in self.productions)
        shares = self.probabilities or [1 / counts[left] for left, _ in self.productions]
        return {
            production: -math.log(max(share, _LEAST_PROBABILITY))
            for production, share in zip(self.productions, shares, strict=True)
        }

    @property
    def words(self) -> list[str]:
        """The terminals, in the order in which they first stand."""
        symbols = (symbol for _, right in self.productions for symbol in right)
        return list(dict.fromkeys(symbol.text for symbol in symbols if isinstance(symbol, Word)))

    @property
    def categories(self) -> list[str]:
        """The nonterminals, with or without productions of their own."""
        symbols = (symbol for left, right in self.productions for symbol in (left, *right))
        return list(dict.fromkeys(symbol for symbol in symbols if isinstance(symbol, str)))


def as_grammar(source: Any) -> Grammar:
    """Convert an `nltk.CFG`, an `nltk.PCFG` or the text of one. Likelier productions come first."""
    if isinstance(source, Grammar):
        return source
    from nltk.grammar import CFG, PCFG

    if isinstance(source, str):
        has_probabilities = re.search(r"\[[\d.]+\]\s*$", source, re.MULTILINE)
        try:
            source = (PCFG if has_probabilities else CFG).fromstring(source)
        except ValueError as error:
            raise ValidationError(str(error), "grammar") from None
    if not isinstance(source, CFG):
        kind = type(source).__name__
        raise ValidationError(f"Must be an nltk.CFG or its text (got {kind})", "grammar")
    shares: dict[Production, float] = defaultdict(float)
    for rule in source.productions():
        right = tuple(Word(s) if isinstance(s, str) else str(s) for s in rule.rhs() if s != "")
        shares[str(rule.lhs()), right] += rule.prob() if hasattr(rule, "prob") else 0
    ranked = tuple(sorted(shares, key=lambda production: -shares[production]))
    probabilities = tuple(map(shares.__getitem__, ranked)) if isinstance(source, PCFG) else ()
    return Grammar(str(source.start()), ranked, probabilities)


@dataclass(eq=False)
class Symbol:
    """A symbol of the rewritten grammar.

    Attributes
    ----------
    name
        Its pointer is named after this. A symbol without a name leaves no trace in the tree.
    opening, closing
        The text that it puts before and after its children.
    rules
        Its alternatives, the preferred ones first.
    costs
        -log(probability) of each alternative. One that is not listed costs nothing.
    words
        For a leaf, the words of which it matches any one.
    rank
        Higher than the rank of any symbol that can be its only child.
    """

    name: str = ""
    opening: str = ""
    closing: str = ""
    rules: list[tuple["Symbol", ...]] = field(default_factory=list, repr=False)
    words: tuple[str, ...] = ()
    rank: int = 0
    costs: dict[tuple["Symbol", ...], float] = field(default_factory=dict, repr=False)

    def add(self, rule: tuple["Symbol", ...], cost: float) -> None:
        """Add an alternative, after the others."""
        self.rules.append(rule)
        self.costs[rule] = cost


def normal_form(grammar: Grammar) -> tuple[Symbol, list[Symbol]]:
    """Rewrite a grammar, and return its start symbol and all symbols in the order of rank."""
    start, symbols = _binarised(grammar)
    symbols += _remove_empty_rules(symbols)
    return start, _without_cycles(symbols)


def _binarised(grammar: Grammar) -> tuple[Symbol, list[Symbol]]:
    named = {name: Symbol(name, f"({name}", ")") for name in (grammar.start, *grammar.categories)}
    hidden: dict[tuple, Symbol] = {}

    def leaf(words: tuple[str, ...]) -> Symbol:
        return hidden.setdefault(words, Symbol(words=words))

    costs = grammar.costs()
    lexicon: dict[str, dict[str, float]] = defaultdict(dict)
    for left, right in grammar.productions:
        if len(right) == 1 and isinstance(right[0], Word):
            lexicon[left][right[0].text] = costs[left, right]
    for left, right in grammar.productions:
        if len(right) == 1 and isinstance(right[0], Word):
            # All the words of a category make one rule, in the place of the first.
            if left in lexicon:
                words = lexicon.pop(left)
                named[left].add((leaf(tuple(words)),), sum(words.values()) / len(words))
            continue
        children = [leaf((s.text,)) if isinstance(s, Word) else named[s] for s in right]
        while len(children) > 2:
            pair = tuple(children[-2:])
            children[-2:] = [hidden.setdefault(pair, Symbol(rules=[pair]))]
        named[left].add(tuple(children), costs[left, right])
    return named[grammar.start], [*named.values(), *hidden.values()]


def _remove_empty_rules(symbols: list[Symbol]) -> list[Symbol]:
    """Let a new symbol print the empty sibling of a child, and return the new symbols."""
    empty = _empty_trees(symbols)
    added = []
    for symbol in symbols:
        symbol.rules = [rule for rule in symbol.rules if rule]
        for left, right in [rule for rule in symbol.rules if len(rule) == 2]:
            cost = symbol.costs.get((left, right), 0.0)
            if left in empty:
                added.append(Symbol("empty", opening=empty[left], rules=[(right,)]))
                symbol.add((added[-1],), cost)
            if right in empty:
                added.append(Symbol("empty", closing=f" {empty[right]}", rules=[(left,)]))
                symbol.add((added[-1],), cost)
    return added


def _empty_trees(symbols: list[Symbol]) -> dict[Symbol, str]:
    """A shallowest tree without words, for each symbol that has one."""
    trees: dict[Symbol, str] = {}
    while found := {
        symbol: rule
        for symbol in symbols
        if symbol not in trees
        for rule in reversed(symbol.rules)
        if all(child in trees for child in rule)
    }:
        for symbol, rule in found.items():
            inside = " ".join(trees[child] for child in rule)
            trees[symbol] = f"{symbol.opening} {inside}{symbol.closing}".lstrip()
            if trees[symbol].count("(") > _MAX_EMPTY_NODES:
                cause = f"The grammar has an empty phrase of more than {_MAX_EMPTY_NODES:,} nodes"
                raise ValidationError(cause, "grammar")
    return trees


def _without_cycles(symbols: list[Symbol]) -> list[Symbol]:
    ordered = []
    for group in _unary_components(symbols):
        ordered += _unrolled(group)
    for rank, symbol in enumerate(ordered):
        symbol.rank = rank
    return ordered


def _unary_components(symbols: list[Symbol]) -> list[list[Symbol]]:
    """Groups of symbols that reach each other by unary rules, children before parents."""
    place = {symbol: number for number, symbol in enumerate(symbols)}
    links = [(place[s], place[rule[0]]) for s in symbols for rule in s.rules if len(rule) == 1]
    parents, children = np.reshape(links, (-1, 2)).astype(int).T
    graph = scipy.sparse.csr_matrix((np.ones(len(links)), (parents, children)), (len(symbols),) * 2)
    labels = connected_components(graph, connection="strong")[1].tolist()
    groups = defaultdict(list)
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for symbol, label in zip(symbols, labels, strict=True):
        groups[label].append(symbol)
        sorter.add(label)
    for parent, child in links:
        if labels[parent] != labels[child]:
            sorter.add(labels[parent], labels[child])
    return [groups[label] for label in sorter.static_order()]


def _unrolled(group: list[Symbol]) -> list[Symbol]:
    """Copy a cycle of n symbols into n layers, each with unary rules to the layer below."""
    if len(group) > _MAX_CYCLE:
        cause = f"The grammar has a unary cycle of {len(group):,} symbols"
        raise ValidationError(f"{cause}; the limit is {_MAX_CYCLE}", "grammar")
    members = set(group)
    exits = {s: [r for r in s.rules if len(r) == 2 or r[0] not in members] for s in group}
    steps = {s: [r[0] for r in s.rules if len(r) == 1 and r[0] in members - {s}] for s in group}
    layers: list[Symbol] = []
    below: dict[Symbol, Symbol] = {}
    for depth in reversed(range(len(group))):
        layer = {s: Symbol(s.name, s.opening, s.closing) if depth else s for s in group}
        for original, copy in layer.items():
            copy.costs = original.costs
            copy.rules = exits[original] + [(below[child],) for child in steps[original] if below]
        layers += layer.values()
        below = layer
    return layers
