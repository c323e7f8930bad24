"""Find where a table ends: at a title, another header, or a gap and a block of other labels."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._numerals import is_missing, is_name, is_value, readings
from .cells import Row, Sheet
from .dates import split_date
from .errors import ReadError
from .names import is_summary, is_total

SHORT = 20  # rows
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)


class Span(NamedTuple):
    """The rows of a table's body."""

    first: int
    last: int
    sample: list[Row]
    above: list[Row]  # its titles and its header
    last_gap: int  # the row after it, if the table ends soon afterwards, and else 0
    left: str  # says what follows the table
    left_numbers: bool


def _repeats(row: Row, above: list[Row]) -> bool:
    return any(row.cells == other.cells for other in above)


def is_data(row: Row, above: list[Row]) -> bool:
    """Tell a row of the body from a comment, a repeat of the header and a row without content."""
    repeated = _repeats(row, above)
    empty = all(is_missing(cell) or not any(map(str.isalnum, cell)) for cell in row.cells)
    return not (repeated or (empty and len(row.cells) > 1) or row.cells[0].startswith("# "))


def _has_value(row: Row) -> bool:
    return any(map(is_value, row.cells))


def _shares_label(row: Row, other: Row) -> bool:
    return any(a == b and is_name(a) for a, b in zip(row.cells, other.cells, strict=False))


def label_kind(cell: str) -> str:
    """Return "day", "number", "code", or a label's runs of letters and digits ("a0" for p20)."""
    if readings(cell):
        return f"{len(cell)} digits" if cell.isdecimal() and len(cell) >= 4 else "number"
    runs = ["0" if run.isdecimal() else "a" for run in re.findall(r"\d+|[^\W\d_]+", cell)]
    if len(runs) >= 3 and split_date(cell):
        return "day"
    kind = re.sub("a+", "a", "".join(runs))
    return "code" if len(kind) >= 3 and "a" in kind else kind


def _label_columns(rows: list[Row]) -> set[int]:
    """Return the columns of words or days, and the first unless it holds the measurements.

    Beside a lone column of values, the empty columns count as labels.
    """
    columns = dict(enumerate(zip(*(row.cells for row in rows), strict=False)))
    filled = [j for j, cells in columns.items() if any(cells)]
    texts = {j for j in filled if all(is_name(c) or label_kind(c) == "day" for c in columns[j])}
    numeric = [j for j in filled if any(map(is_value, columns[j]))]
    if numeric == filled[:1]:
        return texts or columns.keys() - filled
    return texts if texts and _have_fractions(columns[filled[0]]) else {filled[0], *texts}


def _have_fractions(cells: Iterable[str]) -> bool:
    return any(found % 1 for cell in cells for found in readings(cell).values())


