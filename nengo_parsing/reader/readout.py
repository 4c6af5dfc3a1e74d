"""Turns the reader's spikes into a tree, by bookkeeping that makes no choice.

Each rule that fired names an arc between fixed places of a stack of word numbers. The tags are
taken in the order in which they fired.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY
from nengo_parsing.reader.rules import DEPTH, LAG, LEFT, RIGHT, ROOT, SHIFT
from nengo_parsing.reader.weights import Weights


class Spikes(NamedTuple):
    """The cycle and the neuron of each spike, in the order of time."""

    cycles: np.ndarray
    neurons: np.ndarray

    def volleys(self) -> list[tuple[int, int]]:
        """List the cycle and number of each assembly that fired."""
        pairs = zip(self.cycles.tolist(), (self.neurons // ASSEMBLY).tolist(), strict=True)
        return list(dict.fromkeys(pairs))


class Token(NamedTuple):
    """A token, with its analysis and what the network did while it was shown.

    Attributes
    ----------
    head : int
        The number of its head, counted from 1; 0 for the root.
    onset, cycles : int
        When it was shown, and for how long, in cycles of 10 ms.
    spikes : int or None
        The spikes of the whole network in that time, if they were counted.
    revised : bool
        Whether the role of an earlier word was given up in that time.
    """

    form: str
    upos: str
    head: int
    deprel: str
    onset: int
    cycles: int
    spikes: int | None
    revised: bool


def read_out(
    forms: Sequence[str], weights: Weights, heard: dict[str, Spikes], counts: np.ndarray | None
) -> tuple[list[Token], list[str]]:
    """Return the tokens, and what went wrong. ``counts`` has the spikes of each cycle."""
    n_words = len(forms)
    arcs, problems = _arcs(n_words, weights, heard["rules"])
    onsets = [0, *(cycle + 1 for cycle, _ in heard["request"].volleys())]
    tags = [weights.tags[tag] for _, tag in heard["tags"].volleys()][LAG:]
    if len(heard["overflow"].cycles):
        problems.append(f"memory overflowed: more than {DEPTH} phrases were unfinished at once")
    if len(tags) < n_words:
        problems.append(f"no tag fired for {n_words - len(tags)} of {n_words} tokens")
    tags += ["X"] * n_words
    edges = np.array((onsets + onsets[-1:] * n_words)[: n_words + 1])
    revised = np.diff(np.searchsorted(heard["reanalysis"].cycles, edges)) > 0
    spent = [None] * n_words
    if counts is not None:
        spent = np.diff(np.append(0, np.cumsum(counts))[np.minimum(edges, len(counts))]).tolist()
    columns = edges.tolist(), np.diff(edges).tolist(), spent, revised.tolist()
    rows = zip(forms, tags, arcs, *columns, strict=False)
    return [Token(form, tag, *arc, *rest) for form, tag, arc, *rest in rows], problems


def _arcs(n_words: int, weights: Weights, rules: Spikes) -> tuple[list[tuple[int, str]], list[str]]:
    arcs: dict[int, tuple[int, str]] = {}
    stack, new = list[int](), 1
    for _, rule in rules.volleys():
        move, relation = weights.rules[rule]
        at_end = new > n_words
        if move == SHIFT and not at_end:
            stack.append(new)
            new += 1
        elif move == LEFT and stack and not at_end:
            arcs[stack.pop()] = new, relation
        elif move == RIGHT and len(stack) > 1:
            top = stack.pop()
            arcs[top] = stack[-1], relation
        elif move == ROOT and len(stack) == 1 and at_end:
            arcs[stack.pop()] = 0, relation
        else:
            break  # only a damaged network fires a rule that cannot apply
    # What no rule attached hangs from the first such word, and is reported.
    loose = [word for word in range(1, n_words + 1) if word not in arcs]
    _, root = weights.rules[ROOT]
    arcs |= {word: (0, root) if word == loose[0] else (loose[0], "dep") for word in loose}
    problems = [f"no rule fired for {len(loose)} of {n_words} tokens"] if loose else []
    return [arcs[word] for word in range(1, n_words + 1)], problems
