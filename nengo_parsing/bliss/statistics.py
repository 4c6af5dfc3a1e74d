"""The thesis's measures of a corpus (sections 2.3, 2.4 and 2.7)."""

import html
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nengo_parsing.bliss import counting
from nengo_parsing.bliss.baseline import distances_from_grammar
from nengo_parsing.bliss.counting import LONG, CorpusCounter
from nengo_parsing.bliss.information import (
    Distances,
    entropy,
    kl_distance,
    marginal_entropy,
    mutual_information,
)
from nengo_parsing.bliss.sampler import Chunk
from nengo_parsing.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZES = [10**power for power in range(3, 11)]
LABELS = {
    "entropy": "H(n)",
    "previous": "I(n; n-1)",
    "second_previous": "I(n; n-2)",
    "conditional": "I(n; n-2 | n-1)",
    "triple": "I(n; n-1, n-2)",
    "function_content": "I(fnc; cnt)",
    "content_content": "I(cnt; cnt)",
}


@dataclass(frozen=True)
class Information:
    """Measures in bits, of the sentences with at least 7 words (Figs. 2-7 to 2-9).

    Attributes
    ----------
    entropy
        H(n), averaged over positions 2 to 7.
    previous, second_previous, conditional, triple
        I(n; n-1), I(n; n-2), I(n; n-2 | n-1) and I(n; n-1, n-2), over positions 3 to 7 (eq. 2.11).
    function_content, content_content
        What a function word, or a content word, tells of the next content word. None without any.
    entropies, conditionals
        H(i) for positions 1 to 7, and I(i; i-2 | i-1) for positions 3 to 7.
    between
        ``between[i][j]`` is the mutual information of position i + 1 and the earlier j + 1.
    """

    n_sentences: int
    entropy: float
    previous: float
    second_previous: float
    conditional: float
    triple: float
    function_content: float | None
    content_content: float | None
    entropies: list[float]
    conditionals: list[float]
    between: list[list[float]]


