"""Completing partial trees (Fig. 6)."""

from typing import Any

import nengo_spa as spa
import numpy as np

from spa_models.constraint_network import ConstraintNetwork
from spa_models.pointers import readers_of, vectors_of
from spa_models.trees.notation import as_tree
from spa_models.trees.weights import TreeConstraints

_DIMENSIONS = 128
_NEURONS = 4000
_NEURONS_PER_FEATURE = 80


class TreeCompleter(ConstraintNetwork):
    """Settles on a whole tree while a partial one is its input.

    Parameters
    ----------
    constraints
        The default is derived from the paper's grammar.
    vocab, n_neurons
        By default the paper's 128 dimensions and 4,000 neurons, or more if the features need it.
    **kwargs
        For `ConstraintNetwork`. The network is ``bounded`` unless that is set to False.
    """

    def __init__(
        self,
        constraints: TreeConstraints | None = None,
        vocab: spa.Vocabulary | int | None = None,
        n_neurons: int | None = None,
        **kwargs: Any,
    ) -> None:
        constraints = constraints or TreeConstraints.from_grammar()
        self.features = constraints.features
        size = len(self.features)
        if vocab is None:
            vocab = _DIMENSIONS * -(-3 * size // (2 * _DIMENSIONS))
        if n_neurons is None:
            n_neurons = max(_NEURONS, _NEURONS_PER_FEATURE * size)
        super().__init__(constraints, vocab, n_neurons, **{"bounded": True, **kwargs})
        self.names = [str(feature) for feature in self.features.index]
        self.vectors = vectors_of(self.vocab, constraints.pointers)
        self._readers = readers_of(self.vectors, "dual")

    def pointer(self, tree: Any) -> spa.SemanticPointer:
        """The sum of the pointers of all that a partial tree shows.

        ``?`` is one unknown child, a bare label has unknown children, and ``...`` at the end of a
        list stands for any further children.
        """
        shown = self.features.of_partial(as_tree(tree))
        return spa.SemanticPointer(shown @ self.vectors, vocab=self.vocab)

    def activities(self, states: np.ndarray) -> np.ndarray:
        """The amount of each feature, in the order of ``names``, from values of ``output``."""
        return np.asarray(states) @ self._readers.T

    def tree(self, state: np.ndarray) -> str | None:
        """The tree in one value of ``output``, or None if its nodes make no tree."""
        tree = self.features.read(self.activities(state))
        return None if tree is None else str(tree)
