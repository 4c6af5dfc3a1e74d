"""The cells of an Excel workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from typing import Any

from nengo_parsing.errors import InputError, unknown
from nengo_parsing.inputs.text import MAX_BYTES, MAX_LINES, PathLike, file_error

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_NUMBER_FORMAT = re.compile(r"(#,##)?(0+)(?:\.(0+))?(%?)")
_TIME_FORMAT = re.compile(r"(hh?):mm(:ss)?")


class Formatted(str):
    """The value of a cell that is shown otherwise. ``shown`` is None where we cannot tell how."""

    shown: str | None = None


def read_workbook(path: PathLike, content: bytes, title: str | None) -> dict[str, list[list[str]]]:
    """Return the rows of the sheet with this title, or else of each visible sheet."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise file_error(path, f"unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB")
        with (
            warnings.catch_warnings(action="ignore"),  # openpyxl's, about styles
            closing(load_workbook(io.BytesIO(content), read_only=True)) as typed,
            closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as computed,
        ):
            chosen = [sheet for sheet in typed.worksheets if sheet.sheet_state == "visible"]
            if title is not None:
                chosen = [s for s in typed.worksheets if s.title.casefold() == title.casefold()]
                if not chosen:
                    raise file_error(path, unknown("sheet", title, typed.sheetnames))
            return {s.title: list(_rows(path, s, computed[s.title])) for s in chosen}
    except InputError:
        raise
    except Exception:  # damage may surface as any error of zipfile, the XML parser or openpyxl
        raise file_error(path, "not a sound .xlsx workbook; save it as CSV or .xlsx") from None


def as_text(value: Any) -> str:
    """Return a value of a workbook or of JSON as a spreadsheet would export it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    text = "" if value is None else re.sub(r"\r\n?", "\n", str(value)).strip()
    return text.encode(errors="replace").decode()  # an escape may give half a character


def _rows(path: PathLike, typed: Any, computed: Any) -> Iterator[list[str]]:
    """The results of formulas are looked up only if there are any."""
    from openpyxl.utils.escape import unescape

    typed.reset_dimensions()  # some programs record a wrong size
    computed.reset_dimensions()
    results = enumerate(computed.iter_rows(), 1)
    for number, row in enumerate(typed.iter_rows(), 1):
        if number > MAX_LINES:
            raise file_error(path, f"more than the limit of {MAX_LINES:,} rows")
        if formulas := [at for at, cell in enumerate(row) if cell.data_type == "f"]:
            shown = next(cells for at, cells in results if at == number)
            for at in formulas:
                if shown[at].value is None and shown[at].data_type == "n":
                    cause = f"the formula in {row[at].coordinate} has no stored result"
                    raise file_error(path, f"{cause}; save the file from a spreadsheet", number)
            row = shown
        yield [as_text(unescape(c.value)) if isinstance(c.value, str) else _number(c) for c in row]


def _number(cell: Any) -> str:
    value, pattern = cell.value, cell.number_format
    if value is None or isinstance(value, bool) or pattern in ("General", "@"):
        return as_text(value)
    text = Formatted(as_text(value))
    if isinstance(value, time) and (found := _TIME_FORMAT.fullmatch(pattern)):
        seconds = f":{value.second:02}" if found[2] else ""
        text.shown = f"{value.hour:0{len(found[1])}}:{value.minute:02}{seconds}"
    elif isinstance(value, int | float) and (found := _NUMBER_FORMAT.fullmatch(pattern)):
        grouped, digits, decimals, percent = found.groups("")
        layout = f"{',' if grouped else ''}.{len(decimals)}{percent or 'f'}"
        text.shown = format(value, layout).zfill(len(digits))
    return text
