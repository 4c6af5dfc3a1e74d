"""What a speaker has learned, and its file."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_matrix

from custom_neurons import PottsPatterns
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.archive import Format
from nengo_parsing.potts.learned.corpus import MAX_VOCABULARY
from nengo_parsing.potts.learned.induction import MAX_CONTEXTS

FORMAT = Format("nengo-parsing speaker", 1, "a speaker that --save wrote")
N_STATES = 7
PATTERN_UNITS = 8
_FEWEST_GROUPS = 6  # with fewer, the a/S that eq. 3.3 subtracts would weaken the attractors
_TABLES = ("transitions", "wording")
_PARTS = ("data", "indices", "indptr")


def separate_patterns(n_patterns: int) -> PottsPatterns:
    """Make patterns that share no state: each seven have the same eight units."""
    groups, states = np.divmod(np.arange(n_patterns), N_STATES)
    group_of_unit = np.arange(max(groups[-1] + 1, _FEWEST_GROUPS)).repeat(PATTERN_UNITS)
    return PottsPatterns((groups[:, None] == group_of_unit) * (states[:, None] + 1), N_STATES)


@dataclass(frozen=True, eq=False)
class Memory:
    """The synapses of a speaker that has listened, and the names of its patterns.

    Attributes
    ----------
    words, contexts
        The names of the semantic and the syntactic patterns. The first of each is the full stop.
    categories
        For each word, the number of its category. The network does not use it.
    cues
        For each word, the context in which it is cued: the earliest in which it was heard.
    opener
        The word that began the most sentences.
    transitions, wording
        The weights from the syntactic neurons to themselves and to the semantic ones, as sparse
        matrices with a row for each receiving neuron. None before anything was heard.
    n_sentences
        How many sentences were heard.
    """

    words: tuple[str, ...] = field(repr=False)
    contexts: tuple[str, ...] = field(repr=False)
    categories: tuple[int, ...] = field(repr=False)
    cues: tuple[int, ...] = field(repr=False)
    opener: str
    transitions: Any = field(default=None, repr=False)
    wording: Any = field(default=None, repr=False)
    n_sentences: int = 0

    def __str__(self) -> str:
        return (
            f"{self.n_sentences:,} sentences heard: {len(self.words) - 1:,} words, "
            f"{len(set(self.categories)) - 1} categories, {len(self.contexts)} contexts"
        )

    def save(self, path: PathLike) -> None:
        """Write a NumPy archive with a version and no pickle, atomically."""
        names = ("words", "contexts", "categories", "cues", "opener", "n_sentences")
        arrays = {f"{t}_{p}": getattr(getattr(self, t), p) for t in _TABLES for p in _PARTS}
        FORMAT.write(path, {name: getattr(self, name) for name in names}, arrays)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file that `save` wrote."""
        with FORMAT.read(path) as (header, arrays):
            return cls._checked(header, arrays)

    @classmethod
    def _checked(cls, header: dict[str, Any], arrays: Any) -> Self:
        words, contexts = (tuple(map(str, header[name])) for name in ("words", "contexts"))
        categories, cues = (tuple(map(int, header[name])) for name in ("categories", "cues"))
        _require(2 <= len(words) <= MAX_VOCABULARY + 1 and 2 <= len(contexts) <= MAX_CONTEXTS)
        _require(len(words) == len(categories) == len(cues))
        _require(header["opener"] in words)
        _require(all(0 <= cue < len(contexts) for cue in cues))
        tables = []
        n_senders = separate_patterns(len(contexts)).n_neurons
        for name, receivers in zip(_TABLES, (contexts, words), strict=True):
            shape = separate_patterns(len(receivers)).n_neurons, n_senders
            table = csr_matrix(tuple(arrays[f"{name}_{part}"] for part in _PARTS), shape, float)
            table.check_format()
            _require(np.isfinite(table.data).all())
            tables.append(table)
        transitions, wording = tables
        opener, n_sentences = header["opener"], int(header["n_sentences"])
        return cls(words, contexts, categories, cues, opener, transitions, wording, n_sentences)


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("its parts do not fit together")
