"""The parser's learned layers in PyTorch, without the spiking circuit round them."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nengo_parsing.reader.rules import LAG
from nengo_parsing.reader.training import oracle
from nengo_parsing.reader.training.examples import ROUND, Batch, Inventory
from nengo_parsing.reader.training.layers import (
    Answer,
    Noise,
    RecurrentUnits,
    Units,
    choice_error,
    synapses,
)
from nengo_parsing.reader.training.plan import Sizes

# How much each question counts, beside the choice of rule. Only the first two are exported.
_WORTH = {"tag": 1.4, "role": 0.2, "fine_tag": 0.3, "next_class": 0.3, "waiting": 0.25}


class Encoding(NamedTuple):
    """A row for each word shown: the item of the word `LAG` before with its role, and answers."""

    items: Tensor
    logits: dict[str, Tensor]


class Encoder(nn.Module):
    """From spellings to the items that the rules see, and to all that is asked about a word."""

    table: Tensor
    pretrained: Tensor

    def __init__(self, sizes: Sizes, inventory: Inventory, pretrained: np.ndarray) -> None:
        super().__init__()
        # The spelling's own weights. A batch uses few rows, and only those get a gradient.
        self.register_buffer("table", synapses(sizes.spelling, sizes.word).detach())
        self.register_buffer("pretrained", torch.tensor(pretrained))
        sources = {
            "word": pretrained.shape[1],
            "context": sizes.word,
            "window": 2 * sizes.context + (LAG + 1) * sizes.word,
            "item": sizes.window + sizes.word,
        }
        self.synapses = nn.ParameterDict(
            {name: synapses(n_in, getattr(sizes, name)) for name, n_in in sources.items()}
        )
        self.word, self.context = Units(sizes.word), RecurrentUnits(sizes.context)
        self.window, self.item = Units(sizes.window), Units(sizes.item)
        self.tag = Answer(sizes.window + sizes.word, len(inventory.tags))
        self.role = Answer(sizes.window, (LAG + 1) * len(inventory.roles))
        self.fine_tag = Answer(sizes.window, len(inventory.fine_tags))
        self.next_class = Answer(sizes.context, inventory.n_classes)
        self.waiting = Answer(sizes.context, len(inventory.roles) + 1, bias=-2.0)

    def spell(
        self, neurons: np.ndarray, known: np.ndarray, noise: Noise
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the words' drive, the numbers of the table's rows in it, and a copy of those.

        ``known`` has the input neurons for the pretrained vectors. The copy gets the gradient.
        """
        device, alive = self.table.device, noise.survivors(neurons.shape, self.table, 0.5)
        numbers, places = np.unique(neurons, return_inverse=True)
        rows, columns, known_rows = (
            torch.from_numpy(a).to(device).long()
            for a in (numbers, places.reshape(neurons.shape), known)
        )
        part = self.table.index_select(0, rows).requires_grad_()
        drive = functional.embedding_bag(columns, part, mode="sum", per_sample_weights=alive)
        if not self.pretrained.numel():
            return drive, rows, part
        vectors = functional.embedding_bag(
            known_rows, self.pretrained, mode="sum", per_sample_weights=alive
        )
        return drive + vectors @ self.synapses["word"], rows, part

    def forward(self, drive: Tensor, position: np.ndarray, noise: Noise) -> Encoding:
        """Encode some sentences, given the words' drive and each one's place in its sentence."""

        def earlier(units: Tensor, lag: int) -> Tensor:
            return units.roll(lag, 0) * torch.from_numpy(position[:, None] >= lag).to(units)

        word = self.word(drive, noise)
        words = [word, *(earlier(word, lag + 1) for lag in range(LAG))]
        context = self.context.run(word @ self.synapses["context"], position, noise)
        heard = torch.cat([context, earlier(context, LAG), *words], 1)
        window = self.window(heard @ self.synapses["window"], noise)
        due = torch.cat([window, words[LAG]], 1)
        logits = {"tag": self.tag(due), "role": self.role(window)}
        logits |= {"fine_tag": self.fine_tag(window), "waiting": self.waiting(context)}
        logits["next_class"] = self.next_class(context)
        item = self.item(due @ self.synapses["item"], noise)
        role = logits["role"].chunk(LAG + 1, 1)[LAG] > 0
        return Encoding(torch.cat([item, role * noise.survivors(role.shape, item, 2)], 1), logits)

    def error(self, batch: Batch, logits: dict[str, Tensor]) -> Tensor:
        """Return the error of the answers."""
        device, errors = self.table.device, {}
        for name, answers in (("tag", batch.tags), ("role", batch.roles.ravel())):
            found = logits[name].reshape(len(answers), -1)
            right = torch.from_numpy(answers[:, None] == np.arange(found.shape[1])).to(found)
            errors[name] = choice_error(found, right, wrong := 1 - right, wrong)
        following = np.roll(np.where(batch.position > 0, batch.classes, oracle.NOBODY), -1)
        for name, answers in (("fine_tag", batch.fine_tags), ("next_class", following)):
            wanted = torch.from_numpy(answers).to(device)
            errors[name] = functional.cross_entropy(
                logits[name], wanted, ignore_index=oracle.NOBODY, reduction="sum"
            )
        errors["waiting"] = functional.binary_cross_entropy_with_logits(
            logits["waiting"], torch.from_numpy(batch.waiting).to(device), reduction="sum"
        )
        return torch.stack([_WORTH[name] * error for name, error in errors.items()]).sum()


