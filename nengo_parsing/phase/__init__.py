"""Makino's (2001) phase-coded memory and parser."""

from custom_neurons.aliases import alias_modules
from nengo_parsing.phase.appending import AppendingMemory, AppendingNetwork
from nengo_parsing.phase.memory import PhaseMemory
from nengo_parsing.phase.network import PhaseNetwork
from nengo_parsing.phase.parser import PhaseParser
from nengo_parsing.phase.trace import MemoryTrace, remember
from nengo_parsing.phase.vocabulary import Vocabulary

__all__ = [
    "AppendingMemory",
    "AppendingNetwork",
    "MemoryTrace",
    "PhaseMemory",
    "PhaseNetwork",
    "PhaseParser",
    "Vocabulary",
    "remember",
]

alias_modules(__name__, {"associator": ".network"})
