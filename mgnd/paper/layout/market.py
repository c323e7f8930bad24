"""The real-data study."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import printed
from ..studies import market
from ..studies.returns import index_weeks
from . import style
from .common import SAME, marked, side_by_side, simple
from .markup import escape
from .page import Table, number
from .style import COLOURS, GREY, LINES, NAMES, literal, panels, symbol

_HEADINGS = {
    "n": "$N$",
    "mean": "Mean",
    "median": "Median",
    "std": "SD",
    "skewness": "Skew.",
    "kurtosis": "Kurt.",
    "min": "Min",
    "max": "Max",
    "jarque_bera": "JB",
}
_RETURN = "daily log return (%)"


@style.applied
def series(returns: pd.Series) -> Figure:
    """Draw Figure 6: daily if the returns have dates, and else the packaged weekly band."""
    figure, ax = panels(1, 1, 2.6)
    title = literal(returns.name)
    if isinstance(returns.index, pd.DatetimeIndex):
        ax.plot(returns.dropna(), color="0.25", linewidth=0.4)
    elif returns.name == printed.INDEX:
        weeks, title = index_weeks(), f"{title}, each week's lowest to highest"
        ax.fill_between(
            weeks.index, weeks["lowest"], weeks["highest"], step="pre", color="0.25", linewidth=0.2
        )
    else:
        raise ValueError(f"{returns.name} has no dates; load prices to draw it over time")
    ax.set(xlabel="date", ylabel=_RETURN, title=title)
    return figure


def index_statistics(ours: pd.Series, with_printed: bool) -> Table:
    """Lay out Table 3."""
    names = ["n", *printed.INDEX_STATISTICS]
    rows = [{"source": "This build", **ours[names]}]
    if with_printed:
        rows.append({"source": "Printed", "n": printed.N_PRICES, **printed.INDEX_STATISTICS})
    columns = {n: (_HEADINGS[n], printed.INDEX_DECIMALS.get(n, 0)) for n in names}
    table = simple(pd.DataFrame(rows), {"source": ("Source", None), **columns})
    for name, theirs in printed.INDEX_STATISTICS.items() if with_printed else ():
        table.cells.loc[0, _HEADINGS[name]] = marked(ours[name], theirs, columns[name][1])
    return table


def index_fits(fits: Mapping[str, Any], with_printed: bool) -> Table:
    """Lay out Table 4. Our columns add each component's standard deviation."""

    def column(family: str, mixture: Any, scores: Any, deviations: bool) -> dict[str, float]:
        values: dict[str, float] = {}
        for k, row in market.with_sigmas(mixture, family).iterrows():
            values |= {symbol(name, k): row.get(name, math.nan) for name in style.PARAMETERS}
            if deviations:
                values[f"SD of component {k}"] = type(mixture)(
                    [1], *mixture.to_frame().loc[k].iloc[1:]
                ).std()
        return values | {"Log-likelihood": scores.loglik, "AIC": scores.aic, "BIC": scores.bic}

    columns, pairs = {}, {}
    for family, fit in fits.items():
        name, ours = NAMES[family], fit.distribution
        ours = market.in_printed_order(ours, family) if with_printed else ours
        columns[name] = column(family, ours, fit, deviations=True)
        if with_printed:
            pairs[name] = f"{name}, printed"
            theirs = printed.INDEX_FITS[family], printed.INDEX_SCORES.loc[family]
            columns[pairs[name]] = column(family, *theirs, deviations=False)
    return side_by_side(columns, lambda name: 4 if name[0] in "$S" else 2, "Quantity", pairs)


@style.applied
def densities(x: Any, mixtures: Mapping[str, Any]) -> Figure:
    """Draw Figure 7."""
    figure, ax = panels(1, 1, 3.1)
    edges = np.linspace(np.quantile(x, 0.003), np.quantile(x, 0.997), 81)
    ax.stairs(np.histogram(x, edges)[0] / (len(x) * np.diff(edges)), edges, fill=True, color="0.88")
    grid = np.linspace(edges[0], edges[-1], 1500)
    for family, mixture in mixtures.items():
        ax.plot(grid, mixture.pdf(grid), LINES[family], color=COLOURS[family], label=NAMES[family])
    ax.set(xlabel=_RETURN, ylabel="density")
    ax.legend()
    return figure


