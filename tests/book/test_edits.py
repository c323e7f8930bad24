"""A reader's edits to a downloaded chapter give new tables, and no false word."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.built_book
SMALL = "SIZES = [100]"
THREE = "mgnd.MGND([0.5, 0.3, 0.2], [-5, 0, 5], [1.5, 1, 1.5], [8, 1, 3])"
STUDIES = ["simulation", "fair-race", "beyond"]
OF_THE_PAPER = r"[Pp]rinted|Table [56]"
RIVAL = """
def estimator(x, rng):
    if {fails}:
        raise ValueError(f"could not fit {{list(x)}}")
    return mgnd.fit(x, method="penalized", n_starts=1, rng=rng, warn=False)
"""


def with_cell(notebook, source, after=None):
    """Add a cell after the one that holds some text, or else at the end."""
    places = [i for i, cell in enumerate(notebook.cells) if after is None or after in cell.source]
    notebook.cells.insert(places[-1] + 1, nbformat.v4.new_code_cell(source))
    return notebook


def write_prices(returns, names):
    days = pd.bdate_range("2020-01-01", periods=len(returns), name="Date")
    pd.DataFrame(50 * np.exp(returns.cumsum(axis=0) / 100), days, names).to_csv("mine.csv")
    return "PRICES = 'mine.csv'"


@pytest.mark.parametrize("name", STUDIES)
def test_other_scenario_numbers_and_a_fifth_scenario(downloaded, run, name):
    fifth = "mgnd.MGND([0.5, 0.5], [0, 4], [1, 1], [2, 2])"
    edit = f"import mgnd; SCENARIOS = {{1: SCENARIOS[1], 4: SCENARIOS[4], 5: {fifth}}}"
    text, tables = run(downloaded(name, "SIZES = [250]", edit))
    assert not re.findall(r"[Ss]cenarios? [23]|\d and 4", text)
    if name == "simulation":
        parts = [set(tables[f"scenarios-{part}"]["scenario"]) for part in ("1-2", "3-4", "other")]
        assert parts == [{1}, {4}, {5}] and "Not in the paper: 5" in text
        assert text.count("gets its exact share") == 1
    else:
        ratios = tables["ratios" if name == "fair-race" else "penalized-scenarios"]
        assert set(ratios["scenario"]) == {1, 4, 5}


@pytest.mark.parametrize("name", STUDIES)
def test_three_components(downloaded, run, name):
    edit = f"import mgnd; SCENARIOS = {{'mine': {THREE}}}"
    text, tables = run(downloaded(name, SMALL, edit), allowed="Some fits .* its shape stuck")
    assert r"\nu_3" in text and not re.findall(OF_THE_PAPER, text)
    assert tables and not re.findall(r"= (?:250|1000)", text)


@pytest.mark.parametrize("name", ["motivation", "algorithm"])
def test_three_components_on_one_sample(downloaded, run, name):
    text, _ = run(downloaded(name, f"TRUTH = {THREE}", "N_SAMPLES = 4"))
    assert "Printed" not in text and "page.FIGURES" in text


def test_a_new_size_is_not_set_beside_the_printed_values(downloaded, run):
    text, tables = run(downloaded("simulation", "SIZES = [500]"))
    assert set(tables["scenarios-1-2"]["n"]) == {500}
    assert not re.findall(rf"= 250|= 1000|{OF_THE_PAPER}", text)


def test_a_group_that_the_protocol_cannot_find_is_named(downloaded):
    edit = "SCENARIOS = {5: mgnd.MGND([0.95, 0.05], [0, 6], [1, 1], [2, 2])}"
    notebook = downloaded("simulation", "SIZES = [250]", "N_SAMPLES = 4", edit)
    cells = NotebookClient(notebook).execute().cells
    warned = [
        o.text for cell in cells for o in cell.get("outputs", []) if o.get("name") == "stderr"
    ]
    assert "are unreliable: its protocol restarts" in "".join(warned)


def test_fits_on_the_protocols_bound_for_scales_are_counted_even_if_they_are_few(downloaded, run):
    edit = "SCENARIOS = {5: mgnd.MGND([0.5, 0.5], [0, 10], [1, 1], [2, 2])}"
    check = 'print("on a bound:", simulation.stack(studies)["at_bound"].sum() // 2)'
    text, _ = run(with_cell(downloaded("simulation", "SIZES = [250]", edit), check))
    count = int(text.rpartition("on a bound: ")[2])
    assert 0 < count <= 10 and f"on its allowed limit: {count}." in text


def test_a_good_estimate_of_a_shape_of_12_is_not_degenerate(downloaded, run):
    edit = "SCENARIOS = {1: mgnd.MGND([0.6, 0.4], [0, 8], [2, 1], [12, 2])}"
    _, tables = run(downloaded("fair-race", "SIZES = [1000]", edit))
    ecm = tables["diagnostics"].set_index("method").loc["ecm"]
    assert ecm["q50"] > 10 and ecm["q100"] < 24 and ecm["degenerate"] == 0


@pytest.mark.parametrize("name", [*STUDIES, "discussion", "race"])
def test_eight_samples_shrink_every_study_and_give_no_ratio(downloaded, run, name):
    text, tables = run(downloaded(name, "N_SAMPLES = 8"))
    counts = [t["n_samples"].max() for t in tables.values() if "n_samples" in t]
    counts += [t["sample"].max() for t in tables.values() if "sample" in t]
    assert max(counts, default=0) <= 8 and (counts or name == "discussion")
    assert all(
        int(count) <= 8 for count in re.findall(r"(\d+) samples(?! that)\b[ ,]+(?:each|of)", text)
    )
    assert name != "race" or "need 10 samples that both methods fitted" in text
    assert not [key for key, t in tables.items() if "ratio" in t and t["ratio"].notna().any()]


def test_eight_samples_leave_the_map_undecided(downloaded, run):
    check = 'print("most:", cells["n_samples"].max(), "ratios:", cells["closer"].count())'
    text, _ = run(with_cell(downloaded("ecms-map", "N_SAMPLES = 8"), check))
    assert "most: 8 ratios: 0" in text


def test_three_series_of_ones_own(downloaded, run):
    returns = np.random.default_rng(0).standard_t(4, (600, 3))
    returns[300:330] *= 5  # one wild period
    edit = write_prices(returns, ["A_1", "B&C", "D"])
    text, tables = run(downloaded("real-data", edit))
    assert "These are not the paper's data" in text and "3 series from" in text
    assert len(tables["stock-aic"]) == 3
    assert "fitted to their maxima" in text and set(tables["estimates-stocks"]["n_obs"]) == {599}
    assert not re.findall(r"SX5E|[Pp]rinted|of 50|the index", text)
    assert 'PRICES = "packaged"' in text
    assert "SX5E" in run(downloaded("real-data", 'PRICES = "packaged"')).text

    text, tables = run(downloaded("fair-contest", edit))
    assert set(tables["firmness"]["n_series"]) == {3}
    assert not re.findall(r"SX5E|[Pp]rinted|of 50|the index", text)


def test_a_fit_that_a_crash_stops_early_is_named(downloaded, run):
    returns = np.random.default_rng(0).standard_t(4, (1500, 4))
    returns[700, 1:3] = -25
    text, tables = run(downloaded("real-data", write_prices(returns, ["SX5E", *"ABC"])))
    aic = tables["stock-aic"].set_index("series")
    far = aic.index[aic["mnd"] - aic["mgnd"] > 40]
    named = re.search(r"MND stops far below its maximum for (.*?)\.", text)[1]
    assert len(far) and set(far) <= set(re.findall(r"\b[A-C]\b", named))


def race(downloaded, fails, *edits):
    notebook = downloaded("race", "N_SAMPLES = 12", *edits)
    return with_cell(notebook, RIVAL.format(fails=fails), after="def estimator")


def test_a_rival_that_mostly_fails_gets_counts_and_no_ratio(downloaded, run):
    text, tables = run(race(downloaded, "rng.random() < 0.8"))
    medians = tables["race-medians"]
    assert medians["SciPy"].isna().all() and (medians["SciPy: samples"] < 10).all()
    assert f"{medians['SciPy: samples'].max()} pairs" in text
    assert 20 < len(re.search(r"most often with “(.*?)”", text)[1]) < 150


def test_a_rival_may_be_called_ecms(downloaded, run):
    _, tables = run(race(downloaded, False, "NAME = 'ecms'"))
    assert set(tables["estimates-race"]["method"]) == {"ecm", "ecms", "ecms (yours)"}
    assert tables["race-medians"]["ecms (yours)"].between(0.2, 5).all()


def test_the_recipe_for_a_title_leaves_the_legend_free(downloaded, run):
    notebook = race(downloaded, False)
    recipe = re.search(
        r"(?s)```python\n(from mgnd.paper.layout import page.*?)```",
        "".join(cell.source for cell in notebook.cells),
    )
    check = """
