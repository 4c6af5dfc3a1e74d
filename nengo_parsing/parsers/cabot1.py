"""The CABot1 stack parser (Huyck 2007), with compensatory verb slots."""

from nengo_parsing.binding.cabot1 import CABot1, CABot1Parser
from nengo_parsing.binding.cabot1.grammar import WORDS, with_lexicon
from nengo_parsing.parsers import Options, Parser

ACCEPTS = ("lexicon",)


def build(options: Options) -> Parser:
    """Compile the network. The seed draws the slots' synapses and the spontaneous firing."""
    words = WORDS if options.lexicon is None else with_lexicon(options.lexicon)
    return CABot1Parser(CABot1(words, seed=options.seed), options.backend)
