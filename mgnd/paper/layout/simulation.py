"""The simulation study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from ..printed import same_digits
from ..studies import simulation
from . import style
from .common import by_symbol, parameters, simple
from .example import plain_log_axis
from .markup import escape
from .page import Table, number
from .ratios import cell_text
from .style import COLOURS, GREY, NAMES, literal, name_of, panels, symbol

_MARKERS = dict(zip(style.PARAMETERS, "osD^", strict=True))


def scenarios(mixtures: Mapping[int, MGND]) -> Table:
    """Lay out Table 2."""
    cells = pd.DataFrame({s: by_symbol(truth) for s, truth in mixtures.items()}).T
    cells = cells.map(lambda v: "–" if np.isnan(v) else f"{v:g}".replace("-", "−")).rename(escape)
    values = pd.DataFrame(
        {
            s: {f"{n}_{k}": v for (n, k), v in parameters(truth).items()}
            for s, truth in mixtures.items()
        }
    ).T
    return Table(cells.reset_index(names="Scenario"), values.reset_index(names="scenario"))


@style.applied
def agreement(compared: pd.DataFrame) -> Figure:
    """Draw each cell's distance from its printed value, against the band of agreement."""
    figure, (means, errors) = panels(2, 1, 4.8, sharex=True)
    compared = compared.dropna(subset="printed_avg")
    table = compared.assign(
        mean=((compared["avg"] - compared["printed_avg"]) / compared["tolerance"]).clip(-3, 3),
        error=(compared["rmse"] / compared["printed_rmse"]).clip(1 / 4, 4),
    )
    groups = list(dict.fromkeys(zip(table["scenario"], table["n"], strict=True)))
    for (method, name), rows in table.groupby(["method", "parameter"], sort=False):
        design = [groups.index(key) for key in zip(rows["scenario"], rows["n"], strict=True)]
        place = style.PARAMETERS.index(name) + 4 * (rows["component"] - 1)
        look = {
            "color": COLOURS[method],
            "markersize": 3.5,
            "fillstyle": "none" if method == "ecm" else "full",
        }
        for ax, column in ((means, "mean"), (errors, "error")):
            ax.plot(design + (place - 3.5) / 9.5, rows[column], _MARKERS[name], **look)
    for method in ("ecm", "ecms"):
        means.plot([], [], color=COLOURS[method], linewidth=5, label=NAMES[method])
    for name, marker in _MARKERS.items():
        means.plot([], [], marker, color=GREY, label="location" if name == "loc" else name)
    margin = 1 + simulation.RMSE_MARGIN
    for ax, band in ((means, (-1, 1)), (errors, (1 / margin, margin))):
        ax.axhspan(*band, color="0.9", zorder=0, label="agrees")
        for edge in np.arange(len(groups) - 1) + 0.5:
            ax.axvline(edge, color="0.75", linewidth=0.5)
    means.set(ylabel="our mean − printed,\nin tolerances", ylim=(-3.3, 3.3))
    errors.set(ylabel="our RMSE / printed", yscale="log", ylim=(0.22, 4.6))
    plain_log_axis(errors.yaxis, [0.25, 0.5, 1, 2, 4])
    errors.set_xticks(range(len(groups)), [f"{s}\n{n}" for s, n in groups])
    errors.set(xlabel="scenario and sample size", xlim=(-0.5, len(groups) - 0.5))
    style.legend_below(figure, means)
    return figure


def _beside_printed(row: Any, what: str) -> str:
    """Format a mean or an RMSE, and add the printed one if that differs."""
    ours, theirs = row[what], row.get(f"printed_{what}", np.nan)
    differs = not (np.isnan(theirs) or same_digits(ours, theirs, 2))
    return number(ours) + (f" [({number(theirs)})]{{.printed}}" if differs else "")


