"""Find where a table starts, and what its columns are called."""

import re
from typing import NamedTuple

import numpy as np

from .._numerals import is_missing, is_name, is_value, readings
from .cells import Row, Sheet, filled_width
from .dates import split_date
from .errors import ReadError
from .names import are_units, is_row_numbers, meaning, names_a_date, same_name
from .table import Span, find_span, label_kind

_UNDETECTED = re.compile(r"b[dq]l|blo?q|n\.d\.?|not detected", re.IGNORECASE)


class Layout(NamedTuple):
    """A table: its rows, and the names of its columns."""

    span: Span
    fields: list[str]  # "Close", "Volume" or the name of a series; all blank without a header
    tickers: list[str]  # from a second header row, or blank
    notes: list[str]


def _naming_row(above: list[Row], corner: int, notes: list[str]) -> list[str] | None:
    """Return the row of names, if rows such as "unit" and "last update" stand below it."""

    def others(row: Row) -> list[str]:
        return [cell for j, cell in enumerate(row.cells) if cell and j != corner]

    def can_name(row: Row) -> bool:
        cells = others(row)
        distinct = len(set(cells)) == len(cells) >= len(others(rows[-1]))
        return distinct and not any(map(split_date, cells))

    rows = list(filter(others, above))
    if len(rows) < 2 or not rows[-1].cells[corner] or names_a_date(rows[-1].cells[corner]):
        return None
    candidates = list(filter(can_name, rows[:-1]))
    # Such rows have a label where the names have a blank or "Date".
    unlabelled = [r for r in candidates if not r.cells[corner] or names_a_date(r.cells[corner])]
    if can_name(rows[-1]):
        candidates = [r for r in unlabelled if r.cells[corner] or r is not rows[-2]]
    else:
        candidates = unlabelled or candidates
    if not candidates:
        return None
    notes.append(f"row {candidates[0].number} names the columns, and those below describe them")
    return candidates[0].cells


# A table of prices starts at its first date.


def _date_column(rows: list[Row], name: str | None) -> int:
    columns = range(len(rows[0].cells))
    if name is not None:
        if name.isdecimal() and 1 <= int(name) <= len(columns):
            return int(name) - 1
        found = [j for row in rows for j in columns if same_name(row.cells[j], name)]
        if not found:
            raise ReadError(f"no column is called {name!r}", ("date_column", ...))
        return found[-1]
    named = [
        any(names_a_date(row.cells[j]) for row in rows if not row.cells[j][:1].isdigit())
        for j in columns
    ]
    counts = [count_dates([row.cells[j] for row in rows], named[j], j == 0) for j in columns]
    if not max(counts):
        problem = (
            "there are no dates below the header" if any(named) else "no column of dates was found"
        )
        raise ReadError(problem, ("date_column", ...))
    most = max(counts)
    found = [j for j in columns if counts[j] > (1 if named[j] and most > 2 else most / 2)]
    return next((j for j in found if named[j]), found[0])


