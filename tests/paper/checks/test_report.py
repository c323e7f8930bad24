"""Each criterion, on results like the printed ones and then with one kind of value wrong."""

import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd.paper import designs, printed
from mgnd.paper.checks import judgement as v
from mgnd.paper.checks import report
from mgnd.paper.studies import prices, simulation
from mgnd.paper.studies.comparison import Comparison
from mgnd.paper.studies.results import Results

STOCKS = list(printed.constituents("aic").index)


def market_of(names):
    return prices.Market(pd.DataFrame(columns=names), None, names[0], names[1:], "", [])


def printed_fits():
    index = printed.INDEX_SCORES.reset_index(names="method").assign(series=printed.INDEX)
    index["distribution"] = index["method"].map(printed.INDEX_FITS)
    stocks = pd.DataFrame({name: printed.constituents(name).stack() for name in ("aic", "bic")})
    stocks = stocks.reset_index(names=["series", "method"])
    return pd.concat([index, stocks], ignore_index=True).assign(collapsed=False, error="")


def printed_summary():
    ours = printed.simulations().query("parameter != 'weight' or component == 1")
    true = [
        designs.SCENARIOS[r.scenario].to_frame()[r.parameter][r.component]
        for r in ours.itertuples()
    ]
    return ours.assign(
        true=true, avg_se=0.001, rmse_se=0.001, n_stopped=0, n_failed=0, n_samples=250
    ).reset_index(drop=True)


def race_of(ratios):
    """Give each ratio an interval of about 2% either way."""
    cells = ratios.rename("ratio").reset_index()
    cells = cells.assign(ratio_low=0.98 * cells["ratio"], ratio_high=1.02 * cells["ratio"])
    factors = np.r_[1, np.linspace(0.98, 1.02, 99)]
    cells = cells.assign(n_samples=250, n_stopped=0, baseline_stopped=0)
    return Comparison(cells, np.outer(factors, ratios))


def leads_of(lead):
    counts = {"n_stopped": 0, "at_bound": False, "rival_at_bound": False}
    return pd.DataFrame({"lead": lead, "se": 1} | counts, [printed.INDEX, *STOCKS])


@pytest.fixture(scope="module")
def example():
    return Results().example


@pytest.fixture
def results(example):
    """Results like the printed ones, under which every conclusion holds."""
    results = Results()
    results.data = market_of([printed.INDEX, *STOCKS])
    results.statistics = printed.constituents("statistics").assign(p_value=0.0)
    results.statistics.loc[printed.INDEX] = {"n": printed.N_PRICES, **printed.INDEX_STATISTICS}
    results.as_published = printed_fits()
    results.leads = {(rival, "maximized"): leads_of(9) for rival in ("mnd", "mstd")}
    results.compared = simulation.beside_printed(printed_summary())
    rmse = printed_summary().set_index(["method", *simulation.CELL])["rmse"]
    ratios = rmse["ecms"] / rmse["ecm"]
    gains = ratios.reset_index().eval("scenario == 1 or scenario == 2 and n == 250").to_numpy()
    results.race = race_of(ratios.mask(gains, 0.7))
    ends = printed_summary()[["scenario", "n", "method"]].drop_duplicates()
    results.diagnostics = ends.assign(
        degenerate=0.2 * ends.eval("scenario < 3 and method == 'ecm'"), at_limit=0, n_samples=250
    )
    results.authors_diagnostics = results.diagnostics.copy()
    results.spillover = pd.DataFrame({"scenario": [1, 2], "n": 250, "degenerate": 40, "worse": 30})
    results.settling = pd.DataFrame(
        {"scenario": [1, 2, 3, 4], "others_settled": 35, "n_samples": 40, "n_stopped": 0}
    )
    cells = {"overlap": ["apart", "overlapping"], "ecm_runaways": [30, 90], "ecms_runaways": 0}
    results.map_cells = pd.DataFrame(cells | {"shape": 5, "n": 250, "n_samples": 300})
    results.map_cells["closer"] = [0.4, 0.6]
    results.example, results.swapped_race = example, race_of(0 * ratios + 0.7)
    return results


