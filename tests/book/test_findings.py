"""What the chapters' findings take for granted, held to the exports of the published run.

Each test is named after its chapter, and quotes the words that it supports. If one fails, either
the result has moved or the words have, and the two need to be brought together again.
"""

from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.built_book
BOOK = Path(__file__).parents[2] / "book"
FLAT, SMALL, LARGE = [1, 2], 250, 1000


@pytest.fixture
def table(site, is_default):
    if not is_default:
        pytest.skip("the findings describe the default build")

    def read(name, *index):
        values = pd.read_csv(site / f"exports/table-{name}.csv")
        if "scenario" in values and name != "coverage":  # the findings speak of the paper's four
            values = values.query("scenario in [1, 2, 3, 4]")
        return values.set_index(list(index)).sort_index() if index else values

    return read


def says(chapter, *phrases):
    text = (BOOK / f"{chapter}.md").read_text(encoding="utf-8")
    assert not [phrase for phrase in phrases if phrase not in text]


def typical(table, name, way):
    """Return a column of typical ratios, with the ends of its intervals."""
    values = table(name, "scenario", "n")[[way, f"{way}: low", f"{way}: high"]].dropna()
    return values.set_axis(["ratio", "low", "high"], axis=1)


def test_motivation_the_higher_likelihood_has_the_worse_shape(table):
    says("motivation", "Yet ECM has the higher log-likelihood")
    estimates = table("motivating-estimates", "Quantity")
    true, ecm, ecms = (estimates[name] for name in ("True", "ECM, ours", "ECMs, ours"))
    assert ecm["Log-likelihood"] > ecms["Log-likelihood"]
    assert ecm["nu_1"] > 2 * true["nu_1"] and abs(ecms["nu_1"] - true["nu_1"]) < 1


def test_only_ecm_degenerates_and_its_other_estimates_suffer(table):
    says("index", "and ECMs in none")
    says("motivation", "often degenerate, and the other estimates then tend to suffer")
    says("fair-race", "and ECMs in none", "usually further off too")
    shares = table("diagnostics", "method", "n", "scenario")["degenerate"]
    assert (shares["ecm", SMALL][FLAT] > 0.1).all() and not shares["ecms"].any()
    spoiled = table("spillover", "n", "scenario").loc[SMALL].loc[FLAT]
    assert (spoiled["p_value"] < 0.025).all() and (spoiled["ratio_low"] > 1).all()


def test_algorithm_the_shapes_settle_last_if_one_is_large(table):
    says("algorithm", "where a group is flat-topped, and not otherwise")
    settling = table("settling", "scenario")
    assert list(settling.index[settling["shape_last"] > settling["n_samples"] / 2]) == FLAT


def test_simulation_the_printed_errors_are_quoted_and_come_out(table):
    for chapter in ("index", "simulation"):
        says(chapter, "from 2.99 to 1.47", "from 56.65 to 1.35")
    says("simulation", "Only ECM's small samples in scenario 2 are far", "locations nearly halve")
    errors = table("shape-errors", "scenario", "n")
    printed = errors.loc[[(1, SMALL), (2, SMALL)], ["ECM, printed", "ECMs, printed"]]
    assert printed.to_numpy().tolist() == [[2.99, 1.47], [56.65, 1.35]]
    for method, far in (("ECM", [(2, SMALL)]), ("ECMs", [])):
        ratios = errors[f"{method}, ours"] / errors[f"{method}, printed"]
        assert list(errors.index[~ratios.between(0.8, 1.25)]) == far
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    rmse = cells.loc[1, LARGE]["printed_rmse"]
    ratios = rmse["ecms"] / rmse["ecm"]
    assert (ratios < 1).all() and ratios["loc"].between(0.4, 0.65).all()
    assert 0.45 < ratios.median() < 0.65


def test_report_what_comes_out_and_what_does_not(table):
    says("report", "come out to within chance", "except for those of the normal mixture")
    says("real-data", "except for the normal mixture's")
    verdicts = table("report-tables", "item")
    assert set(verdicts["verdict"][["Table 5", "Table 6"]]) == {"reproduced, to within chance"}
    assert set(verdicts["where"][["Table 8", "Table 9"]]) == {"not the MND column"}
    failing = verdicts.index[verdicts["verdict"].isin(["different", "reproduced in part"])]
    assert list(failing) == ["Table 4, MND", "Table 8", "Table 9"]
    loglik = table("index-fits", "Quantity").loc["Log-likelihood"]
    assert loglik["MND"] > loglik["MND, printed"] + 4


