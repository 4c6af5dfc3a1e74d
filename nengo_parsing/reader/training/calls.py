"""What `train` and `label` check and read before they begin."""

import hashlib
import importlib.util
import math
import os
from collections.abc import Sequence
from numbers import Real

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike, encoded, file_error
from nengo_parsing.inputs.treebanks import Sentence, Word, read_treebank
from nengo_parsing.options import Options

MAX_WORDS = 5_000_000


def listed(paths: PathLike | Sequence[PathLike]) -> list[PathLike]:
    """Return one path or several as a list."""
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def check_call(
    treebanks: list[PathLike], seed: int, packages: Sequence[str], **amounts: float | None
) -> None:
    """Raise `InputError` if a call could not work."""
    Options(seed)  # refuses a seed out of range
    if not treebanks:
        raise InputError("give at least one treebank")
    for name, value in amounts.items():
        if not (value is None or (isinstance(value, Real) and 0 < value < math.inf)):
            raise InputError(f"{name} must be a number above 0, not {value!r}")
    if not all(map(importlib.util.find_spec, packages)):
        raise InputError("training needs the extra train: pip install '.[train]'")


def read_trees(
    paths: list[PathLike], encoding: str | None
) -> tuple[list[Sentence], list[list[Word]]]:
    """Return the sentences of some treebanks, and their trees."""
    sentences, trees, n_words = list[Sentence](), list[list[Word]](), 0
    for path in paths:
        n_before = len(sentences)
        for sentence in read_treebank(encoded(path, encoding)):
            sentences.append(sentence)
            trees.append(sentence.annotation())
            n_words += len(trees[-1])
            if n_words > MAX_WORDS:
                raise file_error(path, f"more than the limit of {MAX_WORDS:,} words in all")
        if len(sentences) == n_before:
            raise file_error(path, "no sentences")
    return sentences, trees


def key_of(trees: list[list[Word]], model: str | None, seed: int) -> str:
    """Return the mark by which a run knows its own checkpoint."""
    return hashlib.sha256(repr((trees, model, seed)).encode(errors="replace")).hexdigest()
