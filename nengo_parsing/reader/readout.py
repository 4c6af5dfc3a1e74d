"""Turns the reader's activity into a tree and surprisals, by bookkeeping that makes no choice.

Each rule that fired names an arc between fixed places of a stack of word numbers. The tags are
taken in the order in which they fired.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nengo_parsing.reader.circuit import ASSEMBLY
from nengo_parsing.reader.rules import DEPTH, LAG, LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.weights import NAT, UNKNOWN, Expectation, Weights


class Spikes(NamedTuple):
    """The cycle and the neuron of each spike, in the order of time."""

    cycles: np.ndarray
    neurons: np.ndarray

    def volleys(self) -> list[tuple[int, int]]:
        """List the cycle and number of each assembly that fired."""
        pairs = zip(self.cycles.tolist(), (self.neurons // ASSEMBLY).tolist(), strict=True)
        return list(dict.fromkeys(pairs))


class Arc(NamedTuple):
    """A head and a relation that a word was given in answer to the token ``at``, from 1."""

    at: int
    head: int
    deprel: str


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
        Whether an earlier word's head or relation changed in answer to it, or to the end.
    surprisal : float or None
        In bits, if the weights have an expectation.
    expected : str or None
        The word that was primed most just before.
    arcs : tuple of Arc
        Each different analysis that it had, the first one first.
    n400, p600 : int or None
        The spikes that it took to ignite, and those of revision, if spikes were counted.
    """

    form: str
    upos: str
    head: int
    deprel: str
    onset: int
    cycles: int
    spikes: int | None
    revised: bool
    surprisal: float | None = None
    expected: str | None = None
    arcs: tuple[Arc, ...] = ()
    n400: int | None = None
    p600: int | None = None


def surprisal_of(word: int, priming: np.ndarray, weights: Expectation) -> tuple[float, str]:
    """Return a word's surprisal in bits, and the word that was primed most.

    ``priming`` has each word's activation. Their softmax is the probability, in which the neuron
    of all other words counts once for each of them.
    """
    most = int(priming.argmax())
    shares = priming - priming[most]
    np.exp(
        np.multiply(shares, 1 / NAT, shares), shares
    )  # in place, since this is a tenth of a word
    total = shares.sum() + (weights.n_unknown - 1) * shares[UNKNOWN]
    nats = np.log(total) + (priming[most] - priming[word]) / NAT
    return round(float(nats / np.log(2)), 4), weights.words[most]


def onsets_of(requests: Spikes, n_tokens: int) -> np.ndarray:
    """Return the cycle in which each token was shown, and the first blank. Stalled, time stands."""
    onsets = [cycle + 1 for cycle, _ in requests.volleys()] or [0]
    return np.array((onsets + onsets[-1:] * n_tokens)[: n_tokens + 1])


def read_out(
    forms: Sequence[str],
    weights: Weights,
    heard: dict[str, Spikes],
    counts: np.ndarray | None,
    due: ArrayLike = 0,
) -> tuple[list[Token], list[str]]:
    """Return the tokens, and what went wrong. ``counts`` has the spikes of each cycle.

    ``due`` has the cycle before which each token was not shown.
    """
    n_words, edges = len(forms), np.maximum(onsets_of(heard["request"], len(forms)), due)
    histories, problems = _histories(weights, heard["rules"], n_words)
    tags = [weights.tags[tag] for _, tag in heard["tags"].volleys()]
    if len(heard["overflow"].cycles):
        problems.append(f"memory overflowed: more than {DEPTH} phrases were unfinished at once")
    if len(tags) < n_words:
        problems.append(f"no tag fired for {n_words - len(tags)} of {n_words} tokens")
    tags += ["X"] * n_words
    revised = {arc.at for arcs in histories for arc in arcs[1:]}
    spent = [None] * n_words
    if counts is not None:
        spent = np.diff(np.append(0, np.cumsum(counts))[np.minimum(edges, len(counts))]).tolist()
    rows = zip(forms, tags, histories, edges.tolist(), np.diff(edges).tolist(), spent, strict=False)
    tokens = []
    for number, (form, tag, arcs, onset, cycles, spikes) in enumerate(rows, 1):
        _, head, deprel = arcs[-1]
        token = Token(form, tag, head, deprel, onset, cycles, spikes, number in revised)
        tokens.append(token._replace(arcs=tuple(arcs)))
    return tokens, problems


def moves_of(weights: Weights, rules: Spikes, n_words: int) -> list[tuple[int, int, bool]]:
    """List each rule's cycle, the token that it answers, and whether it replaced an arc."""
    given, revising = dict[int, tuple[int, str]](), set[int]()
    for cycle, _, word, head, relation, _ in _arcs(n_words, weights, rules):
        revising |= {cycle} if given.get(word, (head, relation)) != (head, relation) else set()
        given[word] = head, relation
    moves, new = [], 1
    for cycle, rule in rules.volleys():
        moves.append((cycle, min(new + LAG, n_words), cycle in revising))
        new += weights.rules[rule][0] == SHIFT
    return moves


def late_words(heard: dict[str, Spikes], due: Sequence[int], joined: Sequence[bool]) -> int:
    """Count the displayed words that were asked for after they were due."""
    asked = zip(onsets_of(heard["request"], len(joined)), due, joined, strict=False)
    return sum(cycle > wanted and not is_joined for cycle, wanted, is_joined in asked)


def _histories(weights: Weights, rules: Spikes, n_words: int) -> tuple[list[list[Arc]], list[str]]:
    settled = set[int]()
    histories: list[list[Arc]] = [[] for _ in range(n_words)]

    def note(word: int, arc: Arc) -> None:
        if not histories[word - 1] or histories[word - 1][-1][1:] != arc[1:]:
            histories[word - 1].append(arc)

    for _, new, word, head, relation, is_final in _arcs(n_words, weights, rules):
        note(word, Arc(min(new + LAG, n_words), head, relation))
        settled |= {word} if is_final else set()
    # What no rule attached for good hangs from the first such word, and is reported.
    loose = [word for word in range(1, n_words + 1) if word not in settled]
    root = next(name for move, name in weights.rules if move == ROOT)
    for word in loose:
        head, relation = (0, root) if word == loose[0] else (loose[0], "dep")
        histories[word - 1] = [Arc(n_words, head, relation)]
    return histories, [f"no rule fired for {len(loose)} of {n_words} tokens"] * bool(loose)


def _arcs(
    n_words: int, weights: Weights, rules: Spikes
) -> Iterator[tuple[int, int, int, int, str, bool]]:
    """Yield the cycle, the new word, an arc's word, head and relation, and whether it is final."""
    stack, new, leftmost = [0], 1, dict[int, int]()
    for cycle, rule in rules.volleys():
        move, relation = weights.rules[rule]
        at_end, top = new > n_words, stack[-1]
        if move == SHIFT and not at_end:
            if relation:
                yield cycle, new, new, top, relation, False
            stack.append(new)
            new += 1
        elif move == LEFT and top and not at_end:
            leftmost[new] = stack.pop()
            yield cycle, new, top, new, relation, True
        elif move == TAKE and top in leftmost and not at_end:
            taken = leftmost[new] = leftmost[stack.pop()]
            of_taken, of_top = relation.split()
            yield cycle, new, taken, new, of_taken, True
            yield cycle, new, top, taken, of_top, True
        elif (move == RIGHT and len(stack) > 2) or (move == ROOT and len(stack) == 2 and at_end):
            stack.pop()
            yield cycle, new, top, stack[-1], relation, True
        else:
            return  # only a damaged network fires a rule that cannot apply
