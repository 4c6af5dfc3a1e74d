"""What a reader has learned, and the file that holds it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nengo_parsing.inputs.text import PathLike
from nengo_parsing.output.archive import Format
from nengo_parsing.reader.rules import LAG, LEFT, RIGHT, ROOT, SHIFT, TAKE
from nengo_parsing.reader.tokens import Tokenizer

FORMAT = Format("nengo-parsing reader", 2, "a file of weights; `nengo-parsing train` makes one")
SHIPPED = Path(__file__).parent / "data" / "english.npz"
LOGIT = 125  # the stored weight that stands for 1 in log-odds
NAT = 2 * LOGIT  # the same in the circuit, where two copies of a neuron share a weight
LEVELS = 2  # the neurons of each of the expectation's units
START, UNKNOWN = 0, 1  # in a vocabulary: what is shown before a text, and any other word
_EXPECTATION = "expectation_"  # begins the names of its arrays


class Layer(NamedTuple):
    """Whole-number weights (source, target), and each target's bias."""

    weights: np.ndarray
    bias: np.ndarray


class Expectation(NamedTuple):
    """What a reader has learned of which word comes next.

    Attributes
    ----------
    words, n_unknown
        The vocabulary, and the number of other words that were met.
    codes, prior
        Each word's count for each unit of the first layer, and its log-frequency in `LOGIT`.
    """

    words: list[str]
    n_unknown: int
    codes: np.ndarray
    prior: np.ndarray
    layers: dict[str, Layer]

    def check(self, n_context: int) -> None:
        """Raise `ValueError` unless the parts fit one another, and the parser's context."""
        size = {name: layer.weights.shape[1] for name, layer in self.layers.items()}
        n_words, code = self.codes.shape
        near, far = size["near"] // 2, size["far"] // 2
        n_inputs = {"near": 2 * code, "phrase": 2 * code + near, "far": size["phrase"]}
        n_inputs["gist"] = size["phrase"] + far + n_context
        n_inputs["prime"] = size["phrase"] + size["gist"] + code
        for name, n_rows in n_inputs.items():
            levels = 1 if name in ("near", "far") else LEVELS
            _check_layer(name, self.layers[name], n_rows, (levels, size[name]))
        _check_layer("scores", self.layers["scores"], size["prime"], (n_words,))
        if not len(self.words) == len(self.prior) == n_words > UNKNOWN or self.n_unknown < 1:
            raise ValueError("the vocabulary does not fit the layers")


@dataclass(eq=False)
class Weights:
    """A reader's synaptic weights, with the names of its tags and relations.

    `nengo_parsing.train` makes them. A file is a NumPy ``.npz`` archive with no pickle in it.

    Attributes
    ----------
    about : dict
        ``treebank``, ``licence`` and ``scores``, and how the weights were trained.
    expectation : Expectation or None
        The vocabulary and the layers that prime it. Weights of release 0.1.0 have none.
    """

    layers: dict[str, Layer] = field(repr=False)
    tags: list[str] = field(repr=False)
    roles: list[str] = field(repr=False)
    rules: list[tuple[int, str]] = field(repr=False)
    kept: int = field(repr=False)
    dependent: int = field(repr=False)
    tokenizer: Tokenizer = field(repr=False)
    about: dict[str, Any] = field(default_factory=dict)
    expectation: Expectation | None = field(default=None, repr=False)

    @property
    def n_inputs(self) -> int:
        """The number of neurons that spell a word."""
        return len(self.layers["word"].weights)

    def save(self, path: PathLike) -> None:
        """Write the weights to a file, atomically."""
        header = {name: getattr(self, name) for name in _IN_HEADER}
        arrays = {"tokenizer": self.tokenizer.table, **_arrays(self.layers, "")}
        if self.expectation is not None:
            words, n_unknown, codes, prior, layers = self.expectation
            header |= {"words": words, "n_unknown": n_unknown}
            arrays |= {"codes": codes, "prior": prior, **_arrays(layers, _EXPECTATION)}
        FORMAT.write(path, {**header, "fused": self.tokenizer.fused}, arrays)

    @classmethod
    def load(cls, path: PathLike | None = None) -> "Weights":
        """Read a file of weights: by default the English ones that ship in the package."""
        with FORMAT.read(SHIPPED if path is None else path) as (header, arrays):
            return cls._unpack(header, arrays)

    @classmethod
    def _unpack(cls, header: dict[str, Any], archive: Any) -> "Weights":
        weights = cls(
            layers=_layers(archive, _PARSING, ""),
            tokenizer=Tokenizer(archive["tokenizer"], header["fused"]),
            **{name: header[name] for name in _IN_HEADER},
        )
        weights.rules = [(move, relation) for move, relation in weights.rules]
        if header["version"] == 1:
            weights._migrate()
        if "words" in header:
            layers = _layers(archive, _EXPECTING, _EXPECTATION)
            vocabulary = list(map(str, header["words"])), header["n_unknown"]
            weights.expectation = Expectation(
                *vocabulary, archive["codes"], archive["prior"], layers
            )
            weights.expectation.check(len(weights.layers["context"].bias))
        weights._check()
        return weights

    def _migrate(self) -> None:
        """Format 1 also guessed the roles of later words, and no word kept the rule SHIFT."""
        self.layers["role"] = Layer(
            *(part[..., -len(self.roles) :] for part in self.layers["role"])
        )
        n_rules = len(self.rules)
        self.layers["situation"].weights[-4 * n_rules + SHIFT :: n_rules] = 0

    def _check(self) -> None:
        size = {name: len(layer.bias) for name, layer in self.layers.items()}
        n_seen = size["item"] + len(self.roles) + 3 * self.kept + 5 * self.dependent
        shapes = {
            "word": (max(self.n_inputs, 256), size["word"]),
            "context": (size["word"] + size["context"], size["context"]),
            "window": (2 * size["context"] + (LAG + 1) * size["word"], size["window"]),
            "tag": (size["window"] + size["word"], len(self.tags)),
            "role": (size["window"], len(self.roles)),
            "item": (size["window"] + size["word"], size["item"]),
            "situation": (n_seen + 4 * len(self.rules), size["situation"]),
            "rule": (size["situation"], len(self.rules)),
        }
        for name, (n_rows, n_columns) in shapes.items():
            _check_layer(name, self.layers[name], n_rows, (n_columns,))
        if {move for move, _ in self.rules} - {TAKE} != {SHIFT, LEFT, RIGHT, ROOT}:
            raise ValueError("some rules are missing")


_IN_HEADER = ("tags", "roles", "rules", "kept", "dependent", "about")
_PARSING = ("word", "context", "window", "tag", "role", "item", "situation", "rule")
_EXPECTING = ("near", "phrase", "far", "gist", "prime", "scores")


def _arrays(layers: dict[str, Layer], prefix: str) -> dict[str, np.ndarray]:
    biases = {f"{prefix}{name}_bias": layer.bias for name, layer in layers.items()}
    return {prefix + name: layer.weights for name, layer in layers.items()} | biases


def _layers(archive: Any, names: tuple[str, ...], prefix: str) -> dict[str, Layer]:
    return {name: Layer(archive[prefix + name], archive[f"{prefix}{name}_bias"]) for name in names}


def _check_layer(name: str, layer: Layer, n_rows: int, biases: tuple[int, ...]) -> None:
    is_whole = layer.weights.dtype.kind == layer.bias.dtype.kind == "i"
    if not is_whole or (layer.weights.shape, layer.bias.shape) != ((n_rows, biases[-1]), biases):
        raise ValueError(f"the layer {name} does not fit the others")
