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
from bs4 import BeautifulSoup
from scipy import stats

import mgnd
from mgnd.paper import designs
from mgnd.paper.printed import DATA
from mgnd.paper.studies import algorithm
from mgnd.paper.studies.results import Results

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


def test_fair_race_the_other_estimates_suffer_in_scenario_2(table):
    says("fair-race", "usually further off than those of ECMs. In scenario 1 that could be chance")
    spoiled = table("spillover", "n", "scenario").loc[SMALL]
    assert is_usual(spoiled["worse"][2], spoiled["degenerate"][2]) and spoiled["ratio_low"][2] > 1
    assert is_tie(spoiled["worse"][1], spoiled["degenerate"][1])


def test_algorithm_the_live_code_ends_as_the_compiled_one(printed):
    says("algorithm", "both must end alike")
    assert numbers(r"differ by (\S+)", printed("algorithm")).item() < 1e-4


def test_simulation_the_printed_errors_are_quoted_and_come_out(table):
    says("index", "from 56.65 to 1.35")
    says("simulation", "from 2.99 to 1.47", "from 56.65 to 1.35", "locations nearly halve")
    shapes = table("scenarios-1-2").query("n == @SMALL and parameter == 'shape' and component == 1")
    assert shapes["printed_rmse"].tolist() == [2.99, 1.47, 56.65, 1.35]
    cells = table("scenarios-1-2", "scenario", "n", "method", "parameter", "component")
    rmse = cells.loc[1, LARGE]["printed_rmse"]
    ratios = rmse["ecms"] / rmse["ecm"]
    assert (ratios < 1).all() and ratios["loc"].between(0.4, 0.65).all()
    assert 0.45 < ratios.median() < 0.65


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

    says(
        "report", "The example's estimates and nearly all", 'No table gets the verdict "different"'
    )
    verdicts = table("report-tables", "item")
    assert verdicts["n_exact"][["Table 5", "Table 6"]].sum() == 224 - misses.sum()
    assert set(verdicts["verdict"][["Table 1", "Table 4, MND"]]) == {"to the printed digit"}
    assert not verdicts["verdict"].isin(["different", "reproduced in part"]).any()


def test_report_the_authors_code_misses_digits_too(table):
    says("report", "run in R, does not give every printed digit either")
    result = table("independent-checks")["result"][0]
    ((n_exact, n_printed),) = numbers(r"In R, (\d+) of these samples' (\d+)", result)
    assert n_exact < n_printed
    says("report", "nearly every fit of our ECM has the log-likelihood that R gives")
    assert numbers(r"(\d+) are within 0.01", result).item() >= 248


def test_simulation_what_the_second_draws_do(table):
    says(
        "simulation",
        "nearly all in the two scenarios with heavy tails",
        "a little higher there with the second draws than with the first",
    )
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
    fit = fits["MGND"]
    assert fit["SD of component 1"] > fit["SD of component 2"] and fit["mu_1"] < 0 < fit["mu_2"]


def test_discussion_every_verdict(table):
    says("discussion", "The central claim holds", "competitive with the t mixture, but not shown")
    says("discussion", "No claim fails outright, but three fail in some case")
    failing = table("report-claims").fillna("").query("where.str.startswith('not ')")["where"]
    assert [text.split(";")[0] for text in failing] == [
        "not in scenario 4",
        "not by how often its shape is closer",
        "not in scenario 1 at N = 1000",
    ]
    claims = table("report-claims").set_index("item")["verdict"]
    expected = {
        "ECMs largely prevents": "holds",
        "A runaway shape spoils": "holds in part",
        "ECM has no runaways in scenarios 3 and 4": "holds in part",
        "ECMs is more accurate": "holds",
        "The gain is greater where": "holds in part",
        "ECMs still gains in scenario 1": "holds in part",
        "Elsewhere the two are similar": "holds in part",
        "Once the shapes stop moving": "holds",
        "With the weights swapped": "holds in part",
        "MGND fits the index": "too close to call",
        "MGND fits the stocks": "holds",
        "It is competitive": "holds",
        "It is superior": "too close to call",
    }
    assert len(claims) == len(expected)
    assert {key: claims[claims.index.str.startswith(key)].item() for key in expected} == expected


