"""The chapters that go beyond the paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from .. import style
from .._markup import escape
from ..comparison import Comparison, share
from ..ecms_map import MOST_STOPPED
from ..page import Table
from ..style import COLOURS, GREY, NAMES, PARAMETERS, panels, symbol
from .common import simple, yes_or_no
from .example import plain_log_axis
from .ratios import by_parameter, cell_text


def ratios(values: Comparison | pd.Series) -> Table:
    """Lay out RMSE ratios by scenario and parameter."""
    return by_parameter({"Ratio": Comparison.of(values)})


def grid(values: Comparison | pd.Series, mixtures: Mapping[str, MGND]) -> Table:
    """Lay out the mixtures of the grid, and the median RMSE ratio at each sample size."""
    medians = Comparison.of(values).by_design()
    sizes = medians.index.unique("n")
    table = pd.DataFrame(
        {
            name: {row: ", ".join(map("{:g}".format, v)) for row, v in d.to_dict().items()}
            for name, d in mixtures.items()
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
        texts = table.apply(cell_text, axis=1, name=f"ratio_{n}")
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
    style.legend_above(figure, ax)
    return figure


def coverage(values: pd.DataFrame, n_needed: float) -> Table:
    """Lay out coverages, bold if clearly outside 90% to 98%; a dash where few gave an interval."""
    rows = []
    keys = [name for name in ("kind", "scenario", "n") if name in values]
    for (kind, scenario, *size), cells in values.groupby(keys, sort=False):
        row = {"Intervals": kind.capitalize(), "Scenario": escape(scenario)}
        if size:  # released notebooks have only one
            row["$N$"] = str(size[0])
        for cell in cells.itertuples():
            text = f"{100 * cell.coverage:.0f}"
            held = np.round(cell.coverage * cell.n_intervals)
            text = (
                text
                if share(held, cell.n_intervals).within(0.9, 0.98) is not False
                else f"**{text}**"
            )
            enough = cell.n_intervals >= n_needed * cells["n_intervals"].max()
            row[symbol(cell.parameter, cell.component)] = text if enough else "–"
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
