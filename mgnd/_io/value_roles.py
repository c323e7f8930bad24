"""Which column of a table holds the values, and which their counts."""

import re
from typing import Any

import numpy as np

from .._numerals import is_missing, range_ends, readings
from .._validation import Array
from . import censoring
from .body import Body
from .dates import split_date
from .errors import ReadError
from .header import Layout
from .names import is_row_numbers, names_a_date, names_an_id, same_name, simplify

_COUNTS = re.compile("counts?|freq(?:uency)?|frequencies")
_LEVELS = re.compile("values?|x|(?:bin |class )?(?:mid(?:point)?|cent(?:re|er))|bin|class")
_ENDS = ("left", "right", "lower", "upper")
_YEAR = re.compile(r"(?:.+ )?(?:year|yr|jahr|annee|ano)")
INFINITE = re.compile(r"[-+−]?(?:inf(?:inity)?|∞)", re.IGNORECASE)


class ValueRoles:
    """The columns of a table of values. `values` is None until `choose` has seen the numbers."""

    def __init__(self, layout: Layout, column: str | None, counts: str | None) -> None:
        self._names, self._notes = layout.fields, layout.span.notes
        self._cells = list(zip(*(row.cells for row in layout.span.sample), strict=False))
        self.labels = [name or str(j + 1) for j, name in enumerate(self._names)]
        self.values, self.counts = self._find(column, "column"), self._find(counts, "counts")
        self._ranges = [j for j, cells in enumerate(self._cells) if _holds_ranges(cells)]
        self._numeric = [
            j
            for j, cells in enumerate(self._cells)
            if j in self._ranges or any(map(readings, cells))
        ]
        self._counting = [j for j in self._numeric if _COUNTS.fullmatch(simplify(self._names[j]))]
        self.lower: int | None = None  # the classes' lower bounds, if `values` has their upper ones
        self._find_frequency_table()
        columns = enumerate(zip(self._names, self._cells, strict=False))
        self._marks = [
            j
            for j, name_and_cells in columns
            if j != self.values and censoring.may_mark(*name_and_cells)
        ]
        self._ends = [j for j in self._numeric if simplify(self._names[j]) in _ENDS]

    @property
    def wanted(self) -> list[int]:
        """The columns whose numbers are needed."""
        candidates = self._numeric if self.values is None else [self.values]
        others = [self.counts, self.lower, *self._marks, *self._ends]
        return sorted(j for j in {*candidates, *others} if j is not None)

    def _find(self, wish: str | None, option: str) -> int | None:
        if wish is None:
            return None
        found = [j for j, name in enumerate(self._names) if same_name(name, wish)]
        if not found and wish.isdecimal() and 1 <= int(wish) <= len(self._names):
            found = [int(wish) - 1]
        if len(found) != 1:
            problem = f"{len(found) or 'no'} columns are called {wish!r}, of {self.labels[:12]}"
            raise ReadError(problem, (option, ...))
        return found[0]

    def _holds_classes(self, j: int) -> bool:
        ends = self._cells[j][0], self._cells[j][-1]
        return j in self._ranges or any(map(INFINITE.fullmatch, ends)) or bool(self.side(j))

    def side(self, j: int) -> str:
        """Return "upper" or "lower" if a column's name says that it holds such bounds."""
        found = re.fullmatch(
            "(upper|lower)(?: class)?(?: bound| limit)?s?", simplify(self._names[j])
        )
        return found[1] if found else ""

    def _find_frequency_table(self) -> None:
        """Take classes and their counts, where the table plainly holds just those."""
        counts = self._counting[0] if self.counts is None and self._counting else self.counts
        levels = [j for j in self._ranges or self._numeric if j != counts]
        if counts is None or (self.counts is None and self.values is not None):
            return
        if len(levels) == 2 and self._cells[levels[0]][1:9] == self._cells[levels[1]][:-1][:8]:
            self.counts, (self.lower, self.values) = (
                counts,
                levels,
            )  # each ends where the next begins
        elif len(levels) == 1 and self.values is None:
            plain = self._holds_classes(levels[0]) or _LEVELS.fullmatch(
                simplify(self._names[levels[0]])
            )
            if self.counts is not None or (plain and len(self._numeric) == 2):
                self.counts, self.values = counts, levels[0]

    def choose(self, body: Body) -> int:
        """Return the one column that holds measurements."""
        self._refuse_censoring(body)
        if self.values is not None:
            return self.values
        plain, reasons = ~np.isin(body.rows, list(body.summaries)), {}
        for j in self._numeric if body.sheet.width > 1 else []:
            unnamed = any(self._names) and not self._names[j]
            why = _not_measured(self._names[j], body.numbers(j)[plain], unnamed)
            if why and not (why == "a constant" and _may_be_one_column(body)):
                reasons[j] = why
        found = [j for j in self._numeric if j not in reasons and j != self.counts]
        levels = [j for j, why in reasons.items() if why == "row numbers" and self._may_be_level(j)]
        if levels and len(found) == 1 and _are_counts(body.numbers(found[0])[plain]):
            level, other = self.labels[levels[0]], self.labels[found[0]]
            problem = f"column {level!r} may number the rows, or hold values that {other!r} counts"
            raise ReadError(problem, ("counts", other), ("column", other))
        others = self._with_units()
        if len(found) != 1 or others:
            raise self._ambiguity(body, sorted(found + others), reasons)
        self._notes += [
            f"column {self.labels[j]!r} is passed over as {w}" for j, w in reasons.items()
        ]
        return found[0]

    def _refuse_censoring(self, body: Body) -> None:
        """Raise if the values have censoring beside them. Further off, it gets a note."""
        found = censoring.find(body, self._names, self._marks)
        if not found or (self.counts is not None and len(found[0]) == 2):  # bounds of classes
            return
        columns, cure = found
        named = " and ".join(repr(self.labels[j]) for j in columns)
        problem = f"censoring seems to be marked by {named}: {cure}"
        others = [j for j in self._numeric if j not in (*columns, self.values, self.counts)]
        if self.values is None or not others or min(abs(self.values - j) for j in columns) <= 1:
            raise ReadError(f"{problem}; then delete {'it' if len(columns) == 1 else 'both'}")
        self._notes.append(f"if it concerns these values, {problem}")

    def _may_be_level(self, j: int) -> bool:
        """Tell whether 148, 149, 150 may be values: unless they are an index or years, by name."""
        name = self._names[j]
        is_index = names_an_id(name) or (any(self._names) and not simplify(name))
        return not (is_index or _YEAR.fullmatch(simplify(name)))

    def _with_units(self) -> list[int]:
        """Return the columns of numbers with their units, which may be the data."""
        return [
            j
            for j, cells in enumerate(self._cells)
            if j not in self._numeric
            and all(re.match(r"\W{0,2}\d", cell) and not split_date(cell) for cell in cells[:5])
            and not (names_an_id(self._names[j]) or re.match(r"\d\d?:\d\d", cells[0]))
        ]

    def _ambiguity(self, body: Body, found: list[int], reasons: dict[int, str]) -> ReadError:
        shown = [self.labels[j] for j in found]
        problem = f"{len(shown)} columns hold numbers: {shown[:12]}"
        if not found:
            passed = {self.labels[j]: why for j, why in reasons.items()}
            problem = f"no column holds measurements: {passed}"
        remedies: list[tuple[str, Any]] = [("column", ...)]
        others = [j for j in found if not self._holds_classes(j)]
        counting = self._counting or (others if len(others) < len(found) else [])
        if counting and self.counts is None:
            levels = [j for j in found if j != counting[0]]
            # Classes without their counts would be a wrong answer.
            classes = all(j in self._ranges or _rises(body.numbers(j)) for j in levels)
            remedies = [*([] if classes else remedies), ("counts", self.labels[counting[0]])]
        if _may_be_one_column(body):
            problem += ", unless the commas are decimal marks or stand between thousands"
            remedies.append(("decimal", ","))
        return ReadError(problem, *remedies)


def _may_be_one_column(body: Body) -> bool:
    """Tell whether each line, such as 1,71, could also be a single number."""
    lines = (",".join(filter(None, row.cells)) for row in body.span.sample)
    return body.sheet.separator == "," and all(map(readings, lines))


def _are_counts(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(((values >= 0) & (values == np.floor(values))).all())


def _rises(values: Array) -> bool:
    return bool((np.diff(values[np.isfinite(values)]) > 0).all())


def _holds_ranges(cells: tuple[str, ...]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return sum(bool(range_ends(cell)) for cell in filled) > len(filled) / 2


def _not_measured(name: str, values: Array, unnamed: bool) -> str:
    """Return why a column of numbers holds no measurements, or ""."""
    values = values[np.isfinite(values)]
    if not values.size:
        return ""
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
