"""BLISS, the artificial language of Pirmoradian (2012), with its semantics and its measures."""

from nengo_parsing.bliss.calls import generate, score, stats
from nengo_parsing.bliss.corpus import Corpus
from nengo_parsing.bliss.grammar import Grammar, load_grammar
from nengo_parsing.bliss.language import Language
from nengo_parsing.bliss.pairs import PairCounts, count_pairs, load_pairs
from nengo_parsing.bliss.scoring import Score
from nengo_parsing.bliss.statistics import Statistics
from nengo_parsing.bliss.words import plain, root

__all__ = [
    "Corpus",
    "Grammar",
    "Language",
    "PairCounts",
    "Score",
    "Statistics",
    "count_pairs",
    "generate",
    "load_grammar",
    "load_pairs",
    "plain",
    "root",
    "score",
    "stats",
]
