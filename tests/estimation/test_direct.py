"""The converged estimators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import mgnd

X = mgnd.MGND([0.6, 0.4], [0, 4], [1, 2], [2.5, 1.5]).rvs(600, rng=0)


def fit(x, *args, rng=0, **options):
    return mgnd.fit(x, *args, rng=rng, warn=False, **options)


@pytest.mark.parametrize(("family", "component"), [("mgnd", stats.gennorm), ("t", stats.t)])
@pytest.mark.parametrize("equal", [(), ("loc",), ("scale",), ("shape",), ("scale", "shape")])
def test_scipy_cannot_improve_on_it(family, component, equal):
    x = mgnd.StudentMixture([0.6, 0.4], [0, 2], [1, 3], [6, 8]).rvs(500, rng=3)
    result = fit(x, family=family, method="ml", equal=equal)
    weights, loc, scale, shape = result.distribution.to_frame().to_numpy().T
    rows = {"loc": loc, "scale": np.log(scale), "shape": np.log(shape)}
    assert all(rows[name][0] == rows[name][1] for name in equal)
    assert result.n_params == 7 - len(equal)

    def loss(vector):
        steps = vector[1:].reshape(3, 2)
        steps = [s[:1] if name in equal else s for name, s in zip(rows, steps, strict=True)]
        shapes = np.clip(shape * np.exp(steps[2]), *((2, 200) if family == "t" else (0.2, 100)))
        terms = component.logpdf(x[:, None], shapes, loc + steps[0], scale * np.exp(steps[1]))
        shares = special.softmax(np.log(weights) + np.array([vector[0], 0]))
        return -special.logsumexp(terms, b=shares, axis=1).sum()

    assert loss(np.zeros(7)) == pytest.approx(-result.loglik)
    assert -optimize.minimize(loss, np.zeros(7), method="L-BFGS-B").fun < result.loglik + 1e-4
    assert result.converged


@pytest.mark.parametrize("seed", range(12))
def test_ml_is_never_below_ecms(seed):
    shapes = np.exp(np.random.default_rng(seed).uniform(-0.8, 2, 2))
    x = mgnd.MGND([0.6, 0.4], [0, 3], [1, 2], shapes).rvs(250, rng=seed)
    assert fit(x, method="ml", rng=seed).loglik >= fit(x, rng=seed).loglik - 1e-9


def test_ml_finds_the_best_cusp():
    x = mgnd.MGND([1], [0], [1], [0.6]).rvs(300, rng=0)
    # With the shape fixed, the location minimizes this sum, at one of the observations.
    expected = x[np.argmin((np.abs(x[:, None] - x) ** 0.6).sum(axis=0))]
    assert fit(x, 1, "ml", fixed_shape=0.6).distribution.loc[0] == pytest.approx(expected)


@pytest.mark.parametrize("options", [{"method": "ml"}, {"method": "penalized"}, {"family": "t"}])
@pytest.mark.parametrize("seed", range(4))
def test_exact_zeros_do_not_capture_a_component(options, seed):
    x = mgnd.StudentMixture([0.7, 0.3], [0.1, -0.1], [0.8, 2], [6, 5]).rvs(2000, rng=seed)
    x[:50] = 0
    result = fit(x, rng=seed, **options)
    assert not result.collapsed
    assert result.distribution.pdf(0) < 1


def test_finds_concentric_components():
    truth = mgnd.NormalMixture([0.8, 0.2], [0, 0], [1, 4])
    assert_allclose(
        fit(truth.rvs(3000, rng=0), family="normal").distribution.scale, [1, 4], rtol=0.1
    )


def test_a_high_shape_is_reached_but_not_in_1000_iterations_of_ecms():
    x = mgnd.MGND([0.6, 0.4], [0, 6], [2, 1], [12, 1.5]).rvs(4000, rng=0)
    assert fit(x, method="penalized").distribution.shape[0] == pytest.approx(12, rel=0.25)
    assert fit(x).distribution.shape[0] == pytest.approx(12, rel=0.25)
    assert fit(x, max_iter=1000).distribution.shape[0] < 8.5


def test_penalized_reports_the_plain_likelihood():
    result = fit(X, method="penalized")
    d = result.distribution
    density = stats.gennorm.pdf(X[:, None], d.shape, d.loc, d.scale) @ d.weights
    assert result.loglik == pytest.approx(np.log(density).sum())
    assert 0 < fit(X, method="ml").loglik - result.loglik < 2


@pytest.mark.parametrize("gap", [10, 100, 10_000])
def test_penalty_leaves_tight_distant_clusters_alone(gap):
    x = mgnd.MGND([0.5, 0.5], [0, gap], [1, 1], [2, 2]).rvs(400, rng=0)
    found = fit(x, method="penalized", min_scale=1e-8).distribution
    assert_allclose(found.scale, 1, rtol=0.2)
    assert_allclose(found.shape, 2, rtol=0.35)


@pytest.mark.parametrize("seed", range(10))
def test_finds_a_small_separate_cluster(seed):
    truth = mgnd.MGND([0.96, 0.04], [0, -5], [1.5, 0.6], [1.2, 3])
    x = truth.rvs(3000, rng=seed)
    assert fit(x, method="penalized", rng=seed).loglik > truth.logpdf(x).sum()
