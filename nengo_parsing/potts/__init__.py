"""The Potts network of Pirmoradian (2012), which latches from one BLISS word to the next."""

from custom_neurons.aliases import alias_modules
from nengo_parsing.potts.fluent import FluentSpeaker
from nengo_parsing.potts.learned.listening import learn
from nengo_parsing.potts.learned.speaker import LearnedSpeaker
from nengo_parsing.potts.network import PottsNetwork
from nengo_parsing.potts.readout import Trace, latch
from nengo_parsing.potts.speech import Speech, Word, speak
from nengo_parsing.potts.thesis import SemanticSpeaker, ThesisSpeaker, latch_syntax

__all__ = [
    "FluentSpeaker",
    "LearnedSpeaker",
    "PottsNetwork",
    "SemanticSpeaker",
    "Speech",
    "ThesisSpeaker",
    "Trace",
    "Word",
    "latch",
    "latch_syntax",
    "learn",
    "speak",
]

alias_modules(__name__, {"contexts": ".fluent"})
