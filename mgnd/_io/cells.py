"""From the content of a file to rows of cells."""

import bisect
import csv
import re
import string
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerals import is_value, trim
from . import workbook
from .content import MAX_COLUMNS, ZIP, as_utf8, check_count, unpack
from .errors import ReadError

_HEAD, _TAIL, _SAMPLE_CELLS = 250, 30, 2000  # the sample: rows, rows, and cells of data
_ENOUGH = 40  # rows of data in the head of the sample
_SURVEYED = 250_000  # bytes at once


class Row(NamedTuple):
    """The trimmed cells of a row that is not empty."""

    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[str]


class Sheet:
    """A file's cells: a sample of its first and last rows, and the means to read the rest."""

    def __init__(self, path: Path, encoding: str | None, sheet: str | None, decimal: str | None):
        content, self.text, self.separator, self.garbled = unpack(path), b"", "", False
        self.notes: list[str] = []
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ReadError("this is an old .xls or a locked workbook; save it as xlsx or CSV")
        if content.startswith(ZIP):
            name, cells = workbook.read_sheet(content, sheet)
            self.sample = [Row(*item) for item in cells.items()]
            self.head, self.last = self.sample[:_HEAD], max(cells, default=0)
            self.notes.append(f"read the sheet {name!r}")
        else:
            self.text, self.garbled = as_utf8(content, encoding)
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

    def survey(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Tell of each line, from 0, whether it is blank, and whether it may lack a number."""
        blank, wordy = np.zeros((2, self.last + 1), dtype=bool)
        if not self.text:
            numbers = [row.number for row in self.sample]
            blank[:], blank[numbers] = True, False
            wordy[numbers] = [not any(map(is_value, row.cells)) for row in self.sample]
            return blank, wordy
        codes, quotes = np.frombuffer(self.text, np.uint8), 0
        step = 1 + _SURVEYED * self.last // len(self.text)
        for first in range(1, self.last + 1, step):
            starts = self.starts[first - 1 : first + step]
            text, block = self.text[starts[0] : starts[-1]], slice(first, first + starts.size - 1)
            if not _are_plain(codes, starts):
                blank[block], wordy[block] = _survey(text, self.separator)
            if b'"' in text or quotes % 2:  # a line within a quoted cell begins no row
                marks = np.flatnonzero(np.frombuffer(text, np.uint8) == ord('"')) + starts[0]
                inside = (quotes + marks.searchsorted(starts[:-1])) % 2 == 1
                blank[block], wordy[block] = blank[block] & ~inside, wordy[block] & ~inside
                quotes += marks.size
        return blank, wordy


def _are_plain(codes: NDArray[np.uint8], starts: NDArray[np.int32]) -> bool:
    """Tell at a glance whether each line begins with a date, or begins and ends in a number."""
    ends = starts[1:] - 2
    first = np.minimum(starts[:-1] + (codes[starts[:-1]] == ord('"')), ends)
    glanced = codes[np.minimum([first, first + 3, first + 9, ends], ends)]
    begins, fourth, tenth, last = (glanced >= ord("-")) & (glanced <= ord("9"))
    return bool((begins & (last | (fourth & tenth))).all())


def _survey(text: bytes, separator: str) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Reduce each run of digits to 0 and of letters to a, and look for a cell that is just 0."""
    for missing in (b"NaN", b"NA", b"nan", b"null"):
        text = text.replace(missing, b"0")
    kinds = dict.fromkeys([*string.ascii_letters.encode(), *range(128, 256)], ord("a"))
    kinds |= dict.fromkeys(b"0123456789", ord("0")) | dict.fromkeys(separator.encode(), ord(","))
    kinds[ord("\n")] = ord("\n")
    others = bytes(code for code in range(256) if code not in kinds) + b"e"  # as in 1e-5
    table = bytes(kinds.get(code, 0) for code in range(256))
    shape = np.frombuffer(b"\n" + text.translate(table, others), np.uint8)
    shape = shape[np.r_[True, (shape[1:] != shape[:-1]) | (shape[1:] == ord("\n"))]]
    edge, starts = shape <= ord(","), np.flatnonzero(shape == ord("\n"))[:-1]
    is_number = np.r_[False, (shape[1:-1] == ord("0")) & edge[:-2] & edge[2:], False]
    blank = np.logical_and.reduceat(edge, starts)
    return blank, ~blank & ~np.logical_or.reduceat(is_number, starts)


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
    # One column with decimal commas, known by the option or by a name without a comma.
    numeral = re.compile(r"([<>≤≥]=? ?)?[-+]?[\d.]+(,\d+)?([eE][-+]?\d+)?")
    numbers = [bool(numeral.fullmatch(line)) for line in sample]
    names = [line for line, number in zip(sample, numbers, strict=True) if not number]
    if sum(numbers) > len(names) and (decimal == "," or (names and "," not in names[0])):
        return ""
    if sum("," in line for line in sample) > len(sample) / 3:
        return ","
    spaced = [line for line in sample if len(line.lstrip("<>≤≥= ").split()) > 1]
    grouped = sum(bool(re.fullmatch(r"[-+]?\d{1,3}(\s\d{3})+([.,]\d+)?", s)) for s in spaced)
    return " " if len(spaced) > 0.8 * len(sample) and 2 * grouped < len(spaced) else ""
