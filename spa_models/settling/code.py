"""Sentences and trees as vectors, and the read-out of a tree."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise

import nengo_spa as spa
import numpy as np
from nengo.exceptions import ValidationError

from spa_models.chart.parser import bracket, clean_up, is_clear
from spa_models.pointers import pointer_keys, vectors_of
from spa_models.settling.local_trees import LocalTree

MAX_FEATURES = 4000
MAX_DIMENSIONS = 4096
_MIN_DIMENSIONS = 16
_LEAST_DEFAULT = 256
_ONES = 3  # in a local tree's pointer
_SPARE = 1.25  # dimensions for each term of the input, so that the terms are independent


class ParseCode:
    """The pointers of a family of sentences, and of their trees.

    A sentence is a sum such as ``THE * PLACE_0 + DOG * PLACE_1``, of dense pointers. A tree is the
    sum of its local trees. Each is a sparse pointer for its kind, permuted by one for its bounds.

    Attributes
    ----------
    features : list of LocalTree
        The local trees, and then each semantic feature at each place.
    vectors : ndarray
        A row for each of the ``features``.
    cues : ndarray
        The term of the sentence that each of the ``features`` stands on, or zeros.
    """

    def __init__(
        self,
        local_trees: Iterable[LocalTree],
        dimensions: int | None,
        meanings: Mapping[str, Sequence[str]],
        seed: int,
    ) -> None:
        self.features = list(local_trees)
        self.meanings = {word: tuple(dict.fromkeys(names)) for word, names in meanings.items()}
        placed = [(f.word, f.bounds[0]) for f in self.features if f.word is not None]
        self.max_words = 1 + max(place for _, place in placed)
        self._name(list(dict.fromkeys(word for word, _ in placed)))
        terms = [self._term(self.keys.get(f.word or ""), f.bounds[0]) for f in self.features]
        for name, place in dict.fromkeys((n, p) for w, p in placed for n in meanings.get(w, ())):
            self.features.append(LocalTree(("feature", name), name, (place, place + 1)))
            terms.append(self._term(self._feature_keys[name], place))
        if len(self.features) > MAX_FEATURES:
            raise too_many_features()
        size = _checked(dimensions, len(self.features), len(set(terms)))
        self.vocab = spa.Vocabulary(size, max_similarity=1, pointer_gen=np.random.RandomState(seed))
        # Each word gets its pointer now, so that none depends on which sentence comes first.
        self.cues = np.zeros((len(terms), size))
        self.cues[np.flatnonzero(terms)] = vectors_of(self.vocab, filter(None, terms))
        vectors_of(self.vocab, (f"PLACE_{place}" for place in range(self.max_words)))
        self.vectors = _sparse_pointers(self.features, size, np.random.default_rng(seed))

    def _name(self, words: list[str]) -> None:
        if unknown := self.meanings.keys() - set(words):
            cause = f"No sentence of up to {self.max_words} words has {min(unknown)!r}"
            raise ValidationError(cause, "meanings")
        names = list(dict.fromkeys(name for names in self.meanings.values() for name in names))
        places = [f"PLACE_{place}" for place in range(self.max_words)]
        keys = pointer_keys([*places, *words, *names])[len(places) :]
        self.keys = dict(zip(words, keys, strict=False))
        self._feature_keys = dict(zip(names, keys[len(words) :], strict=True))

    @staticmethod
    def _term(key: str | None, place: int) -> str:
        return f"{key} * PLACE_{place}" if key else ""

    def sentence(self, words: str | Sequence[str]) -> spa.SemanticPointer:
        """Return the sum of the words and their semantic features, each bound to its place."""
        words = words.split() if isinstance(words, str) else words
        if not 0 < len(words) <= self.max_words:
            cause = f"Must be 1 to {self.max_words} words (got {len(words)})"
            raise ValidationError(cause, "words")
        total = self.vocab["Zero"]
        for place, word in enumerate(words):
            if word not in self.keys:
                raise ValidationError(f"The parser has no word {word!r}", "words")
            for key in (self.keys[word], *map(self._feature_keys.get, self.meanings.get(word, ()))):
                total += self.vocab[key] * self.vocab[f"PLACE_{place}"]
        return total

    def amounts(self, state: np.ndarray) -> np.ndarray:
        """Return how much of each of the ``features`` one ``state`` holds."""
        state = np.asarray(state, dtype=float)
        if state.shape != (self.vocab.dimensions,):
            cause = f"Must be one vector of {self.vocab.dimensions} (got shape {state.shape})"
            raise ValidationError(cause, "state")
        # A pointer cannot be there unless all its ones are. Leaving out the rest saves time.
        possible = self.vectors @ (state > 0.1) == _ONES
        amounts = np.zeros(len(self.features))
        if possible.any():
            amounts[possible] = clean_up(self.vectors[possible], state)
        return amounts

    def tree(self, state: np.ndarray) -> str | None:
        """Return the bracketed tree in one ``state``, or None unless it clearly holds just one."""
        amounts = self.amounts(state)
        if not is_clear(amounts):
            return None
        present = [self.features[index] for index in np.flatnonzero(amounts > 0.5)]
        # Brackets would close over a missing node, so each child's span must be there.
        spans = {(feature.bounds[0], feature.bounds[-1]) for feature in present}
        if not all(spans.issuperset(pairwise(feature.bounds)) for feature in present):
            return None
        return bracket([part for feature in present for part in feature.constituents])


def too_many_features() -> ValidationError:
    """Return the refusal of a grammar or of examples that are too large."""
    cause = f"The trees have more than {MAX_FEATURES:,} features; use fewer rules or words"
    return ValidationError(cause, "max_words")


def _checked(dimensions: int | None, n_features: int, n_terms: int) -> int:
    if dimensions is None:
        return min(max(_LEAST_DEFAULT, n_features, int(_SPARE * n_terms)), MAX_DIMENSIONS)
    whole = isinstance(dimensions, int | np.integer)
    if not whole or not _MIN_DIMENSIONS <= dimensions <= MAX_DIMENSIONS:
        cause = f"Must be a whole number from {_MIN_DIMENSIONS} to {MAX_DIMENSIONS}"
        raise ValidationError(f"{cause} (got {dimensions!r})", "dimensions")
    return int(dimensions)


def _sparse_pointers(features: list[LocalTree], size: int, rng: np.random.Generator) -> np.ndarray:
    fillers: dict[Hashable, np.ndarray] = defaultdict(lambda: rng.choice(size, _ONES, False))
    roles: dict[Hashable, np.ndarray] = defaultdict(lambda: rng.permutation(size))
    vectors = np.zeros((len(features), size))
    for vector, feature in zip(vectors, features, strict=True):
        vector[roles[feature.bounds][fillers[feature.kind]]] = 1
    return vectors
