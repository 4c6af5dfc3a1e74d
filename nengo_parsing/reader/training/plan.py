"""The sizes of the layers and the constants of their training."""

import math
from typing import Any, NamedTuple

SEQUENCE_LENGTH = 64  # the tokens over which the expectation's gradient is followed
TEXT_EPOCHS = 2.3
_TEXT_STEPS = 300  # a small text is taken in small batches, so that there are about so many
_LEAST_SEQUENCES, _MOST_SEQUENCES, _LEAST_STEPS = 4, 96, 30
_LARGE_TEXT = 2_000_000  # tokens

# Shares of a round of training.
_TRUSTS_FROM, _COOLS_FOR, _WARMS_AGAIN = 0.05, 0.8, 0.03
_CUT_AT = 0.95  # a first round that a second follows
# How much more there is of each in the second round.
_AGAIN = {"decay": 1.4, "disguise": 2, "forgetting": 2.3, "swapped": 1.25, "grafted": 1.3}
_MORE_DROPOUT = 0.05

_MOST_LABELLED = 4
_HARD_TO_LEARN_BY_HEART = 1_000_000  # words
_LESS_NOISE: dict[str, Any] = {"dropout": 0.1, "decay": 0.1, "forgetting": 0.2}
_LESS_NOISE |= {"swapped": 0.15, "grafted": 0.1, "joined": 0.75, "asked": 0.3}


class Sizes(NamedTuple):
    """The number of units in each layer."""

    spelling: int = 32768
    word: int = 256
    context: int = 384
    window: int = 640
    item: int = 320
    kept: int = 192  # the part of an item that goes on the stack
    dependent: int = 48  # the part of it that its head keeps
    situation: int = 768


class Recipe(NamedTuple):
    """The constants of training, chosen on the development parts of the treebanks."""

    rate: float = 5e-3
    decay: float = 0.18
    dropout: float = 0.15
    disguise: float = 1.5  # a word that was seen this often passes for unknown half of the time
    swapped: float = 0.4  # the chance that another word of its kind stands in for a word
    grafted: float = 0.35  # the chance that a sentence is given another's noun phrase
    joined: float = 0.3  # sentences that are joined from parts, for each of the treebank's
    asked: float = 0.06  # and questions that are made from clauses
    labelled: int = 0  # model-labelled sentences, for each of the treebank's
    careless: float = 0.15  # the chance that a sentence is shown without its commas
    terse: float = 0.2  # and that it is shown without its *that* or *who was*
    table_pace: float = 2.0  # how fast the spelling's own weights learn
    forgetting: float = 0.35  # their decay, whether they are used or not
    hard_from: float = 0.7  # the share of training after which units are only on or off
    trust: float = 0.9  # see `oracle.Policy`
    lenience: float = 0.7
    batch: int = 2048
    # From this share on, training goes round again, and the weights are the mean of the two ends.
    again_from: float = 1.0

    def at(self, progress: float) -> tuple["Recipe", float]:
        """Return the constants at this share of training, and the units' softness."""
        if progress < self.again_from:
            done = progress / self.again_from * (1 if self.again_from == 1 else _CUT_AT)
            recipe = self._replace(trust=self.trust * (done > _TRUSTS_FROM))
            softness = max(1 - done / self.hard_from, 0.0)
        else:
            # By now much is known by heart, so the second round is a noisier one.
            done, softness = (progress - self.again_from) / (1 - self.again_from), 0.0
            noisier = {name: getattr(self, name) * by for name, by in _AGAIN.items()}
            rate = 0.5 * self.rate * min(done / _WARMS_AGAIN + 0.01, 1)
            recipe = self._replace(**noisier, rate=rate, dropout=self.dropout + _MORE_DROPOUT)
        return recipe._replace(rate=recipe.rate * min((1 - done) / _COOLS_FOR, 1)), softness


def plan_for(n_words: int, has_vectors: bool, n_labelled: int = 0) -> tuple[Sizes, Recipe]:
    """Choose the size of the network and the recipe for so many words of trees."""
    # Pretrained vectors tell a rare word's kind, and are trusted over its own few occurrences.
    # Their many words need more input neurons.
    sizes, recipe = Sizes(), Recipe()
    if has_vectors:
        sizes, recipe = Sizes(spelling=49152), Recipe(table_pace=0.7)
    if n_labelled:
        recipe = recipe._replace(labelled=min(math.ceil(n_labelled / n_words), _MOST_LABELLED))
    if n_words + n_labelled > _HARD_TO_LEARN_BY_HEART:
        return sizes, recipe._replace(**_LESS_NOISE)
    if n_words + n_labelled > 80_000:
        return sizes, recipe._replace(again_from=0.8 if has_vectors else 1.0)
    # A small treebank is soon known by heart.
    sizes = sizes._replace(context=256, window=384, item=256, kept=160, situation=384)
    recipe = recipe._replace(dropout=0.27, decay=0.3, disguise=2.5, joined=0.15, batch=1024)
    return sizes, recipe._replace(again_from=0.7)


class ExpectationSizes(NamedTuple):
    """The number of units in each layer."""

    code: int = 256
    latches: int = 256
    mixture: int = 640
    prime: int = 256


class TextPlan(NamedTuple):
    """The expectation's sizes, the sequences in a batch, and the tokens to see in all."""

    sizes: ExpectationSizes
    n_sequences: int
    n_tokens: float


def plan_for_text(n_tokens: int, epochs: float) -> TextPlan:
    """Choose the size of the expectation's layers and of its batches for a text."""
    sizes = ExpectationSizes() if n_tokens > _LARGE_TEXT else ExpectationSizes(96, 64, 160, 96)
    n_sequences = round(epochs * n_tokens / (_TEXT_STEPS * SEQUENCE_LENGTH))
    n_sequences = min(max(n_sequences, _LEAST_SEQUENCES), _MOST_SEQUENCES)
    least = _LEAST_STEPS * n_sequences * SEQUENCE_LENGTH  # the running means must settle
    return TextPlan(sizes, n_sequences, max(epochs * n_tokens, least))
