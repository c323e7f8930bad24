"""The chapters that go beyond the paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from .. import released_names
from ..studies.comparison import Comparison
from ..studies.ecms_map import MOST_STOPPED
from . import style
from .common import simple, yes_or_no
from .example import plain_log_axis
from .markup import escape
from .page import Table, number
from .ratios import cell_text
from .style import COLOURS, GREY, NAMES, PARAMETERS, panels, symbol

__getattr__ = released_names(__name__)


def by_mixture(ratios: Comparison, mixtures: Mapping[str, MGND]) -> Table:
    """Lay out the mixtures of the grid, and the median RMSE ratio at each sample size."""
    medians = ratios.by_design()
    sizes = medians.index.unique("n")
    table = pd.DataFrame(
        {
            name: {row: ", ".join(map("{:g}".format, v)) for row, v in mixture.to_dict().items()}
            for name, mixture in mixtures.items()
        }
    ).T
    names = {"ratio": "ratio_{}", "ratio_low": "ratio_{}_low", "ratio_high": "ratio_{}_high"}
    names |= {"n_samples": "samples_{}", "baseline_stopped": "ecms_stopped_{}"}
    for column, name in (names | {"n_stopped": "penalized_stopped_{}"}).items():
        for n in sizes:
            table[name.format(n)] = medians[column].xs(n, level="n")

    def listed(text: str) -> str:
        return text.replace("-", "−")

    columns: dict[str, tuple[str, Any]] = {"mixture": ("Mixture", None)}
    for name, parameter in zip(table.columns, PARAMETERS, strict=False):
        columns[name] = (symbol(parameter, "k"), listed)
    shown = simple(table.reset_index(names="mixture"), columns)
    for n in sizes:
        limited = table[f"ecms_stopped_{n}"] >= MOST_STOPPED * table[f"samples_{n}"]
        texts = table.assign(n_samples=table[f"samples_{n}"]).apply(
            cell_text, axis=1, name=f"ratio_{n}"
        )
        shown.cells[f"$N$ = {n}"] = texts.mask(limited, texts + " †").tolist()
    return shown


@style.applied
def ceiling(estimates: pd.DataFrame, true_shape: float) -> Figure:
    """Draw the fitted first shapes against the sample size."""
    figure, ax = panels(1, 1, 3.0)
    sizes = sorted(estimates["n"].unique())
    for side, (method, rows) in zip((-0.17, 0.17), estimates.groupby("method"), strict=True):
        spread = 0.2 * (rows["sample"] / max(rows["sample"].max(), 1) - 0.5)
        places = np.searchsorted(sizes, rows["n"]) + side + spread
        done, colour = rows["converged"], COLOURS[method]
        ax.plot(places[done], rows["shape"][done], ".", color=colour, label=NAMES[method])
        if not done.all():
            label = f"{NAMES[method]}, at the limit"
            ax.plot(places[~done], rows["shape"][~done], "x", ms=4, color=colour, label=label)
    ax.axhline(true_shape, color=GREY, linestyle=":", label="true value")
    ax.set_xticks(range(len(sizes)), sizes)
    ax.set(xlabel="sample size", ylabel=f"fitted {symbol('shape', 1)}", yscale="log")
    plain_log_axis(ax.yaxis, [3, 5, 8, 12, 16])
    style.legend_below(figure, ax)
    return figure


def coverages(values: pd.DataFrame) -> Table:
    """Lay out each design's coverages and, where they are given, its widths and open ends."""
    measures = {"coverage": "Coverage (%)", "width": "Median width", "unended": "At a bound (%)"}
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
