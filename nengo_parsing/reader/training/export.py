"""Turns the trained layers into the whole-number weights of the spiking network."""

import numpy as np
import torch
from torch import Tensor

from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.training.layers import ACTIVE
from nengo_parsing.reader.training.learner import Learner
from nengo_parsing.reader.weights import LOGIT, Layer, Weights


@torch.no_grad()
def export(learner: Learner, tokenizer: Tokenizer) -> Weights:
    """Return the weights as they now are."""
    (encoder, chooser), inventory = learner.result(), learner.inventory
    synapses, context, due = encoder.synapses, encoder.context, LAG * len(inventory.roles)
    # The recurrent input is added after the drive is standardised.
    recurrent = context.weights * context.variance.sqrt()
    layers = {
        "word": _in_bytes(
            encoder.table + encoder.pretrained @ synapses["word"], encoder.word.offset()
        ),
        "context": _in_bytes(
            torch.cat([synapses["context"], recurrent]),
            context.offset() - ACTIVE * recurrent.sum(0),
        ),
        "window": _in_bytes(synapses["window"], encoder.window.offset()),
        "tag": _in_log_odds(encoder.tag.weights, encoder.tag.offset()),
        "role": _in_log_odds(encoder.role.weights[:, due:], encoder.role.offset()[due:]),
        "item": _in_bytes(synapses["item"], encoder.item.offset()),
        "situation": _in_bytes(
            torch.cat([chooser.slots, chooser.sets]), chooser.situation.offset()
        ),
        "rule": _in_log_odds(chooser.rule.weights, chooser.rule.offset()),
    }
    names, sizes = (inventory.tags, inventory.roles, inventory.rules), learner.sizes
    return Weights(layers, *names, sizes.kept, sizes.dependent, tokenizer)


def _in_bytes(matrix: Tensor, offset: Tensor) -> Layer:
    """Only the sign of a threshold unit's input counts, so each unit has a scale of its own."""
    scale = 127 / matrix.abs().amax(0)
    return Layer(_whole(matrix * scale, np.int8), _whole(offset * scale, np.int32))


def _in_log_odds(matrix: Tensor, offset: Tensor) -> Layer:
    weights = (LOGIT * matrix).clamp(-16000, 16000)
    return Layer(_whole(weights, np.int16), _whole(LOGIT * offset, np.int32))


def _whole(values: Tensor, kind: type) -> np.ndarray:
    return values.round().cpu().numpy().astype(kind)