def verdicts(results):
    rows = report.tables(results) + report.figures(results) + report.claims(results)
    return {row.item: row.verdict for row in rows}


def turned(results, spoil):
    before = verdicts(results)
    spoil(results)
    return {item: verdict for item, verdict in verdicts(results).items() if verdict != before[item]}


def test_the_papers_own_tables_pass_every_criterion(results):
    found = verdicts(results)
    assert {item.split(",")[0] for item in found if item.startswith(("Table", "Figure"))} == {
        *(f"Table {i}" for i in range(1, 10)),
        *(f"Figure {i}" for i in range(1, 8)),
    }
    assert {found[f"Table {i}"] for i in (3, 7, 8, 9)} == {v.REPRODUCED}
    assert found["Table 5"] == found["Table 6"] == v.EXACT
    assert {found[i] for i in ("Table 1", "Table 4, MGND and MSTD", "Table 4, MND")} == {v.EXACT}
    assert {row.verdict for row in report.claims(results)} == {v.HOLDS}
    assert all(row.how and row.printed for row in report.claims(results) + report.tables(results))


@pytest.mark.parametrize(
    ("table", "rows", "column", "change", "words", "verdict"),
    [
        ("statistics", "series == 'SX5E'", "kurtosis", 0.001, "Table 3", v.DIFFERS),
        ("statistics", "series < 'C'", "std", 0.1, "Table 7", v.DIFFERS),
        ("as_published", "series == 'SX5E' and method == 'mnd'", "loglik", 2, "4, MND", v.DIFFERS),
        (
            "as_published",
            "series == 'SX5E' and method == 'mstd'",
            "loglik",
            1,
            "4, MGND",
            v.DIFFERS,
        ),
        (
            "as_published",
            "series != 'SX5E' and method == 'mnd'",
            "aic",
            -1000,
            "Table 8",
            v.DIFFERS,
        ),
        (
            "as_published",
            "series != 'SX5E' and method == 'mnd'",
            "bic",
            -1000,
            "Table 9",
            v.DIFFERS,
        ),
        (
            "as_published",
            "series < 'E' and method == 'mnd'",
            "aic",
            20,
            "Table 8",
            v.PARTLY_REPRODUCED,
        ),
        ("diagnostics", "method == 'ecms'", "degenerate", 0.3, "prevents", v.UNSUPPORTED),
        ("diagnostics", "method == 'ecms'", "degenerate", 0.16, "prevents", v.TOO_CLOSE),
        (
            "diagnostics",
            "method == 'ecm' and scenario == 4",
            "degenerate",
            0.1,
            "no run",
            v.IN_PART,
        ),
        ("map_cells", "overlap == 'apart'", "ecm_runaways", 150, "overlap", v.IN_PART),
        ("spillover", "scenario == 1", "worse", -20, "spoils", v.IN_PART),
        ("spillover", "scenario > 0", "worse", -8, "spoils", v.TOO_CLOSE),
        ("spillover", "scenario > 0", "worse", -20, "spoils", v.UNSUPPORTED),
        ("settling", "scenario > 2", "others_settled", -30, "has converged", v.IN_PART),
    ],
)
def test_a_wrong_value_turns_its_verdict_and_no_other(
    results, table, rows, column, change, words, verdict
):
    def spoil(results):
        values = getattr(results, table)
        values.loc[values.eval(rows), column] += change

    ((item, found),) = turned(results, spoil).items()
    assert words in item and found == verdict


