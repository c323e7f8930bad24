"""Numbers that may lie outside the table are refused, and gaps within it are harmless."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd._io.values import read_values

CASES = Path(__file__).parents[1] / "cases"
X = np.random.default_rng(0).normal(5, 1, 60).round(2)
DAYS = pd.bdate_range("2021-03-01", periods=60)
WORDS = [
    a + b
    for a in ("Al", "Be", "Ca", "Do", "Ed", "Fi")
    for b in ["na", "ra", "sa", "ta", "la", "ma", "da", "ka", "va", "za"]
]


def rows(labels, values=X):
    return "".join(f"{label},{value}\n" for label, value in zip(labels, values, strict=False))


PLOTS = "plot,y\n" + rows(f"p{i}" for i in range(1, 61))
MONTHS = ",y\n" + rows(pd.period_range("2001-01", periods=60, freq="M").strftime("%Y%m"))
NAMED, GROUPED = "name,y\n" + rows(WORDS), "group,y\n" + rows(["control", "drug"] * 30)
ALONE, PRICES = "y\n" + "".join(f"{x}\n" for x in X), "Date,Close\n" + rows(DAYS.date, X + 100)
YEARS = rows(range(2001, 2006), 10 * X)


def read(text, **options):
    Path("x.csv").write_text(text, encoding="utf-8")
    return read_values(Path("x.csv"), "y", **options)


@pytest.mark.parametrize(
    ("name", "column", "rows", "left"),
    [
        ("stacked_tables.csv", "Market", slice(3, 123), "row 125 ..Yearly returns"),
        ("statistics_below.csv", None, slice(1, 41), "row 4[345]"),
    ],
)
def test_the_cases(name, column, rows, left):
    path = CASES / "values" / name
    with pytest.raises(ValueError, match=left):
        read_values(path, column)
    found = read_values(path, column, tables="first", summary_rows="drop")
    lines = path.read_text().splitlines()[rows]
    assert found.values.tolist() == [float(line.split(",")[1]) for line in lines]


ENDINGS = {
    "a title and the header": MONTHS + "\n Annual Factors: 2001-2005\n,y\n" + YEARS,
    "a title without a gap": MONTHS + "Annual\n,y\n" + YEARS,
    "a title and the same labels": MONTHS + "\n Equal weights -- Monthly\n" + MONTHS,
    "a padded title": NAMED + ",\nControl group,\n" + rows(WORDS[:30]),
    "a title and the header, no gap": NAMED + "Control group,\n" + NAMED,
    "the header and other labels": MONTHS + ",y\n" + YEARS,
    "other labels alone": MONTHS + "\n" + YEARS,
    "a long block of other numbers": MONTHS + "\n" + rows(range(1950, 2000)),
    "another header": PLOTS + "plot,height\n" + rows(["p1", "p2"]),
    "another header over words": NAMED + "name,height\n" + rows(WORDS[:9]),
    "a wider table": PLOTS + '\nsite,a,b\ns1,"1,5",2\ns2,3,4\n',
    "a header of years": NAMED + "\n,2019\n" + rows(WORDS),
    "one column": ALONE + "\nheight\n170\n180\n",
    "statistics beside one column": ALONE.replace("\n", ",\n") + "\n77,Level\n3,Spread\n",
    "unknown statistics": PLOTS + "\nKeskiarvo,5.1\nHajonta,1\nQ1,4\n",
    "statistics after empty cells": PLOTS + ",\n,\nOverall,77\n",
    "statistics under a rule": PLOTS + "-----,-----\nOverall,77\n",
    "statistics without labels": PLOTS + "\n,77\n,1.2\n",
    "statistics below groups": GROUPED + "\nOverall,77\nSpread,3\n",
    "statistics below names": NAMED + "\nN,60\nMean,5\nSkew,0.2\n",
    "statistics without a gap": NAMED + "Average,5\nSE,0.1\nCV,20\n",
    "a last row without its label": PLOTS + ",5.1\n",
    "statistics and a footnote": PLOTS + "\nLevel,77\nSource: our laboratory\n",
}


@pytest.mark.parametrize("name", ENDINGS)
@pytest.mark.parametrize("workbook", [False, True])
def test_numbers_below_the_table_are_refused(name, workbook):
    path = Path("x.csv")
    path.write_text(ENDINGS[name])
    if workbook:
        cells = pd.read_csv(path, names=range(3), skip_blank_lines=False, dtype=str)
        cells.to_excel(path := Path("x.xlsx"), header=False, index=False)
    with pytest.raises(ValueError, match=r"row 6\d .*(tables='first'|summary_rows='drop')"):
        read_values(path, "y")
    found = read_values(path, "y", tables="first", summary_rows="drop")
    assert found.values.tolist() == X.tolist() and "left out" in " ".join(found.notes)


def interrupted(text, extra, place=41):
    lines = text.splitlines(keepends=True)
    return "".join([*lines[:place], extra.replace("HEADER", lines[0]), *lines[place:]])


@pytest.mark.parametrize("table", [PLOTS, MONTHS, NAMED, GROUPED, ALONE], ids=range(5))
@pytest.mark.parametrize("extra", ["\n", "\n\n\n", "HEADER", "\nHEADER", "# a comment\n"])
@pytest.mark.parametrize("place", [2, 30, 58, 60])
def test_a_gap_or_the_same_header_is_harmless(table, extra, place):
    assert read(interrupted(table, extra, place)).values.tolist() == X.tolist()


@pytest.mark.parametrize(
    "text",
    [
        PLOTS.replace("\n", "\n\n"),
        interrupted(PLOTS, "\np99,\n"),
        interrupted(NAMED, "Zoe,\n"),
        interrupted(NAMED, "\nZoe,NA\n"),
        PLOTS + "Source: our laboratory, Ulm\n",
        ALONE + "\nMeasured by hand\nOn 2024-05-01\n",
        NAMED + "\nExported,2024-05-01\n",
        "dose,y\n" + rows(["none"] * 50) + "\n" + rows(["10 mg"] * 10, X[50:]),
        "no,y\n" + rows(range(950, 1000)) + "\n" + rows(range(1000, 1010), X[50:]),
        "day,y\n" + rows(DAYS.date[:50]) + "\n" + rows(DAYS[50:], X[50:]),
        PLOTS.replace("p7,", '"p7\n\nby the river",'),
        interrupted(GROUPED, "\ndrug,\n"),
        "group,y\n" + rows(["control"] * 50) + "\ndrug,\n" + rows(["drug"] * 10, X[50:]),
        "group,y\n" + rows(["a"] * 50) + f"\nb,{X[50]}\nb,NA\n" + rows(["b"] * 9, X[51:]),
        "code,y\n"
        + rows(["4AK7", "B22C"] * 28)
        + "\n"
        + rows(["9X9X9", "7QQ", "K1K1"] * 2, X[56:]),
    ],
    ids=range(15),
)
def test_odd_rows_within_a_table_lose_no_value_and_add_none(text):
    assert read(text).values.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("labels", "place"),
    [([f"p{i}" for i in range(60)], 50), (["control"] * 50 + ["drug"] * 10, 50), (WORDS, 54)],
    ids=["plots", "groups", "names"],
)
def test_data_after_a_gap_may_equal_the_mean(labels, place):
    values = X.copy()
    values[place] = X[:50].mean().round(4)
    text = "label,y\n" + rows(labels[:50], values) + "\n" + rows(labels[50:], values[50:])
    assert read(text).values.tolist() == values.tolist()


def test_data_that_vary_little_go_on_after_a_gap():
    values = (1000 + X).round(2)
    text = interrupted("name,y\n" + rows(WORDS, values), "\n", place=51)
    assert read(text).values.tolist() == values.tolist()


def test_a_bare_title_is_refused_and_a_name_without_a_value_is_not():
    with pytest.raises(ValueError, match=r"row 62 .'Control group'"):
        read(NAMED + "Control group\n" + rows(WORDS[:30]))
    for line in ("Mary Ann,\n", "Zoe\n"):
        assert read(interrupted(NAMED, line)).values.tolist() == X.tolist()


def test_a_footer_hides_no_faulty_value():
    for text in (ALONE + "\nND\n", PLOTS + "p61,lost\n", NAMED + "\nZoe,#DIV/0!\n"):
        with pytest.raises(ValueError, match=r"row 6\d holds"):
            read(text)


@pytest.mark.parametrize("place", [0, 58])
@pytest.mark.parametrize("choice", [None, "drop"])
def test_statistics_beside_a_table_cost_it_no_row(place, choice):
    beside = {place: "Mean,5.1", place + 1: "SD,0.9"}
    lines = (f"p{i},{x},,{beside.get(i, ',')}\n" for i, x in enumerate(X))
    found = read("plot,y,,statistic,value\n" + "".join(lines), summary_rows=choice)
    assert found.values.tolist() == X.tolist() and not found.notes


def test_a_total_is_known_by_a_label_on_either_side_of_an_empty_column():
    for header, line in (("plot,,y\n", "{0},,{1}\n"), ("y,,plot\n", "{1},,{0}\n")):
        cells = [*zip(WORDS, X, strict=True), ("Total", X.sum())]
        assert read(header + "".join(line.format(*c) for c in cells)).values.tolist() == X.tolist()


def test_the_column_that_names_the_series_is_not_called_unread():
    lines = (f"{name},{day},{100 + i},7\n" for name in "AB" for i, day in enumerate(DAYS.date))
    Path("x.csv").write_text("Ticker,Date,Close,Volume\n" + "".join(lines))
    assert mgnd.read_prices("x.csv").attrs["notes"] == ["x.csv: columns not read: Volume"]


LABELLED = {"plots": PLOTS, "names": NAMED, "groups": GROUPED, "days": "day,y\n" + rows(DAYS.date)}


def starting_with(cell, table, count=1):
    header, *lines = table.splitlines(keepends=True)
    faulty = [re.sub(r"[^,\n]+\n", f"{cell}\n", line) for line in lines[:count]]
    Path("x.csv").write_text("".join([header, *faulty, *lines[count:]]))
    return Path("x.csv")


@pytest.mark.parametrize("table", LABELLED)
@pytest.mark.parametrize("cell", ["", "NA"])
@pytest.mark.parametrize("options", [{}, {"column": "y"}, {"header": True}], ids=str)
def test_first_rows_without_a_value_are_counted_and_are_no_header(table, cell, options):
    found = read_values(starting_with(cell, LABELLED[table], count=3), **options)
    assert (found.column, found.values.tolist()) == ("y", X[3:].tolist())
    assert found.notes == ["left out 3 cell(s) without a value"]


@pytest.mark.parametrize("table", [*LABELLED.values(), ALONE], ids=[*LABELLED, "alone"])
@pytest.mark.parametrize("cell", ["BDL", "<LOD", "#DIV/0!", "about 4.1"])
@pytest.mark.parametrize("column", [None, "y"])
def test_a_faulty_first_value_is_refused_like_any_other(table, cell, column):
    with pytest.raises(ValueError, match=f"row 2 holds '{cell}'"):
        read_values(starting_with(cell, table), column)


@pytest.mark.parametrize(
    "others",
    [
        WORDS,
        DAYS.date,
        ["checked", "", ""] * 20,
        [f",{w}" if w == "Fina" else f"7,{w}" for w in WORDS],
    ],
    ids=["names", "days", "remarks", "more numbers"],
)
@pytest.mark.parametrize("cell", ["BDL", "#DIV/0!", "lost"])
def test_a_faulty_value_left_of_its_labels_does_not_end_the_table(others, cell):
    text = "y,a,b\n" + rows([*X[:50], cell, *X[51:]], others)
    with pytest.raises(ValueError, match=f"row 52 holds '{cell}'"):
        read(text)
    assert read(text, invalid="drop").values.tolist() == np.delete(X, 50).tolist()


def test_a_word_in_the_first_row_is_refused():
    with pytest.raises(ValueError, match="row 2 holds 'lost'"):
        read_values(starting_with("lost", PLOTS))


def test_settings_above_a_table_are_not_taken_for_it():
    Path("x.csv").write_text("Device,A1\nWavelength,540\nGain,2\n\n" + PLOTS)
    with pytest.raises(ValueError, match=r"row 5 .'plot, y'. may begin another table; delete"):
        read_values(Path("x.csv"))


def test_the_end_is_found_deep_in_a_large_file():
    x = np.random.default_rng(0).normal(size=120_000).round(4)
    first = "id,y\n" + rows(range(70_000), x)
    text = first + "Second run\nid,y\n" + rows(range(50_000), x)
    with pytest.raises(ValueError, match=r"row 70002 .'Second run'"):
        read(text)
    assert [read(text, tables=t).values.size for t in ("first", "all")] == [70_000, 120_000]


@pytest.mark.parametrize(
    "rest",
    [
        "\nDividends\nDate,Amount\n2021-03-15,0.5\n",
        "\nHigh,107\nLow,98\n",
        "Date,Volume\n2022-01-03,9\n",
    ],
)
def test_numbers_below_prices_are_refused_too(rest):
    Path("x.csv").write_text(PRICES + rest)
    with pytest.raises(ValueError, match=r"row 6\d .*tables='first'"):
        mgnd.read_prices("x.csv")
    assert mgnd.read_prices("x.csv", tables="first")["x"].tolist() == (X + 100).tolist()


def test_sheets_are_judged_by_their_numbers(fit_file):
    assert "['Results', 'Setup'] all hold" in fit_file(CASES / "values/negative_sheet.xlsx")
    found = fit_file(CASES / "values/negative_sheet.xlsx", "--sheet Results")
    assert found["n_obs"] == 60 and found["loc"][0] < 0
    with pd.ExcelWriter("x.xlsx") as book:
        pd.Series(["1. Weigh", "2. Dry", "3. Weigh again"]).to_excel(
            book, sheet_name="Method", index=False, header=False
        )
        pd.Series(-X, name="y").to_excel(book, sheet_name="Data", index=False)
    found = read_values(Path("x.xlsx"))
    assert found.values.tolist() == (-X).tolist() and found.notes == ["read the sheet 'Data'"]


def test_a_last_block_can_be_kept():
    assert len(read(NAMED + "\nZoe,77\n").values) == 61
    assert len(read(ENDINGS["unknown statistics"], tables="all").values) == 63
