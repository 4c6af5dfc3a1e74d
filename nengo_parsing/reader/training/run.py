"""A whole training run: from CoNLL-U files to scored weights, within a budget of time."""

import hashlib
import itertools
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.text import PathLike, encoded, file_error
from nengo_parsing.inputs.treebanks import Sentence, Word, read_treebank
from nengo_parsing.options import Options
from nengo_parsing.output import check_output, track
from nengo_parsing.reader.parser import Reader
from nengo_parsing.reader.scoring import Score
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.training.checkpoint import CHECKPOINT, Checkpoint
from nengo_parsing.reader.training.export import export
from nengo_parsing.reader.training.learner import Learner, plan_for
from nengo_parsing.reader.training.pretrained import pretrained_vectors
from nengo_parsing.reader.training.tokens import learn_tokenizer
from nengo_parsing.reader.weights import FORMAT, Weights

MAX_WORDS, MAX_TAGS, MAX_RULES = 5_000_000, 300, 500
_DEFAULT_MINUTES = 10
_ENOUGH_STEPS, _ENOUGH_EPOCHS = 300, 200  # a budget is not used up once both are reached
_SCORED_IN_A_SECOND = 400  # words, on a slow machine
_LEAST_SCORED = 200  # words
_TO_SAVE = 2  # seconds
# The least budget, in seconds on a slow machine: to start, and to prepare and see each word once.
_TO_START, _FOR_A_WORD, _FOR_VECTORS = 15, 1 / 1500, 60
_CHECKPOINT_EVERY = 120  # seconds


def train(
    treebanks: PathLike | Sequence[PathLike],
    minutes: float | None = None,
    dev: PathLike | None = None,
    *,
    out: PathLike | None = None,
    epochs: float | None = None,
    pretrained: str | None = None,
    licence: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
) -> Weights:
    """Learn the weights of a reader from treebanks in CoNLL-U, of any language and script.

    The weights come from gradient descent, not from a biological rule. Give them to `read`, or
    keep them with their ``save``. Their ``about["scores"]`` are those of the spiking network.

    Parameters
    ----------
    treebanks : path or list of paths
        At most 5 million words in all.
    minutes : float, optional
        The time to take in all: 10 unless ``epochs`` is given. A tiny treebank takes less.
        Too little for one pass over the treebank is refused.
    dev : path, optional
        The treebank to score on. Without it, 1 sentence in 40 is held out, up to 200.
    out : path, optional
        Save the weights here. Ctrl-C then keeps a checkpoint, from which the same call goes on.
    epochs : float, optional
        Stop after so many passes over the text. Unlike a time, this gives a repeatable result.
    pretrained : str, optional
        A folder or a Hugging Face model of GPT-2's kind, whose word vectors are the starting
        point. It needs the extra ``train``.
    licence : str, optional
        To be recorded. By default it is looked for in a README beside the treebank.
    encoding : str, optional
        That of the treebanks, if it is not UTF-8.
    seed : int
        The seed of all that is random.
    """
    started = time.monotonic()
    paths = [treebanks] if isinstance(treebanks, str | os.PathLike) else list(treebanks)
    _check_call(paths, minutes, epochs, seed, out, dev)
    budget = 60 * (minutes or (math.inf if epochs else _DEFAULT_MINUTES))
    sentences, trees = _read(paths, encoding)
    if dev is not None:
        tested = _read([dev], encoding)[0]
    else:
        held = range(0, min(len(trees), 8000), 40) if len(trees) >= 200 else range(0)
        tested = [sentences[index] for index in held]
        trees = [tree for index, tree in enumerate(trees) if index not in held]
    n_words = sum(map(len, trees))
    least = _TO_START + _FOR_A_WORD * n_words + _FOR_VECTORS * bool(pretrained)
    if budget < least:
        raise InputError(f"that is too little time for {n_words:,} words; {_give(least)}")
    learner = _make_learner(trees, n_words, pretrained, seed)
    tokenizer = learn_tokenizer(sentences)
    about = {
        "treebank": [os.path.basename(path) for path in paths],
        "licence": licence or _stated_licence(paths),
        "words": n_words,
        "pretrained": pretrained,
        "seed": seed,
    }
    key = hashlib.sha256(repr((trees, pretrained, seed)).encode(errors="replace")).hexdigest()
    checkpoint = None if out is None else Checkpoint(f"{out}.checkpoint", key, learner)
    to_score = min(3 + sum(len(s.forms) for s in tested) / _SCORED_IN_A_SECOND, budget / 6)
    n_wanted = epochs or max(_ENOUGH_EPOCHS, _ENOUGH_STEPS * learner.recipe.batch / n_words)
    deadline = started + budget - _TO_SAVE
    schedule = _Schedule(learner, n_wanted * n_words, deadline - to_score, checkpoint)
    try:
        for _ in track(schedule.per_mille(), "training", total=1000, log=True):
            pass
        if (passes := learner.n_words_seen / n_words) < min(n_wanted, 1) / 2:
            cause = f"this machine saw only {passes:.0%} of the treebank in the time"
            raise InputError(f"{cause}; {_give(budget / max(passes, 0.1))}")
        weights = _exported(learner, tokenizer, about)
        if tested:
            scores = _score(weights, tested, deadline)
            on = "held-out sentences" if dev is None else os.path.basename(dev)
            weights.about["scores"] = {"on": on, **scores.to_json()}
            say(f"The spiking network on {on}: {scores}")
        if out is not None and checkpoint is not None:
            weights.save(out)
            checkpoint.remove()
    except (KeyboardInterrupt, SystemExit):
        if out is not None and checkpoint is not None:
            checkpoint.save(schedule.progress)
            _save_unfinished(_exported(learner, tokenizer, {**about, "unfinished": True}), out)
        raise
    return weights