def count_dates(cells: list[str], named: bool, in_front: bool) -> int:
    """Count a column's dates. A plain number is one only under a name that says so, or in front."""
    middle = readings(cells[len(cells) // 2])
    if middle and not in_front and not (named and min(middle.values()).is_integer()):
        return 0
    return sum(bool(split_date(c, named)) and (named or in_front or not readings(c)) for c in cells)


def _first_dated(rows: list[Row], column: int) -> int:
    def holds_number(row: Row) -> bool:
        return any(readings(cell) for j, cell in enumerate(row.cells) if j != column)

    def is_faulty_data(i: int) -> bool:
        cell = rows[i].cells[column]
        if any(map(str.isdigit, cell)):
            return holds_number(rows[i]) or bool(split_date(cell, counts=True))
        # Otherwise it is a header of numeric tickers, or a row such as "Decimals, 2".
        return i > 0 and not cell and holds_number(rows[i])

    dated = (i for i, row in enumerate(rows) if split_date(row.cells[column], counts=True))
    if (first := next((i for i in dated if holds_number(rows[i])), None)) is None:
        raise ReadError("no row holds both a date and a number")
    while first and is_faulty_data(first - 1):  # it belongs to the body, so that it is reported
        first -= 1
    return first


def _two_rows(lines: list[list[str]], column: int) -> tuple[list[str], list[str]] | None:
    """Return the fields and the tickers, if the last two lines hold them in either order."""
    if len(lines) < 2:
        return None
    upper, lower = list(lines[-2]), lines[-1]
    for j in range(1, len(upper)):  # a merged cell reaches over the named columns below it
        upper[j] = upper[j] or (upper[j - 1] if lower[j] else "")
    plain = [
        [n for j, n in enumerate(line) if j != column and meaning(n).kind and not meaning(n).rest]
        for line in (upper, lower)
    ]
    if len(set(plain[1])) < len(plain[1]):
        return lower, upper
    return (upper, lower) if len(plain[0]) > len(plain[1]) else None


def _price_names(above: list[Row], column: int, notes: list[str]) -> tuple[list[str], list[str]]:
    def named(line: list[str]) -> dict[int, str]:
        return {j: cell for j, cell in enumerate(line) if cell and j != column}

    lines = [row.cells for row in above if named(row.cells)]  # no title, nor yfinance's "Date,,,"
    if len(lines) > 1 and are_units(list(named(lines[-1]).values())):
        names = list(named(lines[-2]).values())  # if they repeat, these are tickers
        if len(set(names)) == len(names) >= len(named(lines[-1])):
            notes.append("the row below the header is read as units")
            lines.pop()
    if len(lines) > 2:
        before, last = (set(named(line)) for line in lines[-2:])
        if 2 * len(last) < len(before) or last.isdisjoint(before):
            lines.pop()  # yfinance's row, with the name of a column that someone added
    if len(lines) > 2 and all(meaning(n).kind for line in lines[-2:] for n in named(line).values()):
        del lines[-2]  # the fields twice, as "Last Price" above PX_LAST
    if not lines:
        return [], []
    return _two_rows(lines, column) or (_naming_row(above, column, notes) or lines[-1], [])


def _align_prices(names: list[str], body: list[Row], column: int, notes: list[str]) -> None:
    """Mend, in place, a header that has one field fewer or more than every row."""
    used, widths = filled_width(names), {filled_width(row.cells) for row in body}
    dated = next((j for j, name in enumerate(names) if names_a_date(name)), None)
    if widths == {used + 1}:
        # 1,005.5 or 98,5 without quotation marks also makes one field more.
        pairs = (",".join(row.cells[used - 1 : used + 1]) for row in body)
        split = all(re.fullmatch(r"\d{1,6},\d+|\d{1,3},\d{3}\.\d+", pair) for pair in pairs)
        unnamed = dated is None and not column and (meaning(names[0]).kind or not split)
        if dated == column - 1 or unnamed:
            _name_the_rows(names, notes)
        elif dated == column and not split:
            names[used] = f"Unnamed: {used + 1}"
    elif widths == {used - 1} and dated == column + 1:
        notes.append(f"the header is one field long, so {names[0]!r} is read as no column's name")
        names[:] = [*names[1:], ""]


def _name_the_rows(names: list[str], notes: list[str]) -> None:
    names[:] = ["", *names[:-1]]  # R gives the row names no name
    notes.append("the header is one field short, so the first column is read as row names")


def _copied(rows: list[Row]) -> list[Row]:
    return [Row(number, list(cells)) for number, cells in rows]


def of_prices(sheet: Sheet, date_name: str | None) -> tuple[Layout, int]:
    """Return the first table of prices, and its first column of dates."""
    column, notes = _date_column(sheet.head, date_name), list(sheet.notes)
    first = _first_dated(sheet.sample, column)
    span = find_span(sheet, sheet.sample[first].number, sheet.sample[:first], column)
    above, blank = _copied(span.above), [""] * sheet.width
    if above:
        dated = [row for row in span.sample if split_date(row.cells[column], counts=True)]
        _align_prices(above[-1].cells, dated, column, notes)
    fields, tickers = _price_names(above, column, notes)
    return Layout(span, fields or blank, tickers or blank, notes), column


# A table of values starts at its first number.


def _lacks_its_values(row: Row, below: Row, above: list[Row]) -> bool:
    """Tell a row of data without a number from a header. `below` is the first with a number."""
    if not any(map(is_name, row.cells)):
        return True
    columns = [j for j, cell in enumerate(below.cells) if is_value(cell)]
    cells = [row.cells[j] for j in columns]
    if are_units(cells):
        return False
    labels = [j for j, c in enumerate(below.cells) if not (is_value(c) or is_missing(c))]
    if labels:
        label, next_label = row.cells[labels[0]], below.cells[labels[0]]
        if label_kind(label) != label_kind(next_label):
            return False
        if label != next_label and _numbered_alike(label, next_label):
            return True
    named_above = any(is_name(other.cells[j]) for other in above for j in columns)
    return named_above and all(_UNDETECTED.fullmatch(c) or not is_name(c) for c in cells)


def _numbered_alike(first: str, second: str) -> bool:
    return re.sub(r"\d+", "0", first) == re.sub(r"\d+", "0", second)


def _start_of_body(rows: list[Row], first: int, least: int) -> int:
    """Go up from the first number, so that faulty rows of data are reported and not passed over."""
    start = first
    while start > least and _lacks_its_values(rows[start - 1], rows[first], rows[: start - 1]):
        start -= 1
    return start


def _first_value(rows: list[Row], header: bool | None) -> int:
    first = next((i for i, row in enumerate(rows) if any(map(is_value, row.cells))), None)
    if first is None:
        raise ReadError("the file holds no numbers")
    if header:
        return _start_of_body(rows, first, least=1) or 1
    # A header may hold a number: pandas' 0, 1, 2, or one beside names.
    cells, below = rows[first].cells, rows[min(first + 1, len(rows) - 1)].cells
    is_top = first == 0
    above = [] if is_top else rows[first - 1].cells

    def could_name(cell: str) -> bool:  # at the very top, so could a class such as "over 65"
        return is_name(cell) or (is_top and cell[:1].isalpha() and is_value(cell))

    pairs = zip(cells, below, strict=True)
    names_numbers = any(could_name(cell) and readings(lower) for cell, lower in pairs)
    n_filled = sum(map(bool, cells))
    has_header = n_filled > 1 and sum(map(is_name, above)) >= n_filled - 1
    counts_columns = is_top and len(cells) > 1 and cells == list(map(str, range(len(cells))))
    has_whole_labels = all(row.cells[0].isdecimal() for row in rows[1:])
    is_indexed = cells[:2] == ["", "0"] and (is_top or not all(map(is_name, above[:2])))
    if (
        is_indexed
        or (counts_columns and not has_whole_labels)
        or (names_numbers and not has_header)
    ):
        return first + 1
    return _start_of_body(rows, first, least=0)


def _doubt_first_row(rows: list[Row]) -> None:
    """Refuse a first row of whole numbers that lie far from the decimals below: a year, say."""
    for j, cell in enumerate(rows[0].cells):
        below = [min(found.values()) for row in rows[1:] if (found := readings(row.cells[j]))]
        if cell.isdecimal() and len(below) >= 5 and sum(v % 1 > 0 for v in below) > len(below) / 2:
            reach = 5 * (max(below) - min(below))
            if not min(below) - reach <= float(cell) <= max(below) + reach:
                problem = f"{cell!r} in row {rows[0].number} could be a name or a far-off value"
                raise ReadError(problem, ("header", True), ("header", False))


def _value_names(above: list[Row], wanted: str, notes: list[str]) -> list[str]:
    names = above[-1].cells
    if len(above) > 1 and filled_width(above[-2].cells) >= filled_width(names):
        asked = [any(same_name(cell, wanted) for cell in row.cells) for row in above[-2:]]
        if asked == [True, False] or (are_units(names) and not asked[1]):
            notes.append(f"row {above[-1].number} is read as units")
            return above[-2].cells
        if not asked[1] and not any(map(split_date, names)):
            notes.append(f"row {above[-1].number} is read as the header, and those above as titles")
    if any(same_name(cell, wanted) for cell in names) or not any(map(split_date, names)):
        return names
    return _naming_row(above, 0, notes) or names


def _align_values(names: list[str], body: list[Row], by_name: bool, notes: list[str]) -> None:
    """Mend, in place, a header that is one field short. `by_name` rules out one that is long."""
    used, widths = filled_width(names), {filled_width(row.cells) for row in body}
    leading = [row.cells[0] for row in body]
    if widths == {used + 1}:
        numbered = all(map(str.isdecimal, leading)) and is_row_numbers(np.array(leading, float))
        if numbered or (not any(map(readings, leading)) and not names_a_date(names[0])):
            _name_the_rows(names, notes)
    elif max(widths) < used:
        if by_name:
            problem = f"the header has {used} words for {max(widths)} column(s)"
            raise ReadError(f"{problem}, so give the column by number", ("column", ...))
        notes.append(f"the header is longer than the rows, so {names[used - 1]!r} is read as empty")


def of_values(sheet: Sheet, column: str | None, header: bool | None, blocks: bool) -> Layout:
    """Return the first table of values. `blocks` is as for `find_span`."""
    rows, notes = [row for row in sheet.sample if not row.cells[0].startswith("# ")], [*sheet.notes]
    first = 0 if header is False and rows else _first_value(rows, header)
    if first == len(rows):
        raise ReadError("there are no values below the header", ("header", False))
    span = find_span(sheet, rows[first].number, rows[:first], blocks=blocks)
    names = [""] * sheet.width
    if first:
        names = _value_names(_copied(span.above), column or "\0", notes)
        by_name = sheet.separator == " " and not (column or "").isdecimal()
        _align_values(names, span.sample, by_name, notes)
    elif header is None:
        _doubt_first_row(span.sample)
        notes.append(f"no header: row {span.first} is read as data (if it is names, pass --header)")
    return Layout(span, names, [""] * sheet.width, notes)
