"""`mgnd verify` on altered records. Tables 1 to 4 and 7 are computed afresh.

The costly ones stand in from an earlier release's build, which another processor made.
`tests/book/test_rerun.py` computes all nine.
"""

import json
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import mgnd
from mgnd._cli import main
from mgnd.paper.checks import record, verify
from mgnd.paper.studies.results import Results

RELEASED = Path(__file__).parents[2] / "released"
PUBLISHED = record.read().tables
COMPUTE = record.compute


@pytest.fixture(scope="module")
def afresh():
    results, index_alone = Results(cache=False), Results(cache=False)
    index_alone.data.stocks[:] = []
    cheap = {number: COMPUTE(number, results) for number in (1, 2, 3, 7)}
    return record.read(RELEASED / "0.6.0").tables | cheap | {4: COMPUTE(4, index_alone)}


@pytest.fixture(autouse=True)
def site(_isolated, afresh, monkeypatch):
    monkeypatch.setattr(record, "compute", lambda number, results: afresh[number])
    shutil.copytree(record.FOLDER, "site/exports")


@pytest.fixture
def as_recorded(site, monkeypatch):
    """Let the record stand in for the computed tables, so that only an alteration differs."""
    monkeypatch.setattr(record, "compute", lambda number, results: PUBLISHED[number])


def run(capsys, *arguments):
    status = main(["verify", *map(str, arguments), "--json"])
    tables = json.loads(capsys.readouterr().out)["tables"]
    return status, {name: table["agrees"] for name, table in tables.items()}


def alter(number, change):
    path = Path(f"site/exports/{record.NAMES[number]}.csv")
    change(pd.read_csv(path)).to_csv(path, index=False)


def shift(row, column, amount):
    def change(table):
        table[column] = table[column].astype(float)
        table.loc[row, column] += amount(table.loc[row]) if callable(amount) else amount
        return table

    return change


@pytest.mark.parametrize("folder", [[], ["site"], ["site/exports"]])
def test_the_record_agrees(folder, capsys):
    assert run(capsys, *folder) == (0, dict.fromkeys(record.NAMES.values(), True))


@pytest.mark.parametrize(
    ("number", "change"),
    [
        (1, shift(3, "ECMs, ours", 0.05)),
        (2, shift(0, "shape_1", 1e-4)),
        (3, shift(0, "kurtosis", 1e-4)),
        (4, shift(11, "MSTD", 5)),
        (4, shift(0, "MGND, printed", 1e-4)),
        (5, shift(0, "avg", lambda row: 2 * row["avg_se"])),
        (5, shift(17, "avg", lambda row: -2 * row["avg_se"])),
        (6, shift(30, "rmse", lambda row: 2 * row["rmse_se"])),
        (6, shift(30, "avg_se", 1000)),
        (7, shift(4, "std", 1e-4)),
        (8, shift(9, "mgnd", 5)),
        (8, shift(9, "mnd", 1.4)),
        (8, shift(slice(0, 3), "mgnd", 1.4)),
        (9, shift(slice(None), "mgnd", -3.9)),
        (5, shift(32, "avg", lambda row: 1.1 * row["avg_se"])),
        (9, shift(9, "mnd", float("nan"))),
        (9, lambda table: table.drop(index=3)),
        (9, lambda table: table.drop(columns="mstd")),
        (9, lambda table: table.drop(columns="series")),
        (8, lambda table: table.replace({"mgnd": {table["mgnd"][0]: "text"}})),
    ],
)
def test_one_moved_value_fails_its_table_and_no_other(number, change, capsys, as_recorded):
    alter(number, change)
    status, agrees = run(capsys, "site")
    assert status == 1 and [name for name in agrees if not agrees[name]] == [record.NAMES[number]]


def test_what_another_processor_changes_passes(capsys, as_recorded):
    alter(5, shift(slice(None), "avg", lambda rows: 0.3 * rows["avg_se"]))
    alter(5, shift(35, "rmse", lambda row: -0.7 * row["rmse_se"]))  # one runaway fewer
    alter(8, shift(slice(None), "mgnd", 0.4))
    alter(8, shift(slice(0, 2), "mgnd", 3))
    alter(9, lambda table: table.sort_values("mnd"))
    assert run(capsys, "site")[0] == 0


def test_half_the_threshold_of_ecms_fails(monkeypatch):
    monkeypatch.setattr("mgnd.paper.studies.results.fit", partial(mgnd.fit, eta=0.25))
    assert not verify.judge(1, PUBLISHED[1], COMPUTE(1, Results()))["agrees"]


