"""The tables and figures that only earlier releases' notebooks show."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ... import minimal
from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import designs
from ..layout import common, page, ratios
from ..layout import market as market_layout
from ..layout.page import listing, stops, when
from ..pages import fair_race
from ..pages.fair_race import BRACKETS, _stops, by_parameter, dots, typical
from ..pages.fair_race import settling as settling
from ..pages.fair_race import shapes as numbering  # noqa: F401
from ..pages.market import troubles, whose
from ..pages.simulation import summary_stops, tables
from ..studies import ecms_map, simulation
from ..studies.comparison import Comparison
from ..studies.prices import Market
from . import layouts
from .studies import regions


def degeneracy(largest: pd.DataFrame, truth: MGND, n: int, n_stopped: int = 0) -> None:
    """Show how far the shapes run."""
    page.figure(
        "degeneracy",
        layouts.frequency(largest, designs.degenerate_above(truth)),
        f"Converged, on {len(largest)} samples of size {n}. {stops(n_stopped, largest.size)}",
        alt=f"The share of samples above each shape. The largest is {largest['ecm'].max():.0f} by "
        f"ECM and {largest['ecms'].max():.1f} by ECMs.",
        folded="How far shapes run",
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
        layouts.conventions(steps, theirs),
        f"""Scenario {listing([design.scenario])}, $N$ = {design.n}, on {steps["n_samples"].max()}
        samples. Bars are one standard error. {summary_stops(studies)}""",
        alt="The mean and the RMSE of the first location against the conventions.",
        folded="The conventions, one by one",
    )


def swapped(comparisons: Mapping[str, Comparison], summary: pd.DataFrame) -> None:
    """Show the study with its weights swapped."""
    fair_race.dots("swapped-ratios", comparisons, "ECMs over ECM.", "Swapped weights")
    tables(summary, "swapped", folded=True)


def ablation(values: pd.DataFrame, comparisons: Mapping[str, Comparison]) -> None:
    """Show which part of ECMs does the work."""
    caption = f"Typical ratios to ECMs within 1000 iterations, on few samples. {BRACKETS}"
    page.table("ablation", layouts.ablation(values), caption, folded="Variants of ECMs")
    if comparisons:
        with page.exports_only():
            fair_race.dots("ablation", comparisons, "Each variant over ECMs.")


def penalized_map(values: pd.DataFrame) -> None:
    """Show the map for the penalized estimator, and the numbers behind both maps."""
    map_of_ratios(values, "penalized_", ("penalized", "ECMs"))
    caption = f"The maps' cells. † marks our bound. {BRACKETS}"
    page.table("ecms-map", layouts.map_table(values), caption, folded="Both maps' numbers")


def advice(values: pd.DataFrame) -> None:
    """Show which of ECMs and ECM wins more cells in each region of the map."""
    rows = []
    for region, cells in regions(values).items():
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
        layouts.by_mixture(comparison, mixtures),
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
        layouts.ceiling(flat.query("component == 1"), mixtures[name].shape[0]),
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
    page.figure("index-tails", layouts.tails(x, mixtures), caption, alt, folded="Tails")
    alt = "Plots of observed against fitted quantiles, one for each fit."
    drawing = layouts.quantiles(x, mixtures)
    page.figure("index-quantiles", drawing, caption, alt, folded="Quantiles")


def held_out(data: Market, trained: pd.DataFrame, scores: pd.DataFrame) -> None:
    """Show the predictions for the later years."""
    page.table(
        "held-out",
        layouts.held_out(scores),
        f"""The gain over MSTD in the log density of 1000 later days, and how often returns fall
        below the fitted quantiles. {troubles(trained)} {whose(data)}""",
        folded="Scores on later years",
    )


def flat_objective(ecm: Fit, shape: float, folded: str = "") -> None:
    """Show Q against the first shape, with all else as ECM left it, and a step from `shape`."""
    fitted, x = ecm.distribution, ecm.data
    held = x, fitted.posterior(x)[:, 0], fitted.loc[0], fitted.scale[0]
    g, g_prime = minimal.shape_derivatives(*held, shape)
    sizes = {"ecm": 1, "ecms": math.exp(-shape)}
    steps = {method: (shape, shape - size * g / g_prime) for method, size in sizes.items()}
    grid = np.linspace(0.5, max(40, 1.2 * steps["ecm"][1]), 400)
    page.figure(
        "flat-objective",
        layouts.flat_objective(
            pd.Series({nu: minimal.q_function(*held, nu) for nu in grid}), steps
        ),
        rf"$Q$ against the first shape, with all else as ECM left it, and a step from {shape:g}.",
        alt="A curve that rises steeply and then stays flat, with a long and a very short step.",
        folded=folded,
    )


def crossed(comparisons: Mapping[str, Comparison]) -> None:
    """Show the typical ratio under each way of running and of numbering."""
    medians = {heading: gain.by_design() for heading, gain in comparisons.items()}
    runs = {way.partition(",")[0]: gain for way, gain in comparisons.items()}  # two of each
    caption = f"The typical ratio. Below 1 favours ECMs. {BRACKETS} {_stops(runs)}"
    page.table("crossed", ratios.medians(medians), caption)


def gains(comparisons: Mapping[str, Comparison]) -> None:
    """Show the gain of ECMs. The first two comparisons, which are not swapped, are drawn too."""
    key = "The authors' way is numbered by nearness, and converged runs by shared values."
    typical("gains", comparisons, f"The typical ratio in every design. {key}")
    what = "The RMSE of ECMs over that of ECM."
    dots("shape-ratios", dict(list(comparisons.items())[:2]), f"{what} Triangles are off the axis.")
    by_parameter("ratios", comparisons, what)


def early_stop(comparisons: Mapping[str, Comparison]) -> None:
    """Show what becomes of the gain when ECM alone is let run."""
    typical("early-stop", comparisons, "The typical ratio.", folded="Only ECM's stop changed")


def no_runaways(gain: Comparison) -> None:
    """Show the gain on the samples without a degenerate fit."""
    by_parameter("no-runaways", {"Ratio": gain}, "ECMs over converged ECM.", "Without the runaways")


def remedies(values: pd.DataFrame, price_test: pd.DataFrame) -> None:
    """Show what each remedy for degenerate shapes achieves, and the test of the gate's price."""
    early = when("degenerate_early" in values, ". Arrows lead from 1000 iterations to the end")
    caption = f"""Of {values["n_samples"].max()} samples each{early}. Errors are RMSEs over
    ECMs's, and iterations are medians. A fit on the cap counts as degenerate. {BRACKETS}
    {when(values["n_at_bound"].any(), "† depends on our bound for shapes.")}"""
    page.table("remedies", layouts.remedies(values), caption)
    fair_race.price(price_test)


