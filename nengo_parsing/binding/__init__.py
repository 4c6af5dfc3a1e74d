"""Cell assemblies, and binding them by synaptic change (Huyck 2007)."""

from custom_neurons.aliases import alias_modules
from nengo_parsing.assemblies.blueprint import Blueprint, Projection, Subnet, SubnetNetwork
from nengo_parsing.assemblies.epochs import Session, present
from nengo_parsing.assemblies.storage import load, save
from nengo_parsing.assemblies.topology import torus
from nengo_parsing.binding.cabot1 import CABot1, CABot1Parser
from nengo_parsing.binding.paired import Training, ltp_blueprint, stp_blueprint, train
from nengo_parsing.binding.task import Scores, bind_and_erase

__all__ = [
    "Blueprint",
    "CABot1",
    "CABot1Parser",
    "Projection",
    "Scores",
    "Session",
    "Subnet",
    "SubnetNetwork",
    "Training",
    "bind_and_erase",
    "load",
    "ltp_blueprint",
    "present",
    "save",
    "stp_blueprint",
    "torus",
    "train",
]

alias_modules(
    __name__,
    {
        "blueprint": "..assemblies.blueprint",
        "cabot1.stack": ".cabot1.frames",
        "circuits": "..assemblies",
        "circuits.circuit": "..assemblies.circuit",
    },
)
