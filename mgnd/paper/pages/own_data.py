"""The chapter "Fit your own data"."""

import pandas as pd
from matplotlib.figure import Figure

from .. import released_names
from ..layout import beyond as beyond_layout
from ..layout import page, style

__getattr__ = released_names(__name__)


def ranking(table: pd.DataFrame) -> None:
    """Show what `compare` returned."""
    caption = r"Models ranked by BIC. $\Delta$ is the distance from the best."
    page.table("faithful-ranking", beyond_layout.ranking(table), caption)


def plots(figure: Figure) -> None:
    """Show the plots of a fit, in the style in which the reader drew them."""
    figure.set(size_inches=(style.WIDTH, 2.9), layout_engine="constrained")
    figure.axes[0].legend().remove()
    style.legend_below(figure, figure.axes[0])
    page.figure(
        "faithful-fit",
        figure,
        "The histogram with the fit, and each sorted value against where the fit expects it.",
        alt="The fitted mixture and its components over a histogram, and the sorted values against "
        "the fitted quantiles, with the line on which a perfect fit would put them.",
    )


def intervals(table: pd.DataFrame) -> None:
    """Show what `intervals` returned."""
    caption = f"The estimates, and the ends of their {100 * table.attrs['level']:g}% intervals."
    page.table("faithful-intervals", beyond_layout.intervals(table), caption)
