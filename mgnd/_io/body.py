"""Read the body of a table, block by block.

pandas' parser reads a block if it agrees with what the sample showed: as many cells, and
plain numbers with the same decimal mark. Any other block is read cell by cell.
"""

import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._numerals import MISSING, is_missing, marks_shown, readings, trim
from .._validation import Array
from .cells import Row, Sheet
from .errors import ReadError
from .names import is_summary
from .table import Span, is_data

_BLOCK_BYTES = 1_000_000
_FEW_CELLS = 200  # are quicker to read one by one
_NO_MARK = "\x01"  # given to pandas as the decimal mark, so that any real one stops it
_SPELLINGS = sorted(
    {form(text) for text in MISSING for form in (str, str.upper, str.title)} | {"NaN"}
)
# Before version 3.1, pandas' usual conversion is exact only up to 15 digits.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EVERY_DIGIT = {} if _IS_EXACT else {"float_precision": "round_trip"}


class Labels(NamedTuple):
    """A column of text: row i holds `texts[codes[i]]`."""

    codes: NDArray[np.integer]
    texts: NDArray[np.object_]

    def where(self, kept: NDArray[np.bool_]) -> "Labels":
        """Return some rows, with just the texts that they hold, in the order of appearance."""
        codes, used = pd.factorize(self.codes[kept])
        return Labels(codes, self.texts[used])


