"""The gate as a price, against SciPy's optimizer."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import mgnd
from mgnd.paper import designs
from mgnd.paper.studies import algorithm, simulation

TRUTH = mgnd.MGND([0.6, 0.4], loc=[0, 8], scale=[2, 1], shape=[5, 2])


def test_the_priced_peak_is_scipys():
    x = TRUTH.rvs(250, rng=1)
    d = mgnd.fit(x, rng=0, max_iter=20_000).distribution

    def cost(theta, price):
        own = mgnd.MGND([theta[0], 1 - theta[0]], *theta[1:].reshape(3, 2))
        return price * own.shape.sum() - own.logpdf(x).sum()

    start = np.r_[d.weights[0], d.loc, d.scale, d.shape]
    bounds = [(0.1, 0.9), *[(None, None)] * 2, *[(0.3, 50)] * 4]
    plain, priced = (optimize.minimize(cost, start, (p,), bounds=bounds).x[5] for p in (0, 0.5))
    assert algorithm._peaks(x, d) == pytest.approx([plain, priced], rel=0.01)
    assert priced < 0.97 * plain and d.shape[0] == pytest.approx(priced, rel=0.02)


def test_the_pull_fades_as_the_sample_grows():
    cells = designs.cross({"apart": TRUTH}, [200, 2000])
    table = algorithm.price_test(simulation.run(cells, {"ECMs": designs.CONVERGED["ecms"]}, 10))
    small, large = table["to_plain"]
    assert large < small / 4 and (table["to_priced"] < 0.02).all()


def test_the_line_touches_where_the_slope_is_the_threshold():
    shapes = np.linspace(1, 20, 191)
    ends, heights = algorithm.tangent(pd.Series(3 * np.log(shapes), shapes), 0.5, near=2)
    assert np.interp(6, ends, heights) == pytest.approx(3 * np.log(6))
    assert np.diff(heights) / np.diff(ends) == pytest.approx(0.5)


def test_the_profile_keeps_to_the_starts_split_of_the_data():
    truth = designs.SCENARIOS[1]
    x = mgnd.draw_samples(truth, 250, designs.EXAMPLE, sampling="paper")[-1]
    ecms = mgnd.fit(x, protocol="paper")
    # At a shape of 2.5, the first component gives up most of its values for a higher likelihood.
    profile = algorithm.profile(x, [2.5, ecms.distribution.shape[0]], [truth])
    assert len(profile) == 1 and 0 < profile.item() - ecms.loglik < 0.25
