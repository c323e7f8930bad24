"""Find where a table starts, and what its columns are called."""

import re
from typing import NamedTuple

import numpy as np

from .._numerals import is_missing, is_name, is_value, readings
from .cells import Row, Sheet, filled_width
from .dates import split_date
from .errors import ReadError
from .names import are_units, is_row_numbers, meaning, names_a_date, same_name
from .table import Span, find_span, form

_SPLIT_NUMBER = re.compile(r"-?\d{1,6},\d+|-?\d{1,3},\d{3}\.\d+")


class Layout(NamedTuple):
    """A table: its rows, and the names of its columns."""

    span: Span
    fields: list[str]  # "Close", "Volume" or the name of a series; all blank without a header
    tickers: list[str]  # from a second header row, or blank


def _aligned(names: list[str], body: list[Row], dates: int | None) -> list[str]:
    """Return a header that has one field fewer or more than every row, moved over its columns."""
    used, widths = filled_width(names), {filled_width(row.cells) for row in body}
    dated = next((j for j, name in enumerate(names) if names_a_date(name)), None)
    if widths == {used - 1} and dates is not None and dated == dates + 1:
        return [*names[1:], ""]
    # 1,005.5 or 98,5 without quotation marks also makes one field more, and is refused later.
    pairs = (",".join(row.cells[used - 1 : used + 1]) for row in body)
    is_split = all(map(_SPLIT_NUMBER.fullmatch, pairs)) and not meaning(names[0]).kind
    if widths != {used + 1} or is_split:
        return names
    if dated == (dates or 0):
        return [*names[:used], f"Unnamed: {used + 1}", *names[used + 1 :]]
    leading = [row.cells[0] for row in body]
    numbered = all(map(str.isdecimal, leading)) and is_row_numbers(np.array(leading, float))
    has_row_names = numbered or dates == 0 or not any(map(readings, leading))
    return ["", *names[:-1]] if has_row_names else names  # R gives the row names no name


# A table of prices starts at its first date.


def _date_column(rows: list[Row], name: str | None) -> int:
    columns = [list(cells) for cells in zip(*(row.cells for row in rows), strict=True)]
    if name is not None and name.isdecimal() and 1 <= int(name) <= len(columns):
        return int(name) - 1
    if name is not None:
        found = [j for row in rows for j, cell in enumerate(row.cells) if same_name(cell, name)]
        if not found:
            raise ReadError(f"no column is called {name!r}", ("date_column", ...))
        return found[-1]
    named = [any(names_a_date(c) for c in cells if not c[:1].isdigit()) for cells in columns]
    counts = [count_dates(cells, named[j], j == 0) for j, cells in enumerate(columns)]
    if not (most := max(counts)):
        problem = "there are no dates below the header" if any(named) else "no column of dates"
        raise ReadError(problem, ("date_column", ...))
    found = [j for j, n in enumerate(counts) if n > (1 if named[j] and most > 2 else most / 2)]
    return next((j for j in found if named[j]), found[0])


