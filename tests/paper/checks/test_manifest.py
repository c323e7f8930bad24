"""The digest under which chapters are cached moves with all that a number depends on."""

import shutil
from pathlib import Path

import pytest

import mgnd
from mgnd.paper.checks import manifest
from mgnd.paper.studies import runs


@pytest.fixture
def digest(monkeypatch):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(mgnd.__file__).parent, "package", ignore=skipped)
    monkeypatch.setattr(mgnd, "__file__", str(Path("package/__init__.py").resolve()))
    for name in ("beside.csv", "prices.csv"):
        Path(name).write_text("x\n1\n")
    monkeypatch.setenv("MGND_PRICES", "prices.csv")
    return lambda: manifest.digest([Path("beside.csv")], Path.cwd())


@pytest.mark.parametrize(
    "name",
    [
        "package/_kernel/ecm.py",
        "package/paper/layout/style.py",
        "package/paper/data/returns.csv.gz",
        "beside.csv",
        "prices.csv",
    ],
)
def test_a_changed_file_moves_it(digest, name):
    before = digest()
    Path(name).write_bytes(Path(name).read_bytes() + b"\n")
    assert digest() != before


@pytest.mark.parametrize(
    ("name", "moves"),
    [("MGND_QUICK", True), ("MGND_MINE", True), ("MGND_PROGRESS", False), ("MGND_CACHE", False)],
)
def test_a_setting_moves_it_if_it_can_move_a_number(digest, monkeypatch, name, moves):
    before = digest()
    monkeypatch.setenv(name, "1")
    assert (digest() != before) == moves


@pytest.mark.parametrize("library", ["python", "pandas", "matplotlib"])
def test_another_version_of_a_library_moves_it(digest, monkeypatch, library):
    before, versions = digest(), manifest.versions()
    monkeypatch.setattr(manifest, "versions", lambda: versions | {library: "99"})
    assert digest() != before


def test_compiled_code_does_not_move_it(digest):
    before = digest()
    Path("package/__pycache__").mkdir()
    Path("package/__pycache__/a.nbi").touch()
    assert digest() == before


def test_the_record_of_a_run_has_what_ran_and_not_the_defaults():
    truth = mgnd.MGND([1], [0], [1], [2])
    study = mgnd.monte_carlo(truth, 40, 3, ["ecm"], rng=7, n_jobs=1, n_starts=2, warn=False)
    fit = mgnd.fit(truth.rvs(30, 0), 1, protocol="paper", warn=False)
    of_study, of_fit = runs.describe((study, {"mine": fit}))
    assert (of_study["n"], of_study["n_samples"], of_study["seed"]) == (40, 3, 7)
    assert of_study["methods"]["ecm"]["n_starts"] == 2
    assert (of_fit["name"], of_fit["n"], of_fit["protocol"]) == ("mine", 30, "paper")
