import inspect
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture

import mgnd
from mgnd._estimation.collapse import best
from mgnd._estimation.model import Run, to_theta
from mgnd._estimation.options import OPTION_NAMES, Options
from mgnd._estimation.sample import Sample

TRUTH = mgnd.MGND([0.7, 0.3], [1, 8], [2, 1], [3, 1.5])
X = TRUTH.rvs(400, rng=0)
ESTIMATORS = [
    {"method": "ecms"},
    {"method": "ecm"},
    {"method": "ml"},
    {"method": "penalized"},
    {"family": "normal"},
    {"family": "t"},
]
each_estimator = pytest.mark.parametrize("options", ESTIMATORS, ids=str)


def fit(x, *args, rng=0, **options):
    return mgnd.fit(x, *args, rng=rng, warn=False, **options)


@pytest.mark.parametrize("options", [{"fixed_shape": 2, "tol": 1e-11}, {"family": "normal"}])
def test_normal_components_agree_with_scikit_learn(options):
    expected = GaussianMixture(2, tol=1e-12, reg_covar=0, random_state=0).fit(X[:, None])
    order = np.argsort(-expected.weights_)
    result = fit(X, **options)
    deviations = result.distribution.scale / (2**0.5 if result.family == "mgnd" else 1)
    assert_allclose(result.distribution.weights, expected.weights_[order], rtol=1e-4)
    assert_allclose(result.distribution.loc, expected.means_[order, 0], rtol=1e-4)
    assert_allclose(deviations**2, expected.covariances_[order, 0, 0], rtol=1e-3)
    assert result.aic == pytest.approx(expected.aic(X[:, None]))
    assert result.bic == pytest.approx(expected.bic(X[:, None]))
    assert (order[result.predict() - 1] == expected.predict(X[:, None])).all()
    assert_allclose(
        result.predict_proba([5.0]), expected.predict_proba([[5.0]])[:, order], atol=1e-3
    )


@pytest.mark.parametrize("method", ["ecms", "ecm", "ml", "penalized"])
@pytest.mark.parametrize(
    ("shapes", "n_params"), [([2, 2], 5), ([1, 1], 5), ([2, 1], 5), ([2, None], 6), ([1, None], 6)]
)
def test_sub_models(method, shapes, n_params):
    # The lighter component comes first, which the fixed shapes must survive.
    truth = mgnd.MGND([0.3, 0.7], [8, 0], [1, 1.5], [shapes[0], shapes[1] or 3])
    x = truth.rvs(1500, rng=2)
    result = fit(x, method=method, fixed_shape=shapes)
    assert result.n_params == n_params
    assert all(
        s in (None, found) for s, found in zip(shapes, result.distribution.shape, strict=True)
    )
    assert result.loglik > truth.logpdf(x).sum()


def test_one_laplace_component_has_its_closed_form():
    x = X[:399]
    for method in ("ecms", "ml"):
        found = fit(x, 1, method, fixed_shape=1).distribution
        assert found.loc[0] == pytest.approx(np.median(x), abs=1e-6)
        assert found.scale[0] == pytest.approx(np.abs(x - np.median(x)).mean(), rel=1e-4)


@each_estimator
def test_same_seed_same_fit_on_any_number_of_threads(options):
    assert fit(X, n_jobs=1, **options).distribution == fit(X, n_jobs=2, **options).distribution


@each_estimator
@pytest.mark.parametrize(("shift", "factor"), [(1e6, 1), (0, 1e8), (0, 1e-8)])
def test_fit_follows_the_units(options, shift, factor):
    base, moved = fit(X, **options), fit(X * factor + shift, **options)
    back = moved.distribution.to_frame()
    back["loc"], back["scale"] = (back["loc"] - shift) / factor, back["scale"] / factor
    assert_allclose(back, base.distribution.to_frame(), rtol=1e-3)
    assert moved.loglik + X.size * np.log(factor) == pytest.approx(base.loglik, abs=1e-4)


@pytest.mark.parametrize(
    "convert",
    [list, tuple, pd.Series, pd.DataFrame, np.float32, np.int32, lambda x: pd.array(x, "Int64")],
)
def test_containers(convert):
    whole = np.round(X * 100)
    assert fit(convert(whole)).distribution == fit(whole).distribution


