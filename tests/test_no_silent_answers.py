"""Calls that could give a wrong answer in silence get the right one, a note or a refusal."""

import math
import random
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mgnd
from mgnd import minimal
from mgnd._io.values import read_values
from mgnd.paper import printed

FIRST = printed.SCENARIOS[1]
NORMALS = mgnd.NormalMixture([0.5, 0.5], [0, 5], [1, 1])
COUNTS = [20, 80, 150, 150, 80, 20]
DAYS = pd.bdate_range("2023-03-13", periods=4, name="date")
LONG = pd.DataFrame(
    {"ticker": list("AAAABBBB"), "close": [100, 101, 102, 101, 20, 21, 20, 22]}, DAYS.append(DAYS)
)


def classes(form):
    return [form(low, low + 9999) for low in range(10_000, 70_000, 10_000)]


def in_a_file(texts):
    pd.DataFrame({"class": texts, "count": COUNTS}).to_csv("classes.csv", index=False)
    return read_values(Path("classes.csv"), counts="count").values


def mean_of(x):
    return mgnd.fit(x, 1, counts=COUNTS, family="normal", rng=0).distribution.loc[0]


@pytest.mark.parametrize(
    ("form", "mean"),
    [
        (lambda a, b: f"{a:,}.0-{b:,}.0", 39_999.5),
        (lambda a, b: f"{100 * a:,}-{100 * b:,}", 3_999_950),
        (lambda a, b: f"{100 * a:,}-{100 * b:,}".replace(",", "."), 3_999_950),
        (lambda a, b: f"{a / 10**4:.1f}-{b / 10**4:.1f}".replace(".", ","), 4),
        (lambda a, b: f"{a // 1000}-{b // 1000}%", 39.5),
    ],
)
def test_text_is_read_as_in_a_file(form, mean):
    assert mean_of(classes(form)) == mean_of(in_a_file(classes(form))) == pytest.approx(mean, 1e-5)


@pytest.mark.parametrize(
    "call",
    [
        in_a_file,
        mean_of,
        lambda x: mgnd.compare(x, counts=COUNTS),
        lambda x: mgnd.fit(NORMALS.rvs(100, rng=0), rng=0, warn=False).predict(x),
        lambda x: mgnd.fit(["<5", "1,234", *map(str, range(6, 20))], 1),
    ],
)
def test_a_comma_that_could_be_either_mark_is_refused(call):
    with pytest.raises(ValueError, match="a decimal or a thousands mark"):
        call(classes(lambda a, b: f"{a:,}-{b:,}"))


def test_a_decimal_mark_that_changes_is_refused():
    with pytest.raises(ValueError, match="decimal mark changes"):
        mgnd.fit(["<0.5", "1,5", *map(str, range(2, 20))], 1)


class Foreign:
    """A table of another library, which gives NumPy its dates as numbers."""

    def __init__(self, table):
        self.columns, self._table = list(table), table

    def __getitem__(self, name):
        return self._table[name].to_numpy()

    def __array__(self, dtype=None, copy=None):
        return np.column_stack([self[name].astype(float) for name in self.columns])


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        (LONG["close"], r"several prices for 4 date.*2023-03-13.*pivot"),
        (LONG["close"].set_axis(LONG.index.strftime("%d/%m/%Y")), "several prices for 4 date"),
        (LONG["close"].set_axis([0, 1, 2, 3] * 2), "several prices"),
        (LONG.set_index("ticker")["close"], "several prices"),
        (LONG.set_index("ticker", append=True)["close"], "several levels.*unstack"),
        (LONG.reset_index(drop=True), "'ticker' names series.*pivot"),
        (pd.DataFrame({"permno": [7] * 4 + [8] * 4, "prc": LONG["close"].array}), "names series"),
        (LONG[["close"]][:4].reset_index(), "'date' holds dates.*set_index"),
        (pd.DataFrame({"Date": [20240102, 20240103], "close": [1, 2]}), "holds dates"),
        (Foreign(pd.DataFrame({"when": DAYS, "close": [1, 2, 3, 4]})), "'when' holds dates"),
    ],
)
def test_a_table_that_holds_more_than_prices_is_refused(prices, cause):
    with pytest.raises(ValueError, match=cause):
        mgnd.log_returns(prices)


