"""Random tables in random dialects come back equal, or are refused with a cause."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mgnd
from mgnd._io import body
from mgnd._io.errors import ReadError
from mgnd._io.values import read_values

DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y%m%d", "%d-%b-%Y", "%Y-%m-%d 17:30:00"]


def random_file(rng):
    """Write a table, and return what it holds."""
    n, width, places = rng.choice([3, 40, 600]), rng.integers(1, 5), rng.choice([0, 2, 3, 6])
    walk = rng.choice([3, 300, 990, 40_000]) * np.exp(
        rng.normal(0, 0.01, (n, width)).cumsum(axis=0)
    )
    days = pd.bdate_range(
        pd.Timestamp(2001, 1, 1) + pd.Timedelta(days=int(rng.integers(5000))), periods=n
    )
    table = pd.DataFrame(walk, days, [f"S{j}" for j in range(width)]).map(
        lambda v: float(f"{v:.{places}f}")
    )
    table.iloc[1:, 1:] = table.iloc[1:, 1:].mask(rng.random((n - 1, width - 1)) < 0.05)
    separator, comma, grouped = str(rng.choice([*",;\t|"])), rng.random() < 0.4, rng.random() < 0.2
    missing, quote = rng.choice(["", "NA", "null", "-"]), rng.random() < 0.2

    def spell(value):
        text = missing if np.isnan(value) else f"{value:{',' * grouped}.{places}f}"
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    rows = [
        [day, *map(spell, row)]
        for day, row in zip(days.strftime(str(rng.choice(DATES))), table.to_numpy(), strict=True)
    ]
    lines = [
        separator.join(f'"{cell}"' if quote or separator in cell else cell for cell in row)
        for row in [["Date", *table], *rows[:: rng.choice([1, -1])]]
    ]
    for extra in ("", "# a comment", lines[0], separator * int(width)):
        if rng.random() < 0.15:
            lines.insert(rng.integers(2, len(lines)), extra)
    if n > 3 and rng.random() < 0.3:
        below = ["", *(separator.join([name, *["77"] * width]) for name in ("Level", "Spread"))]
        lines += [below, ["", "Second table", *lines[:9]], ["Again", *lines[:9]]][rng.integers(3)]
    text = "A title\n\n" * (rng.random() < 0.2) + "\n".join(lines) + "\n" * int(rng.integers(3))
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    Path("x.csv").write_bytes(text.replace("\n", rng.choice(["\n", "\r\n"])).encode(encoding))
    # Where commas separate the cells, 1.234 is by definition a plain decimal.
    return None if separator == "," and comma and grouped and not places else table


@pytest.mark.parametrize("batch", range(4))
def test_equal_or_refused(batch, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 500)  # so that files of this size have several
    n_read = 0
    for seed in range(100 * batch, 100 * batch + 100):
        if (table := random_file(np.random.default_rng(seed))) is None:
            continue
        try:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always")
                found = mgnd.read_prices("x.csv", tables="first", jumps="keep")
            values = read_values(Path("x.csv"), "S0", tables="first").values
        except ReadError as error:
            assert error.remedies, (seed, error)
            continue
        if not any("left out column" in str(warning.message) for warning in raised):
            assert list(found.index) == list(table.index), seed
            assert np.array_equal(found, table, equal_nan=True), seed
            assert sorted(values) == sorted(table["S0"]), seed
            n_read += 1
    assert n_read > 65


@pytest.mark.parametrize("seed", range(60))
def test_labels_like_missing_values_and_gaps_lose_no_row(seed, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 500)
    rng = np.random.default_rng(seed)
    names = rng.choice(["NA", "NULL", "None", "nan", "N/A", "ND", "AB", "X1"], 3, replace=False)
    days = pd.bdate_range("2015-01-01", periods=rng.choice([8, 300]), name="Date")
    table = pd.DataFrame(rng.uniform(100, 102, (len(days), 3)).round(2), days, names)
    rows = table.rename_axis(columns="Ticker").stack().rename("Close").reset_index()
    rows = rows.sort_values(str(rng.choice(["Date", "Ticker"])), kind="stable")
    lines = rows.to_csv(index=False, sep=str(rng.choice([*",;\t"]))).splitlines()
    for place in rng.integers(2, len(lines), rng.integers(4)):
        lines.insert(place, str(rng.choice(["", lines[0]])))
    Path("x.csv").write_text("\n".join(lines))
    assert np.array_equal(mgnd.read_prices("x.csv")[names], table)
    assert read_values(Path("x.csv"), "Close").values.tolist() == rows["Close"].tolist()


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("1,5,9", "row 702 has more cells"),
        ('"1,5"', "decimal mark changes"),
        ("inf", "row 702"),
        ("True", "row 702"),
        ('"7', "row 702 opens"),
    ],
)
def test_a_fault_far_from_the_sample_is_found(cell, message):
    cells = [f"{100 + i / 100:.2f}" for i in range(1500)]
    cells[700] = cell
    days = pd.bdate_range("2010-01-01", periods=1500).strftime("%F")
    Path("x.csv").write_text(
        "\n".join(["date,close", *map(",".join, zip(days, cells, strict=True))])
    )
    with pytest.raises(ValueError, match=message):
        mgnd.read_prices("x.csv")


def test_every_digit_is_kept():
    x = np.random.default_rng(0).lognormal(0, 9, 5000)
    Path("x.csv").write_text("\n".join(["x", *map(repr, x.tolist())]))
    assert read_values(Path("x.csv")).values.tolist() == x.tolist()