def later_years(data: Market, values: pd.DataFrame) -> None:
    """Show on how many series MGND predicts better."""
    caption = f"""The series whose later years MGND predicts better, of those where both have a
    score. {whose(data)}"""
    page.table("held-out-firmness", market_layout.firm_counts(values), caption)


def shape_errors(compared: pd.DataFrame) -> None:
    """Show the RMSE of the first shape."""
    caption = f"""The RMSE of the first shape, from {compared["n_samples"].max()} samples each.
    {summary_stops(compared)}"""
    page.table("shape-errors", layouts.shape_errors(compared), caption)


def agreement(compared: pd.DataFrame) -> None:
    """Show our simulations against the printed ones."""
    if not simulation.agreement(compared).empty:
        page.figure(
            "agreement",
            layouts.agreement(compared),
            f"""Our results against the printed ones. A point beyond an axis is drawn at its end.
            {summary_stops(compared)}""",
            alt="Points for ECM and ECMs, against a grey band of agreement.",
        )


def map_of_ratios(values: pd.DataFrame, prefix: str = "", names: Any = ("ECMs", "ECM")) -> None:
    """Show a map of the ratios whose columns have a prefix."""
    cells = values.assign(outcome=values[f"{prefix}outcome"])
    texts = cells.apply(ratios.cell_text, axis=1, name=f"{prefix}ratio")
    page.figure(
        "penalized-map" if prefix else "ecms-map",
        ratios.map_figure(cells, texts, names, "better"),
        f"The RMSE of {names[0]} over {names[1]}'s, in the log of the first shape. {BRACKETS}",
        alt=ratios.map_text(cells["outcome"], names, "better"),
    )
