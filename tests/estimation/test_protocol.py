"""`protocol="cmgnd"`, against a plain transcription of its conventions and against R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mgnd
from mgnd import minimal as plain
from mgnd.paper import designs
from mgnd.paper.checks import references


def by_hand(x, start, method, n_iter):
    """Return the parameters after each iteration, for runs in which no weight falls below 0.1."""
    theta, path = start.to_frame().to_numpy().T.copy(), []
    s = x.std(ddof=1) * 1.63674632

    def densities(t):
        return t[0] * stats.gennorm.pdf(x[:, None], t[3], t[1], t[2])

    def memberships():
        floored = np.maximum(densities(theta), 1e-10)
        return (floored / floored.sum(axis=1, keepdims=True)).T

    def attempt(row, k, value):
        new = theta.copy()
        new[row, k] = value
        if np.log(densities(new).sum(axis=1)).sum() >= np.log(densities(theta).sum(axis=1)).sum():
            theta[row, k] = value

    z = memberships()
    for _ in range(n_iter):
        for k, zk in enumerate(z):
            g, g_prime = plain.location_derivatives(x, zk, *theta[1:, k])
            attempt(1, k, theta[1, k] - g / g_prime)
        for k, (zk, nu) in enumerate(zip(z, theta[3], strict=True)):
            scale = max((nu * zk @ abs(x - theta[1, k]) ** nu / zk.sum()) ** (1 / nu), 0.1 * s)
            theta[2, k] = s if scale > 5 * s else scale
        for k, (zk, nu) in enumerate(zip(z, theta[3].copy(), strict=True)):
            g, g_prime = plain.shape_derivatives(x, zk, *theta[1:, k])
            if method == "ecm" or abs(g) > 0.5:
                proposal = nu - (1 if method == "ecm" else np.exp(-nu)) * g / g_prime
                attempt(3, k, proposal if proposal > 0 else 2)
        z = memberships()
        theta[0] = z.mean(axis=1)
        path.append(theta.T.copy())
    return np.array(path)


@pytest.mark.parametrize("method", ["ecm", "ecms"])
@pytest.mark.parametrize(
    "truth",
    [
        mgnd.MGND([1], [2], [1], [3]),
        *designs.SCENARIOS.values(),
        mgnd.MGND([0.5, 0.3, 0.2], [0, 5, 10], [1, 1, 2], [2, 1.4, 3]),
    ],
)
def test_the_kernel_follows_the_conventions(truth, method):
    x = truth.rvs(300, rng=1)
    start = mgnd.MGND(truth.weights, truth.loc + 0.2, truth.scale * 1.1, truth.shape * 0.9)
    options = {"method": method, "start": start, "protocol": "cmgnd", "max_iter": 8}
    fit = mgnd.fit(x, trace=True, warn=False, **options)
    path = by_hand(x, start, method, fit.n_iter)
    ours = fit.trace.query("iteration > 0")[["weight", "loc", "scale", "shape"]]
    assert_allclose(ours, np.concatenate(path[:, np.argsort(-path[-1, :, 0])]), rtol=1e-6)
    assert fit.trace["loglik"].iloc[-1] == pytest.approx(fit.loglik)


def test_ecm_stops_at_the_first_small_change():
    x = designs.SCENARIOS[1].rvs(500, rng=0)
    trace = mgnd.fit(x, method="ecm", protocol="cmgnd", trace=True, rng=0).trace
    path = trace[["weight", "loc", "scale", "shape"]].to_numpy().reshape(-1, 8)
    changes = (np.diff(path, axis=0) ** 2).sum(axis=1)
    assert changes[-1] < 1e-4 <= changes[:-1].min()


def test_restarts_hide_a_small_component_that_the_default_finds():
    x = mgnd.MGND([0.95, 0.05], [0, 10], [1, 1], [2, 2]).rvs(1000, rng=0)
    assert mgnd.fit(x, rng=0).distribution.weights[1] == pytest.approx(0.05, abs=0.02)
    assert mgnd.fit(x, protocol="cmgnd", rng=0, warn=False).distribution.weights[1] >= 0.1


def test_it_reaches_every_entry_point():
    truth, options = designs.SCENARIOS[3], {"method": "ecm", "protocol": "cmgnd"}
    x = truth.rvs(200, rng=0)
    expected = mgnd.fit(x, rng=0, warn=False, **options)
    assert expected.n_iter != mgnd.fit(x, method="ecm", rng=0, warn=False).n_iter
    assert mgnd.fit_many({"x": x}, {"a": options}, 0, n_jobs=1)["loglik"][0] == expected.loglik
    mapped = mgnd.monte_carlo(truth, 100, 2, {"ecm": options}, rng=0, n_jobs=1)
    assert mapped.equals(mgnd.monte_carlo(truth, 100, 2, "ecm", rng=0, n_jobs=1, protocol="cmgnd"))


@pytest.mark.parametrize(
    "options", [{"protocol": "r"}, {"protocol": ["start"]}, {"protocol": "cmgnd", "method": "ml"}]
)
def test_bad_protocols_are_named(options):
    with pytest.raises(ValueError, match="protocol"):
        mgnd.fit(np.arange(20.0), **options)


def test_ecm_has_the_means_of_the_r_package():
    theirs = pd.read_csv(references.FOLDER / "cmgnd_ecm.csv").query("scenario == 1 and n == 1000")
    truth = designs.SCENARIOS[1]
    study = mgnd.monte_carlo(truth, 1000, 100, "ecm", True, 0, n_jobs=1, protocol="cmgnd")
    both = mgnd.summarize(study, truth).merge(theirs, on=["component", "parameter"])
    errors = np.hypot(both["avg_se_x"], both["avg_se_y"])
    assert len(both) == 8 and ((both["avg_x"] - both["avg_y"]).abs() < 3 * errors).all()