def test_beyond_the_penalty_against_ecms(site, table):
    says("beyond", "about that of ECMs", "ECMs clearly wins scenario 1")
    says("beyond", "The penalty clearly wins the other three", "lie on both sides of 1")
    says("beyond", "often estimates the weights worse")
    cells = table("penalized-scenarios")
    assert 0.95 < cells["ratio"].median() < 1.05
    medians = typical(table, "penalized-medians", "Ratio")
    assert medians["low"][1, SMALL] > 1 > medians["high"].xs(SMALL, level="n")[[2, 3, 4]].max()
    weights = cells.query("parameter == 'weight'")
    assert (weights["ratio_low"] > 1).mean() >= 0.5 and (weights["ratio_high"] < 1).sum() <= 1
    says("beyond", "It too puts a flat shape too low")
    says("discussion", "both hold back a shape that really is large")
    fits = pd.read_csv(site / "exports/estimates-penalized.csv")
    first = fits.query("scenario in @FLAT and n == @SMALL and component == 1").groupby("method")
    assert all(is_usual((shapes < 5).sum(), len(shapes)) for _, shapes in first["shape"])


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
    says("errata", "the integrals agree with our formulas, and not with the printed ones")
    moments = table("moments", "Quantity")
    assert moments["Our formula"].to_numpy() == pytest.approx(moments["Integral"], rel=1e-6)
    assert moments["Formula as printed"].to_numpy() != pytest.approx(moments["Integral"], rel=0.01)


def test_each_solution_shows_what_it_says(printed):
    says("motivation", "become rarer as the samples grow")
    few, more, most = numbers(r"(\d+) of \d+ run away", printed("motivation"))
    assert few > more > most
    says("model", "hardly moves once the shape is large")
    assert np.ptp(numbers(r"shape \d\d+: (\S+)", printed("model"))) < 0.1
    assert printed("algorithm").endswith("Right.\n") and printed("simulation").endswith("Right.\n")
    says("real-data", "nearly agree on the usual loss")
    usual, rare = np.ptp(numbers(r"(\S+)% and (\S+)%", printed("real-data")), axis=0)
    assert usual < 0.3 and rare > 2
    says("discussion", "still creeping upwards", "ECM gets near the truth at once")
    early, late, ecm = numbers(r"shape (\S+),", printed("discussion"))
    assert early < 9 and 0.85 * ecm < late < ecm and abs(ecm - 15) < 1


@pytest.fixture
def prose(site, is_default):
    """Return a built page's paragraphs."""
    if not is_default:
        pytest.skip("the findings describe the default build")

    def read(chapter):
        page = BeautifulSoup((site / f"book/{chapter}.html").read_bytes(), "html.parser")
        return " ".join(" ".join(p.get_text() for p in page.select("article p")).split())

    return read


@pytest.fixture
def ladder(table):
    """Return the ladder by scenario, size and step. Steps count from 0, the authors' run."""
    rows = table("ladder")
    return rows.set_index(
        ["scenario", "n", rows.groupby(["scenario", "n"]).cumcount()]
    ).sort_index()


def test_every_sentence_that_names_a_cause_has_its_two_runs():
    """Each is quoted by a test below, which compares two runs that differ in that one thing."""

    def prose_of(path):
        return re.sub(r"(?s)```.*?```", "", path.read_text("utf-8"))

    found = [
        (path.stem, word)
        for path in sorted(BOOK.glob("*.md"))
        for word in re.findall(r"\b(?:[Bb]ecause|causes?|comes? from)\b", prose_of(path))
    ]
    assert found == [
        ("algorithm", "because"),
        ("fair-race", "comes from"),
        *[("index", "comes from")] * 2,
    ]


