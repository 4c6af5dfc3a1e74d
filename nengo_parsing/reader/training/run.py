"""A whole training run: from CoNLL-U files to scored weights, within a budget of time."""

import functools
import hashlib
import itertools
import math
import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.text import PathLike
from nengo_parsing.inputs.treebanks import Sentence, Word
from nengo_parsing.output import check_output, track
from nengo_parsing.reader.parser import Reader
from nengo_parsing.reader.scoring import Score
from nengo_parsing.reader.tokens import Tokenizer
from nengo_parsing.reader.training import calls
from nengo_parsing.reader.training.checkpoint import CHECKPOINT, Checkpoint
from nengo_parsing.reader.training.corpus import Corpus, gather_corpus, read_plain
from nengo_parsing.reader.training.migration import from_version_1
from nengo_parsing.reader.training.plan import TEXT_EPOCHS, plan_for, plan_for_text
from nengo_parsing.reader.training.pretrained import pretrained_vectors, vocabulary_vectors
from nengo_parsing.reader.training.schedule import Schedule
from nengo_parsing.reader.training.tokens import learn_tokenizer
from nengo_parsing.reader.weights import FORMAT, Weights

if TYPE_CHECKING:
    from nengo_parsing.reader.training.learner import Learner
    from nengo_parsing.reader.training.text_learner import TextLearner

MAX_TAGS, MAX_RULES = 300, 500
_DEFAULT_MINUTES = 10
_ENOUGH_STEPS, _ENOUGH_EPOCHS = 300, 200  # a budget is not used up once both are reached
_SCORED_IN_A_SECOND = 400  # words, on a slow machine
_LEAST_SCORED = 200  # words
_TO_SAVE = 2  # seconds
# The least budget, in seconds on a slow machine: to start, and to prepare and see each word once.
_TO_START, _FOR_A_WORD, _FOR_VECTORS = 15, 1 / 1000, 60
_FOR_A_PLAIN_WORD = 1 / 30_000  # to cut it into tokens
_TEXT_SHARE = {False: 0.04, True: 0.5}  # the expectation's share of a budget, with files or without
_CHECKPOINT, _TEXT_CHECKPOINT = ".checkpoint", ".text.checkpoint"


def train(
    treebanks: PathLike | Sequence[PathLike],
    minutes: float | None = None,
    dev: PathLike | None = None,
    *,
    out: PathLike | None = None,
    epochs: float | None = None,
    labelled: PathLike | Sequence[PathLike] = (),
    text: PathLike | Sequence[PathLike] = (),
    text_epochs: float | None = None,
    pretrained: str | None = None,
    licence: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
) -> Weights:
    """Learn the weights of a reader from treebanks in CoNLL-U, of any language and script.

    The weights come from gradient descent, not from a biological rule. Give them to `read`, or
    keep them with their ``save``. Their ``about["scores"]`` are those of the spiking network.
    It needs the extra ``train``, and uses a GPU if there is one.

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
        Stop after so many passes over the treebanks. Unlike a time, this gives a repeatable result.
    labelled : path or list of paths, optional
        More trees, which a model made, such as those of `nengo_parsing.label`. Up to four of
        them are drawn for each sentence of the treebanks.
    text : path or list of paths, optional
        Plain text, which may be packed as ``.gz`` or ``.xz``. The reader learns which word comes
        next from it and from the treebanks' sentences. Trees are not learned from it.
    text_epochs : float, optional
        The passes over all that text: 2.3, unless its share of ``minutes`` ends sooner.
    pretrained : str, optional
        A folder or a Hugging Face model that ``transformers`` loads, such as GPT-2, whose word
        vectors are the starting point.
    licence : str, optional
        To be recorded. By default it is looked for in a README beside the treebank.
    encoding : str, optional
        That of the files, if it is not UTF-8.
    seed : int
        The seed of all that is random.
    """
    started = time.monotonic()
    paths, texts, more = map(calls.listed, (treebanks, text, labelled))
    packages = ("torch", "transformers") if pretrained else ("torch",)
    calls.check_call(paths, seed, packages, minutes=minutes, epochs=epochs, text_epochs=text_epochs)
    if out is not None:
        _check_outputs(out, [*paths, *texts, *more, dev])
    budget = 60 * (minutes or (math.inf if epochs else _DEFAULT_MINUTES))
    sentences, trees = calls.read_trees(paths, encoding)
    held = range(0, min(len(trees), 8000), 40) if dev is None and len(trees) >= 200 else range(0)
    tested = calls.read_trees([dev], encoding)[0] if dev else [sentences[index] for index in held]
    labelled_trees = calls.read_trees(more, encoding)[1]
    trees = [tree for index, tree in enumerate(trees) if index not in held]
    blocks = [block for path in texts for block in read_plain(path, encoding)]
    n_words = sum(map(len, trees))
    least = _TO_START + _FOR_A_WORD * n_words + _FOR_VECTORS * bool(pretrained)
    n_plain = sum(len(block.split()) for block in blocks)
    if budget < (least := least + _FOR_A_PLAIN_WORD * n_plain):
        cause = f"that is too little time for {n_words + n_plain:,} words"
        raise InputError(f"{cause}; {_give(least)}")
    learner = _make_learner(trees, labelled_trees, pretrained, seed)
    tokenizer = learn_tokenizer(sentences)
    own = (sentence.text for index, sentence in enumerate(sentences) if index not in held)
    corpus = gather_corpus(itertools.chain(own, blocks), tokenizer)
    text_learner = _make_text_learner(corpus, text_epochs, pretrained, learner.sizes.context, seed)
    about = {
        "treebank": [os.path.basename(path) for path in paths],
        "text": [os.path.basename(path) for path in texts],
        "labelled_words": sum(map(len, labelled_trees)),
        "licence": licence or _stated_licence(paths),
        "words": n_words,
        "pretrained": pretrained,
        "seed": seed,
    }
    key = calls.key_of(trees + labelled_trees, pretrained, seed)
    migrate = functools.partial(from_version_1, learner.inventory, pretrained)
    checkpoint = text_checkpoint = None
    if out is not None:
        checkpoint = Checkpoint(f"{out}{_CHECKPOINT}", key, learner, migrate)
        text_key = hashlib.sha256(
            f"{key}{text_learner.plan}".encode() + text_learner.corpus.stream.data
        )
        text_checkpoint = Checkpoint(f"{out}{_TEXT_CHECKPOINT}", text_key.hexdigest(), text_learner)
    to_score = min(3 + sum(len(s.forms) for s in tested) / _SCORED_IN_A_SECOND, budget / 6)
    n_wanted = epochs or max(_ENOUGH_EPOCHS, _ENOUGH_STEPS * learner.recipe.batch / n_words)
    deadline = started + budget - _TO_SAVE
    end = deadline - to_score
    trees_end = (
        end if math.isinf(end) else end - (end - time.monotonic()) * _TEXT_SHARE[bool(texts)]
    )
    schedule = Schedule(learner, n_wanted * n_words, trees_end, checkpoint)
    text_schedule = Schedule(text_learner, text_learner.plan.n_tokens, end, text_checkpoint)
    try:
        schedule.run("training")
        if (passes := learner.n_words_seen / n_words) < min(n_wanted, 1) / 2:
            cause = f"this machine saw only {passes:.0%} of the treebank in the time"
            raise InputError(f"{cause}; {_give(budget / max(passes, 0.1))}")
        schedule.save()  # the trees are learned, whatever ends this run
        text_learner.listen_to(_parser_of(learner, tokenizer))
        text_schedule.run("learning what comes next")
        weights = _exported(learner, text_learner, tokenizer, about)
        if tested:
            scores = _score(weights, tested, deadline)
            on = "held-out sentences" if dev is None else os.path.basename(dev)
            weights.about["scores"] = {"on": on, **scores.to_json()}
            say(f"The spiking network on {on}: {scores}")
        if out is not None:
            weights.save(out)
            for suffix in (_CHECKPOINT, _TEXT_CHECKPOINT):
                Path(f"{out}{suffix}").unlink(missing_ok=True)
    except (KeyboardInterrupt, SystemExit):
        if out is not None:
            schedule.save()
            text_schedule.save()
            about["unfinished"] = True
            _save_unfinished(_exported(learner, text_learner, tokenizer, about), out)
        raise
    return weights


