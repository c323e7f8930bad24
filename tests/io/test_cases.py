"""Layouts from public reports and real exports, and others of their kinds."""

import gzip
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mgnd
from mgnd._cli import main
from mgnd._io import content
from mgnd._io.values import read_values
from mgnd.paper import printed
from mgnd.paper.studies import prices

CASES = Path(__file__).parents[1] / "cases"
DAYS = pd.bdate_range("2023-01-02", periods=300, name="Date")
RNG = np.random.default_rng(0)
WALKS = (100 * np.exp(RNG.normal(0, 0.012, (300, 51)).cumsum(axis=0))).round(2)
CLOSES = pd.Series(WALKS[:, 0], DAYS, name="Close")
X = RNG.normal(5, 1, 30).round(3)


def write(text):
    Path("x.csv").write_text(text, encoding="utf-8")
    return Path("x.csv")


@pytest.mark.parametrize(
    ("name", "options", "columns", "skip"),
    [
        ("wide_ticker_NAV.csv", {}, slice(1, None), {}),
        ("wide_company_names.csv", {}, slice(1, None), {}),
        ("wide_paper_tickers.csv", {}, slice(1, None), {}),
        ("constant_id_column.csv", {}, [3], {}),
        ("monthly.csv", {}, [1], {}),
        ("compressed.csv.gz", {}, [1], {}),
        ("headerless_epoch_ms.csv", {"date_column": 1, "column": 5}, [4], {"header": None}),
        ("unnamed_last_field.csv", {}, [5], {"sep": ";", "skiprows": 4, "header": None}),
    ],
)
def test_price_cases(name, options, columns, skip):
    expected = pd.read_csv(CASES / "prices" / name, **skip).iloc[:, columns]
    found = mgnd.read_prices(CASES / "prices" / name, **options)
    assert found.to_numpy().tolist() == expected.to_numpy()[:: -1 if "sep" in skip else 1].tolist()
    assert found.shape[1] == 1 or list(found) == list(expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unadjusted_split.csv", "2023-07-31.*'adjusted_close'.*split"),
        ("tick_times_100.csv", "2023-06-19.*misquote"),
    ],
)
def test_a_suspect_jump_is_named_and_left_as_it_is(name, message):
    with pytest.warns(mgnd.ReadWarning, match=message):
        found = mgnd.read_prices(CASES / "prices" / name)
    written = pd.read_csv(CASES / "prices" / name).iloc[:, 4]
    assert sorted(found.iloc[:, 0]) == sorted(written)


@pytest.mark.parametrize(
    ("factor", "suspect"), [(0.5, 1), (10, 1), (0.01, 1), (0.77, 0), (0.38, 0)]
)
def test_splits_are_told_from_crashes(factor, suspect, recwarn):
    pd.DataFrame(
        {"A": WALKS[:, 1], "B": CLOSES.where(DAYS < "2023-06-01", CLOSES * factor)}
    ).to_csv("x.csv")
    mgnd.read_prices("x.csv")
    assert [bool(re.search("B: On 2023-06-01", str(w.message))) for w in recwarn] == [
        True
    ] * suspect


@pytest.mark.parametrize(
    "name",
    [
        "id_and_reaction_time.csv",
        "id_and_percent.csv",
        "named_data.csv",
        "named_PM2.5.csv",
        "r_write_table.txt",
        "units_row.csv",
    ],
)
def test_value_cases(name):
    written = re.findall(
        r"(?m)(-?\d+\.\d+)%?$", (CASES / "values" / name).read_text().partition("\n")[2]
    )
    assert len(written) == 30
    assert read_values(CASES / "values" / name).values.tolist() == list(map(float, written))


def test_a_header_that_is_a_number_and_a_total():
    path = CASES / "values/header_0.csv"
    assert (
        "row 1 is read as data" in read_values(path).notes[0]
        and "--header" in read_values(path).notes[0]
    )
    assert len(read_values(path, header=True).values) == 30
    found = read_values(CASES / "values/total_row.csv", "value")
    assert len(found.values) == 30 and "row 32 (Total)" in found.notes[0]
    assert (
        len(read_values(CASES / "values/total_row.csv", "value", summary_rows="keep").values) == 31
    )


