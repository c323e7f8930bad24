"""The chapter "Race your own estimator"."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import released_names
from ..layout import page
from ..layout import simulation as simulation_layout
from ..layout.page import listing, series_of, when
from ..layout.style import name_of
from ..studies import simulation
from ..studies.comparison import Comparison
from . import fair_race
from .simulation import summary_stops

__getattr__ = released_names(__name__)


def ratios(comparisons: Mapping[str, Comparison], summary: pd.DataFrame) -> None:
    """Show the ratios to the summary's first method, and the means and RMSEs."""
    baseline = listing([name_of(summary["method"].iloc[0])])
    what = f"RMSE over that of {baseline}, on up to {summary['n_samples'].max()} samples each."
    fair_race.dots("race-ratios", comparisons, what)
    fair_race.typical("race-medians", comparisons, f"The typical ratio to {baseline}.")
    fair_race.by_parameter("race-ratios", comparisons, what)
    caption = f"SE is a mean's standard error. {summary_stops(summary)}"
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
