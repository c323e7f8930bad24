import hashlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy import stats

import mgnd
from mgnd.paper.checks import record, verify
from mgnd.paper.studies import prices

pytestmark = pytest.mark.built_book
RELEASED = Path(__file__).parents[1] / "released"
CHANGELOG = (RELEASED.parents[1] / "CHANGELOG.md").read_text("utf-8")


@pytest.fixture
def exports(site):
    return site / "exports"


def test_the_manifest_lists_every_export_with_its_checksum(exports):
    manifest = json.loads((exports / "manifest.json").read_text())
    files = [path for path in exports.iterdir() if path.name != "manifest.json"]
    assert manifest["outputs"] == {
        p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in files
    }
    assert manifest["version"] == mgnd.__version__
    assert manifest["data"]["prices"] and "numba" in manifest["packages"]
    for one, other in (("csv", "tex"), ("png", "pdf")):
        stems = [{path.stem for path in exports.glob(f"[ft]*-*.{end}")} for end in (one, other)]
        assert stems[0] == stems[1] != set()


def test_figures_and_latex_name_their_build_and_csv_stays_plain(exports):
    stamp = f"mgnd {mgnd.__version__}, commit".encode()
    for path in exports.glob("*-*.*"):
        assert (stamp in path.read_bytes()) == (path.suffix != ".csv"), path.name


def test_an_export_or_a_column_of_the_last_release_leaves_only_by_the_changelog(exports):
    tables = list((RELEASED / "0.7.0/exports").glob("*.csv"))
    assert len(tables) == 47
    for path in tables:
        today = exports / path.name
        lost = set(pd.read_csv(path)) - set(pd.read_csv(today)) if today.exists() else set()
        row = "".join(line for line in CHANGELOG.splitlines() if f"`{path.name}`" in line)
        assert (row or today.exists()) and all(f"`{name}`" in row for name in lost), path.name


def test_the_report_counts_what_the_chapters_show(exports):
    report = pd.read_csv(exports / "table-report-tables.csv", index_col="item")
    for item, name in (("Table 5", "1-2"), ("Table 6", "3-4")):
        cells = pd.read_csv(exports / f"table-scenarios-{name}.csv").query("method == 'ecms'")
        agreeing = ((cells["avg"] - cells["printed_avg"]).abs() <= cells["tolerance"]).sum()
        assert f"ECMs: {agreeing} means" in report["ours"][item]
    counts = pd.read_csv(exports / "table-selections.csv", index_col=[0, 1])
    by_chapter = counts["mgnd"]["AIC", "by the paper's protocol"]
    assert report["ours"]["Table 8"].startswith(f"MGND {by_chapter},")


def test_the_discussion_shows_each_exported_verdict_beside_its_claim(site, exports):
    page = BeautifulSoup((site / "book/discussion.html").read_text("utf-8"), "html.parser")
    shown = [
        span.get_text().partition("\xa0")[2] for span in page.select("#table-summary .verdict")
    ]
    assert shown == pd.read_csv(exports / "table-report-claims.csv")["verdict"].tolist() != []


def test_the_default_build_agrees_with_the_record(site, is_default):
    if not is_default:
        pytest.skip("the record describes the default build")
    built, published = record.read(site), record.read()
    assert published.manifest["data"].items() <= built.manifest["data"].items()
    for number in record.NAMES:
        found = verify.judge(number, published.tables[number], built.tables[number])
        assert found["agrees"], f"if Table {number} is meant to change, run `make record`: {found}"


def test_every_exported_ratio_has_its_interval(exports):
    tables = {path.stem: pd.read_csv(path) for path in exports.glob("*.csv")}
    columns = [(name, c) for name, t in tables.items() for c in t if re.search("(^|_)ratio$", c)]
    assert {"table-ladder", "table-ratios", "table-spillover"} <= {name for name, _ in columns}
    for name, column in columns:
        given = tables[name].dropna(subset=column)
        assert given[[f"{column}_low", f"{column}_high"]].notna().all(axis=None), name


def test_tables_5_and_6_follow_from_the_estimates_alone(exports):
    fits = pd.read_csv(exports / "estimates-paper.csv")
    assert fits["sample"].min() == 1
    keys = ["scenario", "n", "method", "component"]
    long = fits.melt(keys, ["weight", "loc", "scale", "shape"], "parameter")
    estimates = long.groupby([*keys, "parameter"])["value"]
    for name in ("1-2", "3-4"):
        table = pd.read_csv(exports / f"table-scenarios-{name}.csv", index_col=[*keys, "parameter"])
        for key, row in table.iterrows():
            values = estimates.get_group(key)
            rebuilt = values.mean(), ((values - row["true"]) ** 2).mean() ** 0.5
            assert rebuilt == pytest.approx((row["avg"], row["rmse"]), rel=1e-8)


