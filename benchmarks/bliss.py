"""BLISS's compiled sampler and counter against plain Python, on the same grammar.

Each side runs five times, by turns, and its least CPU time for a sentence is kept. Setting up
(reading the grammar, adjusting the priors, loading the kernels) is left out on both sides.
"""

import bisect
import itertools
import random
import resource
import time
from collections import Counter
from collections.abc import Callable, Iterator

from nengo_parsing import bliss
from nengo_parsing.bliss.information import kl_distance

N_PYTHON, N_COMPILED, N_THESIS = 40_000, 4_000_000, 20_000_000
REPEATS = 5
GRAMMAR = bliss.load_grammar()
KIND = {token: category.kind for category in GRAMMAR.categories for token in category.tokens}


class PythonSampler:
    """A recursive sampler that bisects cumulative weights, faster than `random.choices`."""

    def __init__(self, tagged: bool) -> None:
        self.random = random.Random(0).random
        self.rules = {}
        spell = str if tagged else bliss.plain
        for name in GRAMMAR.file.nonterminals:
            own = [rule for rule in GRAMMAR.file.rules if rule.lhs == name]
            sides = [[spell(symbol.name) for symbol in rule.rhs] for rule in own]
            self.rules[name] = sides, list(itertools.accumulate(rule.probability for rule in own))

    def expand(self, symbol: str, words: list[str]) -> list[str]:
        sides, weights = self.rules[symbol]
        for child in sides[bisect.bisect(weights, self.random() * weights[-1])]:
            if child in self.rules:
                self.expand(child, words)
            else:
                words.append(child)
        return words

    def sentences(self, n: int) -> Iterator[list[str]]:
        return (self.expand(GRAMMAR.file.start, []) for _ in range(n))


def python_text(n: int) -> bytes:
    return "".join(" ".join(words) + "\n" for words in PythonSampler(False).sentences(n)).encode()


def python_counts(n: int) -> tuple[Counter, Counter]:
    """All the counts that `Corpus.stats` makes. Returns those of the words and the neighbours."""
    words, neighbours, lengths, others = Counter(), Counter(), Counter(), Counter()
    for sentence in PythonSampler(True).sentences(n):
        words.update(sentence)
        neighbours.update(itertools.pairwise(sentence))
        lengths[len(sentence)] += 1
        if len(sentence) >= 7:
            placed = list(enumerate(sentence[:7]))
            others.update(itertools.combinations(placed, 2))
            others.update(zip(placed, placed[1:], placed[2:], strict=False))
            content = None
            for word in reversed(sentence):
                others[word, content] += 1
                content = content if KIND[word] == "function" else word
    return words, neighbours


def compiled_text(language: bliss.Language) -> Callable[[int], int]:
    return lambda n: sum(map(len, language.generate(n).blocks()))


def race(python: Callable[[int], object], compiled: Callable[[int], object]) -> list[float]:
    """The least seconds for a sentence, on each side."""
    compiled(10_000)
    turns = [(seconds(python, N_PYTHON), seconds(compiled, N_COMPILED)) for _ in range(REPEATS)]
    return [min(side) for side in zip(*turns, strict=True)]


def seconds(work: Callable[[int], object], n: int) -> float:
    start = time.process_time()
    work(n)
    return (time.process_time() - start) / n


def check_agreement(language: bliss.Language) -> None:
    words, _ = python_counts(N_PYTHON)
    ours = language.generate(N_COMPILED).stats([])
    distance = kl_distance({word.casefold(): n for word, n in words.items()}, ours.words)
    assert distance.shared > 0.999 and distance.bits < 0.002, distance
    bytes_each = len(python_text(N_PYTHON)) / N_PYTHON
    assert abs(compiled_text(language)(N_COMPILED) / N_COMPILED / bytes_each - 1) < 0.02


def main() -> None:
    language = bliss.Language()
    check_agreement(language)
    races = {
        "Sentences as text": (python_text, compiled_text(language)),
        "Sentences, counted and measured": (python_counts, lambda n: language.generate(n).stats()),
    }
    print("| Without semantics | Plain Python | Compiled | Ratio |\n|---|---|---|---|")
    for name, sides in races.items():
        python, ours = race(*sides)
        print(f"| {name} | {python * 1e9:,.0f} ns | {ours * 1e9:,.0f} ns | {python / ours:.0f} |")
    print("\n| 20 million sentences | As text | Of at least 7 words, measured |\n|---|---|---|")
    for name in ("none", "subject-verb", "exponential"):
        model = bliss.Language(name)
        text = seconds(compiled_text(model), N_THESIS) * N_THESIS
        start = time.process_time()
        model.generate(N_THESIS, min_words=7).stats()
        print(f"| {name} | {text:.1f} s | {time.process_time() - start:.1f} s |")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main()
