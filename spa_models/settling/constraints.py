"""The recurrent matrix of the settling parser: derived from a grammar, or learned from trees.

The trees of one sentence lie in a flat, ``x = A u + (any vector of a subspace)``, where u is the
sentence. The harmony falls with the square of the distance from it. The points of the flat with no
negative element are, given enough dimensions, the blends of the sentence's trees. Self-excitation
within the subspace drives a blend to one of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import scipy.linalg
import scipy.sparse
from nengo.exceptions import ValidationError
from scipy.sparse.linalg import splu

from spa_models.chart.forest import grow_forest
from spa_models.chart.parser import check_max_words
from spa_models.grammar import PARSING_GRAMMAR, as_grammar
from spa_models.settling import local_trees
from spa_models.settling.code import MAX_FEATURES, ParseCode, too_many_features

TAU = 0.1  # s, the paper's recurrent synapse
SETTLING_TIME = 2.0  # s
CEILING = 4.0  # where an element saturates; it is 1 for each pointer that has it
STIFFNESS = 30.0
SELF_EXCITATION = 0.45
_PREFERENCE = 3.0  # the harmony of a preference of 1, enough to outweigh the self-excitation
_RIDGE = 1e-9
_READER_RIDGE = 3e-3  # exact readers of single features would be long, and amplify every error
_LEAST_VARIANCE = 2e-4  # a direction in which the trees vary less is a constraint
_DERIVED_VARIANCE = 0.1  # of a local tree that every sentence has
_STEP = 0.003  # s, of the plain simulation; it is stable below 2 TAU / STIFFNESS

Preferences = Mapping[tuple[str, str], float]


class ParseConstraints:
    """The weights of a `SettlingParser`. Make them with `from_grammar` or `learn`.

    Attributes
    ----------
    code : ParseCode
        The vectors of sentences and trees.
    matrix, input_matrix : ndarray
        T and B of ``tau dv/dt = -v + T x + B u``. The sentence is u, and the state x is v with
        its elements cut off below 0 and above 4. Only preferences make T asymmetric.
    prediction : ndarray
        The best linear map from a sentence to its tree: what can be had without settling.

    Examples
    --------
    >>> constraints = ParseConstraints.from_grammar("S -> 'a' S | 'b'", max_words=3)
    >>> constraints.code.tree(constraints.settle(["a a b"])[0])
    '(S a (S a (S b)))'
    """

    def __init__(self, code: ParseCode, sentences: np.ndarray, trees: np.ndarray) -> None:
        # The weights come from these pairs of vectors alone; the code is only kept.
        self.code = code
        self.prediction = _regression(sentences, trees, _RIDGE).T
        residuals = trees - sentences @ self.prediction.T
        variances, directions = np.linalg.eigh(residuals.T @ residuals)
        free = directions * (variances / (variances + _LEAST_VARIANCE)) @ directions.T
        identity = np.eye(len(free))
        penalty = STIFFNESS * (identity - free)
        # The identity makes up for the leak.
        self.matrix = identity + SELF_EXCITATION * free - penalty
        self.input_matrix = penalty @ self.prediction

    @classmethod
    def from_grammar(
        cls,
        grammar: Any = PARSING_GRAMMAR,
        max_words: int = 8,
        dimensions: int | None = None,
        meanings: Mapping[str, Sequence[str]] | None = None,
        preferences: Preferences | None = None,
        seed: int = 0,
    ) -> Self:
        """Derive the constraints of a grammar.

        Parameters
        ----------
        grammar
            An `nltk.CFG` or its text. The default is the paper's. Probabilities are ignored.
        max_words
            The length of the longest sentence.
        dimensions
            By default as many as there are features, and at least 256.
        meanings
            The semantic features of words, such as ``{"telescope": ["tool"]}``.
        preferences
            Weights from a semantic feature to a rule, such as ``{("tool", "VP -> VP PP"): 1}``.
            One applies where the last word of the rule's phrase has the feature.
        seed
            Fixes the pointers.
        """
        check_max_words(max_words)
        if any(isinstance(names, str) for names in (meanings or {}).values()):
            raise ValidationError("Must give each word a list of features", "meanings")
        forest = grow_forest(as_grammar(grammar), max_words, 2 * MAX_FEATURES)
        if not forest.roots:
            cause = f"The grammar has no sentence of 1 to {max_words} words"
            raise ValidationError(cause, "grammar")
        if not forest.complete:
            raise too_many_features()
        frequencies, equations = local_trees.of_forest(forest)
        code = ParseCode(frequencies, dimensions, meanings or {}, seed)
        amounts = _variations(equations, list(frequencies.values()), len(code.features))
        trees = amounts @ code.vectors
        constraints = cls(code, amounts @ code.cues, trees)
        if preferences:
            weights = _semantic_weights(code, len(frequencies), preferences)
            readers = _regression(trees, amounts, _READER_RIDGE)
            constraints.matrix += _PREFERENCE * readers @ (weights @ readers.T)
        return constraints

    @classmethod
    def learn(cls, trees: Iterable[Any], dimensions: int | None = None, seed: int = 0) -> Self:
        """Solve for the constraints that example trees obey, by least squares in Python.

        The solver sees two vectors for each example: its words, and its tree. Each example is an
        `nltk.Tree` or the bracketed text of one. ``dimensions`` and ``seed`` are as in
        `from_grammar`.
        """
        examples = [local_trees.of_tree(tree) for tree in trees]
        if not examples:
            raise ValidationError("Must hold at least one tree", "trees")
        seen = dict.fromkeys(feature for example in examples for feature in example)
        code = ParseCode(seen, dimensions, {}, seed)
        index = {feature: row for row, feature in enumerate(code.features)}
        rows = [[index[feature] for feature in example] for example in examples]
        sentences = np.array([code.cues[each].sum(axis=0) for each in rows])
        parses = np.array([code.vectors[each].sum(axis=0) for each in rows])
        return cls(code, sentences / len(rows) ** 0.5, parses / len(rows) ** 0.5)

    def settle(
        self, sentences: Iterable[str | Sequence[str]], seconds: float = SETTLING_TIME
    ) -> np.ndarray:
        """Return each sentence's state after ``seconds``, in plain vectors with no neurons."""
        cues = np.array([self.code.sentence(words).v for words in sentences])
        drive = (cues.reshape(-1, len(self.matrix)) @ self.input_matrix.T).astype(np.float32)
        matrix, currents = self.matrix.T.astype(np.float32), np.zeros_like(drive)
        for _ in range(round(seconds / _STEP)):
            currents += _STEP / TAU * (currents.clip(0, CEILING) @ matrix + drive - currents)
        return currents.clip(0, CEILING)


