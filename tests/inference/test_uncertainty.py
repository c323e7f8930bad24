import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, special, stats

import mgnd
from mgnd._cli import main
from mgnd._inference.intervals import profile_intervals
from mgnd.paper.designs import SCENARIOS

TRUTH = mgnd.MGND([0.6, 0.4], [0, 5], [1.5, 1], [3, 1.6])
X = TRUTH.rvs(1000, rng=0)


def fit(x, *args, **options):
    return mgnd.fit(x, *args, rng=0, warn=False, **options)


def test_distant_normal_components_have_textbook_errors():
    result = fit(mgnd.NormalMixture([0.7, 0.3], [0, 500], [2, 5]).rvs(900, 0), family="normal")
    p, sd = result.distribution.weights, result.distribution.scale
    expected = np.array([np.sqrt(p * (1 - p) / 900), sd / np.sqrt(900 * p), sd / np.sqrt(1800 * p)])
    table = mgnd.intervals(result, level=0.9, kind="information")
    assert_allclose(table["se"], expected.T.ravel(), rtol=1e-5)
    locations = table.query("parameter == 'loc'")
    assert_allclose(locations["upper"] - locations["estimate"], 1.644854 * expected[1], rtol=1e-5)


@pytest.mark.parametrize("equal", [(), "shape"])
def test_errors_agree_with_scipys_scores(equal):
    result = fit(X, method="ml", equal=equal)
    at = result.distribution.to_frame().to_numpy().ravel()
    x = np.linspace(-12, 20, 64_001)

    def density(theta):
        weights, loc, scale, shape = theta.reshape(2, 4).T
        return stats.gennorm.pdf(x[:, None], shape, loc, scale) @ weights

    directions = np.delete(np.eye(8), 4, axis=0)
    directions[0, 4] = -1
    if equal:
        directions = directions[:-1]
        directions[3, 7] = 1
    slopes = np.array([density(at + 1e-6 * d) - density(at - 1e-6 * d) for d in directions]) / 2e-6
    information = 1000 * (slopes / density(at)) @ slopes.T * (x[1] - x[0])
    expected = np.sqrt(np.diag(directions.T @ np.linalg.inv(information) @ directions))
    assert_allclose(mgnd.intervals(result)["se"], expected, rtol=2e-3)


def likelihood_ratio(x, start, row, value, penalized):
    """Return SciPy's statistic for one entry of the (component, parameter) array `start`."""

    def loss(theta):
        weights, loc, scale, shape = theta.reshape(-1, 4).T
        terms = stats.gennorm.logpdf(x[:, None], shape, loc, scale)
        penalty = np.where(shape > 2, 4.5, 2) / 2 * np.log(shape / 2) ** 2
        loglik = special.logsumexp(terms, b=weights, axis=1).sum()
        return (penalized * penalty.sum() - loglik) / x.size

    bounds = [(0.01, 1), (-20, 20), (0.1, 9), (1, 30)] * len(start)
    total = {"type": "eq", "fun": lambda theta: theta[::4].sum() - 1}
    pinned = {"type": "eq", "fun": lambda theta: theta[row] - value}
    free, held = (
        optimize.minimize(loss, start.ravel(), bounds=bounds, constraints=c, tol=1e-8).fun
        for c in ([total], [total, pinned])
    )
    return 2 * x.size * (held - free)


@pytest.mark.parametrize(
    ("truth", "method"),
    [(TRUTH, "penalized"), (mgnd.MGND([0.5, 0.3, 0.2], [0, 4, 12], [2, 1, 1], [4, 2, 3]), "ml")],
)
def test_profile_limits_are_where_scipys_likelihood_ratio_test_turns(truth, method):
    x = truth.rvs(1000, rng=0)
    result = fit(x, truth.n_components, method=method)
    start, table = result.distribution.to_frame().to_numpy(), mgnd.intervals(result)
    for limit in [*table["lower"].items(), *table["upper"].items()]:
        kinder = min(likelihood_ratio(x, start, *limit, penalized) for penalized in (False, True))
        assert np.sqrt(kinder) == pytest.approx(1.96, abs=0.1)


