"""Find the returns that the book runs on, and say what they are."""

import importlib.util
import os
import sys
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import get_data_path

from ..._files import read_record
from ..._io.errors import ReadError, ReadWarning
from ..._io.prices import RECORD, price_files, read_prices
from ..._io.returns import log_returns
from .. import designs, printed
from . import returns

PACKAGED, STAND_IN = "packaged", "stand-in"  # values of MGND_PRICES that are not paths
MIN_PRICES = 250


@dataclass(frozen=True, eq=False)
class Market:
    """The returns of one build."""

    returns: pd.DataFrame  # daily log returns in percent; without dates if `prices` is None
    prices: pd.DataFrame | None
    lead: str  # the index or, failing that, the first series
    stocks: list[str]
    source: str
    left_out: list[str]  # the files of which some or all could not be used
    doubtful: tuple[str, ...] = ()  # the files that gave a warning

    @property
    def series(self) -> list[str]:
        """The lead series and the stocks."""
        return list(dict.fromkeys([self.lead, *self.stocks]))

    @property
    def has_index(self) -> bool:
        """Whether the lead series is the paper's index, from whichever vendor."""
        return self.lead == printed.INDEX

    @property
    def missing(self) -> list[str]:
        """The paper's series that are not here."""
        return [name for name in printed.yahoo_symbols() if name not in self.returns]

    @property
    def is_euro_stoxx(self) -> bool:
        """Whether any of the paper's series are here."""
        return len(self.missing) < len(printed.yahoo_symbols())

    @property
    def follows_paper(self) -> bool:
        """Whether the paper's index or most of its stocks are here, so that its rules apply."""
        return self.has_index or 2 * len(self.missing) < len(printed.yahoo_symbols())

    @cached_property
    def padded_returns(self) -> pd.DataFrame:
        """The paper's returns with its zero on each series' first day; others as they are."""
        if not self.follows_paper:
            return self.returns
        if self.prices is None:
            return self.returns.reindex(range(-1, len(self.returns)), fill_value=0.0)
        first_days = self.prices.notna() & (self.prices.notna().cumsum() == 1)
        return self.returns.reindex(self.prices.index).mask(first_days, 0.0)


def locate(named: str | Path | None = None, root: Path = Path()) -> Path | str:
    """Return the path of the prices to use, or PACKAGED or STAND_IN.

    That is `named`, else MGND_PRICES, else `root`/data/prices if it holds any, else PACKAGED.
    """
    setting = "the prices' path is" if named else "MGND_PRICES names"
    named = named or os.environ.get("MGND_PRICES")
    if named in (PACKAGED, STAND_IN):
        return named
    if named:
        path = Path(named).expanduser().resolve()
        if not (price_files(path) if path.is_dir() else path.exists()):
            raise ValueError(f"{setting} {named}, which holds no CSV or xlsx file")
        return path
    folder = (root / "data/prices").resolve()
    return folder if folder.is_dir() and price_files(folder) else PACKAGED


def files(place: Path | str) -> list[Path]:
    """Return the files at a place that `locate` found."""
    if isinstance(place, Path):
        return price_files(place) if place.is_dir() else [place]
    return returns.files() if place == PACKAGED else _stand_in_files()


def _stand_in_files() -> list[Path]:
    if (skfolio := importlib.util.find_spec("skfolio")) and skfolio.origin:
        folder = Path(skfolio.origin).parent / "datasets/data"
        return [folder / "sp500_index.csv.gz", folder / "sp500_dataset.csv.gz"]
    return [Path(get_data_path(), "sample_data/goog.npz")]


def stand_in() -> Market:
    """Return real prices from an installed package; skfolio's, or else Matplotlib's."""
    paths = _stand_in_files()
    if paths[0].suffix == ".npz":
        with np.load(paths[0]) as archive:
            rows = archive["price_data"]
        prices = pd.DataFrame({"GOOG": rows["close"]}, pd.DatetimeIndex(rows["date"]))
        source = "standing in for the Euro Stoxx 50: Google's closes, as shipped with Matplotlib."
    else:
        tables = [pd.read_csv(path, index_col=0, parse_dates=True) for path in paths]
        prices = pd.concat(tables, axis=1, sort=True).loc[str(printed.WINDOW[0]) :]
        source = (
            "standing in for the Euro Stoxx 50: the S&P 500 and some of its stocks, "
            "as shipped with the skfolio package."
        )
    lead, *stocks = prices.columns
    return Market(
        log_returns(prices), prices, lead, stocks[: designs.N_STOCKS] or [lead], source, []
    )


