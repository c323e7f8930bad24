"""`mgnd download`, with Yahoo's responses faked beneath yfinance's own parsing."""

import json
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import mgnd
from mgnd import _download
from mgnd._cli import main
from mgnd.paper import printed

yfinance = pytest.importorskip("yfinance", reason="needs the 'download' extra")

DAYS = ["2009-12-30", "2010-01-04", "2010-01-05", "2024-09-27", "2024-09-30", "2024-10-01"]
CLOSES = [9.0, 10.0, None, 12.0, 13.0, 14.0]
FOLDER = Path("data/prices")
THREE = {"SX5E": "^STOXX50E", "A": "A.DE", "B": "B.PA"}


def chart(symbol, first, end):
    opens = [int(pd.Timestamp(f"{day} 09:00", tz="Europe/Berlin").timestamp()) for day in DAYS]
    rows = [(t, close) for t, close in zip(opens, CLOSES, strict=True) if first <= t < end]
    closes = [close for _, close in rows]
    meta = {
        "symbol": symbol,
        "currency": "EUR",
        "instrumentType": "EQUITY",
        "exchangeTimezoneName": "Europe/Berlin",
        "priceHint": 2,
        "validRanges": ["1d", "max"],
    }
    quote = dict.fromkeys(["open", "high", "low", "close", "volume"], closes)
    indicators = {"quote": [quote], "adjclose": [{"adjclose": [c and c / 2 for c in closes]}]}
    return {"meta": meta, "timestamp": [t for t, _ in rows], "indicators": indicators}


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    """A fake Yahoo. `faults` lists, by symbol, what its next requests meet with."""
    state = SimpleNamespace(asked=[], waits=[], faults={})

    def get(self, url, params=None, **options):
        symbol = url.rsplit("/", 1)[1]
        state.asked.append(symbol)
        fault = state.faults[symbol].pop(0) if state.faults.get(symbol) else None
        if isinstance(fault, BaseException):
            raise fault
        result = chart(symbol, params["period1"], 0 if fault == "empty" else params["period2"])
        body = {"chart": {"result": [result], "error": None}}
        return SimpleNamespace(text=json.dumps(body), json=lambda: body, status_code=200)

    yfinance.set_tz_cache_location(str(tmp_path / "yfinance"))
    monkeypatch.setattr(yfinance.data.YfData, "get", get)
    monkeypatch.setattr(yfinance.data.YfData, "cache_get", get)
    monkeypatch.setattr(yfinance.base.TickerBase, "_get_ticker_tz", lambda *a, **k: "Europe/Berlin")
    monkeypatch.setattr(_download, "time", SimpleNamespace(sleep=state.waits.append))
    return state


@pytest.fixture
def three(monkeypatch):
    monkeypatch.setattr(printed, "yahoo_symbols", lambda: THREE)


def test_fetches_unadjusted_closes_with_both_ends(yahoo, capsys):
    assert main(["download"]) == 0
    prices = mgnd.read_prices(FOLDER)
    assert prices.shape == (3, 51)
    expected = {"2010-01-04": 10, "2024-09-27": 12, "2024-09-30": 13}
    assert prices["SX5E"].rename(lambda day: str(day.date())).to_dict() == expected
    record = _download.read_record(FOLDER / "download.json")["SX5E"]
    assert (record["symbol"], record["source"][:5]) == ("^STOXX50E", "Yahoo")
    assert "[51/51]" in capsys.readouterr().out


def test_retries_a_rate_limit(yahoo, three):
    yahoo.faults["A.DE"] = [yfinance.exceptions.YFRateLimitError()] * 2
    assert main(["download"]) == 0
    assert yahoo.waits == list(_download.RETRY_WAITS[:2])


def test_gives_up_on_a_lasting_rate_limit(yahoo, three, capsys):
    yahoo.faults["A.DE"] = [yfinance.exceptions.YFRateLimitError()] * 99
    assert main(["download"]) == 1
    assert yahoo.asked == ["^STOXX50E"] + ["A.DE"] * 4
    assert capsys.readouterr().err.endswith("A, B\n")


@pytest.mark.parametrize("fault", ["empty", ConnectionError("no route"), KeyboardInterrupt()])
def test_resumes_after_a_failure(yahoo, three, fault):
    yahoo.faults["B.PA"] = [fault]
    assert main(["download"]) != 0
    assert sorted(path.name for path in FOLDER.iterdir()) == ["A.csv", "SX5E.csv", "download.json"]
    yahoo.asked.clear()
    assert main(["download"]) == 0
    assert yahoo.asked == ["B.PA"]
    assert set(_download.read_record(FOLDER / "download.json")) == set(THREE)


def test_never_replaces_a_good_file_with_an_empty_one(yahoo, three, capsys):
    main(["download"])
    before = (FOLDER / "A.csv").read_bytes()
    yahoo.faults["A.DE"] = ["empty"]
    assert main(["download", "--force"]) == 1
    assert (FOLDER / "A.csv").read_bytes() == before
    assert capsys.readouterr().err.endswith(": A\n")


def test_keeps_a_readers_unreadable_file(yahoo, three):
    FOLDER.mkdir(parents=True)
    (FOLDER / "A.csv").write_text("my notes")
    assert main(["download"]) == 1
    assert (FOLDER / "A.csv").read_text() == "my notes"
