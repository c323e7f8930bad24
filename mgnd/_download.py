"""Download daily closes from Yahoo Finance into a folder that `read_prices` reads."""

import datetime
import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._files import read_record, write_atomically
from ._reading.prices import read_prices

RECORD = "download.json"  # the source and date of each series
RETRY_WAITS = (5, 20, 60)  # seconds before each new try after a rate limit


class _StillLimitedError(Exception):
    """The rate limit outlasted the retries."""


def _closes(yfinance: Any, symbol: str, first: datetime.date, last: datetime.date) -> Any:
    end = last + datetime.timedelta(days=1)  # Yahoo leaves the end out
    for wait in (*RETRY_WAITS, None):
        try:
            history = yfinance.Ticker(symbol).history(
                start=str(first), end=str(end), auto_adjust=False
            )
            break
        except yfinance.exceptions.YFRateLimitError as error:
            if wait is None:
                raise _StillLimitedError("Yahoo's rate limit did not lift") from error
            time.sleep(wait)
    if history.empty:
        raise ValueError("Yahoo returned no prices")
    closes = history["Close"].set_axis(history.index.date)  # the exchange's own dates
    usable = np.isfinite(closes) & (closes > 0) & (closes.index >= first) & (closes.index <= last)
    closes = closes[usable].groupby(level=0).last()
    if len(closes) < 2:
        raise ValueError("Yahoo returned no prices")
    return closes


def _is_good(path: Path) -> bool:
    try:
        return len(read_prices(path)) > 1
    except (OSError, ValueError):
        return False


def download(
    symbols: Mapping[str, str],
    first: datetime.date,
    last: datetime.date,
    folder: Path,
    force: bool,
    report: Callable[[str], None],
) -> dict[str, str]:
    """Fetch the series that the folder lacks; return the reason for each that failed.

    `symbols` maps the name of a series to its Yahoo symbol. Both dates are included.
    """
    try:
        import yfinance
    except ImportError as error:
        raise ValueError("downloading needs yfinance: install mgnd's 'download' extra") from error
    folder.mkdir(parents=True, exist_ok=True)
    record, failures, limited = read_record(folder / RECORD), {}, False
    hidden, yfinance.config.debug.hide_exceptions = yfinance.config.debug.hide_exceptions, False
    try:
        for number, (name, symbol) in enumerate(symbols.items(), start=1):
            path, place = folder / f"{name}.csv", f"[{number}/{len(symbols)}] {name}"
            if not force and _is_good(path):
                report(f"{place}: already there")
                continue
            try:
                if limited:  # asking on would only prolong it
                    raise _StillLimitedError("not tried, because of Yahoo's rate limit")
                if not force and path.exists() and path.stat().st_size and name not in record:
                    raise ValueError(f"{path.name} is there but unreadable; --force replaces it")
                closes = _closes(yfinance, symbol, first, last)
            except Exception as error:  # yfinance passes on whatever its HTTP client raises
                limited = limited or isinstance(error, _StillLimitedError)
                failures[name] = " ".join(str(error).split()) or type(error).__name__
                report(f"{place}: failed: {failures[name]}")
                continue
            text = closes.to_csv(header=["close"], index_label="date", lineterminator="\n")
            write_atomically(path, text.encode())
            record[name] = {
                "source": f"Yahoo Finance, unadjusted close, by yfinance {yfinance.__version__}",
                "symbol": symbol,
                "retrieved": str(datetime.datetime.now(datetime.UTC).date()),
                "first": str(closes.index[0]),
                "last": str(closes.index[-1]),
                "rows": len(closes),
            }
            write_atomically(folder / RECORD, json.dumps(record, indent=1).encode())
            report(f"{place}: {len(closes)} closes")
    finally:
        yfinance.config.debug.hide_exceptions = hidden
    return failures
