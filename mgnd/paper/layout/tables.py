"""Tables 1 to 9, for the chapters and for `mgnd verify`, and how a study's fits ended."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import printed
from ..studies import market, simulation
from ..studies.prices import Market
from .markup import escape
from .page import Table, formatted, number, stops, when
from .style import NAMES, PARAMETERS, name_of, symbol

SAME_KEY = "= marks a value with the printed digits."
_SAME = "[\xa0=]{.good .hanging}"
_STATISTICS = {"n": "$N$", "mean": "Mean", "median": "Median", "std": "SD", "skewness": "Skew."}
_STATISTICS |= {"kurtosis": "Kurt.", "min": "Min", "max": "Max", "jarque_bera": "JB"}


def _marked(ours: float, theirs: float, decimals: int) -> str:
    """Format a number as the printed one, and mark it if they agree. Alone, it keeps two digits."""
    if math.isnan(theirs):
        return number(ours, decimals, min(decimals, 2))
    return number(ours, decimals) + when(printed.same_digits(ours, theirs, decimals), _SAME)


def _by_symbol(mixture: MGND) -> dict[str, float]:
    return {symbol(name, k): value for (k, name), value in mixture.to_frame().stack().items()}


def _side_by_side(columns: Mapping[str, Mapping[str, float]], score_decimals: int) -> Table:
    """Lay out columns of named values. One called "X" or "X, ours" is set against "X, printed"."""
    values = pd.DataFrame(columns).rename_axis("Quantity")
    places = np.where(values.index.isin(["Log-likelihood", "AIC", "BIC"]), score_decimals, 4)
    cells = pd.DataFrame(index=values.index)
    for name in values:
        theirs = values.reindex(columns=[f"{name.removesuffix(', ours')}, printed"]).iloc[:, 0]
        cells[name] = list(map(_marked, values[name], theirs, places))
    plain = values.rename(index=lambda name: name.replace("$", "").replace("\\", ""))
    return Table(cells.reset_index(), plain.reset_index())


def example(truth: MGND, fits: Mapping[str, Fit]) -> Table:
    """Return Table 1."""

    def column(mixture: MGND, variance: float, kurtosis: float, loglik: float) -> dict[str, float]:
        summary = {"Variance": variance, "Kurtosis": kurtosis, "Log-likelihood": loglik}
        return _by_symbol(mixture) | summary

    at_truth = truth.logpdf(fits["ecm"].data).sum()
    columns = {"True": column(truth, truth.var(), truth.kurtosis(), at_truth)}
    for method, fit in fits.items():
        ours = fit.distribution
        columns[f"{NAMES[method]}, ours"] = column(ours, ours.var(), ours.kurtosis(), fit.loglik)
        if truth == printed.SCENARIOS[1]:
            theirs, statistics = printed.EXAMPLE_FITS[method], printed.EXAMPLE_STATISTICS[method]
            columns[f"{NAMES[method]}, printed"] = column(theirs, **statistics)
    return _side_by_side(columns, 4)


def scenarios(mixtures: Mapping[Any, MGND]) -> Table:
    """Return Table 2."""
    values = pd.DataFrame([truth.to_frame().stack().to_dict() for truth in mixtures.values()])
    cells = values.map(lambda value: "–" if np.isnan(value) else f"{value:g}".replace("-", "−"))
    cells.columns = [symbol(name, k) for k, name in values.columns]
    values.columns = [f"{name}_{k}" for k, name in values.columns]
    cells.insert(0, "Scenario", list(map(escape, mixtures)))
    values.insert(0, "scenario", list(mixtures))
    return Table(cells, values)


def index_statistics(data: Market, statistics: pd.DataFrame) -> Table:
    """Return Table 3, from `market.statistics`."""
    ours, names = statistics.loc[data.lead], ["n", *printed.INDEX_STATISTICS]
    rows = [{"source": "This build", **ours[names]}]
    if data.has_index:
        rows.append({"source": "Printed", "n": printed.N_PRICES, **printed.INDEX_STATISTICS})
    columns = {name: (_STATISTICS[name], printed.INDEX_DECIMALS.get(name, 0)) for name in names}
    table = formatted(pd.DataFrame(rows), {"source": ("Source", None), **columns})
    for name, theirs in printed.INDEX_STATISTICS.items() if data.has_index else ():
        table.cells.loc[0, _STATISTICS[name]] = _marked(ours[name], theirs, columns[name][1])
    return table


def index_fits(data: Market, fits: pd.DataFrame) -> Table:
    """Return Table 4, from `mgnd.fit_many`. Our columns add each component's standard deviation."""

    def column(family: str, mixture: Any, scores: Any, is_ours: bool) -> dict[str, float]:
        values: dict[str, float] = {}
        for k, row in market.with_sigmas(mixture, family).iterrows():
            values |= {symbol(name, k): row.get(name, math.nan) for name in PARAMETERS}
            if is_ours:
                alone = type(mixture)([1], *mixture.to_frame().loc[k].iloc[1:])
                values[f"SD of component {k}"] = alone.std()
        return values | {"Log-likelihood": scores.loglik, "AIC": scores.aic, "BIC": scores.bic}

    columns = {}
    for family, fit in market.fits_of(fits, data.lead).items():
        ours = fit.distribution
        ours = market.in_printed_order(ours, family) if data.has_index else ours
        columns[NAMES[family]] = column(family, ours, fit, is_ours=True)
        if data.has_index:
            theirs = printed.INDEX_FITS[family], printed.INDEX_SCORES.loc[family]
            columns[f"{NAMES[family]}, printed"] = column(family, *theirs, is_ours=False)
    return _side_by_side(columns, 2)


