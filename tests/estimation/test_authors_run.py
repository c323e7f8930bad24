"""The authors' samples, starts and stops, against R and against the printed tables.

In `cases/authors`, the files named r_* come from R. The fits are from a separate implementation.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mgnd
from mgnd._kernel import twister
from mgnd._studies.sampling import authors_draw
from mgnd.paper import designs, printed
from mgnd.paper.studies import market, prices

CASES = Path(__file__).parents[1] / "cases/authors"
SMALL_GROUP = mgnd.MGND([0.95, 0.05], loc=[0, 6], scale=[1.5, 0.7], shape=[2, 2])


def sample(scenario, n, seed):
    """Return a first draw, which is what the reference files describe."""
    return authors_draw(printed.SCENARIOS[scenario], n, seed)


def first_start(x, **options):
    fit = mgnd.fit(x, protocol="paper", n_starts=1, max_iter=1, trace=True, warn=False, **options)
    return fit.trace.query("iteration == 0").sort_values("loc")


@pytest.mark.parametrize("seed", [1, 41895160])
def test_the_stream_is_numpys_twister(seed):
    stream, theirs = twister.seeded(seed), np.random.MT19937()
    key = stream[:624].astype(np.uint32)
    theirs.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    assert_array_equal(twister.uniforms(stream, 2000), theirs.random_raw(2000) / 2**32)


@pytest.mark.parametrize("size", [1, 2, 32768, 70_000])
def test_picking_every_place_shuffles_them(size):
    picked = twister.pick(twister.seeded(1), size, size)
    assert_array_equal(np.sort(picked), np.arange(size))
    assert size < 3 or abs(picked[: size // 10].mean() / size - 0.5) < 0.02


def test_samples_and_clusters_are_rs():
    for row in pd.read_csv(CASES / "r_samples.csv").itertuples():
        x = sample(row.scenario, row.n, row.seed)
        ours = x[0], x[-1], x.mean(), x.std(ddof=1)
        assert_allclose(ours, [row.first, row.last, row.mean, row.sd], rtol=1e-8)
        clusters = np.array(sorted([(row.loc_1, row.scale_1), (row.loc_2, row.scale_2)]))
        clusters[np.isnan(clusters)] = row.sd  # our rule for a value that stands alone
        assert_allclose(first_start(x)[["loc", "scale"]], clusters, rtol=1e-7)


def test_starts_are_rs():
    for row in pd.read_csv(CASES / "r_starts.csv").itertuples():
        u = twister.uniforms(twister.seeded(row.start), 2 * row.n + 2)
        assert u[0] == pytest.approx(row.first_uniform)
        if row.start == 1:
            start = first_start(sample(1, row.n, 1))
            expected = [[row.weight_1, row.shape_1], [1 - row.weight_1, row.shape_2]]
            assert_allclose(
                sorted(start[["weight", "shape"]].to_numpy().tolist()), sorted(expected)
            )


def test_fits_end_where_a_separate_implementation_does():
    rows, same = list(pd.read_csv(CASES / "trial_fits.csv").itertuples()), 0
    for row in rows:
        x = sample(row.scenario, row.n, row.seed)
        fit = mgnd.fit(x, method=row.method, protocol="paper", warn=False)
        same += fit.n_iter == row.n_iter and abs(fit.loglik - row.loglik) < 1e-4
    assert same >= len(rows) - 2  # at a cusp, another processor's rounding can part two paths


@pytest.mark.parametrize(("method", "n_iter"), [("ecm", 43), ("ecms", 396)])
def test_table_1_to_four_decimals(method, n_iter):
    x = mgnd.draw_samples(printed.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
    fit = mgnd.fit(x, method=method, protocol="paper")
    assert printed.is_example(x) and fit.n_iter == n_iter
    assert_allclose(fit.distribution.to_frame(), printed.EXAMPLE_FITS[method].to_frame(), 0, 5e-5)
    assert round(fit.loglik, 4) == printed.EXAMPLE_STATISTICS[method]["loglik"]


def test_a_wild_sample_is_drawn_again_once():
    truth, n_again, n_still_wild = printed.SCENARIOS[4], 0, 0
    for i, x in enumerate(mgnd.draw_samples(truth, 1000, 40, sampling="paper"), start=1):
        is_wild = abs(stats.zscore(sample(4, 1000, i), ddof=1)).max() > 9
        assert_array_equal(x, sample(4, 1000, i + 1000 if is_wild else i))
        n_again += is_wild
        n_still_wild += abs(stats.zscore(x, ddof=1)).max() > 9
    assert 40 > n_again > n_still_wild > 0


@pytest.mark.parametrize(
    ("weights", "n", "counts"),
    [
        ([0.3, 0.45, 0.25], 10, [3, 5, 2]),  # 3, 4 and 2 do not add up
        ([0.25, 0.375, 0.375], 4, [1, 1, 2]),  # nor do 1, 2 and 2
        ([0.125, 0.625, 0.25], 4, [0, 3, 1]),
        ([0.34, 0.33, 0.33], 101, [34, 34, 33]),
        ([0.26, 0.26, 0.24, 0.24], 10, [3, 3, 2, 2]),  # the running totals give 3, 2, 3 and 2
        ([0.25, 0.75], 10, [2, 8]),  # half to even
    ],
)
def test_each_count_is_rounded_by_itself_where_that_adds_up(weights, n, counts):
    size = len(weights)
    truth = mgnd.MGND(weights, 1000 * np.arange(size), [1] * size, [2] * size)
    (x,) = mgnd.draw_samples(truth, n, 1, sampling="paper")
    assert np.bincount(np.round(x / 1000).astype(int), minlength=size).tolist() == counts


@pytest.mark.parametrize("seed", [26, 83, 128])
def test_a_runaway_fit_ends_as_in_r(seed):
    theirs = pd.read_csv(printed.DATA / "reference/r_ecm_fits.csv", index_col="sample").loc[seed]
    fit = mgnd.fit(sample(2, 250, seed), method="ecm", protocol="paper", warn=False)
    assert fit.n_iter == theirs["n_iter"] and fit.loglik == pytest.approx(
        theirs["loglik"], abs=1e-3
    )
    assert fit.distribution.shape.max() == pytest.approx(theirs[["shape_1", "shape_2"]].max(), 1e-3)


def test_table_4_and_why_the_normal_mixture_stops():
    x = prices.load(prices.PACKAGED).padded_returns[printed.INDEX].dropna()
    ours = mgnd.fit(x, **market.AS_PUBLISHED["mgnd"]).distribution
    assert_allclose(ours.to_frame(), printed.INDEX_FITS["mgnd"].to_frame(), 0, 0.001)
    fit = mgnd.fit(x, trace=True, **market.AS_PUBLISHED["mnd"])
    d, theirs = fit.distribution, printed.INDEX_FITS["mnd"]
    as_printed = [d.weights, d.loc, np.sqrt(2) * d.scale]
    assert_allclose(as_printed, [theirs.weights, theirs.loc, printed.INDEX_SIGMAS["mnd"]], 0, 5e-5)

    floored = (d.pdf(x)[:, None] * d.posterior(x) < 1e-10).all(axis=1)
    assert fit.n_iter == 15 and x[floored].tolist() == [x.min()]
    best = mgnd.fit(x, family="normal", rng=0).loglik
    assert best - fit.loglik > 4
    assert mgnd.fit(x[~floored], **market.AS_PUBLISHED["mnd"]).n_iter > 3 * fit.n_iter
    assert abs(mgnd.fit(x, **market.TEIGEN["mnd"]).loglik - fit.loglik) > 4


def test_no_seed_is_needed_and_threads_change_nothing():
    x = sample(4, 250, 3)
    first, second = (mgnd.fit(x, protocol="paper", rng=j, n_jobs=j, warn=False) for j in (1, 2))
    assert first.distribution == second.distribution


def test_a_study_fits_the_drawn_samples_and_is_cached_without_a_seed():
    truth = printed.SCENARIOS[3]
    study = mgnd.monte_carlo(truth, 100, 3, ["ecm"], sampling="paper", protocol="paper", n_jobs=1)
    x = mgnd.draw_samples(truth, 100, 3, sampling="paper")[-1]
    fit = mgnd.fit(x, method="ecm", protocol="paper", warn=False)
    assert study["loglik"].iloc[-1] == fit.loglik and mgnd.clear_cache() == 1
    one, other = (mgnd.draw_samples(truth, 100, 2, rng=seed, sampling="paper") for seed in (1, 2))
    assert_array_equal(one, other)


@pytest.mark.parametrize("shape", [0.3, 2, 500])
def test_any_mixture_is_drawn_with_fixed_counts(shape):
    truth = mgnd.MGND([0.5, 0.3, 0.2], loc=[0, 1e7, 2e7], scale=[1, 2, 3], shape=[shape, 1, 5])
    (x,) = mgnd.draw_samples(truth, 4001, 1, sampling="paper")
    assert np.bincount(np.round(x / 1e7).astype(int)).tolist() == [2000, 1201, 800]
    assert stats.kstest(x[x < 5e6], stats.gennorm(shape).cdf).pvalue > 0.01 or shape == 500
    assert shape < 500 or stats.kstest(x[x < 5e6], stats.uniform(-1, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize("size", [1, 3])
def test_other_numbers_of_components(size):
    truth = mgnd.MGND([1 / size] * size, 5.0 * np.arange(size), [1.5] * size, [2] * size)
    fit = mgnd.fit(truth.rvs(900, rng=0), size, protocol="paper")
    assert_allclose(np.sort(fit.distribution.loc), truth.loc, atol=0.15)


def test_restarts_give_the_same_fit_whether_or_not_repeats_are_merged():
    x = np.round(sample(4, 250, 3))
    lopsided = mgnd.MGND([0.99, 0.01], [0.3, 25.3], [5, 3], [2, 2])  # restarts at once
    options = {"protocol": "paper", "start": lopsided, "max_iter": 1, "warn": False}
    fit = mgnd.fit(x, **options)
    apart = mgnd.fit(x + 1e-9 * np.arange(x.size), **options)
    assert np.unique(x).size * 4 < x.size and fit.loglik == pytest.approx(apart.loglik, abs=0.01)
    assert fit.distribution.weights.min() > 0.3


def test_a_value_that_stands_alone_gets_a_note():
    with pytest.warns(mgnd.FitWarning, match="left one value alone"):
        mgnd.fit(sample(3, 250, 141), protocol="paper")


def test_what_cannot_be_taken_is_refused():
    x = np.arange(20.0)
    with pytest.raises(ValueError, match="cannot take counts"):
        mgnd.fit(x, protocol="paper", counts=np.ones(20))
    with pytest.raises(ValueError, match="cannot take ranges"):
        mgnd.fit([f"{i}-{i + 1}" for i in range(20)], method="ecms", protocol="paper")
    with pytest.raises(ValueError, match="stop='gain' needs"):
        mgnd.fit(x, stop="gain")
    with pytest.raises(ValueError, match=r"needs a mgnd\.MGND"):
        mgnd.draw_samples(mgnd.NormalMixture([1], [0], [1]), sampling="paper")
    with pytest.raises(ValueError, match="sampling"):
        mgnd.draw_samples(SMALL_GROUP, sampling="R")


@pytest.mark.parametrize("protocol", ["paper", "cmgnd"])
def test_a_small_group_is_not_lost_in_silence(protocol):
    with pytest.warns(mgnd.FitWarning, match="cannot find so small a group"):
        mgnd.fit(SMALL_GROUP.rvs(1000, rng=0), protocol=protocol, rng=0)
    for _ in ("computed", "cached"):
        with pytest.warns(mgnd.FitWarning, match="restarts a fit whenever"):
            mgnd.monte_carlo(SMALL_GROUP, 200, 2, ["ecms"], rng=0, protocol=protocol, n_jobs=1)


@pytest.mark.parametrize("method", ["ecm", "ecms"])
def test_a_small_group_is_named_however_few_restarts_it_causes(method):
    for seed in range(1, 7):
        x = SMALL_GROUP.rvs(1000, rng=seed)
        assert (
            "so small a group" in mgnd.fit(x, method=method, protocol="paper", warn=False).notes[0]
        )


@pytest.mark.parametrize("scenario", [2, 3, 4])
def test_restarts_alone_are_no_sign_of_a_small_group(scenario):
    for x in mgnd.draw_samples(printed.SCENARIOS[scenario], 250, 60, sampling="paper"):
        assert "so small a group" not in " ".join(mgnd.fit(x, protocol="paper", warn=False).notes)


def test_intervals_of_the_authors_fit_keep_the_usual_bound_on_shapes():
    table = mgnd.intervals(mgnd.fit(sample(1, 250, designs.EXAMPLE), protocol="paper"))
    assert table.query("parameter == 'shape'")["upper"].max() == pytest.approx(100)
