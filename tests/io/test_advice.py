"""Advice is safe: each remedy that a refusal names is followed, and its numbers are checked."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd

CASES = Path(__file__).parents[1] / "cases"
RNG = np.random.default_rng(0)
X, COUNTS = RNG.normal(5, 1, 40).round(3), RNG.integers(1, 9, 40)
DAYS = pd.bdate_range("2023-01-02", periods=40, name="Date")
CLOSES = pd.Series((100 * np.exp(RNG.normal(0, 0.01, 40).cumsum())).round(2), DAYS, name="Close")
PRICES, EPOCH = CLOSES.to_csv(), CASES / "prices/headerless_epoch_ms.csv"
JAPANESE = CASES / "prices/shift_jis.csv"


def returns(closes):
    return 100 * np.diff(np.log(np.asarray(closes, dtype=float)))


def lines(header, template, values=X):
    rows = (template.format(x=x, i=i, n=COUNTS[i]) for i, x in enumerate(values))
    return "\n".join([header, *rows]) + "\n"


def spoilt(text, every=4, start=1):
    """Put a text in place of some of the values."""
    return lines("y", "{x}", [text if i % every == start else x for i, x in enumerate(X)])


HALVED = CLOSES.where(CLOSES.index < DAYS[15], CLOSES / 2)
ZEROS = CLOSES.mask(CLOSES.index < DAYS[15], 0)
HOURS = pd.concat([CLOSES.shift(9, "h") + 1, CLOSES.shift(17, "h")]).sort_index()
SETTLED = pd.DataFrame({"Settlement date": DAYS + pd.Timedelta(days=7), "Close": CLOSES})
# Each file, its flags, and the values that every remedy must give. NAME is filled in as shown.
REFUSALS = {
    "a year or a value": (lines("2023", "{x}"), "", {"--header": X, "--no-header": [2023, *X]}),
    "two columns": (lines("a,b", "{n}.5,{x}"), "", {"--column b": X}),
    "values or counts": (
        lines("length,count", "{x},{n}"),
        "",
        {"--column length": X, "--counts count": np.repeat(X, COUNTS)},
    ),
    "classes need their counts": (
        lines("length,count", "{x},{n}", np.sort(X)),
        "",
        {"--counts count": np.repeat(np.sort(X), COUNTS)},
    ),
    "a subtotal that is none": (
        lines("g,y", "a,{x}") + "Subtotal,9\na,1\n",
        "",
        {"--summary-rows drop": [*X, 1], "--summary-rows keep": [*X, 9, 1]},
    ),
    "a second table": (
        lines("g,y", "a,{x}") + "\nMen\n" + lines("g,y", "b,{x}", 2 * X),
        "",
        {"--tables first": X, "--tables all": [*X, *(2 * X)]},
    ),
    "decimal commas alone": (
        lines("", "1,{n}{i:02}"),
        "",
        {
            "--column 2": 100 * COUNTS + range(40),
            "--decimal ,": 1 + COUNTS / 10 + np.arange(40) / 1e3,
        },
    ),
    "a fall by half": (
        HALVED.to_csv(),
        "--prices",
        {"--jumps keep": returns(HALVED)},
    ),
    "a header of words": (lines("body weight kg", "{x} 1"), "", {"--column 1": X}),
    "a mark": (lines("y;g", "{x:.3f};a"), "", {"--decimal .": X, "--decimal ,": 1000 * X}),
    "a typo": (spoilt("5..1", 40), "", {"--invalid drop": np.delete(X, 1)}),
    "a word for no value": (spoilt("lost"), "", {"--invalid drop": np.delete(X, np.s_[1::4])}),
    "no header": (
        EPOCH,
        "--prices --date-column 1",
        {"--column 5": returns(pd.read_csv(EPOCH, header=None)[4])},
    ),
    "no dates": (
        EPOCH,
        "--prices --column 5",
        {"--date-column 1": returns(pd.read_csv(EPOCH, header=None)[4])},
    ),
    "a mean": (PRICES + "Mean,5\n", "--prices", {"--summary-rows drop": returns(CLOSES)}),
    "a correction": (
        PRICES + "2023-01-02,99\n",
        "--prices",
        {"--duplicates first": returns(CLOSES), "--duplicates last": returns([99, *CLOSES[1:]])},
    ),
    "times of day": (
        HOURS.to_csv(),
        "--prices",
        {"--duplicates first": returns(CLOSES + 1), "--duplicates last": returns(CLOSES)},
    ),
    "a faulty price": (PRICES + "2025-01-02,x\n", "--prices", {"--invalid drop": returns(CLOSES)}),
    "zeros before a listing": (
        ZEROS.to_csv(),
        "--prices",
        {"--invalid drop": returns(CLOSES[15:])},
    ),
    "two kinds of date": (SETTLED.to_csv(), "--prices", {"--date-column Date": returns(CLOSES)}),
    "another script": (
        JAPANESE,
        "--prices --column 終値",
        {"--encoding shift_jis": returns(pd.read_csv(JAPANESE, encoding="shift_jis")["終値"])},
    ),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_every_remedy_gives_the_right_numbers(name, fit_file):
    source, flags, cures = REFUSALS[name]
    error = fit_file(source, flags)
    advised = error.rsplit("; pass ", 1)[1].split(" or ")
    for advice, (cure, values) in zip(advised, cures.items(), strict=True):
        assert re.fullmatch(re.escape(advice).replace("NAME", ".+").replace("NUMBER", r"\d"), cure)
        found = fit_file(source, f"{flags} {cure} --resolution 0")
        assert found["n_obs"] == len(values)
        assert [*found["loc"], *found["scale"]] == pytest.approx(
            [np.mean(values), np.std(values)], abs=1e-4, rel=1e-5
        )
    if re.search("--invalid|--duplicates", error):
        assert re.search(r"\d+ of \d+ (cells )?would go", error)


STACKED = pd.concat([CLOSES, 3 * CLOSES, 9 * CLOSES]).to_csv()
NO_CURE = {
    "returns": (CASES / "prices/returns_not_prices.csv", "--prices", "leave out --prices"),
    "returns in percent": (
        pd.DataFrame({"A": X - 5, "B": X - 4.8}, DAYS).to_csv(),
        "--prices",
        "returns",
    ),
    "companies without names": (STACKED, "--prices", "80 of the 120 rows repeat a date"),
    "below an unnamed limit": (spoilt("<LOD"), "", "beyond a limit"),
    "not detected": (spoilt("n.d.", 40), "", "beyond a limit"),
    "units in many cells": (spoilt("5.1 kg", 2), "", "20 of 40 such cells"),
    "ND": (spoilt("ND"), "", "'ND', which seems to lie beyond a limit"),
    "classes without counts": (CASES / "values/open_class.csv", "--column upper", "as ranges"),
    "a class in words": ("x,count\n1,5\n2,9\n3,7\nmore,4\n", "", "as ranges"),
}


@pytest.mark.parametrize("name", NO_CURE)
def test_no_flag_is_suggested_that_would_ruin_the_data(name, fit_file):
    source, flags, cause = NO_CURE[name]
    error = fit_file(source, flags)
    assert cause in error and not re.search("--invalid|--duplicates|--date-column", error)


def test_returns_are_fitted_as_advised(fit_file):
    path = CASES / "prices/returns_not_prices.csv"
    assert fit_file(path)["scale"][0] == pytest.approx(pd.read_csv(path)["ABC"].std(ddof=0))


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (STACKED, {"duplicates": "first"}, "several series"),
        (pd.Series(X - 5, DAYS, name="A").to_csv(), {"invalid": "drop"}, "look like returns"),
        ((CASES / "prices/dates_per_series.csv").read_text(), {"date_column": 1}, "their own"),
    ],
    ids=range(3),
)
def test_an_unsafe_option_still_works_but_warns(text, options, doubt):
    Path("x.csv").write_text(text)
    with pytest.warns(mgnd.ReadWarning) as raised:
        mgnd.read_prices("x.csv", **options)
    assert any(doubt in str(warning.message) for warning in raised)


@pytest.mark.parametrize(
    ("names", "encoding"), [("終値 始値", "shift_jis"), ("Газпром Сбер", "cp1251")]
)
def test_another_script_needs_its_encoding(names, encoding):
    pd.DataFrame(dict.fromkeys(names.split(), CLOSES)).to_csv("x.csv", encoding=encoding)
    assert list(mgnd.read_prices("x.csv", encoding=encoding)) == names.split()
    with pytest.raises(ValueError, match=r"no text in utf-8.*encoding="):
        mgnd.read_prices("x.csv", encoding="utf-8")
