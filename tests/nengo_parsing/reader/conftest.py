import itertools

import numpy as np
import pytest

from nengo_parsing.reader import Reader, Weights


@pytest.fixture(scope="package")
def english():
    return Weights.load()


@pytest.fixture(scope="package")
def reader(english):
    with Reader(english, count_spikes=False) as built:
        yield built


@pytest.fixture(scope="package")
def toy_treebank():
    """Write a verb-final language in Cyrillic, with spaced words and fused tokens."""
    stems = ["".join(pair) for pair in itertools.product(["ба", "ки", "мо", "ту", "ле"], repeat=2)]

    def sentence(rng):
        actor, thing, verb, quality = rng.choice(stems, 4)
        words = {"actor": (actor + "н", "NOUN", "verb", "nsubj")}
        if rng.random() < 0.5:
            words["quality"] = (quality + "ий", "ADJ", "thing", "amod")
        if rng.random() < 0.05:
            words["often"] = ("де факто", "ADV", "verb", "advmod")
        words["thing"] = (thing + "р", "NOUN", "verb", "obj")
        if rng.random() < 0.3:
            words |= {"not": ("не", "PART", "verb", "advmod"), "is": ("есть", "AUX", "verb", "aux")}
        words |= {
            "verb": (verb + "ет", "VERB", "", "root"),
            "stop": (".", "PUNCT", "verb", "punct"),
        }
        numbers, lines = ["", *words], []
        for number, (name, (form, upos, head, deprel)) in enumerate(words.items(), 1):
            if name == "not":
                lines.append(f"{number}-{number + 1}\tнет" + "\t_" * 8)
            misc = "SpaceAfter=No" if name == "verb" else "_"
            columns = number, form, "_", upos, "_", "_", numbers.index(head), deprel, "_", misc
            lines.append("\t".join(map(str, columns)))
        return "\n".join(lines) + "\n\n"

    def write(path, n_sentences, seed):
        rng = np.random.default_rng(seed)
        path.write_text("".join(sentence(rng) for _ in range(n_sentences)), encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="module")
def files(toy_treebank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    (folder / "README.md").write_text("Data available since: never\nLicense: CC0\n")
    return toy_treebank(folder / "train.conllu", 300, 0), toy_treebank(folder / "dev.conllu", 40, 1)
