"""The states of a trained parser's recurrent layer on plain text, which the expectation hears."""

import numpy as np
import torch
from torch import Tensor

from nengo_parsing.reader.spelling import spell
from nengo_parsing.reader.weights import Weights

_AT_ONCE = 4096  # spellings


class Contexts:
    """Runs the layers ``word`` and ``context`` of some weights, on many sequences of ``forms``."""

    def __init__(self, weights: Weights, forms: list[str], device: torch.device) -> None:
        table, bias = weights.layers["word"]
        neurons = np.array([spell(form, len(table)) for form in forms])
        parts = np.split(neurons, range(_AT_ONCE, len(neurons), _AT_ONCE))
        codes = np.vstack([table[part].sum(1, dtype=np.int32) + bias > 0 for part in parts])
        self._codes = torch.from_numpy(codes).to(device)
        # Whole numbers of this size are exact in single precision.
        matrix, self._bias = (torch.tensor(a).float().to(device) for a in weights.layers["context"])
        self._from_word, self._from_context = matrix.tensor_split([len(bias)])

    def __call__(self, forms: Tensor, is_last: Tensor) -> Tensor:
        """Return the states (time, sequence, unit). The first time is that before any token."""
        states = self._codes[forms].float() @ self._from_word + self._bias
        states[0] = 0
        for time in range(1, len(states)):
            kept = states[time - 1] * ~is_last[time - 1, :, None]
            states[time].addmm_(kept, self._from_context).gt_(0)
        return states
