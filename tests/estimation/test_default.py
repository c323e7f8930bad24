"""With no option, a fit is right, or is refused by its cause."""

import json
import math
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib import cbook, image
from scipy import stats

import mgnd
from mgnd import minimal
from mgnd.paper import printed
from mgnd.paper.studies import prices

TWO = mgnd.MGND([0.6, 0.4], [20, 30], [3, 3], [2, 2])
FLAT = mgnd.MGND([1], [0], [1], [20])


def test_ecms_ends_where_its_iteration_would():
    x = mgnd.MGND([1], [0], [1], [8]).rvs(2000, rng=0)
    default = mgnd.fit(x, 1, rng=0, trace=True)
    literal = mgnd.fit(x, 1, n_starts=1, rng=0, max_iter=100_000)
    assert default.n_iter < 400 < 1000 < literal.n_iter and default.converged
    assert default.distribution.shape == pytest.approx(literal.distribution.shape, rel=0.005)
    last = default.trace.iloc[-1]
    assert (last["iteration"], last["shape"]) == (default.n_iter, default.distribution.shape[0])


@pytest.mark.parametrize("start", [None, mgnd.MGND([1], [0], [1], [200])])
def test_a_very_flat_group_ends_where_its_slope_is_the_threshold(start):
    x = FLAT.rvs(10_000, rng=1)
    fitted = mgnd.fit(x, 1, rng=0, start=start).distribution
    slope, _ = minimal.shape_derivatives(x, np.ones(x.size), *fitted.to_frame().to_numpy()[0, 1:])
    assert slope == pytest.approx(0.5, abs=0.02) and fitted.shape[0] == pytest.approx(20, rel=0.15)


def test_one_flat_group_is_one_component_and_a_study_goes_to_the_end():
    assert mgnd.compare(FLAT.rvs(5000, rng=0), [1, 2], "mgnd", rng=0)["n_components"][0] == 1
    study = mgnd.monte_carlo(FLAT, 5000, 3, ["ecms"], rng=0, n_starts=2, n_jobs=1)
    assert study["converged"].all() and (study["shape"] > 14).all()


@pytest.mark.parametrize("options", [{}, {"method": "ecm"}, {"max_iter": 20_000}])
def test_no_location_is_frozen(options):
    for seed in range(4):
        x = printed.SCENARIOS[3].rvs(500, rng=seed)
        fit = mgnd.fit(x, n_starts=3, rng=0, **options)
        d = fit.distribution
        for value in x[np.argsort(abs(x - d.loc[1]))[:20]]:
            moved = mgnd.MGND(d.weights, [d.loc[0], value], d.scale, d.shape)
            assert moved.logpdf(x).sum() < fit.loglik + 0.05


@pytest.mark.parametrize("method", [None, "ecm"])
def test_a_sharp_peak_is_fitted_as_well_as_by_scipy(method):
    x = mgnd.MGND([1], [0], [1], [0.4]).rvs(5000, rng=0)
    theirs = stats.gennorm.logpdf(x, *stats.gennorm.fit(x)).sum()
    assert mgnd.fit(x, 1, method, rng=0).loglik > theirs - 0.5


def test_every_entrance_fits_rounded_values_as_their_intervals():
    truth = mgnd.MGND([0.6, 0.4], [10, 25], [2, 3], [1, 1.2])
    x = truth.rvs(2000, rng=0).round()
    fit = mgnd.fit(x, rng=0)
    assert fit.resolution == 1 and fit.distribution.shape == pytest.approx(truth.shape, rel=0.25)
    values, counts = np.unique(x, return_counts=True)
    many = mgnd.fit_many(
        {"x": x, "bins": [pd.Interval(v - 0.5, v + 0.5) for v in x]}, rng=0, n_jobs=1
    )
    ranked = mgnd.compare(x, 2, rng=0, n_jobs=1, warn=False).set_index("family")
    others = [
        mgnd.fit(values, counts=counts, rng=0).loglik,
        *many["loglik"],
        ranked["loglik"]["mgnd"],
    ]
    assert others == pytest.approx([fit.loglik] * 4) and set(many["method"]) == {fit.method}
    assert {each.resolution for each in ranked["fit"]} == {1}
    assert set(mgnd.monte_carlo(truth, 200, 1, resolution=1, rng=0, n_jobs=1)["method"]) == {
        fit.method
    }


@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_noise_in_the_last_bits_changes_nothing(precision):
    rng = np.random.default_rng(0)
    steps = mgnd.MGND([1], [0], [4], [0.7]).rvs(3000, rng).round().astype(precision)
    base, root = rng.integers(0, 256, steps.size).astype(precision), precision(2**-0.5)
    noisy = ((base + steps) * root - base * root) * root
    assert np.unique(noisy).size > 2 * np.unique(steps).size
    clean, found = (mgnd.fit(x, 1, rng=0) for x in (steps / 2, noisy))
    assert found.resolution == 0.5 and found.loglik == pytest.approx(clean.loglik, abs=0.01)


