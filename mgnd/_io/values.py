"""Read one column of numbers and ranges, with the counts of a frequency table if it is one."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._numerals import read_range
from .._validation import Array
from . import advice, table
from .body import Body
from .cells import Sheet, filled_width
from .errors import ReadError
from .header import of_values
from .value_roles import INFINITE, ValueRoles


class Values(NamedTuple):
    """What was read, and how."""

    values: Any  # numbers, and a `pd.Interval` for each range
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
    tables: str | None = None,
) -> Values:
    """Return a column. It and `counts` are given by name, or by number from 1."""
    try:
        cells = Sheet(path, encoding, sheet, decimal)
        layout = of_values(cells, column, header, tables)
        roles = ValueRoles(layout, column, counts)
        width = filled_width(layout.fields) or cells.width
        body = Body(cells, layout.span, width, decimal, roles.wanted)
        return _read(body, roles, invalid == "drop", summary_rows)
    except ReadError as error:
        raise error.within(path) from None


def _read(body: Body, roles: ValueRoles, drop: bool, summary_rows: str | None) -> Values:
    column, notes = roles.choose(body), body.span.notes
    numbers, ranges = body.numbers(column), _ranges(body, column)
    kept = ~np.isin(body.rows, table.summaries(body.summaries, body.span, summary_rows))
    if roles.counts is not None and len(ranges) <= 1 and kept.sum() > 2:
        ranges = _classes(body, roles, column, kept, notes) or ranges
    valid = np.isfinite(numbers)
    valid[list(ranges)] = True
    if not drop and (faulty := kept & np.isinf(numbers) & ~valid).any():
        is_class = roles.counts is not None or any(map(INFINITE.fullmatch, _ends(body, column)))
        advice.refuse_text(body, column, faulty, "classes" if is_class else "values")
    notes += _remarks(body, column, int((kept & ~valid).sum()), len(ranges))
    kept &= valid
    if ranges:
        numbers = numbers.astype(object)
        for place, interval in ranges.items():
            numbers[place] = interval
    tallies = None
    if roles.counts is not None:
        tallies = _tallies(body, roles.counts, kept)
        notes.append(f"counted by column {roles.labels[roles.counts]!r}")
    return Values(numbers if kept.all() else numbers[kept], tallies, roles.labels[column], notes)


def _ranges(body: Body, column: int) -> dict[int, pd.Interval]:
    """Return the cells such as "<3" and "160-165", by their place in the column."""
    mark, texts, intervals = body.mark(column), body.texts[column], {}
    for text in set(texts.values()):
        if ends := read_range(text, mark):
            intervals[text] = pd.Interval(*ends)
    places = body.rows.searchsorted(list(texts)).tolist()
    return {i: intervals[t] for i, t in zip(places, texts.values(), strict=True) if t in intervals}


def _ends(body: Body, column: int) -> list[str]:
    """Return a column's first and last cell, if the numbers between them rise as bounds do."""
    inner = body.numbers(column)[1:-1]
    rising = inner.size > 1 and np.isfinite(inner).all() and (np.diff(inner) > 0).all()
    return [body.texts[column].get(int(row), "") for row in body.rows[[0, -1]]] if rising else []


def _classes(
    body: Body, roles: ValueRoles, column: int, kept: NDArray[np.bool_], notes: list[str]
) -> dict[int, pd.Interval]:
    """Return the classes, if a column holds their bounds: by its name, or by an infinite end."""
    places = np.flatnonzero(kept)
    bounds, side = body.numbers(column)[places], roles.side(column)  # inf also stands for text
    first, last = (body.texts[column].get(int(row), "") for row in body.rows[places[[0, -1]]])
    if INFINITE.fullmatch(first) and first[0] in "-−":
        side, breaks = "lower", np.r_[-np.inf, bounds[1:], np.inf]
    elif roles.lower is not None:
        start = body.numbers(roles.lower)[places[0]]
        side, breaks = "upper", np.r_[start if np.isfinite(start) else -np.inf, bounds]
    elif INFINITE.fullmatch(last) or side == "upper":
        side, breaks = "upper", np.r_[-np.inf, bounds]
    else:
        breaks = np.r_[bounds, np.inf]
    if not (side and np.isfinite(breaks[1:-1]).all() and (breaks[1:] > breaks[:-1]).all()):
        return {}
    notes.append(f"the numbers are read as the {side} bounds of classes")
    return dict(zip(places.tolist(), pd.IntervalIndex.from_breaks(breaks), strict=True))


def _tallies(body: Body, column: int, kept: NDArray[np.bool_]) -> Array:
    advice.refuse_unsaved(body, column)
    numbers = body.numbers(column)
    wrong = kept & ~(np.isfinite(numbers) & (numbers >= 0) & (numbers == np.floor(numbers)))
    if wrong.any():
        row = int(body.rows[wrong.argmax()])
        cell = body.cell(row, column)
        raise ReadError(f"row {row} has the count {cell!r}, not a whole number of at least 0")
    return numbers[kept]


def _remarks(body: Body, column: int, n_absent: int, n_ranges: int) -> list[str]:
    cells = [row.cells[column] for row in body.span.sample]
    remarks = {
        f"left out {n_absent} cell(s) without a value": n_absent,
        f"{n_ranges} cell(s) are read as ranges": n_ranges,
        "percentages are read as written: 5% is 5": any(cell.endswith("%") for cell in cells),
    }
    return [remark for remark, applies in remarks.items() if applies]
