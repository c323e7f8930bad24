"""A cell means what its author saw."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mgnd
from mgnd._io.values import read_values

CASES = Path(__file__).parents[1] / "cases"
DAYS = pd.bdate_range("2021-03-01", periods=60)
A, B = (100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (2, 60)).cumsum(axis=1))).round(2)
OWN = {"AAA": pd.Series(A, DAYS), "BBB": pd.Series(B, DAYS).iloc[[*range(5), *range(7, 25)]]}


def prices_of(text, **options):
    Path("x.csv").write_text(text, encoding="utf-8")
    return mgnd.read_prices("x.csv", **options)


def as_dicts(prices):
    return {name: column.dropna().to_dict() for name, column in prices.items()}


def workbook(values, number_format="General"):
    book = openpyxl.Workbook()
    for row, value in enumerate(["y", *values], start=1):
        book.active.cell(row, 1, value).number_format = number_format
    book.save("x.xlsx")
    return Path("x.xlsx")


def rewrite(old, new, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("x.xlsx") as archive:
        parts = {name: archive.read(name).replace(old, new) for name in archive.namelist()}
    with zipfile.ZipFile("x.xlsx", "w", compression) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)


def test_percent_cells_are_those_of_the_csv_file():
    found = read_values(CASES / "values/percent_cells.xlsx")
    stored = pd.read_excel(CASES / "values/percent_cells.xlsx")["return"]
    assert found.values.tolist() == [float(f"{100 * x:.2f}") for x in stored]
    assert "5% is 5" in found.notes[-1]


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        ("0%", 7.0123),
        ("0.0%;[Red]-0.0%", 7.0123),
        ('0.0"%"', 0.070123),
        (r"0\%", 0.070123),
        ("0.0", 0.070123),
    ],
)
def test_a_format_scales_as_it_shows_and_never_rounds(number_format, expected):
    assert read_values(workbook([0.070123] * 3, number_format)).values[0] == expected


def test_formulas_without_a_value_are_named(fit_file):
    error = fit_file(CASES / "values/unsaved_formulas.xlsx")
    assert "20 formula(s) have no saved value, the first in row 2" in error and "pass" not in error
    frame = pd.DataFrame({"Date": DAYS, "A": A, "B": [f"=B{i}*2" for i in range(2, 62)]})
    frame.to_excel("x.xlsx", index=False)
    with pytest.raises(ValueError, match="'B': 60 formula"):
        mgnd.read_prices("x.xlsx")
    assert "['A', 'B']" in fit_file(Path("x.xlsx"))
    assert fit_file(Path("x.xlsx"), "--column A")["n_obs"] == 60


@pytest.mark.parametrize(
    ("saved", "expected"),
    [(b'"A3"><f>1+1</f><v>2</v>', [1, 2, 3]), (b'"A3" t="str"><f>1+1</f><v></v>', [1, 3])],
)
def test_saved_formulas_give_their_values(saved, expected):
    path = workbook([1, "=1+1", 3])
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        rewrite(b'"A3"><f>1+1</f>' + empty, saved)
    assert read_values(path).values.tolist() == expected


def test_odd_archives_are_named():
    path = workbook([1, 2])
    rewrite(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml")
    with pytest.raises(ValueError, match="Strict Open XML"):
        read_values(path)
    with zipfile.ZipFile("x.zip", "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("x.csv", "\n".join(map(str, A)))
    whole = Path("x.zip").read_bytes()
    Path("x.zip").write_bytes(whole[:44] + b"\xff" * 20 + whole[64:])
    with pytest.raises(ValueError, match="not a readable"):
        read_values(Path("x.zip"))


@pytest.mark.parametrize(
    ("name", "label"), [("long_ticker_NA.csv", "Ticker"), ("long_by_company.csv", "Company")]
)
def test_long_cases(name, label):
    rows = pd.read_csv(CASES / "prices" / name, keep_default_na=False, parse_dates=["Date"])
    expected = rows.pivot(index="Date", columns=label, values="Close")
    assert expected.shape[1] == 3
    assert as_dicts(mgnd.read_prices(CASES / "prices" / name)) == as_dicts(expected)


@pytest.mark.parametrize(
    "names", [["NA", "NULL"], ["nan", "None"], ["TRUE", "INF"], ["0001", "1e5"]]
)
@pytest.mark.parametrize("n", [5, 600])
def test_a_ticker_is_text(names, n):
    days = pd.bdate_range("2020-01-01", periods=n).date
    lines = [f"{day},{name},{50 + i}.5\n" for i, name in enumerate(names) for day in days]
    found = prices_of("Date,Ticker,Close\n" + "".join(lines))
    assert found.mean().to_dict() == dict(zip(names, (50.5, 51.5), strict=True)) and len(found) == n


def test_any_column_of_text_may_name_the_series():
    rows = pd.concat(OWN, names=["Wertpapier", "Date"]).rename("Close").reset_index()
    text = rows.assign(Markt="Xetra").to_csv(index=False)
    assert as_dicts(prices_of(text)) == as_dicts(OWN)
    assert prices_of(text, column="BBB")["x"].to_dict() == OWN["BBB"].to_dict()


def test_the_case_of_dates_per_series():
    path = CASES / "prices/dates_per_series.csv"
    rows = pd.read_csv(path, parse_dates=[0, 2]).to_numpy()
    assert as_dicts(mgnd.read_prices(path)) == {"AAA": dict(rows[:, :2]), "BBB": dict(rows[:, 2:])}


@pytest.mark.parametrize(
    ("header", "row", "spelling"),
    [
        ("Date,AAA,Date,BBB", "{0},{1},{2},{3}", "%F"),
        ("Date,AAA,Date.1,BBB", "{0},{1},{2},{3}", "%Y%m%d"),
        ("AAA,When,BBB,When", "{1},{0},{3},{2}", "%d.%m.%Y"),
        ("AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST", "{0},{1},,{2},{3}", "%m/%d/%Y"),
        (
            ",AAA,,,BBB,\nDates,PX_LAST,PX_VOLUME,Dates,PX_LAST,PX_VOLUME",
            "{0},{1},5,{2},{3},",
            "%F",
        ),
    ],
)
@pytest.mark.parametrize("first", ["AAA", "BBB"])
def test_each_series_keeps_its_own_dates(header, row, spelling, first):
    own = dict(zip(OWN, [OWN[first], OWN["BBB" if first == "AAA" else "AAA"]], strict=True))
    parts = [pd.DataFrame({0: s.index.strftime(spelling), 1: s.to_numpy()}) for s in own.values()]
    cells = pd.concat(parts, axis=1).astype(object).fillna("").to_numpy()
    text = "\n".join([header, *(row.format(*line) for line in cells)])
    assert as_dicts(prices_of(text)) == as_dicts(own)
    assert prices_of(text, column="BBB")["x"].to_dict() == own["BBB"].to_dict()


def test_a_previous_close_is_no_series():
    path = CASES / "prices/previous_close.csv"
    found = mgnd.read_prices(path)
    assert found.to_numpy().T.tolist() == [pd.read_csv(path)["close"].tolist()]
    for name in ("Close (EUR),Close yesterday", "last,pre_close", "Close,PreClose"):
        text = pd.DataFrame({0: A, 1: B}, DAYS).to_csv(header=name.split(","))
        assert prices_of(text).to_numpy().T.tolist() == [A.tolist()]


@pytest.mark.parametrize(
    "header",
    [
        ",XX.A,XX.B\n,An index,Another\nDecimals,2,2\nunit,points,points\nsource,Bank,Exchange",
        "Code,XX.A,XX.B\nName,An index,Another\nUpdated,2021-06-01,2021-06-02",
        "Date,2021-06-01\nPeriode,XX.A,XX.B",
        ",Old,New\nPeriode,XX.A,XX.B",
        ",XX.A,XX.B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST",
        "Date,XX.A,XX.B\nSector,Energy,Retail",
        "A title\n\n,XX.A,XX.B\nlast update,2021-06-01,2021-06-02",
        ",XX.A,XX.B\nunit,EUR,EUR\nDecimals,2,2",
    ],
)
def test_rows_that_describe_the_columns_do_not_name_them(header):
    found = prices_of(header + "\n" + pd.DataFrame({0: A, 1: B}, DAYS).to_csv(header=False))
    assert found.to_dict("list") == {"XX.A": A.tolist(), "XX.B": B.tolist()}


def test_the_case_of_metadata_and_a_column_of_flags():
    assert list(mgnd.read_prices(CASES / "prices/metadata_rows.csv")) == ["XX.A", "XX.B"]
    assert len(read_values(CASES / "prices/metadata_rows.csv", "XX.B").values) == 40
    top = ",X.A,X.A_FLAGS\n,An index,\nunit,points,\nlast update,2021-06-01 10:00:00,\n"
    body = pd.DataFrame({0: A, 1: ""}, DAYS).to_csv(header=False) + "2021-05-29,.,\n"
    with pytest.warns(mgnd.ReadWarning, match="X.A_FLAGS"):
        assert prices_of(top + body)["x"].tolist() == A.tolist()


def censored_fit(exact, below=(), above=()):
    data = stats.CensoredData(uncensored=exact, left=below, right=above)
    return stats.norm.fit(data)


def test_values_below_a_limit_count_as_such(fit_file):
    cells = pd.read_csv(CASES / "values/below_limit.csv")["concentration"]
    expected = censored_fit(cells[cells != "<3"].astype(float), [3] * (cells == "<3").sum())
    for flags in ("", "--invalid drop"):
        found = fit_file(CASES / "values/below_limit.csv", flags)
        assert found["n_obs"] == 300
        assert_allclose([*found["loc"], *found["scale"]], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("low", "high", "spell"),
    [
        ("<97.5", ">103.5", str),
        ("< 97.5", "> 103.5", str),
        ("≤97.5", ">=103.5", str),
        ("<97,5", ">103,5", lambda x: str(x).replace(".", ",")),
        ("<97.5%", ">103.5%", "{}%".format),
    ],
)
@pytest.mark.parametrize("row", ["{}", "s;{}"])
def test_limits_in_other_spellings(low, high, spell, row, fit_file):
    x = np.random.default_rng(0).normal(100, 4, 400).round(2)
    cells = [low if v < 97.5 else high if v > 103.5 else spell(v) for v in x]
    found = fit_file("\n".join(map(row.format, ["y", *cells])))
    inner = x[(x >= 97.5) & (x <= 103.5)]
    expected = censored_fit(inner, [97.5] * (x < 97.5).sum(), [103.5] * (x > 103.5).sum())
    assert_allclose([*found["loc"], *found["scale"]], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("header", "labels", "flags"),
    [
        (None, None, ""),
        (None, None, "--column upper --counts freq"),
        ("x,count", ["-Inf", *range(20, 40, 2)], ""),
        ("Upper limit,count", [*range(20, 40, 2), ">38"], ""),
        ("from,to,count", ["-Inf,20", *(f"{a},{a + 2}" for a in range(20, 38, 2)), "38,Inf"], ""),
        (",length,n", [f"{i},{a}" for i, a in enumerate([*range(20, 40, 2), "Inf"])], "--counts n"),
        ("class,count", ["<20", *(f"{a}-{a + 2}" for a in range(20, 38, 2)), "38+"], ""),
        (
            "size,n",
            ["under 20", *(f"{a} to {a + 2}" for a in range(20, 38, 2)), "38 and over"],
            "--counts n",
        ),
        (
            "x,Freq",
            ['"(-Inf,20]"', *(f'"({a},{a + 2}]"' for a in range(20, 38, 2)), '"(38, Inf]"'],
            "",
        ),
    ],
)
def test_open_classes(header, labels, flags, fit_file):
    source = CASES / "values/open_class.csv"
    counts, edges = pd.read_csv(source)["freq"], np.r_[-np.inf, 20:40:2, np.inf]
    if header:
        source = "\n".join([header, *(f"{a},{b}" for a, b in zip(labels, counts, strict=True))])
    found = fit_file(source, flags)
    classes = np.repeat(np.c_[edges[:-1], edges[1:]], counts, axis=0)
    expected = stats.norm.fit(stats.CensoredData(interval=classes), loc=30, scale=5)
    assert found["n_obs"] == 600
    assert_allclose([*found["loc"], *found["scale"]], expected, rtol=1e-3)


def test_a_code_for_missing_data_is_named_with_its_cure(fit_file):
    path = CASES / "values/missing_code.csv"
    error = fit_file(path)
    assert "-99.99 occurs 8 time(s)" in error and "--set-aside=-99.99" in error
    x = pd.read_csv(path)["return"]
    assert fit_file(path, "--set-aside=-99.99")["scale"][0] == pytest.approx(x[x > -99].std(ddof=0))
