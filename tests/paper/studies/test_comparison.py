import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mgnd
from mgnd.paper import designs
from mgnd.paper.checks import judgement
from mgnd.paper.layout import ratios
from mgnd.paper.studies import contest, ecms_map, simulation
from mgnd.paper.studies.comparison import Estimate, error_ratios, median_ratio, share

DESIGN = designs.PAPER[0]


def study_of(design, spreads, n=200, seed=0):
    """Invent estimates whose logs are off by each method's spread times the same noise."""
    rng, true = np.random.default_rng(seed), design.truth.to_frame()
    rows = true.loc[[1, 2] * n].reset_index().assign(sample=np.repeat(range(n), 2))
    shared, parts = rng.normal(size=(2 * n, 4)), []
    for method, spread in spreads.items():
        noise = spread * (0.8 * shared + 0.6 * rng.normal(size=shared.shape))
        values = rows[list(true)] * np.exp(noise) + np.outer(noise[:, 1], [0, 1, 0, 0])
        parts.append(rows.assign(method=method, converged=True, at_bound=False, error="", **values))
    return pd.concat(parts, ignore_index=True)


def test_the_books_ratios_are_those_of_summarize():
    study = study_of(DESIGN, {"ecm": 0.1, "ecms": 0.07})
    ours = error_ratios({DESIGN: study}, "ecms", "ecm")
    theirs = mgnd.summarize(study, DESIGN.truth, baseline="ecm").query("method == 'ecms'")
    both = ours.cells.merge(theirs, on=["component", "parameter"])
    for name in ("ratio", "ratio_low", "ratio_high"):
        assert_allclose(both[f"{name}_x"], both[f"{name}_y"])
    assert len(both) == 7 and ours.median().value == pytest.approx(both["ratio_x"].median())
    assert ours.shape() == tuple(both.query("parameter == 'shape'").iloc[0, 4:7])


def test_the_interval_of_a_median_over_parameters_covers():
    studies = (study_of(DESIGN, {"a": 0.01, "b": 0.008}, 60, seed) for seed in range(100))
    found = [error_ratios({DESIGN: study}, "b", "a").median() for study in studies]
    assert sum(ratio.low <= 0.8 <= ratio.high for ratio in found) >= 90
    assert np.mean([ratio.high - ratio.low for ratio in found]) < 0.2


@pytest.mark.parametrize("count", [0, 3, 40])
def test_a_share_has_scipys_exact_interval(count):
    assert share(count, 40)[1:] == pytest.approx(stats.binomtest(count, 40).proportion_ci())


@pytest.mark.parametrize(
    ("ratio", "verdict"),
    [
        ((0.8, 0.7, 0.89), judgement.HOLDS),
        ((0.96, 0.87, 1.02), judgement.TOO_CLOSE),
        ((0.86, 0.78, 0.94), judgement.TOO_CLOSE),
        ((1, 0.91, 1.1), judgement.UNSUPPORTED),
        ((0.5, np.nan, np.nan), judgement.TOO_CLOSE),
    ],
)
def test_an_interval_across_the_cut_is_too_close_to_call(ratio, verdict):
    assert judgement.by_parts({"": Estimate(*ratio).below(0.9)})["verdict"] == verdict


def test_the_map_marks_each_kind_of_cell():
    cells = designs.map_cells({"apart": 7, "overlapping": 3}, [5], [100, 250], 0)
    studies = {
        d: study_of(d, {"ecm": ecm, "ecms": ecms}, 400)
        for d, ecm, ecms in zip(cells, (0.2, 0.2, 0.4, 0.4), (0.1, 0.4, 0.4, 0.4), strict=True)
    }
    last = studies[cells[-1]]
    last.loc[last.eval("method == 'ecms' and sample < 100"), "converged"] = False
    table = ecms_map.cells(studies)
    assert table["outcome"].tolist() == ["better", "worse", "undecided", ecms_map.LIMITED]
    assert table["ecms_stopped"].tolist() == [0, 0, 0, 100]


@pytest.mark.parametrize(("within", "n_settled"), [(2, 1), (0.5, 0)])
def test_settling_asks_how_far_the_rest_moves_after_the_shapes(monkeypatch, within, n_settled):
    monkeypatch.setattr(simulation, "SETTLED_WITHIN", within)
    start = mgnd.MGND([0.5, 0.5], [1, 5], [3, 1], [5, 1.5])
    options = {
        "start": start,
        "eta": 1e9,
        "max_iter": 20_000,
    }  # only the shapes stay; a weight halves
    monkeypatch.setitem(designs.CONVERGED, "ecms", options)
    assert simulation.settling([DESIGN], 1)["others_settled"].item() == n_settled


