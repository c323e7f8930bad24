import datetime
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mgnd
from mgnd._io import content

# These days straddle the start of summer time, and the prices cross a thousand.
DAYS = pd.bdate_range("2024-03-25", periods=12)
CLOSES = np.round(980 + 7.31 * np.arange(12), 2)


def read(text, encoding_of_file="utf-8", **options):
    Path("ABC.csv").write_bytes(text.encode(encoding_of_file))
    return mgnd.read_prices("ABC.csv", **options)


def table(header="Date,Close", row="{d:%Y-%m-%d},{p}", price=str, days=DAYS):
    rows = [row.format(d=d, p=price(p)) for d, p in zip(days, CLOSES, strict=True)]
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


def german(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def assert_is_the_series(prices):
    assert list(prices.index) == list(DAYS)
    assert prices.to_numpy().ravel().tolist() == CLOSES.tolist()


def test_six_exports_read_as_the_clean_file():
    folder = Path(__file__).parents[1] / "cases/inputs"
    expected = mgnd.read_prices(folder / "clean.csv")
    assert_allclose(expected["clean"], pd.read_csv(folder / "clean.csv").iloc[:, 1])
    for path in folder.iterdir():
        assert_frame_equal(mgnd.read_prices(path).set_axis(["clean"], axis=1), expected)


LAYOUTS = {
    "plain": table(),
    "no header": table(""),
    "tabs": table("date\tclose", "{d:%Y-%m-%d}\t{p}"),
    "bars": table("date | close", "{d:%Y-%m-%d} | {p}"),
    "declared separator": table("sep=;\nDate;Close", "{d:%Y-%m-%d};{p}"),
    "decimal commas": table("Datum;Schlusskurs", "{d:%d.%m.%Y};{p} €", german),
    "quoted decimal commas": table(row='{d:%d/%m/%Y},"{p}"', price=german),
    "dollars": table("Date,Close/Last", '{d:%m/%d/%Y},"${p}"', "{:,.2f}".format),
    "swiss": table("Date;Close", "{d:%d.%m.%y};CHF {p}", lambda p: f"{p:,.2f}".replace(",", "'")),
    "french": table("Date;Clôture", "{d:%d/%m/%Y};{p}", lambda p: german(p).replace(".", "\xa0")),
    "month names": table(row='"{d:%b %d, %Y}",{p}'),
    "long dates": table(row='"{d:%A, %d %B %Y}",{p}'),
    "short month names": table(row="{d:%d-%b-%y},{p}"),
    "packed dates": table(row="{d:%Y%m%d},{p}"),
    "summer time": table(row="{d},{p}", days=DAYS.tz_localize("Europe/Berlin")),
    "far east": table(row="{d},{p}", days=DAYS.tz_localize("Asia/Tokyo")),
    "titles": table("Price history\nExported 2024-05-01\n\nDate,Close") + "\nSource: a vendor\n",
    "a closing rule": table() + "-----\n",
    "a total": table() + "Total,5\n",
    "other languages": table(row="{d:%d} {d:%b} {d:%Y},{p}")
    .replace("Mar", "März")
    .replace("Apr", "avr."),
    "empty rows": table() + "\n,\n2024-04-20,null\n2024-04-21,\n",
    "newest first": "Date,Close\n" + "\n".join(table("").split()[::-1]),
    "harmless duplicates": table() + table("").split()[3],
    "close wins": table("Date,Open,Adj Close,Close,Volume", "{d:%Y-%m-%d},1,2,{p},0"),
    "field first": table("Price,Adj Close,Close\nTicker,X,X\nDate,,", "{d:%Y-%m-%d},2,{p}"),
    "ticker first": table("Ticker,X,X\nPrice,Open,Close\nDate,,", "{d:%Y-%m-%d},2,{p}"),
    "filled column": table("Price,Low,Open,Close,n\nTicker,X,X,X,n\nDate,,,,n", "{d},1,1,{p},n"),
    "row numbers": table(",Date,Close", "{d.day_of_year},{d:%Y-%m-%d},{p}"),
    "added column": table("Price,Close,\nTicker,X,\nDate,,note", "{d:%Y-%m-%d},{p},checked"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    assert_is_the_series(read(LAYOUTS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(encoding, newline):
    assert_is_the_series(read(LAYOUTS["decimal commas"].replace("\n", newline), encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "cp1252"])
def test_names_keep_their_letters(encoding):
    text = table("Date;Société Générale;Münchener Rück", "{d:%F};£{p};{p} €")
    assert list(read(text, encoding)) == ["Société Générale", "Münchener Rück"]


def test_workbook():
    frame = pd.DataFrame({"Date": DAYS, "Close": CLOSES})
    frame.to_excel("one.xlsx", startrow=2, index=False)
    assert_is_the_series(mgnd.read_prices("one.xlsx"))
    with pd.ExcelWriter("two.xlsx") as book:
        frame.assign(Close=1.0).to_excel(book, sheet_name="A", index=False)
        frame.to_excel(book, sheet_name="B", index=False)
    with pytest.raises(ValueError, match="sheet="):
        mgnd.read_prices("two.xlsx")
    assert_is_the_series(mgnd.read_prices("two.xlsx", sheet="B"))


@pytest.mark.parametrize(
    "text",
    [
        table("Date,X,Y", "{d:%Y-%m-%d},{p},5"),
        table("Price,Close,Close,Open,Open\nTicker,X,Y,X,Y\nDate,,,,", "{d:%Y-%m-%d},{p},5,1,1"),
        table("Ticker,X,X,Y,Y\nPrice,Open,Close,Open,Close\nDate,,,,", "{d:%Y-%m-%d},1,{p},1,5"),
        table("Date,Ticker,Close", "{d:%Y-%m-%d},X,{p}\n{d:%Y-%m-%d},Y,5"),
    ],
)
def test_many_series_in_one_file(text):
    prices = read(text)
    assert list(prices) == ["X", "Y"]
    assert_is_the_series(prices["X"])
    assert_is_the_series(read(text, column="X"))


def test_adjusted_closes_on_request():
    assert set(read(LAYOUTS["close wins"], adjusted=True)["ABC"]) == {2}


@pytest.mark.parametrize(
    ("text", "place", "remedy", "expected"),
    [
        ("Date,Close\n01/02/2024,5\n01/03/2024,6", "row 2", {"dayfirst": True}, "2024-03-01"),
        ("Date,Close\n01/02/2024,5\n01/03/2024,6", "row 2", {"dayfirst": False}, "2024-01-03"),
        ("Date,Close\n2024-01-02,5\n2024-01-02,6", "rows 2 and 3", {"duplicates": "last"}, None),
        ("Date,Close\n2024-01-02,6\n2024-01-03,0", "row 3", {"invalid": "drop"}, None),
        ("Date,Close\n2024-01-01,-1\n2024-01-02,6", "row 2", {"invalid": "drop"}, None),
        ("Date,Close\n2024-01-01,#REF!\n2024-01-02,6", "row 2", {"invalid": "drop"}, None),
        ("Date,Open,Volume\n2024-01-02,6,100", "'Open', 'Volume'", {"column": "Open"}, None),
        ("Date;Close\n2024-01-02;6,000", "row 2", {"decimal": ","}, None),
    ],
)
def test_doubt_names_the_file_the_place_and_the_option(text, place, remedy, expected):
    with pytest.raises(ValueError, match=rf"ABC\.csv.*{place}.*{next(iter(remedy))}="):
        read(text)
    last = read(text, **remedy)["ABC"].tail(1)
    assert last.to_dict() == {pd.Timestamp(expected or "2024-01-02"): 6}


def test_midnights_written_in_utc_need_their_zone():
    text = table(row="{d},{p}", days=DAYS.tz_localize("Europe/Berlin").tz_convert(datetime.UTC))
    with pytest.raises(ValueError, match="timezone="):
        read(text)
    assert_is_the_series(read(text, timezone="Europe/Berlin"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Date,Close\n", "no dates"),
        ("a,b\n1,2\n", "no column of dates"),
        (table() + "2024-02-30,5\n", "row 14 is not a valid date"),
        (table() + "Mean,5\n", "row 14 is not a date"),
        (table() + "2024-05-02,1,005.5\n", "row 14 has more cells"),
        (table() + '2024-05-02,"5,5"\n', "decimal mark changes"),
        (table().replace("987.31", '"987.31'), "row 3 opens a quotation mark"),
        ("PK\x03\x04 and then nothing", "not a readable xlsx"),
    ],
)
def test_broken_files(text, message):
    with pytest.raises(ValueError, match=rf"ABC\.csv.*{message}"):
        read(text)


def test_size_limit_is_checked_before_reading():
    with Path("big.csv").open("wb") as file:
        file.truncate(content.MAX_BYTES + 1)
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("big.csv")
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(ValueError, match="limit of 50 MB"):
            mgnd.read_prices(name)


def test_folder_of_series_on_different_calendars():
    Path("A.csv").write_text("date,close\n2024-04-30,100\n2024-05-01,110\n2024-05-02,121\n")
    Path("B.csv").write_text("date,close\n2024-04-30,100\n2024-05-02,150\n")
    Path("notes.txt").write_text("not prices")
    returns = mgnd.log_returns(mgnd.read_prices("."))
    assert_allclose(returns, 100 * np.log([[1.1, np.nan], [1.1, 1.5]]))
    Path("A.tsv").write_text("date\tclose\n2024-04-30\t1\n")
    with pytest.raises(ValueError, match="both hold 'A'"):
        mgnd.read_prices(".")


def test_returns_need_positive_prices():
    with pytest.raises(ValueError, match="positive"):
        mgnd.log_returns([1, 0, 2])
