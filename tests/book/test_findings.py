"""What the chapters' findings take for granted, held to the exports of the published run.

Each test is named after its chapter, and quotes the words that it supports. If one fails, either
the result has moved or the words have, and the two need to be brought together again.
"""

import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd.paper import designs
from mgnd.paper.studies import algorithm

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


@pytest.fixture
def printed(site, is_default):
    """Return the text that a chapter's cells printed."""
    if not is_default:
        pytest.skip("the findings describe the default build")

    def read(chapter):
        cells = nbformat.read(site / f"_sources/book/{chapter}.ipynb", 4).cells
        return "".join(o.get("text", "") for cell in cells for o in cell.get("outputs", []))

    return read


def numbers(pattern, text):
    return np.array(re.findall(pattern, text), dtype=float)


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


def test_motivation_the_example_is_among_the_worst_and_its_profile_goes_on_rising(site, table):
    says("motivation", "among ECM's worst", "goes on rising beyond ECM's estimate")
    says("algorithm", "passes the point where the authors stopped it")
    page = (site / "book/motivation.html").read_text("utf-8")
    assert numbers(r"Only (\d+) of the 250 samples", page).item() < 10
    stopped = table("motivating-estimates", "Quantity")["ECM, ours"]
    x = mgnd.draw_samples(designs.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
    start = mgnd.fit(x, method="ecm", protocol="paper", warn=False).distribution
    profile = algorithm.profile(x, np.array([stopped["nu_1"], 30, 60]), [start])
    assert profile.is_monotonic_increasing
    assert numbers(r"runs on to (\d+)", (site / "book/algorithm.html").read_text("utf-8")) > 60


def test_only_ecm_degenerates_and_its_other_estimates_suffer(table):
    says("index", "and ECMs in none")
    says("motivation", "often degenerate, and the other estimates then tend to suffer")
    says("fair-race", "and ECMs in none", "usually further off too")
    shares = table("diagnostics", "method", "n", "scenario")["degenerate"]
    assert (shares["ecm", SMALL][FLAT] > 0.1).all() and not shares["ecms"].any()
    spoiled = table("spillover", "n", "scenario").loc[SMALL].loc[FLAT]
    assert (spoiled["worse"] > 0.6 * spoiled["degenerate"]).all() and (spoiled["ratio"] > 1).all()


def test_algorithm_the_shapes_settle_last_if_one_is_large(table):
    says("algorithm", "where a group is flat-topped, and not otherwise")
    settling = table("settling", "scenario")
    assert list(settling.index[settling["shape_last"] > settling["n_samples"] / 2]) == FLAT


def test_algorithm_both_checks_pass(printed):
    says("algorithm", "Both must end alike", "should add almost nothing")
    gap, added = numbers(r"(?:differ by|SciPy adds) (\S+)", printed("algorithm"))
    assert gap < 1e-4 and added < 0.01


def test_the_gate_is_a_price(table):
    says("algorithm", "ECMs ends where the price predicts", "**ECMs errs low**", "pull fades")
    says("fair-race", "a worse estimate in scenario 2")
    price = table("price", "scenario")
    assert (price["to_priced"] < 0.02).all() and (price["to_plain"] > 0.15).all()
    assert (price["too_low"] > 0.7).all() and price["ratio_low"][2] > 1
    medians = table("diagnostics", "method", "n", "scenario")["q50"]["ecms"]
    assert (medians[SMALL][FLAT] < medians[LARGE][FLAT]).all() and (medians[LARGE] < 5).all()


def test_the_gate_does_most_of_the_work(table):
    says("algorithm", "does most of the work", "the gate matters more than the step size")
    says("fair-race", "prevents nearly every runaway, in few iterations", "fewer, and is slow")
    says("fair-race", "A cap removes the worst errors, but ECMs estimates the shape better")
    rows = table("remedies", "method", "scenario")
    ecm, gate, step, cap, ecms = (
        rows.loc[name]
        for name in ("ECM", "Gate alone", "Step size alone", "ECM, cap of 10", "ECMs")
    )
    assert (gate["degenerate"] < 0.1 * ecm["degenerate"]).all()
    assert step["degenerate"].between(2 * gate["degenerate"], ecm["degenerate"]).all()
    assert (gate["iterations"] < ecms["iterations"]).all()
    assert (step["iterations"] > 3 * ecms["iterations"]).all()
    assert (cap["shape_ratio_low"] > 1).all()
    assert (cap["shape_ratio"] < ecm["shape_ratio"] / 10).all()


def test_simulation_the_printed_errors_are_quoted_and_come_out(table):
    for chapter in ("index", "simulation"):
        says(chapter, "from 2.99 to 1.47", "from 56.65 to 1.35")
    says("simulation", "locations nearly halve")
    errors = table("shape-errors", "scenario", "n")
    printed = errors.loc[[(1, SMALL), (2, SMALL)], ["ECM, printed", "ECMs, printed"]]
    assert printed.to_numpy().tolist() == [[2.99, 1.47], [56.65, 1.35]]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    rmse = cells.loc[1, LARGE]["printed_rmse"]
    ratios = rmse["ecms"] / rmse["ecm"]
    assert (ratios < 1).all() and ratios["loc"].between(0.4, 0.65).all()
    assert 0.45 < ratios.median() < 0.65


def test_report_what_comes_out_to_the_digit(table):
    says("simulation", "Scenario 1 matches exactly", "nearly all its numbers to the last digit")
    says("simulation", "are nearly all ECM's, in small samples")
    says("report", "nearly all the simulation results", "nearly all ECM's, in small samples")
    cells = pd.concat([table("scenarios-1-2"), table("scenarios-3-4")], ignore_index=True)
    cells = cells.query("parameter != 'weight' or component == 1")
    ours, theirs = cells[["avg", "rmse"]].to_numpy(), cells[["printed_avg", "printed_rmse"]]
    misses = (ours.round(2) != theirs).sum(axis=1)
    assert not misses[cells["scenario"] == 1].any() and misses.sum() < 0.1 * 224
    assert misses[cells.eval("method == 'ecm' and n == @SMALL")].sum() > 0.9 * misses.sum()

    says("index", "The estimates of its worked example come out too")
    verdicts = table("report-tables", "item")
    assert verdicts["n_exact"][["Table 5", "Table 6"]].sum() == 224 - misses.sum()
    assert set(verdicts["verdict"][["Table 1", "Table 4, MND"]]) == {"to the printed digit"}
    assert not verdicts["verdict"].isin(["different", "reproduced in part"]).any()


def test_report_the_authors_code_misses_digits_too(table):
    says("report", "run in R, does not give every printed digit either")
    result = table("independent-checks")["result"][0]
    ((n_exact, n_printed),) = numbers(r"In R, (\d+) of these samples' (\d+)", result)
    assert n_exact < n_printed


def test_simulation_what_the_second_draws_do(table):
    says("simulation", "nearly all in the two scenarios with heavy tails", "a little higher for it")
    says("simulation", "The comparison of ECM with ECMs does not change")
    rows = table("second-draws", "second_draws", "scenario", "n")
    again, once = rows.loc["with"], rows.loc["without"]
    assert again["n_replaced"][[3, 4]].sum() > 0.9 * again["n_replaced"].sum()
    assert (again["scale"] / once["scale"])[[3, 4]].between(1, 1.1).all()
    for one, other in ((again, once), (once, again)):
        assert one["ratio"].between(other["ratio_low"], other["ratio_high"]).all()


def test_report_the_normal_mixtures_gaps_come_out(table):
    says("report", "is far off for only")
    alike = table("stock-statistics", "series")["flag"].isna()
    aic = table("stock-aic", "series").loc[alike]
    misses = (aic["mnd"] - aic["mstd"] - (aic["printed_mnd"] - aic["printed_mstd"])) / 2
    assert len(misses) > 40 and (misses.abs() > 5).sum() <= 4


def test_fair_race_the_gain_in_small_samples_survives_as_insurance(table):
    says("fair-race", "In small samples the gain remains", "in scenario 1 could be chance")
    says("fair-race", "is little closer than ECM")
    says("index", "the gain survives a fair race", "mostly insurance against runaways")
    fair = typical(table, "gains", "Converged")
    assert fair["ratio"][1, SMALL] < 1 < fair["high"][1, SMALL] and fair["high"][2, SMALL] < 1
    cells = table("ratios").query("comparison == 'Converged' and scenario in @FLAT and n == @SMALL")
    assert (cells.query("parameter == 'shape'")["ratio_high"] < 1).all()
    assert 0.5 < cells["closer"].mean() < 0.62


def test_fair_race_the_gain_in_large_samples_is_mostly_an_early_stop(table):
    for chapter in ("index", "fair-race"):
        says(chapter, "mostly over an ECM that")
    says("index", "only the flat-topped group's shape clearly improves")
    says("fair-race", "most of the gain is gone", "leaves it near its start", "only the first")
    authors = typical(table, "early-stop", "Authors' way").loc[1, LARGE]
    assert 0.45 < authors["ratio"] < 0.6 and authors["high"] < 1
    for name, way in (("early-stop", "The same, ECM converged"), ("gains", "Converged")):
        assert 1 - typical(table, name, way)["ratio"][1, LARGE] < (1 - authors["ratio"]) / 2
    ratios = table("ratios", "comparison", "scenario", "n", "parameter", "component")
    highs = ratios["ratio_high"]["Converged", 1, LARGE]
    assert list(highs.index[highs < 1]) == [("shape", 1)]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    weight = cells.loc[1, LARGE, "ecm", "weight", 1]
    assert abs(weight["avg"] - 0.5) < abs(weight["avg"] - weight["true"])


def test_fair_race_with_the_weights_swapped(table):
    says("fair-race", "its strongest evidence")
    says("simulation", "ECM degenerates even more often")
    usual, swapped = (
        table(name, "method", "n", "scenario")["degenerate"]
        for name in ("diagnostics", "swapped-diagnostics")
    )
    assert (swapped["ecm", SMALL] > usual["ecm", SMALL]).all() and not swapped["ecms"].any()


def test_map_small_samples_gain_and_large_ones_can_lose(table):
    says("ecms-map", "insurance against rare runaways", "higher in none", "the gains are smaller")
    says("ecms-map", "is not large", "mostly loses on very flat groups")
    cells = table("ecms-map")
    small, large = cells.query("n <= @SMALL"), cells.query("n == @LARGE")
    better = small["outcome"] == "better"
    assert better.mean() > 0.85 and better[small["shape"] <= 2].mean() > 0.5
    assert "worse" not in set(small["outcome"]) and large["ratio"].min() > small["ratio"].median()
    assert small["closer"].mean() < 0.6
    assert (small.query("shape >= 8")["outcome_trimmed"] == "worse").mean() > 0.5
    lost = large.query("outcome == 'worse'")
    assert len(lost) and (lost["shape"] >= 8).all()
    says("ecms-map", "ECMs tends to report it too low")
    assert (table("diagnostics").query("method == 'ecms' and scenario in @FLAT")["q50"] < 5).all()


def test_real_data_the_index(table):
    says("real-data", "gives the paper's statistics", "We get the very same MND")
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
    assert (parameters["MND"] - parameters["MND, printed"]).abs().max() < 5e-5
    says("real-data", "The wilder kind is centred on a small loss")
    own = fits["MGND"]
    assert own["SD of component 1"] > own["SD of component 2"] and own["mu_1"] < 0 < own["mu_2"]


def test_contest_mgnd_beats_the_normal_mixture_and_ties_with_the_t(table):
    says("real-data", "Our rerun finds much the same")
    says("index", "never by more than chance could explain")
    says("fair-contest", "on every stock, and on most of them clearly", "gives the same tie")
    counts = table("firmness", "rival", "fitted")
    normal, t = counts.loc["mnd"], counts.loc["mstd"]
    assert (normal["ahead"] == 50).all() and (normal["clearly_ahead"] > 25).all()
    assert t["ahead"].between(18, 32).all()  # what 50 tosses of a coin give, 95% of the time
    clear = t["clearly_ahead"] + t["clearly_behind"]
    assert clear["maximized"] == 0 and clear.max() <= 0.05 * 50


def test_contest_the_t_mixture_predicts_better(table):
    says("fair-contest", "the t mixture predicts a little better, partly through a few wild days")
    later = table("held-out-firmness", "fitted")
    share = later["ahead"] / later["n_series"]
    assert share["maximized"] < 0.2 and share["sound"] < 0.2 and 0.35 < share["protocol"] < 0.65
    assert later["ahead"]["maximized"] + 5 < later["ahead_without_5"]["maximized"] < 51 / 2


def test_discussion_the_verdicts(table):
    says("discussion", "The central claim holds", "competitive with the t mixture, but not shown")
    says("ecms-map", "We see no greater gain with overlap")
    claims = table("report-claims", "item")["verdict"]
    expected = {
        "ECMs largely prevents": "holds",
        "ECMs still gains in scenario 1": "holds in part",
        "The gain is greater where": "too close to call",
        "MGND fits the index": "too close to call",
        "It is competitive": "holds",
        "It is superior": "too close to call",
    }
    assert {key: claims[claims.index.str.startswith(key)].item() for key in expected} == expected


def test_beyond_the_penalty_against_ecms(table):
    says("beyond", "about that of ECMs", "ECMs clearly wins scenario 1, and the penalty scenario 3")
    says("beyond", "mostly estimates the weights worse")
    cells = table("penalized-scenarios")
    assert 0.95 < cells["ratio"].median() < 1.05
    medians = typical(table, "penalized-medians", "Ratio")
    assert medians["low"][1, SMALL] > 1 > medians["high"][3, SMALL]
    assert (cells.query("parameter == 'weight'")["ratio_low"] > 1).mean() > 0.5


def test_beyond_the_intervals_cover(table):
    says("beyond", "the share can be several points lower")
    coverage = table("coverage")
    error = (0.95 * 0.05 / coverage["n_samples"]) ** 0.5
    assert 0.93 < coverage["coverage"].mean() < 0.97
    assert (coverage["coverage"] > 0.9 - 2 * error).all()
    says("beyond", "mostly has no upper limit")
    flat = coverage.query("scenario in @FLAT and parameter == 'shape' and component == 1")
    assert len(flat) == 2 and (flat["unended"] > 0.5).all()


def test_errata_each_printed_setting_does_harm(table):
    says("errata", "a large shape ends higher", "a small one ends too high", "never converge")
    shapes = table("slips", "method", "scenario", "component")
    large, small = shapes.loc["Printed threshold", 1, 1], shapes.loc["Printed gate", 3, 2]
    assert large["avg"] > shapes["avg"]["ecms", 1, 1] + large["avg_se"]  # on the same samples
    assert large["n_stopped"] > large["n_samples"] / 2
    assert small["avg"] > shapes["printed_avg"]["ecms", 3, 2] + 3 * small["avg_se"]
    unguarded = shapes.loc["No guards", 3, 2]
    assert unguarded["n_stopped"] > unguarded["n_samples"] / 3
    says("errata", "Numerical integration confirms")
    moments = table("moments", "Quantity")
    assert moments["Our formula"].to_numpy() == pytest.approx(moments["Integral"], rel=1e-6)
    assert moments["Formula as printed"].to_numpy() != pytest.approx(moments["Integral"], rel=0.01)


def test_each_solution_shows_what_it_says(printed):
    says("motivation", "become rarer as the samples grow")
    few, more, most = numbers(r"(\d+) of \d+ degenerate", printed("motivation"))
    assert few > more > most
    says("model", "hardly moves once the shape is large")
    assert np.ptp(numbers(r"shape \d\d+: (\S+)", printed("model"))) < 0.1
    says("algorithm", "The shape stays at its start")
    assert "largest shape of 15.0" in printed("algorithm")
    says("simulation", "gives a lower estimate")
    low, usual, high = numbers(r"threshold \S+ +5\.0 +(\S+)", printed("simulation"))
    assert low > usual > high
    says("real-data", "nearly agree on the usual loss")
    usual, rare = np.ptp(numbers(r"(\S+)% and (\S+)%", printed("real-data")), axis=0)
    assert usual < 0.3 and rare > 2
    says("discussion", "still creeping upwards", "ECM gets near the truth at once")
    early, late, ecm = numbers(r"shape (\S+),", printed("discussion"))
    assert early < late < 12 and abs(ecm - 15) < 1
    says("own-data", "One shared shape has the lower BIC")
    free, shared = numbers(r"shapes?: BIC (\S+)", printed("own-data"))
    assert shared < free
