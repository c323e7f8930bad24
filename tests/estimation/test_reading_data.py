"""Whatever reads a fit's data sees ranges, open ranges, counts and set-aside values as it did."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import mgnd

X = mgnd.NormalMixture([0.6, 0.4], [0, 4], [1, 1]).rvs(1500, rng=0)
LIMITS = np.random.default_rng(1).normal(4, 2, X.size).round()
LEVELS, COUNTS = np.unique(X.round(), return_counts=True)
# Each kind of data: what `fit` gets, and the two ends of each row that it keeps.
KINDS = {
    "exact": (X, {}, X, X),
    "rounded": (X.round(), {}, X.round() - 0.5, X.round() + 0.5),
    "counted": (LEVELS, {"counts": COUNTS, "resolution": 1}, LEVELS - 0.5, LEVELS + 0.5),
    "classes": (
        [pd.Interval(v - 0.5, v + 0.5) for v in LEVELS],
        {"counts": COUNTS},
        LEVELS - 0.5,
        LEVELS + 0.5,
    ),
    "below": (
        ["<0.5" if v < 0.5 else v for v in X],
        {},
        np.where(X < 0.5, -np.inf, X),
        np.maximum(X, 0.5),
    ),
    "above several limits": (
        [f">{limit:g}" if v > limit else v for v, limit in zip(X, LIMITS, strict=True)],
        {},
        np.minimum(X, LIMITS),
        np.where(X > LIMITS, np.inf, X),
    ),
    "rounded and open": (
        [">=5" if v >= 5 else v for v in X.round()],
        {"resolution": 1},
        np.minimum(X.round() - 0.5, 4.5),
        np.where(X.round() >= 5, np.inf, X.round() + 0.5),
    ),
    "set aside": (np.r_[X, [1.25] * 500], {"set_aside": 1.25}, X, X),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def fitted(kind):
    x, options, *_ = KINDS[kind]
    return mgnd.fit(x, family="normal", rng=0, warn=False, **options)


@each_kind
def test_memberships_are_those_of_the_likelihood(kind):
    (x, _, low, high), fit = KINDS[kind], fitted(kind)
    d, low, high = fit.distribution, low[:, None], high[:, None]
    normal = stats.norm(d.loc, d.scale)
    terms = d.weights * np.where(low == high, normal.pdf(low), normal.cdf(high) - normal.cdf(low))
    expected = terms / terms.sum(axis=1, keepdims=True)
    assert_allclose(fit.predict_proba(), expected, atol=1e-6)
    assert_allclose(fit.predict_proba(x)[: len(low)], expected, atol=1e-6)
    assert_allclose(fit.predict_proba(x[5]), expected[[5]], atol=1e-6)
    assert fit.predict().tolist() == (expected.argmax(axis=1) + 1).tolist()


def test_a_value_that_was_set_aside_belongs_to_no_component():
    fit = fitted("set aside")
    assert fit.predict([1.25, 0, "<1.25"]).tolist() == [0, 1, 1]
    assert np.isnan(fit.predict_proba(1.25)).all()


def test_new_ranges_may_overlap_and_a_class_keeps_its_ends():
    fit = mgnd.fit([f"{v}-{v + 4}" for v in (X * 2).round().astype(int) * 5 + 100], rng=0)
    ends = ["120-124", pd.Interval(119.5, 124.5), "100-130", 122.3]
    shares = fit.predict_proba(ends)
    assert_allclose(shares[0], shares[1])
    assert_allclose(shares[3], fit.distribution.posterior(122.3))


def test_predict_refuses_masked_values_as_fit_does():
    with pytest.raises(ValueError, match="masked"):
        fitted("exact").predict(np.ma.masked_greater(X, 3))


@each_kind
@pytest.mark.parametrize("bins", [None, 6, [0.5, 1, 2.5, 3.5, 4.5]])
def test_the_bars_meet_the_curve(kind, bins):
    fit = fitted(kind)
    heights, edges, _ = mgnd.plot_fit(fit, bins=bins).patches[0].get_data()
    expected = np.diff(fit.distribution.cdf(edges))
    assert_allclose((heights * np.diff(edges)).cumsum(), expected.cumsum(), atol=0.035)


@each_kind
def test_a_right_model_follows_the_diagonal(kind):
    expected, observed = mgnd.plot_qq(fitted(kind)).lines[0].get_data()
    assert abs(np.mean(expected - observed)) < 0.08


@pytest.mark.parametrize("sign", [1, -1])
def test_positions_under_several_limits_are_kaplan_and_meiers(sign):
    hidden, mark = X > LIMITS, ">" if sign > 0 else "<"
    seen = np.minimum(X, LIMITS)
    x = [f"{mark}{sign * v:g}" if h else sign * v for v, h in zip(seen, hidden, strict=True)]
    fit = mgnd.fit(x, 1, family="normal", rng=0)
    expected, observed = mgnd.plot_qq(fit).lines[0].get_data()
    cdf = stats.ecdf(stats.CensoredData.right_censored(seen, hidden)).cdf.evaluate
    levels = (cdf(sign * observed) + cdf(sign * observed - 1e-9)) / 2
    assert_allclose(fit.distribution.cdf(expected), levels if sign > 0 else 1 - levels, atol=1e-6)


@each_kind
def test_compare_intervals_and_fit_many_see_what_fit_does(kind):
    (x, options, *_), fit = KINDS[kind], fitted(kind)
    with warnings.catch_warnings(action="ignore", category=mgnd.FitWarning):
        assert mgnd.compare(x, 2, "normal", rng=0, **options)["loglik"].item() == fit.loglik
    locations = mgnd.intervals(fit).query("parameter == 'loc'")
    assert (locations["lower"] < [0.1, 4.1]).all() and (locations["upper"] > [-0.1, 3.9]).all()
    if "counts" not in options:
        rows = mgnd.fit_many({"a": [*x, np.nan]}, "ml", 0, n_jobs=1, family="normal", **options)
        assert rows[["n_obs", "loglik"]].to_numpy().tolist() == [[fit.n_obs, fit.loglik]]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "several" not in kind])
def test_the_bootstrap_records_its_samples_as_the_data_were(kind):
    fit = fitted(kind)
    errors = mgnd.bootstrap(fit, 39, rng=0, n_jobs=1)["se"] / mgnd.intervals(fit)["se"]
    assert errors.between(0.6, 1.6).all()


@pytest.mark.parametrize(
    ("x", "method", "cause"),
    [
        (np.ma.masked_greater(X, 5), {}, "masked"),
        (X.reshape(-1, 2), {}, "one-dimensional"),
        (KINDS["below"][0], lambda x, rng: mgnd.fit(x), "exact values"),
    ],
)
def test_fit_many_records_what_it_cannot_read_and_goes_on(x, method, cause):
    with pytest.warns(mgnd.FitWarning, match=cause):
        rows = mgnd.fit_many({"bad": x, "good": X}, {"m": method}, 0, n_jobs=1)
    assert cause in rows["error"][0] and rows["error"][1] == ""


def test_fit_many_takes_groups_and_says_what_else_to_pass():
    table = pd.DataFrame({"g": ["a", "b", "b"] * 500, "v": X})
    for groups in (table.groupby("g")["v"], table.groupby("g")):
        rows = mgnd.fit_many(groups, rng=0, n_jobs=1)
        assert rows[["series", "n_obs"]].to_numpy().tolist() == [["a", 500], ["b", 1000]]
    assert rows["loglik"][0] == mgnd.fit(X[::3], rng=0, warn=False).loglik
    with pytest.raises(ValueError, match=r"one of the columns \['v', 'w'\]"):
        mgnd.fit_many(table.assign(w=1).groupby("g"))
    with pytest.warns(mgnd.FitWarning, match="500 row.* no group"):
        mgnd.fit_many(table.replace({"g": {"a": None}}).groupby("g")["v"], n_jobs=1)
    for container in (X, [X, X], table["v"]):
        with pytest.raises(ValueError, match="a dict of samples"):
            mgnd.fit_many(container)


@pytest.mark.parametrize(("seed", "sign"), [(2, 1), (3, 1), (4, -1)])
def test_the_maximum_is_reached_with_half_the_data_beyond_a_limit(seed, sign):
    rng = np.random.default_rng(seed)
    x = np.r_[rng.normal(0, 1, 500), rng.normal(3, 1, 500)]
    limit = "<1.5" if sign > 0 else ">-1.5"
    given = [limit if v < 1.5 else sign * v for v in x]

    def loss(p):
        weights, normal = special.expit([p[0], -p[0]]), stats.norm(p[1:3], np.exp(p[3]))
        seen = np.log(normal.pdf(x[x >= 1.5, None]) @ weights).sum()
        return -seen - (x < 1.5).sum() * np.log(normal.cdf(1.5) @ weights)

    with warnings.catch_warnings(action="ignore", category=mgnd.FitWarning):
        best = mgnd.compare(given, [1, 2], "normal", equal="scale", rng=0).iloc[0]
    assert best["n_components"] == 2 and not best["collapsed"]
    assert best["loglik"] > -optimize.minimize(loss, [0, 0, 3, 0]).fun - 0.1


def test_a_component_beyond_a_limit_is_named():
    x = ["<3" if v < 3 else v for v in mgnd.NormalMixture([0.5, 0.5], [0, 8], [1, 1]).rvs(600, 0)]
    with pytest.warns(mgnd.FitWarning, match="almost wholly beyond a limit"):
        mgnd.fit(x, family="normal", equal="scale", rng=0)


@pytest.mark.parametrize(
    ("method", "locations"), [("ml", [100, 200]), ("em", [2, 2]), ("ecms", [2, 2])]
)
def test_identical_components_from_a_users_start_get_a_note(method, locations):
    rng = np.random.default_rng(3)
    x = np.r_[rng.normal(0, 1, 200), rng.normal(5, 1, 200)]
    start = mgnd.NormalMixture([0.5, 0.5], locations, [1, 1])
    with pytest.warns(mgnd.FitWarning, match="identical to component 1; try another start"):
        assert mgnd.fit(x, method=method, family="normal", start=start).collapsed


def test_compare_does_not_rank_identical_components():
    start = mgnd.NormalMixture([0.5, 0.5], [2, 2], [1, 1])
    with pytest.warns(mgnd.FitWarning, match="two identical ones"):
        assert mgnd.compare(X, 2, "normal", start=start)["delta_bic"].isna().all()


@pytest.mark.parametrize(("limits", "advice"), [((0.5, None), "'<0.5'"), ((None, 4.5), "'>4.5'")])
@pytest.mark.parametrize("n_components", [1, 2, 3])
def test_values_heaped_at_a_limit_are_never_advised_away(limits, advice, n_components):
    with pytest.raises(ValueError, match=advice) as raised:
        mgnd.fit(X.clip(*limits), n_components, "ml", rng=0)
    assert "--set-aside" not in str(raised.value)
