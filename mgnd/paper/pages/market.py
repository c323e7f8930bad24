"""The chapter "Stock returns"."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .. import printed
from ..layout import market as market_layout
from ..layout import page
from ..layout.common import SAME_KEY
from ..layout.markup import escape
from ..layout.page import listing, stops, when
from ..layout.style import NAMES
from ..studies import market
from ..studies.comparison import stopped
from ..studies.prices import PACKAGED, Market


def notice(data: Market, classes: str = "") -> None:
    """Name the data on the page."""
    first, last = printed.WINDOW if data.prices is None else data.prices.index[[0, -1]]
    text = f"{data.returns.shape[1]} series from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
    text += escape(data.source)
    text += when(data.left_out, f" **Left out,** wholly or in part: {listing(data.left_out)}.")
    text += when(data.doubtful, f" **Check** {listing(data.doubtful)}.")
    text += when(data.left_out or data.doubtful, " A warning says why.")
    if data.prices is not None:
        text += (
            " To follow the paper, the chapter on stock returns gives each series a zero return on"
            " its first day, and fits by the authors' protocol. That can stop early, and cannot"
            " find a group below a tenth of the data. For a fit to report, use `mgnd.fit` on"
            " `mgnd.log_returns`."
        )
    if not data.is_euro_stoxx:
        text += (
            " Nothing here can be compared with the paper's values. To run on the Euro Stoxx 50,"
            f' set `PRICES = "{PACKAGED}"` in a notebook, or `MGND_PRICES={PACKAGED}` for a build.'
        )
        page.box("These are not the paper's data", text, f"warning {classes}")
        return
    text += " They do not come from the authors' own files."
    if data.missing:
        text += f" **Missing:** {listing(data.missing)}."
    page.box("Data in this build", text, f"{'warning' if data.missing else 'note'} {classes}")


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


def index(data: Market, statistics: pd.DataFrame) -> None:
    """Show Figure 6 and Table 3."""
    lead = listing([data.lead])
    page.figure(
        "index-returns",
        market_layout.series(data.returns[data.lead]),
        f"The daily returns of {lead}. {whose(data)}",
        alt=f"Returns around zero over the years, from {statistics['min'][data.lead]:.1f}% to "
        f"{statistics['max'][data.lead]:.1f}%.",
        label="Figure 6",
    )
    page.table(
        "index-statistics",
        market_layout.index_statistics(statistics.loc[data.lead], data.has_index),
        f"""The returns of {lead}. SD is the standard deviation, and JB the Jarque–Bera statistic,
        which is near 2 for normal data. {when(data.has_index, SAME_KEY)} {whose(data)}""",
        label="Table 3",
    )


def index_fits(data: Market, fits: Mapping[str, Any]) -> None:
    """Show Table 4 and Figure 7, from each family's `Fit` or its row of `mgnd.fit_many`."""
    lead, x = listing([data.lead]), data.padded_returns[data.lead].dropna()
    other_days = when(
        data.has_index and x.size != printed.N_PRICES,
        f"Ours has {x.size} days and the paper's {printed.N_PRICES}, so the scores differ.",
    )
    page.table(
        "index-fits",
        market_layout.index_fits(fits, data.has_index),
        rf"""The fits to {lead}. As in the paper, $\sigma$ is $\sqrt2$ standard deviations for MND
        and the squared scale for MSTD. {when(data.has_index, SAME_KEY)} {other_days} {whose(data)}
        {stops(sum(not fit.converged for fit in fits.values()), len(fits))}""",
        label="Table 4",
    )
    mixtures = {family: fit.distribution for family, fit in fits.items()}
    page.figure(
        "index-densities",
        market_layout.densities(x, mixtures),
        f"The central returns of {lead}, and the fitted densities. {whose(data)}",
        alt=f"The three fitted densities over a histogram of returns. {highest_peak(mixtures)}",
        label="Figure 7",
    )


def stocks(data: Market, statistics: pd.DataFrame, fits: pd.DataFrame) -> None:
    """Show Tables 7, 8 and 9."""
    flags = market.flags(statistics.loc[data.stocks])
    key = when(flags.notna().any(), "† marks data unlike the paper's, and = the printed digits.")
    page.table(
        "stock-statistics",
        market_layout.stock_statistics(statistics.loc[data.stocks], flags),
        f"The stocks' returns. {key} {whose(data)}",
        label="Table 7",
        folded="Each stock's statistics",
    )
    for name, label in (("aic", "Table 8"), ("bic", "Table 9")):
        page.table(
            f"stock-{name}",
            market_layout.criteria(market.scores(fits, name).loc[data.stocks], name, flags),
            f"The lowest {name.upper()} is bold. {key} {troubles(fits)} {whose(data)}",
            label=label,
            folded=f"Each stock's {name.upper()}",
        )
