"""The features of a parse: each constituent with its children, over their places."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import scipy.sparse
from nengo.exceptions import ValidationError

from spa_models.chart.forest import Forest, Item
from spa_models.chart.parser import Constituent
from spa_models.grammar import Symbol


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


class _Node(NamedTuple):
    """A node of an example, by the text around its children. An inner node has none."""

    opening: str
    closing: str
    children: tuple["_Node | str", ...]


def of_tree(source: Any) -> list[LocalTree]:
    """List the local trees of an `nltk.Tree` or the text of one. Long rules branch right."""
    from nltk import Tree

    try:
        tree = Tree.fromstring(source) if isinstance(source, str) else source
    except ValueError:
        tree = None
    if not isinstance(tree, Tree) or not tree.leaves():
        raise ValidationError(f"{source!r:.80} is no tree with words, such as (S a b)", "trees")
    return _below(_node(tree), 0)


def _node(tree: Any) -> _Node:
    """A phrase without words is printed with its next sibling, or else with its parent's end."""
    children: list[_Node | str] = []
    empty: list[str] = []
    for child in tree:
        if not isinstance(child, str) and not child.leaves():
            empty.append(child.pformat(margin=10**9))
            continue
        node = child if isinstance(child, str) else _node(child)
        children.append(_Node(" ".join(empty), "", (node,)) if empty else node)
        empty = []
    closing = "".join(f" {text}" for text in empty)
    return _Node(f"({tree.label()}", f"{closing})", tuple(children))


def _below(node: _Node, start: int) -> list[LocalTree]:
    """The local trees of a node, of which its own comes last."""
    opening, closing, children = node
    label = opening.removeprefix("(")
    spelt = (repr(c) if isinstance(c, str) else c.opening.removeprefix("(") for c in children)
    rule = f"{label} -> {' '.join(spelt)}"
    found: list[LocalTree] = []
    bounds, words, rank = [start], [], 0
    if len(children) == 1 and isinstance(children[0], str):
        bounds, words = [start, start + 1], [_word(children[0], start)]
    else:
        for child in (children[0], _Node("", "", children[1:])) if children[2:] else children:
            found += _below(
                _Node("", "", (child,)) if isinstance(child, str) else child, bounds[-1]
            )
            bounds.append(found[-1].bounds[-1])
        if len(children) == 1:  # nodes over the same words are told apart by their rank
            rank = 1 + found[-1].constituents[0].rank
    shown = [Constituent("", label, start, bounds[-1], opening, closing, rank)] if opening else []
    return [*found, LocalTree((rule, closing, rank), rule, tuple(bounds), (*shown, *words))]