def test_motivation_the_example_is_among_the_worst_and_its_profile_misleads(table, prose):
    says("motivation", "among ECM's worst", "is highest far beyond ECM's estimate")
    assert numbers(r"Only (\d+) of them", prose("motivation")).item() < 10
    estimates = table("motivating-estimates", "Quantity")
    x = mgnd.draw_samples(designs.SCENARIOS[1], 250, designs.EXAMPLE, sampling="paper")[-1]
    start = mgnd.fit(x, method="ecm", protocol="paper", warn=False).distribution
    shapes = np.array([5, estimates["ECM, ours"]["nu_1"], 30, 60, 1000])
    profile = algorithm.profile(x, shapes, [start])
    assert profile.is_monotonic_increasing
    says(
        "motivation", "even the true shape falls below that line", "nearly level over a wide range"
    )
    assert profile[1000] - profile[5] > stats.chi2(1).ppf(0.95) / 2 and profile[30] - profile[5] < 1
    says("motivation", "is a box that ends too early")
    edges = estimates.loc["mu_1"] + estimates.loc["sigma_1"]
    assert edges["ECM, ours"] < edges["True"] - 0.5


def test_algorithm_the_floor_alone_holds_the_example_at_the_authors_shape(table, printed, prose):
    says("algorithm", "ends where it does because of the floor", "and change nothing else")
    theirs = table("motivating-estimates", "Quantity")["ECM, ours"]["nu_1"]
    assert abs(numbers(r"ECM ends at (\S+)", printed("algorithm")).item() - theirs) < 0.1
    assert numbers(r"ECM runs on to (\d+)", prose("algorithm")).item() == 1000


def test_model_the_true_model_wins_by_bic_and_the_full_one_by_likelihood(table):
    says("model", "the full MGND has the highest log-likelihood", "that the sample was drawn from")
    fits = table("sub-models", "model")
    assert (fits["loglik"].idxmax(), fits["bic"].idxmin()) == ("MGND", "Normal–Laplace")


def test_simulation_table_6_is_alike_and_ecms_errs_low_without_outliers(table):
    says("simulation", "They are much alike", "has none so high", "it errs low")
    rmse = table("scenarios-3-4", "method", "scenario", "n", "component", "parameter")["rmse"]
    assert 0.9 < (rmse["ecms"] / rmse["ecm"]).median() < 1.1
    ends = table("authors-diagnostics", "scenario", "n", "method").loc[1, SMALL]
    assert ends["q100"]["ecms"] < 10 < ends["q95"]["ecm"] and ends["q50"]["ecms"] < 4.5


def test_report_the_control_matches_about_a_third(printed, prose):
    says("report", "match nearly every number of Tables 5 and 6, and the next seeds about a third")
    theirs, others = numbers(r"(\d+) of 224", printed("report"))
    assert theirs > 200 and 0.28 < others / 224 < 0.38
    assert numbers(r"match only (\d+)", prose("index")).item() == others


def test_the_ladder_goes_from_table_5_to_the_fair_race(table, ladder):
    says("fair-race", "Its very first row is the run of Table 5")
    shape = "parameter == 'shape' and component == 1"
    rmse = table("scenarios-1-2").query(shape).set_index(["method", "scenario", "n"])["rmse"]
    fair = table("ratios").query(shape).set_index(["scenario", "n"])["ratio"]
    first, last = (ladder["shape_ratio"].xs(step, level=2) for step in (0, 4))
    assert len(first) == 3 and len(ladder) == 15
    assert first.to_numpy() == pytest.approx((rmse["ecms"] / rmse["ecm"])[first.index], rel=1e-6)
    assert last.to_numpy() == pytest.approx(fair[last.index], rel=1e-6)


def test_in_every_row_ecms_has_no_runaway_and_the_better_large_shape(table, ladder):
    says("index", "ECMs never did, even when we let it run to its end", "shape still gains")
    says("simulation", "ECMs has none in any scenario")
    says("fair-race", "ECMs has no runaway, and its ratio for $\\nu_1$ is clearly below 1")
    assert not ladder["ecms_runaways"].any() and (ladder["shape_ratio_high"] < 1).all()
    assert ladder["runaways"].xs(SMALL, level="n").all()
    assert (ladder["shape_ratio"].xs(1, level=2) >= ladder["shape_ratio"].xs(0, level=2)).all()
    for name in ("authors-diagnostics", "diagnostics"):
        assert not table(name).query("method == 'ecms'")["degenerate"].any()
    says("discussion", "Its gain in the other parameters is small")
    says("fair-race", "a large gain in the other parameters, we find a small one")
    others = "scenario in @FLAT and parameter != 'shape' and (scenario == 1 or n == @SMALL)"
    fair = table("ratios").query(others).groupby(["scenario", "n"])["ratio"].median()
    rmse = (
        table("scenarios-1-2")
        .query(others)
        .set_index(["method", "scenario", "n", "component", "parameter"])["rmse"]
    )
    theirs = (rmse["ecms"] / rmse["ecm"]).groupby(["scenario", "n"]).median()
    assert (theirs < 0.6).sum() == 2 and fair.between(0.85, 1).all()


