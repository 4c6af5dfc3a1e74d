"""Word vectors from a pretrained model, as weights of the input neurons."""

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nengo_parsing.errors import InputError
from nengo_parsing.reader import spelling

N_DIMENSIONS = 256
_FLAT = 1e-6  # an axis with this share of the greatest variance has only rounding errors
_RIDGE, _WHOLE_WORD_RIDGE = 0.3, 1.5  # what the letters can explain also serves unknown words


class Vectors(NamedTuple):
    """A row for each input neuron, such that the rows of a known word add up to its vector."""

    table: np.ndarray
    vocabulary: set[str]


def pretrained_vectors(model: str, n_inputs: int, only_ascii: bool = False) -> Vectors:
    """Spread a model's word vectors over the input neurons.

    ``model`` is one that ``transformers`` loads: a folder, or its name on Hugging Face.
    """
    words, vectors = _word_vectors(model, only_ascii)
    vectors = _principal(vectors, N_DIMENSIONS)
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


def vocabulary_vectors(model: str | None, words: list[str], size: int, seed: int) -> np.ndarray:
    """Give each word a vector with a mean square of 1: from its pieces in a model, or at random."""
    rng = np.random.default_rng(seed)
    if model is None:
        return rng.standard_normal((len(words), size), np.float32)
    tokenizer, table = _load(model)
    rows = []
    for word in words:  # a name is one piece only with its capital
        forms = [f" {word}", f" {word.capitalize()}"] if word[:1].isalnum() else [word or "\n"]
        pieces = min((tokenizer.encode(form, add_special_tokens=False) for form in forms), key=len)
        rows.append(table[[piece for piece in pieces if piece < len(table)] or [0]].mean(0))
    vectors = _principal(np.array(rows), size)
    vectors *= size**0.5 / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)
    # A rotation gives each unit the same share of the variance.
    return vectors @ np.linalg.qr(rng.standard_normal((size, size)))[0][: vectors.shape[1]]


def _principal(vectors: np.ndarray, n_axes: int) -> np.ndarray:
    """Keep the principal components, and whiten them half-way."""
    vectors = vectors - vectors.mean(0)
    variances, axes = np.linalg.eigh(vectors.T @ vectors)
    top = np.argsort(-variances)[:n_axes]
    top = top[variances[top] > _FLAT * variances.max()]
    return vectors @ (axes[:, top] / variances[top] ** 0.25)


def load_model(model: str, n_layers: int) -> tuple[Any, Any]:
    """Return a model's tokenizer, and its network with no more than so many layers."""
    import transformers

    transformers.logging.set_verbosity_error()  # it lists the layers that are not needed
    transformers.logging.disable_progress_bar()
    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(model)
        config = transformers.AutoConfig.from_pretrained(model)
        config.num_hidden_layers = min(config.num_hidden_layers, n_layers)
        network, report = transformers.AutoModel.from_pretrained(
            model, config=config, output_loading_info=True
        )
        table = network.get_input_embeddings().weight
    except Exception as error:  # the library and the hub's client have many kinds of their own
        raise _refusal(model, str(error).partition("\n")[0]) from None
    if any(network.state_dict(keep_vars=True).get(key) is table for key in report["missing_keys"]):
        raise _refusal(model, "its files have none")  # they would be drawn at random
    return tokenizer, network.float()


@functools.lru_cache(maxsize=1)
def _load(model: str) -> tuple[Any, np.ndarray]:
    """Return a model's tokenizer, and the vector of each of its pieces."""
    tokenizer, network = load_model(model, 1)
    return tokenizer, network.get_input_embeddings().weight.detach().numpy()


def _word_vectors(model: str, only_ascii: bool) -> tuple[list[str], np.ndarray]:
    """Return the whole words of a model's vocabulary, one of each type, and their vectors."""
    tokenizer, vectors = _load(model)
    numbers = sorted(set(tokenizer.get_vocab().values()) - set(tokenizer.all_special_ids))
    pieces = [text.strip() for text in tokenizer.batch_decode([[n] for n in numbers])]
    pieces = [piece for piece in pieces if piece and "\ufffd" not in piece]
    pieces = [piece for piece in pieces if piece.isascii() or not only_ascii]
    # A piece is a word if the tokenizer leaves it whole after a space.
    splits = tokenizer([f" {p}" for p in pieces], add_special_tokens=False) if pieces else {}
    whole = zip(splits.get("input_ids", []), pieces, strict=True)
    found: dict[str, tuple[str, int]] = {}
    for split, piece in sorted(whole):
        if len(split) == 1 and split[0] != tokenizer.unk_token_id and split[0] < len(vectors):
            found.setdefault(spelling.word_type(piece), (piece, split[0]))
    vectors = vectors[[row for _, row in found.values()]]
    if len(vectors) < 2 or not np.isfinite(vectors).all() or not np.ptp(vectors, axis=0).any():
        raise _refusal(model, "it has no whole words with vectors that tell them apart")
    return [piece for piece, _ in found.values()], vectors


def _refusal(model: str, cause: str) -> InputError:
    return InputError(f"cannot take word vectors from {model}: {cause}")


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
