"""The chapter "The penalized estimator"."""

import pandas as pd

from ..layout import beyond as beyond_layout
from ..layout import page
from ..studies.comparison import Comparison
from . import fair_race


def against_ecms(ratios: Comparison) -> None:
    """Show the penalized estimator against ECMs on the scenarios."""
    what = "The RMSE of the penalized estimator over that of ECMs."
    short = "Penalized over ECMs."
    comparisons = {"penalized over ECMs": ratios}
    fair_race.dots("penalized-ratios", comparisons, f"{what} Below 1 favours the penalty.")
    fair_race.typical("penalized-medians", {"Ratio": ratios}, short, "Typical ratios")
    fair_race.by_parameter("penalized-scenarios", {"Ratio": ratios}, short)


def intervals(coverages: pd.DataFrame) -> None:
    """Show how often the intervals hold the truth."""
    studies = coverages.drop_duplicates(["kind", "scenario", "n"])
    caption = f"""{100 * coverages["level"].max():g}% intervals, on
    {page.series_of(studies["n_samples"].unique())} samples. Coverage is how often they hold the
    true value. An interval is open-ended if the data set it no limit on one side.
    Where most are, no width is given.
    {page.stops(studies["n_stopped"].sum(), studies["n_samples"].sum())}"""
    page.table("coverage", beyond_layout.coverages(coverages), caption)
