"""What a reader has learned, and the file that holds it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.archive import Format
from nengo_parsing.reader.rules import LAG, LEFT, RIGHT, ROOT, SHIFT
from nengo_parsing.reader.tokens import Tokenizer

FORMAT = Format("nengo-parsing reader", 1, "a file of weights; `nengo-parsing train` makes one")
SHIPPED = Path(__file__).parent / "data" / "english.npz"
LOGIT = 125  # the weight that stands for 1 in log-odds


class Layer(NamedTuple):
    """Whole-number weights (source, target), and each target's bias."""

    weights: np.ndarray
    bias: np.ndarray


@dataclass(eq=False)
class Weights:
    """A reader's synaptic weights, with the names of its tags and relations.

    `nengo_parsing.train` makes them. A file is a NumPy ``.npz`` archive with no pickle in it.

    Attributes
    ----------
    about : dict
        ``treebank``, ``licence`` and ``scores``, and how the weights were trained.
    """

    layers: dict[str, Layer] = field(repr=False)
    tags: list[str] = field(repr=False)
    roles: list[str] = field(repr=False)
    rules: list[tuple[int, str]] = field(repr=False)
    kept: int = field(repr=False)
    dependent: int = field(repr=False)
    tokenizer: Tokenizer = field(repr=False)
    about: dict[str, Any] = field(default_factory=dict)

    @property
    def n_inputs(self) -> int:
        """The number of neurons that spell a word."""
        return len(self.layers["word"].weights)

    def save(self, path: PathLike) -> None:
        """Write the weights to a file, atomically."""
        header = {name: getattr(self, name) for name in _IN_HEADER}
        arrays = {"tokenizer": self.tokenizer.table}
        for name, layer in self.layers.items():
            arrays |= {name: layer.weights, f"{name}_bias": layer.bias}
        FORMAT.write(path, {**header, "fused": self.tokenizer.fused}, arrays)

    @classmethod
    def load(cls, path: PathLike | None = None) -> "Weights":
        """Read a file of weights: by default the English ones that ship in the package."""
        with FORMAT.read(SHIPPED if path is None else path) as (header, arrays):
            return cls._unpack(header, arrays)

    @classmethod
    def _unpack(cls, header: dict[str, Any], archive: Any) -> "Weights":
        names = [name.removesuffix("_bias") for name in archive if name.endswith("_bias")]
        weights = cls(
            layers={name: Layer(archive[name], archive[f"{name}_bias"]) for name in names},
            tokenizer=Tokenizer(archive["tokenizer"], header["fused"]),
            **{name: header[name] for name in _IN_HEADER},
        )
        weights.rules = [(move, relation) for move, relation in weights.rules]
        weights._check()
        return weights

    def _check(self) -> None:
        size = {name: len(layer.bias) for name, layer in self.layers.items()}
        n_seen = size["item"] + len(self.roles) + 3 * self.kept + 5 * self.dependent
        shapes = {
            "word": (max(self.n_inputs, 256), size["word"]),
            "class": (size["word"], size["class"]),
            "rarity": (size["word"], 1),
            "expectation": (size["context"], size["class"]),
            "waiting": (size["context"], 1),
            "demand": (2 * size["word"], 1),
            "prior": (0, size["class"]),
            "context": (size["word"] + size["context"], size["context"]),
            "window": (2 * size["context"] + (LAG + 1) * size["word"], size["window"]),
            "tag": (size["window"] + size["word"], len(self.tags)),
            "role": (size["window"], (LAG + 1) * len(self.roles)),
            "item": (size["window"] + size["word"], size["item"]),
            "situation": (n_seen + 4 * len(self.rules), size["situation"]),
            "rule": (size["situation"], len(self.rules)),
        }
        for name, shape in shapes.items():
            weights, bias = self.layers[name]
            is_whole = weights.dtype.kind == bias.dtype.kind == "i"
            if not is_whole or weights.shape != shape or bias.shape != shape[1:]:
                raise ValueError(f"the layer {name} does not fit the others")
        if {move for move, _ in self.rules} != {SHIFT, LEFT, RIGHT, ROOT}:
            raise ValueError("some rules are missing")


_IN_HEADER = ("tags", "roles", "rules", "kept", "dependent", "about")