class _Pattern:
    """The labels of a table's rows so far: its dates, or else those of `_label_columns`."""

    def __init__(self, rows: list[Row], date_column: int | None) -> None:
        columns = _label_columns(rows) if date_column is None else {date_column}
        self.seen: dict[int, list[str]] = {j: [] for j in columns}
        self._kinds: dict[int, set[str]] = {j: set() for j in self.seen}
        self._groups: dict[int, set[str]] = {}  # the columns whose few labels repeat
        self.learn(rows)

    def learn(self, rows: list[Row]) -> None:
        for j, seen in self.seen.items():
            seen[2 * SHORT :] = [row.cells[j] for row in rows]
            self._kinds[j] |= set(map(label_kind, seen))
            if "number" in self._kinds[j]:  # counting may go on past any length
                self._kinds[j] |= {f"{length} digits" for length in range(4, 10)}
            if "code" in self._kinds[j]:  # its letters and digits come in any order
                self._kinds[j] |= {"a0", "0a"}
            if _have_fractions(seen):
                self._kinds[j].add("")  # these are measurements, and one may be missing
            if all(map(is_name, seen)) and 4 * len(set(seen)) <= len(seen):
                self._groups.setdefault(j, set()).update(seen)

    @property
    def are_words(self) -> bool:
        """Whether the labels, if any, are plain words, as a title is."""
        return all("a" in kinds or kinds == {""} for kinds in self._kinds.values())

    def fit(self, row: Row) -> bool:
        cells = {j: row.cells[j] for j in self._kinds}
        return all(
            label_kind(cell) in self._kinds[j] or ("" in self._kinds[j] and is_missing(cell))
            for j, cell in cells.items()
        )

    def have_seen(self, row: Row) -> bool:
        return any(row.cells[j] and row.cells[j] in seen for j, seen in self.seen.items())

    def are_broken_by(self, block: list[Row]) -> bool:
        """Tell whether the rows after a gap are of another kind. Totals belong to their table."""
        texts = [[row.cells[j] for row in block] for j in self.seen]
        if not texts or any(all(map(is_total, column)) for column in texts):
            return False
        if all(is_name(column[0]) and 2 * len(set(column)) < len(column) for column in texts):
            return False  # one more group
        misfits = [not self.fit(row) for row in block]
        if len(block) > SHORT:  # only a new kind of number or date tells, or a header of numbers
            numbered = not any(map(is_name, itertools.chain(*self.seen.values())))
            return misfits[0] and (numbered if all(misfits) else not any(misfits[1:]))
        named = any(is_summary(cell) and cell != "Max" for column in texts for cell in column[:2])
        new = [{row.cells[j] for row in block} - labels for j, labels in self._groups.items()]
        return named or 2 * sum(misfits) > len(block) or len(block) in map(len, new)


