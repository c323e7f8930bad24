"""The chapter "Is the race fair?"."""

from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from ..._validation import Array
from ..layout import example, page, ratios
from ..layout import simulation as simulation_layout
from ..layout.page import stops, when
from ..studies.comparison import LARGEST_SHAPE, Comparison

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
        f"{mark} marks a ratio that depends on our bound of {LARGEST_SHAPE:g} for shapes.",
    )


def typical(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio, a column for each comparison."""
    medians = {heading: gain.by_design() for heading, gain in comparisons.items()}
    caption = f"{what} {BRACKETS} {_stops(comparisons)}"
    page.table(name, ratios.medians(medians), caption, folded=folded)


def dots(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio beside those of its shapes."""
    medians = [f"{page.number(gain.median().value)} for {way}" for way, gain in comparisons.items()]
    page.figure(
        name,
        ratios.dots(comparisons),
        f"{what} Bars are 95% intervals. {_bound(comparisons, 'Hollow')}",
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
        "The authors' fit with the largest first shape, numbered by nearness.",
        alt="One sample with its true components, and with a fit in which a wide, light box has "
        "the number of the true flat-topped group.",
    )


def crossed(comparisons: Mapping[str, Comparison]) -> None:
    """Show the typical ratio under each way of running and of numbering."""
    medians = {heading: gain.by_design() for heading, gain in comparisons.items()}
    runs = dict(list(comparisons.items())[::2])  # each is numbered twice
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


def degeneracy(
    diagnostics: pd.DataFrame, name: str = "diagnostics", fits: str = "converged"
) -> None:
    """Show how the fits ended."""
    caption = "The share of degenerate fits, and quantiles of the first shape."
    page.table(
        name,
        simulation_layout.diagnostics(diagnostics),
        caption,
        folded=f"How the {fits} fits ended",
    )


def remedies(values: pd.DataFrame, price_test: pd.DataFrame) -> None:
    """Show what each remedy for degenerate shapes achieves, and the test of the gate's price."""
    early = when("degenerate_early" in values, ". Arrows lead from 1000 iterations to the end")
    caption = f"""Of {values["n_samples"].max()} samples each{early}. Errors are RMSEs over
    ECMs's, and iterations are medians. A fit on the cap counts as degenerate. {BRACKETS}
    {when(values["n_at_bound"].any(), "† depends on our bound for shapes.")}"""
    page.table("remedies", simulation_layout.remedies(values), caption)
    caption = f"""The first shape of ECMs: its median distance to the nearest peak, with and without
    the price. The last column is an RMSE over that of ECMs. {BRACKETS}"""
    page.table(
        "price", simulation_layout.price_test(price_test), caption, folded="The price, tested"
    )


def spillover(values: pd.DataFrame) -> None:
    """Show what a degenerate shape does to the other estimates."""
    caption = "Converged ECM's error in weights, locations and scales over ECMs's, as a median. "
    caption += BRACKETS
    page.table(
        "spillover", simulation_layout.spillover(values), caption, folded="The other estimates"
    )
