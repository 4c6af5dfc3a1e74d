"""The read-out of a run in which the reader was shown a passage and a question."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.errors import InputError
from nengo_parsing.reader.circuit import COPIES, GATE, Cells
from nengo_parsing.reader.events.answering import N_VOLLEYS
from nengo_parsing.reader.events.registers import PHRASE, Frame
from nengo_parsing.reader.network import Shown
from nengo_parsing.reader.readout import Spikes, Token, read_out
from nengo_parsing.reader.rules import LAG, ROOT
from nengo_parsing.reader.stems import CODE, ENDINGS, N_REGIONS, assembly_of
from nengo_parsing.reader.weights import Weights

MAX_PASSAGE = 1000  # tokens
_VERDICTS = ("Yes", "No")


class Binding(NamedTuple):
    """A frame as the memory was shown it in some cycle: a verb, and the words in each role."""

    cycle: int
    verb: list[str]
    actor: list[str]
    object: list[str]
    other: list[str]
    negated: bool


class Response(NamedTuple):
    """What the network said to a question.

    Attributes
    ----------
    response : str or None
        ``Yes``, ``No``, the word that heads the answer, or None if nothing was retrieved.
    latency : float or None
        The simulated milliseconds from the question's end to the response.
    ok : bool
        Whether the network got to the end of the question.
    trees, bindings : list
        The tokens of each sentence and of the question, and each `Binding`. They are read out for
        the user, and the response does not depend on them.
    """

    response: str | None
    latency: float | None
    ok: bool = True
    trees: Sequence[list[Token]] = ()
    bindings: Sequence[Binding] = ()


def check_passage(n_tokens: int) -> None:
    """Refuse a text that is far longer than any memory holds."""
    if n_tokens > MAX_PASSAGE:
        cause = f"a passage or question has {n_tokens:,} tokens; the limit is {MAX_PASSAGE:,}"
        raise InputError(f"{cause}, and a memory holds only the last hundred or so")


def n_patterns(sentences: Sequence[Shown]) -> int:
    """Count the tokens and the blanks that the network must ask for."""
    return sum(len(tokens) + LAG + 1 for tokens, _ in sentences)


def read_response(heard: dict[str, Spikes], passage: Sequence[Shown], question: Shown) -> Response:
    """Name the assembly that fired. The question gives only the time at which it ended."""
    requests, last = heard["request"].volleys(), n_patterns([*passage, question]) - LAG - 1
    if not len(heard["responded"].cycles) or len(requests) <= last:
        return Response(None, None, ok=False)
    if verdicts := heard["verdict"].volleys():
        cycle, response = verdicts[0][0], _VERDICTS[verdicts[0][1]]
    else:
        cycles, neurons = heard["answer"]
        lanes = np.unique([cycles, neurons // COPIES], axis=1)[1]
        word = name_assembly(lanes, [w for tokens, _ in passage for w in tokens])
        if word is None:
            return Response(None, None)
        cycle, response = int(cycles[0]), word
    return Response(response, round(1000 * CYCLE * (cycle - requests[last][0]), 3))


def name_assembly(lanes: np.ndarray, words: Sequence[str]) -> str | None:
    """Return the first word whose assembly fired most, if it gave over half of what it can."""
    counts = np.bincount(lanes, minlength=CODE + len(ENDINGS))[[assembly_of(w) for w in words]]
    of_stem = counts[:, :N_REGIONS].sum(1)
    best = int(np.argmax(2 * of_stem + (counts[:, N_REGIONS] > 0)))  # the ending settles a tie
    return words[best] if 2 * of_stem[best] > N_REGIONS * N_VOLLEYS else None


def read_bindings(frames: Spikes, words: Sequence[str]) -> list[Binding]:
    """Name the assemblies in each frame that the memory was shown."""
    firsts = frames.cycles[np.diff(frames.cycles, prepend=-2) > 1]
    assemblies, found = np.array([assembly_of(word) for word in words]), []
    layout = Frame(Cells(("", GATE), np.arange(PHRASE)[None]))
    for cycle in firsts.tolist():
        is_on = np.bincount(frames.neurons[frames.cycles == cycle] // COPIES, minlength=PHRASE) > 0
        named = (is_on[f.lanes.index[0]][assemblies].all(1) for f in (layout.word, *layout.roles))
        verb, actor, thing, other = (list(dict.fromkeys(compress(words, on))) for on in named)
        negated = bool(is_on[layout.is_negated.index].all())
        found.append(Binding(cycle, verb, actor, thing, other, negated))
    return found


def read_trees(
    heard: dict[str, Spikes], sentences: Sequence[Shown], weights: Weights
) -> Iterator[tuple[list[Token], list[str]]]:
    """Read out each sentence of a run by itself, as `read_out` does. Each ends with its root."""
    moves = [(cycle, weights.rules[rule][0]) for cycle, rule in heard["rules"].volleys()]
    ends = [-1, *(cycle for cycle, move in moves if move == ROOT), *[np.inf] * len(sentences)]
    for (tokens, _), start, end in zip(sentences, ends, ends[1:], strict=False):
        own = {
            name: Spikes(
                *(part[(start < spikes.cycles) & (spikes.cycles <= end)] for part in spikes)
            )
            for name, spikes in heard.items()
        }
        yield read_out(tokens, weights, own, None)