def count_dates(cells: list[str], named: bool, in_front: bool) -> int:
    """Count a column's dates. A plain number is one only under a name that says so, or in front."""
    middle = readings(cells[len(cells) // 2])
    if middle and not in_front and not (named and min(middle.values()).is_integer()):
        return 0
    return sum(bool(split_date(c, named)) and (named or in_front or not readings(c)) for c in cells)


def _first_dated(rows: list[Row], column: int) -> int:
    """Return the place of the first row of prices. Faulty ones count, so that they are reported."""
    dates = [row.cells[column] for row in rows]
    priced = [any(readings(c) for j, c in enumerate(row.cells) if j != column) for row in rows]
    dated = [bool(split_date(cell, counts=True)) for cell in dates]
    if (first := next((i for i in range(len(rows)) if dated[i] and priced[i]), None)) is None:
        raise ReadError("no row holds both a date and a number")
    for i in reversed(range(first)):
        # A number beside a word is a header of numeric tickers, or a row such as "Decimals, 2".
        is_misdated = any(map(str.isdigit, dates[i])) or (i > 0 and not dates[i])
        if not (dated[i] or (priced[i] and is_misdated)):
            return i + 1
    return 0


def _price_names(lines: list[list[str]], column: int) -> tuple[list[str], list[str]]:
    """Return the fields and the tickers. Rows of units and other descriptions are passed over."""

    def names(line: list[str]) -> list[str]:
        return [cell for j, cell in enumerate(line) if cell and j != column]

    def plain_fields(line: list[str]) -> list[str]:
        return [name for name in names(line) if meaning(name).kind and not meaning(name).rest]

    lines = list(filter(names, lines))  # no title, nor yfinance's "Date,,,"
    if not lines:
        return [], []
    fields = max(reversed(lines), key=lambda line: len(plain_fields(line)))
    place, words = lines.index(fields), plain_fields(fields)
    if len(set(words)) < len(words) and place:  # the tickers stand above, perhaps in merged cells
        tickers = next((list(up) for up in lines[place - 1 :: -1] if not plain_fields(up)), [])
        for j in range(1, len(tickers)):
            tickers[j] = tickers[j] or (tickers[j - 1] if fields[j] else "")
        return fields, tickers
    if 2 * len(words) > len(names(fields)):
        below = next(iter(lines[place + 1 :]), [])
        return fields, [] if are_units(names(below)) else below
    width = max(len(names(line)) for line in lines[-2:])
    full = [line for line in lines if len(names(line)) >= width]
    distinct = [line for line in full if len(set(names(line))) == len(names(line))] or full
    above_dates = [line for line in distinct if names_a_date(line[column])]
    return (above_dates[-1:] or distinct)[0], []


def of_prices(sheet: Sheet, date_name: str | None, tables: str | None) -> tuple[Layout, int]:
    """Return the table of prices, and its first column of dates."""
    column = _date_column(sheet.head, date_name)
    first = _first_dated(sheet.sample, column)
    span = find_span(sheet, sheet.sample[first].number, sheet.sample[:first], tables, column)
    lines, blank = [row.cells for row in span.above], [""] * sheet.width
    dated = [row for row in span.sample if split_date(row.cells[column], counts=True)]
    lines[-1:] = [_aligned(line, dated, column) for line in lines[-1:]]
    fields, tickers = _price_names(lines, column)
    return Layout(span, fields or blank, tickers or blank), column


# A table of values starts at its first number.


def _lacks_its_values(row: Row, below: Row, above: list[Row]) -> bool:
    """Tell a row of data without a number from a header. `below` is the first with a number."""
    columns = [j for j, cell in enumerate(below.cells) if is_value(cell)]
    cells = [row.cells[j] for j in columns]
    if not any(map(is_name, row.cells)):
        return not are_units(cells)
    pairs = zip(row.cells, below.cells, strict=True)
    labels = [(a, b) for a, b in pairs if not (is_value(b) or is_missing(b))]
    if any(a != b and form(a) == form(b) for a, b in labels):  # p1 above p2
        return True
    named_above = any(is_name(other.cells[j]) for other in above for j in columns)
    return named_above and not (any(is_name(c) or split_date(c) for c in cells) or are_units(cells))


def _is_header(rows: list[Row], place: int) -> bool:
    """Tell whether the first row with a number is a header: pandas' 0, 1, 2, or one with names."""
    cells, below = rows[place].cells, rows[min(place + 1, len(rows) - 1)].cells
    n_named_above = sum(map(is_name, rows[place - 1].cells)) if place else 0
    if cells[:2] == ["", "0"] and n_named_above < 2:
        return True
    if not place and len(cells) > 1 and cells == list(map(str, range(len(cells)))):
        return not all(row.cells[0].isdecimal() for row in rows[1:])
    # At the very top, a class such as "over 65" may be a name too.
    names = [is_name(c) or (not place and c[:1].isalpha() and is_value(c)) for c in cells]
    has_header = 0 < sum(map(bool, cells)) - 1 <= n_named_above
    return not has_header and any(a and readings(b) for a, b in zip(names, below, strict=True))


def _first_value(rows: list[Row], header: bool | None) -> int:
    """Return the place of the first row of values. Faulty ones count, so that they are reported."""
    first = next((i for i, row in enumerate(rows) if any(map(is_value, row.cells))), None)
    if first is None:
        raise ReadError("the file holds no numbers")
    if header is False:
        return 0
    if (header and not first) or (header is None and _is_header(rows, first)):
        return first + 1
    start = first
    while start > bool(header) and _lacks_its_values(
        rows[start - 1], rows[first], rows[: start - 1]
    ):
        start -= 1
    return start


def _refuse_numeric_name(rows: list[Row]) -> None:
    """Refuse a whole number above fractions if it may be a name: pandas' 0, or a year."""
    for j, cell in enumerate(rows[0].cells):
        below = [min(found.values()) for row in rows[1:] if (found := readings(row.cells[j]))]
        is_odd = cell.isdecimal() and sum(value % 1 > 0 for value in below) > max(4, len(below) / 2)
        if is_odd and (cell == "0" or not min(below) <= int(cell) <= max(below)):
            problem = f"{cell!r} in row {rows[0].number} could be a name or a value"
            raise ReadError(problem, ("header", True), ("header", False))


def of_values(sheet: Sheet, column: str | None, header: bool | None, tables: str | None) -> Layout:
    """Return the table of values."""
    rows = [row for row in sheet.sample if not row.cells[0].startswith("# ")]
    if (first := _first_value(rows, header)) == len(rows):
        raise ReadError("there are no values below the header", ("header", False))
    span, blank = find_span(sheet, rows[first].number, rows[:first], tables), [""] * sheet.width
    if not first:
        if header is None:
            _refuse_numeric_name(span.sample)
        span.notes.append(f"no header: row {span.first} is read as data")
        return Layout(span, blank, blank)
    lines = [row.cells for row in span.above]
    asked = [line for line in lines if column and any(same_name(c, column) for c in line)]
    has_units = (
        first > 1 and are_units(lines[-1]) and filled_width(lines[-2]) >= filled_width(lines[-1])
    )
    names = _aligned((asked or lines[: first - has_units])[-1], span.sample, None)
    used, width = filled_width(names), max(filled_width(row.cells) for row in span.sample)
    if sheet.separator == " " and width < used and not (column or "").isdecimal():
        raise ReadError(f"the header has {used} words for {width} column(s)", ("column", int))
    return Layout(span, names, blank)
