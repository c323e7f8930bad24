"""The chapter "Is the race fair?"."""

from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from ..._validation import Array
from ..layout import example, page, ratios
from ..layout import simulation as simulation_layout
from ..layout.page import stops, when
from ..layout.style import name_of
from ..studies import simulation
from ..studies.comparison import LARGEST_SHAPE, LEAST_PAIRS, Comparison

BRACKETS = "Brackets hold 95% intervals."


def _stops(comparisons: Mapping[str, Comparison]) -> str:
    each = list(comparisons.values())
    are_rivals = len({gain.method for gain in each}) == len(each)  # in one study, with one baseline
    runs = [(gain, "n_stopped") for gain in each]
    runs += [(gain, "baseline_stopped") for gain in (each[:1] if are_rivals else each)]
    count = sum(gain.total(column) for gain, column in runs)
    return stops(count, sum(gain.total("n_samples") for gain, _ in runs))


def _bound(comparisons: Mapping[str, Comparison], mark: str) -> str:
    return when(
        any(gain.cells["n_at_bound"].any() for gain in comparisons.values()),
        f"{mark} means that the ratio's size depends on our bound of {LARGEST_SHAPE:g} for shapes.",
    )


def _too_few(comparisons: Mapping[str, Comparison]) -> str:
    return when(
        any(gain.cells["n_samples"].min() < LEAST_PAIRS for gain in comparisons.values()),
        f"A ratio and its interval need {LEAST_PAIRS} samples that both methods fitted. With "
        "fewer there is a dash, so raise the number of samples.",
    )


def typical(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio, a column for each comparison."""
    medians = {heading: gain.by_design() for heading, gain in comparisons.items()}
    caption = f"{what} {BRACKETS} {_stops(comparisons)} {_too_few(comparisons)}"
    page.table(name, ratios.medians(medians), caption, folded=folded)


def dots(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio beside those of its shapes."""
    medians = [f"{page.number(gain.median().value)} for {way}" for way, gain in comparisons.items()]
    page.figure(
        name,
        ratios.dots(comparisons),
        f"{what} Bars are 95% intervals. {_bound(comparisons, 'A hollow mark')} "
        + _too_few(comparisons),
        alt=f"Dots with intervals for each design and shape. {what} Over all designs, the median "
        f"ratio is {page.series_of(medians)}.",
        folded=folded,
    )


def by_parameter(
    name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "Every parameter"
) -> None:
    """Show every parameter's ratio."""
    caption = f"{what} {BRACKETS} {_bound(comparisons, '†')} {_stops(comparisons)}"
    page.table(name, ratios.by_parameter(comparisons), caption, folded=folded)


def numbering(truth: MGND, x: Array, fitted: MGND) -> None:
    """Show a fit with the numbers that the authors' rule gives its components."""
    page.figure(
        "numbering",
        example.numbering(truth, x, fitted),
        "The authors' ECM on one sample, with its components matched by parameters.",
        alt="One sample with its true components, and with a fit in which a wide, light box has "
        "the number of the true flat-topped group.",
    )


def shapes(summary: pd.DataFrame) -> None:
    """Show the shapes of the authors' fits, matched in both ways."""
    ways = summary["numbering"].map({"nearest": "by parameters", "shared": "by values"})
    named = summary.assign(method=summary["method"].map(name_of) + " " + ways)
    content = page.Table(simulation_layout.results(named).cells, summary)
    caption = "The shapes of the authors' fits, matched by parameters and by values."
    page.table("numbering", content, caption, folded="The same fits, matched in both ways")


def _gains_key(values: pd.DataFrame) -> str:
    bound = f"† means that the ratio's size depends on our bound of {LARGEST_SHAPE:g} for shapes."
    return f"""Counts are of {values["n_samples"].max()} samples. {BRACKETS}
    {when(values["n_at_bound"].any(), bound)}"""


def ladder(values: pd.DataFrame) -> None:
    """Show the way from the authors' run to the textbook's."""
    caption = f"""From the authors' run to the textbook's. Each row keeps the changes above it. A
    ratio is ECMs's RMSE over ECM's. In a pair of counts, ECM's comes first. {_gains_key(values)}"""
    page.table("ladder", simulation_layout.gains(values, "ECM"), caption)


def race(gain: Comparison) -> None:
    """Show the fair race in every design."""
    what = "The fair race: ECMs's RMSE over ECM's."
    dots("shape-ratios", {"ECMs over ECM": gain}, f"{what} A triangle lies off the axis.")
    cells, values = ratios.by_parameter({"Converged": gain})  # its name in the exports
    content = page.Table(cells.rename(columns={"Converged": "Ratio"}), values)
    caption = f"{what} {BRACKETS} {_bound({what: gain}, '†')} {_stops({what: gain})}"
    page.table("ratios", content, caption, folded="Every parameter's ratio")


def two_changes(values: pd.DataFrame) -> None:
    """Show what the gate and the step size do alone."""
    caption = f"""ECMs against each rival. A ratio is ECMs's RMSE over the rival's. In a pair of
    numbers, the rival's comes first. Iterations are medians. {_gains_key(values)}"""
    content = simulation_layout.gains(values, "Rival", with_iterations=True)
    page.table("two-changes", content, caption)


def price(values: pd.DataFrame) -> None:
    """Show the test of the gate's price."""
    caption = f"""Where ECMs's first shape ends, on {values["n_samples"].max()} samples each.
    Distances are medians, as shares of that shape."""
    page.table("price", simulation_layout.price_test(values), caption, folded="The price, tested")


def settling(values: pd.DataFrame) -> None:
    """Show whether all else has converged once the shapes stop moving."""
    caption = f"""The fits of ECMs in which every other parameter is within
    {simulation.SETTLED_WITHIN:.0%} of its last value once the shapes stop moving."""
    page.table("settling", simulation_layout.settling(values), caption, folded="What settles last")


def degeneracy(
    diagnostics: pd.DataFrame, name: str = "diagnostics", fits: str = "fair race's"
) -> None:
    """Show how the fits ended."""
    caption = "The share of runaways, quantiles of the first shape, and the median iterations."
    page.table(
        name,
        simulation_layout.diagnostics(diagnostics),
        caption,
        folded=f"How the {fits} fits ended",
    )


def spillover(values: pd.DataFrame) -> None:
    """Show what a degenerate shape does to the other estimates."""
    caption = (
        f"How often ECM's weights, locations and scales are further off than ECMs's. {BRACKETS}"
    )
    page.table(
        "spillover", simulation_layout.spillover(values), caption, folded="The other estimates"
    )
