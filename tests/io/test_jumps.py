"""No false return: a jump is read from the adjusted close, or refused by its date."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd

CASES = Path(__file__).parents[1] / "cases/prices"
DAYS = pd.bdate_range("2023-01-02", periods=300, name="Date")
WALKS = 100 * np.exp(np.random.default_rng(0).normal(0, 0.012, (2, 300)).cumsum(axis=1))
TRUE, OTHER = (pd.Series(walk.round(2), DAYS) for walk in WALKS)


def jumped(factor):
    return TRUE.where(DAYS < "2023-06-01", TRUE * factor).round(4)


def read(columns, **options):
    pd.DataFrame(columns).to_csv("x.csv")
    return mgnd.read_prices("x.csv", **options)


@pytest.mark.parametrize("factor", [0.25, 2 / 3, 0.8, 10])
def test_a_jump_that_the_adjusted_close_lacks_is_read_from_that_column(factor):
    quotes = {"Close": jumped(factor), "Adj Close": TRUE}
    found = read(quotes)
    assert found["x"].tolist() == TRUE.tolist() and found.attrs["columns"] == ["Adj Close"]
    assert "on 2023-06-01" in found.attrs["notes"][-1]
    assert read(quotes, jumps="keep")["x"].tolist() == jumped(factor).tolist()
    with pytest.raises(ValueError, match=r"on 2023-06-01.*adjusted=True or jumps='keep'"):
        read(quotes, column="Close")


def test_only_the_series_with_a_split_is_adjusted():
    parts = {"A": (jumped(0.5), TRUE), "B": (OTHER, 0.9 * OTHER)}
    tables = {k: pd.DataFrame({"Close": a, "Adj Close": b}) for k, (a, b) in parts.items()}
    found = read(pd.concat(tables, names=["Ticker"]))
    assert found.to_dict("list") == {"A": TRUE.tolist(), "B": OTHER.tolist()}


def test_the_cases():
    path = CASES / "unadjusted_split.csv"
    assert sorted(mgnd.read_prices(path).iloc[:, 0]) == sorted(pd.read_csv(path)["adjusted_close"])
    with pytest.raises(ValueError, match=r"2023-06-19.*misquote.*jumps='keep'"):
        mgnd.read_prices(CASES / "tick_times_100.csv")


@pytest.mark.parametrize("factor", [0.5, 10, 0.01])
def test_any_other_suspect_jump_is_refused_unless_kept_or_downloaded(factor):
    with pytest.raises(ValueError, match=r"B: on 2023-06-01.*jumps='keep'"):
        read({"A": OTHER, "B": jumped(factor)})
    assert mgnd.read_prices("x.csv", jumps="keep")["B"].tolist() == jumped(factor).tolist()
    Path("download.json").write_text(json.dumps({"x": {}}))
    with pytest.warns(mgnd.ReadWarning, match="on 2023-06-01"):
        assert read({"close": jumped(factor)})["x"].tolist() == jumped(factor).tolist()


def test_a_crash_is_a_return():
    for quotes in ({"Close": jumped(0.38)}, {"Close": jumped(0.5), "Adj Close": jumped(0.5) * 0.9}):
        assert read(quotes)["x"].tolist() == quotes["Close"].tolist()


@pytest.mark.parametrize("column", [None, "acme"])
def test_two_spellings_of_a_ticker_are_one_series_unless_they_run_side_by_side(column):
    names = np.where(np.arange(300) // 100 == 1, "acme", "ACME")
    assert read({"Ticker": names, "Close": TRUE}, column=column)["x"].tolist() == TRUE.tolist()
    both = pd.concat({"ACME": TRUE, "acme": OTHER}, names=["Ticker"]).to_frame("Close")
    assert read(both, column=column).iloc[:, -1].tolist() == OTHER.tolist()
    with pytest.raises(ValueError, match=r"'ACME', 'acme'.*differ on 2023-01-02"):
        read(both.iloc[np.r_[0, 300, 1:100, 400:600]], column=column)


def test_no_return_runs_from_one_numbered_stock_to_the_next():
    table = pd.DataFrame({1: TRUE, 2: OTHER}).set_axis(DAYS.strftime("%Y%m%d").astype(int))
    for stacked in (table.stack(), table.T.stack()):
        with pytest.raises(ValueError, match="several levels"):
            mgnd.log_returns(stacked)
