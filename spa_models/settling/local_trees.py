"""The features of a parse: each constituent with its children, over their places."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.chart.forest import Forest, Item
from spa_models.chart.parser import Constituent
from spa_models.grammar import Symbol
from spa_models.trees.notation import Tree


class LocalTree(NamedTuple):
    """A node with one or two children, or a semantic feature of a word.

    Attributes
    ----------
    kind
        What it is, wherever it stands.
    rule
        The same in words: ``VP -> V NP``, or the feature's name.
    bounds
        Where it begins, where its second child does, and where it ends.
    constituents
        What it shows of the tree. The inner nodes of a long rule show nothing.
    """

    kind: Hashable
    rule: str
    bounds: tuple[int, ...]
    constituents: tuple[Constituent, ...] = ()

    @property
    def word(self) -> str | None:
        """The word directly below it, if any."""
        return next((part.label for part in self.constituents if part.rank < 0), None)


def of_forest(forest: Forest) -> tuple[dict[LocalTree, float], Any]:
    """Return a grammar's local trees, and the sparse linear equations that every parse obeys.

    Each local tree comes with its frequency, if all lengths are as likely, and all ways to make a
    constituent. There is an equation for each constituent but the roots: it is made as often as it
    is used as a child.
    """
    demand = dict.fromkeys(forest.roots, 1 / len(forest.roots))
    frequencies, columns = {}, []
    for item in forest.edges:
        ways = list(_ways(item, forest)) if item in demand else []
        for local, children in ways:
            frequencies[local] = demand[item] / len(ways)
            columns.append({item: 1, **dict.fromkeys(children, -1)})
            for child in children:
                demand[child] = demand.get(child, 0) + frequencies[local]
    rows = {item: row for row, item in enumerate(list(demand)[len(forest.roots) :])}
    equations = scipy.sparse.lil_matrix((len(rows), len(columns)))
    for column, signs in enumerate(columns):
        for item in signs.keys() & rows.keys():
            equations[rows[item], column] = signs[item]
    return frequencies, equations.tocsr()


def _ways(item: Item, forest: Forest) -> Iterator[tuple[LocalTree, tuple[Item, ...]]]:
    """Each way to make an item, with the items that it uses."""
    symbol, start, end = item
    node = Constituent("", symbol.name, start, end, symbol.opening, symbol.closing, symbol.rank)
    shown = (node,) if symbol.name else ()
    words = symbol.words
    for edge in forest.edges[item]:
        if len(edge) == 1 and edge[0].symbol.words:
            words += edge[0].symbol.words
            continue
        children = tuple(child.symbol for child in edge)
        rule = f"{symbol.name} -> {' '.join(map(_spelt, children))}"
        bounds = (*(child.start for child in edge), end)
        yield LocalTree((symbol, children), rule, bounds, shown), edge
    for word in dict.fromkeys(words):
        parts = (*shown, _word(word, start))
        yield LocalTree((symbol, word), f"{symbol.name} -> {word!r}", (start, end), parts), ()


def _spelt(symbol: Symbol) -> str:
    """A child as the user's rule has it."""
    if symbol.words:
        return repr(symbol.words[0])
    return symbol.name or " ".join(map(_spelt, symbol.rules[0]))


def _word(word: str, place: int) -> Constituent:
    return Constituent("", word, place, place + 1, word, "", -1)


def of_tree(tree: Tree) -> list[LocalTree]:
    """List the local trees of an example, with its words in order. Long rules branch right."""
    if not tree.children:
        raise ValidationError(f"{tree.label!r} is no tree", "trees")
    return _below(tree.label, tree.children, 0)


def _below(label: str, children: tuple[Tree, ...], start: int) -> list[LocalTree]:
    """The local trees of a node, which comes last. An inner node has no label."""
    spelt = " ".join(child.label if child.children else repr(child.label) for child in children)
    rule = f"{label} -> {spelt}"
    if len(children) == 1 and not children[0].children:
        node = Constituent("", label, start, start + 1, f"({label}", ")", 0)
        parts = (*([node] if label else []), _word(children[0].label, start))
        return [LocalTree(rule, rule, (start, start + 1), parts)]
    if len(children) > 2:
        children = (children[0], Tree("", children[1:]))
    found: list[LocalTree] = []
    bounds = [start]
    for child in children:
        name, below = (child.label, child.children) if child.children else ("", (child,))
        found += _below(name, below, bounds[-1])
        bounds.append(found[-1].bounds[-1])
    # Nodes over the same words are told apart by their rank.
    rank = 1 + found[-1].constituents[0].rank if len(children) == 1 else 0
    node = Constituent("", label, start, bounds[-1], f"({label}", ")", rank)
    return [*found, LocalTree((rule, rank), rule, tuple(bounds), (node,) if label else ())]