def test_the_matching_only_moves_the_56_65(site, table, ladder):
    says("index", "comes from a few fits that fail badly", "the error nearly halves")
    says("fair-race", "only moved to the second shape", "nearly halves the error both ways")
    both = table("numbering", "scenario", "method", "numbering", "component")["rmse"]
    assert (both[1, "ecms"] / both[1, "ecm"]).xs(1, level="component").between(0.45, 0.6).all()
    rmse = both[2, "ecm"]
    assert rmse["shared", 1] < 2 < 48 < min(rmse["nearest", 1], rmse["shared", 2])
    fits = pd.read_csv(site / "exports/estimates-paper.csv").query("component == 1 and shape > 100")
    assert 0 < len(fits) < 10 and fits["weight"].max() < 0.2
    in_r = pd.read_csv(DATA / "reference/r_ecm_fits.csv")  # the authors' own code agrees
    weights = pd.concat([in_r[f"weight_{k}"][in_r[f"shape_{k}"] > 100] for k in (1, 2)])
    assert 0 < len(weights) < 10 and weights.max() < 0.2
    says("fair-race", "The matching matters in small samples")
    assert ladder["ratio_high"][2, SMALL, 0] < ladder["ratio_low"][2, SMALL, 1]


def test_the_stop_alone_makes_most_of_the_gain_in_large_samples(ladder):
    says("index", "most of that gain comes from the rule that stops their ECM early")
    says("fair-race", "most of the printed gain there comes from stopping ECM early")
    before, after = (ladder.loc[1, LARGE, step] for step in (1, 2))
    assert 0.45 < before["ratio"] < 0.6 and before["ratio_high"] < after["ratio_low"]
    assert 1 - after["ratio"] < (1 - before["ratio"]) / 2
    says(
        "fair-race",
        "From that row on, no typical gain is clear",
        "The stop hardly changes the runaways",
    )
    assert (ladder["ratio_high"][1, LARGE][[2, 3, 4]] > 1).all()
    runaways = ladder["runaways"].unstack()
    assert (runaways[2] - runaways[1]).abs().max() <= 3


def test_the_floor_alone_holds_the_runaways_down(ladder):
    says("fair-race", "The density floor holds ECM's runaways down", "above all in scenario 2")
    runaways = ladder["runaways"].unstack()
    assert (runaways[4] >= runaways[3]).all()
    assert interval(runaways[3][2, SMALL], 250).high < interval(runaways[4][2, SMALL], 250).low
    says("fair-race", "many shapes also run on to our bound")
    assert (ladder["n_at_bound"].xs(SMALL, level="n").unstack()[4] >= 10).all()


def test_fair_race_in_every_scenario(table):
    says("fair-race", "clear in every scenario but the third", "small or unclear in all four")
    results = Results()
    small, large = (
        [results.race.median(scenario=s, n=n) for s in range(1, 5)] for n in (250, 1000)
    )
    assert [ratio.high < 1 for ratio in small] == [True, True, False, True]
    assert all(ratio.low > 0.9 or ratio.high > 1 for ratio in large)
    says("fair-race", "In scenario 3 ECM never runs away", "Only the first shape gains there")
    gains = table("ratios").query("scenario == 3 and ratio_high < 1")
    assert set(zip(gains["parameter"], gains["component"], strict=True)) == {("shape", 1)}
    assert not table("diagnostics").query("scenario == 3")["degenerate"].any()
    says("fair-race", "little is left but the runaways")
    assert table("spillover")["ratio_elsewhere"].between(0.95, 1.05).all()
    says("fair-race", "has some even in scenario 4", "needs over twice the iterations")
    ends = table("diagnostics", "method", "scenario", "n")
    assert ends["degenerate"]["ecm", 4, SMALL] > 0.02
    assert ((ends["iterations"]["ecms"] / ends["iterations"]["ecm"])[FLAT] > 2).all()


