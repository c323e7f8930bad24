"""The chapter "Fit your own data"."""

import math
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ..._estimation.result import Fit
from ..layout import beyond as beyond_layout
from ..layout import page, style
from ..layout.markup import escape

_LILLIEFORS = 0.886  # over the root of N: the 5% limit of the largest gap, for a fitted normal


def _checked(name: str) -> str:
    if Path(name).name != name or set(name) & set('\\"`<>{}%#'):
        raise ValueError(
            f"{name!r} cannot be part of a file's name; use letters, digits and dashes"
        )
    return name


def ranking(table: pd.DataFrame, name: str = "faithful") -> None:
    """Show what `compare` returned."""
    caption = (
        r"Models ranked by BIC. $K$ counts components, and $\Delta$ is the distance from the best."
    )
    page.table(f"{_checked(name)}-ranking", beyond_layout.ranking(table), caption)


def plots(figure: Figure, name: str = "faithful") -> None:
    """Show the plots of a fit, in the style in which the reader drew them."""
    figure.set(size_inches=(style.WIDTH, 2.9), layout_engine="constrained")
    figure.axes[0].legend().remove()
    style.legend_below(figure, figure.axes[0])
    page.figure(
        f"{_checked(name)}-fit",
        figure,
        "The histogram with the fit, and each sorted value against where the fit expects it.",
        alt="The fitted mixture and its components over a histogram, and the sorted values against "
        "the fitted quantiles, with the line on which a perfect fit would put them.",
    )


def misfit(fit: Fit) -> None:
    """Say where a fit is furthest from its data, and whether that is too far."""
    test, limit = stats.ks_1samp(fit.data, fit.distribution.cdf), _LILLIEFORS / math.sqrt(fit.n_obs)
    verdict = "**So the fit is poor there.** Try another family, or more components"
    if test.statistic <= limit:
        verdict = "So this check finds no fault, which does not prove the model right"
    page.show(
        f"The fit is furthest from the data at {page.number(test.statistic_location)}. The fitted "
        f"and the observed share of values below that point differ by {test.statistic:.1%}. A "
        f"right model rarely leaves more than {limit:.1%} in a sample of this size. {verdict}."
        + "".join(f" **Note:** {escape(note)}" for note in fit.notes)
    )


def intervals(table: pd.DataFrame, name: str = "faithful") -> None:
    """Show what `intervals` returned."""
    caption = f"The estimates, and the ends of their {100 * table.attrs['level']:g}% intervals."
    page.table(f"{_checked(name)}-intervals", beyond_layout.intervals(table), caption)