def results(summary: pd.DataFrame) -> Table:
    """Lay out Table 5 or 6, or a table like them, with the parameters across as in the paper."""
    counts = {"n_stopped": "Unfinished", "n_failed": "Failed"}
    counts = {column: heading for column, heading in counts.items() if summary[column].any()}
    named = summary.assign(symbol=list(map(symbol, summary["parameter"], summary["component"])))
    rows = []
    for scenario, of_scenario in named.groupby("scenario", sort=False):
        true = {
            row["symbol"]: f"{row['true']:g}".replace("-", "−") for _, row in of_scenario.iterrows()
        }
        rows.append({" ": f"**Scenario {escape(scenario)}**", "  ": "True", **true})
        for method, fits in of_scenario.groupby("method", sort=False):
            for n, cells in fits.groupby("n", sort=False):
                means, errors = (
                    {row["symbol"]: _beside_printed(row, what) for _, row in cells.iterrows()}
                    for what in ("avg", "rmse")
                )
                ends = {heading: str(cells[column].iloc[0]) for column, heading in counts.items()}
                rows.append({" ": f"{escape(name_of(method))},", "  ": "Mean", **means, **ends})
                rows.append({" ": f"$N$ = {n}", "  ": "RMSE", **errors})
    columns = [" ", "  ", *named["symbol"].unique(), *counts.values()]
    cells = pd.DataFrame(rows, columns=columns).fillna("")
    return Table(cells, summary.drop(columns=["rmse_not_above", "n_at_bound"], errors="ignore"))


def second_draws(values: pd.DataFrame) -> Table:
    """Lay out a design on each row, with the second draws and without."""
    rows = []
    for (scenario, n), of_design in values.groupby(["scenario", "n"], sort=False):
        ways = of_design.set_index("second_draws")
        row = {"Scenario": escape(scenario), "$N$": n, "Drawn again": ways["n_replaced"]["with"]}
        row |= {f"Scale, {way}": number(scale) for way, scale in ways["scale"].items()}
        rows.append(row | {f"Ratio, {way}": cell_text(ratio) for way, ratio in ways.iterrows()})
    return Table(pd.DataFrame(rows), values)


def shape_errors(compared: pd.DataFrame) -> Table:
    """Lay out the RMSE of the first shape by design and method, beside any printed one."""
    rows = compared.query("component == 1 and parameter == 'shape'").set_index(["scenario", "n"])
    columns = {}
    for method, of_method in rows.groupby("method", sort=False):
        if of_method["printed_rmse"].notna().any():
            columns[f"{name_of(method)}, printed"] = of_method["printed_rmse"]
        columns[f"{name_of(method)}, ours"] = of_method["rmse"]
    headings: dict[str, tuple[str, Any]] = {"scenario": ("Scenario", None), "n": ("$N$", 0)}
    headings |= {name: (escape(name), 2) for name in columns}
    return simple(pd.DataFrame(columns).reset_index(), headings)


@style.applied
def conventions(steps: pd.DataFrame, theirs: pd.DataFrame) -> Figure:
    """Draw the first location's mean and RMSE as the package's conventions are switched on."""
    figure, axes = panels(1, 2, 3.1)
    cell = "component == 1 and parameter == 'loc'"
    for ax, what in zip(axes, ("avg", "rmse"), strict=True):
        for shift, (method, rows) in enumerate(steps.query(cell).groupby("method")):
            places, look = np.arange(len(rows)) + 0.1 * shift - 0.05, {"color": COLOURS[method]}
            ax.errorbar(
                places, rows[what], rows[f"{what}_se"], fmt="o-", ms=4, label=NAMES[method], **look
            )
            value = theirs.query(f"{cell} and method == '{method}'")[f"printed_{what}"].dropna()
            ax.plot([len(rows)] * len(value), value, "*", markersize=10, **look)
        names = ["none", *(f"+ {name}" for name in rows["convention"][1:]), "printed"]
        ax.set_xticks(
            range(len(rows) + len(value)), names[: len(rows) + len(value)], rotation=60, ha="right"
        )
        ax.set(
            xlabel="conventions that are on",
            ylabel=f"{'mean' if what == 'avg' else 'RMSE'} of {symbol('loc', 1)}",
        )
    axes[0].axhline(rows["true"].iloc[0], color=GREY, linestyle=":", label="true value")
    axes[1].set_ylim(bottom=0)
    style.legend_below(figure, axes[0])
    return figure


def spillover(values: pd.DataFrame) -> Table:
    """Lay out what a degenerate shape does to the other estimates."""
    columns = {
        "scenario": ("Scenario", None),
        "n": ("$N$", 0),
        "degenerate": ("Samples where ECM degenerates", 0),
        "worse": ("Of those, ECM further off", 0),
    }
    table = simple(values, columns)
    for name, where in (("ratio", "there"), ("ratio_elsewhere", "elsewhere")):
        table.cells[f"Error ratio {where}"] = [cell_text(row, name) for _, row in values.iterrows()]
    return table


