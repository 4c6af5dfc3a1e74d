"""Whatever is to be read, as one stream of sentences: text, a treebank or a file of stimuli."""

import bisect
import functools
import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from nengo_parsing.errors import InputError, say
from nengo_parsing.inputs.columns import LIST
from nengo_parsing.inputs.copies import FileCopy
from nengo_parsing.inputs.displays import DisplayedWord, Stimulus
from nengo_parsing.inputs.kinds import Kind, is_conllu
from nengo_parsing.inputs.sheets import Sheet
from nengo_parsing.inputs.stimuli import Layout, read_passages, read_stimuli
from nengo_parsing.inputs.tables import places, present
from nengo_parsing.inputs.text import PathLike, copy_of, file_error
from nengo_parsing.inputs.treebanks import MAX_WORDS, Sentence, read_treebank

if TYPE_CHECKING:
    from nengo_parsing.reader.tokens import Tokenizer

_MOST_NAMED = 8
_MOST_DISPLAYED = MAX_WORDS // 2  # a displayed word may be several tokens


class Item(NamedTuple):
    """A sentence to read: its displayed words, or else its tokens and the cells for its rows.

    It is read after its ``context``, or after the item before it if it ``goes_on``.
    """

    stimulus: Stimulus | None = None
    tokens: Sentence | None = None
    cells: tuple[str, ...] = ()
    context: tuple[Sentence, ...] = ()
    goes_on: bool = False


@dataclass(frozen=True)
class Source:
    """Sentences that can be gone through once for each participant.

    Attributes
    ----------
    kind
        ``text``, ``treebank`` or ``stimuli``.
    columns
        The names of the cells that go with each word.
    items
        Yields the sentences.
    size
        The number of sentences, unless that takes reading the text.
    digest
        A hash of the input.
    file
        The CoNLL-U, if it is a treebank.
    """

    kind: str
    columns: list[str]
    items: Callable[[], Iterable[Item]]
    size: int | None
    digest: str
    file: PathLike | None = None

    def items_of(self, participant: int | None) -> Iterable[Item]:
        """Yield a participant's sentences: with a column ``list`` or ``group``, only their own."""
        if not (participant and self.lists):
            return self.items()
        own = "", self.lists[(participant - 1) % len(self.lists)]
        is_own = [name in own for name in self._list_of_items]
        # What follows another list's sentence does not go on from the one before that.
        follows = zip(self.items(), is_own, [False, *is_own], strict=False)
        return [
            item._replace(goes_on=item.goes_on and after) for item, kept, after in follows if kept
        ]

    @functools.cached_property
    def lists(self) -> list[str]:
        """The names of the lists, in the order in which participants take them."""
        return sorted(set(self._list_of_items) - {""}, key=lambda name: (len(name), name))

    def say_lists(self, participants: int | None) -> None:
        """Tell who reads what, since a column ``group`` may have been meant otherwise."""
        if participants and len(self.lists) > 1:
            column, unread = self.columns[places(self.columns, LIST)[0]], self.lists[participants:]
            named = ", ".join(self.lists[:_MOST_NAMED]) + ", …" * (len(self.lists) > _MOST_NAMED)
            say(f"Each reads one of the lists {named}. Rename {column!r} if it names no lists.")
            if unread:
                say(f"{len(unread)} lists have no reader; give {len(self.lists)} participants.")

    @functools.cached_property
    def _list_of_items(self) -> list[str]:
        """A sentence with no list is everyone's, unless it goes on or its cell is merged."""
        column = places(self.columns, LIST)[:1] if self.kind == "stimuli" else []
        items = list(self.items()) if column else []
        cells = (item.stimulus[0].cells[column[0]].strip() for item in items if item.stimulus)
        names = list(map(present, cells))
        given = [at for at, name in enumerate(names) if name]
        is_merged = len({names[at] for at in given}) == len(given) > 1 and all(
            names[at + 1 : at + 2] == [""] for at in given
        )
        for at, item in enumerate(items[1:], 1):
            if not names[at] and (is_merged or item.goes_on):
                names[at] = names[at - 1]
        return names

    def n_trials(self, participants: int | None) -> int | None:
        """Count the sentences of all the participants, unless that takes reading the text."""
        if self.kind != "stimuli" or participants is None:
            return self.size and self.size * (participants or 1)
        return sum(len(list(self.items_of(number + 1))) for number in range(participants))


