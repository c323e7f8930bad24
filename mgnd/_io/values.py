"""Read one column of plain numbers, with the counts of a frequency table if it is one."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._validation import Array
from .body import Body
from .cells import Row, Table, filled_width
from .dates import split_date
from .errors import ReadError
from .headers import are_units, is_row_numbers, names_a_date, names_an_id, same_name, simplify
from .numerals import is_missing, readings
from .summaries import summary_rows_of

_NUMBER = r"([-+−]?\d+(?:[.,]\d+)?)"
RANGE = re.compile(rf"[\[(]?\s*{_NUMBER}\s*(?:[-–—,;]|to)\s*{_NUMBER}\s*[\])]?")
_COUNTS = re.compile("counts?|freq(?:uency)?|frequencies")
_LEVELS = re.compile("values?|x|(?:bin |class )?(?:mid(?:point)?|cent(?:re|er))|bin|class")


class Values(NamedTuple):
    """What was read, and how."""

    values: Any  # numbers, or the text of ranges
    counts: Array | None
    column: str
    notes: list[str]  # on anything that was left out or had to be inferred


def read_values(
    path: Path,
    column: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    invalid: str = "error",
    counts: str | None = None,
    header: bool | None = None,
    summary_rows: str | None = None,
) -> Values:
    """Return a column. It and `counts` are given by name, or by number from 1."""
    notes: list[str] = []
    try:
        table = Table(path, encoding, sheet, decimal)
        names, rows = _split(table, column, header, notes)
        labels = _column_labels(names)
        chosen, tally = (_find(names, *wish) for wish in ((column, "column"), (counts, "counts")))
        ranges = [j for j in range(table.width) if _holds_ranges(rows, j)]
        numeric = [j for j in range(table.width) if any(readings(row.cells[j]) for row in rows)]
        numeric = [j for j in numeric if j not in ranges]
        if chosen is None and tally is None and len(numeric) + len(ranges) == 2:
            tally = _plain_counts(names, numeric, ranges)
        levels = ranges or [j for j in numeric if j != tally]
        if chosen is None and tally is not None and len(levels) == 1:
            chosen = levels[0]
        wanted = numeric if chosen is None else [] if chosen in ranges else [chosen]

        def is_data(row: Row) -> bool:
            return row.cells != names and not row.cells[0].startswith("# ")

        body = Body(
            table,
            (rows[0].number, table.last),
            sorted({*wanted, *([] if tally is None else [tally])}),
            [chosen] if chosen in ranges else [],
            decimal,
            is_data,
            filled_width(names) or table.width,
        )
        if chosen is None:
            chosen = _choose(body, numeric, tally, names, rows, notes)
        measured = tally if chosen in ranges and tally is not None else chosen
        numbers = np.ones(body.rows.size) if measured in ranges else body.numbers(measured)
        kept = ~summary_rows_of(body, numbers, summary_rows, notes)
        if chosen in ranges:
            values = body.labels[chosen].texts[body.labels[chosen].codes]
            absent = np.array([is_missing(cell) for cell in values])
        else:
            values = body.numbers(chosen)
            if invalid != "drop":
                body.refuse(chosen, np.isinf(values) & kept)
            absent = ~np.isfinite(values)
        if n_absent := int((absent & kept).sum()):
            notes.append(f"left out {n_absent} cell(s) without a value")
        if any(row.cells[chosen].endswith("%") for row in rows):
            notes.append("percentages are read as written: 5% is 5")
        kept &= ~absent
        if tally is None:
            return Values(values if kept.all() else values[kept], None, labels[chosen], notes)
        numbers = body.numbers(tally)
        wrong = kept & ~(np.isfinite(numbers) & (numbers >= 0) & (numbers == np.floor(numbers)))
        if wrong.any():
            row = int(body.rows[wrong.argmax()])
            cell = body.cell(row, tally)
            raise ReadError(f"row {row} has the count {cell!r}, not a whole number of at least 0")
        notes.append(f"counted by column {labels[tally]!r}")
        return Values(values[kept], numbers[kept], labels[chosen], notes)
    except ReadError as error:
        raise error.within(path) from None


def _column_labels(names: list[str]) -> list[str]:
    """Return each column's name or, if it has none, its number."""
    return [name or str(j + 1) for j, name in enumerate(names)]