def test_the_gate_does_more_than_the_step_size(table):
    says(
        "algorithm", "Either change alone prevents most runaways, the gate more than the step size"
    )
    says("fair-race", "over ten times the iterations", "as quick as ECM", "than with either")
    rows = table("two-changes", "run", "scenario")
    ecm, step, gate = (rows.loc[name] for name in ("ecm", "Step size alone", "Gate alone"))
    left = [interval(run["runaways"].sum(), 500) for run in (gate, step, ecm)]
    assert 0 < left[0].low < left[0].high < left[1].low < left[1].high < left[2].low / 2
    assert (step["iterations"] > 10 * ecm["iterations"]).all()
    assert (gate["iterations"] <= ecm["iterations"]).all()
    assert (rows["shape_ratio_high"] < 1).all() and not rows["ecms_runaways"].any()


def test_the_gate_is_a_price_and_the_shapes_settle_last(table):
    says("algorithm", "shape ends where the price predicts", "**ECMs errs low**", "pull fades")
    price = table("price", "scenario")
    assert (price["to_priced"] < 0.02).all() and (price["to_plain"] > 0.15).all()
    assert (price["too_low"] > 0.7).all()
    medians = table("diagnostics", "method", "n", "scenario")["q50"]["ecms"]
    assert (medians[SMALL][FLAT] < medians[LARGE][FLAT]).all() and (medians[LARGE] < 5).all()
    says("fair-race", "all else has converged in nearly every fit")
    assert table("settling").eval("others_settled >= 0.9 * n_samples").all()


def test_map_ecms_is_a_safeguard_that_errs_low_on_very_flat_groups(table):
    says("ecms-map", "often {term}`runs away <runaway>`, and ECMs does not", "so the cell is blue")
    says("ecms-map", "more often where the groups overlap", "In no cell of that column")
    cells = table("map-cells", "overlap", "shape", "n")
    tiny = cells.xs(100, level="n")
    assert not cells["ecms_runaways"].any() and (tiny["ecm_runaways"] > 30).all()
    assert (tiny["ecm_runaways"]["overlapping"] > tiny["ecm_runaways"]["apart"]).all()
    assert "worse" not in set(tiny["outcome"]) and tiny["outcome"]["apart", 2] == "better"
    says("ecms-map", "even at the paper's own shape of 5", "It still spares you ECM's runaways")
    own = cells.loc["overlapping", 5].loc[[SMALL, LARGE]]
    assert set(own["outcome"]) == {"worse"} and own["ecm_runaways"][SMALL] > 10
    says("ecms-map", "ECM's estimate is usually the closer one", "nearly always too low")
    flat = cells.query("shape >= 8 and n >= @SMALL")
    assert (flat["closer"] < 0.5).all() and (flat["closer_high"] < 0.5).sum() >= 7
    assert set(cells["outcome"]["overlapping", 8][[SMALL, LARGE]]) == {"worse"}
    assert (cells["ecms_too_low"].xs(12, level="shape") > 0.95).all()


def test_contest_mgnd_beats_the_normal_mixture_and_ties_with_the_t(site, table, prose):
    says("real-data", "Our rerun finds much the same", "ties with the t mixture")
    says("index", "beat the normal bells on every stock", "[they tie]")
    says("fair-contest", "never by more than chance could explain", "which is a tie too")
    says("fair-contest", "clearly ahead of the normal mixture on every stock")
    counts = table("firmness", "rival", "fitted")
    normal, t = counts.loc["mnd", "maximized"], counts.loc["mstd"]
    assert normal["ahead"] == normal["clearly_ahead"] == 50
    assert numbers(r"statistic is (\d+\.\d)", prose("fair-contest")).item() > stats.chi2(2).isf(
        0.05
    )
    assert all(is_tie(ahead, 50) for ahead in t["ahead"])
    assert t["clearly_ahead"]["maximized"] == t["clearly_behind"]["maximized"] == 0
    says("fair-contest", "Without those stocks it is still a tie", "has become a box")
    says("fair-contest", "in effect a normal bell")
    best = t.loc["maximized"]
    assert best["n_series"] == 50
    assert is_tie(best["ahead"] - best["ahead_at_bound"], 50 - best["n_at_bound"])
    fits = pd.read_csv(site / "exports/estimates-contest.csv").query("at_bound")
    shapes = fits.groupby(["model", "series"])["shape"].max()
    assert (shapes > 99).all() and len(shapes) == best["n_at_bound"] + best["rival_at_bound"]
    assert fits.query("model == 'mgnd' and shape > 99")["weight"].max() < 0.1
    says("fair-contest", "tells much the same story")
    wins = table("selections", "criterion", "protocol")
    assert (wins.loc["AIC"] - wins.loc["BIC"]).abs().max(axis=None) <= 3