def _estimates(cells: pd.DataFrame, what: str, name: str) -> list[dict[str, str]]:
    """Return the row of means or of RMSEs, and below it any printed ones that differ."""
    ours, theirs = {"  ": name}, {}
    for _, cell in cells.iterrows():
        value = cell.get(f"printed_{what}", np.nan)
        is_alone = np.isnan(value) and cell["parameter"] != "weight"  # whose error may be rounding
        ours[cell["symbol"]] = number(cell[what], 2, digits=2 if is_alone else 0)
        if not (np.isnan(value) or printed.same_digits(cell[what], value, 2)):
            theirs[cell["symbol"]] = f"*{number(value)}*"
    return [ours, {"  ": "*printed*", **theirs}] if theirs else [ours]


def estimates(summary: pd.DataFrame) -> Table:
    """Return Table 5 or 6, or any `simulation.summary`, with the parameters across."""
    counts = {"n_stopped": "Unfinished", "n_failed": "Failed"}
    counts = {column: heading for column, heading in counts.items() if summary[column].any()}
    named = summary.assign(symbol=list(map(symbol, summary["parameter"], summary["component"])))
    rows = []
    for scenario, of_scenario in named.groupby("scenario", sort=False):
        true = {
            row["symbol"]: f"{row['true']:g}".replace("-", "−") for _, row in of_scenario.iterrows()
        }
        rows.append({" ": f"**Scenario\xa0{escape(scenario)}**", "  ": "True", **true})
        for method, fits in of_scenario.groupby("method", sort=False):
            for n, cells in fits.groupby("n", sort=False):
                block = [*_estimates(cells, "avg", "Mean"), *_estimates(cells, "rmse", "RMSE")]
                block[0] |= {name: str(cells[column].iloc[0]) for column, name in counts.items()}
                block[0][" "] = f"{escape(name_of(method))}, $N$ = {n}".replace(" ", "\xa0")
                rows += block
    columns = [" ", "  ", *named["symbol"].unique(), *counts.values()]
    cells = pd.DataFrame(rows, columns=columns).fillna("")
    return Table(cells, summary.drop(columns="n_at_bound", errors="ignore"))


def troubles(summary: pd.DataFrame) -> str:
    """Return a caption's sentences on the fits behind a summary that did not end well."""
    fits = summary.drop_duplicates(["scenario", "n", "method"])
    failed = when(fits["n_failed"].any(), "Samples on which a method failed are left out for all.")
    n_at_bound = fits["n_at_bound"].sum()
    bounded = when(n_at_bound, f"Fits with a scale or shape on its allowed limit: {n_at_bound:,}.")
    return f"{stops(simulation.n_stopped(summary), fits['n_samples'].sum())} {bounded} {failed}"


def _with_printed(ours: pd.DataFrame, table: str, statistics: pd.DataFrame) -> pd.DataFrame:
    flags = market.flags(statistics.loc[ours.index])
    theirs = printed.constituents(table).reindex(ours.index).add_prefix("printed_")
    values = ours.join(theirs).assign(flag=flags) if flags.notna().any() else ours
    return values.reset_index(names="series")


def _name(row: Any) -> str:
    flag = row.get("flag")
    return escape(row["series"]) + (" †" if isinstance(flag, str) and flag else "")


def stock_statistics(data: Market, statistics: pd.DataFrame) -> Table:
    """Return Table 7, with the printed row in italics below ours."""
    values, rows = _with_printed(statistics.loc[data.stocks], "statistics", statistics), []
    places = printed.STOCK_DECIMALS
    for _, row in values.iterrows():
        theirs = {name: row.get(f"printed_{name}", math.nan) for name in places}
        rows.append([_name(row), *(_marked(row[n], theirs[n], places[n]) for n in places)])
        if pd.notna(theirs["n"]):
            rows.append(["*printed*", *(f"*{number(theirs[n], places[n])}*" for n in places)])
    return Table(pd.DataFrame(rows, columns=["Series", *_STATISTICS.values()]), values)


def stock_scores(data: Market, statistics: pd.DataFrame, fits: pd.DataFrame, name: str) -> Table:
    """Return Table 8 ("aic") or 9 ("bic"), with the lowest of each three in bold."""
    ours = market.scores(fits, name).loc[data.stocks]
    values = _with_printed(ours, name, statistics)
    cells = {"Series": [_name(row) for _, row in values.iterrows()]}
    for prefix in ["", "printed_"] if "flag" in values else [""]:
        three = values[[prefix + family for family in ours]]
        for family, column in zip(ours, three, strict=True):
            texts = three[column].map(number)
            texts = texts.mask(three[column] == three.min(axis=1), "**" + texts + "**")
            same = printed.same_digits(three[column], values.get(f"printed_{column}", math.nan), 2)
            heading = NAMES[family] + (", printed" if prefix else "")
            cells[heading] = texts.mask(same, texts + _SAME).tolist()
    return Table(pd.DataFrame(cells), values)


def diagnostics(values: pd.DataFrame) -> Table:
    """Return `simulation.diagnostics` as a table."""
    columns = {
        "scenario": ("Scenario", None),
        "n": ("$N$", 0),
        "method": ("Method", lambda method: escape(name_of(method))),
        "degenerate": ("Runaways", "{:.1%}".format),
        "q5": ("5%", 2),
        "q50": ("Median", 2),
        "q95": ("95%", 2),
        "iterations": ("Iterations", 0),
        "at_limit": ("Unfinished", "{:.1%}".format),
        "failed": ("Failed", 0),
    }
    return formatted(values, columns)
