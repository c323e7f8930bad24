import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mgnd
from mgnd.paper import market, printed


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
    earlier, later = market.split(returns)
    assert earlier["long"].dropna().tolist() == [0, 1, 2, 3, 4, 5]
    assert later["short"].dropna().tolist() == [3]
    pd.testing.assert_frame_equal(earlier.fillna(later), returns)
    assert not (earlier.notna() & later.notna()).any(axis=None)


def test_held_out_scores_match_scipy():
    x = np.random.default_rng(0).normal(size=1000)
    fits = pd.DataFrame(
        {"series": "A", "method": "mnd", "distribution": [mgnd.NormalMixture([1], [0], [1])]}
    )
    row = market.held_out(fits, pd.DataFrame({"A": x})).iloc[0]
    assert row["log_score"] == pytest.approx(stats.norm.logpdf(x).mean())
    assert row["below_0.05"] == (x < stats.norm.ppf(0.05)).sum()