@dataclass(frozen=True, repr=False)
class Statistics:
    """The measures of a corpus.

    Attributes
    ----------
    lengths
        ``lengths[k]`` sentences have k words (Fig. 2-10).
    words, pairs
        The counts of the words, in lower case, and of neighbours within a sentence.
    convergence
        The information in ever more of the corpus, and last in all of it (Figs. 2-11 and 2-12).
    from_grammar
        The distances from the exact frequencies of the grammar without semantics. None if the
        corpus has a word that the grammar lacks.
    """

    lengths: list[int]
    words: dict[str, int]
    pairs: dict[tuple[str, str], int]
    convergence: list[Information]
    from_grammar: Distances | None

    @property
    def n_sentences(self) -> int:
        """The number of sentences."""
        return sum(self.lengths)

    @property
    def mean_length(self) -> float:
        """Words in a sentence."""
        return sum(self.words.values()) / self.n_sentences

    @property
    def information(self) -> Information | None:
        """The measures of the whole corpus; None if no sentence has 7 words."""
        return self.convergence[-1] if self.convergence else None

    def distances(self, other: "Statistics") -> Distances:
        """The KL distances from another corpus."""
        return Distances(kl_distance(self.words, other.words), kl_distance(self.pairs, other.pairs))

    def to_json(self) -> dict[str, Any]:
        """The object that ``bliss stats --json`` prints."""
        record = {
            "n_sentences": self.n_sentences,
            "n_words": sum(self.words.values()),
            "vocabulary": len(self.words),
            "mean_length": self.mean_length,
            "lengths": {str(length): n for length, n in enumerate(self.lengths) if n},
        }
        if self.information is not None:
            record["information"] = _filled(asdict(self.information))
            record["convergence"] = [
                _filled({name: getattr(step, name) for name in ("n_sentences", *LABELS)})
                for step in self.convergence
            ]
        if self.from_grammar is not None:
            record["from_grammar"] = self.from_grammar.to_json()
        return record

    def plot(self) -> "Figure":
        """Draw the corpus as Figs. 2-7 to 2-12 do."""
        from nengo_parsing.bliss.plots import plot_statistics

        return plot_statistics(self)

    def __repr__(self) -> str:
        return f"<Statistics of {self.n_sentences:,} sentences>"

    def __str__(self) -> str:
        from nengo_parsing.bliss.report import describe

        return describe(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def measure(
    counter: CorpusCounter, chunks: Iterable[Chunk], sizes: Iterable[int] | None
) -> Statistics:
    """Count a corpus, and measure it after each of ``sizes`` long sentences and at its end."""
    waiting = sorted({size for size in (_SIZES if sizes is None else sizes) if size > 0})
    convergence = []
    for words, ends in chunks:
        while waiting and (cut := _enough(ends, waiting[0] - counter.n_long)):
            counter.add(words[: ends[cut - 1]], ends[:cut])
            convergence.append(_information(counter))
            words, ends, waiting = words[ends[cut - 1] :], ends[cut:] - ends[cut - 1], waiting[1:]
        counter.add(words, ends)
    if not counter.lengths.any():
        raise InputError("no sentences")
    if counter.n_long > (convergence[-1].n_sentences if convergence else 0):
        convergence.append(_information(counter))
    frequencies = _frequencies(counter)
    from_grammar = distances_from_grammar(counter.grammar, *frequencies)
    return Statistics(counter.lengths.tolist(), *frequencies, convergence, from_grammar)


def _filled(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if value is not None}


def _enough(ends: np.ndarray, wanted: int) -> int:
    """How many sentences hold ``wanted`` long ones; 0 if all of them do not."""
    if wanted > len(ends):
        return 0
    long = np.flatnonzero(np.diff(ends, prepend=0) >= LONG)
    return int(long[wanted - 1]) + 1 if wanted <= len(long) else 0


def _frequencies(counter: CorpusCounter) -> tuple[dict[str, int], dict[tuple[str, str], int]]:
    names = counter.vocabulary
    words: dict[str, int] = defaultdict(int)  # a grammar's tokens may differ only in case
    pairs: dict[tuple[str, str], int] = defaultdict(int)
    for number in np.flatnonzero(counter.word_counts):
        words[names[number]] += int(counter.word_counts[number])
    columns = (column.tolist() for column in counter.pairs(counting.NEIGHBOURS))
    for first, second, count in zip(*columns, strict=True):
        pairs[names[first], names[second]] += count
    return dict(words), dict(pairs)


def _information(counter: CorpusCounter) -> Information:
    single, joint = np.zeros(LONG), np.zeros((LONG, LONG))
    for table, (first, second) in enumerate(counting.POSITION_PAIRS, counting.BY_POSITION):
        earlier, later, counts = counter.pairs(table)
        joint[second, first] = entropy(counts)
        single[[first, second]] = marginal_entropy(earlier, counts), marginal_entropy(later, counts)
    between = np.maximum(single[:, None] + single - joint, 0)
    now = np.arange(2, LONG)
    triples = np.array([entropy(counter.triples(first)) for first in range(LONG - 2)])
    conditionals = joint[now, now - 1] + joint[now - 1, now - 2] - single[now - 1] - triples
    conditionals = np.maximum(conditionals, 0)
    return Information(
        n_sentences=counter.n_long,
        entropy=float(single[1:].mean()),
        previous=float(between[now, now - 1].mean()),
        second_previous=float(between[now, now - 2].mean()),
        conditional=float(conditionals.mean()),
        triple=float((between[now, now - 1] + conditionals).mean()),
        function_content=_of_table(counter, counting.FUNCTION_CONTENT),
        content_content=_of_table(counter, counting.CONTENT_CONTENT),
        entropies=single.tolist(),
        conditionals=conditionals.tolist(),
        between=[between[position, :position].tolist() for position in range(LONG)],
    )


def _of_table(counter: CorpusCounter, table: int) -> float | None:
    earlier, later, counts = counter.pairs(table)
    return mutual_information(earlier, later, counts) if len(counts) else None