def test_the_remedy_and_tables_of_single_series_give_the_right_returns():
    right = 100 * np.diff(np.log(LONG["close"].to_numpy().reshape(2, 4))).T
    wide = LONG.pivot(columns="ticker", values="close")
    assert_allclose(mgnd.log_returns(wide), right)
    assert_allclose(mgnd.log_returns(Foreign(wide)), right)
    one = LONG.set_index("ticker", append=True)["close"][:4][::-1]
    assert_allclose(mgnd.log_returns(one), right[:, 0])
    stacked = mgnd.log_returns(pd.concat([wide[["A"]], wide[["B"]]]))
    assert_allclose(stacked["B"].dropna(), right[:, 1])
    monthly = pd.Series([1, 2, 3, 4], pd.MultiIndex.from_product([[2020, 2021], [6, 12]]))
    assert_allclose(
        mgnd.log_returns(monthly.rename_axis(["Year", "Month"])[::-1]),
        100 * np.log([2, 1.5, 4 / 3]),
    )


def test_fit_many_says_to_convert_another_librarys_table():
    with pytest.raises(ValueError, match=r"a pandas DataFrame.*not tests.Foreign.*to_pandas"):
        mgnd.fit_many(Foreign(LONG))


def study_of(estimator, n_jobs=1, n=60):
    return mgnd.monte_carlo(NORMALS, n, 20, {"mine": estimator}, rng=0, n_jobs=n_jobs, warn=False)


def by_global_seeds(x, rng):
    shifts = np.random.normal(), random.random()  # noqa: NPY002
    return mgnd.NormalMixture([0.5, 0.5], np.add([0, 5], shifts), [1, 1])


def test_two_studies_in_one_table_are_refused():
    small, large = study_of(by_global_seeds), study_of(by_global_seeds, n=100)
    with pytest.raises(ValueError, match=r"a sample twice.*each study by itself"):
        mgnd.summarize(pd.concat([small, large]), NORMALS)
    later = large.assign(sample=large["sample"] + 20)
    with pytest.raises(ValueError, match="its 'n' varies"):
        mgnd.summarize(pd.concat([small.assign(n=60), later.assign(n=100)]), NORMALS)
    with pytest.raises(ValueError, match="more components"):
        mgnd.summarize(small, mgnd.NormalMixture([1], [0], [1]))
    pooled = mgnd.summarize(pd.concat([small, later]), NORMALS)
    assert_allclose(pooled["avg"], mgnd.summarize(small, NORMALS)["avg"])


def test_global_seeds_neither_reach_a_study_nor_are_changed_by_it():
    np.random.seed(1)  # noqa: NPY002
    random.seed(1)
    first = study_of(by_global_seeds)
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
    assert random.random() == random.Random(1).random()
    assert_frame_equal(first, study_of(by_global_seeds))
    assert first["loc"].nunique() == 40


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("action", ["error", "ignore"])
def test_an_estimators_warnings_are_notes_whatever_the_caller_has_set(n_jobs, action):
    def estimator(x, rng):
        np.log(np.zeros(1))
        return mgnd.NormalMixture([0.5, 0.5], [0, 5], [1, 1])

    with warnings.catch_warnings(action=action, category=RuntimeWarning), np.errstate(all="raise"):
        study = study_of(estimator, n_jobs)
    assert not study["error"].any()
    assert study.attrs["notes"]["mine"] == {"RuntimeWarning: divide by zero encountered in log": 20}


def test_numpys_error_state_changes_no_fit_and_leaves_nothing_in_the_cache():
    truth = mgnd.MGND([0.7, 0.3], [1, 60], [3, 1], [5, 2])
    options = {"rng": 4, "n_jobs": 1, "n_starts": 2, "warn": False}

    def results(**more):
        x = mgnd.draw_samples(truth, 200, 1, rng=0)[0]
        fit = mgnd.fit(x, **options)
        study = mgnd.monte_carlo(truth, 200, 5, ["ecms"], **options, **more)
        return study, mgnd.fit_many({"x": x}, **options, **more), mgnd.intervals(fit)

    with np.errstate(all="raise"):
        strict = results()
    for one, other in zip(strict, results(cache=False), strict=True):
        assert_frame_equal(one, other)


