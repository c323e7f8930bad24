"""What users stored with any release opens, and the names that the last one shows still work."""

import inspect
import json
import operator
import pickle
import pickletools
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd._cli import _parser, main
from mgnd._publishing import install
from mgnd.paper.studies import prices

HERE = Path(__file__).parent
VERSIONS = ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0", "0.7.0"]
FITS = {version: json.loads((HERE / version / "fits.json").read_text()) for version in VERSIONS}
API = (HERE / "0.7.0/api.txt").read_text().splitlines()
CHANGELOG = (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8")
SHOWN = (HERE / "0.7.0/shown.txt").read_text().split()


@pytest.mark.parametrize("line", sorted(API))
def test_names_arguments_positions_and_defaults(line):
    name, bracket, arguments = line.partition("(")
    found = operator.attrgetter(name)(mgnd)
    if bracket:
        released = list(inspect.signature(eval(f"lambda {arguments[:-1]}: 0")).parameters.values())
        today = inspect.signature(found).parameters
        for place, old in enumerate(released):
            new = today[old.name]
            is_announced = f"`{old.name}` of `{name}`" in CHANGELOG
            assert new.kind == old.kind and (new.default == old.default or is_announced)
            assert old.kind != old.POSITIONAL_OR_KEYWORD or list(today)[place] == old.name
        added = [p for name, p in today.items() if name not in {old.name for old in released}]
        assert all(p.default is not p.empty for p in added)


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in VERSIONS for name in FITS[v]])
def test_a_pickled_fit_is_whole_and_works(version, name):
    fit, stored = pickle.loads((HERE / version / "fits.pickle").read_bytes())[name], FITS[version]
    assert {key: fit.to_dict()[key] for key in stored[name]} == stored[name]
    assert f"{fit.loglik:.2f}" in repr(fit) and set(fit.predict()) == {1, 2}
    table = mgnd.intervals(fit)
    assert table["se"].notna().any() == (fit.method in ("ml", "penalized"))
    assert ((table["lower"] <= table["estimate"]) & (table["lower"] < table["upper"])).all()
    assert mgnd.bootstrap(fit, 39, rng=0, n_jobs=1)["se"].notna().all()


@pytest.mark.parametrize("name", FITS["0.1.0"])
def test_the_first_pickles_get_todays_options(name):
    fit = pickle.loads((HERE / "0.1.0/fits.pickle").read_bytes())[name]
    equal = "shape" if name == "penalized" else ()
    then = {"max_iter": 1000, "min_scale": 1e-4, "set_aside": (), "warn": False}
    then["shape_bounds"] = (2, 200) if fit.family == "t" else None
    again = mgnd.fit(fit.data, method=fit.method, family=fit.family, equal=equal, rng=0, **then)
    assert repr(fit._options.__getstate__()) == repr(again._options.__getstate__())
    assert again.loglik == pytest.approx(fit.loglik, abs=0.05)


@pytest.mark.parametrize("version", VERSIONS)
def test_an_old_pickle_loads_before_mgnd_is_imported(version):
    script = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    count = subprocess.check_output([sys.executable, "-c", script, HERE / version / "fits.pickle"])
    assert int(count) == len(FITS[version])


def test_new_pickles_name_public_paths_only():
    start = mgnd.MGND([0.5, 0.5], [0, 5], [1, 1], [2, 2])
    fit = mgnd.fit(start.rvs(200, rng=0), method="penalized", start=start)
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(fit)) if isinstance(text, str)]
    assert "Fit" in texts and not [text for text in texts if text.startswith("mgnd.")]
    assert pickle.loads(pickle.dumps(fit))._options.start == start


@pytest.mark.parametrize(
    "command",
    [
        "fit f --prices --column c -k 3 --components 3 --family t --method ml --starts 2",
        "fit f --max-iter 9 --seed 1 --json --plot p --decimal , --encoding e --sheet s",
        "fit f --invalid drop --date-column d --adjusted --dayfirst --monthfirst --yearfirst",
        "fit f --timezone z --duplicates last",
        "fit f --counts c --resolution 1 --set-aside 0 --protocol cmgnd --header --no-header",
        "fit f --summary-rows keep --method em",
        "download folder --force",
        "book folder --quick",
        "clear-cache",
        "verify folder --json",
    ],
)
def test_flags(command):
    assert callable(_parser().parse_args(command.split()).run)


def test_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("MGND_QUICK", "1")
    monkeypatch.setenv("MGND_PROGRESS", "0")
    monkeypatch.setenv("MGND_PRICES", "stand-in")
    monkeypatch.setenv("MGND_CACHE", str(tmp_path / "mine"))
    script = (
        "import mgnd; from mgnd.paper import designs;"
        "from mgnd.paper.studies import prices; data = prices.load();"
        "mgnd.fit_many(data.returns[[data.lead]], rng=0, n_jobs=1);"
        "print(designs.N_SAMPLES, data.is_euro_stoxx)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert (done.stdout.split(), done.stderr) == (["10", "False"], "")
    assert len(list(Path("mine").rglob("output.pkl"))) == 1


def test_a_folder_of_mgnd_book_is_updated_in_place():
    for folder, text in (("out", "old"), ("site", "new")):
        Path(folder).mkdir()
        Path(folder, "index.html").write_text(text)
    digest = "cba06b5736faf67e54b07b561eae94395e774c517a7d910a54369e1263ccfbd4"
    Path("out/.mgnd-book.json").write_text(json.dumps({"index.html": digest}, indent=1))
    install.publish(Path("site"), Path("out"))
    assert Path("out/index.html").read_text() == "new"


def test_a_folder_of_mgnd_download_is_read_and_left_alone(monkeypatch, capsys):
    pytest.importorskip("yfinance", reason="needs the 'download' extra")
    days = pd.bdate_range("2010-01-04", "2024-09-30", name="date")
    closes = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.01, days.size).cumsum()), days)
    Path("old").mkdir()
    closes.to_csv("old/SX5E.csv", header=["close"])
    entry = {"source": "Yahoo Finance, unadjusted close, by yfinance 1.9", "symbol": "^STOXX50E"}
    entry |= {"retrieved": "2026-01-02", "first": "2010-01-04", "last": "2024-09-30", "rows": 3846}
    Path("old/download.json").write_text(json.dumps({"SX5E": entry}, indent=1))
    assert re.search("Yahoo Finance on 2026-01-02", prices.load("old").source)
    monkeypatch.setattr("mgnd.paper.printed.yahoo_symbols", lambda: {"SX5E": "^STOXX50E"})
    monkeypatch.setattr("yfinance.Ticker", None)  # a request would fail
    assert main(["download", "old"]) == 0
    assert "already there" in capsys.readouterr().out


@pytest.mark.parametrize("name", SHOWN)
def test_a_name_that_users_were_shown_keeps_its_path(name):
    if name.endswith("own_data.misfit"):
        assert "own_data.misfit" in CHANGELOG
    else:
        assert pkgutil.resolve_name(name) is not None
