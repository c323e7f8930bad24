"""Data as people record them: rounded, counted, binned or tied."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import mgnd

SAMPLES = Path(__file__).parents[1] / "cases/samples"
TRUTH = mgnd.MGND([0.6, 0.4], [163, 179], [7, 6], [2, 2.5])
X = TRUTH.rvs(1000, rng=0)
VALUES, COUNTS = np.unique(X.round(), return_counts=True)
each_estimator = pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in ("ecms", "ecm", "ml", "penalized")),
        {"protocol": "cmgnd"},
        *({"family": family, "method": m} for family in ("normal", "t") for m in ("ml", "em")),
    ],
    ids=str,
)


def fit(x, *args, rng=0, **options):
    return mgnd.fit(x, *args, rng=rng, warn=False, **options)


def case(name):
    return pd.read_csv(SAMPLES / f"{name}.csv").iloc[:, 0].to_numpy()


def test_a_rounded_normal_sample_is_one_normal():
    table = mgnd.compare(case("rounded_normal"), rng=0)
    assert table.loc[0, ["family", "n_components"]].tolist() == ["normal", 1]
    assert {result.resolution for result in table["fit"]} == {1}


@pytest.mark.filterwarnings("ignore::mgnd.FitWarning")
def test_rows_share_their_likelihood_also_beside_ecms():
    table = mgnd.compare(X.round(), 1, method="ecms", rng=0)
    assert {result.resolution for result in table["fit"]} == {None}


def test_the_maximum_is_that_of_scipys_censored_fit():
    x = case("rounded_normal")
    expected = stats.norm.fit(stats.CensoredData.interval_censored(x - 0.5, x + 0.5))
    result = fit(x, 1, family="normal", resolution=1)
    assert_allclose([*result.distribution.loc, *result.distribution.scale], expected, rtol=1e-4)
    shares = stats.norm.cdf(x + 0.5, *expected) - stats.norm.cdf(x - 0.5, *expected)
    assert result.loglik == pytest.approx(np.log(shares).sum(), abs=1e-4)
    assert not result.notes


def test_scipy_cannot_improve_on_a_binned_mixture():
    result = fit(VALUES, method="ml", counts=COUNTS, resolution=1)
    d = result.distribution

    def loss(v):
        edges = [stats.gennorm.cdf(VALUES[:, None] + h, v[5:], v[1:3], v[3:5]) for h in (0.5, -0.5)]
        return -COUNTS @ np.log((edges[0] - edges[1]) @ [v[0], 1 - v[0]])

    start = np.r_[d.weights[0], d.loc, d.scale, d.shape]
    assert -loss(start) == pytest.approx(result.loglik)
    assert -optimize.minimize(loss, start, method="Nelder-Mead").fun < result.loglik + 1e-4


@pytest.mark.parametrize("step", [1, 0.5, 10, 0.1])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_coarse_grid_is_found_and_named(step, kind):
    x = (step * np.round(X / 2) + 3 * step / 7).astype(kind)
    assert fit(x, method="penalized").resolution == pytest.approx(step, rel=1e-4)
    assert fit(x).resolution == pytest.approx(step, rel=1e-4)
    assert fit(x, method="ml", resolution=0).resolution is None
    with pytest.warns(mgnd.FitWarning, match="takes them as exact.*Leave out method"):
        assert mgnd.fit(x, method="ecms", rng=0).resolution is None


@pytest.mark.parametrize("decimals", [1, 3])
def test_finely_recorded_data_are_left_alone(decimals):
    result = fit(X.round(decimals), method="penalized")
    assert (result.resolution, result.notes) == (None, ())


@each_estimator
def test_counts_give_the_fit_of_the_repeated_values(options):
    counted = fit(np.r_[VALUES, 999], counts=np.r_[COUNTS, 0], resolution=0, **options)
    repeated = fit(X.round(), resolution=0, **options)
    assert (counted.distribution, counted.n_obs) == (repeated.distribution, 1000)
    assert counted.bic == pytest.approx(repeated.bic)


@each_estimator
def test_the_weighted_kernel_agrees_with_the_plain_one(options):
    start = fit(X, **options).distribution
    own = options | {"start": start, "max_iter": 3, "resolution": 0}
    counted = fit(VALUES, counts=COUNTS, **own)
    spread_out = fit(X.round() + 1e-11 * np.arange(1000), **own)
    assert_allclose(counted.distribution.to_frame(), spread_out.distribution.to_frame(), rtol=1e-5)


def test_a_billion_counts():
    middles = np.arange(140, 200, 0.6)
    counts = np.round(1e9 * (TRUTH.cdf(middles + 0.3) - TRUTH.cdf(middles - 0.3)))
    result = fit(middles, counts=counts, resolution=0.6)
    assert result.converged and result.n_obs == counts.sum()
    assert_allclose(result.distribution.to_frame(), TRUTH.to_frame(), rtol=1e-3)
    errors = mgnd.bootstrap(result, 39, rng=0, n_jobs=1)["se"]
    assert_allclose(errors, mgnd.intervals(result)["se"], rtol=0.4)
    assert len(mgnd.plot_qq(result).lines[0].get_xdata()) < 2000
    assert mgnd.bootstrap(fit(middles, counts=counts), 39, rng=0, n_jobs=1)["se"].max() < 0.1


def test_intervals_and_plots_honour_counts():
    counted, repeated = fit(VALUES, counts=COUNTS, method="ml"), fit(X.round(), method="ml")
    pd.testing.assert_frame_equal(mgnd.intervals(counted), mgnd.intervals(repeated))
    bars = [mgnd.plot_fit(result).patches[0].get_data().values for result in (counted, repeated)]
    assert_allclose(*bars)
    points = [mgnd.plot_qq(result).lines[0].get_ydata() for result in (counted, repeated)]
    assert_allclose(*points)


@pytest.mark.parametrize("spell", ["{}-{}".format, "[{}, {})".format, pd.Interval])
def test_ranges_are_their_middles_and_widths(spell):
    ranges = [spell(value - 0.5, value + 0.5) for value in VALUES.tolist()]
    expected = fit(VALUES, counts=COUNTS, resolution=1)
    assert fit(ranges, counts=COUNTS).distribution == expected.distribution


def test_ranges_may_have_gaps_or_unequal_widths():
    counts = [5, 20, 50, 22, 4]
    gapped = fit(["150-154", "155-159", "160-164", "165-169", "170-174"], 1, counts=counts)
    assert (gapped.resolution, gapped.data[0]) == (5, 152)
    edges = np.array([140, 155, 160, 162, 165, 170, 175, 178, 182, 200])
    table = pd.Series(pd.cut(X, edges)).value_counts()
    result = fit(table.index, counts=table.to_numpy(), family="normal")
    assert_allclose(result.distribution.loc, TRUTH.loc, atol=1)
    assert mgnd.intervals(result)["se"].notna().all() and mgnd.plot_fit(result)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (VALUES, {"counts": -COUNTS}, "negative"),
        (VALUES, {"counts": COUNTS / 7}, "not a whole number"),
        (VALUES, {"counts": np.r_[np.nan, COUNTS[1:]]}, "counts holds 1 NaN"),
        (VALUES, {"counts": COUNTS[1:]}, "entries for"),
        (VALUES, {"counts": 0 * COUNTS}, "add up"),
        (VALUES, {"resolution": -1}, "resolution"),
        (["1-2", "2-3", "many"], {"counts": [1, 2, 3]}, "'many' among ranges"),
        (
            ["1-2", "2-3", "3+"],
            {"counts": [1, 2, 3], "method": "ecms", "n_components": 1},
            "open end",
        ),
        (["<1", "1,5", "2,7", "3.1"], {}, "decimal mark changes"),
        (["1-3", "2-4", "4-5"], {"counts": [1, 2, 3]}, "overlap"),
        (["1-2", "2-3", "3-4"], {"resolution": 2, "n_components": 1}, "own widths"),
    ],
)
def test_bad_counts_and_ranges(x, options, message):
    with pytest.raises(ValueError, match=message):
        fit(x, **options)


@each_estimator
def test_a_point_mass_is_named_and_can_be_set_aside(options):
    x = case("zero_inflated")
    expected = pytest.warns if "protocol" in options else partial(pytest.raises, ValueError)
    with expected(match=r"value 0 makes up 30.0%.*set_aside=0 \(--set-aside 0"):
        mgnd.fit(x, 3, rng=0, **options)
    rest = fit(x, set_aside=0, **options)
    assert_allclose(rest.distribution.loc, [4.0, 8.9], atol=0.1)
    assert rest.set_aside == ((0, (x == 0).sum()),) and "set aside" in repr(rest)


@pytest.mark.parametrize("method", ["ecms", "ecm", "ml", "penalized"])
@pytest.mark.parametrize("seed", range(5))
def test_holiday_zeros_make_no_spike(method, seed):
    result = fit(case("holiday_zeros"), method=method, rng=seed, set_aside=())
    assert result.distribution.pdf(0) < 1 and not result.collapsed


def test_a_fit_on_a_tie_has_collapsed():
    spike = mgnd.MGND([0.82, 0.18], [0, 0], [1.5, 0.002], [1.5, 0.25])
    result = fit(case("holiday_zeros"), start=spike, set_aside=())
    assert result.collapsed and "collapsed on tied values" in " ".join(result.notes)


def test_a_detection_limit_is_a_point_mass_and_a_few_zeros_pass_quietly():
    for x, value in ((np.maximum(X, 158.5), 158.5), (np.r_[np.zeros(200), X.round()], 0)):
        with pytest.raises(ValueError, match=f"value {value} makes up"):
            fit(x)
    x = np.r_[np.zeros(50), np.random.default_rng(0).standard_t(4, 2450)]
    assert not fit(x, 1, family="t").notes
