"""The chapter "More tables and figures". All are folded."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._distributions import MGND
from .. import designs
from ..layout import beyond, common, example, page, ratios
from ..layout import market as market_layout
from ..layout import simulation as simulation_layout
from ..layout.page import listing, stops
from ..layout.style import name_of
from ..studies import ecms_map, simulation
from ..studies.comparison import Comparison
from ..studies.prices import Market
from . import fair_race
from .fair_race import BRACKETS
from .market import troubles, whose
from .simulation import summary_stops, tables


def degeneracy(largest: pd.DataFrame, truth: MGND, n: int, n_stopped: int = 0) -> None:
    """Show how far the shapes run."""
    page.figure(
        "degeneracy",
        example.frequency(largest, designs.degenerate_above(truth)),
        f"Converged, on {len(largest)} samples of size {n}. {stops(n_stopped, largest.size)}",
        alt=f"The share of samples above each shape. The largest is {largest['ecm'].max():.0f} by "
        f"ECM and {largest['ecms'].max():.1f} by ECMs.",
        folded="How far shapes run",
    )


def numbering(shapes: pd.DataFrame) -> None:
    """Show the shapes of the authors' fits under both ways of numbering."""
    names = shapes["method"].map(name_of) + ", " + shapes["numbering"]
    cells = simulation_layout.results(shapes.assign(method=names)).cells
    caption = "The authors' fits, numbered by nearness and by shared values."
    page.table(
        "numbering", page.Table(cells, shapes), caption, folded="The shapes, numbered both ways"
    )


def gate_ends(values: pd.DataFrame) -> None:
    """Show at which edge of the gate the shapes end."""
    columns = {"scenario": ("Scenario", None), "component": ("Component", 0)}
    shares = {"rising": (r"At $\eta$", "%"), "falling": (r"At $-\eta$", "%")}
    caption = f"The last slope of ECMs's shapes, on {values['n_samples'].max()} samples each."
    content = common.simple(values, {**columns, **shares})
    page.table("gate-ends", content, caption, folded="Where the gate shuts")


def conventions(design: designs.Design, steps: pd.DataFrame, compared: pd.DataFrame) -> None:
    """Show what each convention of cmgnd does."""
    theirs = compared[(compared["scenario"] == design.scenario) & (compared["n"] == design.n)]
    studies = steps.assign(method=steps["method"] + steps["convention"])
    page.figure(
        "conventions",
        simulation_layout.conventions(steps, theirs),
        f"""Scenario {listing([design.scenario])}, $N$ = {design.n}, on {steps["n_samples"].max()}
        samples. Bars are one standard error. {summary_stops(studies)}""",
        alt="The mean and the RMSE of the first location against the conventions.",
        folded="The conventions, one by one",
    )


def swapped(comparisons: Mapping[str, Comparison], summary: pd.DataFrame) -> None:
    """Show the study with its weights swapped."""
    fair_race.dots("swapped-ratios", comparisons, "ECMs over ECM.", "Swapped weights")
    tables(summary, "swapped", folded=True)


def settling(values: pd.DataFrame) -> None:
    """Show which parameters are the last to settle."""
    caption = f"""The median iteration from which ECMs stays within {simulation.SETTLED_WITHIN:.0%}
    of its end, on {values["n_samples"].max()} samples of size {values["n"].max()}."""
    page.table("settling", simulation_layout.settling(values), caption, folded="What settles last")


def ablation(values: pd.DataFrame, comparisons: Mapping[str, Comparison]) -> None:
    """Show which part of ECMs does the work."""
    caption = f"Typical ratios to ECMs within 1000 iterations, on few samples. {BRACKETS}"
    page.table("ablation", simulation_layout.ablation(values), caption, folded="Variants of ECMs")
    if comparisons:
        with page.exports_only():
            fair_race.dots("ablation", comparisons, "Each variant over ECMs.")


def penalized_map(values: pd.DataFrame) -> None:
    """Show the map for the penalized estimator, and the numbers behind both maps."""
    page.figure(
        "penalized-map",
        ratios.map_figure(values, "penalized_", ("penalized", "ECMs")),
        f"Penalized over ECMs, on {values['penalized_samples'].max()} samples each. {BRACKETS}",
        alt=ratios.map_text(values["penalized_outcome"], ("the penalized estimator", "ECMs")),
        folded="The penalized map",
    )
    caption = f"The maps' cells. † marks our bound. {BRACKETS}"
    page.table("ecms-map", ratios.map_table(values), caption, folded="Both maps' numbers")


def advice(values: pd.DataFrame) -> None:
    """Show which of ECMs and ECM wins more cells in each region of the map."""
    rows = []
    for region, cells in ecms_map.regions(values).items():
        won, lost = ((cells["outcome"] == o).sum() for o in (ecms_map.BETTER, ecms_map.WORSE))
        use = "ECMs" if won > lost else "ECM" if lost > won else "–"
        rows.append((region, use, f"Of {len(cells)} cells, ECMs wins {won} and ECM {lost}"))
    columns = {name: (name, None) for name in ("Your data", "Use", "Because")}
    content = common.simple(pd.DataFrame(rows, columns=list(columns)), columns)
    page.table("advice", content, "Clear wins on the map.", "40 12 48", folded="The map by region")


def other_mixtures(
    studies: simulation.Studies, comparison: Comparison, mixtures: Mapping[str, MGND]
) -> None:
    """Show the penalized estimator on other mixtures, and how far each shape can rise."""
    what = "The penalized estimator over ECMs."
    page.table(
        "penalized-grid",
        beyond.by_mixture(comparison, mixtures),
        f"""Typical ratios, penalized over ECMs, on {comparison.cells["n_samples"].min()} to
        {comparison.cells["n_samples"].max()} samples.
        At †, {ecms_map.MOST_STOPPED:.0%} or more of ECMs's
        fits hit the iteration limit. {BRACKETS}""",
        folded="Other mixtures",
    )
    with page.exports_only():
        fair_race.dots("penalized-grid", {"penalized over ECMs": comparison}, what)
    name = max(mixtures, key=lambda name: mixtures[name].shape[0])
    flat = simulation.stack({design: s for design, s in studies.items() if design.scenario == name})
    page.figure(
        "shape-ceiling",
        beyond.ceiling(flat.query("component == 1"), mixtures[name].shape[0]),
        f"The first shape of “{listing([name])}”.",
        alt="Fitted shapes at each sample size, by ECMs and the penalized estimator, against the "
        f"true {mixtures[name].shape[0]:g}.",
        folded="A very large shape",
    )


def tails(data: Market, mixtures: Mapping[str, Any]) -> None:
    """Show the tails of fits to the lead series."""
    x = data.returns[data.lead].dropna().to_numpy()
    caption = f"The maximized fits to {listing([data.lead])}. {whose(data)}"
    alt = "Observed and fitted probabilities of large losses and gains, on a log scale."
    page.figure("index-tails", market_layout.tails(x, mixtures), caption, alt, folded="Tails")
    alt = "Plots of observed against fitted quantiles, one for each fit."
    drawing = market_layout.quantiles(x, mixtures)
    page.figure("index-quantiles", drawing, caption, alt, folded="Quantiles")


def held_out(data: Market, trained: pd.DataFrame, scores: pd.DataFrame) -> None:
    """Show the predictions for the later years."""
    page.table(
        "held-out",
        market_layout.held_out(scores),
        f"""The gain over MSTD in the log density of 1000 later days, and how often returns fall
        below the fitted quantiles. {troubles(trained)} {whose(data)}""",
        folded="Scores on later years",
    )
