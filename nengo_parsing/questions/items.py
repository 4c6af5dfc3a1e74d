"""The passages and questions of an input, and whether a response is correct."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from nengo_parsing.errors import InputError
from nengo_parsing.inputs.tables import places, present
from nengo_parsing.inputs.treebanks import Sentence
from nengo_parsing.reading_times.sources import Item, Source
from nengo_parsing.reading_times.study import Study

if TYPE_CHECKING:
    from nengo_parsing.reader.tokens import Tokenizer

_QUESTION = ("question", "question_text", "comprehension_question", "question_1")
_ANSWER = ("answer", "correct_answer", "accepted", "answer_1", "correct_answer_1")
_VERDICTS = dict.fromkeys(("yes", "y", "true", "t", "1"), "Yes")
_VERDICTS |= dict.fromkeys(("no", "n", "false", "f", "0"), "No")
_CHOICES = re.compile(r"\s*\{[^}]*\}$")  # as Linger lists them
_ARTICLES = {"the", "a", "an"}
Cells = tuple[str, ...]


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
    source.say_lists(study.participants)
    for number in study.numbers:
        lists.append([])
        for passage, cells in _passages(source, number, None if typed else asked[0], tokenizer):
            cells = cells if is_table else (_text_of(passage),)
            rows = [(*cells, text) for text in typed] or _each_question(
                columns, cells, asked + wanted
            )
            for row in rows:
                text, answer = (_filled(row, at) for at in (asked[0], *wanted, None)[:2])
                lists[-1].append(Question(passage, _CHOICES.sub("", text), row, answer))
    asks_itself = (_text_of(one.passage) == one.text for own in lists for one in own)
    if is_table and not typed and all(asks_itself):
        raise InputError("the table has only questions; name its sentences with --column")
    return Quiz(columns, lists)


def is_correct(response: str | None, answer: str) -> bool | None:
    """Tell whether the response is the verdict that is wanted, or a word of the answer."""
    words = re.findall(r"\w+", answer.casefold())
    if not words:
        return None
    if answer.strip().removesuffix(".0").removesuffix(".").casefold() in _VERDICTS:
        if response == answer.strip():  # a name such as T, or a number
            return True
        return response == _VERDICTS[words[0]]
    said = re.findall(r"\w+", (response or "").casefold())
    return bool(set(said) - _ARTICLES) and f" {' '.join(said)} " in f" {' '.join(words)} "


def _text_of(passage: tuple[Sentence, ...]) -> str:
    return " ".join(sentence.text for sentence in passage)


def _filled(cells: Cells, at: int | None) -> str:
    return "" if at is None else present(cells[at].strip())


def _passages(
    source: Source, participant: int | None, asked: int | None, tokenizer: "Tokenizer"
) -> Iterator[tuple[tuple[Sentence, ...], Cells]]:
    """Yield all that has been read of a text at the end of each item, and the item's cells.

    Where an item has a row for each word or region, its cells are those of the row that asks.
    """

    def rows_of(item: Item) -> list[Cells]:
        rows = [word.cells for word in item.stimulus or () if source.kind == "stimuli"] or [()]
        return sorted(dict.fromkeys(rows), key=lambda cells: not (cells and _filled(cells, asked)))

    passage: tuple[Sentence, ...] = ()
    cells: Cells | None = None
    for item, after in itertools.pairwise([*source.items_of(participant), Item()]):
        text = " ".join(word.text for word in item.stimulus or ())
        sentence = item.tokens or Sentence.of(tokenizer.pieces(text))
        passage = (*passage * item.goes_on, *item.context, sentence)
        rows, later = rows_of(item), rows_of(after)
        cells = cells if cells and _filled(cells, asked) else rows[0]
        if after.goes_on and len(rows) + len(later) > 2:
            is_same = len({_filled(cells, asked), _filled(later[0], asked)} - {""}) < 2
        else:
            is_same = after.goes_on and later == rows
        if not is_same:
            yield passage, cells
            cells = None


def _each_question(columns: list[str], cells: Cells, firsts: list[int]) -> Iterator[Cells]:
    """Give each further question, as in ``question_2``, a row in which it is the first."""
    yield cells
    names = [re.sub(r"[\W_]*1$", "", columns[at]) for at in firsts]
    for number in itertools.count(2):
        row, twins = list(cells), [places(columns, [f"{name}_{number}"]) for name in names]
        if not twins[0]:
            return
        for at, twin in zip(firsts, twins, strict=True):
            row[at] = cells[twin[0]] if twin else ""
        if _filled(tuple(row), firsts[0]):
            yield tuple(row)