def test_profile_limits_follow_the_units_and_the_constraints():
    options = {"family": "normal", "method": "ml", "equal": "scale"}
    plain, moved = (mgnd.intervals(fit(x, **options)) for x in (X, 1e6 + 100 * X))
    shift, factor = np.tile([0, 1e6, 0], 2), np.tile([1, 100, 100], 2)
    assert_allclose((moved["lower"] - shift) / factor, plain["lower"], atol=1e-4)
    assert plain["upper"][2] == plain["upper"][5]
    symmetric = mgnd.intervals(fit(X, **options), kind="information")
    assert_allclose(plain["upper"], symmetric["upper"], atol=0.008)


def test_says_when_the_data_set_no_upper_limit():
    x = np.random.default_rng(0).uniform(size=100)
    row = mgnd.intervals(fit(x, 1, method="penalized")).iloc[3]
    assert row["upper"] == pytest.approx(100) and "ends at a bound" in row["note"]


def test_bootstrap_agrees_with_the_information():
    result = fit(X, method="penalized")
    table = mgnd.bootstrap(result, 199, rng=0, n_jobs=1)
    assert_allclose(table["se"], mgnd.intervals(result)["se"], rtol=0.2)
    assert table["estimate"].between(table["lower"], table["upper"]).all()


@pytest.mark.parametrize("options", [{}, {"method": "ecm"}, {"method": "ml"}, {"family": "t"}])
def test_bootstrap_keeps_the_labels_of_equal_weights(options):
    x = mgnd.MGND([0.5, 0.5], [0, 9], [1, 1], [2, 2]).rvs(200, 0, fixed_counts=True)
    table = mgnd.bootstrap(fit(x, n_starts=2, **options), 39, rng=0, n_jobs=1)
    assert (table.query("parameter == 'loc'")["se"] < 0.15).all()


@pytest.mark.parametrize(
    ("x", "options", "parameter", "reason"),
    [
        (X, {}, "scale", "did not stop at a maximum.*default"),
        (X, {"method": "ml", "shape_bounds": (0.5, 1.2)}, "shape", "on a bound"),
        (X, {"method": "penalized", "max_iter": 1}, "loc", "did not stop at a maximum"),
        (X, {"method": "ml", "fixed_shape": 2}, "shape", "fixed"),
        (X, {"method": "ml", "fixed_shape": 0.8}, "loc", "cusp"),
        (np.r_[np.zeros(300), X[:50]], {"method": "ml", "set_aside": ()}, "weight", "collapsed"),
    ],
)
def test_says_where_the_information_does_not_apply(x, options, parameter, reason):
    table = mgnd.intervals(fit(x, **options), kind="information")
    rows = table[table["parameter"] == parameter]
    assert rows["note"].str.contains(reason).all()
    assert rows[["se", "lower", "upper"]].isna().all(axis=None)


@pytest.mark.parametrize("kind", ["profile", "information"])
def test_coverage_follows_the_level(kind):
    for level in (0.5, 0.95):
        table = mgnd.coverage(TRUTH, 1000, 100, kind=kind, level=level, rng=0, n_jobs=1)
        assert table["coverage"].mean() == pytest.approx(level, abs=0.07)


@pytest.mark.parametrize("level", [0.68, 0.95, 0.999])
@pytest.mark.parametrize("method", ["ml", "em", "ecms"])
def test_one_normal_component_has_the_textbook_intervals(method, level):
    x = np.random.default_rng(0).normal(3, 2, 40)
    table = mgnd.intervals(fit(x, 1, method, family="normal"), level)
    _, loc, scale = table[["lower", "upper"]].to_numpy()
    assert_allclose(loc, stats.ttest_1samp(x, 0).confidence_interval(level), atol=0.004)
    chi_squared = np.sqrt(40 * x.var() / stats.chi2(39).interval(level))[::-1]
    assert_allclose(scale, chi_squared, rtol=0.025)
    assert table.attrs["level"] == level


