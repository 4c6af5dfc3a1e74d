"""Recurrent vector-symbolic parsing and constraint satisfaction, as nengo_spa networks.

After Stewart, Blouw and Eliasmith (2015), "Explorations in distributed recurrent biological
parsing", Proceedings of the 13th International Conference on Cognitive Modeling.
"""

from spa_models.circuit import Circuit
from spa_models.circuit_network import CircuitNetwork
from spa_models.completion import TreeCompleter
from spa_models.constraint_network import ConstraintNetwork
from spa_models.constraints import Constraints, harmony
from spa_models.examples import dog_chase_cat
from spa_models.grammar_parser import GrammarParser
from spa_models.stability import Stability, matrix_from_eigenvalues
from spa_models.trees.weights import TreeConstraints

__all__ = [
    "Circuit",
    "CircuitNetwork",
    "ConstraintNetwork",
    "Constraints",
    "GrammarParser",
    "Stability",
    "TreeCompleter",
    "TreeConstraints",
    "dog_chase_cat",
    "harmony",
    "matrix_from_eigenvalues",
]
