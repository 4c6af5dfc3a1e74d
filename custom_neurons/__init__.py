"""Neurons, synapses and learning rules that Nengo lacks. All run on ``nengo.Simulator`` too."""

from custom_neurons import srm_build  # noqa: F401 (registers the build)
from custom_neurons.exact_lif import ExactLIF
from custom_neurons.flif import FLIF
from custom_neurons.flif_controls import LearningPause, StateReset, Stimulus
from custom_neurons.flif_learning import Compensatory, FastBind
from custom_neurons.potts import Potts
from custom_neurons.potts_patterns import PottsPatterns
from custom_neurons.potts_weights import PottsWeights
from custom_neurons.spike_times import SpikeTimes
from custom_neurons.srm import SRM
from custom_neurons.stdp import STDP
from custom_neurons.synapses import Synapses

__all__ = [
    "FLIF",
    "SRM",
    "STDP",
    "Compensatory",
    "ExactLIF",
    "FastBind",
    "LearningPause",
    "Potts",
    "PottsPatterns",
    "PottsWeights",
    "SpikeTimes",
    "StateReset",
    "Stimulus",
    "Synapses",
]
