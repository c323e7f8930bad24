"""The chapter "Is the contest on stocks fair?"."""

from functools import partial

import pandas as pd

from .. import printed
from ..layout import market as market_layout
from ..layout import movable, page
from ..layout.page import listing
from ..studies import market
from ..studies.prices import Market
from .market import highest_peak, troubles, whose


def differences(data: Market, as_published: pd.DataFrame, maximized: pd.DataFrame) -> None:
    """Show MGND against MSTD on each stock, and the densities behind the scores."""
    before, after = (
        market.scores(fits, "aic").loc[data.stocks] for fits in (as_published, maximized)
    )
    page.figure(
        "aic-differences",
        market_layout.differences(after, before),
        f"""A bar for each stock, with both families maximized, and a dot for the paper's methods.
        {troubles(maximized)} {whose(data)}""",
        alt=f"Sorted bars of AIC differences. MGND is ahead of MSTD for "
        f"{(after['mgnd'] < after['mstd']).sum()} of {len(after)} stocks.",
    )
    mixtures = {
        name: row.distribution for name, row in market.fits_of(maximized, data.lead).items()
    }
    ways = {"all maximized": maximized, "by the paper's methods": as_published}
    page.figure(
        "stock-densities",
        market_layout.densities(data.returns[data.lead].dropna(), mixtures),
        f"The maximized fits to one series, starting with {listing([data.lead])}. {whose(data)}",
        alt=f"The maximized densities over a histogram of returns. {highest_peak(mixtures)}",
        movable=partial(movable.contest, data.returns[data.series], ways),
    )


def counts(
    data: Market, values: pd.DataFrame, as_published: pd.DataFrame, maximized: pd.DataFrame
) -> None:
    """Show on how many stocks MGND is ahead, and on how many each family is selected."""
    caption = f"""The stocks on which MGND has the lower AIC, of those where both have a score.
    {whose(data)}"""
    page.table("firmness", market_layout.firm_counts(values), caption)
    wins = {}
    for name in ("aic", "bic"):
        if not data.missing and len(data.stocks) == sum(printed.WINS[name].values()):
            wins[name.upper(), "as printed"] = printed.WINS[name]
        for how, fits in (("by the paper's protocol", as_published), ("all maximized", maximized)):
            wins[name.upper(), how] = market.wins(market.scores(fits, name).loc[data.stocks])
    caption = f"The stocks on which each family is selected. {whose(data)}"
    page.table("selections", market_layout.selections(wins), caption, folded="AIC and BIC")
