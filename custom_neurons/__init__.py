"""Neurons, synapses and learning rules that Nengo lacks. All run on ``nengo.Simulator`` too."""

from custom_neurons.aliases import alias_modules
from custom_neurons.flif import FLIF
from custom_neurons.flif.controls import LearningPause, StateReset, Stimulus
from custom_neurons.flif.learning import Compensatory, FastBind
from custom_neurons.flif.pacing import SelfPaced
from custom_neurons.flif.snapshots import Snapshots
from custom_neurons.potts import Potts
from custom_neurons.potts.learning import LogHebb, PottsHebb
from custom_neurons.potts.patterns import PottsPatterns
from custom_neurons.potts.prediction import PrototypeHebb, WindowHebb
from custom_neurons.potts.weights import PottsWeights
from custom_neurons.spike_times import PoissonSpikes, SpikeTimes
from custom_neurons.srm import SRM
from custom_neurons.srm.exact_lif import ExactLIF
from custom_neurons.srm.stdp import STDP
from custom_neurons.srm.synapse import KernelSynapse
from custom_neurons.synapses import Synapses

__all__ = [
    "FLIF",
    "SRM",
    "STDP",
    "Compensatory",
    "ExactLIF",
    "FastBind",
    "KernelSynapse",
    "LearningPause",
    "LogHebb",
    "PoissonSpikes",
    "Potts",
    "PottsHebb",
    "PottsPatterns",
    "PottsWeights",
    "PrototypeHebb",
    "SelfPaced",
    "Snapshots",
    "SpikeTimes",
    "StateReset",
    "Stimulus",
    "Synapses",
    "WindowHebb",
]

alias_modules(
    __name__,
    {
        "exact_lif": ".srm.exact_lif",
        "flif_controls": ".flif.controls",
        "flif_learning": ".flif.learning",
        "flif_learning_build": ".flif.learning",
        "flif_noise": ".flif.noise",
        "flif_schedule": ".flif.controls",
        "kernels": ".srm.kernels",
        "potts_patterns": ".potts.patterns",
        "potts_weights": ".potts.weights",
        "srm_build": ".srm.neuron",
        "stdp": ".srm.stdp",
        "terms": ".srm.kernels",
    },
)
