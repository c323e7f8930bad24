"""The chapter "Is the race fair?"."""

from collections.abc import Mapping

import pandas as pd

from .. import page
from ..comparison import LARGEST_SHAPE, Comparison
from ..layout import ratios
from ..layout import simulation as layout
from ..page import stops, when


def _stops(comparisons: Mapping[str, Comparison]) -> str:
    count = sum(own.n_stopped for own in comparisons.values())
    return stops(count, sum(2 * own.total("n_samples") for own in comparisons.values()))


def _bound(comparisons: Mapping[str, Comparison], mark: str) -> str:
    return when(
        any(own.cells["n_at_bound"].any() for own in comparisons.values()),
        f"{mark} marks a ratio that depends on our bound of {LARGEST_SHAPE:g} for shapes.",
    )


def typical(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio, a column for each comparison."""
    medians = {heading: own.by_design() for heading, own in comparisons.items()}
    page.table(name, ratios.medians(medians), f"{what} {_stops(comparisons)}", folded=folded)


def dots(name: str, comparisons: Mapping[str, Comparison], what: str, folded: str = "") -> None:
    """Show each design's median ratio beside those of its shapes."""
    page.figure(
        name,
        ratios.dots(comparisons),
        f"{what} {_bound(comparisons, 'Hollow')}",
        alt="Dots with intervals for each design: the median ratio, and the ratio for each shape. "
        "A triangle lies beyond the axis.",
        folded=folded,
    )


def by_parameter(name: str, comparisons: Mapping[str, Comparison], what: str) -> None:
    """Show every parameter's ratio."""
    caption = f"{what} {_bound(comparisons, '†')} {_stops(comparisons)}"
    page.table(name, ratios.by_parameter(comparisons), caption, folded="Every parameter")


def gains(comparisons: Mapping[str, Comparison]) -> None:
    """Show the gain of ECMs. The first two comparisons, which are not swapped, are drawn too."""
    what = "The RMSE of ECMs over that of ECM."
    typical("gains", comparisons, "The typical ratio of ECMs to ECM. Below 1 favours ECMs.")
    dots("shape-ratios", dict(list(comparisons.items())[:2]), f"{what} Triangles are off the axis.")
    by_parameter("ratios", comparisons, what)


def early_stop(comparisons: Mapping[str, Comparison]) -> None:
    """Show what becomes of the gain when ECM alone is let run."""
    typical("early-stop", comparisons, "The typical ratio of ECMs to ECM.")


def degeneracy(diagnostics: pd.DataFrame) -> None:
    """Show how the converged fits ended."""
    caption = "The share of degenerate fits, and quantiles of the first shape."
    page.table("diagnostics", layout.diagnostics(diagnostics), caption, folded="How the fits ended")


def spillover(values: pd.DataFrame) -> None:
    """Show what a degenerate shape does to the other estimates."""
    caption = "ECM's error in weights, locations and scales over that of ECMs, as a median."
    page.table("spillover", layout.spillover(values), caption, folded="The other estimates")
