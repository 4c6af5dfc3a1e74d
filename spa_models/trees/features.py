"""The facts that make up a tree, each of which gets a pointer."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from nengo.exceptions import ValidationError

from spa_models.grammar import Grammar, Word
from spa_models.pointers import pointer_keys
from spa_models.trees.notation import UNKNOWN, Tree

MAX_FEATURES = 1000

Path = tuple[tuple[int, str], ...]  # from the root down, each node's place and label
Labels = tuple[str, ...]


class Feature(NamedTuple):
    """The node at ``path`` exists; or it has ``arity`` children; or it has these ``children``."""

    path: Path
    arity: int = 0
    children: Labels = ()

    def __str__(self) -> str:
        inner = ", ".join(self.children or [UNKNOWN] * self.arity)
        for depth, (place, label) in reversed(list(enumerate(self.path))):
            text = f"{label}({inner})" if inner else label
            inner = ", ".join([*[UNKNOWN] * place, text, *["…"] * (depth > 0)])
        return text


class Features:
    """All the features of a family of trees.

    Parameters
    ----------
    expansions
        For each node that can have children, the lists of labels that these can have.
    """

    def __init__(self, roots: Iterable[str], expansions: dict[Path, list[Labels]]) -> None:
        self.expansions = expansions
        self._roots: list[Path] = [((0, root),) for root in dict.fromkeys(roots)]
        found = [Feature(root) for root in self._roots]
        for path, options in expansions.items():
            for labels in options:
                found += [Feature(path, len(labels)), self.rule(path, labels)]
                found += [Feature((*path, step)) for step in enumerate(labels)]
        self.index = {feature: place for place, feature in enumerate(dict.fromkeys(found))}
        if len(self.index) > MAX_FEATURES:
            raise _too_many()

    @classmethod
    def of_grammar(cls, grammar: Grammar, max_depth: int) -> Self:
        """For the grammar's trees with at most ``max_depth`` levels below the root."""
        rules: dict[str, list[Labels]] = {}
        for left, right in grammar.productions:
            if not right:
                raise ValidationError(f"{left} has an empty right-hand side", "grammar")
            labels = tuple(s.text if isinstance(s, Word) else s for s in right)
            rules.setdefault(left, []).append(labels)
        if shared := set(grammar.words) & set(rules):
            raise ValidationError(f"{min(shared)!r} is both a word and a category", "grammar")

        @cache
        def options(label: str, room: int) -> list[Labels]:
            return [
                labels
                for labels in (rules[label] if room > 0 else [])
                if all(child not in rules or options(child, room - 1) for child in labels)
            ]

        if not options(grammar.start, max_depth):
            raise ValidationError(f"The grammar has no tree within {max_depth} levels", "max_depth")
        expansions = {}
        paths: list[Path] = [((0, grammar.start),)]
        for path in paths:
            expansions[path] = options(path[-1][1], max_depth + 1 - len(path))
            steps = dict.fromkeys(step for labels in expansions[path] for step in enumerate(labels))
            paths += [(*path, step) for step in steps if step[1] in rules]
            if len(paths) > MAX_FEATURES:
                raise _too_many()
        return cls([grammar.start], expansions)

    @classmethod
    def of_trees(cls, trees: list[Tree]) -> Self:
        """For whatever stands in one of the trees."""
        expansions: dict[Path, list[Labels]] = {}
        for path, labels in (node for tree in trees for node in _nodes(tree)):
            if labels and labels not in expansions.setdefault(path, []):
                expansions[path].append(labels)
        return cls((tree.label for tree in trees), expansions)

    def __len__(self) -> int:
        return len(self.index)

    def rule(self, path: Path, labels: Labels) -> Feature:
        """The feature for a choice of children. Their number does, if it tells the choice."""
        alone = sum(len(other) == len(labels) for other in self.expansions[path]) == 1
        return Feature(path, len(labels), () if alone else labels)

    def pointers(self) -> list[str]:
        """Each feature's path as a binding, such as ``S * NP_1_2 * DET_2_1``."""
        chains = [_factors(feature) for feature in self.index]
        factors = list(dict.fromkeys(factor for chain in chains for factor in chain))
        keys = dict(zip(factors, pointer_keys(factors), strict=True))
        return [" * ".join(keys[factor] for factor in chain) for chain in chains]

    def of_whole(self, tree: Tree) -> np.ndarray:
        """1 for each feature that a whole tree has."""
        amounts = np.zeros(len(self))
        for path, labels in _nodes(tree):
            own = [Feature(path, len(labels)), self.rule(path, labels)] if labels else []
            amounts[[self.index[feature] for feature in (Feature(path), *own)]] = 1
        return amounts

    def of_partial(self, tree: Tree) -> np.ndarray:
        """1 for each feature that is shown. Where ``?`` leaves several open, they share it."""
        amounts = np.zeros(len(self))
        self._show(tree, self._roots, amounts)
        return amounts

    def trees(self) -> list[Tree]:
        """Every whole tree that the features allow."""
        return [tree for root in self._roots for tree in self._subtrees(root)]

    def fewest(self) -> int:
        """The number of features of the tree that has the fewest."""

        @cache
        def below(path: Path) -> int:
            sizes = (
                1
                + bool(self.rule(path, labels).children)
                + sum(below((*path, step)) for step in enumerate(labels))
                for labels in self.expansions.get(path, [])
            )
            return 1 + min(sizes, default=0)

        return min(map(below, self._roots))

    def read(self, amounts: np.ndarray) -> Tree | None:
        """The nodes whose amounts are above 1/2, or None unless they are exactly one tree."""
        active = [f.path for f, place in self.index.items() if not f.arity and amounts[place] > 0.5]
        subtrees: dict[Path, list[tuple[int, Tree]]] = {}
        for path in sorted(active, key=len, reverse=True):
            children = sorted(subtrees.pop(path, []))
            if [place for place, _ in children] != list(range(len(children))):
                return None
            place, label = path[-1]
            tree = Tree(label, tuple(child for _, child in children))
            subtrees.setdefault(path[:-1], []).append((place, tree))
        return subtrees[()][0][1] if list(subtrees) == [()] and len(subtrees[()]) == 1 else None

    def _subtrees(self, path: Path) -> Iterator[Tree]:
        if path not in self.expansions:
            yield Tree(path[-1][1])
        for labels in self.expansions.get(path, []):
            for children in product(*(self._subtrees((*path, s)) for s in enumerate(labels))):
                yield Tree(path[-1][1], children)

    def _show(self, tree: Tree, candidates: list[Path], amounts: np.ndarray) -> None:
        paths = [path for path in dict.fromkeys(candidates) if tree.label in (UNKNOWN, path[-1][1])]
        if not paths:
            raise ValidationError(f"No tree has {tree} in that place", "tree")
        if tree.label != UNKNOWN:
            self._share([Feature(path) for path in paths], amounts)
        if not tree.children:
            return
        shown = len(tree.children)
        shapes = [f for f in self.index if f.path in paths and not f.children]
        shapes = [f for f in shapes if f.arity == shown or (tree.more and f.arity > shown)]
        self._share(shapes, amounts)
        # The paper's VP(?, V, ?) has more places than any VP, and means a V somewhere.
        if not shapes and not 0 < tree.children.count(Tree(UNKNOWN)) < shown:
            raise ValidationError(f"No tree has {tree} in that place", "tree")
        below = [f.path for f in self.index if f.path[:-1] in paths]
        for place, child in enumerate(tree.children):
            if shapes:
                self._show(child, [path for path in below if path[-1][0] == place], amounts)
            elif child != Tree(UNKNOWN):
                self._show(child, below, amounts)

    def _share(self, features: list[Feature], amounts: np.ndarray) -> None:
        for feature in features:
            amounts[self.index[feature]] = 1 / len(features)


def _nodes(tree: Tree, above: Path = (), place: int = 0) -> Iterator[tuple[Path, Labels]]:
    path = (*above, (place, tree.label))
    yield path, tuple(child.label for child in tree.children)
    for number, child in enumerate(tree.children):
        yield from _nodes(child, path, number)


def _factors(feature: Feature) -> list[str]:
    (_, root), *steps = feature.path
    factors = [root, *(f"{label}_{d}_{place + 1}" for d, (place, label) in enumerate(steps, 1))]
    if feature.children:
        return [*factors, "_".join(["TO", *feature.children])]
    return [*factors, f"ARITY_{feature.arity}"] if feature.arity else factors


def _too_many() -> ValidationError:
    cause = f"The trees have more than {MAX_FEATURES:,} features; use fewer rules or levels"
    return ValidationError(cause, "max_depth")