@pytest.mark.parametrize("level", [0.68, 0.95])
@pytest.mark.parametrize(("n", "weight"), [(200, 0.4), (100, 0.25), (1000, 0.1)])
def test_far_apart_groups_give_a_weight_the_binomial_interval(n, weight, level):
    x = mgnd.MGND([1 - weight, weight], [0, 30], [2, 1], [6, 6]).rvs(n, rng=2, fixed_counts=True)
    row = mgnd.intervals(fit(x), level).iloc[4]
    low, high = stats.binomtest(round(n * weight), n).proportion_ci(level, method="wilson")
    assert 0.95 < (row["upper"] - row["lower"]) / (high - low) < (1.15 if n > 100 else 1.3)


@pytest.mark.parametrize("seed", range(12))
def test_intervals_are_nested_at_any_two_levels(seed):
    rng = np.random.default_rng(seed)
    x = SCENARIOS[1 + seed % 4].rvs(int(rng.integers(40, 300)), rng)
    options = [{}, {"method": "penalized"}, {"family": "t"}, {"n_components": 3}][seed // 3]
    result, levels = fit(x, **options), np.sort([*rng.uniform(0.05, 1, 3), 0.9, 0.95, 0.951, 0.999])
    tables = [mgnd.intervals(result, level) for level in levels]
    for side, sign in (("lower", -1), ("upper", 1)):
        assert (sign * np.diff([table[side] for table in tables], axis=0) >= -1e-12).all()
    assert_frame_equal(profile_intervals(result, levels)[2], tables[2])


def test_the_data_speak_against_only_an_estimate_below_the_cut():
    said, x = set(), SCENARIOS[1].rvs(1000, rng=1)
    top = fit(x, method="ml").loglik
    for limit in (1, 3, 10, 30, 100, 1000):
        result = fit(x, max_iter=limit)
        against = mgnd.intervals(result)["note"].str.contains("speak against").any()
        assert not against or result.loglik < top - 1.92
        said.add(against)
    assert said == {True, False}


def test_two_outliers_are_too_few_to_judge():
    x = np.r_[np.random.default_rng(0).normal(50, 5, 64).round(), -20, 22]
    notes = " ".join(mgnd.intervals(fit(x, method="ecms"))["note"])
    assert "too few distinct values" in notes and "against" not in notes


def test_coverage_gives_widths_and_open_ends():
    table = mgnd.coverage(mgnd.MGND([1], [0], [1], [30]), 100, 20, level=0.9, rng=0, n_jobs=1)
    assert table["unended"].tolist()[1:] == [0, 0, pytest.approx(1, abs=0.1)]
    assert 0.02 < table["width"][1] < 0.2 and set(table["level"]) == {0.9}


def test_every_method_gets_the_same_region_on_every_call():
    ecms, *others = (mgnd.intervals(fit(X, method=m)) for m in ("ecms", "ecm", "ml", "penalized"))
    assert_frame_equal(ecms, mgnd.intervals(fit(X)), check_exact=True)
    assert (ecms["note"] == "").all()
    for table in others:
        assert_allclose(table[["lower", "upper"]], ecms[["lower", "upper"]], rtol=0.01, atol=0.002)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (X, {"family": "t"}),
        (X, {"family": "t", "method": "em"}),
        (X, {"family": "normal", "method": "em"}),
        (X, {"protocol": "cmgnd"}),
        (X, {"method": "penalized", "max_iter": 3}),
        (X, {"method": "ml", "equal": ["scale", "shape"]}),
        (X, {"fixed_shape": [None, 2]}),
        (X, {"fixed_shape": 0.8}),
        (X.round(), {"method": "ecms"}),
        ([f">{6}" if value > 6 else value for value in X], {}),
        (np.r_[X, np.zeros(200)], {"set_aside": 0}),
    ],
)
def test_every_free_parameter_of_every_kind_of_fit_gets_an_interval(x, options):
    table = mgnd.intervals(fit(x, **options)).query("note != 'fixed'")
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    locations = table.query("parameter == 'loc'").sort_values("estimate")
    assert (table["lower"] < table["upper"]).all() and locations["upper"].iloc[0] < 1
    assert_allclose(locations["lower"], [0, 5], atol=0.5)