@pytest.mark.parametrize("name", ["binned_ranges.csv", "binned_counts.csv"])
@pytest.mark.parametrize(
    "flags", [["--method", "penalized"], ["--counts", "count", "--resolution", "1"]]
)
def test_frequency_tables(name, flags, capsys):
    assert main(["fit", str(CASES / "values" / name), "--json", *flags]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert fit["n_obs"] == 1000 and "counted by column 'count'" in fit["read"]["notes"]
    assert_allclose(sorted(fit["loc"]), [163, 179], atol=1)


def test_the_papers_tickers_in_one_file_serve_the_book():
    pd.DataFrame(WALKS, DAYS, list(printed.yahoo_symbols())).to_csv("all.csv")
    data = prices.load("all.csv")
    assert (data.lead, len(data.stocks), data.left_out) == ("SX5E", 50, [])


@pytest.mark.parametrize(
    "names",
    [
        ["AAPL", "LOW", "OPEN", "MSFT"],
        ["NAV", "IBM"],
        ["aapl", "nav", "msft"],
        ["BAS.DE", "LOW.DE"],
        ["Open Text", "T. Rowe Price"],
        ["Close Brothers", "Tesco", "Low & Bonar", "Shell"],
        ["TIME", "DATA", "X"],
    ],
)
def test_a_price_word_among_series_names_nothing(names):
    pd.DataFrame(WALKS[:, : len(names)], DAYS, names).to_csv("x.csv")
    assert list(mgnd.read_prices("x.csv")) == names


@pytest.mark.parametrize(
    ("names", "series"),
    [
        (["A.Open", "A.Close", "B.Open", "B.Close"], ["A", "B"]),
        (["AAPL Close", "MSFT Close"], ["AAPL", "MSFT"]),
        (["Price", "Market Cap"], ["x"]),
        (["NAV", "Units"], ["x"]),
        (["PRC", "RET"], ["x"]),
        (["Settlement Price", "Open Interest"], ["x"]),
        (["Unit Price", "Fund Size", "Daily Change"], ["x"]),
        (["OPEN", "HIGH", "LOW", "LAST", "VWAP"], ["x"]),
    ],
)
def test_fields_are_still_fields(names, series):
    pd.DataFrame(WALKS[:, : len(names)], DAYS, names).to_csv("x.csv")
    assert list(mgnd.read_prices("x.csv")) == series


@pytest.mark.parametrize("columns", [[0, 1, 2, 3, 4], [0, 1, 2, 3], [3, 1, 2], [3, 4]])
def test_quotes_in_an_unknown_language_do_not_pass_as_series(columns):
    opens, rng = CLOSES.shift().bfill(), np.random.default_rng(1)
    high, low = (
        np.maximum(opens, CLOSES) + rng.random(300),
        np.minimum(opens, CLOSES) - rng.random(300),
    )
    quotes = {"Otwarcie": opens, "Najwyzszy": high, "Najnizszy": low, "Zamkniecie": CLOSES}
    pd.DataFrame(quotes | {"Wolumen": rng.integers(1e5, 1e6, 300)}).iloc[:, columns].to_csv("x.csv")
    with pytest.raises(ValueError, match=r"quotes of one.*column="):
        mgnd.read_prices("x.csv")
    assert mgnd.read_prices("x.csv", column="Zamkniecie")["x"].tolist() == CLOSES.tolist()


def test_identifiers_beside_series_are_left_out_aloud():
    pd.DataFrame({"n": range(1, 301), "Konto": 90001, "A": CLOSES, "B": WALKS[:, 1]}).to_csv(
        "x.csv"
    )
    with pytest.warns(mgnd.ReadWarning, match="left out column") as raised:
        assert list(mgnd.read_prices("x.csv")) == ["A", "B"]
    assert len(raised) == 2


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_epoch_times(unit):
    CLOSES.set_axis(DAYS.as_unit(unit).asi8).to_csv("x.csv", header=False)
    assert list(mgnd.read_prices("x.csv", date_column=1).index) == list(DAYS)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%m/%Y", "%b %Y", "%YM%m", "%Y%m", "%B-%Y"])
def test_months(spelling):
    months = pd.date_range("2019-01-01", periods=30, freq="MS")
    pd.Series(WALKS[:30, 0], months.strftime(spelling).rename("date"), name="close").to_csv("x.csv")
    assert list(mgnd.read_prices("x.csv").index) == list(months)


@pytest.mark.parametrize(
    "header",
    ["Open,Close", "Date,Open,Close\n,EUR,EUR", "#,Date,Open,Close", "Date,Open,Close,Volume"],
)
def test_price_headers_short_long_or_with_units(header):
    body = pd.DataFrame({"open": WALKS[:, 1], "close": CLOSES}).to_csv(
        header=False, lineterminator="\n"
    )
    assert mgnd.read_prices(write(f"{header}\n{body}"))["x"].tolist() == CLOSES.tolist()


def test_archives_keep_the_limit_and_hold_one_file():
    CLOSES.to_csv("A.csv.zip")
    assert mgnd.read_prices(".")["A"].tolist() == CLOSES.tolist()
    with zipfile.ZipFile("A.csv.zip", "a") as archive:
        archive.writestr("other.csv", "")
    Path("big.gz").write_bytes(gzip.compress(b"1\n" * (content.MAX_BYTES // 2 + 1), 1))
    Path("cut.gz").write_bytes(gzip.compress(CLOSES.to_csv().encode())[:99])
    Path("many.csv").write_bytes(b"1\n" * (content.MAX_CELLS + 1))
    causes = {
        "A.csv.zip": "2 files",
        "big.gz": "50 MB",
        "cut.gz": "not a readable",
        "many.csv": "cells",
    }
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=cause):
            mgnd.read_prices(name)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", None, int])
def test_returns_of_a_frame_with_dates_as_text_newest_first(spelling):
    spelt = (
        DAYS.strftime("%Y%m%d").astype(int)
        if spelling is int
        else DAYS.strftime(spelling)
        if spelling
        else DAYS.date
    )
    assert_allclose(mgnd.log_returns(CLOSES.set_axis(spelt)[::-1]), 100 * np.diff(np.log(CLOSES)))


def lines(template, header):
    return (
        "\n".join(
            [*filter(None, [header]), *(template.format(i=i, x=x) for i, x in enumerate(X, 1))]
        )
        + "\n"
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines("7,{x}", "batch,time"), "a constant"),
        (lines("202401{i:02},{x}", "date,day"), "passed over"),
        (lines("{i}7{i},{x}", "patient id,y"), "identifiers"),
        (lines("a{i},{x}", "name,y") + "Mean,5\nStd dev,1\n", "row 32 (Mean), row 33"),
        (lines("{x}", "y") + f"{X.sum():.3f}\n", "the sum of the rows above"),
        (
            lines("a{i},{x}", "name,y").replace("a3,", "Total,").replace("a30,", "Max,"),
            "read as data",
        ),
        (
            lines("a{i},{x}", "name,y").replace("a3,", f"Subtotal,{X[:2].sum()}\na3,"),
            "row 4 (Subtotal)",
        ),
        (lines("a{i},{x}", "name,y") + f",{X.mean():.3f}\n", "the mean of the rows above"),
        (lines("{i},{x}", "no,y\n,(mg/l)"), "units"),
        (lines('"r{i}"\t{x}', '"y"'), "row names"),
        (lines("{i},{x}", "id,y,note"), "longer than the rows"),
    ],
)
def test_values_are_found_and_the_choice_is_said(text, said):
    found = read_values(write(text))
    assert found.values.tolist() == X.tolist() and said in " ".join(found.notes)
