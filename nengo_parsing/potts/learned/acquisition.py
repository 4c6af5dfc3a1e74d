"""A network that finds a language's categories and contexts by listening. Python presents words.

One circuit serves twice. An *item* learns what is heard around it, and a `Competition` sorts the
items by those expectations. First the items are words, and their classes are categories. Then an
item is a *step*, the last state with the present category, and its class is the next state: so
beginnings of sentences that go on alike lead to the same state. A last layer gives each pair of a
category and its state an attractor of the speaker. The constants were fitted on BLISS and on the
twelve small grammars that are not named ``unseen-``.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import nengo
import numpy as np

from custom_neurons import WindowHebb
from nengo_parsing.backends import standalone
from nengo_parsing.potts.learned.competition import (
    VETO,
    Competition,
    graded,
    link,
    stored,
    switches,
)
from nengo_parsing.potts.learned.corpus import Heard
from nengo_parsing.potts.learned.presenting import WORD_SECONDS, hear, presenter

_FEWEST_WORDS = 1000  # a shorter corpus counts as if it were repeated to this length
_ADJACENT = 4.0  # the emphasis on the words next to a word, which say most of its category


class Stage(NamedTuple):
    """How one layer learns.

    Attributes
    ----------
    windows, emphasis
        The distances at which an item notes what is heard, and the weight of each window.
    tolerance, caution
        A class may miss the root of an expected count by ``tolerance + caution / √n``, for an item
        that was heard n times.
    ripe, full_size
        The times for which an item is heard before it is sorted, in a corpus of at least
        ``full_size`` words; fewer in a smaller one.
    passes, enough
        A corpus is heard so many times, or until ``enough`` words are heard; at least once.
    """

    name: str
    n_classes: int
    windows: tuple[tuple[int, int], ...]
    emphasis: tuple[float, ...]
    tolerance: float
    caution: float
    ripe: float
    full_size: int
    passes: int
    enough: int


CATEGORIES = Stage(
    name="categories",
    n_classes=63,
    windows=((-1, -1), (1, 1), (-2, -2), (2, 2), (-14, -1), (1, 14)),
    emphasis=(_ADJACENT, _ADJACENT, 1, 1, 1, 1),
    tolerance=0.05,
    caution=1.7,
    ripe=5,
    full_size=5000,
    passes=3,
    enough=50_000,
)
STATES = Stage(
    name="states",
    n_classes=127,
    windows=(*((n, n) for n in range(1, 7)), (1, 16)),
    emphasis=(1,) * 7,
    tolerance=0.12,
    caution=1.4,
    ripe=15,
    full_size=10_000,
    passes=6,
    enough=100_000,
)


class Learned(NamedTuple):
    """A layer's weights: from its items to their expectations, and from those to its classes."""

    expectations: np.ndarray
    prototypes: np.ndarray


class Sorter(nengo.Network):
    """Learns what is ``heard`` around its items and sorts them, or does as it has ``learned``.

    Attributes
    ----------
    output
        A Node. Its first channel is on at a full stop, and then each class has one.
    """

    def __init__(
        self, stage: Stage, items: Any, heard: Any, n_words: int, learned: Learned | None
    ) -> None:
        super().__init__(stage.name)
        emphasis = np.repeat(stage.emphasis, heard.size_out)
        with self:
            expected = graded(len(emphasis) + 1)
            pattern, novelty = expected[:-1], expected[-1:]
            if learned:
                stored(items, expected, learned.expectations)
                classes = Competition(
                    pattern, len(learned.prototypes), emphasis, learned.prototypes
                )
            else:
                amount = max(_FEWEST_WORDS / n_words, 1)
                rule = WindowHebb(heard.size_out, stage.windows, n_words * WORD_SECONDS, amount)
                expecting = stored(items, expected, rule=rule)
                link(heard, expecting.learning_rule)
                classes = Competition(pattern, stage.n_classes, emphasis)
                link(nengo.Node(stage.tolerance), classes.allowance)
                link(novelty, classes.allowance, stage.caution)
                unripe = switches(1, (stage.ripe * min(n_words / stage.full_size, 1)) ** -0.5)
                link(novelty, unripe)
                link(unripe, classes.winner, VETO)
                self.plastic = expecting, classes.bottom_up
            self.classes = classes
            self.output = nengo.Node(size_in=1 + classes.winner.size_out)
            link(heard[:1], self.output[:1])
            link(classes.winner, self.output[1:])


