"""Censoring and frequency tables in a file are never passed over, and our advice cures them."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mgnd._cli import _quoted, main

CASES = Path(__file__).parents[1] / "cases/values"
X = np.random.default_rng(0).normal(10, 3, 3000).round(3)


@pytest.fixture
def run(capsys):
    """Fit one normal; return its location and scale, or None, and what was said."""

    def fit(path, *flags):
        status = main(["fit", str(path), "-k", "1", "--family", "normal", "--json", *flags])
        out, said = capsys.readouterr()
        found = json.loads(out) if status == 0 else None
        return found and (found["loc"][0], found["scale"][0], found["n_obs"]), said

    return fit


def write(header, rows):
    Path("file.csv").write_text("\n".join([header, *(",".join(map(str, r)) for r in rows)]).strip())
    return "file.csv"


def rows_of(name):
    return list(csv.reader((CASES / name).read_text().splitlines()))[1:]


@pytest.mark.parametrize("flags", [(), ("--column", "result")])
def test_a_column_of_signs(run, flags):
    found, said = run(CASES / "sign_column.csv", *flags)
    assert found is None and "in front of its value, as in <9" in said and "aside" not in said
    cured = write("result", [[sign + value] for sign, value in rows_of("sign_column.csv")])
    assert run(cured)[0][:2] == pytest.approx((9.756, 3.006), abs=0.001)


@pytest.mark.parametrize("flags", [(), ("--column", "time")])
def test_a_column_of_status(run, flags):
    found, said = run(CASES / "status_column.csv", *flags)
    assert found is None and "either way" in said and ">12" in said
    rows = [
        [time if status == "1" else f">{time}"] for time, status in rows_of("status_column.csv")
    ]
    assert run(write("time", rows))[0][:2] == pytest.approx((9.766, 2.817), abs=0.001)


def test_a_missing_first_value_does_not_hide_the_status(run):
    rows = [("", 0), *rows_of("status_column.csv")]  # as pandas begins its header
    found, said = run(write("time,status", rows), "--column", "1")
    assert found is None and "marked by 'status'" in said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("value,flag", lambda i, x: (x, "<=" if i == 1500 else "")),
        ("qualifier,value", lambda i, x: (">" if x > 13 else "=", x)),
        ("value,Censored", lambda i, x: (x, x < 8)),
        ("value,event", lambda i, x: (x, int(i != 1500))),
        ("value,detected", lambda i, x: (x, "no" if x < 8 else "yes")),
        ("left,right", lambda i, x: ("NA", 8) if x < 8 else (x, x)),
        ("left,right", lambda i, x: (13, "Inf") if x > 13 else (x, x)),
        ("lower,upper", lambda i, x: (np.floor(x), np.ceil(x))),
    ],
)
def test_other_marks_of_censoring_are_refused_wherever_they_stand(run, header, row):
    path = write(header, [row(i, x) for i, x in enumerate(X)])
    column = next(name for name in ("value", "right", "upper") if name in header)
    for flags in ((), ("--column", column)):
        found, said = run(path, *flags)
        assert found is None and "censoring seems to be marked" in said


def test_pairs_written_as_advised_give_scipys_fit(run):
    data = stats.CensoredData(X[X >= 8], left=np.full((X < 8).sum(), 8))
    found, _ = run(write("value", [["<8" if x < 8 else x] for x in X]))
    assert found[:2] == pytest.approx(stats.norm.fit(data), abs=0.001)


@pytest.mark.parametrize(
    ("header", "row", "note"),
    [
        ("value,status", lambda i, x: (x, "ok" if i % 2 else "checked"), False),
        ("value,event", lambda i, x: (x, i % 7), False),
        ("value,remark", lambda i, x: (x, ""), False),
        ("value,left,right", lambda i, x: (x, X[-i], X[i - 7]), False),
        ("value,time,status", lambda i, x: (x, X[-i], i % 2), True),
    ],
)
def test_what_is_no_censoring_of_these_values_is_read(run, header, row, note):
    found, said = run(write(header, [row(i, x) for i, x in enumerate(X)]), "--column", "value")
    assert found[0] == pytest.approx(X.mean()) and ("censoring" in said) == note


def test_heights_beside_their_counts(run):
    found, said = run(CASES / "heights_and_counts.csv")
    assert found is None and '--column "Number of people"' in said
    advised = shlex.split(said.partition("; pass ")[2].partition(" or ")[0])
    for flags in (advised, ["--column", "Height", *advised]):
        loc, _, n_obs = run(CASES / "heights_and_counts.csv", *flags)[0]
        assert n_obs == 596 and loc == pytest.approx(169.5, abs=0.1)


@pytest.mark.parametrize(
    ("header", "first", "asks"),
    [
        ("children,families", 0, True),
        ("", 0, True),
        ("Year,accidents", 1990, False),
        ("id,score", 1, False),
        (",score", 0, False),
    ],
)
def test_consecutive_numbers_beside_whole_ones_are_asked_about(run, header, first, asks):
    counts = [31, 52, 77, 40, 22, 13, 6, 2]
    found, said = run(write(header, enumerate(counts, first)))
    assert (found is None and "--counts" in said) if asks else found[2] == len(counts)


def test_formulas_that_were_saved_as_zero(run):
    found, said = run(CASES / "formulas_saved_as_zero.xlsx")
    assert found is None and "40 formula(s) have no saved value" in said and "aside" not in said


@pytest.mark.parametrize(
    ("text", "quoted"), [("count", "count"), ("No. of men", '"No. of men"'), ("a&b", '"a&b"')]
)
def test_advice_is_quoted_for_cmd_and_for_a_unix_shell(text, quoted):
    assert _quoted(text) == quoted and shlex.split(quoted) == [text]
