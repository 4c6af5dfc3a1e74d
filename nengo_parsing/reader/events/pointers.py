"""The main clause's verb, actor and object as semantic pointers, for models in nengo_spa."""

from typing import Any

import nengo
import nengo_spa as spa
import numpy as np

from custom_neurons.flif import CYCLE
from nengo_parsing.reader.circuit import Cells, Circuit
from nengo_parsing.reader.stems import CODE, N_REGIONS, assembly_of

_SYNAPSE = 0.03  # seconds; it smooths the volleys, which come once in a cycle


class WordVocabulary(spa.Vocabulary):
    """A vocabulary in which any name, such as ``DOG``, is the pointer of that word.

    The forms of a word have one pointer. It is the sum of a random vector for each of its lanes.
    """

    def __init__(self, dimensions: int, seed: int = 0) -> None:
        super().__init__(dimensions, strict=False)
        rng, size = np.random.default_rng(seed), max(CODE, dimensions)
        rotation = np.linalg.qr(rng.standard_normal((size, size)))[0][:CODE, :dimensions]
        self.lanes = rotation / np.linalg.norm(rotation, axis=1, keepdims=True) / N_REGIONS**0.5

    def __getitem__(self, key: str) -> spa.SemanticPointer:
        if key not in self and not key.startswith("__"):
            self.add(key, self.lanes[assembly_of(key)[:N_REGIONS]].sum(0))
        return super().__getitem__(key)


def pointer_output(circuit: Circuit, code: Cells, vocab: WordVocabulary, label: str) -> Any:
    """Add a node with the pointer of the word whose lanes reverberate, and declare it an output."""
    node = nengo.Node(size_in=vocab.dimensions, label=label)
    weights = np.repeat(vocab.lanes, code.copies, axis=0).T * CYCLE / code.copies
    nengo.Connection(circuit.neurons(code), node, transform=weights, synapse=_SYNAPSE)
    return spa.connectors.output_vocab_registry.declare_connector(node, vocab)
