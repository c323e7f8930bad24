import hashlib
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import mgnd
from mgnd.paper.checks import record, verify

pytestmark = pytest.mark.built_book
RELEASED = Path(__file__).parents[1] / "released"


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
        stems = [{path.stem for path in exports.glob(f"*.{suffix}")} for suffix in (one, other)]
        assert stems[0] == stems[1] != set()


def test_figures_and_latex_name_their_build_and_csv_stays_plain(exports):
    stamp = f"mgnd {mgnd.__version__}, commit".encode()
    for path in exports.glob("*-*.*"):
        assert (stamp in path.read_bytes()) == (path.suffix != ".csv"), path.name


def test_exports_keep_their_first_names(exports):
    first = (RELEASED / "0.1.0/exports.txt").read_text().split()
    assert len(first) == 83 and set(first) <= {path.name for path in exports.iterdir()}


@pytest.mark.parametrize(
    ("version", "n_tables"),
    [("0.2.0", 30), ("0.3.0", 42), ("0.4.0", 46), ("0.5.0", 49), ("0.6.0", 56)],
)
def test_exports_keep_their_released_names_and_columns(exports, version, n_tables):
    released = json.loads((RELEASED / version / "exports/manifest.json").read_text())
    today = json.loads((exports / "manifest.json").read_text())
    for part in ("outputs", "settings", "seeds", "data"):
        assert released[part].keys() <= today[part].keys()
    tables = list((RELEASED / version / "exports").glob("*.csv"))
    assert len(tables) == n_tables
    for path in tables:
        assert set(pd.read_csv(path)) <= set(pd.read_csv(exports / path.name)), path.name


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
    assert {"table-ecms-map", "table-ratios", "table-spillover"} <= {name for name, _ in columns}
    for name, column in columns:
        given = tables[name].dropna(subset=column)
        assert given[[f"{column}_low", f"{column}_high"]].notna().all(axis=None), name
