"""Find the rows within a table of values that are totals, means and the like."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from .._validation import Array
from .body import Body
from .errors import ReadError
from .table import SHORT


def _statistic(value: float, others: Array) -> str:
    """Return whether a value is the "sum" or the "mean" of some others, or else ""."""
    finite = np.isfinite(others)
    total, count = others.sum(where=finite), max(finite.sum(), 1)
    if total and math.isclose(value, total, rel_tol=1e-4):
        return "sum"
    return "mean" if math.isclose(value, total / count, rel_tol=2e-3) else ""


def _telling_rows(body: Body, values: Array, start: int) -> list[int]:
    """Return the rows after a gap whose value chance would hardly give.

    Data often lie near their mean, so a mean must come early, be close and have a word of its own.
    """
    above = values[:start][np.isfinite(values[:start])]
    if above.size < 8:
        return []
    mean, spread = above.mean(), above.std()
    labels = [row.cells[0] for row in body.span.sample]
    found = [i for i in range(start, values.size) if _statistic(values[i], above) == "sum"]
    for i in range(start, min(start + 2, values.size)):
        label = body.cell(int(body.rows[i]), 0)
        is_own = labels.count(label) <= 1 and not any(map(str.isdigit, label))
        is_rounded = any(values[i] == mean.round(digits) for digits in range(1, 7))
        if is_own and abs(values[i] - mean) <= spread / (200 if is_rounded else 10**4):
            found.append(i)
    return found


def _closing(body: Body, values: Array) -> dict[int, str]:
    """Return the last rows, if they begin with the sum or the mean of all the rows above.

    Chance can give that too, so the row must be set apart by a name, a gap or a missing label.
    """
    *others, last = (row.cells[0] for row in body.span.sample[-9:])
    named = body.rows.searchsorted([row for row in body.summaries if row in body.rows[-SHORT:]])
    pairs = [(i, i) for i in named.tolist()]  # where the rows would begin, and the telling one
    if body.span.last_gap and all(row.cells[0][:1].isalpha() for row in body.span.sample[-9:]):
        start = int(body.rows.searchsorted(body.span.last_gap))
        pairs = [(start, i) for i in _telling_rows(body, values, start)] + pairs
    if not last and all(others):
        pairs.append((values.size - 1, values.size - 1))
    for start, i in pairs:
        if start >= 8 and (kind := _statistic(values[i], values[:start])):
            rows = body.rows[start:].tolist()
            return {
                row: body.summaries.get(row, f"with the {kind} of the rows above") for row in rows
            }
    return {}


def _ends_in_its_sum(values: Array) -> bool:
    """Tell whether the last value, without a label, gives itself away as the total."""
    rest, finite = values[:-1], np.isfinite(values[:-1])
    largest = max(rest.max(where=finite, initial=0), -rest.min(where=finite, initial=0))
    if finite.sum() < 8 or not largest < abs(values[-1]) < np.inf:
        return False
    whole = (rest[:1000][finite[:1000]] % 1 == 0).all()
    return math.isclose(rest.sum(where=finite), values[-1], rel_tol=1e-12 if whole else 1e-4)


def _confirmed(body: Body, values: Array) -> dict[int, str]:
    """Return the labelled rows that are plainly summaries: Max and Total are also names."""
    places = body.rows.searchsorted(list(body.summaries))
    rest = np.where(np.isfinite(values), values, np.nan)
    rest[places] = np.nan
    data, found, previous = np.flatnonzero(~np.isnan(rest)), {}, 0
    for i, (row, label) in zip(places, body.summaries.items(), strict=True):
        if data.size and i > data[-1]:
            extremes = rest[data].min(), rest[data].max()
            plain = not re.fullmatch("(?i)min|max", label) or values[i] in extremes
        else:
            plain = bool(_statistic(values[i], rest[previous:i]) or _statistic(values[i], rest))
        if plain:
            found[row], previous = label, i
    return found


def _listed(rows: dict[int, str]) -> str:
    named = [f"row {row} ({label})" for row, label in rows.items()]
    return ", ".join(named[:6]) + (f" and {len(named) - 6} more" if named[6:] else "")


def summary_rows_of(
    body: Body, values: Array, choice: str | None, notes: list[str]
) -> NDArray[np.bool_]:
    """Return which rows to leave out. `choice` is "drop", "keep", or None to judge them."""
    if choice == "keep":
        return np.zeros(values.size, dtype=bool)
    found = _closing(body, values)
    if body.summaries:
        found |= body.summaries if choice == "drop" else _confirmed(body, values)
    elif _ends_in_its_sum(values):
        found = {int(body.rows[-1]): "the sum of the rows above"}
    others = {row: label for row, label in body.summaries.items() if row not in found}
    if totals := {row: label for row, label in others.items() if re.search("(?i).total", label)}:
        problem = f"{_listed(totals)} may be data or summaries"
        raise ReadError(problem, ("summary_rows", "drop"), ("summary_rows", "keep"))
    if others:
        notes.append(f"read as data: {_listed(others)} (or else pass --summary-rows drop)")
    if found:
        notes.append(f"left out as a summary: {_listed(found)} (or else pass --summary-rows keep)")
    elif body.span.last_gap:
        notes.append(f"the last rows, from row {body.span.last_gap}, follow a gap and are read too")
    return np.isin(body.rows, list(found))