def _with_printed(ours: pd.DataFrame, table: str, marks: pd.Series) -> pd.DataFrame:
    theirs = printed.constituents(table).reindex(ours.index).add_prefix("printed_")
    values = ours.join(theirs).assign(flag=marks) if marks.notna().any() else ours
    return values.reset_index(names="series")


def _name(row: Any) -> str:
    flag = row.get("flag")
    return escape(row["series"]) + (" †" if isinstance(flag, str) and flag else "")


def stock_statistics(ours: pd.DataFrame, marks: pd.Series) -> Table:
    """Lay out Table 7, with the printed row in italics below ours."""
    values, rows = _with_printed(ours, "statistics", marks), []
    for _, row in values.iterrows():
        places = printed.STOCK_DECIMALS
        theirs = {name: row.get(f"printed_{name}", math.nan) for name in places}
        rows.append([_name(row), *(marked(row[n], theirs[n], places[n]) for n in places)])
        if pd.notna(theirs["n"]):
            rows.append(["*printed*", *(f"*{number(theirs[n], places[n])}*" for n in places)])
    return Table(pd.DataFrame(rows, columns=["Series", *_HEADINGS.values()]), values)


def criteria(ours: pd.DataFrame, criterion: str, marks: pd.Series) -> Table:
    """Lay out Table 8 or 9, the lowest of each three in bold."""
    values = _with_printed(ours, criterion, marks)
    cells = {"Series": [_name(row) for _, row in values.iterrows()]}
    for prefix in ["", "printed_"] if "flag" in values else [""]:
        three = values[[prefix + family for family in ours]]
        for family, column in zip(ours, three, strict=True):
            texts = three[column].map(number)
            texts = texts.mask(three[column] == three.min(axis=1), "**" + texts + "**")
            same = printed.same_digits(three[column], values.get(f"printed_{column}", math.nan), 2)
            heading = NAMES[family] + (", printed" if prefix else "")
            cells[heading] = texts.mask(same, texts + SAME).tolist()
    return Table(pd.DataFrame(cells), values)


def selections(counts: Mapping[tuple[str, str], Mapping[str, int]]) -> Table:
    """Lay out how often each family is selected, by criterion and protocol."""
    values = pd.DataFrame(
        [{"criterion": c, "protocol": p, **wins} for (c, p), wins in counts.items()]
    )
    families = {family: (name, 0) for family, name in printed.FAMILIES.items()}
    fitted = "Fitted", lambda way: way.replace("protocol", "methods")  # as the chapter says it
    return simple(values, {"criterion": ("Criterion", None), "protocol": fitted, **families})


@style.applied
def differences(maximized: pd.DataFrame, as_published: pd.DataFrame) -> Figure:
    """Draw the stocks' AIC differences between MGND and MSTD, sorted."""
    gaps = (maximized["mgnd"] - maximized["mstd"]).dropna().sort_values()
    figure, ax = panels(1, 1, 3.2)
    places = np.arange(len(gaps))
    ax.axhline(0, color=GREY, linewidth=0.6)
    for family, better in (("mgnd", gaps < 0), ("mstd", gaps >= 0)):
        label = f"{NAMES[family]} better"
        ax.bar(places[better], gaps[better], 0.7, color=COLOURS[family], label=label)
    first = (as_published["mgnd"] - as_published["mstd"]).reindex(gaps.index)
    ax.plot(places, first, "k.", markersize=4, label="paper's methods")
    named = gaps.index if len(gaps) <= 12 else []  # more names could not be read
    ax.set_xticks(places[: len(named)], [literal(name[:14]) for name in named], rotation=90)
    ax.set(xlabel="stocks, sorted", ylabel="AIC of MGND − AIC of MSTD", xlim=(-1, len(gaps)))
    style.legend_below(figure, ax)
    return figure


def firm_counts(counts: pd.DataFrame) -> Table:
    """Lay out counts over the series, and how firm they are."""
    counts = counts.rename(index={"as published": "protocol"})  # its name in the exports
    ways = {"protocol": "paper's methods", "maximized": "maximized"}
    columns: dict[str, tuple[str, Any]] = {
        "rival": ("Rival", NAMES.get),
        "fitted": ("Fitted", ways.get),
        "n_series": ("Series", 0),
        "ahead": ("MGND ahead", 0),
        "clearly_ahead": ("Clearly ahead", 0),
        "clearly_behind": ("Clearly behind", 0),
        "n_stopped": ("Unfinished fits", 0),
    }
    return simple(counts.reset_index(), columns)
