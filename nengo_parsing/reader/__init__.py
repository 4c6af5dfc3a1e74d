"""The reader: a dependency parser for real text, and a model of reading times, in fLIF neurons."""

from nengo_parsing.reader.asking import Binding, Response
from nengo_parsing.reader.constants import Constants
from nengo_parsing.reader.network import ReaderNetwork
from nengo_parsing.reader.parser import Reader
from nengo_parsing.reader.result import ReadSentence
from nengo_parsing.reader.weights import Weights

__all__ = ["Binding", "Constants", "ReadSentence", "Reader", "ReaderNetwork", "Response", "Weights"]