def test_table_8_follows_from_the_estimates_and_their_parameters_give_the_likelihood(exports):
    fits = pd.read_csv(exports / "estimates-stocks.csv")
    first = fits.query("component == 1 and not collapsed").set_index(["series", "model"])
    aic = (2 * first["n_params"] - 2 * first["loglik"]).unstack()
    table = pd.read_csv(exports / "table-stock-aic.csv", index_col="series")[list(aic)]
    pd.testing.assert_frame_equal(aic.loc[table.index], table, rtol=1e-8, check_names=False)
    data = prices.load(prices.PACKAGED)
    if not json.loads((exports / "manifest.json").read_text())["data"]["packaged"]:
        return
    x = data.padded_returns[[data.lead]].dropna().to_numpy()
    families = {"mgnd": stats.gennorm, "mnd": stats.norm, "mstd": stats.t}
    for model, rows in fits[fits["series"] == data.lead].groupby("model"):
        shapes = [] if model == "mnd" else [rows["shape"]]
        density = families[model].pdf(x, *shapes, rows["loc"], rows["scale"]) @ rows["weight"]
        assert np.log(density).sum() == pytest.approx(rows["loglik"].iloc[0])


@pytest.mark.parametrize(
    ("chapter", "table", "cell", "column"),
    [
        ("simulation", "scenarios-1-2", "n == 250 and method == 'ecm'", "rmse"),
        ("fair-race", "ratios", "n == 1000", "ratio"),
    ],
)
def test_a_chapters_lines_of_pandas_give_its_number(
    exports, monkeypatch, capsys, chapter, table, cell, column
):
    source = (RELEASED.parents[1] / f"book/{chapter}.md").read_text("utf-8")
    monkeypatch.chdir(exports)
    exec(re.search(r"(?s)```python\n(.*?)```", source)[1], {})
    rows = pd.read_csv(f"table-{table}.csv").query("scenario == 1 and parameter == 'shape'")
    assert float(capsys.readouterr().out) == pytest.approx(rows.query(cell)[column].iloc[0])


def test_the_examples_file_gives_table_1(exports):
    fit = mgnd.fit(pd.read_csv(exports / "sample-example.csv")["x"], protocol="paper")
    table = pd.read_csv(exports / "table-motivating-estimates.csv", index_col="Quantity")
    assert fit.distribution.shape[0] == pytest.approx(table["ECMs, ours"]["nu_1"], abs=1e-4)


def test_the_manifest_says_what_ran_for_every_table_of_fits(exports):
    runs = json.loads((exports / "manifest.json").read_text())["runs"]
    without = {path.stem for path in exports.glob("table-*.csv")} - runs.keys()
    no_fits = "algorithm index-statistics moments scenarios tolerances versions"
    assert without == {f"table-{name}" for name in no_fits.split()}
    for name in ("scenarios-1-2", "swapped", "coverage", "settling", "map-cells", "ladder"):
        sizes = set(pd.read_csv(exports / f"table-{name}.csv")["n_samples"])
        assert sizes == {run["n_samples"] for run in runs[f"table-{name}"]}
    assert "Gate alone" in runs["table-price"][0]["methods"]
    assert [run["fixed_shape"] for run in runs["table-sub-models"]][2:4] == [[2, 1], [2, None]]
    run = runs["table-scenarios-1-2"][0]
    assert (run["match"], run["methods"]["ecm"]["protocol"]) == ("parameters", "paper")
    assert runs["table-stock-aic"][0]["methods"]["mgnd"]["n_starts"] == 5


def test_make_paper_gives_the_sites_files_from_the_sites_cache(site, is_default, pytestconfig):
    if not is_default:
        pytest.skip("needs the default build")
    shutil.copytree(site.parent / ".jupyter_cache", "_build/.jupyter_cache")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [pytestconfig.rootpath, "--path-output", ".", "-W", "-q", "--builder", "custom"]
    said = subprocess.check_output([*command, "--custom-builder", "paper"], text=True)
    assert said.count(" agrees ") == 9 and "Table 5: mostly to the printed digit" in said
    for name in record.NAMES.values():
        ours, theirs = (
            folder / f"{name}.csv" for folder in (Path("_build/paper"), site / "exports")
        )
        assert ours.read_bytes() == theirs.read_bytes() and ours.with_suffix(".tex").is_file()
    assert len(list(Path("_build/paper").glob("figure-*.pdf"))) >= 7
    assert not Path("_build/paper/table-ladder.csv").exists()