class _Search:
    """Looks at the few rows where a table could end: those after a gap, and those of words."""

    def __init__(self, sheet: Sheet, first: int, above: list[Row], date_column: int | None) -> None:
        self.sheet, self.first, self.above = sheet, first, above
        blank, wordy = sheet.survey()
        blank[:first], blank[first], wordy[: first + 1] = True, False, False
        self.numeric, self.gaps = ~blank & ~wordy, ~blank
        spacing = np.diff(np.flatnonzero(~blank[: first + 100])).min(initial=2)
        for distance in range(1, min(spacing, 2) + 1):  # in a double-spaced file a gap is wider
            self.gaps[distance:] &= blank[:-distance]
        self.gaps[first] = False
        wordy[[row.number for row in sheet.sample[-5:] if row.number > first]] = True  # footnotes
        self.suspects = np.flatnonzero(wordy | self.gaps if sheet.width > 1 else wordy).tolist()
        opening = self._rows_before(min(first + 2 * SHORT, sheet.last + 1, *self.suspects[:1]))
        opening = opening or [r for r in sheet.sample if r.number >= first and _has_value(r)][:1]
        self.labels = _Pattern(opening or [next(sheet.rows(first, sheet.last))], date_column)

    def _rows_before(self, number: int) -> list[Row]:
        start = max(number - 2 * SHORT, self.first)
        in_a_cell = self.sheet.text and self.sheet.lines(start, number - 1).count(b'"') % 2
        rows = [] if in_a_cell else self.sheet.rows(start, number - 1)
        return [row for row in rows if is_data(row, self.above) and _has_value(row)]

    def end(self, blocks: bool) -> int:
        """Return the first line after the table."""
        harmless = set()  # many rows may lack their value, and all in the same way
        for number, following in zip(self.suspects, [*self.suspects[1:], 0], strict=False):
            alone = self.sheet.text and not self.gaps[number] and following != number + 1
            kind = self.sheet.lines(number, number).translate(_DIGITS) if alone else number
            if kind not in harmless and self._ends_at(number, blocks):
                self.labels.learn(self._rows_before(number))  # they may have changed on the way
                if self._ends_at(number, blocks):
                    return int(number)
            harmless.add(kind)
        return int(self.sheet.last + 1)

    def _ends_at(self, number: int, blocks: bool) -> bool:
        rows = (row for row in self.sheet.rows(number, self.sheet.last) if is_data(row, self.above))
        if (row := next(rows, None)) is None:
            return False
        after_gap = bool(self.gaps[number]) or row.number > number  # as is a repeated header
        if not _has_value(row):
            skipped = list(self.sheet.rows(number, row.number - 1))
            after_header = bool(skipped) and _repeats(skipped[-1], self.above)
            is_label = self._is_lone_label(row, after_header, rows)
            return not is_label and self._is_heading(row, after_gap)
        if not (blocks and after_gap):
            return False
        rest = itertools.takewhile(
            lambda r: _shares_label(r, row) or (_has_value(r) and not self.gaps[r.number]), rows
        )
        return self.labels.are_broken_by([row, *itertools.islice(rest, SHORT)])

    def _is_lone_label(self, row: Row, after_header: bool, later: Iterator[Row]) -> bool:
        """Tell a label without its value from a title: it recurs, or it follows the header."""
        if sum(map(bool, row.cells)) > 1 or not self.labels.fit(row):
            return False
        recurs = any(_shares_label(r, row) and _has_value(r) for r in itertools.islice(later, 3))
        return after_header or recurs or self.labels.have_seen(row)

    def _is_heading(self, row: Row, after_gap: bool) -> bool:
        """Tell a title, a header or a footnote from a row of data whose values are faulty."""
        labels, words = self.labels, [cell for cell in row.cells if not is_missing(cell)]
        if labels.fit(row) and (len(words) < sum(map(bool, row.cells)) or not labels.are_words):
            return False
        if not any(map(is_name, words)):  # such as #REF!, unless nothing follows it
            return not (labels.fit(row) or self.numeric[row.number :].any())
        if after_gap or self._is_bare_phrase(row):
            return True
        if not labels.seen or len(set(words)) < len(words):  # a lone cell, or "n.d., n.d."
            return False
        header = self.above[-1].cells if self.above else []
        renamed = any(cell and cell == name for cell, name in zip(row.cells, header, strict=False))
        pair = itertools.islice(self.sheet.rows(row.number, self.sheet.last), 2)
        return renamed or not all(labels.fit(r) and is_data(r, self.above) for r in pair)

    def _is_bare_phrase(self, row: Row) -> bool:
        """Tell whether a line has no separator, and several words where labels have one."""
        sheet, labels = self.sheet, self.labels.seen.get(0)
        if not (sheet.text and labels) or any(" " in label for label in labels):
            return False
        line = sheet.lines(row.number, row.number)
        return " " in row.cells[0] and sheet.separator.encode() not in line


def find_span(
    sheet: Sheet, first: int, above: list[Row], date_column: int | None = None, blocks: bool = True
) -> Span:
    """Return the table whose body begins at a row. Without `blocks`, only a heading ends it."""
    search, left = _Search(sheet, first, above, date_column), ""
    end = search.end(blocks)
    n_taken, n_left = (int(part.sum()) for part in np.split(search.numeric, [end]))
    if end <= sheet.last:
        words = ", ".join(filter(None, next(sheet.rows(end, sheet.last)).cells))[:40]
        left = f"rows {end} to {max(end, sheet.sample[-1].number)}, from {words!r} on"
        if n_taken < min(SHORT, n_left):
            raise ReadError(
                f"the first table has only the rows {first} to {end - 1}, and a larger one follows "
                f"in {left}; give the one that you want a file of its own"
            )
        left = f"read the first table only, and left out what follows it: {left}"
    sample = [row for row in sheet.sample if first <= row.number < end and is_data(row, above)]
    gap = int(np.flatnonzero(search.gaps[:end]).max(initial=0))
    is_late = search.numeric[gap:end].sum() <= min(SHORT, n_taken / 3)
    return Span(first, end - 1, sample, above, gap if is_late else 0, left, n_left > 0)
