"""How often two content words stand together: counted in any text, or read from a file."""

import functools
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from nengo_parsing.bliss.grammar.rules import DATA
from nengo_parsing.bliss.grammar.trees import Grammar, load_grammar
from nengo_parsing.bliss.grammar.words import root
from nengo_parsing.errors import InputError
from nengo_parsing.inputs.pair_counts import TITLE, read_counts
from nengo_parsing.inputs.text import PathLike, encoded, file_error, read_blocks
from nengo_parsing.output import OutputKind, check_output, track, write_text

WINDOW = 5
_COUNTED_KINDS = ("noun", "verb", "adjective", "content")
_WORD_OR_STOP = re.compile(r"\w+(?:['-]\w+)*|[.?!;:]|\n\s*\n")
PAIR_COUNTS = OutputKind.beginning("the output of bliss pairs", re.escape(TITLE))


@dataclass(frozen=True)
class PairCounts:
    """How often each two words stand near each other in a text.

    Attributes
    ----------
    counts
        ``counts[given, word]``, in lower case. Where one order is absent, the other holds.
    """

    counts: Mapping[tuple[str, str], float]

    def __repr__(self) -> str:
        return f"<PairCounts of {len(self.counts)} pairs>"

    def both_ways(self) -> dict[tuple[str, str], float]:
        """Return the counts, with each absent order filled in."""
        return {(b, a): count for (a, b), count in self.counts.items()} | dict(self.counts)

    def to_text(self) -> str:
        """Return the text of the file that `load_pairs` reads."""
        rows = [f"{a} {b}: {count:.12g}\n" for (a, b), count in sorted(self.counts.items())]
        return "".join([f"{TITLE}\n", *rows])

    def save(self, path: PathLike) -> None:
        """Write the counts to ``path``, for `load_pairs`."""
        check_output(path, PAIR_COUNTS)
        write_text(path, self.to_text())


def load_pairs(
    source: PairCounts | PathLike | None = None, encoding: str | None = None
) -> PairCounts:
    """Load counts of word pairs.

    Parameters
    ----------
    source
        A file with two words and a count on each line. By default, the counts from Shakespeare.
    encoding
        That of the file, if it is not UTF-8.
    """
    if isinstance(source, PairCounts):
        return source
    return _shipped() if source is None else PairCounts(read_counts(encoded(source, encoding)))


def count_pairs(
    texts: PathLike | Iterable[PathLike],
    grammar: Grammar | PathLike | None = None,
    window: int = WINDOW,
    encoding: str | None = None,
) -> PairCounts:
    """Count the pairs of a grammar's content words in plain text (section 2.2.1).

    Parameters
    ----------
    texts
        Files, or folders of ``.txt`` files. A sentence ends at one of ``.?!;:`` or a blank line.
    window
        The most words between the two. Their order does not matter, an -s form counts as its
        stem, and a pair counts once in a sentence.
    encoding
        That of the files, if it is not UTF-8.
    """
    if window < 0:
        raise InputError(f"the window must be at least 0, not {window}")
    words = load_grammar(grammar, encoding).words_of_kind(*_COUNTED_KINDS)
    roots = {root(word, words) for word in words}
    counts: Counter[tuple[str, str]] = Counter()
    files = _files([texts] if isinstance(texts, str | os.PathLike) else texts)
    for path in track(files, "texts"):
        counts.update(_pairs_in(encoded(path, encoding), roots, window))
    if not counts:
        raise InputError("no two of the grammar's content words stand together in the text")
    return PairCounts(dict(counts))


@functools.cache
def _shipped() -> PairCounts:
    return load_pairs(DATA / "shakespeare-pairs.txt")


def _files(texts: Iterable[PathLike]) -> list[PathLike]:
    files: list[PathLike] = []
    for text in texts:
        inside = sorted(Path(text).glob("*.[tT][xX][tT]")) if Path(text).is_dir() else None
        if inside == []:
            raise file_error(text, "the folder has no .txt files")
        # The counts that an earlier run left in the folder are no text.
        files += [f for f in inside if not PAIR_COUNTS.recognises(f)] if inside else [text]
    return files


def _pairs_in(path: PathLike, roots: set[str], window: int) -> Iterator[tuple[str, str]]:
    root_of = functools.cache(lambda word: word if word in roots else root(word, roots))
    last_seen: dict[str, int] = {}
    pairs: set[tuple[str, str]] = set()
    for position, piece in enumerate(_pieces(path)):
        if piece[0] in ".?!;:\n":
            yield from pairs
            last_seen, pairs = {}, set()
        elif (word := root_of(piece)) in roots:
            for other, place in last_seen.items():
                if position - place - 1 <= window:
                    pairs |= {(other, word), (word, other)}
            last_seen[word] = position
    yield from pairs


def _pieces(path: PathLike) -> Iterator[str]:
    for block in read_blocks(path):
        # A block begins after a line end, which may be the first of a blank line's two.
        yield from _WORD_OR_STOP.findall("\n" + block.casefold())
