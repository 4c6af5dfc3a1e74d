"""Word vectors from a pretrained model, as weights of the input neurons."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nengo_parsing.errors import InputError
from nengo_parsing.reader import spelling

N_DIMENSIONS = 256
_RIDGE, _WHOLE_WORD_RIDGE = 0.3, 1.5  # what the letters can explain also serves unknown words
_SPACE = "Ġ"  # how a byte-level vocabulary marks the start of a word


class Vectors(NamedTuple):
    """A row for each input neuron, such that the rows of a known word add up to its vector."""

    table: np.ndarray
    vocabulary: set[str]


def pretrained_vectors(model: str, n_inputs: int) -> Vectors:
    """Spread a model's word vectors over the input neurons.

    ``model`` is a model of GPT-2's kind: a folder, or its name on Hugging Face.
    """
    words, vectors = _word_vectors(model)
    vectors -= vectors.mean(0)
    variances, axes = np.linalg.eigh(vectors.T @ vectors)
    top = np.argsort(-variances)[:N_DIMENSIONS]
    vectors = vectors @ (axes[:, top] / variances[top] ** 0.25)
    vectors /= vectors.std()
    neurons = np.array([spelling.spell(word, n_inputs) for word in words])
    starts = np.arange(0, neurons.size + 1, spelling.N_FEATURES)
    # A vocabulary lists frequent words first, and those matter most.
    weight = np.minimum((len(words) / np.arange(1, len(words) + 1)) ** 0.4, 4).astype(np.float32)
    entries = np.repeat(weight, spelling.N_FEATURES), neurons.ravel(), starts
    spelled = sparse.csr_array(entries, shape=(len(words), n_inputs))
    is_whole_word = np.arange(n_inputs) < spelling.regions(n_inputs)[0][spelling.N_WHOLE_WORD]
    ridge = np.where(is_whole_word, _WHOLE_WORD_RIDGE, _RIDGE).astype(np.float32)
    table = _ridge_regression(spelled, weight[:, None] * vectors, ridge[:, None])
    return Vectors(table, set(map(spelling.word_type, words)))


def _word_vectors(model: str) -> tuple[list[str], np.ndarray]:
    try:
        from safetensors import safe_open

        vocabulary = json.loads(_file(model, "vocab.json").read_text(encoding="utf-8"))
        with safe_open(_file(model, "model.safetensors"), "numpy") as tensors:
            name = next(name for name in tensors.keys() if name.endswith("wte.weight"))  # noqa: SIM118
            table = tensors.get_tensor(name).astype(np.float32)
    except ImportError:
        raise InputError("--pretrained needs the extra train: pip install '.[train]'") from None
    except Exception as error:  # the hub's client has many kinds of its own
        cause = str(error).partition("\n")[0] or "it is not of GPT-2's kind"
        raise InputError(f"cannot take word vectors from {model}: {cause}") from None
    rows: dict[str, int] = {}
    for piece, row in sorted(vocabulary.items(), key=lambda entry: entry[1]):
        if piece.startswith(_SPACE) and piece[1:].isascii() and piece[1:]:
            rows.setdefault(spelling.word_type(piece[1:]), row)
    if not rows:
        cause = f"its vocabulary marks no word with {_SPACE}, as those of GPT-2's kind do"
        raise InputError(f"cannot take word vectors from {model}: {cause}")
    pieces = {row: piece[1:] for piece, row in vocabulary.items()}
    return [pieces[row] for row in rows.values()], table[list(rows.values())]


def _file(model: str, name: str) -> Path:
    if Path(model).is_dir():
        return Path(model, name)
    from huggingface_hub import hf_hub_download

    return Path(hf_hub_download(model, name))


def _ridge_regression(
    inputs: sparse.csr_array, targets: np.ndarray, ridge: np.ndarray
) -> np.ndarray:
    """Preconditioned conjugate gradients for all columns at once; SciPy's take one at a time."""
    backwards = inputs.T.tocsr()
    diagonal = backwards.multiply(backwards).sum(1).astype(np.float32)[:, None] + ridge
    residual = backwards @ targets
    solution, direction = np.zeros_like(residual), residual / diagonal
    size = np.einsum("ij,ij->j", residual, direction)
    for _ in range(30):
        image = backwards @ (inputs @ direction) + ridge * direction
        step = size / (np.einsum("ij,ij->j", direction, image) + 1e-20)
        solution += step * direction
        residual -= step * image
        scaled = residual / diagonal
        size, before = np.einsum("ij,ij->j", residual, scaled), size
        direction = scaled + size / (before + 1e-20) * direction
    return solution
