"""Find where a table ends. Numbers that may lie outside it are refused."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._numerals import is_faulty, is_missing, is_value, readings
from .cells import Row, Sheet
from .dates import split_date
from .errors import ReadError, Remedy
from .names import is_summary, is_total

_SHORT = 10  # rows: so few at the end may be statistics
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)


class Span(NamedTuple):
    """The rows of a table's body."""

    first: int
    last: int
    sample: list[Row]
    above: list[Row]  # its titles and its header
    titles: set[int]  # rows within it that are passed over
    notes: list[str]


def is_data(row: Row, above: list[Row]) -> bool:
    """Tell a row of the body from a comment, a repeat of the header and a row without content."""
    repeated = any(row.cells == other.cells for other in above)
    empty = all(is_missing(cell) or not any(map(str.isalnum, cell)) for cell in row.cells)
    return not (repeated or (empty and len(row.cells) > 1) or row.cells[0].startswith("# "))


def _is_words(row: Row) -> bool:
    """Tell whether a row holds no value, be it sound, faulty or marked as missing."""
    return not any(is_value(c) or is_faulty(c) or is_missing(c) for c in row.cells if c)


def _has_summary(row: Row) -> bool:
    return any(map(is_summary, row.cells))


def form(label: str) -> str:
    """Return a label with 0 for each number: p20 and p7 are alike, and so are any two dates."""
    if split_date(label, counts=len(label) > 5):
        return "0-0-0"
    return "0" if is_value(label) else re.sub(r"\d+", "0", label)


def _kind(label: str) -> str:
    """Return the `form` of an empty label, a number or a date, and else "code" or "word"."""
    shape = form(label)
    return shape if shape in ("", "0", "0-0-0") else "code" if "0" in shape else "word"


def _label_column(rows: list[Row]) -> int | None:
    """Return the first column that holds no fractions, unless it is the only one."""
    columns = list(zip(*(row.cells for row in rows), strict=False))
    for j, cells in enumerate(columns if len(columns) > 1 else []):
        if not any(value % 1 for cell in cells for value in readings(cell).values()):
            return j
    return None


def _openings(sheet: Sheet, first: int, above: list[Row]) -> Iterator[tuple[Row, Row, bool]]:
    """Yield the few rows at which a table could end, each with the next, and if it stands apart."""
    numbers = [row.number for row in sheet.head if row.number >= first]
    spacing = min([2, *(b - a for a, b in itertools.pairwise(numbers))])  # 2 if double-spaced
    tail, examined = [row.number for row in sheet.sample[-_SHORT:]], first
    seen: set[bytes] = set()  # many rows may lack their value, and all in the same way
    for number in sorted({*sheet.numberless(), *tail}):
        is_early = sheet.text and number < tail[0]
        text = sheet.lines(number, number + 1).translate(_DIGITS) if is_early else b"%d" % number
        if number <= examined or text in seen:
            continue
        seen.add(text)
        rows = (row for row in sheet.rows(number, sheet.last) if is_data(row, above))
        row = next(rows, None)
        is_apart = row is not None and row.number - number >= spacing
        while row and _has_summary(row) and not _is_words(row):  # `summaries` judges these
            row, is_apart = next(rows, None), True
        if row is None:
            return
        following, examined = next(rows, row), row.number
        yield row, following, is_apart or (_is_words(row) and following.number > examined + spacing)


def _breaks(sheet: Sheet, first: int, above: list[Row], column: int | None) -> Iterator[Row]:
    """Yield the rows that may begin another table: headings, and new labels after a gap."""
    head = [row for row in sheet.head if row.number >= first and is_data(row, above)]
    header, tail = above[-1].cells if above else [], sheet.sample[-_SHORT:]
    for row, following, is_apart in _openings(sheet, first, above):
        if not (is_apart or following is row or _is_words(row)):
            continue
        earlier = [other for other in head if other.number < row.number]
        j = _label_column(earlier) if column is None else column
        label, labels = ("", [""]) if j is None else (row.cells[j], [r.cells[j] for r in earlier])
        recurs = following is not row and following.cells[j or 0] == label
        if label and (recurs or form(label) in map(form, labels)):
            continue
        is_new = _kind(label) not in map(_kind, labels)
        if _is_words(row):
            is_phrase = ":" in row.cells[0] or (" " in row.cells[0] and not any(row.cells[1:]))
            renames = any(a and a == b for a, b in zip(row.cells, header, strict=False))
            if (
                is_apart
                or renames
                or (label and is_new)
                or (is_phrase and not _is_padded(sheet, row))
            ):
                yield row
        elif is_apart or not label:
            are_groups = 2 * len(set(labels)) < len(labels)
            is_last_word = _kind(label) == "word" and row in tail
            if is_new or (is_last_word and (are_groups or any(map(_has_summary, tail)))):
                yield row


def _is_padded(sheet: Sheet, row: Row) -> bool:
    """Tell whether a row has its empty cells, as a name without a value has and a title lacks."""
    return not sheet.text or (sheet.separator or "\0").encode() in sheet.lines(
        row.number, row.number
    )


def find_span(
    sheet: Sheet, first: int, above: list[Row], tables: str | None, column: int | None = None
) -> Span:
    """Return the table whose body begins at a row. `column` is that of its dates, if it has any."""
    last, titles, notes = sheet.last, set(), list(sheet.notes)
    for row in _breaks(sheet, first, above, column):
        words = ", ".join(filter(None, row.cells))[:40]
        is_footer = all(map(_is_words, sheet.rows(row.number, sheet.last)))
        if is_footer or tables == "first":
            last = row.number - 1
            notes.append(f"left out the rows from {row.number} on, which begin with {words!r}")
            break
        if tables is None:
            problem = f"row {row.number} ({words!r}) may begin another table"
            remedies: list[Remedy] = [("tables", "first"), ("tables", "all")]
            if row.number - first < _SHORT < sheet.last - row.number:  # as settings above the data
                problem += "; delete the rows above it unless they are data"
            raise ReadError(problem, *remedies)
        if _is_words(row):
            titles.add(row.number)
    sample = [r for r in sheet.sample if first <= r.number <= last and r.number not in titles]
    while len(sample) > 1 and not is_data(sample[-1], above):
        last = sample.pop().number - 1
    return Span(first, last, [row for row in sample if is_data(row, above)], above, titles, notes)


def summaries(labels: dict[int, str], span: Span, choice: str | None) -> list[int]:
    """Return which of the rows with labels such as "Mean" to leave out, or refuse them."""
    if choice == "keep" or not labels:
        return []
    named = [f"row {row} ({label})" for row, label in labels.items()]
    listed = ", ".join(named[:6]) + (f" and {len(named) - 6} more" if named[6:] else "")
    *others, last = span.sample
    label = labels.get(last.number, "")
    is_ticker = label.isupper() and all(any(map(str.isupper, row.cells)) for row in others)
    if choice is None and (len(labels) > 1 or not is_total(label) or is_ticker):
        problem = f"{listed} may be data or summaries"
        raise ReadError(problem, ("summary_rows", "drop"), ("summary_rows", "keep"))
    span.notes.append(f"left out as a summary: {listed}")
    return list(labels)
