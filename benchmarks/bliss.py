"""BLISS's compiled sampler and counter against plain Python, on the same grammar.

Each side runs five times, by turns, and its least CPU time for a sentence is kept. Setting up
(reading the grammar, adjusting the priors, loading the kernels) is left out on both sides.
"""

import bisect
import functools
import itertools
import random
import resource
import time
from collections import Counter
from collections.abc import Callable, Iterator

from nengo_parsing import bliss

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


class PythonSubjectVerb(PythonSampler):
    """The same with eq. 2.7, from remembered cumulative weights. Its priors are not adjusted."""

    def __init__(self, language: bliss.Language) -> None:
        super().__init__(tagged=False)
        self.kinds = {category.name: category.kind for category in GRAMMAR.categories}
        self.priors = {category.name: category.priors.tolist() for category in GRAMMAR.categories}
        self.language = language
        self.weights = functools.cache(self.weights)

    def weights(self, category: str, subject: str | None, verb: str | None) -> list[float]:
        heads = [(word, share) for word, share in ((subject, 0.2), (verb, 0.8)) if word]
        semantic = [0.0] * len(self.priors[category])
        for word, share in heads:
            row = self.language.conditional(category, word).values()
            semantic = [so_far + share * p for so_far, p in zip(semantic, row, strict=True)]
        total, priors = sum(semantic), self.priors[category]
        if total:
            priors = [0.1 * p + 0.9 * s / total for p, s in zip(priors, semantic, strict=True)]
        return list(itertools.accumulate(priors))

    def word(self, category: str, subject: str | None = None, verb: str | None = None) -> str:
        weights = self.weights(category, subject, verb)
        return self.rules[category][0][bisect.bisect(weights, self.random() * weights[-1])][0]

    def expand(self, symbol: str, words: list[str]) -> list[str]:
        """A whole clause."""
        places: list[int] = []
        self.structure(symbol, words, places)
        first = next(at for at in places if self.kinds[words[at]] in ("noun", "name"))
        second = next(at for at in places if self.kinds[words[at]] == "verb")
        words[first] = subject = self.word(words[first])
        words[second] = verb = self.word(words[second], subject)
        for at in places:
            if at != first and at != second:
                words[at] = self.word(words[at], subject, verb)
        return words

    def structure(self, symbol: str, words: list[str], places: list[int]) -> None:
        sides, weights = self.rules[symbol]
        for child in sides[bisect.bisect(weights, self.random() * weights[-1])]:
            if child in self.kinds:
                places.append(len(words))
                words.append(child)
            elif child == GRAMMAR.file.start:
                self.expand(child, words)
            else:
                self.structure(child, words, places)


def python_text(sampler: PythonSampler) -> Callable[[int], int]:
    return lambda n: len("".join(" ".join(words) + "\n" for words in sampler.sentences(n)).encode())


def python_counts(n: int) -> None:
    """All the counts that `Corpus.stats` makes."""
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


def check_agreement(sampler: PythonSampler, language: bliss.Language) -> None:
    """The two sides' corpora differ by no more than chance, which is about 0.03 bit for pairs."""
    theirs = bliss.stats(map(" ".join, sampler.sentences(2 * N_PYTHON)))
    words, pairs = theirs.distances(bliss.stats(iter(language.generate(500_000))))
    assert words.bits < 0.001 and pairs.bits < 0.04 and pairs.shared > 0.95, (words, pairs)


def main() -> None:
    language, semantic = bliss.Language(), bliss.Language("subject-verb", adjust=False)
    plain, with_heads = PythonSampler(tagged=False), PythonSubjectVerb(semantic)
    check_agreement(plain, language)
    check_agreement(with_heads, semantic)
    races = {
        "No-Semantics, as text": (python_text(plain), compiled_text(language)),
        "No-Semantics, counted": (python_counts, lambda n: language.generate(n).stats()),
        "Subject-Verb, as text": (python_text(with_heads), compiled_text(semantic)),
    }
    print("| A sentence | Plain Python | Compiled | Ratio |\n|---|---|---|---|")
    for name, sides in races.items():
        python, ours = race(*sides)
        print(f"| {name} | {python * 1e9:,.0f} ns | {ours * 1e9:,.0f} ns | {python / ours:.0f} |")
    print("\n| 20 million sentences | As text | Of at least 7 words, measured |\n|---|---|---|")
    for name in ("none", "subject-verb"):
        model = bliss.Language(name)
        text = seconds(compiled_text(model), N_THESIS) * N_THESIS
        start = time.process_time()
        model.generate(N_THESIS, min_words=7).stats()
        print(f"| {name} | {text:.1f} s | {time.process_time() - start:.1f} s |")
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main()
