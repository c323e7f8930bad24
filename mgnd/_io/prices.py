"""`read_prices`."""

import os
import re
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from .._validation import one_of
from . import advice, header, jumps
from .cells import Sheet
from .errors import ReadError, ReadWarning
from .names import spelt_alike
from .series import Found, Request, read_series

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
) -> pd.DataFrame:
    r"""Read daily prices from a CSV or xlsx file, or from all such files in a folder.

    The layout, separator, encoding, decimal mark and date order are detected. Where a file
    leaves one of them open, the error names the place and the option that settles it.
    Only the first table of a file is read. Its series may each have a column, a column of dates
    too, or a row per date and ticker. A file may be packed by gzip or zip, and hold up to 50 MB
    once unpacked.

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
        Read the adjusted closes. Otherwise they are read only if there are no others.
    dayfirst, yearfirst : bool, optional
        Whether 03/04/05 starts with the day (False: the month), or with the year.
    timezone : str, optional
        Convert times with a UTC offset to this zone. By default dates stay as written.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32 and, failing those, Windows-1252.
    sheet : str, optional
        The worksheet, where several hold data.
    duplicates : {"error", "first", "last"}
        Which row wins when a date has two different prices.
    invalid : {"error", "drop"}
        What becomes of prices that are not positive numbers. Empty cells, ``null`` and
        the like are always left out.
    summary_rows : {"drop"}, optional
        Leave out rows that have "Total", "Mean" or the like in place of a date.

    Returns
    -------
    DataFrame
        Dates ascending and a column per series, NaN on the days that it did not trade.
        A file's only series takes the name of the file. ``attrs["columns"]`` lists the
        columns that were read, and ``attrs["notes"]`` what was left out or inferred.

    Warns
    -----
    ReadWarning
        If a jump looks like a split or a misquote, or a column, a row or a second table was
        left out, or two series' names differ in their case alone. No price is ever changed.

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
    )
    path = Path(path).expanduser()
    files = price_files(path) if path.is_dir() else [path]
    if not files:
        raise ReadError(f"{path}: the folder holds no CSV or xlsx file")
    tables, columns_read, notes = [], [], []
    origins: dict[str, Path] = {}
    for file in files:
        try:
            found = _read_file(file, Sheet(file, encoding, sheet, request.decimal), request)
        except ReadError as error:
            raise error.within(file) from None
        for name in found.prices:
            if origins.setdefault(name, file) != file:
                raise ReadError(
                    f"{origins[name]} and {file} both hold {name!r}; rename or move one"
                )
        tables.append(found.prices)
        columns_read += found.columns
        notes += [f"{file.name}: {note}" for note in found.notes + found.doubts]
        for doubt in found.doubts:
            warnings.warn(f"{file.name}: {doubt}", ReadWarning, stacklevel=2)
    if path.is_dir() and (
        others := sorted({p.name for p in path.iterdir()} - {p.name for p in files})
    ):
        notes.append(f"not read as price files: {', '.join(others)}")
    prices = tables[0] if len(tables) == 1 else pd.concat(tables, axis=1, sort=True)
    for doubt in spelt_alike(prices.columns):
        notes.append(doubt)
        warnings.warn(doubt, ReadWarning, stacklevel=2)
    prices.attrs = {"columns": list(dict.fromkeys(columns_read)), "notes": notes}
    return prices


def _read_file(path: Path, sheet: Sheet, request: Request) -> Found:
    with advice.blaming_the_encoding(sheet):
        layout, date_column = header.of_prices(sheet, request.date_column)
        found = read_series(sheet, layout, date_column, request)
        if sheet.garbled and found.prices.shape[1] > 1 and not "".join(found.prices).isascii():
            raise ReadError(f"the series are called {list(found.prices)}")

    @cache
    def read_adjusted() -> Found | None:
        """Return the adjusted closes, if the file has any besides what was read."""
        wanted = [] if set(request.columns) <= set(layout.fields) else request.columns
        lenient = request._replace(adjusted=True, columns=wanted, invalid="drop")
        try:
            other = read_series(sheet, layout, date_column, lenient)
        except ReadError:
            return None
        return other if other.columns != found.columns else None

    def adjusted(name: str) -> pd.Series | None:
        """Return the adjusted closes of a series, reading them at the first need."""
        if (other := read_adjusted()) is None:
            return None
        key = name if found.prices.shape[1] > 1 else other.prices.columns[0]
        return other.prices[key].rename(other.columns[0]) if key in other.prices else None

    if found.prices.shape[1] == 1:
        found.prices.columns = [_stem(path)]
    found.doubts.extend(jumps.describe(found.prices, adjusted))
    return found