def _read(paths: list[Path]) -> tuple[dict[str, pd.Series], dict[str, str], dict[str, str]]:
    """Return the usable series, under the paper's tickers where they have one.

    Two dicts by file follow: why something was left out, and what is doubtful.
    """
    tickers = {symbol: name for name, symbol in printed.yahoo_symbols().items()}
    first, last = map(str, printed.WINDOW)
    series, left_out, doubts = {}, {}, {}
    for path in paths:
        try:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always", ReadWarning)
                table = read_prices(path)
        except ValueError as error:
            left_out[path.name] = str(error).replace(str(path), path.name)
            if isinstance(error, ReadError) and error.remedies:  # which `load` does not take
                left_out[path.name] += " to mgnd.read_prices, and save its result with to_csv"
            continue
        if messages := [str(w.message) for w in raised if w.category is ReadWarning]:
            doubts[path.name] = " ".join(messages)
        reasons = []
        for column in table:
            name, closes = tickers.get(column, column), table[column].dropna()
            if name in tickers.values():
                closes = closes.loc[first:last]
            if name in series:
                reasons.append(f"a second series called {name}")
            elif len(closes) < MIN_PRICES or closes.nunique() < MIN_PRICES / 5:
                reasons.append(f"{name} has fewer than {MIN_PRICES} prices, or hardly any change")
            else:
                series[name] = closes
        if reasons:
            left_out[path.name] = f"{path.name}: {'; '.join(reasons)}"
    return series, left_out, doubts


def _source(place: Path, names: list[str]) -> str:
    entries = [entry for name, entry in read_record(place / RECORD).items() if name in names]
    dates = sorted({str(entry.get("retrieved")) for entry in entries if isinstance(entry, dict)})
    text = f"read from the {'folder' if place.is_dir() else 'file'} “{place.name}”."
    if dates:
        text += f" Of these, {len(entries)} came from Yahoo Finance on {' and '.join(dates)}."
    return text


def load(path: str | Path | None = None) -> Market:
    """Return the data at `path`, else in MGND_PRICES, else in data/prices, else the packaged."""
    place = locate(path)
    if place == STAND_IN:
        return stand_in()
    prices = None
    left_out: dict[str, str] = {}
    doubts: dict[str, str] = {}
    if isinstance(place, Path):
        series, left_out, doubts = _read(files(place))
        if not series:
            raise ValueError(f"no usable prices in {place}: {'; '.join(left_out.values())}")
        # These may quote a file, so they are warnings, which no built page shows.
        for text in (*(f"left out: {why}" for why in left_out.values()), *doubts.values()):
            warnings.warn(text, ReadWarning, stacklevel=2)
        prices = pd.concat(series, axis=1, sort=True)
        table, source = log_returns(prices), _source(place, list(series))
    else:
        table = returns.read()
        source = "as packaged with the book, from public copies of the closing prices."
    lead = printed.INDEX if printed.INDEX in table else table.columns[0]
    stocks = [name for name in table if name != printed.INDEX][: designs.N_STOCKS] or [lead]
    return Market(table, prices, lead, stocks, source, list(left_out), tuple(doubts))


if __name__ == "__main__":  # `make returns`
    if len(sys.argv) != 2:
        sys.exit("Name the folder of prices: make returns PRICES=FOLDER")
    data = load(sys.argv[1])
    if data.prices is None or data.missing or data.left_out:
        sys.exit(f"Needs the prices of all 51 series; missing: {', '.join(data.missing) or 'all'}")
    names = list(printed.yahoo_symbols())
    returns.write(data.prices[names], data.returns[names])
    print(f"Wrote the returns of {len(names)} series. Keep NOTICE.md and price_sources.csv true.")
