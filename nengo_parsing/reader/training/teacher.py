"""A larger parser that learns the treebank first, and then gives trees to plain text.

It is a pretrained transformer that sees the whole sentence, under a biaffine scorer of heads (Dozat
and Manning 2017). Its trees are model-labelled. No part of it is in the reader.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.reader.training.descent import fastest
from nengo_parsing.reader.training.pretrained import load_model

MAX_LAYERS = 8  # syntax is best read from the middle of a transformer
MAX_SENTENCE = 80  # words
_MAX_PIECES = 5  # of one word; with the above, within the 512 positions of BERT
_BATCH, _LABELLING_BATCH = 768, 2048  # pieces
_ROUND = 4  # pieces; PyTorch compiles a product of matrices anew for each shape
_HEAD_UNITS, _RELATION_UNITS = 256, 512
_PRETRAINED_RATE, _NEW_RATE, _WARMS_FOR = 1e-4, 1.5e-3, 0.06
_DROPOUT, _GRADIENT_NORM = 0.15, 1.0
_IGNORED = -100  # cross-entropy's mark for padding


class _Scorer(nn.Module):
    """From the transformer's states to tags, heads and relations."""

    def __init__(self, width: int, n_tags: int, n_relations: int) -> None:
        super().__init__()
        self.root = nn.Parameter(torch.zeros(1, 1, width))
        self.tag = nn.Linear(width, n_tags)
        self.as_dependent, self.as_head = (
            nn.Sequential(nn.Linear(width, _HEAD_UNITS), nn.GELU()) for _ in range(2)
        )
        self.pairing = nn.Linear(_HEAD_UNITS, _HEAD_UNITS)
        self.relation = nn.Sequential(
            nn.Linear(2 * width, _RELATION_UNITS),
            nn.GELU(),
            nn.Linear(_RELATION_UNITS, n_relations),
        )

    def forward(
        self, words: Tensor, is_word: Tensor, heads: Tensor | None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Score the tags, the heads, and the relations to ``heads`` or else to the best heads."""
        words = functional.dropout(words, _DROPOUT, self.training)
        rooted = torch.cat([self.root.expand(len(words), 1, -1).to(words), words], 1)
        arcs = self.pairing(self.as_dependent(words)) @ self.as_head(rooted).mT
        is_head = functional.pad(is_word, (1, 0), value=True)[:, None]
        arcs = (arcs.float() / _HEAD_UNITS**0.25).masked_fill(~is_head, -torch.inf)
        chosen = arcs.argmax(2) if heads is None else heads.clamp(min=0)
        pairs = torch.cat([words, rooted.take_along_dim(chosen[..., None], 1)], 2)
        return self.tag(words), arcs, self.relation(pairs)


class Teacher:
    """Fine-tunes ``model`` on trees. A step depends only on the seed and on `state_dict`."""

    def __init__(self, model: str, trees: Sequence[Sequence[Word]], seed: int) -> None:
        self._trees = [tree for tree in trees if len(tree) <= MAX_SENTENCE]
        words = [word for tree in self._trees for word in tree]
        self._tags: list[tuple[str, str]] = sorted({(word.upos, word.xpos) for word in words})
        self._relations = sorted({word.deprel for word in words})
        self._seed, self.n_words, self.n_steps, self.n_words_seen = seed, len(words), 0, 0
        self._device, self._kind = fastest()
        with torch.random.fork_rng([]):
            torch.default_generator.manual_seed(seed)
            self._tokenizer, self._encoder = load_model(model, MAX_LAYERS)
            embeddings = self._encoder.get_input_embeddings().requires_grad_(False)
            self._scorer = _Scorer(
                self._encoder.config.hidden_size, len(self._tags), len(self._relations)
            )
        self._layers = nn.ModuleList([self._encoder, self._scorer]).to(self._device)
        tuned = [value for value in self._encoder.parameters() if value is not embeddings.weight]
        groups = [{"params": tuned}, {"params": list(self._scorer.parameters())}]
        self._optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)
        self._pieces = functools.cache(self._pieces_of)
        self._marks = self._tokenizer("")["input_ids"]  # those that open and close a text
        self._batches = list(self._by_length([_forms(tree) for tree in self._trees], _BATCH))

    def step(self, progress: float) -> float:
        """Learn from one batch, at ``progress`` (0 to 1) through the schedule. Return the loss."""
        epoch, place = divmod(self.n_steps, len(self._batches))
        order = np.random.default_rng([self._seed, epoch]).permutation(len(self._batches))
        trees = [self._trees[index] for index in self._batches[order[place]]]
        tags = self._padded([[self._tags.index((w.upos, w.xpos)) for w in t] for t in trees])
        heads = self._padded([[word.head for word in tree] for tree in trees])
        relations = self._padded([[self._relations.index(w.deprel) for w in t] for t in trees])
        self._layers.train()
        with torch.random.fork_rng([self._device] if self._device.type == "cuda" else []):
            torch.manual_seed(self._seed + self.n_steps)  # for dropout
            scores = self._scores(list(map(_forms, trees)), heads)
        loss = torch.stack(
            [
                functional.cross_entropy(found.flatten(0, 1).float(), wanted.flatten())
                for found, wanted in zip(scores, (tags, heads, relations), strict=True)
            ]
        ).sum()
        self._optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._layers.parameters(), _GRADIENT_NORM)
        share = min(progress / _WARMS_FOR + 0.01, 1) * (1 - progress)
        rates = _PRETRAINED_RATE, _NEW_RATE
        for group, rate in zip(self._optimizer.param_groups, rates, strict=True):
            group["lr"] = share * rate
        self._optimizer.step()
        self.n_steps += 1
        self.n_words_seen += sum(map(len, trees))
        return loss.item()

    def parse(self, sentences: Sequence[Sequence[str]]) -> list[list[Word]]:
        """Give each word its likeliest tags, head and relation. Those need not make a tree."""
        self._layers.eval()
        parsed: list[list[Word]] = [[] for _ in sentences]
        for batch in self._by_length(sentences, _LABELLING_BATCH):
            with torch.no_grad():
                scores = self._scores([sentences[index] for index in batch], None)
            for index, *best in zip(batch, *(s.argmax(2).tolist() for s in scores), strict=True):
                parsed[index] = [
                    Word(form, *self._tags[tag])._replace(
                        head=head, deprel=self._relations[relation]
                    )
                    for form, tag, head, relation in zip(sentences[index], *best, strict=False)
                ]
        return parsed

    def state_dict(self) -> dict[str, np.ndarray]:
        """Return all that training changes, which is what a checkpoint must keep."""
        tensors = {f"layers/{name}": value for name, value in self._layers.state_dict().items()}
        for number, moments in self._optimizer.state_dict()["state"].items():
            tensors |= {f"{number}/{name}": value for name, value in moments.items()}
        arrays = {name: tensor.cpu().numpy() for name, tensor in tensors.items()}
        return {"counts": np.array([self.n_steps, self.n_words_seen]), **arrays}

    def load_state_dict(self, state: Mapping[str, np.ndarray]) -> None:
        """Go back to a state."""
        parts: dict[str, dict[str, Tensor]] = {}
        for key in state.keys() - {"counts"}:
            part, name = key.split("/")
            parts.setdefault(part, {})[name] = torch.tensor(state[key])
        self._layers.load_state_dict(parts.pop("layers"))
        moments = {int(number): part for number, part in parts.items()}
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": moments})
        self.n_steps, self.n_words_seen = state["counts"].tolist()

    def _scores(
        self, sentences: Sequence[Sequence[str]], heads: Tensor | None
    ) -> tuple[Tensor, Tensor, Tensor]:
        opening, closing = self._marks[:1], self._marks[1:]
        spelled = [list(map(self._pieces, sentence)) for sentence in sentences]
        pieces = self._padded([[*opening, *itertools.chain(*s), *closing] for s in spelled])
        pieces = functional.pad(pieces, (0, -pieces.shape[1] % _ROUND), value=_IGNORED)
        firsts = self._padded(
            [list(itertools.accumulate(map(len, s[:-1]), initial=len(opening))) for s in spelled]
        )
        with torch.autocast(self._device.type, torch.bfloat16, self._kind == torch.bfloat16):
            states = self._encoder(
                input_ids=pieces.where(pieces >= 0, self._tokenizer.pad_token_id or 0),
                attention_mask=(pieces >= 0).long(),
            ).last_hidden_state
            words = states.take_along_dim(firsts.clamp(min=0)[..., None], 1)
            return self._scorer(words, firsts >= 0, heads)

    def _pieces_of(self, form: str) -> list[int]:
        pieces = self._tokenizer.encode(f" {form}", add_special_tokens=False)
        return pieces[:_MAX_PIECES] or [self._tokenizer.unk_token_id or 0]

    def _by_length(self, sentences: Sequence[Sequence[str]], size: int) -> Iterator[list[int]]:
        """Group sentences of like length into batches of about ``size`` pieces."""
        lengths = [sum(len(self._pieces(form)) for form in s) + len(self._marks) for s in sentences]
        batch: list[int] = []
        for index in np.argsort(lengths, kind="stable").tolist():
            if batch and (len(batch) + 1) * lengths[index] > size:
                yield batch
                batch = []
            batch.append(index)
        if batch:
            yield batch

    def _padded(self, rows: list[list[int]]) -> Tensor:
        tensors = [torch.tensor(row) for row in rows]
        return nn.utils.rnn.pad_sequence(tensors, True, _IGNORED).to(self._device)


def _forms(tree: Sequence[Word]) -> list[str]:
    return [word.form for word in tree]