def _is_name(cell: str) -> bool:
    """Tell a column's name from a value, even a faulty one such as "#REF!" or "about 1.5"."""
    faulty = r"^#\S+[!?]$|^[-+]?inf(inity)?$|^\W*(about|approx|ca|circa|over|under)?\W*\d+[.,]\d"
    wrong = re.search(faulty, cell, re.IGNORECASE) or RANGE.fullmatch(cell)
    return any(map(str.isalpha, cell)) and not (wrong or is_missing(cell) or readings(cell))


def _holds_ranges(rows: list[Row], j: int) -> bool:
    cells = [row.cells[j] for row in rows if not is_missing(row.cells[j])]
    ranges = [c for c in cells if RANGE.fullmatch(c) and not readings(c) and not split_date(c)]
    return len(ranges) > len(cells) / 2


def _first_data_row(rows: list[Row], header: bool | None) -> int:
    first = next(
        (i for i, r in enumerate(rows) if any(readings(c) or RANGE.fullmatch(c) for c in r.cells)),
        None,
    )
    if first is None:
        raise ReadError("the file holds no numbers")
    if header is not None:
        return first + 1 if header and not first else first
    # A header may hold a number: pandas' 0, 1, 2, or one beside names.
    own, below = rows[first].cells, rows[min(first + 1, len(rows) - 1)].cells
    names_numbers = any(_is_name(a) and readings(b) for a, b in zip(own, below, strict=True))
    has_header = first and sum(map(_is_name, rows[first - 1].cells)) >= sum(map(bool, own)) - 1 > 0
    counted = not first and len(own) > 1 and own == list(map(str, range(len(own))))
    whole = all(row.cells[0].isdecimal() for row in rows[1:])
    if own[:2] == ["", "0"] or (counted and not whole) or (names_numbers and not has_header):
        return first + 1
    while first and not any(map(_is_name, rows[first - 1].cells)):
        first -= 1  # rows just above without a name are faulty data, to be reported
    return first


def _split(
    table: Table, column: str | None, header: bool | None, notes: list[str]
) -> tuple[list[str], list[Row]]:
    """Return the header (blank if there is none) and the sample's rows of data."""
    rows = [row for row in table.sample if not row.cells[0].startswith("# ")]
    first = 0 if header is False and rows else _first_data_row(rows, header)
    body = rows[first:]
    if not body:
        raise ReadError("there are no values below the header", ("header", False))
    if not first:
        if header is None:
            _doubt_first_row(rows)
            notes.append(
                f"no header: row {rows[0].number} is read as data (if it is names, pass --header)"
            )
        return [""] * table.width, body
    names = rows[first - 1].cells
    if first > 1 and filled_width(rows[first - 2].cells) >= filled_width(names):
        asked = [
            any(same_name(c, column or "\0") for c in r.cells) for r in rows[first - 2 : first]
        ]
        if asked == [True, False] or (are_units(names) and not asked[1]):
            notes.append(f"row {rows[first - 1].number} is read as units")
            names = rows[first - 2].cells

    used, widths = filled_width(names), {filled_width(row.cells) for row in body}
    leading = [row.cells[0] for row in body]
    if widths == {used + 1}:  # R leaves out the name of the row names
        numbered = all(map(str.isdecimal, leading)) and is_row_numbers(np.array(leading, float))
        if numbered or (not any(map(readings, leading)) and not names_a_date(names[0])):
            notes.append("the header is one field short, so the first column is read as row names")
            names = ["", *names[:-1]]
    elif max(widths) < used:
        if table.separator == " " and not (column or "").isdecimal():
            problem = f"the header has {used} words for {max(widths)} column(s)"
            raise ReadError(f"{problem}, so give the column by number", ("column", ...))
        notes.append(f"the header is longer than the rows, so {names[used - 1]!r} is read as empty")
    return names, body


