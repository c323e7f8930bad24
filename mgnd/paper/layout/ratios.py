"""Ratios of errors with their intervals, as tables and as plots."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..studies import ecms_map
from ..studies.comparison import CELL, LEAST_PAIRS, Comparison, Estimate
from . import style
from .markup import escape
from .page import Table
from .style import GREY, literal, panels, symbol

_REACH = 4  # a plot shows the ratios from one over this to this


def cell_text(row: Any, name: str = "ratio") -> str:
    """Spell the estimate that a row has in three columns. A dash has the count of its pairs."""
    if np.isnan(row[name]) and row.get("n_samples", LEAST_PAIRS) < LEAST_PAIRS:
        return f"– ({row['n_samples']:.0f} pairs)"
    ends = row.get(f"{name}_low", np.nan), row.get(f"{name}_high", np.nan)
    form = ".0f" if row[name] >= 100 else ".3f" if row[name] < 0.015 else ".2f"
    return Estimate(row[name], *ends).text(form, between="–")


def bounded_text(row: Any) -> str:
    """Spell a row's ratio, with a dagger if it depends on our bound for shapes."""
    return cell_text(row) + (" †" if row.get("n_at_bound", 0) > 0 else "")


def _beside(tables: Mapping[str, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Return the cells of several tables of ratios side by side."""
    columns = {name: t.set_index(keys).apply(bounded_text, axis=1) for name, t in tables.items()}
    cells = pd.concat(columns, axis=1, sort=False).fillna("–").reset_index()
    cells["scenario"] = cells["scenario"].map(escape)
    if "parameter" in keys:
        cells["parameter"] = list(map(symbol, cells["parameter"], cells.pop("component")))
    return cells.rename(columns={"scenario": "Scenario", "n": "$N$", "parameter": " "})


def medians(tables: Mapping[str, pd.DataFrame]) -> Table:
    """Lay out several tables of `Comparison.by_design`, a column for each."""
    added = {
        "ratio_low": "low",
        "ratio_high": "high",
        "n_samples": "samples",
        "n_stopped": "stopped",
        "baseline_stopped": "baseline stopped",
    }
    columns = {name: table["ratio"] for name, table in tables.items()}
    for name, table in tables.items():
        columns |= {f"{name}: {word}": table[c] for c, word in added.items() if c in table}
    cells = _beside({escape(n): t.reset_index() for n, t in tables.items()}, ["scenario", "n"])
    return Table(cells, pd.concat(columns, axis=1, sort=False).reset_index())


def by_parameter(comparisons: Mapping[str, Comparison]) -> Table:
    """Lay out every ratio of several comparisons, a column for each."""
    values = pd.concat([c.cells.assign(comparison=name) for name, c in comparisons.items()])
    return Table(_beside({escape(n): c.cells for n, c in comparisons.items()}, CELL), values)


def _dot(ax: Any, place: float, comparison: Comparison, colour: str) -> None:
    ratio = comparison.median()
    value, low, high = np.clip(ratio, 1 / _REACH, _REACH)
    marker = "<" if ratio.value < value else ">" if ratio.value > value else "o"
    bounded = len(comparison.cells) == 1 and comparison.cells["n_at_bound"].iloc[0] > 0
    ax.plot([low, high], [place, place], color=colour)
    ax.plot(value, place, marker, color=colour, ms=4.5, mfc="white" if bounded else colour)


@style.applied
def dots(comparisons: Mapping[str, Comparison]) -> Figure:
    """Draw each design's median ratio beside those of its shapes, as dots with intervals."""
    cells = pd.concat([c.cells for c in comparisons.values()])
    rows = list(dict.fromkeys(zip(cells["scenario"], cells["n"], strict=True)))
    columns: dict[str, dict[str, Any]] = {"Typical": {}}
    for k in range(1, cells["component"].max() + 1):
        columns[f"Shape {symbol('shape', k)}"] = {"parameter": "shape", "component": k}
    height = 1.5 + len(rows) * (0.14 + 0.09 * len(comparisons))
    figure, axes = panels(1, len(columns), height, sharex=True, sharey=True)
    colours = style.colours_of(comparisons)
    for ax, (title, wanted) in zip(axes, columns.items(), strict=True):
        for i, (scenario, n) in enumerate(rows):
            ax.axhspan(i - 0.5, i + 0.5, color="white" if i % 2 else "0.95", zorder=0)
            for j, (name, comparison) in enumerate(comparisons.items()):
                cell = comparison.where(scenario=scenario, n=n, **wanted)
                _dot(ax, i - 0.4 + 0.8 * (j + 0.5) / len(comparisons), cell, colours[name])
        ax.axvline(1, color=GREY, linewidth=0.7)
        ax.set(title=title, xscale="log", xlim=(0.85 / _REACH, _REACH / 0.85))
        ax.set_xticks([0.25, 0.5, 1, 2, 4], ["¼", "½", "1", "2", "4"])
        ax.minorticks_off()
    names = [f"{'scenario ' if isinstance(s, int) else ''}{literal(s)}, {n}" for s, n in rows]
    axes[0].set_yticks(range(len(rows)), names)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    axes[len(axes) // 2].set_xlabel("ratio of RMSEs")
    for name, colour in colours.items():
        axes[0].plot([], [], "o-", color=colour, ms=4.5, label=literal(name).lstrip("_"))
    if (cells["n_at_bound"] > 0).any():
        label = "shapes at our bound"
        axes[0].plot([], [], "o", color=GREY, mfc="white", ms=4.5, label=label)
    style.legend_below(figure, axes[0])
    return figure


def map_text(outcomes: pd.Series, names: tuple[str, str], wins: str) -> str:
    """Say what a map shows, for its alternative text."""
    won, lost = ((outcomes == outcome).sum() for outcome in (ecms_map.BETTER, ecms_map.WORSE))
    return (
        f"Grids by true shape and sample size. Of {len(outcomes)} cells, {names[0]} is "
        f"{wins} in {won}, and {names[1]} in {lost}."
    )


@style.applied
def map_figure(values: pd.DataFrame, texts: pd.Series, names: tuple[str, str], wins: str) -> Figure:
    """Draw each cell's text on the colour of its outcome. `names` are the methods."""
    looks: dict[str, tuple[str, dict[str, Any]]] = {
        ecms_map.BETTER: (f"{names[0]} {wins}", {"facecolor": "#9ccbea"}),
        ecms_map.WORSE: (f"{names[1]} {wins}", {"facecolor": "#f4b183"}),
        ecms_map.UNDECIDED: ("undecided", {"facecolor": "#f2f2f2"}),
        ecms_map.LIMITED: (ecms_map.LIMITED, {"facecolor": "white", "hatch": "///"}),
    }
    shapes, sizes = (sorted(values[name].unique()) for name in ("shape", "n"))
    groups = values.groupby("overlap", sort=False)
    height = 0.6 + len(groups) * (0.7 + 0.36 * len(shapes))
    figure, axes = panels(len(groups), 1, height, squeeze=False)
    for ax, (overlap, cells) in zip(axes.flat, groups, strict=True):
        for place, cell in cells.iterrows():
            x, y = sizes.index(cell["n"]), shapes.index(cell["shape"])
            look = looks[cell["outcome"]][1]
            ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, edgecolor="0.72", lw=0.6, **look))
            behind = {"facecolor": look["facecolor"], "edgecolor": "none", "pad": 0.5}
            ax.text(x, y, texts[place], fontsize=8.5, ha="center", va="center", bbox=behind)
        ax.set(title=f"Groups {literal(overlap)}", xlabel="sample size $N$")
        ax.set(xlim=(-0.5, len(sizes) - 0.5), ylim=(-0.5, len(shapes) - 0.5))
        ax.set_xticks(range(len(sizes)), sizes)
        ax.set_yticks(range(len(shapes)), [f"{shape:g}" for shape in shapes])
        ax.set_ylabel(f"true shape {symbol('shape', 1)}")
    for label, look in looks.values():
        ax.add_patch(Rectangle((0, 0), 0, 0, edgecolor="0.72", label=label, **look))
    style.legend_below(figure, ax)
    return figure
