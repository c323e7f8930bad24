"""From the content of a file to rows of cells."""

import bisect
import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerals import is_name, is_value, trim
from . import workbook
from .content import MAX_COLUMNS, ZIP, as_utf8, check_count, unpack
from .errors import ReadError

_HEAD, _TAIL, _SAMPLE_CELLS = 250, 30, 2000  # the sample: rows, rows, and cells of data
_ENOUGH = 40  # rows of data in the head of the sample


class Row(NamedTuple):
    """The trimmed cells of a row that is not empty."""

    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[str]


class Sheet:
    """A file's cells: a sample of its first and last rows, and the means to read the rest."""

    def __init__(self, path: Path, encoding: str | None, sheet: str | None, decimal: str | None):
        content, self.text, self.separator = unpack(path), b"", ""
        self.notes: list[str] = []
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ReadError("this is an old .xls or a locked workbook; save it as xlsx or CSV")
        if content.startswith(ZIP):
            name, cells = workbook.read_sheet(content, sheet)
            self.sample = [Row(*item) for item in cells.items()]
            self.head, self.last = self.sample[:_HEAD], max(cells, default=0)
            self.notes.append(f"read the sheet {name!r}")
        else:
            self.text = as_utf8(content, encoding)
            self._take_sample(self._find_lines(decimal))
        if not self.sample:
            raise ReadError("the file is empty")
        self.width = max(len(row.cells) for row in self.sample)
        check_count(self.width * (self.last if self.text else len(self.sample)))
        for row in self.sample:
            row.cells.extend([""] * (self.width - len(row.cells)))

    def _find_lines(self, decimal: str | None) -> NDArray[np.int32]:
        """Find the lines and the separator, and return the numbers of the lines with content."""
        is_end = np.frombuffer(self.text, np.uint8) == ord("\n")
        check_count(int(np.count_nonzero(is_end)))
        self.starts = np.insert(np.flatnonzero(is_end).astype(np.int32) + 1, 0, 0)  # and the end
        self.last = self.starts.size - 1
        filled = np.flatnonzero(np.diff(self.starts) > 1).astype(np.int32) + 1
        ends_of_file = np.unique(np.r_[filled[:100], filled[-_TAIL:]]).tolist()
        lines = [self.lines(n, n)[:2000].decode(errors="ignore") for n in ends_of_file]
        if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
            self.separator, filled = declared[1], filled[1:]
        else:
            self.separator = _separator(lines, decimal)
        if mark := self.separator.strip(" ").encode():
            check_count(self.text.count(mark))
            widest = max(self.lines(n, n).count(mark) for n in ends_of_file)
            check_count(widest, MAX_COLUMNS, "columns")
        return filled

    def _take_sample(self, filled: NDArray[np.int32]) -> None:
        self.head, with_digits = [], 0
        for row in self._parse(filled[0], filled[-1]) if filled.size else ():
            self.head.append(row)
            with_digits += any(cell[-1:].isdigit() for cell in row.cells[:20])
            full = with_digits * len(row.cells) > _SAMPLE_CELLS and with_digits >= 8
            huge = len(self.head) * len(row.cells) > 20 * MAX_COLUMNS
            if full or huge or with_digits >= _ENOUGH or len(self.head) >= _HEAD:
                break
        rest = filled[-min(len(self.head), _TAIL) :] if self.head else filled[:0]
        rest = rest[rest > (self.head[-1].number if self.head else 0)]
        self.sample = self.head + (list(self._parse(rest[0], rest[-1])) if rest.size else [])

    def lines(self, first: int, last: int) -> bytes:
        """Return the text of some lines, both ends included."""
        return self.text[self.starts[first - 1] : self.starts[last]]

    def rows(self, first: int, last: int) -> Iterator[Row]:
        """Yield the rows among some lines, each at least as wide as the sample."""
        if self.text:
            for number, cells in self._parse(first, last):
                yield Row(number, cells + [""] * (self.width - len(cells)))
        else:
            ends = (
                bisect.bisect(self.sample, n, key=lambda r: r.number) for n in (first - 1, last)
            )
            yield from map(self.sample.__getitem__, range(*ends))

    def _parse(self, first: int, last: int) -> Iterator[Row]:
        lines = (self.lines(n, n).decode() for n in range(first, last + 1))
        reader = csv.reader(lines, delimiter=self.separator or "\0", skipinitialspace=True)
        number = int(first)
        try:
            for record in reader:
                check_count(len(record), MAX_COLUMNS, "columns")
                after = int(first) + reader.line_num
                if after > number + 1 and any(re.search(r"\n\s*\d", cell) for cell in record):
                    raise ReadError(
                        f"row {number} opens a quotation mark that runs into later rows"
                    )
                if any(cells := [trim(cell) for cell in record]):
                    yield Row(number, cells)
                number = after
        except csv.Error as error:
            raise ReadError(f"row {number} is not valid CSV ({error})") from error

    def numberless(self) -> Iterator[int]:
        """Yield the lines that show no number at a glance. Empty ones are among them."""
        if not self.text:
            numeric = {row.number for row in self.sample if any(map(is_value, row.cells))}
            yield from (n for n in range(1, self.last) if n not in numeric)
            return
        separator = re.escape(self.separator or "\0").encode()
        pattern = rb'\n(?!(?:.*%b)??[-+". ]*\d|NA\n|\Z)' % separator
        position, quotes = 0, 0
        for match in re.finditer(pattern, self.text):
            quotes += self.text.count(b'"', position, match.end())
            position = match.end()
            if quotes % 2 == 0:  # a line within a quoted cell begins no row
                yield bisect.bisect(self.starts, position)


def filled_width(cells: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((j + 1 for j, cell in enumerate(cells) if cell), default=0)


def _separator(lines: list[str], decimal: str | None) -> str:
    """Return the first candidate that splits most lines. Commas also occur within cells."""
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" \r\n") for line in lines]
    sample = [line for line in sample if line and not line.startswith("#")]
    for candidate in "\t;|":
        if sum(candidate in line for line in sample) > len(sample) / 3:
            return candidate
    # One column with decimal commas, known by the option or by a header without a comma.
    numeral = re.compile(r"([<>≤≥]=? ?)?[-+]?[\d.]+(,\d+)?([eE][-+]?\d+)?")
    numbers = [bool(numeral.fullmatch(line)) for line in sample]
    if 2 * sum(numbers) > len(sample):
        above = [line for line in sample[: numbers.index(True)] if is_name(line)]
        if decimal == "," or (above and "," not in above[-1]):
            return ""
    if sum("," in line for line in sample) > len(sample) / 3:
        return ","
    spaced = [line for line in sample if len(line.lstrip("<>≤≥= ").split()) > 1]
    grouped = sum(bool(re.fullmatch(r"[-+]?\d{1,3}(\s\d{3})+([.,]\d+)?", s)) for s in spaced)
    return " " if len(spaced) > 0.8 * len(sample) and 2 * grouped < len(spaced) else ""