def _regression(inputs: np.ndarray, targets: np.ndarray, ridge: float) -> np.ndarray:
    gram = inputs.T @ inputs + ridge * np.eye(inputs.shape[1])
    return scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram), inputs.T @ targets)


def _variations(equations: Any, frequencies: list[float], size: int) -> np.ndarray:
    """Rows of amounts that span the equations' solutions, and so stand in for all examples.

    Where dimensions are too few, they should go to the frequent local trees. So a feature's
    variance grows with its frequency, but only as the square root, which spares the rare ones.
    """
    variances = np.ones(size)
    variances[: len(frequencies)] = _DERIVED_VARIANCE * np.sqrt(frequencies)
    rows = np.diag(np.sqrt(variances))
    if equations.shape[0]:
        equations.resize(equations.shape[0], size)
        scaled = equations @ scipy.sparse.diags(np.sqrt(variances))
        rows -= scaled.T @ splu((scaled @ scaled.T).tocsc()).solve(scaled @ rows)
    return rows


def _semantic_weights(code: ParseCode, n_local: int, preferences: Preferences) -> Any:
    """Weights to each local tree from the semantic features of its last word.

    There are none back, since those would bend the features away from what the input says.
    """
    local, semantic = code.features[:n_local], code.features[n_local:]
    weights = scipy.sparse.lil_matrix((len(code.features),) * 2)
    if not all(isinstance(key, tuple) and len(key) == 2 for key in preferences):
        raise ValidationError("Each key must be a feature and a rule", "preferences")
    for (name, rule), weight in preferences.items():
        ends = {f.bounds[-1]: at for at, f in enumerate(semantic, n_local) if f.rule == name}
        uses = [row for row, f in enumerate(local) if f.rule == " ".join(rule.split())]
        if not ends:
            raise ValidationError(f"No word has the feature {name!r}", "preferences")
        if not uses:
            raise ValidationError(f"No sentence uses the rule {rule!r}", "preferences")
        if not np.isfinite(weight):
            raise ValidationError("Must be finite", "preferences")
        for row in uses:
            if (end := local[row].bounds[-1]) in ends:
                weights[row, ends[end]] += weight
    return weights.tocsr()