@pytest.mark.parametrize(("method", "step"), [("ecm", 3), ("ecm", 0), ("ecm", 1e-9), ("ecms", 30)])
def test_a_stuck_shape_is_named(method, step):
    x = FIRST.rvs(1000, rng=1)
    with pytest.warns(mgnd.FitWarning, match="shape stuck at"):
        stuck = mgnd.fit(x, method=method, step=step, rng=0)
    assert stuck.loglik < mgnd.fit(x, method=method, rng=0).loglik - 1


@pytest.mark.parametrize("options", [{"step": lambda shape: 1 / shape}, {"method": "ecm"}])
def test_a_shape_that_moved_or_began_at_its_peak_gets_no_note(options):
    x = mgnd.MGND([1], [0], [1], [7]).rvs(2000, rng=3)
    fit = mgnd.fit(x, start=mgnd.MGND([1], [0], [1], [12]), **options)
    assert fit.distribution.shape[0] < 8 and not fit.notes
    assert not mgnd.fit(x, start=fit.distribution, step="full", gate="off", stop="loglik").notes


def test_fits_on_the_two_bounds_are_counted_apart():
    truth = mgnd.MGND([1], [0], [1], [2])
    options = {"rng": 0, "n_jobs": 1, "warn": False, "shape_bounds": (1.95, 2.05)}
    study = mgnd.monte_carlo(truth, 100, 20, ["ml"], **options)
    counts = [np.isclose(study["shape"], bound).sum() for bound in (1.95, 2.05)]
    assert min(counts) > 0 and sorted(study.attrs["notes"]["ml"].values()) == sorted(counts)


def test_copies_among_the_authors_samples_are_refused():
    samples = mgnd.draw_samples(printed.SCENARIOS[4], 250, 1000, sampling="paper")
    assert len(np.unique(samples, axis=0)) == 1000
    with pytest.raises(ValueError, match="would be copies"):
        mgnd.draw_samples(printed.SCENARIOS[4], 250, 1050, sampling="paper")
    with pytest.raises(ValueError, match="would be copies"):
        mine = {"mine": lambda x, rng: FIRST}
        mgnd.monte_carlo(printed.SCENARIOS[4], 250, 1050, mine, sampling="paper", rng=0, n_jobs=1)


@pytest.mark.parametrize(("n", "cause"), [(75, "add up"), (125, "add up"), (40_000, "32,768")])
def test_minimal_refuses_a_size_that_it_cannot_draw(n, cause):
    with pytest.raises(ValueError, match=cause):
        minimal.authors_sample(FIRST.to_frame().to_numpy(), n, 1)


@pytest.mark.parametrize("call", [mgnd.fit, mgnd.compare, mgnd.log_returns, mgnd.draw_starts])
@pytest.mark.parametrize(
    "values", [np.broadcast_to(1.0, 10**9 + 1), range(10**9 + 1)], ids=["array", "range"]
)
def test_over_a_billion_values_are_refused_before_any_copy(call, values):
    with pytest.raises(ValueError, match="at most 1,000,000,000 values"):
        call(values)


def test_small_faults_in_options():
    x = FIRST.rvs(250, rng=0)
    usual = mgnd.fit(x, rng=0)
    assert mgnd.fit(x, rng=0, equal=None).loglik == usual.loglik
    for options in ({"equal": 3}, {"protocol": 3}):
        with pytest.raises(ValueError, match="must be one of"):
            mgnd.fit(x, **options)
    usual = mgnd.fit(x, rng=0, max_iter=1000)
    for exp in (math.exp, np.exp):
        fit = mgnd.fit(x, rng=0, step=lambda shape, exp=exp: 1 / exp(shape))
        assert_allclose(fit.distribution.shape, usual.distribution.shape, atol=1e-3)
