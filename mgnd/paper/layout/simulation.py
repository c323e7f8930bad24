"""The simulation study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from .. import simulation, style
from ..page import Table, number
from ..style import COLOURS, GREY, NAMES, panels, symbol
from .common import by_symbol, parameters, simple
from .example import plain_log_axis


def scenarios(mixtures: Mapping[int, MGND]) -> Table:
    """Lay out Table 2."""
    cells = pd.DataFrame({s: by_symbol(d) for s, d in mixtures.items()}).T.map("{:g}".format)
    values = pd.DataFrame(
        {s: {f"{n}_{k}": v for (n, k), v in parameters(d).items()} for s, d in mixtures.items()}
    ).T
    return Table(cells.reset_index(names="Scenario"), values.reset_index(names="scenario"))


def agreement(compared: pd.DataFrame) -> Figure:
    """Draw each cell's distance from its printed value, against the band of agreement."""
    figure, (means, errors) = panels(2, 1, 4.6, sharex=True)
    allowed = simulation.STANDARD_ERRORS * compared["avg_se"] + simulation.ROUNDING
    table = compared.assign(
        mean=((compared["avg"] - compared["printed_avg"]) / allowed).clip(-3, 3),
        error=(compared["rmse"] / compared["printed_rmse"]).clip(1 / 4, 4),
    )
    groups = list(dict.fromkeys(zip(table["scenario"], table["n"], strict=True)))
    for method, marker in (("ecm", "x"), ("ecms", "o")):
        rows = table[table["method"] == method]
        place = rows.groupby(["scenario", "n"], sort=False)
        x = place.ngroup() + (place.cumcount() - 3) / 9
        look = {"color": COLOURS[method], "markersize": 4, "label": NAMES[method]}
        means.plot(x, rows["mean"], marker, **look)
        errors.plot(x, rows["error"], marker, **look)
    margin = 1 + simulation.RMSE_MARGIN
    for ax, band in ((means, (-1, 1)), (errors, (1 / margin, margin))):
        ax.axhspan(*band, color="0.9", zorder=0, label="agrees with the paper")
        for edge in np.arange(len(groups) - 1) + 0.5:
            ax.axvline(edge, color="0.75", linewidth=0.5)
    means.set(ylabel="our mean − printed mean\n(in tolerances)", ylim=(-3.3, 3.3))
    errors.set(ylabel="our RMSE / printed RMSE", yscale="log", ylim=(0.22, 4.6))
    plain_log_axis(errors.yaxis, [0.25, 0.5, 1, 2, 4])
    errors.set_xticks(range(len(groups)), [f"{s}\n$N$ = {n}" for s, n in groups])
    errors.set(xlabel="scenario and sample size", xlim=(-0.5, len(groups) - 0.5))
    style.legend_above(figure, means)
    return figure


def _estimate(row: Any, name: str) -> str:
    value, error = row[name], row[f"{name}_se"]
    places = 0 if error >= 3 else 1 if error >= 0.3 else 3 if error < 0.005 else 2
    text = f"{number(value, places)} ({number(error, places)})"
    if f"printed_{name}" not in row:
        return text
    text += f" *{number(row[f'printed_{name}'])}*"
    return text if row[f"{name}_agrees"] else f"**{text}**†"


def results(summary: pd.DataFrame) -> Table:
    """Lay out Table 5 or 6, or the same without printed values."""
    rows = []
    for (scenario, n), design in summary.groupby(["scenario", "n"], sort=False):
        rows.append([f"**Scenario {scenario}**", f"**$N$ = {n}**", "", "", ""])
        for (k, name), cell in design.groupby(["component", "parameter"], sort=False):
            texts = [_estimate(row, what) for _, row in cell.iterrows() for what in ("avg", "rmse")]
            rows.append([f"{symbol(name, k)} = {cell['true'].iloc[0]:g}", *texts])
    methods = [NAMES[method] for method in summary["method"].unique()]
    headings = ["True value", *(f"{m} {what}" for m in methods for what in ("mean", "RMSE"))]
    return Table(pd.DataFrame(rows, columns=headings), summary)


def box_plots(estimates: pd.DataFrame, truth: MGND) -> Figure:
    """Draw Figure 5."""
    figure, axes = panels(1, 2, 3.3, sharey=True)
    for ax, (n, sized) in zip(axes, estimates.groupby("n"), strict=True):
        for place, ((k, method), rows) in enumerate(sized.groupby(["component", "method"])):
            line = {"color": COLOURS[method]}
            ax.boxplot(
                rows["shape"].dropna(),
                positions=[place],
                widths=0.55,
                label=None,
                **dict.fromkeys(["boxprops", "whiskerprops", "capprops", "medianprops"], line),
                flierprops={"markersize": 3, "markeredgecolor": COLOURS[method]},
            )
            ax.hlines(truth.shape[k - 1], place - 0.5, place + 0.5, GREY, ":")
        ax.set_xticks(
            range(4), [f"{symbol('shape', k)}, {NAMES[m]}" for k in (1, 2) for m in ("ecm", "ecms")]
        )
        ax.set(title=f"$N$ = {n}", yscale="log", xlabel="parameter and method")
    axes[0].set_ylabel("fitted shape (log scale)")
    plain_log_axis(axes[0].yaxis, [1, 2, 5, 10, 100, 1000])
    return figure


def diagnostics(values: pd.DataFrame) -> Table:
    """Lay out how the first shape spreads and how the fits ended."""
    columns = {
        "scenario": ("Scenario", 0),
        "n": ("$N$", 0),
        "method": ("Method", NAMES.get),
        "degenerate": ("Degenerate", "%"),
        "q5": ("5%", 2),
        "q50": ("Median", 2),
        "q95": ("95%", 2),
        "iterations": ("Iterations", 0),
        "at_limit": ("At limit", "%"),
        "failed": ("Failed", 0),
    }
    return simple(values, columns)


def ablation(values: pd.DataFrame) -> Table:
    """Lay out the ablation."""
    columns = {
        "variant": ("Variant", None),
        "ratio_flat": ("RMSE, 1–2", 2),
        "ratio_peaked": ("RMSE, 3–4", 2),
        "degenerate": ("Degenerate", "%"),
        "unconverged": ("Unconverged", "%"),
    }
    return simple(values.reset_index(), columns)
