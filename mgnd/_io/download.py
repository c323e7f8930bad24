"""Download daily closes from Yahoo Finance into a folder that `read_prices` reads."""

import datetime
import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._files import read_record, write_atomically
from .prices import RECORD, read_prices

RETRY_WAITS = (5, 20, 60)  # seconds before each new try after a rate limit
_PATIENCE = 3  # failures in a row, after which the rest are not tried
_SLACK = datetime.timedelta(days=7)  # holidays at the ends of a window

Window: TypeAlias = tuple[datetime.date, datetime.date]  # both days included


class _StillLimitedError(Exception):
    """The rate limit outlasted the retries."""


class _NoPricesError(Exception):
    """Yahoo answered, but has nothing for this symbol."""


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
        except yfinance.exceptions.YFTickerMissingError as error:
            raise _NoPricesError(str(error)) from error
        except json.JSONDecodeError as error:
            raise ValueError("Yahoo sent an error page in place of data") from error
    if history.empty:
        raise _NoPricesError("Yahoo returned no prices")
    closes = history["Close"].set_axis(history.index.date)  # the exchange's own dates
    usable = np.isfinite(closes) & (closes > 0) & (closes.index >= first) & (closes.index <= last)
    closes = closes[usable].groupby(level=0).last()
    if len(closes) < 2:
        raise _NoPricesError("Yahoo returned no prices")
    return closes


def _stored(path: Path) -> pd.Series | None:
    """Return the closes in a file, if it holds any."""
    try:
        closes = read_prices(path, jumps="keep").iloc[:, 0]
    except (OSError, ValueError):
        return None
    return closes.rename(pd.Timestamp.date) if len(closes) > 1 else None


def _covers(closes: pd.Series, first: datetime.date, last: datetime.date) -> bool:
    return bool(closes.index[0] <= first + _SLACK and closes.index[-1] >= last - _SLACK)


def _store(path: Path, closes: pd.Series, symbol: str, version: str) -> None:
    text = closes.to_csv(header=["close"], index_label="date", lineterminator="\n")
    write_atomically(path, text.encode())
    record = read_record(path.with_name(RECORD))
    record[path.stem] = {
        "source": f"Yahoo Finance, close adjusted for splits but not dividends, by {version}",
        "symbol": symbol,
        "retrieved": str(datetime.datetime.now(datetime.UTC).date()),
        "first": str(closes.index[0]),
        "last": str(closes.index[-1]),
        "rows": len(closes),
    }
    write_atomically(path.with_name(RECORD), json.dumps(record, indent=1).encode())


def _update(
    yfinance: Any, path: Path, symbol: str, window: Window, force: bool
) -> tuple[bool, str]:
    """Bring one file up to date; return whether it is whole, and what to say."""
    old = _stored(path)
    ours = path.stem in read_record(path.with_name(RECORD))
    if not (force or ours) and path.exists() and path.stat().st_size:
        fault = "is unreadable" if old is None else "covers only part of the window"
        return False, f"your {path.name} {fault}; --force replaces it"
    new = _closes(yfinance, symbol, *window)
    span = f"{len(new)} closes from {new.index[0]} to {new.index[-1]}"
    if old is not None:
        kept = old[(old.index >= window[0]) & (old.index <= window[1])]
        if len(kept) and (len(new) < 0.9 * len(kept) or not _covers(new, *kept.index[[0, -1]])):
            return False, f"Yahoo gave only {span}, so the fuller file stays"
    _store(path, new, symbol, f"yfinance {yfinance.__version__}")
    whole = _covers(new, *window)
    return whole, span if whole else f"covers only part of the window: {span}"


def download(
    series: Mapping[str, tuple[str, Window]],
    folder: Path,
    force: bool,
    report: Callable[[str], None],
) -> None:
    """Fetch what the folder lacks of each series, given by its Yahoo symbol and its window.

    Raises one error, at the end, that names the series that are still missing or partial.
    """
    try:
        import yfinance
    except ImportError as error:
        raise ValueError("downloading needs yfinance: install mgnd's 'download' extra") from error
    folder.mkdir(parents=True, exist_ok=True)
    missing = dict(series)  # those that are not known to be whole
    streak, cause = 0, ""  # of failures in a row
    hidden, yfinance.config.debug.hide_exceptions = yfinance.config.debug.hide_exceptions, False
    try:
        for number, (name, (symbol, window)) in enumerate(series.items(), start=1):
            path, whole = folder / f"{name}.csv", False
            if not force and (old := _stored(path)) is not None and _covers(old, *window):
                whole, outcome = True, "already there"
            elif cause:
                continue
            else:
                try:
                    (whole, outcome), streak = _update(yfinance, path, symbol, window, force), 0
                except Exception as error:  # yfinance passes on whatever its HTTP client raises
                    outcome = " ".join(str(error).split()) or type(error).__name__
                    # Once any series has come, an empty answer is about its own symbol.
                    if not (isinstance(error, _NoPricesError) and len(missing) < len(series)):
                        streak += 1
                    if streak >= _PATIENCE or isinstance(error, _StillLimitedError):
                        cause = f"gave up, as the rest would fail alike ({outcome}). "
            if whole:
                del missing[name]
            if not cause:
                report(f"[{number}/{len(series)}] {name}: {'' if whole else 'failed: '}{outcome}")
    finally:
        yfinance.config.debug.hide_exceptions = hidden
    if missing:
        count = f"{cause}{len(missing)} series are missing or partial"
        raise ValueError(f"{count}; run again to resume: {', '.join(missing)}")
