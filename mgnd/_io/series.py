"""From the body of a table of prices to a column for each series, each on its own dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._numerals import is_missing
from .._validation import Array
from . import advice
from .body import Body, Labels
from .cells import Sheet
from .content import check_count
from .dates import read_dates
from .errors import ReadError
from .header import Layout
from .names import folded, is_summary, is_total
from .price_roles import Choice, PriceRoles, not_prices


class Request(NamedTuple):
    """The options of `read_prices` that bear on the table."""

    columns: list[str]
    date_column: str | None
    adjusted: bool
    date_order: str | None
    timezone: str | None
    decimal: str | None
    duplicates: str
    invalid: str
    summary_rows: str | None
    tables: str | None
    jumps: str


class Found(NamedTuple):
    """The prices of one file, and what to say about them."""

    prices: pd.DataFrame
    columns: list[str]  # as the header names them
    notes: list[str]
    doubts: list[str]  # notes that are also raised as warnings


class _Places(NamedTuple):
    """Where the rows go, in a grid with a line for each series and a place for each date."""

    kept: NDArray[np.bool_]
    places: NDArray[np.integer]
    series: list[str]
    dates: NDArray[np.datetime64]
    timed: bool  # whether rows of one date may be of different times


def read_series(sheet: Sheet, layout: Layout, date_column: int, request: Request) -> Found:
    """Return the prices of a table."""
    roles, span = PriceRoles(layout, date_column), layout.span
    # In a long table, the wanted names may be those of the rows' series.
    in_rows = bool(roles.symbols or roles.texts) and not all(map(roles.knows, request.columns))
    choice = roles.choose([] if in_rows else request.columns, request.adjusted)
    dates, doubts = _dates_of(roles, choice, request)
    symbols = [j for j in roles.symbols + roles.texts if j not in choice.names]
    numeric, dated = list(choice.names), sorted(set(dates.values()))
    body = Body(sheet, span, roles.width, request.decimal, numeric, dated, symbols)
    reader = _Reader(body, roles, request, request.columns if in_rows else [])
    columns, notes = reader.usable(choice), reader.notes
    frames = [
        reader.frame(j, sharing, len(choice.names) > 1)
        for j in dated
        if (sharing := {c: name for c, name in columns.items() if dates[c] == j})
    ]
    prices = (
        frames[0] if len(frames) == 1 else pd.concat(frames or [pd.DataFrame()], axis=1, sort=True)
    )
    read = [roles.fields[j] for j in columns]
    if prices.columns.has_duplicates:
        twice = prices.columns[prices.columns.duplicated()][0]
        raise ReadError(f"two columns are called {twice or read[0]!r}", ("column", ...))
    if prices.empty:
        raise ReadError("the price column holds no prices", ("column", ...))
    others = [j for j in roles.named if j != reader.series_column and j not in columns]
    if passed := [roles.fields[j] for j in others]:
        notes.append(f"columns not read: {', '.join(dict.fromkeys(passed))}")
    if reader.n_empty:
        notes.append(f"left out {reader.n_empty} cell(s) without a valid price")
    if reader.n_repeats:
        notes.append(f"{reader.n_repeats} row(s) repeat a date, which gets one price")
    return Found(merge_spellings(prices, reader.wanted), read, notes, doubts + reader.doubts)


def merge_spellings(prices: pd.DataFrame, wanted: Sequence[str] = ()) -> pd.DataFrame:
    """Join the series whose names differ in case or spaces alone, unless they run side by side."""
    spellings: dict[str, list[str]] = {}
    for name in prices:
        spellings.setdefault(folded(name), []).append(name)
    for names in [names for names in spellings.values() if len(names) > 1]:
        group, asked = prices[names], [name for name in names if name in wanted]
        clashes = group.index[group.max(axis=1) > group.min(axis=1)]
        if 2 * len(clashes) > group.count().min():
            prices = prices.drop(columns=[name for name in names if asked and name not in asked])
        elif len(clashes):
            problem = f"{names} seem to be one series, but differ on {clashes[0].date()}"
            raise ReadError(f"{problem}; spell its name in one way")
        else:
            name = (asked or [group.count().idxmax()])[0]
            prices = prices.drop(columns=[other for other in names if other != name])
            prices[name] = group.max(axis=1)
    return prices


def _dates_of(
    roles: PriceRoles, choice: Choice, request: Request
) -> tuple[dict[int, int], list[str]]:
    """Return the column of dates for each column of prices, and any doubt about that."""
    own, shared = roles.own_dates(), dict.fromkeys(choice.names, roles.date_column)
    if request.date_column is None and own:
        return {j: own[j] for j in choice.names}, []
    if request.date_column is None:
        roles.refuse_other_dates()
    others = [roles.fields[j] for j in choice.names if own and own[j] != roles.date_column]
    return shared, [f"{others} have dates of their own, not date_column's"] if others else []


class _Reader:
    """Turns columns of prices into series, and counts what is left out."""

    def __init__(self, body: Body, roles: PriceRoles, request: Request, wanted: list[str]) -> None:
        self.body, self.roles, self.request, self.wanted = body, roles, request, wanted
        self.notes = list(body.span.notes)
        self.doubts: list[str] = []
        self.n_empty = self.n_repeats = 0
        self.series_column: int | None = None  # the one that names each row's series

    def usable(self, choice: Choice) -> dict[int, str]:
        """Return the chosen columns, less those of a wide table that hold no prices."""
        found = dict(choice.names)
        for j, name in choice.names.items() if choice.by_default and len(found) > 1 else ():
            try:
                if self.request.invalid != "drop":
                    advice.refuse_unsaved(self.body, j)
                reason = not_prices(name, self.body.numbers(j))
            except ReadError as error:
                raise error.within(f"column {name!r}") from None
            if reason:
                self.doubts.append(f"left out column {found.pop(j)!r} as {reason}")
        return found

    def frame(self, date_column: int, columns: dict[int, str], several: bool) -> pd.DataFrame:
        """Return the series that share a column of dates."""
        where, names = self._places(date_column, list(columns)), []
        check_count(where.dates.size * len(where.series) * len(columns), what="cells, as a grid")
        self.n_repeats += where.places.size - int(np.count_nonzero(np.bincount(where.places)))
        grids = np.full((len(columns), len(where.series) * where.dates.size), np.nan)
        for grid, (j, name) in zip(grids, columns.items(), strict=True):
            try:
                self._fill(grid, self._prices(j, where.kept), where)
            except ReadError as error:
                raise error.within(f"column {self.roles.fields[j]!r}") from None
            names += [f"{series} {name}".strip() if several else series for series in where.series]
        prices = grids.reshape(len(names), -1)
        traded = ~np.isnan(prices).all(axis=0)
        index = pd.DatetimeIndex(where.dates[traded].astype("datetime64[us]"), name="date")
        return pd.DataFrame(
            (prices if traded.all() else prices[:, traded]).T, index, names, copy=False
        )

    def _places(self, date_column: int, columns: list[int]) -> _Places:
        body, days = self.body, self.body.labels[date_column]
        kept = np.ones(body.rows.size, dtype=bool)
        if len(self.roles.dates) > 1:  # beside a longer series, rows lack both date and price
            priced = ~np.isnan([body.numbers(j) for j in columns]).all(axis=0)
            kept = priced | ~np.array(list(map(is_missing, days.texts)))[days.codes]
        summaries = np.zeros(kept.size, dtype=bool)
        summaries[-1] = is_total(days.texts[days.codes[-1]])
        if self.request.summary_rows == "drop":
            summaries = np.array(list(map(is_summary, days.texts)))[days.codes]
        self.notes += [f"left out row {row} as a summary" for row in body.rows[summaries]]
        kept &= ~summaries
        series = self._series(days, kept)
        rows, (codes, texts) = body.rows[kept], days.where(kept)

        def place(i: int) -> str:
            return f"in row {rows[(codes == i).argmax()]}"

        dates = read_dates(texts, place, self.request.date_order, self.request.timezone)
        dates, date_codes = np.unique(dates, return_inverse=True)
        places = series.codes * np.int64(dates.size) + date_codes[codes]
        timed = bool(self.roles.times) or texts.size == rows.size
        return _Places(kept, places, list(series.texts), dates, timed)

    def _series(self, days: Labels, kept: NDArray[np.bool_]) -> Labels:
        """Return the series of each kept row. Rows of unwanted series are no longer kept."""
        labels = {
            j: self.body.labels[j].where(kept)
            for j in self.body.labels
            if j not in self.roles.dates
        }
        varying = {j: column for j, column in labels.items() if len(set(column.texts) - {""}) > 1}
        found = [j for j in varying if j in self.roles.symbols]
        if not found and (self.request.duplicates == "error" or self.wanted):
            found = [j for j, column in varying.items() if _tells_apart(column, days.codes[kept])]
        if not (found or self.wanted):
            return Labels(np.zeros(kept.sum(), int), np.array([""], object))
        self.series_column = (found or list(labels))[0]
        series = labels[self.series_column]
        if not self.wanted:
            return series
        if not set(self.wanted) <= set(series.texts):
            problem = f"{self.wanted} is not all there: the series are {series.texts[:12].tolist()}"
            raise ReadError(f"{problem}, and {self.roles.available()}", ("column", ...))
        wanted = set(map(folded, self.wanted))
        asked = np.array([folded(name) in wanted for name in series.texts])[series.codes]
        kept[kept] = asked
        return series.where(asked)

    def _prices(self, column: int, kept: NDArray[np.bool_]) -> Array:
        """Return a column's kept rows, with NaN for each that has no valid price."""
        values = self.body.numbers(column)
        if kept.all() and values.min() > 0 and values.max() < np.inf:
            return values
        if self.request.invalid != "drop":
            advice.refuse_text(self.body, column, kept & np.isinf(values), "prices")
            advice.refuse_not_positive(self.body, column, kept)
        elif doubt := advice.like_returns(values[kept & np.isfinite(values)]):
            self.doubts.append(f"column {self.roles.fields[column]!r}: {doubt}")
        valid = np.isfinite(values) & (values > 0)
        self.n_empty += int((kept & ~valid).sum())
        return np.where(valid, values, np.nan)[kept]

    def _fill(self, grid: Array, values: Array, where: _Places) -> None:
        valid = ~np.isnan(values)
        places, prices = (
            (where.places, values) if valid.all() else (where.places[valid], values[valid])
        )
        step = 1 if self.request.duplicates == "last" else -1  # what is written last stays
        grid[places[::step]] = prices[::step]
        if not self.n_repeats or not (clashes := grid[places] != prices).any():
            return
        rows, place = self.body.rows[where.kept][valid], places[clashes.argmax()]
        first, second = sorted([rows[(places == place) & ~clashes][0], rows[clashes.argmax()]])
        date = where.dates[place % where.dates.size]
        problem = f"rows {first} and {second} give different prices for the duplicate date {date}"
        error = advice.duplicates_error(problem, int(clashes.sum()), places.size, where.timed)
        if self.request.duplicates == "error":
            raise error
        if not error.remedies:
            self.doubts.append(error.problem)


def _tells_apart(labels: Labels, days: NDArray[np.integer]) -> bool:
    """Tell whether many dates repeat, and a column of few labels explains nearly all of that."""
    pairs = pd.unique(labels.codes * np.int64(days.max() + 1) + days).size
    repeats, remaining = days.size - pd.unique(days).size, days.size - pairs
    return (
        repeats > max(2, days.size / 10)
        and 10 * remaining <= repeats
        and 2 * labels.texts.size < days.size
    )