def test_swapped_weights_gain_in_three_scenarios_and_not_in_the_first(table):
    says("fair-race", "In scenarios 2 to 4 the gain is clear at both sizes", "still prevents the")
    says("fair-race", "a typical parameter gains nothing", "With 1000 values it clearly loses")
    rows = table("swapped", "scenario", "n", "run")
    assert len(rows) == 16 and (rows["ratio_high"][[2, 3, 4]] < 1).all()
    assert (rows["ratio"][1, SMALL] >= 1).all() and (rows["ratio_low"][1, LARGE] > 1).all()
    assert not rows["ecms_runaways"].any() and rows["runaways"][1].all()
    says("fair-race", "the largest gain shrinks", "over a third of the fits end on the")
    bounded = rows.loc[[3, 4], ["fits_at_bound", "ecms_at_bound"]]
    assert (bounded > 250 / 3).all(axis=None)
    assert rows["ratio"].idxmin() == (4, SMALL, "By parameters")


def test_1000_iterations_cannot_raise_a_shape_far_past_8(printed, prose):
    says("algorithm", "cannot raise a shape much past 8, however large the sample")
    limited, free = numbers(r"the shape ends at (\S+)", printed("algorithm"))
    assert round(limited) == numbers(r"a shape of about (\d+)", prose("index")).item() == 8
    assert free > 15
    box = np.random.default_rng(0).uniform(size=50_000)
    fit = mgnd.fit(box, 1, n_starts=1, rng=0, max_iter=1000, warn=False)
    assert fit.distribution.shape[0] < 9


def test_own_data_three_normals_win_narrowly_and_shapes_win_on_the_photograph(table, printed):
    says("own-data", "a mixture of three normals", "near that limit", "far less certain")
    assert tuple(table("faithful-ranking").loc[0, ["family", "n_components"]]) == ("normal", 3)
    says("own-data", "the p-value is the least that the check can give")
    winner, single = numbers(r"p-value is (\S+)", printed("own-data"))
    assert 0.02 < winner < 0.1 and single == 1 / 200
    ends = table("faithful-intervals", "parameter", "component")
    widths = (ends["upper"] - ends["lower"])["weight"] / ends["estimate"]["weight"]
    assert widths[[2, 3]].min() > 3 * widths[1] and (ends["estimate"]["loc"][[2, 3]] < 3).all()
    says("own-data", "three generalized normals win", "the normal mixtures are far behind")
    behind = table("pixels-ranking", "family", "n_components")["delta_bic"]
    assert behind.idxmin() == ("mgnd", 3) and behind["normal"].min() > 1000


def test_race_without_a_gate_the_first_shape_loses(table, site):
    says("race", "like ECM it loses there")
    fits = pd.read_csv(site / "exports/estimates-race.csv").query("scenario in @FLAT")
    first = fits.query("component == 1")
    errors = ((first["shape"] - 5) ** 2).groupby([first["method"], first["scenario"]]).mean() ** 0.5
    assert (errors["SciPy"] > 2 * errors["ecms"]).all() and (
        errors["ecm"] > 2 * errors["ecms"]
    ).all()


def test_errata_the_cube_gives_the_printed_kurtoses_and_the_variance_turns(table, printed, prose):
    says("errata", "prints 1.4011 and 1.4537, which the cube gives to the last digit")
    theirs = table("motivating-estimates", "Quantity").loc["Kurtosis"].filter(like="printed")
    assert numbers(r"with the cube (\S+)", printed("errata")).tolist() == theirs.tolist()
    turn = numbers(r"a shape of about (\d+)", prose("errata")).item()
    before, least, after = stats.gennorm.var([turn - 1, turn, turn + 1])
    assert before > least < after