@pytest.mark.parametrize(
    ("race", "rows", "ratio", "words", "verdict"),
    [
        ("race", "scenario == 1 and n == 250", 1, "small sample", v.IN_PART),
        ("race", "scenario == 1 and n == 1000 and parameter != 'shape'", 1, "still", v.IN_PART),
        ("race", "scenario == 1 and n == 1000", 0.99, "still", v.TOO_CLOSE),
        ("race", "scenario == 1 and n == 1000", 1.1, "still", v.UNSUPPORTED),
        ("race", "scenario == 2 and n == 1000", 0.5, "similar", v.IN_PART),
        ("race", "scenario > 2 or scenario == 2 and n == 1000", 1.3, "similar", v.UNSUPPORTED),
    ],
)
def test_another_ratio_turns_its_verdict_and_no_other(results, race, rows, ratio, words, verdict):
    cells = getattr(results, race).cells
    ratios = cells.assign(ratio=cells["ratio"].mask(cells.eval(rows), ratio))
    other = race_of(ratios.set_index(simulation.CELL)["ratio"])
    ((item, found),) = turned(results, lambda r: setattr(r, race, other)).items()
    assert words in item and found == verdict


def test_a_small_gain_is_a_gain(results):
    assert (
        turned(
            results,
            lambda r: setattr(
                r, "race", race_of(0 * r.race.cells.set_index(simulation.CELL)["ratio"] + 0.97)
            ),
        )
        == {}
    )


def test_the_claim_on_swapped_weights_follows_its_ratios(results):
    ratios = results.swapped_race.cells.set_index(simulation.CELL)["ratio"]
    other = race_of(ratios.mask(ratios.index.get_level_values("scenario") == 1, 1.1))
    ((item, found),) = turned(results, lambda r: setattr(r, "swapped_race", other)).items()
    assert "weights swapped" in item and found == v.IN_PART


def test_the_claim_on_overlap_needs_both_measures(results):
    def spoil(results):
        results.map_cells["closer"] = [0.6, 0.4]

    ((item, found),) = turned(results, spoil).items()
    assert "overlap" in item and found == v.IN_PART
    for runaways, closer, verdict in [
        ([90, 30], [0.6, 0.4], v.UNSUPPORTED),
        (60, 0.5, v.TOO_CLOSE),
    ]:
        results.map_cells = results.map_cells.assign(ecm_runaways=runaways, closer=closer)
        assert verdicts(results)[item] == verdict


def test_the_claim_on_the_index_needs_a_lead_beyond_chance(results):
    def spoil(results):
        results.leads["mstd", "maximized"].loc[printed.INDEX, "lead"] = 1

    ((item, found),) = turned(results, spoil).items()
    assert "the index" in item and found == v.TOO_CLOSE


@pytest.mark.parametrize(
    ("rival", "n_lost", "expected"),
    [
        ("mnd", 40, [v.UNSUPPORTED, v.HOLDS, v.HOLDS]),
        ("mstd", 24, [v.HOLDS, v.HOLDS, v.TOO_CLOSE]),
        ("mstd", 45, [v.HOLDS, v.UNSUPPORTED, v.UNSUPPORTED]),
    ],
)
def test_the_verdicts_on_returns_follow_the_count_of_stocks(results, rival, n_lost, expected):
    results.leads[rival, "maximized"].loc[STOCKS[:n_lost], "lead"] = -9
    assert [row.verdict for row in report.claims(results)[-3:]] == expected


def test_guessing_no_gap_between_the_families_does_not_reproduce_table_8(results):
    fits, noise = results.as_published, np.random.default_rng(0).normal(0, 0.1, 51)
    rival = fits.loc[fits["method"] == "mstd", "aic"].to_numpy()
    fits.loc[fits["method"] == "mgnd", "aic"] = rival + noise
    assert verdicts(results)["Table 8"] in (v.DIFFERS, v.PARTLY_REPRODUCED)


