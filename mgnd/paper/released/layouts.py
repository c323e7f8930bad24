"""The tables and figures that only earlier releases' notebooks lay out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from ..._estimation.result import Fit
from ..layout import style
from ..layout.common import simple
from ..layout.example import plain_log_axis
from ..layout.markup import escape
from ..layout.page import Table
from ..layout.ratios import bounded_text, cell_text
from ..layout.style import COLOURS, GREY, LINES, NAMES, PARAMETERS, name_of, panels, symbol
from ..studies import simulation
from ..studies.comparison import Comparison
from ..studies.ecms_map import MOST_STOPPED
from .studies import LEVELS, TRIMMED_AT

_MARKERS = dict(zip(style.PARAMETERS, "osD^", strict=True))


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


def map_table(values: pd.DataFrame) -> Table:
    """Lay out the map's cells."""
    cells = {
        "Groups": values["overlap"].map(escape),
        "Shape": values["shape"].map("{:g}".format),
        "$N$": values["n"],
        "Samples": values["n_samples"],
        "ECMs over ECM": values.apply(bounded_text, axis=1),
        "ECMs is": values["outcome"],
        f"With estimates cut at {TRIMMED_AT}": values["outcome_trimmed"],
        "ECMs closer": values["closer"].map("{:.0%}".format).replace("nan%", "–"),
        "ECMs at limit": values["ecms_stopped"],
        "ECM at limit": values["ecm_stopped"],
        "Penalized over ECMs": values.apply(cell_text, axis=1, name="penalized_ratio"),
    }
    return Table(pd.DataFrame(cells), values)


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


@style.applied
def tails(x: Any, mixtures: Mapping[str, Any]) -> Figure:
    """Draw both tails' probabilities on a log scale."""
    figure, axes = panels(1, 2, 3.0, sharey=True)
    for ax, sign, title in zip(axes, (-1, 1), ("Losses", "Gains"), strict=True):
        sizes = np.sort(sign * x[sign * x > 0])[::-1]
        shares = np.arange(1, sizes.size + 1) / len(x)
        ax.plot(sizes, shares, ".", color="0.3", markersize=3, label="observed")
        grid = np.linspace(0, 1.05 * np.abs(x).max(), 300)
        for family, mixture in mixtures.items():
            beyond = mixture.sf(grid) if sign > 0 else mixture.cdf(-grid)
            ax.plot(grid, beyond, LINES[family], color=COLOURS[family], label=NAMES[family])
        ax.set(title=title, yscale="log", ylim=(0.05 / len(x), 1), xlabel="size of the return (%)")
    axes[0].set_ylabel("probability of a larger one")
    style.legend_below(figure, axes[0])
    return figure


@style.applied
def quantiles(x: Any, mixtures: Mapping[str, Any]) -> Figure:
    """Draw a QQ plot for each family."""
    n_rows = math.ceil(len(mixtures) / 2)
    figure, axes = panels(n_rows, 2, 2.4 * n_rows, sharex=True, sharey=True)
    levels = (np.arange(len(x)) + 0.5) / len(x)
    for ax, (family, mixture) in zip(axes.flat, mixtures.items(), strict=False):
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
        ax.plot(mixture.ppf(levels), np.sort(x), ".", color=COLOURS[family], markersize=4)
        ax.set_title(NAMES[family])
    for ax in axes.flat[len(mixtures) :]:
        ax.set_visible(False)
    figure.supxlabel("fitted quantile (%)", fontsize="medium")
    figure.supylabel("observed quantile (%)", fontsize="medium")
    return figure


def held_out(values: pd.DataFrame) -> Table:
    """Lay out the held-out comparison."""
    names = NAMES | {
        "mgnd_ecms": "MGND, by ECMs",
        "mstd_em": "MSTD, by teigen's EM",
        "mgnd": "MGND, maximized",
        "mnd": "MND, maximized",
        "mstd": "MSTD, maximized",
    }
    columns: dict[str, tuple[str, Any]] = {
        "method": ("Model", names.get),
        "median_gain": ("Median gain", 1),
        "mean_gain": ("Mean gain", 1),
        "beats_mstd": ("Beats MSTD", 0),
        **{f"rate_{level}": (f"Below {level:.0%}", "{:.2%}".format) for level in LEVELS},
    }
    return simple(values.reset_index(), columns)


@style.applied
def frequency(largest: pd.DataFrame, threshold: float) -> Figure:
    """Draw the share of samples whose larger fitted shape exceeds each value."""
    figure, ax = panels(1, 1, 2.6)
    for method, shapes in largest.items():
        colour, name = COLOURS[str(method)], NAMES[str(method)]
        ax.ecdf(shapes.dropna(), complementary=True, color=colour, label=name)
    ax.axvline(threshold, color=GREY, linestyle=":", label="degenerate beyond here")
    ax.set(xscale="log", xlabel="largest fitted shape", ylabel="share of samples above")
    plain_log_axis(ax.xaxis, [2, 5, 10, 30, 100, 1000])
    ax.legend()
    return figure


@style.applied
def flat_objective(curve: pd.Series, steps: Mapping[str, tuple[float, float]]) -> Figure:
    """Draw Q against a shape, with each method's step from one point."""
    figure, ax = panels(1, 1, 2.9)
    heights = curve - curve.max()
    ax.plot(heights, color="black")
    for i, (method, ends) in enumerate(steps.items()):
        levels = np.interp(ends, heights.index, heights)
        label = f"{NAMES[method]}: from {ends[0]:g} to {ends[1]:.3f}"
        ax.plot(ends[1], levels[1], "o", color=COLOURS[method], label=label, zorder=3)
        if not i:
            arrow = {"arrowstyle": "->", "color": COLOURS[method], "connectionstyle": "arc3,rad=.3"}
            ax.annotate("", (ends[1], levels[1]), (ends[0], levels[0]), arrowprops=arrow)
    ax.set(xlabel=symbol("shape", 1), ylabel="$Q$, below its top", ylim=(-12, 1))
    ax.legend(loc="lower right", title="One step of")
    return figure


@style.applied
def ascent(fits: Mapping[str, Fit]) -> Figure:
    """Draw the log-likelihood and the first shape against the iteration."""
    figure, (climb, shape) = panels(1, 2, 2.8, sharex=True)
    top = max(fit.loglik for fit in fits.values())
    for method, fit in fits.items():
        assert fit.trace is not None
        path = fit.trace[fit.trace["component"] == 1]
        look = {"color": COLOURS[method], "label": NAMES[method], "markevery": [-1], "ms": 4}
        climb.plot(path["iteration"] + 1, path["loglik"], "o-", **look)
        shape.plot(path["iteration"] + 1, path[PARAMETERS[3]], "o-", **look)
    climb.set(
        xscale="log", xlabel="iteration + 1", ylabel="log-likelihood", ylim=(top - 25, top + 1)
    )
    shape.set(xlabel="iteration + 1", ylabel=symbol("shape", 1), yscale="log")
    style.legend_below(figure, climb)
    return figure