def settling(values: pd.DataFrame) -> Table:
    """Lay out when each kind of parameter settles."""
    columns = {
        "scenario": ("Scenario", None),
        "weight": ("Weights", 0),
        "loc": ("Locations", 0),
        "scale": ("Scales", 0),
        "shape": ("Shapes", 0),
        "shape_last": ("Fits with the shapes last", 0),
        "n_stopped": ("At limit", 0),
    }
    return simple(values, columns)


@style.applied
def box_plots(estimates: pd.DataFrame, truth: MGND) -> Figure:
    """Draw Figure 5."""
    figure, axes = panels(1, estimates["n"].nunique(), 3.3, sharey=True, squeeze=False)
    axes, colours = axes[0], style.colours_of(estimates["method"].unique())
    for ax, (n, sized) in zip(axes, estimates.groupby("n"), strict=True):
        groups = sized.sort_values("component", kind="stable").groupby(
            ["component", "method"], sort=False
        )
        names = []
        for place, ((k, method), rows) in enumerate(groups):
            line = {"color": colours[method]}
            names.append(f"{symbol('shape', k)}\n{literal(name_of(method))}")
            ax.boxplot(
                rows["shape"].dropna(),
                positions=[place],
                widths=0.55,
                **dict.fromkeys(["boxprops", "whiskerprops", "capprops", "medianprops"], line),
                flierprops={"markersize": 3, "markeredgecolor": colours[method]},
            )
            ax.hlines(truth.shape[k - 1], place - 0.5, place + 0.5, GREY, ":")
        slanted = {"rotation": 40, "ha": "right"} if len(names) > 4 else {}
        ax.set_xticks(range(len(names)), names, **slanted)
        ax.set(title=f"$N$ = {n}", yscale="log", xlabel="parameter and method")
    axes[0].set_ylabel("fitted shape (log scale)")
    plain_log_axis(
        axes[0].yaxis, [t for t in (1, 2, 5, 10, 20, 100, 1000) if t < 2 * estimates["shape"].max()]
    )
    return figure


def diagnostics(values: pd.DataFrame) -> Table:
    """Lay out how the first shape spreads and how the fits ended."""
    columns = {
        "scenario": ("Scenario", None),
        "n": ("$N$", 0),
        "method": ("Method", lambda method: escape(name_of(method))),
        "degenerate": ("Degenerate", "%"),
        "q5": ("5%", 2),
        "q50": ("Median", 2),
        "q95": ("95%", 2),
        "iterations": ("Iterations", 0),
        "at_limit": ("At limit", "%"),
        "failed": ("Failed", 0),
    }
    return simple(values, columns)


def remedies(values: pd.DataFrame) -> Table:
    """Lay out the remedies for degenerate shapes. A dagger marks our bound."""
    columns: dict[str, Any] = {"scenario": ("Scenario", None), "method": ("Method", None)}
    table = simple(values, columns | {"iterations": ("Iterations", 0)})
    for name, heading in {"degenerate": "Degenerate", "n_stopped": "Unfinished"}.items():
        early = values[f"{name}_early"].astype(str) + " → " if f"{name}_early" in values else ""
        table.cells[heading] = early + values[name].astype(str)
    for name, heading in {"ratio": "Typical", "shape_ratio": r"$\nu_1$"}.items():
        texts = values.apply(cell_text, axis=1, name=name).mask(values["method"] == "ECMs", "1")
        bounded = (values["n_at_bound"] > 0) & (name == "shape_ratio")
        table.cells[f"{heading} error"] = texts.mask(bounded, texts + " †")
    return table


def price_test(values: pd.DataFrame) -> Table:
    """Lay out how near ECMs ends to the peaks with and without the gate's price."""
    shares = {
        "to_priced": "To the priced peak",
        "to_plain": "To the plain peak",
        "too_low": "Too low",
    }
    table = simple(
        values, {"scenario": ("Scenario", None)} | {n: (h, "%") for n, h in shares.items()}
    )
    table.cells["Error of the highest priced peak"] = values.apply(cell_text, axis=1)
    return table


def ablation(values: pd.DataFrame) -> Table:
    """Lay out the ablation."""
    columns = {
        "variant": ("Variant", None),
        "degenerate": ("Degenerate", "%"),
        "at_limit": ("At limit", "%"),
    }
    table = simple(values.reset_index(), columns)
    for place, (kind, heading) in enumerate({"flat": "flat-topped", "peaked": "others"}.items()):
        texts = table.values.apply(cell_text, axis=1, name=f"ratio_{kind}")
        table.cells.insert(1 + place, f"Error, {heading}", texts)
    return table
