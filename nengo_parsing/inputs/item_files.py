"""The item files of other programs: Linger, A-maze and SyntaxGym."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from nengo_parsing.inputs.displays import DisplayedWord, Markup, Passage, join_regions
from nengo_parsing.inputs.sentence_ends import ends_sentence
from nengo_parsing.inputs.sheets import Sheet
from nengo_parsing.inputs.text import PathLike, file_error
from nengo_parsing.inputs.workbooks import as_text

LINGER_HEAD = re.compile(r"#\s*([^\s#]\S*)\s+(\S+)\s+(\S+)")
# After the mark and the question's own tag: yes or no, multiple choice, and fill in the blank.
LINGER_QUESTIONS = {
    "?": re.compile(r"\?\S* (.+) ([YNyn])"),
    "!": re.compile(r"!\S* ([^{]+\{[^}]*\}) (.+)"),
    "*": re.compile(r"\*\S* (.+)()"),
}
Items = tuple[list[str], list[Passage]]  # the names of the cells, and what is displayed


class _LingerItem(NamedTuple):
    line: int
    names: tuple[str, ...]
    lines: list[str]
    questions: list[str]


def linger_items(sheet: Sheet) -> Items:
    """Read the items file of Linger (Rohde, version 2.88). Each question gets two columns."""
    items: list[_LingerItem] = []
    for number, text in sheet.lines():
        text = " ".join(text.split())
        if head := LINGER_HEAD.match(text):
            items.append(_LingerItem(number, head.groups(), [], []))
        elif text.startswith("%"):
            continue
        elif text.startswith("#") or not items:
            raise file_error(sheet.path, "expected '# experiment item condition'", number)
        elif text[0] not in LINGER_QUESTIONS:
            items[-1].lines.append(re.sub(r"^\\(?=[#?!*%])", "", text))
        elif question := LINGER_QUESTIONS[text[0]].fullmatch(text):
            items[-1].questions.extend(question.groups())
        else:
            cause = "expected '? question Y', '! question {choices} answer' or '* question'"
            raise file_error(sheet.path, cause, number)
    n_cells = max([2, *(len(item.questions) for item in items)])
    further = [f"{name}_{n}" for n in range(2, n_cells // 2 + 1) for name in ("question", "answer")]
    passages = []
    for line, names, lines, questions in items:
        cells = (*names, " ".join(lines), *questions, *[""] * (n_cells - len(questions)))
        blocks = (block.partition("@") for block in cells[3].replace("|", " ").split())
        words = join_regions(DisplayedWord(text, tag, cells) for text, _, tag in blocks)
        if "|" in cells[3] and "@" not in cells[3]:  # with no tags, the bars number the regions
            words = Markup([], "|").words(cells[3], cells)
        if not words:
            raise file_error(sheet.path, "an item with no sentence", line)
        passages.append(Passage(words, line))
    return ["experiment", "item", "condition", "sentence", "question", "answer", *further], passages


def maze_items(sheet: Sheet) -> Items:
    """Read A-maze's ``condition;item;sentence``, which distractors and labels may follow."""
    passages = []
    for number, cells in sheet.records(";", 0, 4):
        condition, item, sentence, *rest = [*cells, "", ""][: max(len(cells), 3)]
        words, rest = sentence.split(), list(filter(None, rest))
        if not words or len(rest) > 2 or any(len(cell.split()) != len(words) for cell in rest):
            cause = "expected 'condition;item;sentence', and then perhaps a label for each word"
            raise file_error(sheet.path, cause, number)
        # Distractors begin with a placeholder, and have the sentence's punctuation.
        has_labels = rest and not (rest[-1].startswith(("x-x", "--")) or ends_sentence(rest[-1]))
        labels = rest[-1].split() if has_labels else []
        own = (condition, item, sentence)
        pairs = itertools.zip_longest(words, labels, fillvalue="")
        passages.append(Passage([DisplayedWord(*pair, own) for pair in pairs], number))
    return ["condition", "item", "sentence"], passages


def suite_items(path: PathLike, suite: dict[str, Any]) -> Items:
    """Read a test suite of SyntaxGym."""
    columns = ["item_number", "condition_name", "region_number", "content"]
    try:
        return columns, [Passage(join_regions(regions), 1) for regions in _conditions(suite)]
    except (KeyError, TypeError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else "a field has a wrong type"
        raise file_error(path, f"not a SyntaxGym suite: {cause}") from None


def _conditions(suite: dict[str, Any]) -> Iterator[list[DisplayedWord]]:
    names = suite.get("region_meta") or {}
    for item in suite["items"]:
        for condition in item["conditions"]:
            keys = (as_text(item["item_number"]), as_text(condition["condition_name"]))
            regions = [(as_text(r["region_number"]), r["content"]) for r in condition["regions"]]
            yield [DisplayedWord(t, as_text(names.get(n, n)), (*keys, n, t)) for n, t in regions]