class _Schedule:
    """Trains until so many words were seen, or until the deadline, whichever is sooner."""

    def __init__(
        self, learner: Learner, n_words: float, deadline: float, checkpoint: Checkpoint | None
    ) -> None:
        self._learner, self._n_words, self._deadline = learner, n_words, deadline
        self._checkpoint = checkpoint
        self.progress = checkpoint.restore() if checkpoint else 0.0

    def per_mille(self) -> Iterator[int]:
        """Train, and yield at each thousandth of the way."""
        saved = start = time.monotonic()
        # A run that goes on gets the share of its budget that was not used.
        allowed, before = max(self._deadline - start, 1), self.progress
        for mark in range(1000):
            while self.progress < (mark + 1) / 1000:
                self._learner.step(self.progress)
                by_time = before + (time.monotonic() - start) / allowed
                self.progress = max(by_time, self._learner.n_words_seen / self._n_words)
                if self._checkpoint and time.monotonic() > saved + _CHECKPOINT_EVERY:
                    self._checkpoint.save(self.progress)
                    saved = time.monotonic()
            yield mark


def _give(seconds: float) -> str:
    return f"give at least --minutes {math.ceil(seconds / 6) / 10:g}"


def _check_call(
    paths: list[PathLike],
    minutes: float | None,
    epochs: float | None,
    seed: int,
    out: PathLike | None,
    dev: PathLike | None,
) -> None:
    Options(seed)  # refuses a seed out of range
    if not paths:
        raise InputError("give at least one treebank")
    for name, value in (("minutes", minutes), ("epochs", epochs)):
        if not (value is None or (isinstance(value, Real) and 0 < value < math.inf)):
            raise InputError(f"{name} must be a number above 0, not {value!r}")
    if out is not None:
        check_output(out, FORMAT.kind, [*paths, dev])
        check_output(_unfinished_path(out), FORMAT.kind, [*paths, dev])
        check_output(f"{out}.checkpoint", CHECKPOINT, [*paths, dev])


def _read(paths: list[PathLike], encoding: str | None) -> tuple[list[Sentence], list[list[Word]]]:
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


def _make_learner(
    trees: list[list[Word]], n_words: int, pretrained: str | None, seed: int
) -> Learner:
    words = list(itertools.chain.from_iterable(trees))
    for name, n_kinds, limit in [
        ("UPOS", len({word.upos for word in words}), MAX_TAGS),
        ("DEPREL", len({word.deprel for word in words}), MAX_RULES // 2),
    ]:
        if n_kinds > limit:
            raise InputError(f"the {name} column has {n_kinds:,} values; the limit is {limit}")
    sizes, recipe = plan_for(n_words, bool(pretrained))
    vectors = pretrained_vectors(pretrained, sizes.spelling) if pretrained else None
    return Learner(trees, sizes, recipe, vectors, seed)


def _exported(learner: Learner, tokenizer: Tokenizer, about: dict) -> Weights:
    weights = export(learner, tokenizer)
    weights.about = {**about, "epochs": round(learner.n_words_seen / about["words"], 1)}
    weights.about["scores"] = None
    return weights


def _score(weights: Weights, sentences: list[Sentence], deadline: float) -> Score:
    """Score the spiking network. If time is up, on no more than the first few sentences."""
    score = Score()
    with Reader(weights, count_spikes=False) as reader:
        for sentence in track(sentences, "scoring"):
            score.add(reader.read_sentence(sentence))
            if time.monotonic() > deadline and score.n_words > _LEAST_SCORED:
                break
    return score


def _unfinished_path(out: PathLike) -> Path:
    path = Path(out)
    with suppress(InputError):
        if path.is_file() and not Weights.load(path).about.get("unfinished"):  # finished ones stay
            path = path.with_stem(f"{path.stem}-unfinished")
    return path


def _save_unfinished(weights: Weights, out: PathLike) -> None:
    weights.save(path := _unfinished_path(out))
    say(f"Stopped. {path} has the weights so far, and the same command goes on from there.")


def _stated_licence(paths: list[PathLike]) -> str:
    """Find the licence in the README that Universal Dependencies puts beside a treebank."""
    found = []
    for path in paths:
        for readme in Path(path).parent.glob("README*"):
            with suppress(OSError):
                text = readme.read_text(encoding="utf-8", errors="replace")
                found += re.findall(r"^License: *(.+)", text, re.MULTILINE)
    return "; ".join(dict.fromkeys(found)) or "not stated"
