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
from scipy import stats

import mgnd
from mgnd.paper import designs
from mgnd.paper.printed import DATA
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


def interval(count, total):
    """Return the 95% interval of a share. "Usually" needs it above a half, and "a tie" around."""
    return stats.binomtest(round(count), round(total)).proportion_ci()


def is_usual(count, total):
    return interval(count, total).low > 0.5


def is_tie(count, total):
    return interval(count, total).low < 0.5 < interval(count, total).high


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
    says("motivation", "among that ECM's worst", "goes on rising beyond ECM's estimate")
    says("algorithm", "passes the point where the authors stopped it")
    page = (site / "book/motivation.html").read_text("utf-8")
    assert numbers(r"Only (\d+) of the 250 samples", page).item() < 10
    stopped = table("motivating-estimates", "Quantity")["ECM, ours"]
    x = mgnd.draw_samples(designs.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
    start = mgnd.fit(x, method="ecm", protocol="paper", warn=False).distribution
    profile = algorithm.profile(x, np.array([5, stopped["nu_1"], 30, 60, 1000]), [start])
    assert profile.is_monotonic_increasing
    says("motivation", "even the true shape falls below it", "nearly level over a wide range")
    assert profile[1000] - profile[5] > stats.chi2(1).ppf(0.95) / 2 and profile[30] - profile[5] < 1
    assert numbers(r"our bound, (\d+)", (site / "book/algorithm.html").read_text("utf-8")) == 1000


def test_both_ecms_degenerate_and_ecms_never_does(table):
    says("index", "ECMs never did")
    says("motivation", "ECM degenerates more often, and ECMs never does")
    says("fair-race", "and ECMs in none")
    authors, fair = (
        table(name, "method", "n", "scenario")["degenerate"]
        for name in ("authors-diagnostics", "diagnostics")
    )
    assert not authors["ecms"].any() and not fair["ecms"].any()
    early, late = (interval(250 * ends["ecm", SMALL][FLAT].sum(), 500) for ends in (authors, fair))
    assert 0 < early.low < early.high < late.low


def test_fair_race_the_other_estimates_suffer_in_scenario_2(table):
    says("fair-race", "are then usually further off too. In scenario 1 that could be chance")
    spoiled = table("spillover", "n", "scenario").loc[SMALL]
    assert spoiled["p_value"][2] < 0.025 and spoiled["ratio_low"][2] > 1
    assert is_tie(spoiled["worse"][1], spoiled["degenerate"][1])


def test_algorithm_the_shapes_settle_last_if_one_is_large(table):
    says("algorithm", "where a group is flat-topped. Elsewhere we do not find it")
    settling = table("settling", "scenario")
    last = list(map(is_usual, settling["shape_last"], settling["n_samples"]))
    assert list(settling.index[last]) == FLAT


def test_algorithm_the_live_code_ends_as_the_compiled_one(printed):
    says("algorithm", "both must end alike")
    assert numbers(r"differ by (\S+)", printed("algorithm")).item() < 1e-4


def test_the_gate_is_a_price(table):
    says("algorithm", "shape ends where the price predicts", "**ECMs errs low**", "pull fades")
    says("fair-race", "a worse estimate in scenario 2")
    price = table("price", "scenario")
    assert (price["to_priced"] < 0.02).all() and (price["to_plain"] > 0.15).all()
    assert (price["too_low"] > 0.7).all() and price["ratio_low"][2] > 1
    says("algorithm", "holds a falling shape back too", "does fall")
    ends = table("gate-ends", "scenario", "component")
    assert all(is_usual(250 * ends["rising"][scenario, 1], 250) for scenario in FLAT)
    assert is_usual(250 * ends["falling"][3, 2], 250)
    medians = table("diagnostics", "method", "n", "scenario")["q50"]["ecms"]
    assert (medians[SMALL][FLAT] < medians[LARGE][FLAT]).all() and (medians[LARGE] < 5).all()


def test_the_step_size_postpones_and_the_gate_ends(table):
    says("algorithm", "ends the climb", "only postpone a runaway", "both together none")
    says("fair-race", "Within 1000 iterations it prevents them all", "Run on, some do run away")
    says("fair-race", "prevents nearly every runaway, in few iterations")
    says("fair-race", "A cap removes the worst errors, but ECMs estimates the shape better")
    rows = table("remedies", "method", "scenario")
    ecm, gate, step, cap, ecms = (
        rows.loc[name]
        for name in ("ECM", "Gate alone", "Step size alone", "ECM, cap of 10", "ECMs")
    )
    assert not step["degenerate_early"].any() and step["degenerate"].all()
    assert 0 < gate["degenerate"].sum() < 0.1 * ecm["degenerate"].sum()
    assert not ecms["degenerate"].any() and not gate["n_stopped_early"].any()
    assert (gate["iterations"] < ecms["iterations"]).all()
    assert (cap["shape_ratio_low"] > 1).all()
    assert (cap["shape_ratio"] < ecm["shape_ratio"] / 10).all()


def test_simulation_the_printed_errors_are_quoted_and_come_out(table):
    says("index", "from 56.65 to 1.35")
    says("simulation", "from 2.99 to 1.47", "from 56.65 to 1.35", "locations nearly halve")
    errors = table("shape-errors", "scenario", "n")
    printed = errors.loc[[(1, SMALL), (2, SMALL)], ["ECM, printed", "ECMs, printed"]]
    assert printed.to_numpy().tolist() == [[2.99, 1.47], [56.65, 1.35]]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    rmse = cells.loc[1, LARGE]["printed_rmse"]
    ratios = rmse["ecms"] / rmse["ecm"]
    assert (ratios < 1).all() and ratios["loc"].between(0.4, 0.65).all()
    assert 0.45 < ratios.median() < 0.65


def test_the_56_65_comes_from_a_few_light_components_that_are_numbered_first(table):
    says("index", "from a few fits that number a light, runaway group", "moves to the other group")
    says("simulation", "from a few fits in which a light component runs away")
    says("fair-race", "whose light component has run away", "now count against the second shape")
    rmse = table("numbering", "scenario", "method", "numbering", "component")["rmse"][2, "ecm"]
    assert rmse["shared", 1] < 2 < 48 < min(rmse["nearest", 1], rmse["shared", 2])
    ends = table("authors-diagnostics", "scenario", "n", "method").loc[2, SMALL, "ecm"]
    assert ends["degenerate"] * ends["n_samples"] < 10
    fits = pd.read_csv(DATA / "reference/r_ecm_fits.csv")  # the authors' own code agrees
    weights = pd.concat([fits[f"weight_{k}"][fits[f"shape_{k}"] > 100] for k in (1, 2)])
    assert 0 < len(weights) < 10 and weights.max() < 0.2


def test_report_what_comes_out_to_the_digit(table):
    says("simulation", "Scenario 1 matches exactly", "nearly all its numbers to the last digit")
    says("simulation", "are mostly ECM's, in small samples")
    says("report", "nearly all the simulation results", "mostly ECM's, in small samples")
    cells = pd.concat([table("scenarios-1-2"), table("scenarios-3-4")], ignore_index=True)
    cells = cells.query("parameter != 'weight' or component == 1")
    ours, theirs = cells[["avg", "rmse"]].to_numpy(), cells[["printed_avg", "printed_rmse"]]
    misses = (ours.round(2) != theirs).sum(axis=1)
    assert not misses[cells["scenario"] == 1].any() and misses.sum() < 0.1 * 224
    assert misses[cells.eval("method == 'ecm' and n == @SMALL")].sum() > 2 / 3 * misses.sum()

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


def test_fair_race_in_small_samples_the_numbering_matters(table):
    says("fair-race", "In small samples much of them comes from how the components are numbered")
    says("simulation", "Part of the gain comes from how the fits are numbered and stopped")
    for way in ("Authors' way", "Converged"):
        nearest, shared = (
            typical(table, "crossed", f"{way}, {by}") for by in ("nearest", "shared")
        )
        left = (1 - shared["ratio"]) / (1 - nearest["ratio"])
        assert (left.xs(SMALL, level="n") < 0.5).all()
        assert nearest["high"][2, SMALL] < shared["low"][2, SMALL]
        assert abs(nearest["ratio"] - shared["ratio"]).xs(LARGE, level="n").max() < 0.05


def test_fair_race_what_is_left_in_small_samples(table):
    says("fair-race", "A real gain remains", "better even where ECM does not run away")
    says("fair-race", "in scenario 1 could be chance", "Its gain is more than insurance")
    says("index", "ECMs's shapes are clearly better")
    says(
        "discussion", "estimates shapes more accurately", "other parameters is smaller than printed"
    )
    says("simulation", "Most of its gain in the other parameters does not")
    fair = typical(table, "gains", "Converged")
    assert fair["ratio"][1, SMALL] < 1 < fair["high"][1, SMALL] and fair["high"][2, SMALL] < 1
    cells = table("ratios").query("scenario in @FLAT and n == @SMALL")
    for shapes in (cells.query("comparison == 'Converged'"), table("no-runaways")):
        assert (shapes.query("parameter == 'shape'")["ratio_high"] < 1).sum() == 4
    others = cells.query("parameter != 'shape'").groupby(["comparison", "scenario"])["ratio"]
    gains = 1 - others.median()
    assert (gains["Converged"] < gains["Authors' way"] / 2).all()


def test_fair_race_the_gain_in_large_samples_is_mostly_an_early_stop(table):
    says("index", "mostly over an ECM that stopped early")
    says("discussion", "the gain mostly goes in the first scenario")
    says("index", "only the flat-topped group's shape clearly improves")
    says("fair-race", "in large ones from stopping ECM early", "near its start", "only the first")
    authors = typical(table, "early-stop", "Authors' way").loc[1, LARGE]
    assert 0.45 < authors["ratio"] < 0.6 and authors["high"] < 1
    for name, way in (("early-stop", "The same, ECM converged"), ("gains", "Converged")):
        own = typical(table, name, way).loc[1, LARGE]
        assert 1 - own["ratio"] < (1 - authors["ratio"]) / 2 and own["low"] > authors["high"]
    ratios = table("ratios", "comparison", "scenario", "n", "parameter", "component")
    highs = ratios["ratio_high"]["Converged", 1, LARGE]
    assert list(highs.index[highs < 1]) == [("shape", 1)]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    weight = cells.loc[1, LARGE, "ecm", "weight", 1]
    assert abs(weight["avg"] - 0.5) < abs(weight["avg"] - weight["true"])


def test_fair_race_with_the_weights_swapped(table):
    says(
        "fair-race", "clearly improves the first shape in every scenario, and the typical parameter"
    )
    says("simulation", "ECM degenerates even more often, and ECMs gains with 1000 values too")
    says("discussion", "is real with the weights swapped")
    large = table("ratios").query("comparison == 'Swapped, converged' and n == @LARGE")
    assert (large.query("parameter == 'shape' and component == 1")["ratio_high"] < 1).sum() == 4
    assert typical(table, "gains", "Swapped, converged")["high"][3, LARGE] < 1
    usual, swapped = (
        table(name, "method", "n", "scenario")["degenerate"]
        for name in ("diagnostics", "swapped-diagnostics")
    )
    assert (swapped["ecm", SMALL] > usual["ecm", SMALL]).all() and not swapped["ecms"].any()


def test_fair_race_the_authors_way_is_a_poor_guide_with_the_weights_swapped(site, table):
    says("fair-race", "The authors' way is a poor guide here")
    page = (site / "book/fair-race.html").read_text("utf-8")
    assert numbers(r"up to (\d+)% of its fits end on a bound", page).item() > 50
    samples = table("gains").filter(like=": samples")
    assert set(samples["Swapped, authors' way: samples"]) == {designs.N_SWAPPED_SAMPLES}


def test_map_small_samples_gain_and_large_ones_can_lose(table):
    says("ecms-map", "often runs away, the more so the flatter the group", "gains are smaller")
    says("ecms-map", "is not large", "mostly loses on very flat groups", "ECMs can lose")
    cells = table("ecms-map")
    small, large = cells.query("n <= @SMALL"), cells.query("n == @LARGE")
    better = small["outcome"] == "better"
    assert better.mean() > 0.85 and better[small["shape"] <= 2].mean() > 0.5
    assert "worse" not in set(small["outcome"]) and large["ratio"].min() > small["ratio"].median()
    assert small.groupby("shape")["n_at_bound"].sum().is_monotonic_increasing
    assert small["n_at_bound"].sum() > 0.1 * small["n_samples"].sum()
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
    says("real-data", "Our rerun finds much the same", "ties with the t mixture on the fitted days")
    says("index", "by the paper's methods they beat the normal ones", "they tie again")
    says("fair-contest", "never by more than chance could explain", "which is a tie too")
    says(
        "fair-contest", "By AIC, MGND beats the normal mixture on every stock, and on most of them"
    )
    counts = table("firmness", "rival", "fitted")
    normal, t = counts.loc["mnd"], counts.loc["mstd"]
    assert (normal["ahead"] == 50).all() and is_usual(normal["clearly_ahead"].min(), 50)
    says("fair-contest", "with both maximized, it wins about half, and no difference is clear")
    assert t["ahead"][["maximized", "sound"]].between(22, 28).all()
    assert all(is_tie(ahead, 50) for ahead in t["ahead"])
    assert t["clearly_ahead"]["maximized"] == t["clearly_behind"]["maximized"] == 0


def test_contest_the_t_mixture_predicts_better(table):
    says("index", "The t mixtures then predict later years better")
    says("fair-contest", "better for nearly every series, partly through a few wild days")
    says("fair-contest", "a tie again")
    later = table("held-out-firmness", "fitted")
    share = later["ahead"] / later["n_series"]
    assert share["maximized"] < 0.1 and share["sound"] < 0.2
    assert is_tie(later["ahead"]["protocol"], 51)
    assert later["ahead"]["maximized"] + 5 < later["ahead_without_5"]["maximized"] < 51 / 2


def test_discussion_every_verdict(table):
    says("discussion", "The central claim holds", "competitive with the t mixture, but not shown")
    says("ecms-map", "We cannot tell whether overlap adds to the gain")
    claims = table("report-claims").set_index("item")["verdict"]
    expected = {
        "ECMs largely prevents": "holds",
        "A degenerate shape spoils": "holds in part",
        "ECMs is more accurate": "holds in part",
        "The gain is greater where": "too close to call",
        "ECMs still gains in scenario 1": "holds in part",
        "Elsewhere the two are similar": "holds in part",
        "With the weights swapped, ECM again": "holds",
        "ECMs gains with the weights swapped": "holds in part",
        "The shapes are the last": "holds in part",
        "MGND fits the index": "too close to call",
        "MGND fits the stocks": "holds",
        "It is competitive": "holds",
        "It is superior": "too close to call",
    }
    assert len(claims) == len(expected)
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
    says("errata", "climbs past the printed mean", "a small one ends too high", "never converge")
    shapes = table("slips", "method", "scenario", "component")
    large, small = shapes.loc["Printed threshold", 1, 1], shapes.loc["Printed gate", 3, 2]
    assert large["avg"] > shapes["printed_avg"]["ecms", 1, 1] + 3 * large["avg_se"]
    assert is_usual(large["n_stopped"], large["n_samples"])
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
    assert printed("algorithm").endswith("Right.\n") and printed("simulation").endswith("Right.\n")
    says("real-data", "nearly agree on the usual loss")
    usual, rare = np.ptp(numbers(r"(\S+)% and (\S+)%", printed("real-data")), axis=0)
    assert usual < 0.3 and rare > 2
    says("discussion", "still creeping upwards", "ECM gets near the truth at once")
    early, late, ecm = numbers(r"shape (\S+),", printed("discussion"))
    assert early < late < 12 and abs(ecm - 15) < 1
    says("own-data", "One shared shape has the lower BIC")
    free, shared = numbers(r"shapes?: BIC (\S+)", printed("own-data"))
    assert shared < free
