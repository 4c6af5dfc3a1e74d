"""Each part's activity over time, and the two signals that stand for the N400 and the P600."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nengo_parsing.reader.circuit import ASSEMBLY
from nengo_parsing.reader.readout import Spikes, Token

_PARSING = ("stack", "rules")
_LEAST_WAIT = 1  # cycles; `Stack.hesitating` fires so long in a race that is won at once


class Signals(NamedTuple):
    """The spikes of each channel in each cycle of a sentence, and the channel's neurons."""

    counts: dict[str, np.ndarray]
    sizes: dict[str, int]


def with_components(
    signals: Signals,
    heard: dict[str, Spikes],
    tokens: Sequence[Token],
    moves: Sequence[tuple[int, int, bool]],
) -> tuple[Signals, list[Token]]:
    """Add the channels ``N400`` and ``P600``, and give each token its sums of them.

    The N400 is the spikes of the neuron that attends to a word, which fires until the word ignites.
    The P600 is those of the stack and the rules in each move that replaces an arc, or for which no
    rule has the evidence at once. ``moves`` has each one's cycle, token and whether it revised.
    """
    parsing = sum(signals.counts[name] for name in _PARSING)
    assert isinstance(parsing, np.ndarray)
    revising, of_token, start = np.zeros_like(parsing), np.zeros(len(tokens) + 1, int), 0
    waited = np.bincount(heard["hesitation"].cycles, minlength=len(parsing)) > 0
    for cycle, token, revises in moves:
        own = slice(start, start := cycle + 1)
        if revises or waited[own].sum() > _LEAST_WAIT:
            revising[own] = parsing[own]
            of_token[token] += parsing[own].sum()
    counts = signals.counts | {"P600": revising}
    sizes = signals.sizes | {"P600": sum(signals.sizes[name] for name in _PARSING)}
    found = [token._replace(p600=int(n)) for token, n in zip(tokens, of_token[1:], strict=True)]
    if "word" in heard:
        counts["N400"] = np.bincount(heard["word"].cycles, minlength=len(parsing))
        sizes["N400"] = ASSEMBLY  # only a scale: one neuron fires at a time
        spans = (counts["N400"][token.onset :][: token.cycles] for token in tokens)
        found = [t._replace(n400=int(span.sum())) for t, span in zip(found, spans, strict=True)]
    return Signals(counts, sizes), found
