"""Cell assemblies, and binding them by synaptic change (Huyck 2007)."""

from nengo_parsing.binding.blueprint import Blueprint, Projection, Subnet, SubnetNetwork
from nengo_parsing.binding.cabot1 import CABot1, CABot1Parser
from nengo_parsing.binding.epochs import Session, present
from nengo_parsing.binding.paired import ltp_blueprint, stp_blueprint
from nengo_parsing.binding.storage import load, save
from nengo_parsing.binding.task import Scores, bind_and_erase
from nengo_parsing.binding.topology import torus
from nengo_parsing.binding.training import Training, train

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
