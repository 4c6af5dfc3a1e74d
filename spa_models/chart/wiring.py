"""The circuit that parses a forest's sentences.

A counter files each word under its place. Activity then rises from the words to every
constituent that they make, while the rival ways to make one constituent inhibit each other. It
comes down again from the start symbol, and the constituents that it reaches are the tree.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from spa_models.chart.forest import Forest, Item
from spa_models.circuit import Circuit

_RIVALS_IN_A_BLOCK = 16


def count_nodes(forest: Forest, n_words: int, max_words: int) -> int:
    """The size of the `Wiring`, without the work of making it."""
    parents = dict.fromkeys(forest.roots, 1)
    slots: set[tuple[int, str]] = set()
    total = 4 * n_words + 4 * (max_words + 1) + 2 + len(forest.roots)
    for item, edges in forest.edges.items():
        slots.update((item.start, word) for word in item.symbol.words)
        total += (parents[item] > 1 and not item.symbol.words) + (len(item.symbol.words) > 1)
        if len(edges) == 1:
            total += len(edges[0]) > 1
        elif edges:
            total += 2 * len(edges) + 1 + (len(edges) - 1) // _RIVALS_IN_A_BLOCK
        for edge in edges:
            for child in edge:
                parents[child] = parents.get(child, 0) + 1
    return total + len(slots)


class Wiring:
    """A `Circuit` for a forest, and the meanings of its nodes.

    Attributes
    ----------
    heard
        For each word, the node that the stimulus drives.
    slots
        For each place and word, the node that remembers it.
    chosen
        For each item, the node that is active while the item is part of the tree.
    parts
        The nodes of the ``counter``, the ``memory``, the ``chart`` and the ``tree``.
    """

    def __init__(self, forest: Forest, words: Sequence[str], max_words: int) -> None:
        self.circuit = Circuit()
        self.parts: dict[str, list[str]] = defaultdict(list)
        self.slots: dict[tuple[int, str], str] = {}
        self.chosen: dict[Item, str] = {}
        self._found: dict[Item, str] = {}
        self._ways: dict[Item, list[str]] = {}
        self.heard = {word: self._node("counter") for word in words}
        self._add_counter(max_words)
        for item in reversed(forest.edges):
            self._add_rising(item, forest)
        self._add_falling(forest)

    def _add_counter(self, max_words: int) -> None:
        """A word is fresh until the counter has taken it, so it counts once however long it is."""
        taken = self._node("counter")
        self._fresh = {}
        for word, heard in self.heard.items():
            held = self._node("counter", [taken])
            stale = self._all("counter", [heard, held])
            self.circuit.excite(stale, held)
            self._fresh[word] = self._node("counter", [heard], inhibitors=[stale])
        onset = self._node("counter", self._fresh.values())
        self._turns: list[str] = []
        earlier: list[str] = []
        # One place more than there are slots, so that a sentence that is too long has no tree.
        for _ in range(max_words + 1):
            turn = self._node("counter", earlier, bias=0.0 if earlier else 1.0)
            filled = self._latch(self._node("counter", [onset, turn], bias=-1.0))
            passed = self._latch(self._node("counter", [filled], inhibitors=[onset]), 3.0)
            self.circuit.inhibit(passed, turn, 1.5)
            self.circuit.excite(self._node("counter", [filled], inhibitors=[passed]), taken)
            self._turns.append(turn)
            earlier = [passed]

    def _add_rising(self, item: Item, forest: Forest) -> None:
        if item.symbol.words:
            slots = [self._slot(item.start, word) for word in item.symbol.words]
            self._found[item] = self._any("chart", slots)
            return
        edges = [[self._found[child] for child in edge] for edge in forest.edges[item]]
        if len(edges) == 1:
            self._found[item] = self._all("chart", edges[0])
            return
        ways: list[str] = []
        blocks: list[str] = []
        for children in edges:
            rivals = ways[len(blocks) * _RIVALS_IN_A_BLOCK :]
            if len(rivals) == _RIVALS_IN_A_BLOCK:  # keeps the inhibition from growing as a square
                blocks.append(self._any("chart", rivals))
                rivals = []
            ways.append(self._node("chart", children, 1.0 - len(children), blocks + rivals))
        self._ways[item] = ways
        self._found[item] = self._any("chart", ways)

    def _add_falling(self, forest: Forest) -> None:
        parents = defaultdict(list)
        for root in forest.roots:
            parents[root].append(self._all("tree", [self._found[root], self._turns[root.end]]))
        for item, edges in forest.edges.items():
            if not edges:
                continue
            chosen = self.chosen[item] = self._any("tree", parents[item])
            ways = [self._all("tree", [chosen, way]) for way in self._ways.get(item, [])]
            for edge, way in zip(edges, ways or [chosen], strict=True):
                for child in edge:
                    parents[child].append(way)

    def _slot(self, place: int, word: str) -> str:
        if (place, word) not in self.slots:
            both = self._all("memory", [self._fresh[word], self._turns[place]])
            self.slots[place, word] = self._latch(both)
        return self.slots[place, word]

    def _any(self, part: str, sources: list[str]) -> str:
        return sources[0] if len(sources) == 1 else self._node(part, sources)

    def _all(self, part: str, sources: list[str]) -> str:
        return sources[0] if len(sources) == 1 else self._node(part, sources, 1.0 - len(sources))

    def _latch(self, node: str, weight: float = 2.5) -> str:
        self.circuit.excite(node, node, weight)
        return node

    def _node(
        self,
        part: str,
        sources: Iterable[str] = (),
        bias: float = 0.0,
        inhibitors: Iterable[str] = (),
    ) -> str:
        node = self.circuit.add(f"N{len(self.circuit)}", bias=bias)
        self.parts[part].append(node)
        for source in sources:
            self.circuit.excite(source, node)
        for source in inhibitors:
            self.circuit.inhibit(source, node, 1.5)
        return node
