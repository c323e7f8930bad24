"""`read_prices`."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .._files import read_record
from .._validation import one_of
from . import header
from .cells import Sheet
from .errors import ReadError, ReadWarning
from .jumps import false_jump, jumping, suspects
from .series import Found, Request, merge_spellings, read_series

RECORD = "download.json"  # the source and date of each series that `mgnd download` fetched
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls")  # the last is there to be refused, not skipped
_PACKED = (".gz", ".zip")


def _stem(path: Path) -> str:
    return (
        re.sub(r"(?i)\.(csv|tsv|txt)$", "", path.stem)
        if path.suffix.lower() in _PACKED
        else path.stem
    )


def price_files(folder: Path) -> list[Path]:
    """Return the files of a folder that `read_prices` reads."""
    files = sorted(
        p for p in folder.iterdir() if p.is_file() and not p.name.startswith((".", "~$"))
    )
    plain = {p.stem for p in files if p.suffix.lower() in _SUFFIXES}
    # Beside plain files, an archive counts only if its name says that it holds another table.
    return [
        path
        for path in files
        if path.suffix.lower() in _SUFFIXES
        or (
            path.suffix.lower() in _PACKED
            and _stem(path) not in plain
            and (not plain or _stem(path) != path.stem)
        )
    ]


def read_prices(
    path: str | os.PathLike[str],
    *,
    column: str | int | Sequence[str] | None = None,
    date_column: str | int | None = None,
    adjusted: bool = False,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    timezone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    duplicates: str = "error",
    invalid: str = "error",
    summary_rows: str | None = None,
    tables: str | None = None,
    jumps: str = "error",
) -> pd.DataFrame:
    r"""Read daily prices from a CSV or xlsx file, or from all such files in a folder.

    The layout, separator, encoding, decimal mark and date order are detected. Where a file
    leaves one of them open, the error names the place and the option that settles it.
    The series may each have a column, a column of dates too, or a row per date and ticker.
    A file may be packed by gzip or zip, and hold up to 50 MB once unpacked.

    Parameters
    ----------
    path : path
        A file or a folder.
    column : str or list of str, optional
        The columns or tickers to read; or a column's number, from 1. By default
        the closes or, in a table with a column per series, all columns.
    date_column : str or int, optional
        The name or number of the column of dates. A month stands for its first day.
    adjusted : bool
        Read the adjusted closes. Otherwise they are read only if there are no others, or
        if they show that a jump of the closes is false.
    dayfirst, yearfirst : bool, optional
        Whether 03/04/05 starts with the day (False: the month), or with the year.
    timezone : str, optional
        Convert times with a UTC offset to this zone. By default dates stay as written.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        By default UTF-8, UTF-16, UTF-32 or Windows-1252.
    sheet : str, optional
        The worksheet, where several hold data.
    duplicates : {"error", "first", "last"}
        Which row wins when a date has two different prices.
    invalid : {"error", "drop"}
        What becomes of prices that are not positive numbers. Empty cells, ``null`` and
        the like are always left out.
    summary_rows : {"drop"}, optional
        Leave out rows that have "Total", "Mean" or the like in place of a date.
    tables : {"first", "all"}, optional
        Where a file seems to hold several tables, read the first, or all as one.
    jumps : {"error", "keep"}
        What becomes of a jump that looks like a split or a misquote. Keep it if it is real.

    Returns
    -------
    DataFrame
        Dates ascending and a column per series, NaN on the days that it did not trade.
        A file's only series takes the name of the file. ``attrs["columns"]`` lists the
        columns that were read, and ``attrs["notes"]`` what was left out or inferred.

    Warns
    -----
    ReadWarning
        If a column was left out as holding no prices, or an option may have spoilt them.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("ABC.csv").write_text("Datum;Schlusskurs\n15.01.2024;1.225,75\n")
    >>> mgnd.read_prices("ABC.csv")["ABC"].to_dict()
    {Timestamp('2024-01-15 00:00:00'): 1225.75}
    """
    columns = [] if column is None else [column] if isinstance(column, str | int) else column
    day_order = None if dayfirst is None else "dmy" if dayfirst else "mdy"
    request = Request(
        columns=[str(name) for name in columns],
        date_column=None if date_column is None else str(date_column),
        adjusted=adjusted,
        date_order="ymd" if yearfirst else day_order,
        timezone=timezone,
        decimal=decimal and one_of(decimal, "decimal", (".", ",")),
        duplicates=one_of(duplicates, "duplicates", ("error", "first", "last")),
        invalid=one_of(invalid, "invalid", ("error", "drop")),
        summary_rows=summary_rows and one_of(summary_rows, "summary_rows", ("drop", "keep")),
        tables=tables and one_of(tables, "tables", ("first", "all")),
        jumps=one_of(jumps, "jumps", ("error", "keep")),
    )
    path = Path(path).expanduser()
    files = price_files(path) if path.is_dir() else [path]
    if not files:
        raise ReadError(f"{path}: the folder holds no CSV or xlsx file")
    parts, columns_read, notes = [], [], []
    origins: dict[str, Path] = {}
    for file in files:
        try:
            found = _read_file(file, Sheet(file, encoding, sheet, request.decimal), request)
        except ReadError as error:
            raise error.within(file) from None
        for name in found.prices:
            if origins.setdefault(name, file) != file:
                raise ReadError(f"{origins[name]} and {file} both hold {name!r}; rename one")
        parts.append(found.prices)
        columns_read += found.columns
        notes += [f"{file.name}: {note}" for note in found.notes + found.doubts]
        for doubt in found.doubts:
            warnings.warn(f"{file.name}: {doubt}", ReadWarning, stacklevel=2)
    others = {p.name for p in path.iterdir()} - {p.name for p in files} if path.is_dir() else ()
    if others:
        notes.append(f"not read as price files: {', '.join(sorted(others))}")
    prices = parts[0] if len(parts) == 1 else merge_spellings(pd.concat(parts, axis=1, sort=True))
    prices.attrs = {"columns": list(dict.fromkeys(columns_read)), "notes": notes}
    return prices


def _read_file(path: Path, sheet: Sheet, request: Request) -> Found:
    layout, date_column = header.of_prices(sheet, request.date_column, request.tables)
    found = read_series(sheet, layout, date_column, request)
    prices = found.prices
    if prices.shape[1] == 1:
        prices.columns = [_stem(path)]
    if request.jumps == "keep" or not (names := jumping(prices)):
        return found

    names_a_field = bool(request.columns) and set(request.columns) <= set(layout.fields)
    other = request._replace(adjusted=True, columns=[] if names_a_field else request.columns)
    try:
        adjusted = read_series(sheet, layout, date_column, other._replace(invalid="drop"))
    except ReadError:  # the file has no adjusted closes
        adjusted = Found(pd.DataFrame(), [], [], [])
    if adjusted.prices.shape[1] == prices.shape[1] == 1:
        adjusted.prices.columns = prices.columns
    for name in names:
        if name in adjusted.prices and (jump := false_jump(prices[name], adjusted.prices[name])):
            problem = f"{name}: {jump}, but column {adjusted.columns[0]!r} does not"
            if names_a_field or adjusted.prices[name].count() < prices[name].count():
                raise ReadError(problem, ("adjusted", True), ("jumps", "keep"))
            prices[name] = adjusted.prices[name]
            found.notes.append(f"{problem}, so that column is read")
            if prices.shape[1] == 1:
                found.columns.clear()
            found.columns.extend(adjusted.columns)
        if causes := suspects(prices[name].dropna(), name in adjusted.prices):
            more = f"; and so on {len(causes) - 3} more days" if causes[3:] else ""
            problem = f"{name}: {'; '.join(causes[:3])}{more}"
            if name not in read_record(path.with_name(RECORD)):
                raise ReadError(f"{problem}. Correct it, unless it is real", ("jumps", "keep"))
            found.doubts.append(problem)  # Yahoo has adjusted these for splits
    return found
