"""The chapter "Race your own estimator"."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..layout import page
from ..layout import simulation as simulation_layout
from ..layout.page import listing, series_of, when
from ..layout.style import name_of
from ..studies import simulation
from ..studies.comparison import Comparison
from . import fair_race
from .simulation import summary_stops


def _baseline(comparisons: Mapping[str, Comparison]) -> str:
    return listing(
        dict.fromkeys(name_of(comparison.baseline) for comparison in comparisons.values())
    )


def steps(comparisons: Mapping[str, Comparison]) -> None:
    """Show a step size of the reader's beside its rivals."""
    named = {name_of(method): comparison for method, comparison in comparisons.items()}
    fair_race.typical("race-steps", named, f"The typical ratio to {_baseline(named)}.")
    fair_race.dots("race-steps", named, f"Over {_baseline(named)}.", folded="With the shapes")


def ratios(comparisons: Mapping[str, Comparison], summary: pd.DataFrame) -> None:
    """Show the ratios, and the means and RMSEs."""
    baseline = _baseline(comparisons)
    what = f"RMSE over that of {baseline}, on up to {summary['n_samples'].max()} samples each."
    fair_race.dots("race-ratios", comparisons, what)
    fair_race.typical("race-medians", comparisons, f"The typical ratio to {baseline}.")
    fair_race.by_parameter("race-ratios", comparisons, f"Over {baseline}.")
    caption = f"Each method's estimates. {summary_stops(summary)}"
    page.table("race", simulation_layout.results(summary), caption, folded="Means and RMSEs")


def _ending(studies: simulation.Studies, method: Any) -> str:
    errors = simulation.stack(studies).query("component == 1").groupby("method")["error"]
    errors = errors.get_group(method)
    causes = errors[errors != ""]
    commonest = [textwrap.shorten(cause, 100, placeholder=" …") for cause in causes.mode()[:1]]
    seconds: dict[int, list[float]] = {}
    for design, study in studies.items():
        seconds.setdefault(design.n, []).append(study.attrs.get("seconds", {}).get(method, np.nan))
    times = {n: 1000 * np.median(values) for n, values in seconds.items()}
    timed = [f"{ms:.0f} ms at $N$ = {n}" for n, ms in times.items() if ms >= 0.5]
    return (
        f"**{listing([name_of(method)])}** failed on {len(causes) or 'none'} of {len(errors)} "
        f"samples{when(commonest, f', most often with “{listing(commonest)}”')}. "
        + when(timed, f"A fit took {series_of(timed)}.")
    )


def endings(studies: simulation.Studies) -> None:
    """Show how often each method failed, and how long a typical fit took."""
    methods = next(iter(studies.values()))["method"].unique()
    page.show("\n".join(f"- {_ending(studies, method)}" for method in methods))
