"""The oracle's verdicts, against a search through every way of going on."""

import functools

import numpy as np
import pytest

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.rules import LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.training import oracle
from nengo_parsing.reader.training.examples import Inventory, examples_of


def random_tree(n_words, rng):
    """No arcs cross."""

    def grow(first, end, head):
        own = int(rng.integers(first, end))
        words[own - 1] = Word("w", "X", "_", head, str(rng.choice([*"ab"])) if head else "root")
        for start, stop in (first, own), (own + 1, end):
            while start < stop:
                grow(start, start := int(rng.integers(start, stop)) + 1, own)

    words = [None] * n_words
    grow(1, n_words + 1, 0)
    return words


def successors(rules, words, stack, new):
    """Yield each legal rule, the right arcs that it makes, and the next state.

    A state's words are (number, outermost left dependent, whether that one's arc is right).
    """

    def right(number, head, relation):
        return (words[number - 1].head, words[number - 1].deprel) == (head, relation)

    at_end = new[0] > len(words)
    for rule, (move, name) in enumerate(rules):
        top, taken, was_right = stack[-1] if stack else (0, 0, False)
        if move == SHIFT and not at_end:
            yield rule, 0, (*stack, new), (new[0] + 1, 0, False)
        elif move == LEFT and stack and not at_end:
            yield rule, (gain := right(top, new[0], name)), stack[:-1], (new[0], top, gain)
        elif move == RIGHT and len(stack) > 1:
            yield rule, right(top, stack[-2][0], name), stack[:-1], new
        elif move == ROOT and len(stack) == 1 and at_end:
            yield rule, right(top, 0, name), (), new
        elif move == TAKE and taken and not at_end:
            outer, inner = name.split()
            # A TAKE is worth something only if both its arcs are right, and the top heads a phrase.
            gain = right(taken, new[0], outer) and right(top, taken, inner)
            gain = gain and any(word.head == top for word in words)
            yield rule, 2 * gain - was_right if gain else -99, stack[:-1], (new[0], taken, gain)


@pytest.mark.parametrize("is_lenient", [False, True])
def test_the_best_rules_are_those_that_lose_no_arc(is_lenient):
    rng = np.random.default_rng(0)
    trees = [random_tree(int(rng.integers(4, 9)), rng) for _ in range(100)]
    inventory = Inventory(trees, 256)
    rules, moves, n_best = inventory.rules, inventory.moves, np.zeros(TAKE + 1, int)
    policy, n_forgiven = oracle.Policy(moves, inventory.kinds, 0.0, 0.0), 0
    for words, example in zip(trees, examples_of(trees, inventory), strict=True):

        @functools.cache
        def values(stack, new, words=tuple(words)):
            ways = successors(rules, words, stack, new)
            return {r: gain + max(values(*state).values(), default=0) for r, gain, *state in ways}

        for _ in range(20):
            stack, new = (), (1, 0, False)
            while found := values(stack, new):
                left, verdicts = np.full(len(words) + 2, -1), np.zeros(len(rules), np.uint8)
                for number, dependent, _ in (*stack, new):
                    left[number - 1] = dependent - 1
                numbers = np.array([number - 1 for number, *_ in stack], int)
                oracle.judge(example.gold, policy, numbers, left, new[0] - 1, is_lenient, verdicts)
                assert set(np.flatnonzero(verdicts)) == set(found)
                lossless = {rule for rule, value in found.items() if value == max(found.values())}
                allowed = set(np.flatnonzero(verdicts >= oracle.HARMLESS))
                assert allowed and allowed <= lossless
                # A LEFT that must be mended later loses nothing, but is best only by lenience.
                below = stack[-1][0] if stack else 0
                word = words[new[0] - 1] if new[0] <= len(words) else None
                is_attached = word is not None and word.head == below
                assert all(is_attached and moves[rule] == LEFT for rule in lossless - allowed)
                n_forgiven += is_attached and LEFT in moves[list(allowed)]
                best = np.flatnonzero(verdicts == oracle.BEST)
                n_best[moves[best]] += 1
                for rule in best[moves[best] == SHIFT]:
                    assert rules[rule][1] == (word.deprel if is_attached else "")
                chosen = rng.choice(sorted(lossless if rng.random() < 0.7 else found))
                ways = successors(rules, words, stack, new)
                stack, new = next(state for rule, _, *state in ways if rule == chosen)
    assert n_best.min() > 20 and (n_forgiven > 20 if is_lenient else n_forgiven == 0), n_best