def test_the_callers_array_is_left_alone():
    x = X.copy()
    fit(x)
    assert x.flags.writeable
    assert (x == X).all()


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([*X, np.nan], "NaN.*position 400"),
        ([*X, None], "missing"),
        (np.ma.masked_greater(X, 3), "masked"),
        ([*X, -np.inf], "infinite"),
        (["1.5", "2"], "text"),
        (pd.Series([1.0, "a"]), "text"),
        (X.reshape(-1, 2), "matrix"),
        (X + 1j, "complex"),
        ([], "empty"),
        (3.0, "single number"),
        ([4] * 50, "constant"),
        ([1, 2, 3] * 50, "too few distinct"),
        ([*X, 1e200], "orders of magnitude"),
    ],
)
def test_bad_data(x, message):
    with pytest.raises(ValueError, match=message):
        fit(x)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "em"},
        {"family": "cauchy"},
        {"family": "t", "method": "ecms"},
        {"n_components": 0},
        {"n_starts": 2.5},
        {"eta": -1},
        {"gate": "open"},
        {"eta": 0.1, "method": "ml"},
        {"equal": "loc", "method": "ecms"},
        {"equal": "weight", "method": "ml"},
        {"fixed_shape": [2], "n_components": 2},
        {"fixed_shape": -1},
        {"shape_bounds": (3, 1)},
        {"start": TRUTH, "n_components": 3},
        {"start": [1, 2]},
        {"rng": -1},
        {"n_jobs": 0},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        fit(X, **options)


AWKWARD = {
    "ties": np.round(X),
    "mostly one value": np.r_[np.zeros(300), X[:60]],
    "lone outlier": np.r_[X[:200], 1e9],
    "barely enough": np.arange(9.0),
    "uniform": np.linspace(0, 1, 100),
}


@each_estimator
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_give_a_finite_fit(options, name):
    for seed in range(9):
        result = fit(AWKWARD[name], 1 + seed % 3, n_starts=3, rng=seed, set_aside=(), **options)
        assert np.isfinite([result.loglik, *result.predict_proba().ravel()]).all()
        on_the_fit = [note for note in result.notes if not note.startswith("The values are round")]
        assert bool(on_the_fit) == (result.collapsed or result.at_bound or not result.converged)


@pytest.mark.parametrize("method", ["ecm", "ecms", "ml", "penalized"])
@pytest.mark.parametrize("shape", [0.5, 1, 2])
def test_a_start_on_an_observation(method, shape):
    start = mgnd.MGND([0.5, 0.5], [X.min(), X.max()], [3, 3], [shape, shape])
    assert fit(X, method=method, start=start).loglik > start.logpdf(X).sum()


@pytest.mark.parametrize(
    ("x", "options", "flag", "message"),
    [
        (X, {"max_iter": 3}, ("converged", False), "limit of 3 iterations"),
        (X, {"max_iter": 2, "method": "penalized"}, ("converged", False), "limit of 2"),
        (X, {"shape_bounds": (0.5, 2), "method": "ml"}, ("at_bound", True), "on the bound 2"),
        (AWKWARD["mostly one value"], {"set_aside": ()}, ("collapsed", True), "collapsed on tied"),
        (
            X,
            {"start": mgnd.MGND([0.5, 0.5], [0, 1e4], [1, 1], [2, 2])},
            ("collapsed", True),
            "empty",
        ),
    ],
)
def test_a_doubtful_fit_says_so(x, options, flag, message):
    with pytest.warns(mgnd.FitWarning, match=message):
        result = mgnd.fit(x, rng=0, **options)
    assert getattr(result, flag[0]) is flag[1]
    assert message in repr(result)
    assert message in result._repr_html_()


def test_a_collapsed_start_never_beats_a_sound_one():
    x = np.r_[np.random.default_rng(0).normal(size=200), np.full(15, 0.5)]
    options = {"family": "normal", "set_aside": ()}
    spike = fit(x, **options, start=mgnd.NormalMixture([0.9, 0.1], [0, 0.5], [1, 0.01]))
    sound = fit(x, **options, start=mgnd.NormalMixture([0.5, 0.5], [0, 0], [1, 1]))
    assert spike.collapsed
    assert spike.loglik > sound.loglik
    sample, model = Sample.standardize(spike._data, 2), spike._options.model
    runs = [Run(to_theta(f.distribution, sample), f.loglik, 1) for f in (spike, sound)]
    assert best(runs, model, sample) is runs[1]


def test_result_travels():
    result = fit(X)
    assert json.loads(json.dumps(result.to_dict()))["shape"] == result.distribution.shape.tolist()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_import_is_light():
    script = "import mgnd, sys; print(*{'matplotlib', 'yfinance', 'sphinx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


def test_every_argument_reaches_the_options(monkeypatch):
    passed, check = {}, Options.check
    monkeypatch.setattr(Options, "check", lambda **given: passed.update(given) or check(**given))
    mgnd.fit(np.arange(20.0) ** 2, 1, rng=0, warn=False)
    assert set(passed) == OPTION_NAMES
    others = set(inspect.signature(mgnd.fit).parameters) - OPTION_NAMES
    assert others == {"x", "counts", "rng", "n_jobs", "warn"}
