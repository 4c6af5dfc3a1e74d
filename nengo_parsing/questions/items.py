"""The passages and questions of an input, and whether a response is correct."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.tables import places
from nengo_parsing.inputs.treebanks import Sentence
from nengo_parsing.reading_times.sources import Item, Source
from nengo_parsing.reading_times.study import Study

if TYPE_CHECKING:
    from nengo_parsing.reader.tokens import Tokenizer

_QUESTION = ("question", "question_text", "comprehension_question")
_ANSWER = ("answer", "correct_answer", "accepted")
_VERDICTS = {"yes": "Yes", "y": "Yes", "true": "Yes", "no": "No", "n": "No", "false": "No"}
_CHOICES = re.compile(r"\s*\{[^}]*\}$")  # as Linger lists them
_ARTICLES = {"the", "a", "an"}


class Question(NamedTuple):
    """What the network is shown, with the row that it came from and the answer that is wanted."""

    passage: tuple[Sentence, ...]
    text: str
    cells: tuple[str, ...]
    answer: str = ""


class Quiz(NamedTuple):
    """The names of the cells, and each participant's questions."""

    columns: list[str]
    lists: list[list[Question]]

    @property
    def size(self) -> int:
        """The number of trials."""
        return sum(map(len, self.lists))


def quiz_of(study: Study, source: Source, typed: Sequence[str]) -> Quiz:
    """Pair each passage with the questions of its row, or else with those that were typed."""
    is_table = source.kind == "stimuli"
    columns = list(source.columns) if is_table else ["sentence"]
    asked, wanted = (places(columns, names)[:1] for names in (_QUESTION, _ANSWER))
    if bool(asked) == bool(typed):
        both = "the table has its own questions; type none"
        raise InputError(both if typed else "give a question, or a table with a column question")
    if typed:
        asked, columns = [len(columns)], [*columns, "question"]
    tokenizer, lists = study.parser.tokenizer(study.options), list[list[Question]]()
    for number in study.numbers:
        lists.append([])
        for passage, cells in _passages(source, number, tokenizer):
            cells = cells if is_table else (" ".join(sentence.text for sentence in passage),)
            rows = [(*cells, text) for text in typed] or _each_question(columns, cells)
            for row in rows:
                answer = row[wanted[0]] if wanted else ""
                lists[-1].append(Question(passage, _CHOICES.sub("", row[asked[0]]), row, answer))
    return Quiz(columns, lists)


def is_correct(response: str | None, answer: str) -> bool | None:
    """Tell whether the response is the verdict that is wanted, or a word of the answer."""
    words = re.findall(r"\w+", answer.casefold())
    if not words:
        return None
    if len(words) == 1 and words[0] in _VERDICTS:
        return response == _VERDICTS[words[0]]
    said = re.findall(r"\w+", (response or "").casefold())
    return bool(set(said) - _ARTICLES) and f" {' '.join(said)} " in f" {' '.join(words)} "


def _passages(
    source: Source, participant: int | None, tokenizer: "Tokenizer"
) -> Iterator[tuple[tuple[Sentence, ...], tuple[str, ...]]]:
    """At the end of each row, yield all that has been read of its text, and its cells."""

    def cells(item: Item) -> tuple[str, ...]:
        return item.stimulus[-1].cells if item.stimulus and source.kind == "stimuli" else ()

    passage: tuple[Sentence, ...] = ()
    for item, after in itertools.pairwise([*source.items_of(participant), Item()]):
        text = " ".join(word.text for word in item.stimulus or ())
        sentence = item.tokens or Sentence.of(tokenizer.pieces(text))
        passage = (*passage * item.goes_on, *item.context, sentence)
        if not after.goes_on or cells(after) != cells(item):
            yield passage, cells(item)


def _each_question(columns: list[str], cells: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Give each further question, as in ``question_2``, a row in which it is the first."""
    rows = [cells]
    for number in itertools.count(2):
        row = list(cells)
        pairs = [
            (first, other)
            for name in ("question", "answer")
            for first in places(columns, [name])
            for other in places(columns, [f"{name}_{number}"])
        ]
        if not (pairs and cells[pairs[0][1]]):
            break
        for first, other in pairs:
            row[first] = cells[other]
        rows.append(tuple(row))
    return rows
