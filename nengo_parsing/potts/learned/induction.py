"""Find the context of each word of a corpus. This step runs outside the network.

Beginnings of sentences are pooled by what follows them (state merging: Carrasco and Oncina 1994),
on the same *evidence* as words are in `categories`.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from math import inf, lgamma
from typing import cast

import numpy as np

from nengo_parsing.output import track
from nengo_parsing.potts.learned.categories import find_categories
from nengo_parsing.potts.learned.corpus import Heard
from nengo_parsing.potts.network import END

MAX_CONTEXTS = 300
_TOLERANCE = 0.03  # evidence granted for each observation, so that mere preferences do not split
# Evidence below this, at any one place, keeps two states apart. The strict one is used if there is
# room: a state that has once taken in a wrong successor accepts more of them.
_STRICT_VETO, _LOOSE_VETO = -4.5, -8.0
_STATE_PRIOR = 1.0  # the Dirichlet prior's weight, in observations
_RECOVERY = 2  # words that must pass before a tired attractor can come again


@dataclass(frozen=True, eq=False)
class Analysis:
    """The context of each word of a corpus.

    Attributes
    ----------
    categories
        For each word of the vocabulary, the number of its category. The full stop has 0.
    contexts
        For each word of `Heard.stream`, the number of its context.
    names
        For each context, the commonest word of its category and a number for what may follow.
    """

    categories: np.ndarray
    contexts: np.ndarray
    names: tuple[str, ...]


def analyse(heard: Heard, categories: np.ndarray | None = None) -> Analysis:
    """Find categories, unless they are given, and then contexts, as finely as there is room for."""
    for attempt in track(count(), "attempts to find contexts that fit", log=True):
        tolerance = _TOLERANCE * 1.5**attempt
        found = find_categories(heard, tolerance) if categories is None else categories
        if loose := _fit(heard, found, tolerance, _LOOSE_VETO):
            break
    return _fit(heard, found, tolerance, _STRICT_VETO) or cast(Analysis, loose)


def _fit(heard: Heard, categories: np.ndarray, tolerance: float, veto: float) -> Analysis | None:
    """Find contexts, or None if there would be too many."""
    category_of = categories.tolist()
    sentences = [tuple(category_of[word] for word in each) for each in heard.sentences]
    if not (paths := _merge_states(sentences, tolerance, veto)):
        return None
    analysis = label(heard, categories, paths)
    return analysis if len(analysis.names) <= MAX_CONTEXTS else None


def label(heard: Heard, categories: np.ndarray, states: list[list[int]]) -> Analysis:
    """Make a context of each pair of a category and the state that its word leads to.

    A context that recurs before its attractor would have recovered gets a twin, marked by a prime.
    """
    numbers = {(0, 0, 0): 0}
    contexts, category_of = [0], categories.tolist()
    for sentence, path in zip(heard.sentences, states, strict=True):
        for word, state in zip((*sentence, 0), (*path, 0), strict=True):
            key = category_of[word], state, 0
            while numbers.get(key) in contexts[-_RECOVERY:]:
                key = *key[:2], key[2] + 1
            contexts.append(numbers.setdefault(key, len(numbers)))
    return Analysis(categories, np.array(contexts), names_of(heard, categories, numbers))


def names_of(
    heard: Heard, categories: np.ndarray, keys: Iterable[tuple[int, int, int]]
) -> tuple[str, ...]:
    """Name contexts, each given as its category, its state and the number of its earlier twins."""
    category_of = categories.tolist()
    return tuple(
        (f"{heard.words[category_of.index(category)]}/{state}" if category else END) + "′" * twin
        for category, state, twin in keys
    )


@dataclass(eq=False, slots=True)
class _State:
    """How often each category came next (0 is the end), and the state that it led to."""

    total: int = 0
    counts: dict[int, int] = field(default_factory=dict)
    after: dict[int, "_State"] = field(default_factory=dict)


def _merge_states(
    sentences: list[tuple[int, ...]], tolerance: float, veto: float
) -> list[list[int]]:
    """Fold the tree of all beginnings into an automaton. Return each sentence's path through it.

    There are no paths if it comes to need too many contexts.
    """
    root = _prefix_tree(sentences)
    overall = Counter(category for sentence in sentences for category in (*sentence, 0))
    prior = {category: _STATE_PRIOR * n / overall.total() for category, n in overall.items()}
    settled, contexts = {root: 0}, set()
    while fringe := [
        (parent, category, child)
        for parent in settled
        for category, child in parent.after.items()
        if child not in settled
    ]:
        parent, category, child = max(fringe, key=lambda arc: arc[2].total)
        evidence = {state: _evidence(state, child, prior, tolerance, veto) for state in settled}
        best = max(evidence, key=evidence.__getitem__)
        if evidence[best] > 0:
            parent.after[category] = best
            _fold(child, best)
        else:
            settled[child] = len(settled)
        contexts.add((category, parent.after[category]))
        if len(contexts) > MAX_CONTEXTS:
            return []
    paths = []
    for sentence in sentences:
        state = root
        paths.append([settled[state := state.after[category]] for category in sentence])
    return paths


def _prefix_tree(sentences: list[tuple[int, ...]]) -> _State:
    root = _State()
    for sentence, times in Counter(sentences).items():
        state = root
        for category in (*sentence, 0):
            state.total += times
            state.counts[category] = state.counts.get(category, 0) + times
            if category:
                if category not in state.after:
                    state.after[category] = _State()
                state = state.after[category]
    return root


def _evidence(
    state: _State, tree: _State, prior: dict[int, float], tolerance: float, veto: float
) -> float:
    """The evidence that all that followed the root of ``tree`` came from ``state``."""
    total, pairs = 0.0, [(state, tree)]
    while pairs:
        old, new = pairs.pop()
        here = tolerance * new.total - _pooling(old.total, new.total, _STATE_PRIOR)
        for category, n in new.counts.items():
            if category in old.counts:
                here += _pooling(old.counts[category], n, prior[category])
                if category:
                    pairs.append((old.after[category], new.after[category]))
        if here < veto:
            return -inf
        total += here
    return total


def _pooling(one: int, other: int, prior: float) -> float:
    return lgamma(one + other + prior) + lgamma(prior) - lgamma(one + prior) - lgamma(other + prior)


def _fold(tree: _State, state: _State) -> None:
    pairs = [(state, tree)]
    while pairs:
        old, new = pairs.pop()
        old.total += new.total
        for category, n in new.counts.items():
            old.counts[category] = old.counts.get(category, 0) + n
            if category in old.after:
                pairs.append((old.after[category], new.after[category]))
            elif category:
                old.after[category] = new.after[category]
