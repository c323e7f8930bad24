import json
import os
from pathlib import Path

import pandas as pd
import pytest

import mgnd
from mgnd._cli import main

X = mgnd.MGND([0.6, 0.4], [0, 5], [1, 1], [2, 1.5]).rvs(200, rng=0)


@pytest.fixture(autouse=True)
def files(_isolated):
    pd.DataFrame({"x": X, "y": 2 * X}).to_csv("values.csv", index=False)
    prices = pd.Series(X / 100).cumsum().map(lambda total: 50 * 2.718281828459045**total)
    frame = pd.DataFrame({"Date": pd.bdate_range("2020-01-01", periods=200), "Close": prices})
    frame.to_csv("prices.csv", index=False)
    Path("vague.csv").write_text("Date,Close\n01/02/2024,5\n01/03/2024,6\n")


def test_prints_the_fit(capsys):
    assert main(["fit", "values.csv", "--column", "x"]) == 0
    assert capsys.readouterr().out == f"{mgnd.fit(X, rng=0, warn=False)}\n"


def test_options_json_and_plot(capsys):
    options = "--column y -k 3 --family normal --method penalized --seed 5 --json --plot fit.png"
    assert main(["fit", "values.csv", *options.split()]) == 0
    expected = mgnd.fit(2 * X, 3, "penalized", rng=5, family="normal", warn=False)
    read = {"column": "y", "n_values": 200, "notes": []}
    assert json.loads(capsys.readouterr().out) == expected.to_dict() | {"read": read}
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_prices_become_returns(capsys):
    assert main(["fit", "prices.csv", "--prices", "--family", "normal", "-k1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["loc"] == pytest.approx([X[1:].mean()], abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit .", "it is a directory"),
        ("fit values.csv", "pass --column NAME"),
        ("fit values.csv --column z", "no columns are called 'z'"),
        ("fit values.csv --column x -k 99", "too few distinct values"),
        ("fit values.csv --column x --seed -1", "seed"),
        ("fit values.csv --column x --family t --method ecms", "'ml' only"),
        ("fit values.csv --column x --plot fit.xyz", "xyz"),
        ("fit values.csv --column x --plot values.csv/fit.png", "values.csv"),
        ("fit values.csv --dayfirst", "--dayfirst needs --prices"),
        ("fit vague.csv --prices", "pass --dayfirst or --monthfirst"),
        ("fit values.csv -k two", "invalid int value"),
        ("", "required"),
    ],
)
def test_errors_are_one_line(arguments, message, capsys):
    try:
        status = main(arguments.split())
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_clear_cache(capsys):
    mgnd.fit_many({"x": X}, rng=0, n_jobs=1)
    assert main(["clear-cache"]) == 0
    assert "Deleted 1 " in capsys.readouterr().out
    assert not list(Path(os.environ["MGND_CACHE"]).rglob("output.pkl"))
