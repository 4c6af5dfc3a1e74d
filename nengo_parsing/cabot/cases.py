"""Cases of prepositional phrase attachment, as Ratnaparkhi, Reynar and Roukos (1994) list them."""

import csv
from typing import NamedTuple

from nengo_parsing.reading import PathLike, file_error, read_lines


class Case(NamedTuple):
    """Does ``prep noun`` attach to the verb (``V``) or to the host noun (``N``)?"""

    id: str
    verb: str
    host: str
    prep: str
    noun: str
    label: str | None = None


def read_cases(path: PathLike, labelled: bool = False) -> list[Case]:
    """Read lines of ``id verb noun prep noun [V|N]``, split by spaces, tabs or commas."""
    cases = []
    for index, (number, text) in enumerate(read_lines(path)):
        fields = _fields(text)
        if index == 0 and [field.casefold() for field in fields[:2]] == ["id", "verb"]:
            continue
        if len(fields) not in (5, 6):
            cause = f"expected 'id verb noun prep noun [V|N]', not {len(fields)} fields"
            raise file_error(path, cause, number)
        label = fields[5].upper() if len(fields) == 6 else None
        if label not in ("V", "N", None):
            raise file_error(path, f"the label must be V or N, not {fields[5][:60]!r}", number)
        if labelled and label is None:
            raise file_error(path, "a case to learn from needs the label V or N", number)
        cases.append(Case(fields[0], fields[1], fields[2], fields[3], fields[4], label))
    if not cases:
        raise file_error(path, "no cases")
    return cases


def _fields(text: str) -> list[str]:
    fields = text.split()
    if len(fields) < 5 or all(field.endswith(",") for field in fields[:-1]):
        for delimiter in ",;":
            cells = [cell.strip() for cell in next(csv.reader([text[:10000]], delimiter=delimiter))]
            if len(cells) >= 5:
                return [cell for cell in cells if cell]
    return fields
