"""Ratios of errors with their intervals, as tables and as plots."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..studies.comparison import CELL, LARGEST_SHAPE, LEAST_PAIRS, Comparison, Estimate
from . import style
from .markup import escape
from .page import Table, number, series_of, stops, when
from .style import GREY, literal, panels, symbol

BRACKETS = "Brackets hold 95% intervals."
ON_BOUND = f"means that the ratio's size depends on our bound of {LARGEST_SHAPE:g} for shapes."
_REACH = 4  # a plot shows the ratios from one over this to this


def cell_text(row: Any, name: str = "ratio") -> str:
    """Spell the estimate that a row has in three columns. A dash has the count of its pairs."""
    if np.isnan(row[name]) and row.get("n_samples", LEAST_PAIRS) < LEAST_PAIRS:
        return f"– ({row['n_samples']:.0f} pairs)"
    ends = row.get(f"{name}_low", np.nan), row.get(f"{name}_high", np.nan)
    form = ".0f" if row[name] >= 100 else ".3f" if row[name] < 0.015 else ".2f"
    return Estimate(row[name], *ends).text(form, between="–")


def _bounded_text(row: Any) -> str:
    """Spell a row's ratio, with a dagger if it depends on our bound for shapes."""
    return cell_text(row) + (" †" if row.get("n_at_bound", 0) > 0 else "")


def _beside(tables: Mapping[str, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """Return the cells of several tables of ratios side by side."""
    columns = {name: t.set_index(keys).apply(_bounded_text, axis=1) for name, t in tables.items()}
    cells = pd.concat(columns, axis=1, sort=False).fillna("–").reset_index()
    cells["scenario"] = cells["scenario"].map(escape)
    if "parameter" in keys:
        cells["parameter"] = list(map(symbol, cells["parameter"], cells.pop("component")))
    return cells.rename(columns={"scenario": "Scenario", "n": "$N$", "parameter": " "})


def medians(comparisons: Mapping[str, Comparison]) -> Table:
    """Lay out each design's typical ratio, a column for each comparison."""
    tables = {name: comparison.by_design() for name, comparison in comparisons.items()}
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


@style.book()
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


def on_bound(comparisons: Mapping[str, Comparison], mark: str) -> str:
    """Return a caption's sentence on the mark for shapes at our bound, if there are any."""
    return when(
        any(c.cells["n_at_bound"].any() for c in comparisons.values()), f"{mark} {ON_BOUND}"
    )


def caveats(comparisons: Mapping[str, Comparison]) -> str:
    """Return a caption's sentences on unfinished fits, and on too few pairs for a ratio."""
    each = list(comparisons.values())  # they come from one study, and share their baseline
    count = each[0].total("baseline_stopped") + sum(c.total("n_stopped") for c in each)
    total = each[0].total("n_samples") + sum(c.total("n_samples") for c in each)
    too_few = when(
        any(c.cells["n_samples"].min() < LEAST_PAIRS for c in each),
        f"A ratio and its interval need {LEAST_PAIRS} samples that both methods fitted. With "
        "fewer there is a dash, so raise the number of samples.",
    )
    return f"{stops(count, total)} {too_few}"


def described(comparisons: Mapping[str, Comparison]) -> str:
    """Return the alternative text of `dots`."""
    each = [f"{number(c.median().value)} for {name}" for name, c in comparisons.items()]
    return f"Dots with intervals for each design and shape. The median of all is {series_of(each)}."