figure.draw_without_rendering()
(title,) = figure.texts
others = [*figure.legends, *figure.axes]
print("overlaps:", sum(title.get_window_extent().overlaps(o.get_tightbbox()) for o in others))
print("as a table:", ratios._repr_html_().count("<tr") == len(ratios.cells) + 1)
"""
    text, _ = run(with_cell(notebook, recipe[1] + check))
    assert "overlaps: 0 as a table: True" in text and "My step" in Path("steps.tex").read_text(
        "utf-8"
    )


def test_another_step_size_and_another_baseline_reach_the_table_and_its_caption(downloaded, run):
    notebook = downloaded("race", "N_SAMPLES = 12")
    for cell in notebook.cells:
        cell.source = cell.source.replace("return 1 / shape", "return 2.718281828**-shape")
    assert run(notebook).tables["race-steps"]["My step"].between(0.99, 1.01).all()
    notebook = downloaded("race")
    for cell in notebook.cells:
        cell.source = cell.source.replace('baseline="ecms"', 'baseline="ecm"')
    assert not re.findall("(?:to|Over|of) ECMs[.,]", run(notebook).text)


def test_an_edit_to_the_live_algorithm_shows_in_its_check(downloaded, run):
    notebook = downloaded("algorithm")
    for cell in notebook.cells:
        cell.source = cell.source.replace("return abs(g) > 0.5", "return abs(g) > 2")
    assert float(re.search(r"differ by (\S+)", run(notebook).text)[1]) > 0.1


def test_chapter_1_names_a_small_group_and_numbers_a_light_one_as_the_truth_does(downloaded, run):
    edit = "TRUTH, N_SAMPLES = mgnd.MGND([{}, {}], [0, 10], [1, 1], [2, 2]), 2"
    notebook = downloaded("motivation", edit.format(0.05, 0.95))
    notebook.cells = [cell for cell in notebook.cells if "monte_carlo" not in cell.source]
    assert "cannot find so small a group" in run(notebook).text
    table = run(downloaded("motivation", edit.format(0.3, 0.7))).tables["motivating-estimates"]
    assert abs(table["ECMs, ours"] - table["True"])[:2].max() < 0.3


def test_chapter_11_fits_the_winner_and_saves_under_the_readers_name(downloaded, run):
    edit = "import numpy as np; NAME, VALUES = 'my ages', np.random.default_rng(0).{}"
    text, tables = run(downloaded("own-data", edit.format("standard_t(2, 2000)")))
    assert tables["my ages-ranking"]["family"][0] == "t" and "faithful" not in text
    assert "df" in set(tables["my ages-intervals"]["parameter"])
    saved = {"my ages-intervals.tex", "my ages-intervals.csv", "my ages-fit.pdf"}
    assert {path.name for path in Path().iterdir()} == saved
    text, _ = run(downloaded("own-data", edit.format("normal(-0.00023, 1e-6, 300)")))
    assert "-0.00023" in Path("my ages-intervals.tex").read_text() and "−0.000230" in text