class Body:
    """The numbers and the labels in the rows of a table.

    Attributes
    ----------
    rows : ndarray
        The number of each row.
    labels : dict
        The cells of each column of `dates` or of `symbols`. A symbol is text, even NA.
    texts : dict
        For each `numeric` column, the cells that are neither missing nor a number, by their row.
    summaries : dict
        By row number, the label of each row that is called something like "Total".
    """

    def __init__(
        self,
        sheet: Sheet,
        span: Span,
        width: int,
        decimal: str | None,
        numeric: Sequence[int],
        dates: Sequence[int] = (),
        symbols: Sequence[int] = (),
    ) -> None:
        self.sheet, self.span, self.decimal, self._width = sheet, span, decimal, width
        self.numeric, self._textual, self._symbols = list(numeric), [*dates, *symbols], symbols
        self.summaries: dict[int, str] = {}
        self.texts: dict[int, dict[int, str]] = {j: {} for j in numeric}
        self._proofs: dict[int, dict[str, int]] = {j: {} for j in numeric}  # first row, by mark
        self._doubts: dict[int, int] = {}  # the first row that the two marks read differently
        # Where commas separate the cells, or nothing does, "1.234" is a plain decimal.
        self._plain = sheet.separator in (",", " ", "")
        self._mark = decimal or _proven_by(span.sample)

        blocks = [self._by_pandas(*b) or self._by_cell(*b) for b in self._blocks(*span[:2])]
        rows, with_point, with_comma, labels = zip(*blocks, strict=True)
        self.rows = np.concatenate(rows)
        self._values = {".": np.concatenate(with_point, axis=1)}
        differ = any(a is not b for a, b in zip(with_point, with_comma, strict=True))
        self._values[","] = np.concatenate(with_comma, axis=1) if differ else self._values["."]
        self.labels = {
            j: _joined(parts)
            for j, parts in zip(self._textual, zip(*labels, strict=True), strict=True)
        }
        self._places = {j: i for i, j in enumerate(self.numeric)}

    def _blocks(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        sheet = self.sheet
        size = min(max(_BLOCK_BYTES, 80_000 * sheet.width), 8 * _BLOCK_BYTES)
        while sheet.text and sheet.starts[last] - sheet.starts[first] > size:
            end = int(np.searchsorted(sheet.starts, sheet.starts[first] + np.int32(size)))
            if sheet.lines(first, end).count(b'"') % 2:  # within a cell of several lines
                closing = sheet.text.find(b'"', sheet.starts[end])
                end = max(end, int(np.searchsorted(sheet.starts, closing, "right")))
            if end >= last:
                break
            yield first, end
            first = end + 1
        yield first, last

    def _frame(self, first: int, last: int, mark: str) -> pd.DataFrame | None:
        sheet = self.sheet
        # This first row makes pandas refuse any wider one.
        guide = sheet.separator.join(["NA"] * sheet.width).encode() + b"\n"
        missing = {j: [""] if j in self._symbols else _SPELLINGS for j in range(sheet.width)}
        try:
            frame = pd.read_csv(
                io.BytesIO(guide + sheet.lines(first, last)),
                sep={" ": r"\s+", "": "\x1f"}.get(sheet.separator, sheet.separator),
                header=None,
                decimal=mark,
                dtype=dict.fromkeys(self._textual, object) or None,
                na_values=missing if self._symbols else _SPELLINGS,
                keep_default_na=False,
                skipinitialspace=True,
                low_memory=False,
                engine="c",
                **_EVERY_DIGIT,
            )
        except ValueError:
            return None
        return None if frame.iloc[1:, self._width :].notna().any(axis=None) else frame.iloc[1:]

    def _by_pandas(self, first: int, last: int) -> tuple | None:
        """Return what `_by_cell` would, if the block holds nothing but plain rows."""
        sheet, mark = self.sheet, self._mark or ("." if self._plain else _NO_MARK)
        has_title = any(first <= title <= last for title in self.span.titles)
        if not sheet.text or has_title or (last - first) * sheet.width < _FEW_CELLS:
            return None
        rows = first + np.flatnonzero(np.diff(sheet.starts[first - 1 : last + 1]) > 1)
        if (frame := self._frame(first, last, mark)) is None or len(frame) != rows.size:
            return None
        is_number = np.array([kind == np.float64 for kind in frame.dtypes])
        if not is_number[self.numeric].all():
            return None
        values = frame.take(self.numeric, axis=1).to_numpy().T
        words = {j: _labels(frame[j]) for j in np.flatnonzero(~is_number).tolist()}
        if np.isinf(values).any() or any(_holds_a_remark(w.texts.tolist()) for w in words.values()):
            return None
        if sheet.width > 1 and np.isnan(values).all(axis=0).any():
            filled = frame.drop(columns=list(self._symbols)).notna().any(axis=1).to_numpy()
            rows, values = rows[filled], values[:, filled]
            words = {j: labels.where(filled) for j, labels in words.items()}
        for i in [i for i, j in enumerate(self.numeric) if mark not in self._proofs[j]]:
            if (fractions := values[i] > np.floor(values[i])).any():
                self._proofs[self.numeric[i]][mark] = int(rows[fractions.argmax()])
        return rows.astype(np.int32), values, values, [words[j] for j in self._textual]

    def _by_cell(self, first: int, last: int) -> tuple:
        """Return the rows' numbers, their values under a point and under a comma, and labels."""
        rows = [row for row in self.sheet.rows(first, last) if row.number not in self.span.titles]
        rows = [row for row in rows if is_data(row, self.span.above)]
        for row in rows:
            if any(map(readings, row.cells[self._width :])):
                raise ReadError(
                    f"row {row.number} has more cells than the header; "
                    "put numbers that hold the separator in quotation marks"
                )
            if label := self._summary_label(row.cells):
                self.summaries[row.number] = label
        values = np.empty((2, len(self.numeric), len(rows)))
        for i, j in enumerate(self.numeric):
            for n, row in enumerate(rows):
                values[:, i, n] = self._read(row, j)
        marks = {mark for proofs in self._proofs.values() for mark in proofs}
        self._mark = self._mark or (marks.pop() if len(marks) == 1 else None)
        labels = [_labels([row.cells[j] for row in rows]) for j in self._textual]
        return np.array([row.number for row in rows], np.int32), *values, labels

    def _summary_label(self, cells: list[str]) -> str:
        """Return a label such as "Total", unless it is that of a small table to the right."""
        for j, cell in enumerate(cells):
            if is_summary(cell):
                apart = j > max(self.numeric, default=j) and not cells[j - 1]
                return "" if apart and any(map(readings, cells[j + 1 :])) else cell
        return ""

    def _read(self, row: Row, column: int) -> tuple[float, float]:
        """Return a cell under each decimal mark, and note what it shows about the mark."""
        cell = row.cells[column]
        found = readings(cell)
        absent = np.nan if not found and is_missing(cell) else np.inf
        pair = found.get(".", absent), found.get(",", absent)
        if np.inf in pair:
            self.texts[column][row.number] = cell
        proven, is_doubtful = marks_shown(cell, found)
        for mark in proven:
            self._proofs[column].setdefault(mark, row.number)
        if is_doubtful:
            self._doubts.setdefault(column, row.number)
        return pair

    def cell(self, row: int, column: int) -> str:
        """Return a cell as it is written."""
        cells = next(self.sheet.rows(row, self.sheet.last)).cells
        return cells[column][:40] if column < len(cells) else ""

    def mark(self, column: int) -> str:
        """Return a column's decimal mark."""
        proofs, doubt = self._proofs[column], self._doubts.get(column)
        if self.decimal is None and len(proofs) == 2:
            both = (f"row {row} has {self.cell(row, column)!r}" for row in proofs.values())
            raise ReadError(f"the decimal mark changes: {' but '.join(both)}; correct the file")
        mark = self.decimal or next(iter(proofs), None) or self._mark
        if mark is None and doubt and ("," in self.cell(doubt, column) or not self._plain):
            cell = self.cell(doubt, column)
            problem = f"{cell!r} in row {doubt} could hold a decimal or a thousands mark"
            raise ReadError(problem, ("decimal", "."), ("decimal", ","))
        return mark or "."

    def numbers(self, column: int) -> Array:
        """Return a column: NaN where a cell is missing, and inf where it is no number."""
        return np.asarray(self._values[self.mark(column)][self._places[column]])


def _proven_by(sample: list[Row]) -> str | None:
    """Return the decimal mark, if the first cells that prove one agree."""
    cells = [cell for row in sample[:12] + sample[-4:] for cell in row.cells[:30]]
    proven = {mark for found in map(readings, cells) if len(found) == 1 for mark in found}
    return proven.pop() if len(proven) == 1 else None


def _labels(cells: Sequence[str] | pd.Series) -> Labels:
    """Return cells, trimmed and with "" for a missing one. Some texts may be equal."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    texts = list(map(str, distinct.tolist())) + ([""] if (codes < 0).any() else [])
    joined = "\n".join(["", *texts, ""])
    if not joined.isascii() or any(mark in joined for mark in (" \n", "\n ", *"\t'=\x1a")):
        texts = list(map(trim, texts))
    return Labels((codes % max(len(texts), 1)).astype(np.int32), np.array(texts, dtype=object))


def _joined(parts: Sequence[Labels]) -> Labels:
    merged, texts = pd.factorize(np.concatenate([part.texts for part in parts]))
    offsets = np.cumsum([0, *(part.texts.size for part in parts)])
    return Labels(
        merged[np.concatenate([p.codes + n for p, n in zip(parts, offsets, strict=False)])], texts
    )


def _holds_a_remark(cells: list[str]) -> bool:
    """Tell whether some cell may be a comment or the label of a total."""
    text = "\n".join(cells)
    has_letters = text.upper() != text.lower()  # far quicker than the search
    has_words = has_letters and bool(re.search("[A-Za-z]{3}", text))
    return "#" in text or (has_words and any(map(is_summary, cells)))
