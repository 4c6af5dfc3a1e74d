"""The CABot2 parser (Huyck 2009)."""

from nengo_parsing.cabot import CABotParser, load_network
from nengo_parsing.parsers import Options, Parser

ACCEPTS = ("lexicon", "wordnet", "train")


def build(options: Options) -> Parser:
    """Compile the network. Nothing in it is random, so the seed changes nothing."""
    network = load_network(options.lexicon, options.wordnet, options.train, seed=options.seed)
    return CABotParser(network, options.backend)
