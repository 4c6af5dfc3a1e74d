"""Constraints whose harmony is highest for whole trees.

The features of whole trees lie in a subspace. A grammar gives it by linear equations, and
examples span it. The weights penalise the distance from it, so features that go together excite
each other and rivals inhibit each other. Self-excitation pushes each amount to 0 or 1.
"""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
import scipy.linalg
from nengo.exceptions import ValidationError

from spa_models.constraints import Constraints
from spa_models.examples import COMPLETION_GRAMMAR
from spa_models.grammar import as_grammar
from spa_models.trees.features import Feature, Features
from spa_models.trees.notation import UNKNOWN, as_tree

STIFFNESS = 6.0
SELF_EXCITATION = 0.35
_TIE_BREAK = 0.4  # where several trees fit, earlier rules are preferred
_IGNITION = 0.3  # the input that it takes to start the smallest tree


class TreeConstraints(Constraints):
    """Constraints between the features of trees. Make them with `from_grammar` or `learn`."""

    def __init__(self, features: Features, basis: np.ndarray) -> None:
        identity, projection = np.eye(len(features)), basis @ basis.T
        # The 1 makes up for the network's leak.
        weights = (1 + SELF_EXCITATION) * identity - STIFFNESS * (identity - projection)
        # The first term gives all whole trees the same harmony. So does the second, as each has
        # one root; it keeps the cost of starting a tree from growing with the grammar.
        roots = np.array([len(f.path) == 1 and not f.arity for f in features.index], dtype=float)
        lift = max(0.0, SELF_EXCITATION / 2 * features.fewest() - _IGNITION)
        biases = -SELF_EXCITATION / 2 + lift * projection @ roots
        for path, options in features.expansions.items():
            for place, labels in enumerate(options):
                rule = features.index[features.rule(path, labels)]
                biases[rule] -= _TIE_BREAK * place / (place + 1)
        super().__init__(features.pointers(), weights, biases)
        self.features = features

    @classmethod
    def from_grammar(cls, grammar: Any = COMPLETION_GRAMMAR, max_depth: int = 4) -> Self:
        """Derive the constraints of an `nltk.CFG` or its text. The default is the paper's.

        A symbol without rules is a leaf. Trees have at most ``max_depth`` levels below the root.
        """
        features = Features.of_grammar(as_grammar(grammar), max_depth)
        rows = []
        for whole, parts in _equations(features):
            rows.append(np.zeros(len(features)))
            rows[-1][features.index[whole]] += 1
            rows[-1][[features.index[part] for part in parts]] -= 1
        return cls(features, scipy.linalg.null_space(np.array(rows)))

    @classmethod
    def learn(cls, trees: Iterable[Any]) -> Self:
        """Learn the constraints that all the example trees obey, by the projection rule.

        Each example is an `nltk.Tree`, the bracketed text of one, or in the paper's notation.
        """
        examples = [as_tree(tree) for tree in trees]
        if not examples:
            raise ValidationError("Must hold at least one tree", "trees")
        features = Features.of_trees(examples)
        if any(label == UNKNOWN for feature in features.index for _, label in feature.path):
            raise ValidationError(f"Examples must be whole trees, without {UNKNOWN}", "trees")
        seen = np.array([features.of_whole(tree) for tree in examples])
        return cls(features, scipy.linalg.orth(seen.T))


def _equations(features: Features) -> Iterator[tuple[Feature, list[Feature]]]:
    """Each feature that is present exactly when one of a list of rules is."""
    for path, options in features.expansions.items():
        rules: dict[Feature, list[Feature]] = {}
        for labels in options:
            children = [Feature((*path, step)) for step in enumerate(labels)]
            for feature in (Feature(path), Feature(path, len(labels)), *children):
                rules.setdefault(feature, []).append(features.rule(path, labels))
        yield from rules.items()
