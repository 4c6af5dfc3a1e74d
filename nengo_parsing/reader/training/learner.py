"""Gradient descent on the parser's layers, one batch at a time."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.training.clauses import Joiner
from nengo_parsing.reader.training.descent import adam_step, fastest, muon_step, row_step
from nengo_parsing.reader.training.examples import N_BLANKS, Batch, Inventory, examples_of
from nengo_parsing.reader.training.layers import Noise
from nengo_parsing.reader.training.model import Chooser, Encoder
from nengo_parsing.reader.training.oracle import Policy
from nengo_parsing.reader.training.plan import Recipe, Sizes
from nengo_parsing.reader.training.pretrained import Vectors
from nengo_parsing.reader.training.questions import Asker
from nengo_parsing.reader.training.variation import (
    Grafts,
    Substitutes,
    without_commas,
    without_links,
)

_FORGETS_EVERY, _WARMS_FOR = 10, 30  # steps
_LABELLED_DONORS = 20_000  # sentences whose parts are grafted and joined, beside the treebank's
_ORDER, _STEP, _SAMPLE = range(3)  # streams of random numbers
# The pace and the share of the decay, by the end of a parameter's name. The first that fits counts.
_PACES = {
    "synapses.word": (0.5, 1),
    "context.weights": (0.7, 0.1),
    ".weights": (0.5, 1),
    **{f"{name}.bias": (1, 0) for name in ("word", "context", "window", "item", "situation")},
    ".bias": (3, 0),
    "": (1, 1),
}
_BY_MUON = ("encoder.synapses.", "encoder.context.weights", "chooser.slots")


class Learner:
    """Learns the parser's weights from sentences with their trees.

    ``labelled`` has more trees, which a model made. They do not count in ``n_words_seen``.
    A step depends only on the seed and on what `state_dict` returns.
    """

    def __init__(
        self,
        sentences: Sequence[Sequence[Word]],
        sizes: Sizes,
        recipe: Recipe,
        pretrained: Vectors | None,
        seed: int,
        labelled: Sequence[Sequence[Word]] = (),
    ) -> None:
        self._vectors = pretrained or Vectors(np.zeros((sizes.spelling, 0), np.float32), set())
        self.recipe, self._seed, self._sentences = recipe, seed, sentences
        self._labelled, donors = labelled, [*sentences, *labelled[:_LABELLED_DONORS]]
        self._grafts, self._joiner, self._asker = Grafts(donors), Joiner(donors), Asker(donors)
        rng = np.random.default_rng([seed, _SAMPLE])
        n_joined = round(recipe.joined * len(sentences)) if self._joiner else 0
        joined = [self._joiner.sentence(rng) for _ in range(n_joined)]
        vocabulary = self._vectors.vocabulary
        self.inventory = Inventory(sentences, sizes.spelling, vocabulary, joined, labelled)
        self._examples = list(examples_of(sentences, self.inventory))
        self._substitutes = Substitutes(self._examples)
        self._order = -1, np.arange(0)
        self.n_steps = self.n_words_seen = self._n_sentences_seen = 0
        self._device, self._kind = fastest()
        self._first_end: dict[str, Tensor] = {}
        self._build(sizes)

    def step(self, progress: float) -> float:
        """Learn from one batch, at ``progress`` (0 to 1) through the schedule. Return the error."""
        recipe, softness = self.recipe.at(progress)
        if progress >= recipe.again_from and not self._first_end:
            self._first_end = {k: v.clone() for k, v in self._layers.state_dict().items()}
        rng = np.random.default_rng([self._seed, _STEP, self.n_steps])
        batch = self._next_batch(recipe, rng)
        self._substitutes.apply(batch, recipe.swapped, rng)
        neurons = batch.disguised(self.sizes.spelling, recipe.disguise, rng)
        noise = Noise(softness, recipe.dropout, rng)
        policy = Policy(self.inventory.moves, self.inventory.kinds, recipe.trust, recipe.lenience)
        with torch.autocast(self._device.type, torch.bfloat16, self._kind == torch.bfloat16):
            drive, rows, part = self.encoder.spell(*neurons, noise)
            items, logits = self.encoder(drive.to(self._kind), batch.position, noise)
            trace = self.chooser.parse(batch, items, policy, int(rng.integers(2**30)))
            choices = self.chooser(items, trace, noise)
        error = self.chooser.error(trace, choices) + self.encoder.error(batch, logits)
        self._layers.zero_grad()
        error.backward()
        self.n_steps += 1
        warmth = min(self.n_steps / _WARMS_FOR, 1)
        self._descend(recipe, recipe.rate * warmth, rows, part)
        return error.item() / len(batch.tags)

    @torch.no_grad()
    def result(self) -> tuple[Encoder, Chooser]:
        """Return the layers to read with: in a second round, their mean with the first's end."""
        encoder, chooser = copy.deepcopy((self.encoder, self.chooser))
        state = nn.ModuleDict({"encoder": encoder, "chooser": chooser}).state_dict()
        for name, earlier in self._first_end.items():
            state[name].lerp_(earlier, 0.5)
        return encoder, chooser

    def state_dict(self) -> dict[str, np.ndarray]:
        """Return all that training changes, which is what a checkpoint must keep."""
        counts = self.n_steps, self.n_words_seen, self._n_sentences_seen
        arrays = {name: tensor.cpu().numpy() for name, tensor in self._tensors().items()}
        return {"sizes": np.array(self.sizes), "counts": np.array(counts), **arrays}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go back to a state, whose layers may have other sizes, before the first step."""
        sizes, (n_steps, n_words, n_sentences) = self.sizes, state["counts"].tolist()
        try:
            self._build(Sizes(*state["sizes"].tolist()))
            layers = self._layers.state_dict()
            self._first_end = {k: v.clone() for k, v in layers.items() if f"{k}.first" in state}
            for name, tensor in self._tensors().items():
                tensor.copy_(torch.from_numpy(state[name].reshape(tensor.shape)))
        except Exception:
            self._build(sizes)
            raise
        self.n_steps, self.n_words_seen, self._n_sentences_seen = n_steps, n_words, n_sentences

    def _build(self, sizes: Sizes) -> None:
        with torch.random.fork_rng([]):
            torch.default_generator.manual_seed(self._seed)
            self.encoder = Encoder(sizes, self.inventory, self._vectors.table)
            self.chooser = Chooser(sizes, self.inventory)
        self.sizes, self._first_end = sizes, {}
        self._layers = nn.ModuleDict({"encoder": self.encoder, "chooser": self.chooser})
        named = dict(self._layers.to(self._device).named_parameters())
        self._velocities = {name: torch.zeros_like(value) for name, value in named.items()}
        self._powers = {
            name: torch.zeros_like(value)
            for name, value in named.items()
            if not name.startswith(_BY_MUON)
        }
        self._powers["encoder.table"] = self.encoder.table.new_zeros(sizes.spelling)

    def _tensors(self) -> dict[str, Tensor]:
        tensors = dict(self._layers.state_dict())
        tensors |= {f"{name}.first": value for name, value in self._first_end.items()}
        tensors |= {f"{name}.velocity": value for name, value in self._velocities.items()}
        return tensors | {f"{name}.power": value for name, value in self._powers.items()}

    @torch.no_grad()
    def _descend(self, recipe: Recipe, rate: float, rows: Tensor, part: Tensor) -> None:
        table = self.encoder.table
        for name, value in self._layers.named_parameters():
            if value.grad is None:
                continue
            pace, decay = next(pair for end, pair in _PACES.items() if name.endswith(end))
            if name in self._powers:
                step = adam_step(
                    value.grad, self._velocities[name], self._powers[name], self.n_steps
                )
            else:
                step = muon_step(value.grad, self._velocities[name], self._kind)
            value.mul_(1 - rate * pace * decay * recipe.decay).sub_(step, alpha=rate * pace)
        assert part.grad is not None
        step = row_step(part.grad, self._powers["encoder.table"], rows)
        table.index_copy_(0, rows, part.sub_(step, alpha=rate * recipe.table_pace))
        # A row that is seldom used would keep a rare word's accidents.
        if self.n_steps % _FORGETS_EVERY == 0:
            table.mul_(1 - _FORGETS_EVERY * rate * recipe.forgetting)

    def _next_batch(self, recipe: Recipe, rng: np.random.Generator) -> Batch:
        """Take the treebank's next sentences and some labelled ones, varied, and join others."""
        examples, made, n_rows = [], [], 0
        while n_rows < recipe.batch:
            epoch, place = divmod(self._n_sentences_seen, len(self._sentences))
            if epoch != self._order[0]:
                shuffler = np.random.default_rng([self._seed, _ORDER, epoch])
                self._order = epoch, shuffler.permutation(len(self._sentences))
            index = self._order[1][place]
            words = self._sentences[index]
            self._n_sentences_seen += 1
            self.n_words_seen += len(words)
            varied = [self._varied(words, recipe, rng)]
            if varied[0] == words:
                examples.append(self._examples[index])
                n_rows += len(varied.pop()) + N_BLANKS
            for _ in range(recipe.labelled):
                more = self._labelled[int(rng.integers(len(self._labelled)))]
                varied.append(self._varied(more, recipe, rng))
            if self._joiner and rng.random() < recipe.joined:
                varied.append(self._joiner.sentence(rng))
            if self._asker and rng.random() < recipe.asked:
                varied.append(self._asker.sentence(rng))
            made += varied
            n_rows += sum(len(words) + N_BLANKS for words in varied)
        return Batch([*examples, *examples_of(made, self.inventory)])

    def _varied(
        self, words: Sequence[Word], recipe: Recipe, rng: np.random.Generator
    ) -> Sequence[Word]:
        if rng.random() < recipe.grafted:
            words = self._grafts.apply(words, rng)
        if rng.random() < recipe.terse:
            words = without_links(words)
        return without_commas(words) if rng.random() < recipe.careless else words
