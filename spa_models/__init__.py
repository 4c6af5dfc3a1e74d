"""Recurrent vector-symbolic parsing and constraint satisfaction, as nengo_spa networks.

After Stewart, Blouw and Eliasmith (2015), "Explorations in distributed recurrent biological
parsing", Proceedings of the 13th International Conference on Cognitive Modeling.
"""

from spa_models.chart.parser import GrammarParser
from spa_models.circuit import Circuit, dog_chase_cat
from spa_models.circuit_network import CircuitNetwork
from spa_models.constraints import ConstraintNetwork, Constraints, harmony
from spa_models.distributed.learning import learn_grammar
from spa_models.distributed.parser import DistributedParser, LearnedGrammar
from spa_models.settling.constraints import ParseConstraints
from spa_models.settling.parser import SettlingParser
from spa_models.stability import Stability, matrix_from_eigenvalues
from spa_models.trees.completion import TreeCompleter, TreeConstraints

__all__ = [
    "Circuit",
    "CircuitNetwork",
    "ConstraintNetwork",
    "Constraints",
    "DistributedParser",
    "GrammarParser",
    "LearnedGrammar",
    "ParseConstraints",
    "SettlingParser",
    "Stability",
    "TreeCompleter",
    "TreeConstraints",
    "dog_chase_cat",
    "harmony",
    "learn_grammar",
    "matrix_from_eigenvalues",
]
