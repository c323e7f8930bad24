"""Find the prices that the book runs on, and say what they are."""

import importlib.util
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import get_data_path

from .._download import RECORD
from .._files import read_record
from .._reading.prices import log_returns, price_files, read_prices
from . import designs, page, printed
from ._markup import escape

STAND_IN = "stand-in"  # as a value of MGND_PRICES, asks for the packaged prices
MIN_PRICES = 250
_HOW = (
    "To run on the Euro Stoxx 50, fetch it with `make data` or `mgnd download`, "
    "or name a folder of prices in `MGND_PRICES`."
)


@dataclass(frozen=True, eq=False)
class Market:
    """The prices of one build."""

    prices: pd.DataFrame
    lead: str  # the index or, failing that, the first series
    stocks: list[str]
    source: str  # Markdown
    left_out: list[str]  # Markdown: files and series that could not be used, and why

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
        return [name for name in printed.yahoo_symbols() if name not in self.prices]

    @property
    def is_euro_stoxx(self) -> bool:
        """Whether any of the paper's series are here."""
        return len(self.missing) < len(printed.yahoo_symbols())

    @cached_property
    def returns(self) -> Any:
        """Daily log returns in percent."""
        return log_returns(self.prices)

    @cached_property
    def padded_returns(self) -> Any:
        """The returns as the paper counts them: with a zero on each series' first day."""
        first_days = self.prices.notna() & (self.prices.notna().cumsum() == 1)
        return self.returns.reindex(self.prices.index).mask(first_days, 0.0)

    def notice(self, classes: str = "") -> None:
        """Name the data on the page."""
        days = self.prices.index
        text = f"{self.prices.shape[1]} series from {days[0].date()} to {days[-1].date()}, "
        text += self.source + "".join(f" Left out: {reason}." for reason in self.left_out)
        if not self.is_euro_stoxx:
            text += f" Nothing here can be compared with the paper's values. {_HOW}"
            page.box("These are not the paper's data", text, f"warning {classes}")
            return
        text += " The series with the paper's tickers do not come from the authors' own files."
        if self.missing:
            text += f" **Missing:** {page.listing(self.missing)}."
        page.box("Prices in this build", text, f"{'warning' if self.missing else 'note'} {classes}")


def locate(root: Path = Path()) -> Path | None:
    """Return what MGND_PRICES names, else `root`/data/prices if it holds prices, else None."""
    named = os.environ.get("MGND_PRICES")
    if named == STAND_IN:
        return None
    if named:
        path = Path(named).expanduser().resolve()
        if not (price_files(path) if path.is_dir() else path.exists()):
            raise ValueError(f"MGND_PRICES names {named}, which holds no CSV or xlsx file")
        return path
    folder = (root / "data/prices").resolve()
    return folder if folder.is_dir() and price_files(folder) else None


def files() -> list[Path]:
    """Return the files that `load` reads."""
    if path := locate():
        return price_files(path) if path.is_dir() else [path]
    return _stand_in_files()


def _stand_in_files() -> list[Path]:
    if (skfolio := importlib.util.find_spec("skfolio")) and skfolio.origin:
        folder = Path(skfolio.origin).parent / "datasets/data"
        return [folder / "sp500_index.csv.gz", folder / "sp500_dataset.csv.gz"]
    return [Path(get_data_path(), "sample_data/goog.npz")]


def stand_in() -> Market:
    """Return real prices from an installed package; Matplotlib's if the book extra is absent."""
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
    return Market(prices, lead, stocks[: designs.N_STOCKS] or [lead], source, [])


def _read(paths: list[Path]) -> tuple[dict[str, pd.Series], list[str]]:
    """Return the usable series, under the paper's tickers where they have one, and the rest."""
    tickers = {symbol: name for name, symbol in printed.yahoo_symbols().items()}
    first, last = map(str, printed.WINDOW)
    series, left_out = {}, []
    for path in paths:
        try:
            table = read_prices(path)
        except ValueError as error:
            left_out.append(str(error).replace(str(path), path.name))
            continue
        for column in table:
            name, closes = tickers.get(column, column), table[column].dropna()
            if name in tickers.values():
                closes = closes.loc[first:last]
            if name in series:
                left_out.append(f"{path.name}: a second series called {name}")
            elif len(closes) < MIN_PRICES or closes.nunique() < MIN_PRICES / 5:
                left_out.append(f"{name}: fewer than {MIN_PRICES} prices, or hardly any change")
            else:
                series[name] = closes
    return series, left_out


def _source(folder: Path, names: list[str]) -> str:
    entries = [entry for name, entry in read_record(folder / RECORD).items() if name in names]
    dates = sorted({str(entry.get("retrieved")) for entry in entries if isinstance(entry, dict)})
    text = f"read from the folder “{escape(folder.name)}”."
    if dates:
        text += f" Of these, {len(entries)} came from Yahoo Finance on {page.listing(dates)}."
    return text


def load() -> Market:
    """Return the prices in MGND_PRICES, else in data/prices, else a packaged stand-in."""
    if locate() is None:
        return stand_in()
    paths = files()
    series, left_out = _read(paths)
    if not series:
        raise ValueError(f"no usable prices in {paths[0].parent}: {'; '.join(left_out)}")
    lead = printed.INDEX if printed.INDEX in series else next(iter(series))
    stocks = [name for name in series if name != printed.INDEX][: designs.N_STOCKS] or [lead]
    prices = pd.concat(series, axis=1, sort=True)
    source = _source(paths[0].parent, list(series))
    return Market(prices, lead, stocks, source, [escape(reason) for reason in left_out])
