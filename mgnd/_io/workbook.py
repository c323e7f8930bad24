"""From an xlsx workbook to the rows of one sheet, with each cell as its author saw it."""

import datetime
import decimal
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, TypeAlias

from .._numerals import UNSAVED, Stored, is_value, trim
from .content import check_count
from .errors import ReadError

Cells: TypeAlias = dict[int, list[str]]  # by the number of each row that is not empty


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else trim(str(value))
    # A percent sign that is quoted or escaped is mere text, and scales nothing.
    if "%" in cell.number_format and "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format):
        return Stored(f"{decimal.Decimal(repr(value)).scaleb(2):f}%")
    return Stored(repr(value))


def _rows(content: bytes, saved_values: bool) -> Iterator[tuple[str, int, Any]]:
    import openpyxl  # slow to import, and seldom needed

    seen = 0
    for page in openpyxl.load_workbook(
        io.BytesIO(content), True, data_only=saved_values
    ).worksheets:
        page.reset_dimensions()  # some writers misstate them
        yield page.title, 0, ()
        for number, row in enumerate(page.iter_rows(), start=1):
            check_count(seen := seen + len(row) + 1)
            yield page.title, number, row


def _sheets(content: bytes) -> dict[str, Cells]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    if any(b"purl.oclc.org/ooxml/spreadsheetml" in part[:2000] for part in parts):
        raise ReadError("this is a Strict Open XML workbook; save it as a plain xlsx, or as CSV")
    formulas = set()
    if any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts):
        for name, number, row in _rows(content, saved_values=False):
            formulas |= {(name, number, j) for j, cell in enumerate(row) if cell.data_type == "f"}
    # A program that cannot compute saves a 0, and asks for everything to be computed on opening.
    is_stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
    unsaved = (None, 0) if is_stale else (None,)
    sheets: dict[str, Cells] = {}
    for name, number, row in _rows(content, saved_values=True):
        cells, sheet_rows = list(map(_text, row)), sheets.setdefault(name, {})
        for j, cell in enumerate(row):  # a formula that gave "" has the type of a text
            if cell.value in unsaved and cell.data_type == "n" and (name, number, j) in formulas:
                cells[j] = Stored(UNSAVED)
        if any(cells):
            sheet_rows[number] = cells
    return sheets


def read_sheet(content: bytes, wanted: str | None) -> tuple[str, Cells]:
    """Return the name and the cells of the wanted sheet, or of the only one with numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            sheets = _sheets(content)
    except ReadError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise ReadError(f"this is not a readable xlsx workbook ({error})") from error
    if wanted is None:
        counts = {
            n: sum(any(map(is_value, r)) for r in sheet_rows.values())
            for n, sheet_rows in sheets.items()
        }
        if len(filled := [name for name in sheets if counts[name] > 1]) > 1:
            raise ReadError(f"the sheets {filled} all hold numbers", ("sheet", ...))
        wanted = max(sheets, key=lambda name: (counts[name], len(sheets[name])), default="")
    if wanted not in sheets:
        raise ReadError(f"there is no sheet {wanted!r}, only {list(sheets)}", ("sheet", ...))
    return wanted, sheets[wanted]
