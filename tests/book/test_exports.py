import hashlib
import json

import pandas as pd
import pytest

import mgnd

pytestmark = pytest.mark.built_book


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


def test_the_report_counts_what_the_chapters_show(exports):
    report = pd.read_csv(exports / "table-report-tables.csv", index_col="item")
    for item, name in (("Table 5", "1-2"), ("Table 6", "3-4")):
        cells = pd.read_csv(exports / f"table-scenarios-{name}.csv").query("method == 'ecms'")
        gaps = (cells["avg"] - cells["printed_avg"]).abs()
        agreeing = (gaps <= 3 * 2**0.5 * cells["avg_se"] + 0.005).sum()
        assert f"ECMs: {agreeing} means" in report["ours"][item]


def test_the_front_page_repeats_the_report(exports):
    front, report = (exports / f"table-{name}.csv" for name in ("summary", "report-claims"))
    assert front.read_bytes() == report.read_bytes()