def test_a_fifth_scenario_changes_no_verdict(results):
    def add(results):
        fifth = results.race.cells.query("scenario == 4").assign(scenario=5, ratio=3)
        cells = pd.concat([results.race.cells, fifth])
        results.race = race_of(cells.set_index(simulation.CELL)["ratio"])
        fifth = printed_summary().query("scenario == 4").assign(scenario=5, avg=99)
        results.compared = simulation.beside_printed(
            pd.concat([printed_summary(), fifth], ignore_index=True)
        )

    assert turned(results, add) == {}


def test_a_reduced_run_gives_no_verdict(results):
    results.n_samples = 249
    rows = report.tables(results) + report.claims(results)
    assert {(row.verdict, row.where) for row in rows} == {(v.NO_VERDICT, "")}


@pytest.mark.parametrize("method", ["ecm", "ecms"])
@pytest.mark.parametrize(("column", "factor"), [("avg", 1.3), ("rmse", 1.6), ("rmse", 0.6)])
def test_one_criterion_serves_both_methods_either_way(results, method, column, factor):
    ours = printed_summary()
    ours.loc[ours.eval(f"scenario == 4 and method == '{method}'"), column] *= factor
    changed = turned(results, lambda r: setattr(r, "compared", simulation.beside_printed(ours)))
    assert changed == {"Table 6": v.DIFFERS}


@pytest.mark.parametrize(("n_moved", "verdict"), [(1, v.MOSTLY_EXACT), (28, v.WITHIN_ERROR)])
def test_the_verdict_on_table_5_follows_its_count_of_digits(results, n_moved, verdict):
    ours = printed_summary().assign(avg_se=0.01)
    ours.loc[ours.query("scenario <= 2").index[:n_moved], "avg"] += 0.01
    results.compared = simulation.beside_printed(ours)
    (row,) = (row for row in report.tables(results) if row.item == "Table 5")
    assert (row.verdict, row.n_exact, row.n_printed) == (verdict, 112 - n_moved, 112)


def test_a_claim_says_where_it_holds(results):
    results.spillover.loc[0, "worse"] = 5
    assert report.claims(results)[1].where.startswith("not in scenario 1;")


def test_table_1_with_the_right_kurtoses_or_a_wrong_likelihood(results, monkeypatch):
    def correct(results):
        for method, kurtosis in {"ecm": 1.8698, "ecms": 1.9252}.items():
            monkeypatch.setitem(printed.EXAMPLE_STATISTICS[method], "kurtosis", kurtosis)

    assert "misprint" in report.tables(results)[0].where
    correct(results)
    assert report.tables(results)[0].where == ""
    monkeypatch.setitem(printed.EXAMPLE_STATISTICS["ecm"], "loglik", -500)
    assert verdicts(results)["Table 1"] == v.DIFFERS


def test_other_prices_settle_nothing_about_the_papers(results):
    results.data = market_of(["SP500", "AAPL"])
    x = mgnd.MGND([1], [0], [1], [1]).rvs(300, rng=0)
    returns = pd.DataFrame({"SP500": x, "AAPL": -x})
    results.statistics = report.market.statistics(returns)
    results.as_published = results.maximized = mgnd.fit_many(
        returns, report.market.AS_PUBLISHED, 0, n_jobs=1
    )
    results.leads = {
        key: table.iloc[:2].set_axis(list(returns)) for key, table in results.leads.items()
    }
    found = verdicts(results)
    about_prices = [
        item for item in found if "MGND" in item or "MND" in item or "t mixture" in item
    ]
    about_prices += [f"Table {i}" for i in (3, 7, 8, 9)] + ["Figure 6", "Figure 7"]
    assert {found[item] for item in about_prices} == {v.NOT_CHECKABLE}


def test_an_index_with_other_days_is_not_judged(results):
    def shorten(results):
        results.statistics.loc[printed.INDEX, "n"] = 3701

    items = ["Table 3", "Table 4, MGND and MSTD", "Table 4, MND"]
    assert turned(results, shorten) == dict.fromkeys(items, v.NOT_CHECKABLE)
