"""What both chapters on returns show: a word on their data, and fitted densities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import printed
from ..studies.comparison import stopped
from ..studies.prices import PACKAGED, Market
from . import page, style
from .markup import escape
from .page import listing, stops, when
from .style import COLOURS, LINES, NAMES, panels


def notice(data: Market) -> None:
    """Name the data on the page."""
    first, last = printed.WINDOW if data.prices is None else data.prices.index[[0, -1]]
    text = f"{data.returns.shape[1]} series from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
    text += escape(data.source)
    text += when(data.left_out, f" **Left out,** wholly or in part: {listing(data.left_out)}.")
    text += when(data.doubtful, f" **Check** {listing(data.doubtful)}.")
    text += when(data.left_out or data.doubtful, " A warning says why.")
    if not data.follows_paper:
        text += " In the chapter on stock returns, all three models are fitted to their maxima."
    if not data.is_euro_stoxx:
        text += (
            " Nothing here can be compared with the paper's values. To run on the Euro Stoxx 50,"
            f' set `PRICES = "{PACKAGED}"` in a notebook, or `MGND_PRICES={PACKAGED}` for a build.'
        )
        page.box("These are not the paper's data", text, "warning")
        return
    text += " They do not come from the authors' own files."
    if data.missing:
        text += f" **Missing:** {listing(data.missing)}."
    page.box("Data in this build", text, "warning" if data.missing else "note")


def whose(data: Market) -> str:
    """Return a caption's sentence on data that are not the paper's."""
    return when(not data.is_euro_stoxx, "These are not the paper's data.")


def troubles(fits: pd.DataFrame) -> str:
    """Return a caption's sentences on the fits that stopped, collapsed or failed."""
    unusable = fits.loc[fits["collapsed"] | (fits["error"] != ""), "series"].unique()
    left_out = f"For {listing(unusable)}, a fit failed or collapsed, and has no score."
    return f"{stops(stopped(fits).sum(), len(fits))} {when(len(unusable), left_out)}"


def highest_peak(mixtures: Mapping[str, Any]) -> str:
    """Say which family's density peaks highest, for an alternative text."""
    peaks = {NAMES[family]: mixture.pdf(mixture.loc).max() for family, mixture in mixtures.items()}
    return f"{max(peaks, key=peaks.__getitem__, default='None')} has the highest peak."


@style.book()
def densities(x: Any, mixtures: Mapping[str, Any]) -> Figure:
    """Draw fitted densities over the histogram of the central returns."""
    figure, ax = panels(1, 1, 3.1)
    edges = np.linspace(np.quantile(x, 0.003), np.quantile(x, 0.997), 81)
    ax.stairs(np.histogram(x, edges)[0] / (len(x) * np.diff(edges)), edges, fill=True, color="0.88")
    grid = np.linspace(edges[0], edges[-1], 1500)
    for family, mixture in mixtures.items():
        ax.plot(grid, mixture.pdf(grid), LINES[family], color=COLOURS[family], label=NAMES[family])
    ax.set(xlabel="daily log return (%)", ylabel="density")
    ax.legend()
    return figure
