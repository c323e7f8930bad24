"""The simulation study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._distributions import MGND
from ..printed import same_digits
from ..studies.comparison import share
from . import style
from .common import by_symbol, parameters, simple
from .example import plain_log_axis
from .markup import escape
from .page import Table, number, when
from .ratios import cell_text
from .style import GREY, literal, name_of, panels, symbol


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


def _estimates(cells: pd.DataFrame, what: str, name: str) -> list[dict[str, str]]:
    """Return the row of means or of RMSEs, and below it any printed ones that differ."""
    ours, theirs = {"  ": name}, {}
    for _, cell in cells.iterrows():
        ours[cell["symbol"]], value = number(cell[what]), cell.get(f"printed_{what}", np.nan)
        if not (np.isnan(value) or same_digits(cell[what], value, 2)):
            theirs[cell["symbol"]] = f"*{number(value)}*"
    return [ours, {"  ": "*printed*", **theirs}] if theirs else [ours]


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


def second_draws(values: pd.DataFrame) -> Table:
    """Lay out a design on each row, with the second draws and without."""
    rows = []
    for (scenario, n), of_design in values.groupby(["scenario", "n"], sort=False):
        ways = of_design.set_index("second_draws")
        row = {"Scenario": escape(scenario), "$N$": n, "Drawn again": ways["n_replaced"]["with"]}
        row |= {f"Scale, {way}": number(scale) for way, scale in ways["scale"].items()}
        rows.append(row | {f"Ratio, {way}": cell_text(ratio) for way, ratio in ways.iterrows()})
    return Table(pd.DataFrame(rows), values)


def spillover(values: pd.DataFrame) -> Table:
    """Lay out what a degenerate shape does to the other estimates."""
    columns = {
        "scenario": ("Scenario", None),
        "n": ("$N$", 0),
        "degenerate": ("Samples where ECM runs away", 0),
        "worse": ("Of those, ECM further off", 0),
    }
    table = simple(values, columns)
    shares = map(share, values["worse"], values["degenerate"])
    table.cells["As a share"] = [estimate.text(".0%", between="–") for estimate in shares]
    return table


def settling(values: pd.DataFrame) -> Table:
    """Lay out how often all else has converged once the shapes stop moving."""
    columns = {
        "scenario": ("Scenario", None),
        "n_samples": ("Fits", 0),
        "others_settled": ("All else had converged", 0),
        "n_stopped": ("Unfinished", 0),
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
        "degenerate": ("Runaways", "%"),
        "q5": ("5%", 2),
        "q50": ("Median", 2),
        "q95": ("95%", 2),
        "iterations": ("Iterations", 0),
        "at_limit": ("Unfinished", "%"),
        "failed": ("Failed", 0),
    }
    return simple(values, columns)


def gains(values: pd.DataFrame, rival: str, with_iterations: bool = False) -> Table:
    """Lay out `simulation.compare_runs`, in a block for each design. A dagger marks our bound."""
    rows = []
    for (scenario, n), block in values.groupby(["scenario", "n"], sort=False):
        rows.append({" ": f"**Scenario {escape(scenario)}, $N$\xa0=\xa0{n}**"})
        for _, run in block.iterrows():
            row = {" ": escape(name_of(run["run"]))}
            row |= {f"{rival} runs away": run["runaways"], "ECMs runs away": run["ecms_runaways"]}
            if with_iterations:
                row["Iterations"] = f"{run['iterations']:.0f}, {run['ecms_iterations']:.0f}"
            else:
                row["Typical ratio"] = cell_text(run)
            row[r"Ratio for $\nu_1$"] = cell_text(run, "shape_ratio") + when(
                run["n_at_bound"], " †"
            )
            rows.append(row | {"Unfinished": f"{run['n_stopped']}, {run['ecms_stopped']}"})
    return Table(pd.DataFrame(rows, dtype=object).fillna(""), values)


def price_test(values: pd.DataFrame) -> Table:
    """Lay out how near ECMs ends to the peaks with and without the gate's price."""
    shares = {
        "to_priced": r"Distance to the peak of $\ell - \eta\nu$",
        "to_plain": r"Distance to the peak of $\ell$",
        "too_low": "Below the truth",
    }
    columns = {name: (heading, "%") for name, heading in shares.items()}
    return simple(values, {"scenario": ("Scenario", None), **columns})
