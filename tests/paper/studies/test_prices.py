import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mgnd import ReadWarning
from mgnd.paper import printed
from mgnd.paper.layout import market as market_page
from mgnd.paper.layout import page
from mgnd.paper.studies import market, prices


def write(path, n=400, start="2015-01-01"):
    closes = 50 * np.exp(np.random.default_rng(n).normal(0, 0.01, n).cumsum())
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"date": pd.bdate_range(start, periods=n), "close": closes}).to_csv(
        path, index=False
    )


@pytest.fixture
def notice(monkeypatch):
    def text(data):
        outputs = []
        monkeypatch.setattr(page, "_display", outputs.append)
        market_page.notice(data)
        return outputs[0]["text/markdown"].replace("\\", "")

    return text


def test_the_default_is_the_packaged_euro_stoxx(notice):
    data = prices.load()
    assert (data.lead, len(data.stocks), data.missing, data.prices) == ("SX5E", 50, [], None)
    assert "packaged with the book" in notice(data) and "not come from the authors'" in notice(data)
    ours = market.statistics(data.padded_returns).loc[printed.INDEX]
    assert ours["n"] == printed.N_PRICES
    for name, value in printed.INDEX_STATISTICS.items():
        assert ours[name] == pytest.approx(value, abs=10.0 ** -printed.INDEX_DECIMALS[name])


def test_a_stand_in_is_named_as_such(monkeypatch, notice):
    monkeypatch.setattr(prices.importlib.util, "find_spec", lambda name: None)
    data = prices.load(prices.STAND_IN)
    assert data.series == ["GOOG"] and "not the paper's data" in notice(data)


def test_the_variable_wins_over_the_default_folder(monkeypatch):
    write("data/prices/A.csv")
    write("mine/B.csv")
    assert prices.load().series == ["A"]
    monkeypatch.setenv("MGND_PRICES", "mine")
    assert prices.load().series == ["B"]
    monkeypatch.setenv("MGND_PRICES", prices.STAND_IN)
    assert prices.load().lead in ("SP500", "GOOG")
    assert prices.load("data/prices").series == ["A"]


def test_a_mistyped_folder_is_an_error_and_not_a_stand_in(monkeypatch):
    monkeypatch.setenv("MGND_PRICES", "nowhere")
    with pytest.raises(ValueError, match="MGND_PRICES names nowhere"):
        prices.load()


def test_a_partial_folder_says_what_is_missing_or_left_out(notice, tmp_path):
    write("data/prices/SX5E.csv")
    write("data/prices/AIR.PA.csv")  # Yahoo's name for AIR.FR
    write("data/prices/BMW.DE.csv", n=20)
    Path("data/prices/SAP.DE.csv").write_text("date,close\n2020-01-02,-1\n")
    Path("data/prices/download.json").write_text(json.dumps({"SX5E": {"retrieved": "2025-01-02"}}))
    with pytest.warns(ReadWarning) as raised:
        data = prices.load()
    said = " ".join(str(warning.message) for warning in raised)
    assert "BMW.DE has fewer than" in said and "not positive" in said
    assert (data.lead, data.stocks, len(data.missing)) == ("SX5E", ["AIR.FR"], 49)
    text = notice(data)
    for part in ("Missing", "BMW.DE.csv", "SAP.DE.csv", "on 2025-01-02"):
        assert part in text
    assert str(tmp_path) not in text


def test_only_the_papers_series_are_cut_to_its_window():
    write("data/prices/SX5E.csv", start="2009-12-01")
    write("data/prices/own.csv", start="2009-12-01")
    first = prices.load().prices.apply(pd.Series.first_valid_index)
    assert first.dt.strftime("%F").to_dict() == {"SX5E": "2010-01-04", "own": "2009-12-01"}


def test_padding_adds_one_zero_on_each_series_own_first_day():
    write("data/prices/late.csv", n=300, start="2015-03-02")
    assert prices.load().padded_returns.count().to_dict() == {"late": 299}  # a reader's own
    write("data/prices/SX5E.csv")
    data = prices.load()
    assert data.padded_returns.count().to_dict() == {"SX5E": 400, "late": 300}
    assert (data.padded_returns == 0).sum().tolist() == [1, 1]
    assert data.padded_returns.loc["2015-03-02", "late"] == 0


def test_advice_names_the_function_that_takes_the_argument():
    days = pd.bdate_range("2015-01-01", periods=400)
    pd.DataFrame({"bought": days, "sold": days + pd.Timedelta(days=9), "close": 50.0}).to_csv(
        "two.csv", index=False
    )
    with pytest.raises(ValueError, match=r"date_column=.* to mgnd\.read_prices"):
        prices.load("two.csv")


def test_no_page_quotes_a_stray_file(notice):
    write("data/prices/A.csv")
    Path("data/prices/b.csv").write_text("Date,Close\n2020-01-01,12\n2020-01-02,sold to Roe\n")
    Path("data/prices/c.csv").write_text("Date,Roe,Doe\n2020-01-01,1,2\n2020-01-02,2,3\n")
    with pytest.warns(ReadWarning, match="Roe"):
        text = notice(prices.load())
    assert "b.csv and c.csv" in text and "Roe" not in text