def test_a_lead_that_rests_on_one_day_is_not_clear():
    x = np.r_[stats.norm.ppf(np.arange(1, 1000) / 1000), -14]
    models = [mgnd.StudentMixture([1], [0], [1], [5]), mgnd.NormalMixture([1], [0], [1])]
    fits = pd.DataFrame({"method": ["mgnd", "mstd"], "distribution": models, "n_params": [3, 2]})
    fits = fits.assign(series="A", collapsed=False, at_bound=False, converged=[True, False])
    table = contest.vuong(fits, pd.DataFrame({"A": x}), "mstd")
    daily = stats.t.logpdf(x, 5) - stats.norm.logpdf(x)
    assert table["lead"].item() == pytest.approx(daily.sum() - 1)
    counts = contest.counts({("mstd", "maximized"): table}, ["A"]).iloc[0]
    names = ("ahead", "clearly_ahead", "n_stopped")
    assert [counts[name] for name in names] == [1, 0, 1]


def test_a_ratio_needs_ten_pairs_and_shows_their_count_otherwise():
    studies = {
        d: study_of(d, {"ecm": 0.1, "ecms": 0.07}, n)
        for d, n in zip(designs.PAPER, (9, 10), strict=False)
    }
    found = error_ratios(studies, "ecms", "ecm")
    assert found.where(n=250).cells[["ratio", "ratio_low", "closer"]].isna().all(axis=None)
    assert found.median() == found.median(n=1000) and found.median().high > 0
    cells = ratios.medians({"mine": found}).cells["mine"]
    assert cells[0] == "– (9 pairs)" and cells[1][0].isdigit()
    assert np.isnan(median_ratio(np.ones(9))).all()


def test_a_ratio_that_a_few_fits_rule_shows_in_the_share_of_closer_fits():
    study = study_of(DESIGN, {"ecm": 0.1, "ecms": 0.1})
    study.loc[study.eval("method == 'ecm' and component == 1 and sample < 2"), "shape"] = 50
    cell = error_ratios({DESIGN: study}, "ecms", "ecm").where(component=1, parameter="shape").cells
    off = (study.query("component == 1").pivot(columns="method", index="sample")["shape"] - 5).abs()
    assert cell["ratio"].item() < 0.2
    assert cell["closer"].item() == (off["ecms"] < off["ecm"]).mean() < 0.6


def test_a_comparison_displays_as_a_table_whose_names_stay_text():
    design = DESIGN._replace(scenario="<b>")
    found = error_ratios({design: study_of(design, {"ecm": 0.1, "ecms": 0.07})}, "ecms", "ecm")
    assert found._repr_html_().count("<td>&lt;b&gt;</td>") == 7 == repr(found).count("<b>")


def test_the_map_counts_the_closer_fits_and_the_runaways_whatever_their_size():
    (design,) = designs.cross({"apart": designs.SCENARIOS[1]}, [100], seed=0)
    study = mgnd.monte_carlo(design.truth, 100, 20, rng=0, n_jobs=1, n_starts=1, warn=False)
    is_first, is_ecm = study["component"] == 1, study["method"] == "ecm"
    study["shape"] = np.where(is_first, np.where(is_ecm, 5.5, 4), 1.5)
    study["converged"] = True
    for far in (11, 1000):
        study.loc[is_first & is_ecm & (study["sample"] < 3), "shape"] = far
        cell = ecms_map.cells({design: study}).iloc[0]
        assert (cell["closer"], cell["ecm_runaways"], cell["ecms_too_low"]) == (0.15, 3, 1)
        assert cell["outcome"] == ecms_map.WORSE
    assert ecms_map.cells({design: study.assign(converged=False)})["outcome"][0] == ecms_map.LIMITED


def test_the_normal_mixture_is_judged_by_the_likelihood_ratio():
    truths = {"normal": [2, 2], "peaked": [0.8, 0.8]}
    returns = pd.DataFrame(
        {
            name: mgnd.MGND([0.5, 0.5], [0, 30], [1, 1], nu).rvs(600, 0)
            for name, nu in truths.items()
        }
    )
    methods = {"mgnd": {"method": "ml"}, "mnd": {"family": "normal"}}
    fits = mgnd.fit_many(returns, methods, rng=0, n_jobs=1, warn=False)
    table, logliks = contest.likelihood_ratio(fits, returns), fits.set_index(["method", "series"])
    statistic = 2 * (logliks["loglik"]["mgnd"] - logliks["loglik"]["mnd"])
    assert_allclose(table["statistic"], statistic, atol=1e-6)
    counted = contest.counts({("mnd", "maximized"): table}, list(returns)).iloc[0]
    assert counted["clearly_ahead"] == (stats.chi2(2).sf(statistic) < 0.05).sum() == 1
