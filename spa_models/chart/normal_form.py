"""Rewrite a grammar so that rules have one or two children, none empty, and no unary cycle.

Each symbol keeps the brackets that it stands for, so trees come out in the user's own grammar.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np
import scipy.sparse
from nengo.exceptions import ValidationError
from scipy.sparse.csgraph import connected_components

from spa_models.grammar import Grammar, Word

_MAX_CYCLE = 100
_MAX_EMPTY_NODES = 1000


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


def normal_form(grammar: Grammar) -> tuple[Symbol, list[Symbol]]:
    """The start symbol, and all symbols in the order of their ranks."""
    start, symbols = _binarised(grammar)
    symbols += _remove_empty_rules(symbols)
    return start, _without_cycles(symbols)


def _binarised(grammar: Grammar) -> tuple[Symbol, list[Symbol]]:
    named = {name: Symbol(name, f"({name}", ")") for name in (grammar.start, *grammar.categories)}
    hidden: dict[tuple, Symbol] = {}

    def leaf(words: tuple[str, ...]) -> Symbol:
        return hidden.setdefault(words, Symbol(words=words))

    lexicon = defaultdict(list)
    for left, right in grammar.productions:
        if len(right) == 1 and isinstance(right[0], Word):
            lexicon[left].append(right[0].text)
    for left, right in grammar.productions:
        if len(right) == 1 and isinstance(right[0], Word):
            # All the words of a category make one rule, in the place of the first.
            if left in lexicon:
                named[left].rules.append((leaf(tuple(lexicon.pop(left))),))
            continue
        children = [leaf((s.text,)) if isinstance(s, Word) else named[s] for s in right]
        while len(children) > 2:
            pair = tuple(children[-2:])
            children[-2:] = [hidden.setdefault(pair, Symbol(rules=[pair]))]
        named[left].rules.append(tuple(children))
    return named[grammar.start], [*named.values(), *hidden.values()]


def _remove_empty_rules(symbols: list[Symbol]) -> list[Symbol]:
    """Let a new symbol print the empty sibling of a child, and return the new symbols."""
    empty = _empty_trees(symbols)
    added = []
    for symbol in symbols:
        symbol.rules = [rule for rule in symbol.rules if rule]
        for left, right in [rule for rule in symbol.rules if len(rule) == 2]:
            if left in empty:
                added.append(Symbol("empty", opening=empty[left], rules=[(right,)]))
                symbol.rules.append((added[-1],))
            if right in empty:
                added.append(Symbol("empty", closing=f" {empty[right]}", rules=[(left,)]))
                symbol.rules.append((added[-1],))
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
            copy.rules = exits[original] + [(below[child],) for child in steps[original] if below]
        layers += layer.values()
        below = layer
    return layers
