"""Ranges with an open end or among exact values, and codes for missing data."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import mgnd
from mgnd._estimation.data import Data

X = np.random.default_rng(0).normal(8, 6, 400)


def censored(x, low=-np.inf, high=np.inf):
    return [f"<{low}" if v < low else f"> {high}" if v > high else v for v in x]


@pytest.mark.parametrize(("low", "high"), [(3, np.inf), (-np.inf, 12), (2, 15), (11, np.inf)])
@pytest.mark.parametrize(
    ("family", "oracle"), [("normal", stats.norm), ("mgnd", stats.gennorm), ("t", stats.t)]
)
def test_limits_of_detection_match_scipy(low, high, family, oracle):
    x = 8 + 6 * np.random.default_rng(1).standard_t(5, 400)
    data = stats.CensoredData(
        x[(low <= x) & (x <= high)], left=[low] * sum(x < low), right=[high] * sum(x > high)
    )
    fit = mgnd.fit(censored(x, low, high), 1, "ml", rng=0, family=family, warn=False)
    _, loc, scale, *shape = fit.distribution.to_frame().iloc[0]

    def loglik(*theta):
        d = oracle(*theta)
        tails = d.logcdf(data._left).sum() + d.logsf(data._right).sum()
        return d.logpdf(data._uncensored).sum() + tails

    assert fit.n_obs == 400 and fit.loglik == pytest.approx(loglik(*shape, loc, scale))
    held = {"f0": 200} if fit.at_bound else {}  # SciPy puts no bound on the degrees of freedom
    best = oracle.fit(data, *[3] * len(shape), loc=8, scale=6, **held)
    assert fit.loglik > loglik(*best) - 1e-3


def test_a_mixture_under_a_limit_is_at_its_maximum():
    truth = mgnd.MGND([0.6, 0.4], [0, 6], [2, 1], [3, 1.5])
    x = truth.rvs(800, rng=0)
    fit = mgnd.fit(censored(x, -1), method="ml", rng=0)

    def loss(t):
        d = mgnd.MGND([t[0], 1 - t[0]], *t[1:].reshape(3, 2))
        return -d.logpdf(x[x >= -1]).sum() - (x < -1).sum() * d.logcdf(-1)

    d = fit.distribution
    best = optimize.minimize(
        loss, np.r_[d.weights[0], d.loc, d.scale, d.shape], method="Nelder-Mead"
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-3)
    assert_allclose(d.loc, truth.loc, atol=0.2)


@pytest.mark.parametrize(
    ("first", "last"), [("<160", "175+"), ("159 or less", ">174"), ("≤159", "175 and over")]
)
def test_open_classes_meet_their_neighbours(first, last):
    counts = [70, 240, 380, 240, 70]
    fit = mgnd.fit(
        [first, "160-164", "165-169", "170-174", last], 1, counts=counts, family="normal"
    )
    d = stats.norm(fit.distribution.loc[0], fit.distribution.scale[0])
    shares = np.diff(d.cdf([-np.inf, 159.5, 164.5, 169.5, 174.5, np.inf]))
    assert d.mean() == pytest.approx(167) and fit.loglik == pytest.approx(counts @ np.log(shares))


def test_pandas_intervals_text_and_rounded_values():
    classes = pd.cut(X, [-np.inf, 0, 4, 8, 12, 16, np.inf])
    for x in (classes, classes.astype(str), censored(X.round(), 0, 15), map(str, censored(X, 3))):
        fit = mgnd.fit(list(x), 1, family="normal", rng=0, warn=False)
        assert_allclose(fit.distribution.to_frame().iloc[0], [1, X.mean(), X.std()], atol=0.3)


@pytest.mark.parametrize("x", [censored(X, 3), pd.cut(X, [-np.inf, 0, 4, 8, 12, 16, np.inf])])
def test_such_a_fit_works_like_any_other(x):
    fit = mgnd.fit(x, 1, family="normal", rng=0)
    by_theory, by_draws = mgnd.intervals(fit), mgnd.bootstrap(fit, 199, rng=0, n_jobs=1)
    assert_allclose(by_theory["se"], by_draws["se"], rtol=0.2)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["resolution"].count(None) > 30
    assert pickle.loads(pickle.dumps(fit)).loglik == fit.loglik
    heights, edges, _ = mgnd.plot_fit(fit).patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(np.isfinite(fit.resolution).mean())
    assert len(mgnd.plot_qq(fit).lines[0].get_xdata()) == np.isfinite(fit.resolution).sum()
    assert mgnd.compare(x, [1, 2], "normal", rng=0)["n_components"][0] == 1


def test_two_limits_fit_but_cannot_be_redrawn():
    fit = mgnd.fit(censored(X[:200], 3) + censored(X[200:], 5), 1, family="normal", rng=0)
    assert fit.distribution.loc[0] == pytest.approx(X.mean(), abs=0.3)
    assert mgnd.intervals(fit)["se"].notna().sum() == 2
    with pytest.raises(ValueError, match="overlap"):
        mgnd.bootstrap(fit)


def test_setting_a_value_aside_keeps_the_range_that_ends_there():
    assert mgnd.fit([*censored(X, 3), 3.0], 1, set_aside=3, rng=0).n_obs == 400
    assert Data.check(["<3", 3, "4-5"]).widths.tolist() == [-np.inf, 0, 1]


@pytest.mark.parametrize(
    "extra", [[-99.99] * 2, [-9999], [999] * 30, [-999] * 3 + [-99.99] * 3 + [9999] * 2, [-500] * 3]
)
def test_a_code_for_missing_data_is_named_with_its_cure(extra):
    x = np.r_[X, extra]
    with pytest.raises(ValueError, match="code for missing data") as raised:
        mgnd.fit(x, 1, family="normal", rng=0)
    assert all(f"set_aside={code} " in str(raised.value) for code in extra)
    cured = mgnd.fit(x, 1, family="normal", rng=0, set_aside=sorted(set(extra)))
    assert cured.distribution.scale[0] == pytest.approx(X.std())


@pytest.mark.parametrize("x", [np.r_[X, 500], np.round(X), np.r_[X + 99, 0, 0, 0]])
def test_ordinary_extremes_are_no_codes(x):
    assert mgnd.fit(x, 1, rng=0, warn=False).n_obs == x.size


def test_a_pile_on_99_is_a_limit_and_no_code():
    with pytest.raises(ValueError, match="limit of measurement") as raised:
        mgnd.fit(np.minimum(X + 85, 99), 1, rng=0)
    assert "missing data" not in str(raised.value)
