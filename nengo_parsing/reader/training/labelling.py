"""Gives trees to plain text by a teacher, so that the reader has more than a treebank to learn."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.inputs.treebanks import Word
from nengo_parsing.output import OutputKind, atomic_write, check_output, track
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.training import calls
from nengo_parsing.reader.training.checkpoint import CHECKPOINT, Checkpoint
from nengo_parsing.reader.training.corpus import read_plain
from nengo_parsing.reader.training.schedule import Schedule
from nengo_parsing.reader.training.tokens import learn_tokenizer

_MARK = "# model-labelled by "
LABELLED = OutputKind.beginning("model-labelled trees", _MARK)
_PASSAGE = 4  # lines that are drawn together; a sentence may be wrapped over them
_AT_ONCE = 10_000  # sentences


def label(
    treebanks: PathLike | Sequence[PathLike],
    text: PathLike | Sequence[PathLike],
    teacher: str,
    out: PathLike,
    *,
    words: int = 3_000_000,
    epochs: float = 3,
    encoding: str | None = None,
    seed: int = 0,
) -> int:
    """Fine-tune a pretrained model on treebanks, and write its trees of plain text as CoNLL-U.

    Return the number of words written. `nengo_parsing.train` takes the file as ``labelled``.

    Parameters
    ----------
    text : path or list of paths
        Plain text, which may be packed as ``.gz`` or ``.xz``.
    teacher : str
        A folder or a Hugging Face encoder that ``transformers`` loads, such as RoBERTa.
    words : int
        About so many are drawn from the text, as far as possible as many sentences from each file.
    epochs : float
        The teacher's passes over the treebanks. After Ctrl-C the same call goes on with them.
    """
    paths, texts, kept = calls.listed(treebanks), calls.listed(text), Path(f"{out}.checkpoint")
    calls.check_call(paths, seed, ("torch", "transformers"), words=words, epochs=epochs)
    if not texts or words > calls.MAX_WORDS:
        raise InputError(f"give some text to label, and at most {calls.MAX_WORDS:,} words")
    check_output(out, LABELLED, [*paths, *texts])
    check_output(kept, CHECKPOINT, [*paths, *texts])
    sentences, trees = calls.read_trees(paths, encoding)
    files = ["".join(read_plain(path, encoding)).splitlines() for path in texts]

    from nengo_parsing.reader.training.teacher import MAX_SENTENCE, Teacher

    model = Teacher(teacher, trees, seed)
    key = calls.key_of(trees, teacher, seed)
    schedule = Schedule(model, epochs * model.n_words, math.inf, Checkpoint(kept, key, model))
    try:
        schedule.run("training the teacher")
    finally:
        schedule.save()
    drawn = _drawn(files, learn_tokenizer(sentences), words, np.random.default_rng(seed))
    short = [forms for forms in drawn if len(forms) <= MAX_SENTENCE]
    n_written = 0
    with atomic_write(out) as file:
        file.write(f"{_MARK}{Path(teacher).name}\n".encode())
        for start in track(range(0, len(short), _AT_ONCE), "labelling", log=True):
            for tree in filter(is_tree, model.parse(short[start : start + _AT_ONCE])):
                file.write(_as_conllu(tree).encode())
                n_written += len(tree)
    kept.unlink(missing_ok=True)
    return n_written


def is_tree(words: Sequence[Word]) -> bool:
    """Tell whether all the words hang from one root. Where they do not, the teacher was unsure."""
    reached = [number for number, word in enumerate(words, 1) if word.head == 0][:1]
    for head in reached:  # grows as it goes
        reached += [number for number, word in enumerate(words, 1) if word.head == head]
    return len(reached) == len(words)


def _drawn(
    files: list[list[str]], tokenizer: Tokenizer, n_words: int, rng: np.random.Generator
) -> Iterator[list[str]]:
    """Draw sentences from each file in turn, until there are enough or no more."""

    def sentences(lines: list[str]) -> Iterator[list[str]]:
        for start in rng.permutation(range(0, len(lines), _PASSAGE)).tolist():
            yield from (
                found.forms for found in tokenizer.sentences(lines[start : start + _PASSAGE])
            )

    for forms in itertools.chain.from_iterable(itertools.zip_longest(*map(sentences, files))):
        if forms:
            yield forms
            if (n_words := n_words - len(forms)) <= 0:
                return


def _as_conllu(tree: Sequence[Word]) -> str:
    rows = (
        f"{number}\t{form}\t_\t{upos}\t{xpos}\t_\t{head}\t{deprel}\t_\t_\n"
        for number, (form, upos, xpos, head, deprel) in enumerate(tree, 1)
    )
    return "".join(rows) + "\n"