class Hearing(nengo.Network):
    """The layers that have ``learned``, and the next one. With both learned, the contexts too.

    Attributes
    ----------
    categories, states
        The `Sorter` of each.
    contexts
        A Potts unit with a state for each of the speaker's contexts, which are founded as needed.
    """

    def __init__(
        self, words: nengo.Node, n_words: int, learned: list[Learned], n_contexts: int = 0
    ) -> None:
        super().__init__("hearing")
        self.contexts: Any = None
        of_categories, of_states, *_ = *learned, None, None
        with self:
            items = graded(words.size_out)
            link(words[1:], items[1:])  # the full stop is known from the start
            self.last = self.categories = Sorter(CATEGORIES, items, words, n_words, of_categories)
            if of_categories:
                n_states = len(of_states.prototypes) if of_states else STATES.n_classes
                self.last = self.states = self._add_states(n_states, n_words, of_states)
            if of_states:
                self.contexts = self._add_contexts(n_contexts)

    def _add_states(self, n_states: int, n_words: int, learned: Learned | None) -> Sorter:
        categories = self.categories.output
        n_categories = categories.size_out - 1
        steps = graded((1 + n_states) * n_categories, threshold=1.0)
        states = Sorter(STATES, steps, categories, n_words, learned)
        before, present = np.divmod(np.arange(steps.size_in), n_categories)
        link(states.output, steps, _wires(before, 1 + n_states), is_delayed=True)
        link(categories[1:], steps, _wires(present, n_categories))
        return states

    def _add_contexts(self, n_contexts: int) -> Any:
        categories, states = self.categories.output, self.states.output
        # A step that was never heard leads to no state. The categories alone then end the sentence.
        pair = graded(categories.size_out + states.size_out)
        link(categories, pair[: categories.size_out])
        link(states, pair[categories.size_out :])
        classes = Competition(pair, n_contexts, label="contexts")
        link(nengo.Node(0.5), classes.allowance)
        # An attractor is tired for two words. If it is needed so soon, a twin is founded.
        tired = graded(n_contexts)
        link(classes.winner, tired, is_delayed=True)
        link(tired, classes.best, VETO)
        link(tired, classes.best, VETO, is_delayed=True)
        return classes.winner


def _wires(sources: np.ndarray, n_sources: int) -> nengo.Sparse:
    """One synapse for each target, from its source."""
    return nengo.Sparse((len(sources), n_sources), np.column_stack([range(len(sources)), sources]))


@standalone()
def acquire(heard: Heard, backend: str = "event", lesions: Collection[str] = ()) -> list[Learned]:
    """Let the categories form, and then the states. Return the weights of both layers.

    A stage that is named among the ``lesions`` notices no mismatch, and so has a single class.
    """
    stream, learned = heard.stream[:-1], list[Learned]()
    # The states of a sentence that is like no other are founded one in each hearing.
    fewest = (max(map(len, heard.sentences)) + 1) * min(len(stream), _FEWEST_WORDS)
    for stage in CATEGORIES, STATES:
        wanted = max(stage.passes * len(stream), fewest if stage is STATES else 0)
        n_steps = max(len(stream), min(wanted, stage.enough))
        with nengo.Network(seed=0) as model:
            words = presenter(np.resize(stream, n_steps), len(heard.words))
            sorter = Hearing(words, len(stream), learned).last
            if stage.name in lesions:  # once its first class is founded
                link(sorter.classes.best, sorter.classes.allowance, -VETO)
        expectations, prototypes = hear(model, n_steps, sorter.plastic, backend, stage.name)[0]
        # Classes are founded in order, and the rest have no synapses to keep.
        n_classes = max(int(prototypes.any(axis=1).sum()), 2)
        n_items = expectations.shape[1] // (1 + stage.n_classes) * (1 + n_classes)
        kept = expectations[:, :n_items] if stage is STATES else expectations
        learned.append(Learned(kept, prototypes[:n_classes]))
    return learned
