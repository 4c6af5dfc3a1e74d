"""Gradient descent on the expectation's layers, and their export as whole numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from nengo_parsing.reader.training.contexts import Contexts
from nengo_parsing.reader.training.corpus import Corpus
from nengo_parsing.reader.training.descent import ADAM_SIZE, fastest, muon_step
from nengo_parsing.reader.training.expectation import MEAN_COUNT, ExpectationModel
from nengo_parsing.reader.training.plan import SEQUENCE_LENGTH, TextPlan
from nengo_parsing.reader.weights import LEVELS, LOGIT, START, UNKNOWN, Expectation, Layer, Weights

_RATES = {"codes": 0.015, "scores": 0.0015, "biases": 0.006}  # Adam's
_SYNAPSES_RATE, _DECAY, _MOMENTUM, _N_ITERATIONS = 0.012, 0.03, 0.95, 4  # Muon's
_LEAST_SINGULAR = 1e-3  # of the largest; units that never vary stay out of a regression
_N_MEASURED = 96  # sequences, for that regression
_WARM_UP = 20  # steps
_HARD_FROM = 0.5  # the share of training after which units give whole counts
_COOLING = 1.3  # the rate falls to 0 over the last 1/1.3 of training


class TextLearner:
    """Learns to expect each word of a corpus from those before it.

    ``vectors`` has a row for each of the corpus's words, to start from. A step depends only on the
    seed and on what `state_dict` returns.
    """

    def __init__(
        self, corpus: Corpus, plan: TextPlan, vectors: np.ndarray, n_context: int, seed: int
    ) -> None:
        self.corpus, self.plan, self._vectors, self._seed = corpus, plan, vectors, seed
        self._device, self._kind = fastest()
        self._n_context, self._starts = n_context, np.append(np.flatnonzero(corpus.is_last), -1)
        if len(self._starts) < len(corpus.stream) / (2 * SEQUENCE_LENGTH):  # it has few stops
            self._starts = np.arange(len(corpus.stream))
        self._build()

    def listen_to(self, parser: Weights) -> None:
        """Take the context from these weights. Call it before any step, and before `export`."""
        self._contexts = Contexts(parser, self.corpus.forms, self._device)

    def _build(self) -> None:
        self.n_words_seen, self.n_steps, corpus = 0, 0, self.corpus
        counts = np.bincount(corpus.word_of, np.bincount(corpus.stream), len(corpus.words)) + 1.0
        shares, vectors = torch.tensor(counts / counts.sum()), torch.tensor(self._vectors)
        with torch.random.fork_rng([]):
            torch.default_generator.manual_seed(self._seed)
            model = ExpectationModel(
                self.plan.sizes, self._n_context, vectors.float(), shares.float()
            )
        self.model = model.to(self._device)
        layers: list[Any] = list(model.layers.values())
        self._velocities = {
            layer.synapses.weight: torch.zeros_like(layer.synapses.weight) for layer in layers
        }
        biases = [model.prior, *(p for layer in layers for p in layer.norm.parameters())]
        others = {"codes": [model.codes], "scores": [model.scores], "biases": biases}
        groups = [{"params": params, "name": name} for name, params in others.items()]
        self._adam = torch.optim.Adam(groups, lr=0, betas=(0.9, 0.99), fused=True)
        for parameter in (model.codes, model.scores, *biases):
            parameter.grad = torch.zeros_like(parameter)
        self._adam.step()  # changes nothing, but makes the state that a checkpoint fills
        for state in self._adam.state.values():
            state["step"].zero_()

    def step(self, progress: float) -> float:
        """Learn from one batch, at ``progress`` (0 to 1) through the schedule. Return the loss."""
        rng = np.random.default_rng([self._seed, self.n_steps])
        words, contexts = self._batch(rng, self.plan.n_sequences)
        self.n_steps, self.n_words_seen = self.n_steps + 1, self.n_words_seen + words[1:].numel()
        generator = torch.Generator().manual_seed(int(rng.integers(2**31)))
        with torch.autocast(self._device.type, torch.bfloat16, self._kind == torch.bfloat16):
            primes = self.model(words[:-1], contexts[:-1], min(progress / _HARD_FROM, 1))
            loss = self.model.loss(primes, words[1:], generator)
        self.model.zero_grad()
        loss.backward()
        self._descend(min(self.n_steps / _WARM_UP, _COOLING * (1 - progress), 1))
        return loss.item()

    @torch.no_grad()
    def _descend(self, share: float) -> None:
        for group in self._adam.param_groups:
            group["lr"] = share * _RATES[group["name"]]
        self._adam.step()
        rate = share * _SYNAPSES_RATE
        for matrix, velocity in self._velocities.items():
            assert matrix.grad is not None
            step = muon_step(matrix.grad, velocity, self._kind, _MOMENTUM, _N_ITERATIONS)
            n_sources = matrix.shape[1]
            matrix.mul_(1 - rate * _DECAY).sub_(step, alpha=rate / (ADAM_SIZE * n_sources**0.5))

    @torch.no_grad()
    def export(self) -> Expectation:
        """Return the weights as they now are, in whole numbers."""
        model, words, n_unknown = self.model.eval(), self.corpus.words, self.corpus.n_unknown
        layers = {
            name: _folded(layer, name in ("near", "far")) for name, layer in model.layers.items()
        }
        # A word's time should not depend on a term that all scores share. A regression finds it.
        primes = model(*self._batch(np.random.default_rng(self._seed), _N_MEASURED)).flatten(0, 1)
        totals = [(part @ model.scores.T + model.prior).logsumexp(1) for part in primes.split(512)]
        counts = np.column_stack([primes.cpu().numpy() + MEAN_COUNT, np.ones(len(primes))])
        shared = np.linalg.lstsq(counts, torch.cat(totals).cpu().numpy(), _LEAST_SINGULAR)[0]
        scores, prior = model.scores.cpu().numpy().T, model.frequencies.log().cpu().numpy()
        weights = np.rint(LOGIT * (scores - shared[:-1, None])).clip(-127, 127)
        # What rounding does to the mean count is made up for in the bias.
        means = counts[:, :-1].mean(0)
        bias = model.prior.cpu().numpy() + (means - MEAN_COUNT) @ scores - means @ weights / LOGIT
        bias -= shared[-1] + means @ shared[:-1]
        one_of_many = np.log(n_unknown) * (np.arange(len(words)) == UNKNOWN)
        bias, prior = (np.rint(LOGIT * (b - one_of_many)).astype(np.int32) for b in (bias, prior))
        layers["scores"] = Layer(weights.astype(np.int8), bias)
        codes = model.codes.clamp(0, LEVELS).round().cpu().numpy().astype(np.int8)
        model.train()
        return Expectation(words, n_unknown, codes, prior, layers)

    def _batch(self, rng: np.random.Generator, n_sequences: int) -> tuple[Tensor, Tensor]:
        corpus = self.corpus
        places = rng.choice(self._starts, n_sequences) + np.arange(SEQUENCE_LENGTH + 1)[:, None]
        stream, is_last = (a.take(places, mode="wrap") for a in (corpus.stream, corpus.is_last))
        words, *heard = (
            torch.from_numpy(a).to(self._device) for a in (corpus.word_of[stream], stream, is_last)
        )
        words[0] = START
        return words, self._contexts(*heard)

    def state_dict(self) -> dict[str, np.ndarray]:
        """Return all that training changes."""
        arrays = {name: tensor.cpu().numpy() for name, tensor in self._tensors().items()}
        return {"counts": np.array([self.n_steps, self.n_words_seen]), **arrays}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go back to a state, before the first step."""
        try:
            for name, tensor in self._tensors().items():
                tensor.copy_(torch.from_numpy(state[name].reshape(tensor.shape)))
            self.n_steps, self.n_words_seen = state["counts"].tolist()
        except Exception:
            self._build()
            raise

    def _tensors(self) -> dict[str, Tensor]:
        tensors = dict(self.model.state_dict())
        for name, value in self.model.named_parameters():
            own = self._adam.state.get(value) or {"velocity": self._velocities[value]}
            tensors |= {f"{name}.{part}": tensor for part, tensor in own.items()}
        return tensors


def _folded(layer: Any, is_binary: bool) -> Layer:
    """Fold the standardisation into bytes, and into a bias for each of a unit's neurons."""
    norm = layer.norm
    gain = (norm.weight / (norm.running_var + norm.eps).sqrt()).cpu().numpy()
    matrix = layer.synapses.weight.cpu().numpy().T * gain
    scale = 127 / np.abs(matrix).max(0)  # only the sign of a neuron's input counts
    weights = np.rint(matrix * scale)
    offset = norm.bias.cpu().numpy() - gain * norm.running_mean.cpu().numpy()
    thresholds = np.zeros(1) if is_binary else np.arange(LEVELS) + 0.5
    bias = scale * (offset - thresholds[:, None]) - MEAN_COUNT * weights.sum(0)
    return Layer(weights.astype(np.int8), np.rint(bias).astype(np.int32))
