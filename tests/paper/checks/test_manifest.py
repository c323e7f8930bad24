"""The digest under which chapters are cached moves with the package, libraries and settings."""

import hashlib
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import mgnd
from mgnd.paper.checks import manifest
from mgnd.paper.studies import runs


@pytest.fixture
def digest(monkeypatch):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(mgnd.__file__).parent, "package", ignore=skipped)
    monkeypatch.setattr(mgnd, "__file__", str(Path("package/__init__.py").resolve()))
    return manifest.digest


@pytest.mark.parametrize(
    "name",
    [
        "package/_kernel/ecm.py",
        "package/paper/layout/style.py",
        "package/paper/data/returns.csv.gz",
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
    (record,) = runs.describe((mgnd.fit(fit.data, 1, rng=5, fixed_shape=[2]),))
    assert (record["seed"], record["fixed_shape"], of_fit["fixed_shape"]) == (5, [2], [None])


def test_of_two_copies_of_a_library_the_imported_one_is_named(monkeypatch):
    Path("behind/pandas-1.5.3.dist-info").mkdir(parents=True)
    Path("behind/pandas-1.5.3.dist-info/METADATA").write_text("Name: pandas\nVersion: 1.5.3\n")
    monkeypatch.setattr(sys, "path", [*sys.path, str(Path("behind").resolve())])
    assert manifest.versions.__wrapped__()["pandas"] == pd.__version__


def test_a_large_file_is_not_read_whole(monkeypatch):
    Path("data").write_bytes(b"abc")
    monkeypatch.setattr(Path, "read_bytes", None)
    assert manifest.checksum(Path("data")) == hashlib.sha256(b"abc").hexdigest()
