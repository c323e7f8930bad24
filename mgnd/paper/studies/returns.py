"""The undated returns that ship with the book; `data/NOTICE.md` says what they are.

`make returns PRICES=FOLDER` makes them from a folder of prices.
"""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

from ..._files import write_atomically
from ..._validation import Array
from .. import printed

RETURNS, SERIES, WEEKS = "returns.csv.gz", "returns_series.csv", "returns_index_weeks.csv"
TICKS = (0.01, 0.005, 0.001)  # the price grids that the search tries
MOST_PINNED = 0.01  # a share of a series' returns


def files(folder: Path = printed.DATA) -> list[Path]:
    """Return the three files."""
    return [folder / name for name in (RETURNS, SERIES, WEEKS)]


def read(folder: Path = printed.DATA) -> pd.DataFrame:
    """Return a column per series: its earlier part, sorted, and then its later part, sorted."""
    rows = pd.read_csv(folder / RETURNS).groupby("series", sort=False)["return"]
    return pd.DataFrame({name: values.reset_index(drop=True) for name, values in rows})


def coverage(folder: Path = printed.DATA) -> pd.DataFrame:
    """Return each series' first and last day, its number of returns and their decimals."""
    return pd.read_csv(folder / SERIES, index_col="series", parse_dates=["first", "last"])


def sources() -> pd.DataFrame:
    """Return where each series' prices came from, and their known faults."""
    return pd.read_csv(printed.DATA / "price_sources.csv", index_col="series")


def index_weeks(folder: Path = printed.DATA) -> pd.DataFrame:
    """Return the index's lowest and highest return of each week, by the week's Friday."""
    return pd.read_csv(folder / WEEKS, index_col="week", parse_dates=True)


def pinned(closes: Array, decimals: int, tick: float) -> float:
    """Return the share of the returns, rounded so, that give away the two closes behind them.

    A return does if both closes lie on the grid, and no other pair on the grid between the lowest
    and the highest close rounds to it.
    """
    ticks = closes / tick
    on_grid = np.abs(ticks - ticks.round()) < 2e-7 * ticks  # vendors store single precision
    rounded = np.round(100 * np.diff(np.log(closes)), decimals)[on_grid[1:] & on_grid[:-1]]
    lowest, highest, half = round(ticks.min()), round(ticks.max()), 0.5 * 10.0**-decimals
    pairs = np.zeros(rounded.size)
    for start in range(lowest, highest + 1, 500):
        open_yet = np.flatnonzero(pairs < 2)
        before = np.arange(start, min(start + 500, highest + 1))
        low, high = (np.outer(np.exp((rounded[open_yet] + s) / 100), before) for s in (-half, half))
        found = np.floor(high).clip(max=highest) - np.ceil(low).clip(min=lowest) + 1
        pairs[open_yet] += found.clip(min=0).sum(axis=1)
    return float((pairs == 1).sum() / (closes.size - 1))


def safe_decimals(closes: Array) -> int:
    """Return the most decimals, up to five, at which few returns are pinned on any grid."""
    return next(
        decimals
        for decimals in range(5, -1, -1)
        if all(pinned(closes, decimals, tick) < MOST_PINNED for tick in TICKS)
    )


def split(returns: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the earlier two thirds of each series, and the later third."""
    early = returns.notna().cumsum() <= 2 / 3 * returns.count()
    return returns.where(early), returns.mask(early)


def write(prices: pd.DataFrame, returns: pd.DataFrame, folder: Path = printed.DATA) -> None:
    """Write the files from dated prices and their returns."""

    def text(table: pd.DataFrame) -> bytes:
        return table.to_csv(
            index=False, float_format="{:z.2f}".format, lineterminator="\n"
        ).encode()

    decimals = {name: safe_decimals(prices[name].dropna().to_numpy()) for name in returns}
    parts = dict(zip(("earlier", "later"), split(returns), strict=True))
    rows = pd.concat(
        table[name]
        .dropna()
        .sort_values()
        .map(f"{{:z.{decimals[name]}f}}".format)
        .to_frame("return")
        .assign(series=name, part=part)[["series", "part", "return"]]
        for name in returns
        for part, table in parts.items()
    )
    days = {"first": pd.Series.first_valid_index, "last": pd.Series.last_valid_index}
    series = pd.DataFrame({name: prices.apply(find) for name, find in days.items()})
    series = series.assign(n=returns.count(), decimals=decimals).reset_index(names="series")
    weeks = returns[printed.INDEX].resample("W-FRI").agg(["min", "max"]).dropna()
    weeks = weeks.set_axis(["lowest", "highest"], axis=1).reset_index(names="week")
    write_atomically(folder / RETURNS, gzip.compress(text(rows), mtime=0))
    write_atomically(folder / SERIES, text(series))
    write_atomically(folder / WEEKS, text(weeks))
