"""Trees as nested phrases, which can be taken apart and put together."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.inputs.treebanks import Word

_AFTER_A_VERB = ("obj", "iobj", "obl", "xcomp", "advmod", "compound")
_BEFORE_A_NOUN = ("det", "amod", "compound", "nummod", "nmod")
_MAX_DONOR = 100  # words; it also bounds the recursion


class Node(NamedTuple):
    """A word with the phrases that depend on it."""

    word: Word
    before: tuple["Node", ...] = ()
    after: tuple["Node", ...] = ()

    @property
    def relation(self) -> str:
        """Its relation, without the subtype."""
        return self.word.deprel.partition(":")[0]

    def named(self, deprel: str) -> "Node":
        """Return it in another relation."""
        return self._replace(word=self.word._replace(deprel=deprel))

    def nodes(self) -> Iterator["Node"]:
        """List its words from left to right."""
        for child in self.before:
            yield from child.nodes()
        yield self
        for child in self.after:
            yield from child.nodes()

    def size(self) -> int:
        """Count its words."""
        return 1 + sum(child.size() for child in (*self.before, *self.after))

    def has(self, *deprels: str) -> bool:
        """Tell whether a dependent has one of these relations."""
        return any(child.word.deprel in deprels for child in (*self.before, *self.after))


class Pool:
    """Parts to draw from. Those that share a ``key`` weigh as the root of their number."""

    def __init__(
        self, parts: Iterable[Node], key: Callable[[Node], Hashable] = lambda n: n.word.form.lower()
    ) -> None:
        self._parts = list(parts)
        counts = Counter(map(key, self._parts))
        self._edges = np.cumsum([1 / math.sqrt(counts[key(part)]) for part in self._parts])

    def __bool__(self) -> bool:
        return bool(self._parts)

    def draw(self, rng: np.random.Generator) -> Node:
        """Return a part."""
        return self._parts[self._edges.searchsorted(rng.random() * self._edges[-1])]


def bare_noun_phrase(node: Node) -> Node:
    """Return a noun with what leads up to it, and at most one phrase after it."""
    before = tuple(child for child in node.before if child.relation in _BEFORE_A_NOUN)
    return Node(node.word, before, tuple(c for c in node.after[:1] if c.relation == "nmod"))


def complements(node: Node) -> tuple[Node, ...]:
    """Return the phrases after a verb, up to the first that is no part of its own clause."""
    ends = (i for i, child in enumerate(node.after) if child.relation not in _AFTER_A_VERB)
    return node.after[: next(ends, None)]


def tree_of(words: Sequence[Word]) -> Node | None:
    """Return a sentence's root, unless arcs cross. The first word loses a mere opening capital."""
    children = defaultdict(list)
    for number, word in enumerate(words, 1):
        children[word.head].append(number)
    if len(children[0]) != 1 or len(words) > _MAX_DONOR:
        return None
    first = words[0]
    if first.upos != "PROPN" and first.form.istitle() and (first.form[1:] or first.upos != "PRON"):
        words = [first._replace(form=first.form.lower()), *words[1:]]

    def grown(number: int) -> Node:
        before = tuple(grown(child) for child in children[number] if child < number)
        after = tuple(grown(child) for child in children[number] if child > number)
        return Node(words[number - 1], before, after)

    root = grown(children[0][0])
    return root if [node.word for node in root.nodes()] == list(words) else None


def words_of(root: Node) -> list[Word]:
    """Undo `tree_of`."""

    def listed(node: Node, start: int, head: int) -> list[Word]:
        own, words = start + sum(child.size() for child in node.before), list[Word]()
        for child in node.before:
            words += listed(child, start + len(words), own)
        words.append(node.word._replace(head=head))
        for child in node.after:
            words += listed(child, start + len(words), own)
        return words

    return listed(root, 1, 0)
