"""The CABot2 parser (Huyck 2009): case frames from fLIF neurons, and PP attachment."""

from custom_neurons.aliases import alias_modules
from nengo_parsing.cabot.attachment import AttachmentResult, attach
from nengo_parsing.cabot.cases import Case
from nengo_parsing.cabot.network import CABot2, load_network
from nengo_parsing.cabot.parser import CABotParser
from nengo_parsing.cabot.rules import RULES, SLOTS, Rule, Slot

__all__ = [
    "RULES",
    "SLOTS",
    "AttachmentResult",
    "CABot2",
    "CABotParser",
    "Case",
    "Rule",
    "Slot",
    "attach",
    "load_network",
]

alias_modules(
    __name__,
    {
        "attachment_network": ".attachment",
        "declarations": ".rules",
        "interface": "..assemblies.network",
        "lexical": ".subnets",
    },
)
