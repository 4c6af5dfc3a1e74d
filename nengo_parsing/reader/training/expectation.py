"""The layers that expect the next word, in PyTorch.

A unit stands for `LEVELS` neurons with the same synapses and staggered thresholds, so its output
is a count. Counts and gates have no useful derivative, and the backward pass uses that of a smooth
curve (the straight-through estimator; Bengio, Léonard and Courville 2013).
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from nengo_parsing.reader.training.plan import ExpectationSizes
from nengo_parsing.reader.weights import LEVELS

MEAN_COUNT = 0.45  # taken off a unit's output, since centred inputs learn faster
_EXACT = 1024  # the commonest words are all in the loss; the others are sampled
_SAMPLED = 1024


class _Latch(torch.autograd.Function):
    """Each latch takes its candidate while its gate is open, and otherwise keeps its state."""

    @staticmethod
    def forward(context: Any, gates: Tensor, candidates: Tensor) -> Tensor:
        states = gates.new_zeros((len(gates) + 1, *gates.shape[1:]))
        for before, after, gate, new in zip(states, states[1:], gates, candidates, strict=False):
            torch.lerp(before, new, gate, out=after)
        context.save_for_backward(gates, candidates, states)
        return states[1:]

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
        gates, candidates, states = context.saved_tensors
        total, kept = gradient.clone(), 1 - gates
        for time in range(len(total) - 1, 0, -1):
            total[time - 1].addcmul_(total[time], kept[time])
        return total * (candidates - states[:-1]), total * gates


def _rounded(soft: Tensor, hardness: float) -> Tensor:
    with torch.no_grad():
        step = soft.round().sub_(soft).mul_(hardness)
    return soft + step


class _Layer(nn.Module):
    """Synapses, and the standardisation (Ioffe and Szegedy 2015) that export folds into them."""

    def __init__(self, n_in: int, n_out: int, bias: Tensor | float, gain: float) -> None:
        super().__init__()
        self.synapses, self.norm = nn.Linear(n_in, n_out, bias=False), nn.BatchNorm1d(n_out)
        with torch.no_grad():
            self.norm.weight.fill_(gain)
            self.norm.bias.copy_(torch.as_tensor(bias))

    def forward(self, *sources: Tensor) -> Tensor:
        drive = self.synapses(torch.cat(sources, -1))
        return self.norm(drive.flatten(0, 1)).view_as(drive)


class ExpectationModel(nn.Module):
    """Two banks of one-bit latches between layers of units, and a score for each next word.

    Tensors are (time, sequence, unit). ``vectors`` has a starting point for each word, and
    ``frequencies`` its share of the text, the commonest first. The model also hears the
    ``n_context`` units of the parser's recurrent layer.
    """

    frequencies: Tensor

    def __init__(
        self, sizes: ExpectationSizes, n_context: int, vectors: Tensor, frequencies: Tensor
    ) -> None:
        super().__init__()
        code, latches, mixture, prime = self.sizes = sizes
        self.codes = nn.Parameter(0.9 * vectors[:, :code] + MEAN_COUNT)
        self.scores = nn.Parameter(0.03 * vectors[:, :prime])
        self.prior = nn.Parameter(frequencies.log())
        self.register_buffer("frequencies", frequencies)
        # From gates that are nearly always open to ones that hold a fact for long.
        openness = torch.cat([torch.linspace(1, -3, latches), torch.zeros(latches)])
        self.layers = nn.ModuleDict(
            {
                "near": _Layer(2 * code, 2 * latches, openness, 2.0),
                "phrase": _Layer(2 * code + latches, mixture, 0.0, 1.0),
                "far": _Layer(mixture, 2 * latches, openness, 2.0),
                "gist": _Layer(mixture + latches + n_context, mixture, 0.0, 1.0),
                "prime": _Layer(2 * mixture + code, prime, 0.7, 0.8),
            }
        )

    def forward(self, words: Tensor, contexts: Tensor, hardness: float = 1.0) -> Tensor:
        """Return the priming layer's centred counts after each word. Hardness 0 is smooth."""

        def count(level: Tensor) -> Tensor:
            return _rounded(functional.hardtanh(level, 0, LEVELS), hardness) - MEAN_COUNT

        def latch(level: Tensor) -> Tensor:
            return _Latch.apply(*_rounded(level.sigmoid(), hardness).chunk(2, -1)) - MEAN_COUNT

        layers, kind = self.layers, torch.get_autocast_dtype(words.device.type)
        code = functional.embedding(words, self.codes)
        code = count(code.to(kind) if torch.is_autocast_enabled(words.device.type) else code)
        before = functional.pad(code[:-1], (0, 0, 0, 0, 1, 0), value=-MEAN_COUNT)
        phrase = count(layers["phrase"](code, before, latch(layers["near"](code, before))))
        far, syntax = latch(layers["far"](phrase)), contexts.to(code.dtype) - MEAN_COUNT
        gist = count(layers["gist"](phrase, far, syntax))
        return count(layers["prime"](phrase, gist, code))

    def loss(self, primes: Tensor, words: Tensor, generator: torch.Generator) -> Tensor:
        """Return the cross-entropy of the words, by a sampled softmax (Jean et al. 2015)."""
        primes, words = primes.flatten(0, 1), words.flatten()
        chances = self.frequencies**0.75
        chances = (chances * _SAMPLED / chances[_EXACT:].sum().clamp(min=1e-9)).clamp(max=1)
        chances[:_EXACT] = 1
        drawn = torch.rand(len(chances), generator=generator).to(chances.device) < chances
        rivals = drawn.nonzero()[:, 0]
        offsets = self.prior[rivals] - chances[rivals].log()
        scores = functional.linear(primes, functional.embedding(rivals, self.scores), offsets)
        own = (primes * functional.embedding(words, self.scores)).sum(1) + self.prior[words]
        # A word that was drawn counts once, and not for all the words that it stands for.
        columns = (drawn.cumsum(0) - 1)[words, None]
        scores.scatter_add_(1, columns, -1e4 * drawn[words, None].to(scores.dtype))
        return (torch.logaddexp(own, scores.float().logsumexp(1)) - own).mean()
