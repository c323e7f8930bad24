"""Read one column of plain numbers."""

from pathlib import Path

import numpy as np

from .._validation import Array
from .cells import Row, Table, read_table
from .errors import ReadError
from .headers import names_a_date, same_name
from .layout import check_width
from .numerals import is_missing, read_numbers, readings


def read_values(
    path: Path,
    column: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    invalid: str = "error",
) -> tuple[Array, int]:
    """Return a column's numbers, and how many of its cells were left out as missing.

    `column` is a name, or a number from 1. A file's only numeric column needs neither.
    """
    try:
        table = read_table(path, encoding, sheet, decimal)
        names, rows = _split(table.rows, column)
        j = _choose(names, rows, column)
        values = read_numbers(Table(rows, table.separator), j, decimal, invalid == "drop")
    except ReadError as error:
        raise error.within(path) from None
    return values[~np.isnan(values)], int(np.isnan(values).sum())


def _split(rows: list[Row], column: str | None) -> tuple[list[str], list[Row]]:
    """Return the header (blank if there is none) and the data, without titles or comments."""
    rows = [row for row in rows if not row.cells[0].startswith("# ")]
    numeric = [any(map(readings, row.cells)) for row in rows]
    if not any(numeric):
        raise ReadError("the file holds no numbers")
    first = numeric.index(True)
    if len(rows) > first + 1:  # a row with text above numbers is a header, whatever else it holds
        pairs = zip(rows[first].cells, rows[first + 1].cells, strict=True)
        texts = [a for a, b in pairs if readings(b) and not readings(a) and not is_missing(a)]
        first += bool(texts) and not any(text[0].isdigit() for text in texts)
        if first == 0 and rows[0].cells[:2] == ["", "0"]:  # pandas' unnamed index and column
            first = 1
    while first and all(is_missing(c) or c[0].isdigit() for c in rows[first - 1].cells):
        if rows[first - 1].cells[:2] == ["", "0"] or column in rows[first - 1].cells:
            break
        first -= 1  # data without a valid number
    if first == 0:
        return [""] * len(rows[0].cells), rows
    names, body = rows[first - 1].cells, rows[first:]
    check_width(body, max(j for j, name in enumerate(names) if name) + 1)
    return names, [row for row in body if row.cells != names]


def _choose(names: list[str], rows: list[Row], column: str | None) -> int:
    labels = [name or str(j + 1) for j, name in enumerate(names)]
    if column is not None:
        found = [j for j, name in enumerate(names) if same_name(name, column)]
        if not found and column.isdecimal() and 1 <= int(column) <= len(names):
            found = [int(column) - 1]
        problem = f"{len(found)} columns are called {column!r}; the columns are {labels[:12]}"
    else:
        found = [
            j
            for j, name in enumerate(names)
            if (name or not any(names))
            and not names_a_date(name)
            and any(readings(row.cells[j]) for row in rows)
        ]
        problem = f"{len(found)} columns hold numbers: {[labels[j] for j in found][:12]}"
    if len(found) != 1:
        comma = [("decimal", ",")] if len(names) == 2 and not any(names) else []
        raise ReadError(problem, ("column", ...), *comma)
    return found[0]
