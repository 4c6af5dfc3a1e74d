"""Runs the parser's rules on a sentence during training, and says which rules were right.

The root comes after the last word. The dynamic oracle (Goldberg and Nivre 2013) also knows the best
rules after a mistake, so the network learns to go on from its own errors, and to mend them.
"""

from typing import NamedTuple

import numba
import numpy as np

from nengo_parsing.reader.rules import DEPTH, LEFT, RIGHT, ROOT, SHIFT, TAKE

# The words that the rules see: the new word, the top three of the stack, and five dependents.
N_SLOTS = 9
N_SETS = 4  # the rules that were used on each of the first three, and the last rule
NOBODY = -1
# A harmless rule is a SHIFT that is right but for its label, which does not bind the tree.
ILLEGAL, WRONG, HARMLESS, BEST = range(4)


class Gold(NamedTuple):
    """A sentence's right tree. ``heads`` counts from 0, with the sentence's length for the root."""

    heads: np.ndarray
    rules: np.ndarray  # for each word, the rule that gives it its head
    shifts: np.ndarray  # the SHIFT that does so for now
    takes: np.ndarray  # the TAKE that does so if it was made its head's head, or `NOBODY`


class Policy(NamedTuple):
    """The rules' moves and kinds of relation, and how a parse is steered."""

    moves: np.ndarray
    kinds: np.ndarray
    trust: float  # the chance that it follows the network's choice, right or wrong
    lenience: float  # the chance that a LEFT that a TAKE can mend counts among the best


class Scorer(NamedTuple):
    """The network's judgement of the rules, with each word's share worked out beforehand."""

    shares: np.ndarray  # a row for each slot and word, and then for each set and rule
    n_words: int
    to_rules: np.ndarray
    bias: np.ndarray
    rule_bias: np.ndarray


class Trace(NamedTuple):
    """A parse: what each step saw, should have done and did."""

    seen: np.ndarray  # rows of the scorer's shares, step after step
    counts: np.ndarray  # how many of them belong to each step
    verdicts: np.ndarray
    fired: np.ndarray


@numba.njit(cache=True, nogil=True)
def follow(gold: Gold, policy: Policy, scorer: Scorer, first: int, seed: int) -> Trace:
    """Parse one sentence. ``first`` is the number of its first word in ``scorer``."""
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator)
    moves = policy.moves
    n_words, n_rules = len(gold.heads), len(moves)
    seen, n_seen = np.empty(2 * n_words * (N_SLOTS + N_SETS * n_rules), np.int32), 0
    counts, verdicts = np.empty(2 * n_words, np.int32), np.zeros((2 * n_words, n_rules), np.uint8)
    fired = np.empty(2 * n_words, np.int64)
    # The last entry of each of these stands for nobody.
    left, right = np.full(n_words + 2, NOBODY), np.full(n_words + 2, NOBODY)
    used = np.zeros((n_words + 2, n_rules), np.bool_)
    stack, size, new, last = np.full(DEPTH + 3, NOBODY), 0, 0, NOBODY
    for step in range(2 * n_words):
        top, second, begin = stack[size + 2], stack[size + 1], n_seen
        words = new, top, second, stack[size], left[new], left[top], right[top], left[second]
        for slot, word in enumerate((*words, right[second])):
            seen[n_seen] = slot * scorer.n_words + first + word
            n_seen += word != NOBODY
        for kind, word in enumerate((new, top, second)):
            for rule in range(n_rules):
                if used[word, rule]:
                    seen[n_seen] = N_SLOTS * scorer.n_words + kind * n_rules + rule
                    n_seen += 1
        seen[n_seen] = N_SLOTS * scorer.n_words + (N_SETS - 1) * n_rules + last
        n_seen += last != NOBODY
        counts[step] = n_seen - begin
        is_lenient = np.random.random() < policy.lenience  # noqa: NPY002
        judge(gold, policy, stack[3 : size + 3], left, new, is_lenient, verdicts[step])
        # A forced SHIFT keeps the network's own label, or it would give the right tree away.
        least = WRONG if np.random.random() < policy.trust else HARMLESS  # noqa: NPY002
        last = fired[step] = _choose(scorer, seen[begin:n_seen], verdicts[step], least)
        if moves[last] == SHIFT:
            used[new, last] = True
            stack[size + 3], size, new, last = new, size + 1, new + 1, NOBODY
        else:
            head, side = (second, right) if moves[last] == RIGHT else (new, left)
            side[head] = left[top] if moves[last] == TAKE else top
            used[head, last], size = True, size - 1
    return Trace(seen[:n_seen], counts, verdicts, fired)