def test_the_lines_name_the_cell_the_difference_and_the_tolerance(capsys):
    alter(8, shift(0, "mstd", 5))
    assert main(["verify", "site"]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert sum(line.startswith("Table") and "tolerance" in line for line in lines) == 9
    assert "DIFFERS largest difference 5, tolerance 1 " in lines[8]
    assert lines[9].startswith("    ABI.BE; mstd: recorded")


NO_LONGER_COMPUTED = {
    "0.2.0": [1, 4, 5, 6, 7, 8, 9],
    "0.3.0": [1, 4, 5, 6, 8, 9],
    "0.4.0": [1, 4, 5, 6, 8, 9],
    "0.5.0": [4, 5, 6],
    "0.6.0": [],
    "0.7.0": [],
}


def use_release(version):
    shutil.rmtree("site")
    shutil.copytree(RELEASED / version / "exports", "site/exports")


@pytest.mark.parametrize(("version", "numbers"), NO_LONGER_COMPUTED.items())
def test_a_releases_true_exports_pass_and_the_report_says_how(version, numbers, capsys):
    use_release(version)
    assert run(capsys, "site") == (0, dict.fromkeys(record.NAMES.values(), True))
    main(["verify", "site"])
    lines = capsys.readouterr().out.splitlines()
    assert [i for i, line in enumerate(lines) if "that release's own table" in line] == numbers


@pytest.mark.parametrize("version", NO_LONGER_COMPUTED)
@pytest.mark.parametrize(("number", "column"), [(4, "MGND"), (5, "avg"), (6, "rmse"), (8, "mnd")])
def test_a_releases_altered_table_fails(version, number, column, capsys):
    use_release(version)
    alter(number, lambda table: table.assign(**{column: 999}))
    status, agrees = run(capsys, "site")
    assert status == 1 and [name for name in agrees if not agrees[name]] == [record.NAMES[number]]


@pytest.mark.parametrize("version", ["0.1.0", "../record", None])
def test_a_build_by_other_methods_without_a_published_table_gets_no_verdict(version, capsys):
    use_release("0.4.0")
    path = Path("site/exports/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": version}))
    assert list(run(capsys, "site")[1].values()) == [n in (2, 3, 7) or None for n in range(1, 10)]


def edit_manifest(part, **values):
    path = Path("site/exports/manifest.json")
    described = json.loads(path.read_text())
    described[part] |= values
    path.write_text(json.dumps(described))


def test_other_prices_get_no_verdict_and_the_rest_still_can_fail(capsys):
    edit_manifest("data", packaged=False)
    alter(2, shift(0, "loc_1", 1))
    status, agrees = run(capsys, "site")
    assert (
        status == 1 and list(agrees.values()) == [True, False, None, None, True, True] + [None] * 3
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: shutil.rmtree("site"), "is not a folder"),
        (Path("site/exports/manifest.json").unlink, "holds no manifest.json"),
        (lambda: Path("site/exports/manifest.json").write_text("{"), "damaged"),
        (Path("site/exports/table-stock-aic.csv").unlink, "table-stock-aic.csv"),
        (lambda: Path("site/exports/table-scenarios.csv").write_text(""), "table-scenarios.csv"),
        (lambda: edit_manifest("settings", reduced=True), "reduced build"),
        (lambda: edit_manifest("settings", n_samples=50), "reduced build"),
    ],
)
def test_an_unusable_folder_has_status_2(spoil, cause, capsys):
    spoil()
    assert main(["verify", "site"]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1


def test_nothing_is_read_from_or_written_to_the_cache(monkeypatch):
    monkeypatch.setattr(mgnd._studies.cache, "entries", None)  # any use would raise
    results = Results(2, cache=False)
    results.data.stocks[:] = []
    assert len(results.compared) == 128 and len(results.as_published) == 3


@pytest.mark.parametrize(
    ("version", "column", "amount", "status"),
    [
        ("0.6.0", "rmse_se", 0, 0),
        ("0.6.0", "rmse_se", 1, 1),
        ("0.6.0", "method", 0, 1),
        (mgnd.__version__, "rmse_se", 0, 1),
    ],
)
def test_only_an_earlier_build_may_lack_a_column(version, column, amount, status, capsys):
    path = Path("site/exports/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": version}))
    alter(6, lambda table: shift(0, "avg", amount)(table).drop(columns=column))
    assert main(["verify", "site"]) == status
    assert status or "not compared: rmse_se" in capsys.readouterr().out


def test_what_make_paper_reports_is_about_the_tables_that_it_wrote():
    def reported(numbers):
        path = Path("site/exports/manifest.json")
        outputs = {f"{record.NAMES[number]}.csv": "" for number in numbers}
        path.write_text(json.dumps(json.loads(path.read_text()) | {"outputs": outputs}))
        return verify.paper_report(path.parent)

    assert "Table 5: mostly to the printed digit" in reported(range(1, 10))
    alter(5, lambda table: table.assign(avg=table["avg"] + 99, rmse=table["rmse"] + 99))
    assert "Table 5: different; 0 of 112" in reported(range(1, 10))
    alter(6, lambda table: table.assign(printed_avg=None))
    assert "Table 6: not checkable" in reported(range(1, 10))
    assert "Table 6: no chapter wrote it" in reported([5]) and "Table 6  " not in reported([5])
    alter(5, lambda table: table.assign(n_samples=3))
    assert "to the digit" not in reported(range(1, 10))
