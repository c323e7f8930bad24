"""Fits against the authors' R package, and against the paper's index returns."""

import numpy as np
import pytest

import mgnd
from mgnd.paper import printed
from mgnd.paper.checks import references
from mgnd.paper.studies import prices


def test_reaches_the_r_packages_likelihood():
    shortfalls = references.ecms_shortfalls()
    assert len(shortfalls) == 8 and shortfalls.max() < 0.25


@pytest.mark.parametrize("seed", range(5))
def test_old_faithful(seed):
    assert mgnd.fit(printed.old_faithful()["eruptions"], rng=seed, warn=False).loglik > -275.5


@pytest.fixture
def returns():
    return prices.load().returns["SX5E"].dropna().to_numpy()


def test_likelihoods_at_the_parameters_of_table_4(returns):
    found = [mixture.logpdf(np.r_[0, returns]).sum() for mixture in printed.INDEX_FITS.values()]
    assert found == pytest.approx([-5884.36, -5929.64, -5885.01], abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_index_fits_reach_their_maxima(returns, seed):
    def fit(x, **options):
        return mgnd.fit(x, rng=seed, warn=False, **options)

    assert fit(np.r_[0, returns]).loglik >= -5885.5
    assert fit(returns, family="normal").loglik >= -5924.0
    assert fit(returns, family="t").loglik >= -5883.3
    assert fit(returns, method="ml").loglik >= fit(returns).loglik
