import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd.paper import printed
from mgnd.paper.studies import market
from mgnd.paper.studies.returns import split


def test_flags_name_how_a_series_departs_from_the_paper():
    described = printed.constituents("statistics").iloc[:4].astype(float)
    described.iloc[[1, 3], described.columns.get_loc("n")] -= 100
    described.iloc[[2, 3], described.columns.get_loc("kurtosis")] *= 1.1
    described.loc["own"] = described.iloc[0]
    assert market.flags(described).fillna("none").tolist() == ["", "C", "S", "CS", "none"]


def test_a_collapsed_fit_wins_nothing():
    fits = pd.DataFrame({"series": "A", "method": ["mgnd", "mnd", "mstd"], "aic": [-9e9, 7, 5]})
    table = market.scores(fits.assign(collapsed=[True, False, False]), "aic")
    assert market.wins(table) == {"mgnd": 0, "mnd": 0, "mstd": 1}


def test_each_series_is_split_in_time_without_loss_or_overlap():
    returns = pd.DataFrame({"long": np.arange(9.0), "short": [np.nan] * 6 + [1, 2, 3]})
    earlier, later = split(returns)
    assert earlier["long"].dropna().tolist() == [0, 1, 2, 3, 4, 5]
    assert later["short"].dropna().tolist() == [3]
    pd.testing.assert_frame_equal(earlier.fillna(later), returns)
    assert not (earlier.notna() & later.notna()).any(axis=None)


def test_an_em_that_is_stuck_is_named_and_one_that_is_not_is_not():
    nested = mgnd.NormalMixture([0.8, 0.2], [0, 0], [1, 4])
    returns = pd.DataFrame({"A": nested.rvs(2000, rng=0)})
    twins = mgnd.NormalMixture([0.5, 0.5], [0, 0], [2, 2])
    methods = {"mgnd": {}, "mnd": {"family": "normal", "method": "em", "start": twins}}
    fits = mgnd.fit_many(returns, methods | {"mstd": {"family": "t"}}, 0, n_jobs=1)
    (row,) = market.stuck(fits, returns).itertuples()
    best = mgnd.fit(returns["A"], family="normal", rng=0).loglik
    assert row.method == "mnd" and row.shortfall == pytest.approx(best - row.loglik, abs=2)
