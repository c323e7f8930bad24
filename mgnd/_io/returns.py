"""`log_returns`."""

import contextlib
import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._validation import as_numbers
from .dates import read_dates, split_date
from .errors import ReadError
from .names import names_a_date, names_a_symbol

_CALENDARS = (["year", "month"], ["year", "quarter"], ["year", "week"], ["year", "month", "day"])
_ONE_EACH = "give each series a column, as with table.pivot(index=date, columns=name, values=price)"


def _times(index: pd.Index) -> pd.Index:
    """Return the times that an index of dates stands for, or any other index as it is."""
    if index.empty or not isinstance(index[0], str | datetime.date | int | np.integer):
        return index
    cells = [str(label).strip() for label in index]
    is_date = [bool(split_date(cell)) for cell in cells[:50]]
    if not (any(is_date) if isinstance(index[0], str) else all(is_date)):
        return index
    if wrong := [cell for cell in cells if not split_date(cell)]:
        raise ValueError(f"the index holds dates, but {wrong[0]!r} is none; correct or drop it")
    hours = pd.to_timedelta([stamp.time for stamp in map(split_date, cells) if stamp])
    for order in (None, "dmy", "mdy"):  # if day and month are in doubt, rows in order settle it
        with contextlib.suppress(ReadError):
            times = pd.DatetimeIndex(read_dates(cells, str, order, None)) + hours
            if order is None or times.is_monotonic_increasing or times.is_monotonic_decreasing:
                return times
    raise ValueError(
        "the order of the index's dates is unclear; convert it with pandas.to_datetime"
    )


def _in_order(prices: Any) -> Any:
    """Return the rows by their dates. Refuse those that cannot be one series after another."""
    index = prices.index
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        varying = [level for level in levels if level.nunique() > 1]
        if len(varying) <= 1:
            index = (varying or levels)[0]
        elif [str(level.name).lower() for level in varying] in _CALENDARS:
            return prices.sort_index() if all(v.dtype.kind in "iu" for v in varying) else prices
        else:
            raise ValueError(
                "the index has several levels, so a column may hold several series; give each "
                "a column, as with prices.unstack(level), and keep the dates alone as the index"
            )
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    times = index if is_dated else _times(index)
    if times.has_duplicates:
        counts = pd.DataFrame(prices).notna().groupby(pd.factorize(times)[0]).transform("sum")
        if len(repeated := index[(counts > 1).any(axis=1)].unique()):
            raise ValueError(
                f"a column has several prices for {len(repeated)} date(s) or row label(s), such as "
                f"{', '.join(map(str, repeated[:3]))}; {_ONE_EACH}, or drop the repeated rows"
            )
    is_dated = isinstance(times, pd.DatetimeIndex | pd.PeriodIndex)
    return prices.iloc[times.argsort(kind="stable")] if is_dated else prices


def _refuse_other_columns(table: Any) -> None:
    """Refuse a table, of pandas or of another library, with a column of dates or of names."""
    if isinstance(table, pd.DataFrame):
        columns: Any = table.items()
    else:
        names = getattr(table, "column_names", None) or getattr(table, "columns", ())
        columns = ((name, table[name]) for name in names)
    for name, column in columns:
        values = np.asarray(column)
        first = next((value for value in values if pd.notna(value)), None)
        is_time = isinstance(first, datetime.date | np.datetime64 | pd.Period)
        if is_time or names_a_date(str(name)) or (isinstance(first, str) and split_date(first)):
            raise ValueError(
                f"the column {name!r} holds dates, not prices; make it the index of a pandas "
                f"table, as with table.set_index({name!r})"
            )
        is_label = isinstance(first, str) or values.dtype.kind in "iu"
        if is_label and names_a_symbol(str(name)) and 2 * len(pd.unique(values)) <= len(values):
            raise ValueError(f"the column {name!r} names series, and holds no prices; {_ONE_EACH}")


def log_returns(prices: Any) -> Any:
    """Return daily log returns in percent, each series on its own trading days.

    A day without a price gets no return, and the next return spans the gap.

    Parameters
    ----------
    prices : DataFrame, Series or array_like
        Positive prices, NaN where there is none. Rows indexed by dates, also
        as text, are put in order. Each series needs a column of its own:
        a column of dates, or two prices for one date, is refused.

    Returns
    -------
    DataFrame or Series
        ``100 * log(P[t] / P[t - 1])``, without the rows in which no series has a return.

    Examples
    --------
    >>> mgnd.log_returns([100, float("nan"), 110]).round(2).to_dict()
    {2: 9.53}
    """
    _refuse_other_columns(prices)
    if not isinstance(prices, pd.DataFrame | pd.Series):
        values = as_numbers(prices, "prices")
        prices = pd.DataFrame(values) if values.ndim == 2 else pd.Series(values)
    prices = _in_order(prices)
    values = prices.to_numpy()
    if values.dtype.kind == "O":  # may hold pandas' own missing value
        values = prices.to_numpy(dtype=object, na_value=np.nan)
    values = as_numbers(values, "prices")
    if (values <= 0).any() or np.isinf(values).any():
        where = prices.index[np.nonzero((values <= 0) | np.isinf(values))[0][0]]
        raise ValueError(f"prices must be positive and finite, but the one at {where} is not")
    logs = np.log(prices.astype(float))
    return (100 * (logs - logs.ffill().shift())).dropna(how="all")