def open_source(
    texts: Sequence[str], file: PathLike | None, layout: Layout, tokenizer: "Tokenizer | None"
) -> Source:
    """Find out what the input is, and check all of it before any is read.

    Text is cut by the model's ``tokenizer``, if it has one, or else at full stops.
    """
    if bool(texts) == (file is not None):
        both, none = "either text or --file, not both", "some text, or --file; - is standard input"
        raise InputError(f"give {both if texts else none}")
    # The line on which each text begins.
    firsts = list(itertools.accumulate((text.count("\n") + 2 for text in texts[:-1]), initial=1))
    if file is None:
        whole = "\n\n".join(texts)
        file = FileCopy("the text", whole.encode(errors="surrogatepass"))
        usual = Kind.conllu if is_conllu(Sheet(file, whole.split("\n"))) else Kind.text
        layout = replace(layout, kind=layout.kind or usual, encoding=None)
    file, kind = layout.settle(file)
    if kind == Kind.conllu:
        return _treebank(file, tokenizer is not None)
    is_text = kind in (Kind.text, Kind.lines) and not layout.marks
    if is_text and tokenizer is not None:
        return _text(copy_of(file), kind, layout, tokenizer, firsts)
    columns, sentences = read_stimuli(file, kind, layout)
    for words, line, *_ in sentences:
        _check_length(file, line, " ".join(word.text for word in words), tokenizer)
    if tokenizer is None and any(sentence.context for sentence in sentences):
        say(str(file_error(file, "this model has no use for the context")))
    items = [
        Item(words, None, (), tuple(tokenizer.sentences([context]) if tokenizer else ()), goes_on)
        for words, _, context, goes_on in sentences
    ]
    digest = copy_of(file).digest
    return Source("text" if is_text else "stimuli", columns, lambda: items, len(items), digest)


def _treebank(file: PathLike, as_tokens: bool) -> Source:
    digest, size = hashlib.sha256(), 0
    for sentence in read_treebank(file):
        digest.update(repr(sentence.lines).encode())
        size += 1
    if not size:
        raise file_error(file, "no sentences")

    def items() -> Iterator[Item]:
        for number, sentence in enumerate(read_treebank(file), 1):
            comments = (line.partition("=") for line in sentence.lines if line.startswith("#"))
            name = next((value for key, _, value in comments if key.strip("# ") == "sent_id"), "")
            cells = (str(number), name.strip())
            if as_tokens:  # a worker is not sent the whole file with each sentence
                yield Item(None, replace(sentence, path=str(file)), cells)
            else:
                yield Item([DisplayedWord(word, "", cells) for word in sentence.text.split()])

    return Source("treebank", ["item", "sent_id"], items, size, digest.hexdigest(), file)


def _text(
    file: FileCopy, kind: Kind, layout: Layout, tokenizer: "Tokenizer", firsts: list[int]
) -> Source:
    passages, are_lines = read_passages(file, kind, layout.marks), kind == Kind.lines
    for line, text in passages if are_lines else ():  # the tokenizer cuts a long paragraph itself
        _check_length(file, line, text, tokenizer)

    def items() -> Iterator[Item]:
        numbers, last_text = itertools.count(1), 0
        for line, text in passages:
            for tokens in [tokenizer.sentence(text)] if are_lines else tokenizer.sentences([text]):
                goes_on = last_text == (last_text := bisect.bisect(firsts, line)) and not are_lines
                yield Item(None, tokens, (str(next(numbers)),), (), goes_on)

    return Source("text", ["item"], items, len(passages) if are_lines else None, file.digest)


def _check_length(file: PathLike, line: int, text: str, tokenizer: "Tokenizer | None") -> None:
    n_words, n_tokens = text.count(" ") + 1, 0
    if tokenizer is not None and len(text) > _MOST_DISPLAYED >= n_words:
        n_tokens = sum(len(piece.words) for piece in tokenizer.pieces(text))
    for size, limit, unit in (n_words, _MOST_DISPLAYED, "words"), (n_tokens, MAX_WORDS, "tokens"):
        if size > limit:
            raise file_error(file, f"a sentence has {size:,} {unit}; the limit is {limit:,}", line)
