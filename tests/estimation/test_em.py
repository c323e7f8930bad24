import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture

import mgnd
from mgnd.paper.checks import references
from mgnd.paper.studies import prices

X = mgnd.StudentMixture([0.6, 0.4], [0, 6], [1, 1.5], [4, 8]).rvs(800, rng=0)


def em(x, *args, **options):
    return mgnd.fit(x, *args, method="em", max_iter=20_000, warn=False, **options)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_steps_of_the_normal_family_are_scikit_learns(size):
    start = mgnd.NormalMixture(np.full(size, 1 / size), [0, 5, 2][:size], np.full(size, 2.0))
    ours = mgnd.fit(X, family="normal", method="em", start=start, max_iter=3, warn=False)
    theirs = GaussianMixture(size, max_iter=3, tol=0, reg_covar=0, weights_init=start.weights)
    theirs.set_params(means_init=start.loc[:, None], precisions_init=np.full((size, 1, 1), 0.25))
    with pytest.warns(UserWarning, match="not converge"):
        theirs.fit(X[:, None])
    assert_allclose(np.sort(ours.distribution.loc), np.sort(theirs.means_[:, 0]))
    assert ours.loglik == pytest.approx(theirs.score(X[:, None]) * X.size)


@pytest.mark.parametrize("options", [{}, {"fixed_shape": 5}])
def test_a_tight_tolerance_reaches_the_maximum_of_the_t_family(options):
    maximum = mgnd.fit(X, family="t", rng=0, **options).loglik
    assert em(X, family="t", tol=1e-7, **options).loglik == pytest.approx(maximum, abs=1e-4)
    assert em(X, family="t", **options).loglik < maximum


def test_it_stops_where_teigen_does():
    returns = prices.load().padded_returns
    for row in pd.read_csv(references.FOLDER / "teigen_fits.csv").itertuples():
        x = returns[row.series].dropna()
        student = em(x, family="t")
        assert student.loglik == pytest.approx(row.mstd, abs=0.02), row.series
        assert student.n_iter == pytest.approx(row.mstd_iterations, rel=0.02), row.series
        assert em(x, family="normal").loglik == pytest.approx(row.mnd, abs=0.02), row.series
