"""Which textbook effects the reader shows, beside GPT-2's surprisal."""

import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nengo_parsing.errors import say
from nengo_parsing.output import new_figure
from nengo_parsing.reader import Reader
from nengo_parsing.reproduce.estimates import Estimate, mean_of
from nengo_parsing.reproduce.experiment import Finding, Outcome, Run, experiment
from nengo_parsing.reproduce.papers.reader.effect_items import Item, effects

_REGION = 3  # words: the marked one and the next two
_GPT2 = "openai-community/gpt2"
Measure = Callable[[list[str], int], float]  # of some words, from the marked one's place on


def _time(reader: Reader, words: list[str], place: int) -> float:
    return sum(word.time or 0 for word in reader.read_words(words).words[place:][:_REGION])


def _gpt2_surprisal() -> Measure | None:
    """Return GPT-2's surprisal of the same region, in bits, if the model can be had."""
    if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
        say("GPT-2 is left out: it needs the extra train.")
        return None
    import torch
    import transformers

    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(_GPT2)
        model: Any = transformers.AutoModelForCausalLM.from_pretrained(_GPT2)
    except OSError:
        say(f"GPT-2 is left out: {_GPT2} could not be loaded.")
        return None

    def surprisal(words: list[str], place: int) -> float:
        texts = (tokenizer.bos_token + " ".join(words[:end]) for end in (place, place + _REGION))
        before, pieces = map(tokenizer.encode, texts)
        with torch.no_grad():
            kept = len(pieces) - len(before)
            odds = model(torch.tensor([pieces[:-1]]), logits_to_keep=kept).logits[0].log_softmax(1)
        return -float(odds[range(kept), pieces[len(before) :]].sum()) / np.log(2)

    return surprisal


def _effect(items: list[Item], measure: Measure) -> Estimate:
    def mean(texts: list[str]) -> float:
        places = (len(text.partition("*")[0].split()) for text in texts)
        plain = (text.replace("*", "").split() for text in texts)
        return float(np.mean(list(map(measure, plain, places))))

    return mean_of([mean(hard) - mean(easy) for easy, hard in items])


def verdict(effect: Estimate) -> str:
    """Tell on which side of 0 an effect's interval lies."""
    low, high = effect.interval or (0, 0)
    return "shown" if low > 0 else "reversed" if high < 0 else "not shown"


@experiment("reader-effects", "Sixteen textbook effects, on model-labelled items")
def textbook(run: Run) -> Outcome:
    """Sixteen effects on fully crossed items: shown, not shown or reversed, beside GPT-2."""
    items = {name: own[: 2 if run.small else None] for name, own in effects().items()}
    with Reader(backend=run.backend, count_spikes=False) as reader:
        found = {"ms": {n: _effect(own, partial(_time, reader)) for n, own in items.items()}}
    if not run.small and (gpt2 := _gpt2_surprisal()):
        found["gpt2_bits"] = {name: _effect(own, gpt2) for name, own in items.items()}
    findings, figure = [], new_figure(4 + 3 * len(found), 5.5)
    for name, effect in found["ms"].items():
        findings.append(Finding.judged(f"{name}_ms", None, effect, "> 0", effect.value > 0))
    findings += [
        Finding.describe(f"{n}_gpt2_bits", e) for n, e in found.get("gpt2_bits", {}).items()
    ]
    panels = figure.subplots(1, len(found), sharey=True, squeeze=False)[0]
    colours = {"shown": "C0", "not shown": "0.7", "reversed": "C3"}
    for axes, own, unit in zip(
        panels, found.values(), ("Reader (ms)", "GPT-2 (bits)"), strict=False
    ):
        means, halves = np.transpose(
            [(e.value, e.value - (e.interval or [0])[0]) for e in own.values()]
        )
        names = [name.replace("_", " ") for name in own]
        axes.barh(names, means, xerr=halves, color=[colours[verdict(e)] for e in own.values()])
        axes.axvline(0, color="black", linewidth=0.6)
        axes.set_xlabel(f"{unit}: hard less easy, with 95% interval")
    panels[0].invert_yaxis()
    return Outcome(findings, figure)