def _give(seconds: float) -> str:
    return f"give at least --minutes {math.ceil(seconds / 6) / 10:g}"


def _check_outputs(out: PathLike, inputs: list[PathLike | None]) -> None:
    for path in (out, _unfinished_path(out)):
        check_output(path, FORMAT.kind, inputs)
    for suffix in (_CHECKPOINT, _TEXT_CHECKPOINT):
        check_output(f"{out}{suffix}", CHECKPOINT, inputs)


def _make_learner(
    trees: list[list[Word]], labelled: list[list[Word]], pretrained: str | None, seed: int
) -> "Learner":
    from nengo_parsing.reader.training.learner import Learner

    words = list(itertools.chain.from_iterable(trees))
    for name, n_kinds, limit in [
        ("UPOS", len({word.upos for word in words}), MAX_TAGS),
        ("DEPREL", len({word.deprel for word in words}), MAX_RULES // 2),
    ]:
        if n_kinds > limit:
            raise InputError(f"the {name} column has {n_kinds:,} values; the limit is {limit}")
    sizes, recipe = plan_for(len(words), bool(pretrained), sum(map(len, labelled)))
    vectors = pretrained_vectors(pretrained, sizes.spelling) if pretrained else None
    return Learner(trees, sizes, recipe, vectors, seed, labelled)


def _make_text_learner(
    corpus: Corpus, epochs: float | None, pretrained: str | None, n_context: int, seed: int
) -> "TextLearner":
    from nengo_parsing.reader.training.text_learner import TextLearner

    plan = plan_for_text(len(corpus.stream), epochs or TEXT_EPOCHS)
    vectors = vocabulary_vectors(pretrained, corpus.words, plan.sizes.code, seed)
    return TextLearner(corpus, plan, vectors, n_context, seed)


def _parser_of(learner: "Learner", tokenizer: Tokenizer) -> Weights:
    from nengo_parsing.reader.training.export import export

    return export(learner, tokenizer)


def _exported(
    learner: "Learner", text_learner: "TextLearner", tokenizer: Tokenizer, about: dict
) -> Weights:
    weights = _parser_of(learner, tokenizer)
    weights.about = {**about, "epochs": round(learner.n_words_seen / about["words"], 1)}
    if text_learner.n_steps:
        text_learner.listen_to(weights)
        weights.expectation, n_tokens = text_learner.export(), len(text_learner.corpus.stream)
        passes = round(text_learner.n_words_seen / n_tokens, 2)
        weights.about |= {"text_tokens": n_tokens, "text_epochs": passes}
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