class Chooser(nn.Module):
    """From the items in the parser's memory to the evidence for each rule."""

    def __init__(self, sizes: Sizes, inventory: Inventory) -> None:
        super().__init__()
        n_rules = len(inventory.rules)
        self.widths = [sizes.item + len(inventory.roles), *[sizes.kept] * 3, *[sizes.dependent] * 5]
        self.slots = synapses(sum(self.widths), sizes.situation)
        self.sets = synapses(oracle.N_SETS * n_rules, sizes.situation)
        self.situation, self.rule = Units(sizes.situation), Answer(sizes.situation, n_rules)
        self._shares = torch.empty(0)  # kept, since fresh memory of this size is slow

    @torch.no_grad()
    def parse(self, batch: Batch, items: Tensor, policy: oracle.Policy, seed: int) -> oracle.Trace:
        """Parse each sentence, and return all the steps, one after another."""
        # What each word would add from each slot is worked out once, and looked up at each step.
        n_rows = len(items)
        if len(self._shares) < (needed := oracle.N_SLOTS * n_rows + len(self.sets)):
            self._shares = torch.empty(needed, self.sets.shape[1])
        *of_slots, of_sets = self._shares[:needed].split(
            [n_rows] * oracle.N_SLOTS + [len(self.sets)]
        )
        for share, weights in zip(of_slots, self.slots.split(self.widths), strict=True):
            share.copy_(items[:, : len(weights)] @ weights)
        of_sets.copy_(self.sets)
        arrays = self.rule.weights, self.situation.offset(), self.rule.offset()
        scorer = oracle.Scorer(
            self._shares.numpy(), n_rows, *(array.detach().cpu().numpy() for array in arrays)
        )
        firsts = np.flatnonzero(batch.position == LAG).tolist()
        traces = [
            oracle.follow(gold, policy, scorer, first, seed + first)
            for gold, first in zip(batch.golds, firsts, strict=True)
        ]
        seen, counts, verdicts, fired = map(np.concatenate, zip(*traces, strict=True))
        more = 0, -len(counts) % ROUND  # steps that see nothing, and allow no rule
        return oracle.Trace(seen, np.pad(counts, more), np.pad(verdicts, (more, (0, 0))), fired)

    def forward(self, items: Tensor, trace: oracle.Trace, noise: Noise) -> Tensor:
        """Return the log-odds of each rule at each step."""
        n_rows, n_steps = len(items), len(trace.counts)
        steps = np.repeat(np.arange(n_steps), trace.counts)
        is_word = trace.seen < oracle.N_SLOTS * n_rows
        words = np.full((oracle.N_SLOTS, n_steps), n_rows)  # a last, silent row stands for nobody
        slots, rows = np.divmod(trace.seen[is_word], n_rows)
        words[slots, steps[is_word]] = rows
        items = functional.pad(items, (0, 0, 0, 1))
        seen = [
            functional.embedding(row, items[:, :width].contiguous(), n_rows)
            for width, row in zip(
                self.widths, torch.from_numpy(words).to(items.device), strict=True
            )
        ]
        drive = torch.cat(seen, 1) @ self.slots
        members, starts = (
            torch.from_numpy(array).to(items.device).long()
            for array in (
                trace.seen[~is_word] - oracle.N_SLOTS * n_rows,
                steps[~is_word].searchsorted(np.arange(n_steps)),
            )
        )
        alive = noise.survivors(members.shape, self.sets, 0.5)
        drive = drive + functional.embedding_bag(
            members, self.sets, starts, mode="sum", per_sample_weights=alive
        ).to(drive.dtype)
        return self.rule(self.situation(drive, noise))

    def error(self, trace: oracle.Trace, logits: Tensor) -> Tensor:
        """Return the error of the choices. A SHIFT's label is no part of their ranking."""
        best, wrong, harmless = (
            torch.from_numpy((trace.verdicts == verdict).view(np.uint8)).to(logits)
            for verdict in (oracle.BEST, oracle.WRONG, oracle.HARMLESS)
        )
        return choice_error(logits, best, wrong + harmless, wrong)