def test_fair_race_the_gain_in_small_samples_survives(table):
    says("fair-race", "In small samples the gain remains", "typically a little ahead")
    says("index", "The gain survives a fair race")
    fair = typical(table, "gains", "Converged")
    assert (fair.loc[[(s, SMALL) for s in FLAT], "high"] < 1).all()
    shapes = table("ratios").query("comparison == 'Converged' and parameter == 'shape'")
    assert (shapes.query("scenario in @FLAT and component == 1")["ratio_high"] < 1).all()
    assert fair.drop([(1, SMALL), (1, LARGE), (2, SMALL)])["ratio"].between(0.85, 1).all()


def test_fair_race_the_gain_in_large_samples_is_mostly_an_early_stop(table):
    for chapter in ("index", "fair-race"):
        says(chapter, "mostly over an ECM that", "which could be chance", "shape still improves")
    says("fair-race", "most of the gain is gone", "leaves it near its start")
    authors = typical(table, "early-stop", "Authors' way").loc[1, LARGE]
    assert 0.45 < authors["ratio"] < 0.6 and authors["high"] < 1
    for name, way in (("early-stop", "The same, ECM converged"), ("gains", "Converged")):
        own = typical(table, name, way).loc[1, LARGE]
        assert 1 - own["ratio"] < (1 - authors["ratio"]) / 2 and own["low"] < 1 < own["high"]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    weight = cells.loc[1, LARGE, "ecm", "weight", 1]
    assert abs(weight["avg"] - 0.5) < abs(weight["avg"] - weight["true"])


def test_fair_race_a_large_ratio_can_rest_on_few_fits(table):
    says("fair-race", "Yet ECMs is the closer on only")
    cells = table("ratios", "comparison", "scenario", "n", "parameter", "component")
    shape = cells.loc["Converged", 2, LARGE, "shape", 1]
    assert shape["ratio"] < 0.7 and shape["closer"] < 0.55


def test_fair_race_with_the_weights_swapped(table):
    says("fair-race", "a clear one in scenarios 2 and 3, and cannot tell in the others")
    says("fair-race", "gains clearly in three scenarios, and loses in the first")
    fair = typical(table, "gains", "Swapped, converged").xs(SMALL, level="n")
    assert list(fair.index[fair["high"] < 1]) == [2, 3] and (fair["low"] < 1).all()
    authors = typical(table, "gains", "Swapped, authors' way").xs(LARGE, level="n")
    assert (authors["high"][[2, 3, 4]] < 1).all() and authors["low"][1] > 1


def test_map_small_samples_gain_and_large_ones_can_lose(table):
    says("ecms-map", "almost always", "worse in none", "the gains are smaller", "is not large")
    cells = table("ecms-map")
    small, large = cells.query("n <= @SMALL"), cells.query("n == @LARGE")
    better = small["outcome"] == "better"
    assert better.mean() > 0.85 and better[small["shape"] <= 2].mean() > 0.5
    assert "worse" not in set(small["outcome"]) and large["ratio"].min() > small["ratio"].median()
    lost = large.query("outcome == 'worse'")
    assert len(lost) and (lost["shape"] >= 8).all()
    assert (small.query("ratio < 0.3")["n_at_bound"] > 0).all()
    says("ecms-map", "ECMs tends to report it too low")
    assert (table("diagnostics").query("method == 'ecms' and scenario in @FLAT")["q50"] < 5).all()