def test_counts_give_the_intervals_of_the_repeated_values():
    values, counts = np.unique(X.round(1), return_counts=True)
    repeated, counted = (mgnd.intervals(f) for f in (fit(X.round(1)), fit(values, counts=counts)))
    assert_allclose(counted[["lower", "upper"]], repeated[["lower", "upper"]], atol=0.01)


def test_a_location_on_a_cusp_has_the_width_of_the_medians_interval():
    samples = np.random.default_rng(0).laplace(size=(30, 400))
    rows = [mgnd.intervals(fit(x, 1, fixed_shape=1)).iloc[1] for x in samples]
    assert np.mean([row.upper - row.lower for row in rows]) == pytest.approx(3.92 / 20, rel=0.1)


def test_a_runaway_shape_extends_its_interval_and_the_note_says_so():
    x = np.random.default_rng(0).uniform(size=100)
    row = mgnd.intervals(fit(x, 1, "ecm")).iloc[3]
    assert row["upper"] == row["estimate"] > 100
    assert "beyond a bound of the search" in row["note"] and "against" not in row["note"]


def test_maxima_that_divide_the_data_differently_are_spanned_and_named():
    x = SCENARIOS[1].rvs(250, rng=0)
    weight = mgnd.intervals(fit(x)).iloc[0]
    assert "which component is which" in weight["note"] and weight["upper"] > weight["lower"] + 0.3


def test_a_collapsed_fit_gets_no_interval():
    table = mgnd.intervals(fit(np.r_[np.zeros(300), X[:50]], method="ml", set_aside=()))
    assert table["lower"].isna().all() and table["note"].str.contains("collapsed").all()


def test_the_default_fit_and_intervals_cover_in_a_small_sample():
    table = mgnd.coverage(SCENARIOS[4], 250, 60, "ecms", rng=0, n_jobs=1)
    assert (table["n_intervals"] == 60).all() and table["coverage"].mean() > 0.9


def test_the_other_kinds_warn_only_where_they_are_doubtful():
    apart = fit(mgnd.NormalMixture([0.5, 0.5], [0, 20], [1, 1]).rvs(600, 0), family="normal")
    overlapping = fit(SCENARIOS[1].rvs(250, rng=0), method="penalized")
    for result, note in ((apart, "^$"), (overlapping, "overlap.*mgnd.intervals")):
        information = mgnd.intervals(result, kind="information")
        for table in (information, mgnd.bootstrap(result, 39, rng=0, n_jobs=1)):
            assert all(re.search(note, text) for text in table["note"])


def test_the_command_shows_the_intervals_on_request(capsys):
    np.savetxt(Path("x.csv"), X)
    expected = mgnd.intervals(fit(X))
    assert main(["fit", "x.csv", "--intervals", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["intervals"]
    assert_allclose([row["upper"] for row in rows], expected["upper"])
    assert main(["fit", "x.csv", "--intervals"]) == 0
    assert f"{expected['upper'][0]:.6g}" in capsys.readouterr().out


def test_bad_requests():
    with pytest.raises(ValueError, match="level must lie between 0 and 1"):
        mgnd.intervals(fit(X), 95)
    with pytest.raises(ValueError, match="at least 39"):
        mgnd.bootstrap(fit(X), 10)
    with pytest.raises(ValueError, match=r"result of mgnd\.fit"):
        mgnd.intervals(TRUTH)


@pytest.mark.parametrize("n_groups", [2, 3, 4, 5])
@pytest.mark.parametrize("size", [10, 30])
def test_the_means_of_groups_far_apart_get_about_students_intervals(n_groups, size):
    groups = np.random.default_rng(10).normal(size=(n_groups, size))
    groups += 50 * np.arange(n_groups)[:, None]
    fit = mgnd.fit(groups.ravel(), n_groups, rng=0, family="normal")
    rows = mgnd.intervals(fit).query("parameter == 'loc'").sort_values("estimate")
    students = 2 * stats.t.ppf(0.975, size - 1) * stats.sem(groups, axis=1)
    assert ((rows["upper"] - rows["lower"]) / students).between(0.99, 1.5).all()
