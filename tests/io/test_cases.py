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
    with pytest.raises(ValueError, match="'0' in row 1 could be a name"):
        read_values(path)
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


NAMED = lines("a{i},{x}", "name,y")


@pytest.mark.parametrize(
    "text",
    [
        lines("7,{x}", "batch,time"),
        lines("202401{i:02},{x}", "date,day"),
        lines("{i}7{i},{x}", "patient id,y"),
        NAMED + "Total,5\n",
        NAMED + "\nGrand total:,5\n\nSource: a survey\n",
        lines("{i},{x}", "no,y\n,(mg/l)"),
        lines('"r{i}"\t{x}', '"y"'),
        lines("{i},{x}", "id,y,note"),
        lines("{x}", "Heights, in metres\nheight").replace(".", ","),
    ],
)
def test_values_are_found(text):
    assert read_values(write(text)).values.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (NAMED + "Mean,5\nStd dev,1\n", "row 32 .Mean., row 33"),
        (NAMED.replace("a3,", "Total,").replace("a30,", "Max,"), "row 4 .Total., row 31"),
        (NAMED.replace("a3,", "Subtotal,9\na3,"), "row 4 .Subtotal"),
        (NAMED.replace("a9,", "Mean,5\nSD,1\na9,"), "row 11 .SD"),
        (NAMED.upper() + "TOTAL,5\n", "row 32 .TOTAL"),
    ],
)
def test_a_row_that_may_be_a_summary_is_refused(text, rows):
    with pytest.raises(ValueError, match=f"{rows}.*summary_rows='drop' or summary_rows='keep'"):
        read_values(write(text))
    assert read_values(Path("x.csv"), summary_rows="keep").values.size == text.count("\n") - 1


def test_no_row_is_a_total_by_its_value():
    assert read_values(write(lines("{x}", "y") + f"{X.sum():.3f}\n")).values.size == 31


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("1,{i}7", ""), "decimal=','"),
        (lines("1,{i}7", "height, m"), "decimal=','"),
        (lines("1,2{i:02}.5", ""), "between thousands"),
        (lines("p{i},1,{i:02}", "name,height"), "row 2 has more cells"),
        (lines("{i},1,{i:02}", "id,height"), "row 2 has more cells"),
    ],
)
def test_a_number_is_not_cut_at_its_comma(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_values(write(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines("7,{x}", "batch,time"), "a constant"),
        (lines("202401{i:02},{x}", "date,day"), "passed over"),
        (lines("{i}7{i},{x}", "patient id,y"), "identifiers"),
    ],
)
def test_a_column_that_is_passed_over_is_named(text, said):
    assert said in " ".join(read_values(write(text)).notes)


def test_a_close_in_an_unknown_language_is_read_by_its_name():
    pd.DataFrame({"Otwarcie": WALKS[:, 1], "Zamkniecie": CLOSES}).to_csv("x.csv")
    assert mgnd.read_prices("x.csv", column="Zamkniecie")["x"].tolist() == CLOSES.tolist()