@numba.njit(cache=True, nogil=True)
def judge(
    gold: Gold,
    policy: Policy,
    stack: np.ndarray,
    left: np.ndarray,
    new: int,
    is_lenient: bool,
    verdicts: np.ndarray,
) -> None:
    """Mark the legal rules, and those among them that lose the fewest right arcs."""
    heads, size, never = gold.heads, len(stack), 10**6
    at_end, top = new == len(heads), stack[-1] if size else NOBODY
    cost, wanted = np.full(TAKE + 1, never), np.full(TAKE + 1, NOBODY)  # NOBODY: any label
    if not at_end and size < DEPTH:
        cost[SHIFT] = size > 0 and heads[new] == len(heads)
        for word in stack:
            cost[SHIFT] += (_aim(gold, left, word) == new) + (word == heads[new] and word != top)
        wanted[SHIFT] = gold.shifts[new] if heads[new] == (top if size else len(heads)) else 0
    can_be_mended = False
    if size:
        head, second = _aim(gold, left, top), stack[-2] if size > 1 else NOBODY - 1
        is_upside_down, orphans = head != heads[top], 0
        if head == len(heads) and size > 1:
            head = NOBODY  # only the word at the bottom can still become the root
        for word in range(new, len(heads)):
            orphans += heads[word] == top
        if not at_end:
            # A further dependent would hide the one that is to be taken from the new word.
            loss = orphans + (_aim(gold, left, new) > new > heads[new])
            cost[LEFT] = loss + (head == second or head > new or (is_upside_down and head == new))
            if head == new and is_upside_down:
                cost[TAKE], wanted[TAKE] = loss, gold.takes[top]
            elif left[top] != NOBODY:
                cost[TAKE] = never - 1
            if heads[top] == new:
                wanted[LEFT] = gold.rules[top]
            can_be_mended = orphans == 1 and heads[new] == top and gold.takes[new] != NOBODY
            can_be_mended &= not is_upside_down and gold.rules[top] != NOBODY
        if size > 1:
            cost[RIGHT] = orphans + (head >= new)
            if head == second:
                wanted[RIGHT] = gold.rules[top]
        elif at_end:
            cost[ROOT] = 0
    least = cost.min()
    for rule, move in enumerate(policy.moves):
        if cost[move] == least and wanted[move] in (NOBODY, rule):
            verdicts[rule] = BEST
        elif cost[move] < never:
            verdicts[rule] = HARMLESS if move == SHIFT and cost[move] == least else WRONG
        if is_lenient and can_be_mended and move == LEFT:  # noqa: SIM102
            if policy.kinds[rule] == policy.kinds[gold.rules[top]]:
                verdicts[rule] = BEST


@numba.njit(inline="always")
def _aim(gold: Gold, left: np.ndarray, word: int) -> int:
    """Return a word's head; but if it was made its head's head, the word that should TAKE."""
    head = gold.heads[word]
    return gold.heads[head] if left[word] == head and gold.takes[word] != NOBODY else head


@numba.njit(cache=True, nogil=True, fastmath=True)
def _choose(scorer: Scorer, seen: np.ndarray, verdicts: np.ndarray, least: int) -> int:
    """Return the network's favourite among the rules whose verdict is at least ``least``."""
    level, scores = scorer.bias.copy(), scorer.rule_bias.copy()
    for row in seen:
        _add(level, scorer.shares[row])
    for unit in range(len(level)):
        if level[unit] > 0:
            _add(scores, scorer.to_rules[unit])
    best = NOBODY
    for rule in range(len(scores)):
        if verdicts[rule] >= least and (best == NOBODY or scores[rule] > scores[best]):
            best = rule
    return best


@numba.njit(inline="always")
def _add(total: np.ndarray, part: np.ndarray) -> None:
    for index in range(len(total)):
        total[index] += part[index]
