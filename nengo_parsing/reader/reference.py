"""The reader's parser in plain arrays: what the spiking circuit computes, without its timing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nengo_parsing.reader import spelling
from nengo_parsing.reader.rules import DEPTH, LAG, LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.weights import Layer, Weights


class Parse(NamedTuple):
    """Each word's tag, and the numbers of the rules in the order in which they fire."""

    tags: list[str]
    rules: list[int]


@dataclass
class _Phrase:
    """A word's item, those of its outermost dependents, and the rules that were used on it."""

    item: np.ndarray
    left: np.ndarray
    right: np.ndarray
    used: np.ndarray
    has_left: bool = False


def parse(weights: Weights, forms: Sequence[str]) -> Parse:
    """Read a sentence. Where the circuit has a race, the option with the most evidence wins."""
    tags, items = encode(weights, forms)
    moves, width = np.array([move for move, _ in weights.rules]), weights.dependent
    nothing, no_rule = np.zeros(items.shape[1], bool), np.zeros(len(moves), bool)
    nobody, *phrases = (
        _Phrase(item, nothing[:width], nothing[:width], no_rule) for item in (nothing, *items)
    )
    stack, fired, last, n_shifted = list[_Phrase](), list[int](), no_rule, 0
    while stack or n_shifted < len(forms):
        new, at_end = phrases[n_shifted], n_shifted == len(forms)
        third, second, top = [nobody, nobody, nobody, *stack][-3:]
        seen = [new.item, *(phrase.item[: weights.kept] for phrase in (top, second, third))]
        seen += [new.left, top.left, top.right, second.left, second.right]
        seen += [new.used, top.used, second.used, last]
        situation = _drive(weights.layers["situation"], *seen) > 0
        is_legal = {
            SHIFT: not at_end and len(stack) < DEPTH,
            LEFT: not at_end and len(stack) > 0,
            RIGHT: len(stack) > 1,
            ROOT: at_end and len(stack) == 1,
            TAKE: not at_end and top.has_left,
        }
        legal = np.flatnonzero(np.array([is_legal[move] for move in sorted(is_legal)])[moves])
        fired.append(int(legal[_drive(weights.layers["rule"], situation)[legal].argmax()]))
        move, last = moves[fired[-1]], np.arange(len(moves)) == fired[-1]
        head = second if move == RIGHT else new
        head.used = head.used | last
        if move == SHIFT:
            stack.append(new)
            n_shifted, last = n_shifted + 1, no_rule
        elif move == RIGHT:
            second.right = stack.pop().item[:width]
        else:
            new.left, new.has_left = top.left if move == TAKE else top.item[:width], True
            stack.pop()
    return Parse(tags, fired)


def encode(weights: Weights, forms: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """Return the tags, and the item with its role for each word and for the end."""
    layers, tags, items = weights.layers, [], []
    words = [np.zeros(len(layers["word"].bias), bool)] * LAG
    contexts = [np.zeros(len(layers["context"].bias), bool)] * LAG
    for form in [*forms, *[spelling.BLANK] * (LAG + 1)]:
        words.append(_sum(layers["word"], spelling.spell(form, weights.n_inputs)) > 0)
        contexts.append(_drive(layers["context"], words[-1], contexts[-1]) > 0)
        recent = words[: -LAG - 2 : -1]
        window = _drive(layers["window"], contexts[-1], contexts[-1 - LAG], *recent) > 0
        tags.append(weights.tags[_drive(layers["tag"], window, recent[LAG]).argmax()])
        item = _drive(layers["item"], window, recent[LAG]), _drive(layers["role"], window)
        items.append(np.concatenate(item) > 0)
    return tags[LAG:-1], np.array(items[LAG:])


def arcs(weights: Weights, rules: Sequence[int]) -> list[tuple[int, str]]:
    """Return each word's head, counted from 1 with 0 for the root, and its relation."""
    found, left, stack, new = dict[int, tuple[int, str]](), dict[int, int](), list[int](), 1
    for move, relation in (weights.rules[rule] for rule in rules):
        if move == SHIFT:
            stack.append(new)
            new += 1
            continue
        top = stack.pop()
        if move == TAKE:
            left[new], (outer, inner) = left[top], relation.split(" ", 1)
            found[left[top]], found[top] = (new, outer), (left[top], inner)
        elif move == LEFT:
            left[new], found[top] = top, (new, relation)
        else:
            found[top] = stack[-1] if move == RIGHT else 0, relation
    return [found[word] for word in range(1, new)]


def _drive(layer: Layer, *sources: np.ndarray) -> np.ndarray:
    return _sum(layer, np.flatnonzero(np.concatenate(sources)))


def _sum(layer: Layer, firing: np.ndarray) -> np.ndarray:
    return layer.weights[firing].sum(0, dtype=np.int32) + layer.bias