def test_real_data_the_index(table):
    says("real-data", "gives the paper's statistics", "We get the same order")
    ours, printed = (row for _, row in table("index-statistics", "source")[::-1].iterrows())
    assert (ours - printed).drop("jarque_bera").abs().max() < 0.01
    assert ours["skewness"] < 0 and ours["kurtosis"] > 9
    fits = table("index-fits", "Quantity")
    for suffix in ("", ", printed"):
        mgnd, mstd, mnd = (fits[name + suffix]["AIC"] for name in ("MGND", "MSTD", "MND"))
        assert mgnd < mstd < mgnd + 10 and mnd > mstd + 50
    parameters = fits[fits.index.str.contains("_")]
    for name in ("MGND", "MSTD"):
        assert (parameters[name] - parameters[f"{name}, printed"]).abs().max() < 0.03
    says("real-data", "The wilder kind is centred on a small loss")
    own = fits["MGND"]
    assert own["SD of component 1"] > own["SD of component 2"] and own["mu_1"] < 0 < own["mu_2"]


def test_contest_mgnd_beats_the_normal_mixture_and_ties_with_the_t(table):
    says("real-data", "Our rerun agrees on both counts")
    says("index", "never by more than chance could explain")
    says("fair-contest", "on every stock, and on most of them clearly", "give the same tie")
    counts = table("firmness", "rival", "fitted")
    normal, t = counts.loc["mnd"], counts.loc["mstd"]
    assert (normal["ahead"] == 50).all() and (normal["clearly_ahead"] > 25).all()
    assert t["ahead"].between(22, 28).all()
    clear = t["clearly_ahead"] + t["clearly_behind"]
    assert clear["maximized"] == 0 and clear.max() <= 0.05 * 50


def test_contest_the_t_mixture_predicts_better(table):
    says("fair-contest", "the t mixture tends to predict better", "it is much closer")
    later = table("held-out-firmness", "fitted")
    share = later["ahead"] / later["n_series"]
    assert share["maximized"] < 0.2 and share["sound"] < 0.2 and 0.35 < share["protocol"] < 0.5


def test_discussion_the_verdicts(table):
    says("discussion", "The central claim holds", "competitive with the t mixture, but not shown")
    claims = table("report-claims", "item")["verdict"]
    expected = {
        "ECMs largely prevents": "holds",
        "ECMs is more accurate": "holds",
        "It still is in scenario 1": "holds in part",
        "It is competitive": "holds",
        "It is superior": "too close to call",
    }
    assert {key: claims[claims.index.str.startswith(key)].item() for key in expected} == expected


def test_beyond_the_penalty_against_ecms(table):
    says("beyond", "about that of ECMs", "ECMs is the more accurate in scenario 1")
    says("beyond", "wins in the small samples of scenario 3", "estimates the weights worse")
    cells = table("penalized-scenarios")
    assert 0.95 < cells["ratio"].median() < 1.05
    medians = typical(table, "penalized-medians", "Ratio")
    assert {(1, SMALL), (1, LARGE), (2, SMALL)} <= set(medians.index[medians["low"] > 1])
    assert medians["high"][3, SMALL] < 1
    assert (cells.query("scenario == 4 and parameter == 'weight'")["ratio_low"] > 1).all()


def test_beyond_the_intervals_cover(table):
    says("beyond", "the share can be several points lower")
    coverage = table("coverage")
    error = (0.95 * 0.05 / coverage["n_samples"]) ** 0.5
    assert 0.93 < coverage["coverage"].mean() < 0.97
    assert (coverage["coverage"] > 0.9 - 2 * error).all()


def test_errata_each_printed_setting_does_harm(table):
    says("errata", "climbs past the printed mean", "a small one ends too high", "never converge")
    shapes = table("slips", "method", "scenario", "component")
    large, small = shapes.loc["Printed threshold", 1, 1], shapes.loc["Printed gate", 3, 2]
    assert large["avg"] > shapes["printed_avg"]["ecms", 1, 1] + 3 * large["avg_se"]
    assert large["n_stopped"] > large["n_samples"] / 2
    assert small["avg"] > shapes["printed_avg"]["ecms", 3, 2] + 3 * small["avg_se"]
    unguarded = shapes.loc["No guards", 3, 2]
    assert unguarded["n_stopped"] > unguarded["n_samples"] / 3
    says("errata", "Numerical integration confirms")
    moments = table("moments", "Quantity")
    assert moments["Our formula"].to_numpy() == pytest.approx(moments["Integral"], rel=1e-6)
    assert moments["Formula as printed"].to_numpy() != pytest.approx(moments["Integral"], rel=0.01)
