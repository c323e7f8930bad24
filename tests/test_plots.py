import matplotlib.style
import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

import mgnd

X = mgnd.NormalMixture([0.7, 0.3], [0, 5], [1, 1]).rvs(3000, rng=0)


def test_components_add_up_to_the_mixture():
    mixture, *components = mgnd.plot_fit(mgnd.fit(X, family="normal", rng=0)).lines
    assert_allclose(sum(line.get_ydata() for line in components), mixture.get_ydata())
    assert_allclose(np.trapezoid(components[1].get_ydata(), mixture.get_xdata()), 0.3, atol=0.02)


def test_qq_plot_keeps_the_extremes():
    fitted, observed = mgnd.plot_qq(mgnd.fit(X, 1, family="normal", rng=0)).lines[0].get_data()
    assert observed[[0, -1]].tolist() == [X.min(), X.max()]
    assert_allclose(fitted[0], stats.norm.ppf(0.5 / 3000, X.mean(), X.std()), rtol=1e-4)


def test_the_mixture_is_drawn_in_the_ink_of_the_readers_style():
    fit = mgnd.fit(mgnd.MGND([1], [0], [1], [2]).rvs(200, rng=0), 1, rng=0)
    with matplotlib.style.context("dark_background"):
        assert mgnd.plot_fit(fit).lines[0].get_color() == "white"
