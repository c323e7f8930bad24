"""The chapters that go beyond the paper."""

from typing import Any

import pandas as pd

from .common import simple, yes_or_no
from .markup import escape
from .page import Table, number
from .style import symbol


def coverages(values: pd.DataFrame) -> Table:
    """Lay out each design's coverages and, where they are given, its widths and open ends."""
    measures = {"coverage": "Coverage (%)", "width": "Median width", "unended": "Open-ended (%)"}
    rows = []
    for (kind, scenario, n), cells in values.groupby(["kind", "scenario", "n"], sort=False):
        for name in [name for name in measures if name in values]:
            row = {"Intervals": kind} if values["kind"].nunique() > 1 else {}
            row |= {"Scenario": escape(scenario), "$N$": n, " ": measures[name]}
            for cell in cells.to_dict("records"):
                text = number(100 * cell[name], 0)
                if name == "width":  # which for an open interval would measure our bound
                    text = "open" if cell["unended"] >= 0.5 else number(cell[name])
                row[symbol(cell["parameter"], cell["component"])] = text
            rows.append(row)
    return Table(pd.DataFrame(rows).fillna("–"), values)


def intervals(values: pd.DataFrame) -> Table:
    """Lay out what `intervals` or `bootstrap` returns."""
    columns: dict[str, tuple[str, Any]] = {
        "component": ("Component", 0),
        "parameter": ("Parameter", None),
        "estimate": ("Estimate", 3),
        "se": ("Standard error", 3),
        "lower": ("Lower", 3),
        "upper": ("Upper", 3),
    }
    if values["se"].isna().all():
        del columns["se"]
    if (values["note"] != "").any():
        columns["note"] = ("Note", escape)
    return simple(values, columns)


def ranking(values: pd.DataFrame) -> Table:
    """Lay out what `compare` returns."""
    columns = {
        "family": ("Family", None),
        "n_components": ("$K$", 0),
        "n_params": ("Parameters", 0),
        "loglik": ("Log-likelihood", 2),
        "delta_aic": (r"$\Delta$AIC", 2),
        "delta_bic": (r"$\Delta$BIC", 2),
        "at_bound": ("A parameter at its limit", yes_or_no),
    }
    return simple(values.drop(columns="fit"), columns)
