"""Whole and partial trees, written as in the paper: ``S(?, NP(DET, ?), VP)``."""

import re
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from nengo.exceptions import ValidationError

UNKNOWN = "?"
MORE = "..."
_MAX_NESTING = 50


class Tree(NamedTuple):
    """A label, which may be ``?``, and its children. With ``more``, further ones may follow."""

    label: str
    children: tuple["Tree", ...] = ()
    more: bool = False

    def __str__(self) -> str:
        parts = [*map(str, self.children), *[MORE] * self.more]
        return f"{self.label}({', '.join(parts)})" if parts else self.label


def as_tree(source: Any) -> Tree:
    """Take the paper's notation, an `nltk.Tree`, or the bracketed text of one."""
    if isinstance(source, Tree):
        return source
    if hasattr(source, "label"):
        children = (Tree(child) if isinstance(child, str) else as_tree(child) for child in source)
        return Tree(str(source.label()), tuple(children))
    if not isinstance(source, str):
        raise ValidationError(f"Must be text or an nltk.Tree (got {source!r})", "tree")
    tokens = re.findall(r"[()]|[^\s(),]+", source.replace("…", MORE))
    if tokens[:1] == ["("]:
        # "(S a b)" is "S(a b)".
        tokens = re.findall(r"[()]|[^\s()]+", re.sub(r"\(\s*([^\s()]+)", r" \1(", source))
    trees = _read(tokens)
    if trees is None or len(trees) != 1:
        raise ValidationError(f"Cannot read {source[:80]!r}; a tree is like S(?, VP(V))", "tree")
    return trees[0]


def _read(tokens: list[str]) -> list[Tree] | None:
    levels: list[list[Tree]] = [[]]
    for previous, token in zip(["(", *tokens], tokens, strict=False):
        if token == "(":
            if previous in "()" or len(levels) > _MAX_NESTING:
                return None
            levels.append([])
        elif token != ")":
            levels[-1].append(Tree(token))
        elif len(levels) == 1:
            return None
        else:
            children = levels.pop()
            more = children[-1:] == [Tree(MORE)]
            levels[-1][-1] = Tree(levels[-1][-1].label, tuple(children[: -more or None]), more)
    return levels[0] if len(levels) == 1 else None


def partial_trees(tree: Tree) -> Iterator[Tree]:
    """Every way to replace subtrees by ``?`` or by their bare labels, and the tree itself."""
    yield Tree(tree.label)
    if tree.children:
        options = [[Tree(UNKNOWN), *partial_trees(child)] for child in tree.children]
        for children in product(*options):
            yield Tree(tree.label, children)


def fits(partial: Tree, tree: Tree) -> bool:
    """Whether ``tree`` has all that ``partial`` shows."""
    shown, whole = len(partial.children), len(tree.children)
    return (
        partial.label in (UNKNOWN, tree.label)
        and (shown in (0, whole) or (partial.more and shown < whole))
        and all(map(fits, partial.children, tree.children))
    )
