"""The names that the columns of a table of stimuli go by, the best first."""

import re
from collections.abc import Sequence

from nengo_parsing.inputs.tables import name_key, places


def _numbered(*things: str) -> tuple[str, ...]:
    endings = ("number", "id", "no", "num", "nr", "n", "index", "idx", "position", "pos")
    return tuple(f"{thing}_{ending}" for thing in things for ending in endings)


SENTENCE = (
    "sentence",
    "sentence_text",
    "sent",
    "text",
    "stimulus",
    "stimuli",
    "stim",
    "item_text",
    "target_sentence",
    "target",
)
WORD = ("word", "token", "each_word")
CONTENT = ("content", "region_text", "region_content", "segment_text", "chunk")
REGION = ("region", "region_name", *_numbered("region"), "roi", "segment")
POSITION = ("position", *_numbered("word", "token"), "wnum", "zone")
STORY = ("story", *_numbered("story", "text"))
ITEM = ("item", *_numbered("item"), "set", *STORY)
CONDITION = ("condition", "condition_name", "cond")
SENTENCE_ID = ("sentence", "sent", *_numbered("sentence", "sent"))
TRIAL = ("trial", "experiment", "exp", "suite", "list", "subject", "participant")
LIST = ("list", *_numbered("list"), "group")
CONTEXT = ("context", "context_sentence", "context_text")
QUESTION = ("question", "answer")
KEYS = ITEM + CONDITION + SENTENCE_ID + TRIAL
KNOWN = SENTENCE + WORD + CONTENT + REGION + POSITION + KEYS + CONTEXT + QUESTION
_REGION_COLUMN = re.compile(r"(?:region|reg|r|segment|seg|word)(\d{1,9})")


def region_columns(header: Sequence[str]) -> list[int]:
    """Return the columns ``region1``, ``region2`` and so on by number, if there are several."""
    names = enumerate(map(_REGION_COLUMN.fullmatch, map(name_key, header)))
    numbers = {at: int(name[1]) for at, name in names if name}
    return sorted(numbers, key=numbers.__getitem__) if len(numbers) > 1 else []


def count_known(column: str | None, cells: list[str], is_bare: bool = False) -> int:
    """Count a header's known names. It has none unless one is that of the text, or ``column``."""
    named = places(cells, [column, *column.split(",")] if column else SENTENCE + WORD + CONTENT)
    regions = [] if column else region_columns(cells)
    if not (named or regions or (not column and len(places(cells, REGION)) > 1)):
        return 0
    known = {*named, *regions, *places(cells, KNOWN)}
    if is_bare and not places(cells, ITEM + CONDITION + POSITION + REGION):
        return 0
    is_prose = any(cell.endswith((".", "!", '"', "”")) and " " in cell for cell in cells)
    return 0 if is_prose and len(known) == 1 else len(known)