def spoiled(value, count):
    return np.r_[TWO.rvs(600, rng=0), [value] * count]


@pytest.mark.parametrize(
    ("x", "named"),
    [
        (spoiled(-9999, 5), "-9999 occurs 5 time.*set_aside=-9999"),
        (spoiled(25, 60), "value 25 makes up.*set_aside=25"),
        (spoiled(0, 120), "value 0 makes up"),
        (spoiled(0, 120).round(), "value 0 makes up"),
        (spoiled(25, 300).round(1), "value 25 makes up"),
        (TWO.rvs(800, rng=0).clip(18.5), "'<18.5'"),
        (TWO.rvs(800, rng=0).clip(max=33.5), "'>33.5'"),
    ],
)
def test_a_value_that_no_density_can_fit_is_refused_unless_it_is_kept(x, named):
    for call in (mgnd.fit, mgnd.compare):
        with pytest.raises(ValueError, match=named):
            call(x, rng=0)
    assert mgnd.fit(x, rng=0, set_aside=(), warn=False).n_obs == x.size


def test_one_code_set_aside_does_not_excuse_another():
    with pytest.raises(ValueError, match="value 999 occurs"):
        mgnd.fit([*spoiled(-9999, 5), 999, 999], set_aside=-9999)


def ordinary_data():
    rng = np.random.default_rng(0)
    grey = image.imread(cbook.get_sample_data("grace_hopper.jpg")).mean(axis=2).round()
    yield np.diff(grey).ravel()
    yield np.diff(grey.clip(max=120)).ravel()  # with a white sky, so mostly zeros
    yield rng.poisson(2, 1000)
    heights = rng.normal(170, 9, 2000).round()
    yield np.where(rng.random(2000) < 0.4, 5 * np.round(heights / 5), heights)  # as people report
    yield from printed.old_faithful().to_numpy().T
    for n in (30, 60, 200) * 30:
        yield rng.normal(170, 9, n).round()


def test_ordinary_data_are_never_refused():
    for x in ordinary_data():
        assert mgnd.fit(x, 1, n_starts=1, rng=0, warn=False).n_obs == x.size


def test_a_collapsed_fit_has_no_score():
    fit = mgnd.fit(np.r_[mgnd.MGND([1], [20], [3], [2]).rvs(200, rng=0), 250], rng=0, warn=False)
    assert fit.collapsed and math.isnan(fit.aic) and math.isnan(pickle.loads(pickle.dumps(fit)).bic)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["bic"] is None
    assert "no AIC or BIC" in repr(fit)


def test_no_bound_of_ours_decides_the_answer():
    x = mgnd.MGND([0.5, 0.5], [1000, 2000], [0.014, 0.014], [2, 2]).rvs(400, rng=0)
    assert mgnd.fit(x, rng=0).distribution.scale == pytest.approx([0.014] * 2, rel=0.3)
    assert mgnd.compare(x, [1, 2], rng=0, warn=False)["n_components"][0] == 2
    x = stats.cauchy.rvs(size=3000, random_state=0)
    fitted = mgnd.fit(x, 1, family="t", rng=0).distribution
    assert fitted.df[0] == pytest.approx(stats.t.fit(x)[0], rel=0.01)


def test_the_bootstrap_gives_no_limits_that_its_bias_spoils():
    tables = []
    for seed in range(10):
        fit = mgnd.fit(mgnd.MGND([1], [0], [1], [8]).rvs(200, rng=seed), 1, n_starts=1, rng=0)
        tables.append(mgnd.bootstrap(fit, 39, rng=0, n_jobs=1))
    shapes = pd.concat(tables).query("parameter == 'shape'")
    assert ((shapes["upper"] < 8) | (shapes["lower"] > 8)).sum() <= 2
    assert shapes["upper"].isna().tolist() == shapes["note"].str.contains("biased").tolist()
    assert shapes["upper"].isna().any() and (shapes["se"] > 0).all()


def test_coverage_takes_each_familys_default():
    truth = mgnd.StudentMixture([1], [0], [1], [4])
    assert mgnd.coverage(truth, 200, 3, rng=0, n_jobs=1)["n_intervals"].max() == 3


def test_an_estimator_may_run_a_study_of_its_own():
    def moments(x, rng):
        return mgnd.MGND([1], [x.mean()], [x.std() * 2**0.5], [2])

    def nested(x, rng):
        with joblib.parallel_config(backend="threading", n_jobs=2):  # as in a worker
            assert len(mgnd.monte_carlo(moments(x, rng), 50, 20, {"m": moments}, rng=rng)) == 20
        return moments(x, rng)

    assert not mgnd.monte_carlo(FLAT, 50, 1, {"n": nested}, rng=0, n_jobs=1)["error"].any()


def test_a_t_mixture_of_a_stock_with_many_zeros_does_not_collapse():
    returns = prices.load(prices.PACKAGED).returns["NOKIA.FI"].dropna()
    for seed in range(3):
        assert not mgnd.fit(returns, family="t", rng=seed, warn=False).collapsed
