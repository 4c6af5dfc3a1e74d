"""Make random grammars, sentences and near misses, and judge a parser's trees by NLTK."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from nengo_parsing.parser import Parser
from spa_models.chart.forest import Item, grow_forest
from spa_models.grammar import as_grammar

_MAX_WORDS = 8
_MAX_EDGES = 10**6
_ATTEMPTS = 10_000


def score(parser: Parser, grammar: Any, count: int, seed: int) -> tuple[float, float]:
    """Return the share of sentences given one of NLTK's trees, and of near misses rejected."""
    from nltk import ChartParser

    judge, rng = ChartParser(grammar), random.Random(seed)
    sentences = list(islice(random_sentences(grammar, rng), count))
    right = 0
    for words in sentences:
        trees = (tree.pformat(margin=10**9) for tree in judge.parse(words))
        right += parser.parse(" ".join(words)).tree in trees
    lexicon = as_grammar(grammar).words
    edits = (_edited(rng.choice(sentences), lexicon, rng) for _ in range(_ATTEMPTS))
    fitting = (words for words in edits if 0 < len(words) <= _MAX_WORDS)
    misses = list(islice((w for w in fitting if next(judge.parse(w), None) is None), count))
    rejected = sum(not parser.parse(" ".join(words)).ok for words in misses)
    return right / count, rejected / len(misses) if misses else float("nan")


def is_tree_of(text: str | None, words: list[str], grammar: Any) -> bool:
    """Tell whether a bracketed tree has these words, the start symbol, and only known rules."""
    from nltk import Tree

    if text is None:
        return False
    tree = Tree.fromstring(text)
    rules = {(rule.lhs(), rule.rhs()) for rule in grammar.productions()}
    known = all((rule.lhs(), rule.rhs()) in rules for rule in tree.productions())
    return known and tree.leaves() == words and tree.label() == str(grammar.start())


def swaps_and_drops(
    grammar: Any, sentences: list[list[str]], rng: random.Random
) -> Iterator[list[str]]:
    """Yield sentences with any two words swapped or one dropped, where NLTK finds no tree."""
    from nltk import ChartParser

    judge, start = ChartParser(grammar), grammar.start()
    for words in rng.choices([words for words in sentences if len(words) > 1], k=_ATTEMPTS):
        words, (first, second) = list(words), rng.sample(range(len(words)), 2)
        if rng.random() < 0.5:
            del words[first]
        else:
            words[first], words[second] = words[second], words[first]
        chart = judge.chart_parse(words)
        if not any(chart.select(start=0, end=len(words), lhs=start, is_complete=True)):
            yield words


def random_grammar(
    rng: random.Random, n_rules: int = 40, n_words: int = 50, n_phrases: int = 12
) -> str:
    """Return the text of a grammar with 10 categories of words, whose sentences use every phrase.

    Its rules, besides those for words, have one to four children. One word in seven is ambiguous.
    With fewer phrases, each has more rules, and a sentence has more readings.
    """
    phrases = ["S", *(f"X{i}" for i in range(n_phrases - 1))]
    categories = [f"C{i}" for i in range(10)]
    reached: set[str] = set()
    while not reached.issuperset(phrases):
        rules = [("S", rng.choices(phrases[1:], k=2))]
        rules += [(left, rng.choices(categories, k=rng.randint(1, 2))) for left in phrases[1:]]
        while len(rules) < n_rules:
            right = rng.choices(phrases + categories, k=rng.choice([1, 2, 2, 2, 2, 2, 3, 3, 4]))
            rules.append((rng.choice(phrases), right))
        reached = {"S"}
        for _ in phrases:
            reached |= {child for left, right in rules if left in reached for child in right}
    for number in range(n_words):
        rules.append((categories[number % len(categories)], [f"'w{number}'"]))
        if rng.random() < 1 / 7:
            rules.append((rng.choice(categories), [f"'w{number}'"]))
    return "\n".join(f"{left} -> {' '.join(right)}" for left, right in rules)


def random_sentences(
    grammar: Any, rng: random.Random, max_words: int = _MAX_WORDS
) -> Iterator[list[str]]:
    """Yield sentences without end. Each length that the grammar has is as likely as the others."""
    return (words for words, _ in random_trees(grammar, rng, max_words))


def random_trees(
    grammar: Any, rng: random.Random, max_words: int = _MAX_WORDS
) -> Iterator[tuple[list[str], str]]:
    """Yield the sentences of `random_sentences`, each with the bracketed tree that made it."""
    forest = grow_forest(as_grammar(grammar), max_words, _MAX_EDGES)

    def unfold(item: Item) -> tuple[list[str], str]:
        symbol = item.symbol
        if symbol.words:
            word = rng.choice(symbol.words)
            return [word], word
        children = [unfold(child) for child in rng.choice(forest.edges[item])]
        text = " ".join([symbol.opening, *(text for _, text in children)]).lstrip()
        return [word for words, _ in children for word in words], text + symbol.closing

    while True:
        yield unfold(rng.choice(forest.roots))


def count_phrases(grammar: Any, max_words: int) -> int:
    """Count the nodes of a localist parser: one for each word, and for each different subtree."""
    source = as_grammar(grammar)
    counts: Counter = Counter()
    for item, edges in reversed(grow_forest(source, max_words, _MAX_EDGES).edges.items()):
        counts[item.symbol, item.end - item.start] = len(item.symbol.words) + sum(
            math.prod(counts[child.symbol, child.end - child.start] for child in edge)
            for edge in edges
        )
    return len(source.words) + sum(count for (symbol, _), count in counts.items() if symbol.name)


def _edited(words: list[str], lexicon: list[str], rng: random.Random) -> list[str]:
    """Drop, double, replace or insert a word, or swap two neighbours."""
    place = rng.randrange(len(words))
    before, word, after = words[:place], words[place], words[place + 1 :]
    other = rng.choice(lexicon)
    choices = [after, [word, word, *after], [other, *after], [other, word, *after]]
    return before + rng.choice([*choices, [*after[:1], word, *after[1:]]])