def _doubt_first_row(rows: list[Row]) -> None:
    """Refuse a first row of whole numbers that lie far from the decimals below: a year, say."""
    for j, cell in enumerate(rows[0].cells):
        below = [min(found.values()) for row in rows[1:] if (found := readings(row.cells[j]))]
        if cell.isdecimal() and len(below) >= 5 and sum(v % 1 > 0 for v in below) > len(below) / 2:
            reach = 5 * (max(below) - min(below))
            if not min(below) - reach <= float(cell) <= max(below) + reach:
                problem = f"{cell!r} in row {rows[0].number} could be a name or a far-off value"
                raise ReadError(problem, ("header", True), ("header", False))


def _find(names: list[str], wish: str | None, option: str) -> int | None:
    if wish is None:
        return None
    found = [j for j, name in enumerate(names) if same_name(name, wish)]
    if not found and wish.isdecimal() and 1 <= int(wish) <= len(names):
        found = [int(wish) - 1]
    if len(found) != 1:
        labels = _column_labels(names)[:12]
        problem = f"{len(found) or 'no'} columns are called {wish!r}, of {labels}"
        raise ReadError(problem, (option, ...))
    return found[0]


def _plain_counts(names: list[str], numeric: list[int], ranges: list[int]) -> int | None:
    """Return the column of counts, if a table of two is plainly a frequency table."""
    counting = [j for j in numeric if _COUNTS.fullmatch(simplify(names[j]))]
    levels = ranges or [j for j in numeric if _LEVELS.fullmatch(simplify(names[j]))]
    return counting[0] if len(counting) == len(levels) == 1 else None


def _not_measured(name: str, values: Array, unnamed: bool) -> str:
    """Return why a column of numbers holds no measurements, or ""."""
    values = values[np.isfinite(values)]
    whole = bool((values == np.floor(values)).all())
    if is_row_numbers(values) and (unnamed or values.size >= 5):
        return "row numbers"
    if values.size >= 5 and np.ptp(values) == 0:
        return "a constant"
    if whole and (names_an_id(name) or (unnamed and np.unique(values).size == values.size)):
        return "identifiers"
    steps = np.diff(values)
    dated = all(split_date(f"{value:.0f}", counts=True) for value in values[:50])
    if names_a_date(name) and dated and ((steps >= 0).all() or (steps <= 0).all()):
        return "dates"
    return ""


def _choose(
    body: Body,
    numeric: list[int],
    tally: int | None,
    names: list[str],
    rows: list[Row],
    notes: list[str],
) -> int:
    """Return the one column that holds measurements."""
    labels = _column_labels(names)
    reasons = {}
    for j in numeric if body.table.width > 1 else []:
        values = body.numbers(j)[~np.isin(body.rows, list(body.summaries))]
        reasons[j] = _not_measured(names[j], values, any(names) and not names[j])
    found = [j for j in numeric if not reasons.get(j) and j != tally]
    # Ranges, or numbers with their units, may be the data although they are not plain numbers.
    others = [
        j
        for j in range(body.table.width)
        if j not in numeric
        and all(re.match(r"\W{0,2}\d", r.cells[j]) and not split_date(r.cells[j]) for r in rows[:5])
        and not (names_an_id(names[j]) or re.match(r"\d\d?:\d\d", rows[0].cells[j]))
    ]
    # Beside a column of counts, 148, 149, 150 may be the values and not row numbers.
    counting = [j for j in numeric if tally is None and _COUNTS.fullmatch(simplify(names[j]))]
    counting = counting or (found if any(_holds_ranges(rows, j) for j in others) else [])
    levels = [
        j
        for j in numeric
        if reasons.get(j) == "row numbers" and names[j] and not names_an_id(names[j])
    ]
    if len(found) == 1 and not others and not (found == counting and levels):
        notes += [
            f"column {labels[j]!r} is passed over as {why}" for j, why in reasons.items() if why
        ]
        return found[0]
    shown = [
        labels[j] for j in sorted(found + others if len(found + others) > 1 else numeric + others)
    ]
    problem = f"{len(shown)} columns hold numbers: {shown[:12]}"
    if not found and not others:
        problem = (
            f"no column holds measurements: { {labels[j]: why for j, why in reasons.items()} }"
        )
    remedies: list[tuple[str, Any]] = [("column", ...)]
    if counting:
        remedies.append(("counts", labels[counting[0]]))
    if len(names) == 2 and not any(names):
        remedies.append(("decimal", ","))
    raise ReadError(problem, *remedies)
