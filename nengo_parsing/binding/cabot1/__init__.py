"""The CABot1 stack parser (Huyck 2007, section 5)."""

from nengo_parsing.binding.cabot1.network import CABot1
from nengo_parsing.binding.cabot1.parser import CABot1Parser

__all__ = ["CABot1", "CABot1Parser"]
