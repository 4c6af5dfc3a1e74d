"""Layers of threshold units that gradient descent can train.

A unit is on or off, so it has no useful derivative. The backward pass uses that of a smooth curve
(the straight-through estimator; Bengio, Léonard and Courville 2013).
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

ACTIVE = 0.25  # about this share of a layer is on
GAIN = 2.7  # the curve's log-odds for each standard deviation of a unit's input
_SPREAD = 0.03  # of the first weights
_MOST_LOGIT = 30.0


class Noise(NamedTuple):
    """What makes a training pass differ from reading.

    With a ``softness`` of 1 a unit's output is the smooth curve; with 0 it is a step.
    """

    softness: float
    dropout: float
    rng: np.random.Generator

    def survivors(self, shape: tuple[int, ...], like: Tensor, scale: float = 1.0) -> Tensor:
        """Return a dropout mask with a mean of 1. PyTorch's own is slow on a processor."""
        lost, size = round(256 * scale * self.dropout), math.prod(shape)
        bits = self.rng.bit_generator.random_raw(-(-size // 8)).view(np.uint8)[:size]
        alive = torch.from_numpy((bits >= lost).view(np.uint8).reshape(shape))
        return alive.to(like.device).to(like.dtype).mul_(256 / (256 - lost))


def synapses(n_in: int, n_out: int, spread: float = _SPREAD) -> nn.Parameter:
    """Return random weights (source, target)."""
    return nn.Parameter(spread * torch.randn(n_in, n_out))


def fire(level: Tensor, softness: float) -> Tensor:
    """Return 1 above the threshold and 0 below, with a smooth rise between if it is soft."""
    output = level.sigmoid().clone()
    # The value is replaced, and the gradient stays that of the curve.
    if softness:
        torch.div(level.detach(), softness, out=output.detach()).sigmoid_()
    else:
        torch.gt(level.detach(), 0, out=output.detach())
    return output


class Units(nn.Module):
    """Threshold units whose input is standardised over the batch (Ioffe and Szegedy 2015).

    Export folds the running mean and variance into the bias.
    """

    gain: Tensor
    mean: Tensor
    variance: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        self.bias = nn.Parameter(torch.full([size], -0.6))
        self.register_buffer("gain", torch.full([size], GAIN), persistent=False)
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("variance", torch.ones(size))

    def forward(self, drive: Tensor, noise: Noise) -> Tensor:
        """Return the units' outputs."""
        return fire(self.level(drive), noise.softness) * noise.survivors(drive.shape, drive)

    def level(self, drive: Tensor) -> Tensor:
        """Return how far each unit is above its threshold."""
        moments = self.mean, self.variance
        return functional.batch_norm(
            drive, *moments, self.gain, GAIN * self.bias, self.training, momentum=0.05, eps=1e-6
        )

    def offset(self) -> Tensor:
        """Return what must be added to the drive for a unit to fire where the sum is positive."""
        return self.bias * self.variance.sqrt() - self.mean


class RecurrentUnits(Units):
    """Units that also hear their own spikes at the word before."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        # A quarter of the units start by exciting themselves, so that some can hold on to a fact.
        holding = torch.diag(1.5 * (torch.arange(size) < size // 4))
        self.weights = nn.Parameter(synapses(size, size).detach() + holding)

    def run(self, drive: Tensor, position: np.ndarray, noise: Noise) -> Tensor:
        """Return the outputs, given each row's place in its sentence. The longest comes first."""
        order = torch.from_numpy(np.argsort(position, kind="stable")).to(drive.device)
        level = self.level(drive) - (GAIN * ACTIVE * self.weights.sum(0)).to(drive.dtype)
        first, *later = level.index_select(0, order).split(np.bincount(position).tolist())
        weights, states = (GAIN * self.weights).to(drive.dtype), [fire(first, noise.softness)]
        for now in later:
            states.append(fire(now.addmm(states[-1][: len(now)], weights), noise.softness))
        output = torch.cat(states).index_select(0, order.argsort())
        return output * noise.survivors(output.shape, output)


class Answer(nn.Module):
    """Synapses onto the options of a choice, whose input is read as log-odds."""

    def __init__(self, n_in: int, n_out: int, bias: float = -4.0) -> None:
        super().__init__()
        self.weights = synapses(n_in, n_out, 0.3 * _SPREAD)
        self.bias = nn.Parameter(torch.full([n_out], bias))

    def forward(self, units: Tensor) -> Tensor:
        """Return the log-odds."""
        return ((units - ACTIVE) @ self.weights).float() + self.bias

    def offset(self) -> Tensor:
        """Return the log-odds when no source fires."""
        return self.bias - ACTIVE * self.weights.sum(0)


def choice_error(logits: Tensor, right: Tensor, wrong: Tensor, rivals: Tensor) -> Tensor:
    """Return the error of some choices, a row for each. The other arguments are masks.

    Half of it ranks the right options above their ``rivals``. The other half makes each logit a
    log-odds by itself, because a race between assemblies compares each with a threshold.
    """
    odds = logits.clamp(-_MOST_LOGIT, _MOST_LOGIT).exp()
    answered = right.amax(1)
    best = (odds * right).sum(1) + (1 - answered)
    ranking = ((odds * rivals).sum(1) / best).log1p() + best.reciprocal().log1p()
    return ((answered * ranking).sum() + (odds * wrong).log1p().sum()) / 2
