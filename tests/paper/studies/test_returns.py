import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mgnd
from mgnd.paper import printed
from mgnd.paper.studies import market, prices, returns


def test_the_files_are_small_and_keep_no_order():
    assert sum(path.stat().st_size for path in returns.files()) < 10**6
    table = returns.read()
    assert table.count().to_dict() == returns.coverage()["n"].to_dict()
    assert list(returns.sources().index) == list(table)
    for part in returns.split(table):
        assert all(part[name].dropna().is_monotonic_increasing for name in part)
    weeks = returns.index_weeks()
    assert_allclose(
        [weeks.min(axis=None), weeks.max(axis=None)], table["SX5E"].agg(["min", "max"]), atol=0.005
    )


def test_they_are_what_the_prices_give(shared, tmp_path):
    dated, names = prices.load(shared / "prices"), list(returns.read())
    returns.write(dated.prices[names], dated.returns[names], tmp_path)
    for ours, made in zip(returns.files(), returns.files(tmp_path), strict=True):
        assert_frame_equal(pd.read_csv(ours), pd.read_csv(made))


def test_packaged_and_dated_data_give_the_same_tables(shared):
    def tables(data):
        names = ["SX5E", "ADYEN.NL", "ALV.DE", "PRX.NL"]
        # The authors' code depends on the order of a stock's returns, as NOTICE.md says.
        methods = market.TEIGEN | {"mgnd": {"n_starts": 5, "max_iter": 20_000}}
        fits = mgnd.fit_many(data.padded_returns[names], methods, 0, n_jobs=1)
        index = mgnd.fit_many(data.padded_returns[["SX5E"]], market.AS_PUBLISHED, n_jobs=1, rng=0)
        fits = pd.concat([fits, index])
        return market.statistics(data.padded_returns).sort_index(), fits["aic"]

    packaged, dated = tables(prices.load()), tables(prices.load(shared / "prices"))
    # Three decimals move a single return, and so a median or an extreme, by up to 0.0005.
    assert_allclose(packaged[0], dated[0], rtol=1e-4, atol=5e-4)
    assert_allclose(packaged[1], dated[1], atol=0.2)


def pinned_by_brute_force(closes, rounded, decimals, tick):
    """Round the return of every pair on the grid, and count the pairs behind each value."""
    ticks = np.round(closes / tick)
    logs = np.log(np.arange(ticks.min(), ticks.max() + 1))
    every = np.round(100 * np.subtract.outer(logs, logs) * 10**decimals).astype(np.int64)
    values, pairs = np.unique(every, return_counts=True)
    on_grid = np.isclose(closes, ticks * tick, rtol=2e-7, atol=0)
    unique = np.isin(np.round(rounded * 10**decimals), values[pairs == 1])
    return (unique & on_grid[1:] & on_grid[:-1]).mean()


@pytest.mark.parametrize(("decimals", "least", "most"), [(5, 0.5, 1), (4, 0.02, 0.9), (2, 0, 0.01)])
def test_the_search_is_that_over_all_pairs(decimals, least, most):
    closes = np.round(9 * np.exp(np.random.default_rng(0).normal(0, 0.015, 900).cumsum()), 2)
    rounded = np.round(100 * np.diff(np.log(closes)), decimals)
    expected = pinned_by_brute_force(closes, rounded, decimals, 0.01)
    assert least <= expected <= most
    assert returns.pinned(closes, decimals, 0.01) == pytest.approx(expected, abs=0.002)


def test_the_packaged_decimals_pin_few_prices_where_five_pinned_many(shared):
    closes = prices.load(shared / "prices").prices["ENI.IT"].dropna().to_numpy()
    exact, decimals = 100 * np.diff(np.log(closes)), returns.coverage()["decimals"]["ENI.IT"]
    assert returns.read()["ENI.IT"].dropna().isin(exact.round(decimals)).all()
    assert pinned_by_brute_force(closes, exact.round(5), 5, 0.01) > 0.5
    assert pinned_by_brute_force(closes, exact.round(decimals), decimals, 0.01) < 0.01


def test_the_notice_counts_the_coarser_series():
    counts = returns.coverage()["decimals"].value_counts()
    notice = " ".join((printed.DATA / "NOTICE.md").read_text(encoding="utf-8").split())
    assert f"{counts[3]} series with three decimals and {counts[4]} with four" in notice
    assert set(counts.index) == {3, 4, 5} and returns.coverage()["decimals"]["SX5E"] == 5
