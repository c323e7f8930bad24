"""The chapter "Stock returns"."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ..._estimation.result import Fit
from .. import designs, firmness, market, page, printed, report, returns
from ..layout import market as layout
from ..layout import movable
from ..page import checked, listing, number, series_of, stops, when
from ..prices import Market

_NAMES = printed.FAMILIES


def _whose(data: Market) -> str:
    return when(not data.is_euro_stoxx, "These are not the paper's data.")


def _is_papers_index(data: Market) -> bool:
    return data.has_index and data.returns[data.lead].count() + 1 == printed.N_PRICES


def _troubles(fits: pd.DataFrame) -> str:
    failed = fits.loc[fits["error"] != "", "series"].unique()
    stopped, collapsed = (~fits["converged"] & (fits["error"] == "")).sum(), fits["collapsed"].sum()
    return " ".join(
        [
            stops(stopped, len(fits)),
            when(collapsed, f"{collapsed} rest on a needle or on tied values, and get no score."),
            when(len(failed), f"Fits failed for {listing(failed)}."),
        ]
    )


def source(data: Market) -> None:
    """Say where packaged returns come from."""
    if data.prices is not None:
        return
    origin = returns.sources()
    first, last = (pd.Timestamp(day) for day in printed.WINDOW)
    days = returns.coverage()
    late = (days["first"] > first) & ~days.index.isin(list(printed.LISTED))
    adjusted = origin.index[
        (origin["kind"] + origin["note"].fillna("")).str.contains("dividend-adjusted")
    ]
    jumps = origin.index[origin["note"].fillna("").str.contains("corporate|capital repay")]
    page.say(
        f"""
        **These are not the authors' files.** The book ships each series' returns, sorted and
        without dates, which is all that the tables need. They were computed from public copies of
        the closing prices, listed in the package's `price_sources.csv`. Each series is rounded, to
        between {days["decimals"].min()} and {days["decimals"].max()} decimals, so that a search
        over its grid of prices finds the two closes behind fewer than {returns.MOST_PINNED:.0%} of
        its returns. Our licence claims no right in the vendors' data.
        {listing(days.index[late | (days["last"] < last)])} cover only part of the period.
        {listing(adjusted)} are wholly or partly adjusted for dividends, and for
        {origin["kind"].str.contains("computed").sum()} stocks the closes were computed from
        adjusted closes. {listing(jumps)} each hold one jump that the paper's series lack.
        """
    )


def index(data: Market, statistics: pd.DataFrame) -> None:
    """Show Figure 6 and Table 3."""
    lead, own = listing([data.lead]), statistics.loc[data.lead]
    band = f"The daily returns of {lead}, as a band from each week's lowest to its highest."
    page.figure(
        "index-returns",
        layout.series(data.returns[data.lead]),
        f"{band if data.prices is None else f'The daily returns of {lead}.'} {_whose(data)}",
        alt="Returns around zero over the years, with calm and wild periods.",
        label="Figure 6",
    )
    page.table(
        "index-statistics",
        layout.index_statistics(own, data.has_index),
        f"""The returns of {lead}. SD is the standard deviation. A normal distribution has skewness
        0 and kurtosis 3, and the Jarque–Bera statistic (JB) measures the distance from both.
        {_whose(data)}""",
        label="Table 3",
    )
    other_days = when(
        data.has_index and not _is_papers_index(data),
        f"""This series has {own["n"]:.0f} prices and the paper's has {printed.N_PRICES}, so its
        likelihoods cannot be compared with the printed ones.""",
    )
    outcome = "rejected" if own["p_value"] <= 0.05 else "not rejected"
    page.say(f"Normality is {outcome} at the 5% level. {other_days}")


def index_fits(data: Market, fits: Mapping[str, Fit]) -> None:
    """Show Table 4 and Figure 7, and read the MGND in words."""
    lead = listing([data.lead])
    page.table(
        "index-fits",
        layout.index_fits(fits, data.has_index),
        rf"""The three fits to {lead}. For MSTD, $\nu$ is the degrees of freedom. {_whose(data)}""",
        label="Table 4",
    )
    first, second, _ = sorted(fits, key=lambda family: fits[family].aic)
    lead_by = fits[second].aic - fits[first].aic
    text = f"By AIC, {_NAMES[first]} comes first, {lead_by:.1f} ahead of {_NAMES[second]}. "
    if _is_papers_index(data):
        above = {f: fit.loglik - printed.INDEX_SCORES["loglik"][f] for f, fit in fits.items()}
        text += f"""Our log-likelihoods less the printed ones are {number(above["mgnd"])} for MGND,
            {number(above["mstd"])} for MSTD and {number(above["mnd"])} for MND. """
        text += when(
            above["mnd"] > 1,
            "The printed MND is lower than teigen's EM reaches, and we cannot say why.",
        )
        text += " The printed AIC and BIC are [misprints](report.md)."
    text += " " + stops(sum(not fit.converged for fit in fits.values()), len(fits))
    page.say(" ".join(text.split()))
    page.figure(
        "index-densities",
        layout.densities(fits["mgnd"].data, {f: fit.distribution for f, fit in fits.items()}),
        f"The central part of the returns of {lead}, and the fitted densities. {_whose(data)}",
        alt="A histogram of returns with three fitted densities.",
        label="Figure 7",
    )
    d = fits["mgnd"].distribution
    parts = d.to_frame().assign(
        sd=[type(d)([1], *row).std() for row in d.to_frame().to_numpy()[:, 1:]]
    )
    wild, calm = (row for _, row in parts.sort_values("sd", ascending=False).iterrows())
    skew = when(
        wild["loc"] < calm["loc"] and d.skewness() < 0,
        """Each component is symmetric, but the wider one lies to the left, so large losses are
        likelier than large gains.""",
    )
    page.say(
        f"""
        **The two components in words.** The MGND sees {wild["weight"]:.0%} of days as wilder:
        centred on {number(wild["loc"])}%, with a standard deviation of {wild["sd"]:.2f} and a shape
        of {wild["shape"]:.2f}. The other days are centred on {number(calm["loc"])}%, with a
        standard deviation of {calm["sd"]:.2f} and a shape of {calm["shape"]:.2f}. {skew}
        Neither is a period that one could date.
        """
    )


def stocks(data: Market, statistics: pd.DataFrame, fits: pd.DataFrame) -> None:
    """Show Tables 7, 8 and 9."""
    flags = market.flags(statistics.loc[data.stocks])
    scores = {name: market.scores(fits, name).loc[data.stocks] for name in ("aic", "bic")}
    counts = {
        name: listing(f"{_NAMES[f]} for {n or 'none'}" for f, n in market.wins(table).items())
        for name, table in scores.items()
    }
    key = when(
        flags.notna().any(),
        f"""† marks data that depart from the paper's: by more than {market.TOLERANCES["n"]:.1%} in
        the number of days, {market.TOLERANCES["std"]:.0%} in the standard deviation or
        {market.TOLERANCES["kurtosis"]:.0%} in the kurtosis.""",
    )
    levels = when(
        flags.notna().any(),
        f"""Each day more or fewer moves a score by about
        {(scores["aic"]["mstd"] / statistics["n"]).median():.0f}, so set the differences between
        families beside the printed ones, and not the levels.""",
    )
    close = (scores["aic"]["mgnd"] - scores["aic"]["mstd"]).abs() < 0.5
    luck = when(
        not data.missing and not designs.QUICK and close.any(),
        f"""The paper has {printed.WINS["aic"]["mgnd"]} and {printed.WINS["aic"]["mstd"]} by AIC. An
        exact match would be partly luck: on {close.sum()} stocks MGND and MSTD are within half a
        point of each other, and so small a change as the rounding of the returns can turn one.""",
    )
    off = market.gap_errors(scores["aic"], "aic").abs()
    far = (off > report.GAP_MARGIN).sum()
    column = when(
        far["mnd"] > 0.1 * len(off) and not far["mgnd"] and not designs.QUICK,
        f"""**The MND column does not come out.** MGND's gap to MSTD is within {report.GAP_MARGIN}
        points of the printed one for every stock, but that of MND is further off for {far["mnd"]},
        and by {off["mnd"].max():.0f} for {listing(off["mnd"].nlargest(1).index)}. No stopping rule
        that we tried gives the printed values.""",
    )
    page.say(
        f"""
        Of the {len(data.stocks)} series, AIC selects {counts["aic"]}. BIC selects {counts["bic"]}.
        {_troubles(fits)} {luck}

        {levels} {column}
        """
    )
    page.table(
        "stock-statistics",
        layout.stock_statistics(statistics.loc[data.stocks], flags),
        f"The stocks' returns. {key} {_whose(data)}",
        label="Table 7",
        folded="The returns of each stock",
    )
    for (name, table), label in zip(scores.items(), ("Table 8", "Table 9"), strict=True):
        page.table(
            f"stock-{name}",
            layout.criteria(table, name, flags),
            f"{name.upper()} by the paper's protocol, the lowest in bold. {key} {_whose(data)}",
            label=label,
            folded=f"The {name.upper()} of each stock",
        )


_FIRMNESS = f"""A lead is clear if it exceeds 1.96 of its standard errors. “Without 5” leaves out
each series' {firmness.EXTREME_DAYS[-1]} largest returns of either sign, and keeps the fits. The
last columns count MGND's spikes and boxes, and the fits that did not converge."""
_WITHOUT = f"ahead_without_{firmness.EXTREME_DAYS[-1]}"


def _counts(data: Market, protocol: pd.DataFrame, maximized: pd.DataFrame) -> pd.DataFrame:
    leads = firmness.in_sample(protocol, maximized, data.padded_returns, data.returns)
    return firmness.counts(leads, data.stocks)


def _later_counts(data: Market, trained: pd.DataFrame) -> pd.DataFrame:
    return firmness.counts(firmness.on_later_years(trained, data.returns), data.series)


def contest(data: Market, protocol: pd.DataFrame, maximized: pd.DataFrame) -> None:
    """Show how the counts move when every family is maximized."""
    fits, counts = {"by the paper's protocol": protocol, "all maximized": maximized}, {}
    for name in ("aic", "bic"):
        if not data.missing and len(data.stocks) == sum(printed.WINS[name].values()):
            counts[name.upper(), "as printed"] = printed.WINS[name]
        for how, table in fits.items():
            counts[name.upper(), how] = market.wins(market.scores(table, name).loc[data.stocks])
    page.table(
        "selections",
        layout.selections(counts),
        f"The stocks on which each family is selected. {_whose(data)}",
    )
    before, after = (market.scores(table, "aic").loc[data.stocks] for table in fits.values())
    firsts = [market.winners(table).reindex(after.index) for table in (before, after)]
    page.say(
        f"""
        Maximizing changes the family that AIC selects for {(firsts[0] != firsts[1]).sum()} of the
        {len(data.stocks)} series. {_troubles(maximized)}
        """
    )
    page.figure(
        "aic-differences",
        layout.differences(after, before),
        f"""MGND against MSTD on each stock. Both have seven parameters, so BIC gives the same
        picture. {_whose(data)}""",
        alt="Sorted bars of AIC differences, one for each stock, with a grey band from -2 to 2.",
    )
    lead = maximized[maximized["series"] == data.lead].dropna(subset="distribution")
    page.figure(
        "stock-densities",
        layout.densities(
            data.returns[data.lead].dropna(),
            dict(zip(lead["method"], lead["distribution"], strict=True)),
        ),
        f"""The three families on one series, to begin with {listing([data.lead])} with all
        maximized. A maximized MGND can have a spike or a box. {_whose(data)}""",
        alt="A histogram of one series' returns with three fitted densities.",
        movable=partial(movable.contest, data.returns[data.series], dict(reversed(fits.items()))),
    )
    firm = _counts(data, protocol, maximized)
    page.table(
        "firmness",
        layout.firm_counts(firm),
        f"""Of {len(data.stocks)} series, those on which MGND has the lower AIC. {_FIRMNESS}
        {_whose(data)}""",
    )
    t, normal = firm.loc["mstd", "maximized"], firm.loc["mnd", "maximized"]
    page.say(
        checked(
            t["clearly_ahead"] + t["clearly_behind"] <= t["n_series"] / 10
            and normal["clearly_ahead"] > normal["n_series"] / 2,
            f"""Against the normal mixture the result is firm: MGND is ahead on {normal["ahead"]}
            series, clearly on {normal["clearly_ahead"]}, and still on {normal[_WITHOUT]} without
            their most extreme days. Against the t mixture it is not. MGND is ahead on {t["ahead"]},
            but {t["clearly_ahead"] + t["clearly_behind"] or "none"} of the {t["n_series"]}
            differences stand clear of chance. Its count falls to {t[_WITHOUT]} without the
            {firmness.EXTREME_DAYS[-1]} most extreme days, and is
            {firm.loc["mstd", "sound"]["ahead"]} with sound fits in place of its {t["extreme"]}
            spikes and boxes.""",
            "table-firmness",
        )
    )


def tails(data: Market, maximized: pd.DataFrame) -> None:
    """Show the tails of the maximized fits to the lead series, and of a sound one if need be."""
    rows = maximized[maximized["series"] == data.lead].dropna(subset="distribution")
    mixtures, lead = (
        dict(zip(rows["method"], rows["distribution"], strict=True)),
        listing([data.lead]),
    )
    observed, warning = data.returns[data.lead].dropna().to_numpy(), ""
    names = {family: _NAMES[family] for family in mixtures}
    if market.has_extreme_shape(mixtures.get("mgnd")):
        top, safe = (
            t.set_index("method").loc["mgnd"] for t in (rows, firmness.sound(rows, data.returns))
        )
        parts = top["distribution"].to_frame()
        odd = parts.loc[np.log(parts["shape"] / 2).abs().idxmax()]
        kind = "spike" if odd["shape"] < 2 else "box"
        mixtures["sound"] = safe["distribution"]
        names |= {"mgnd": f"the MGND with the {kind}", "sound": "the sound MGND"}
        warning = f"The maximized MGND has a {kind}, so the sound fit is drawn too."
        page.say(
            f"""
            **The maximized MGND of {lead} has a {kind}:** a component of weight
            {odd["weight"]:.3f}, scale {odd["scale"]:.3f} and shape {odd["shape"]:.2f}. The sound
            fit is {top["loglik"] - safe["loglik"]:.1f} lower in log-likelihood.
            """
        )
    page.figure(
        "index-tails",
        layout.tails(observed, mixtures),
        f"The tails of {lead} and of the maximized fits. {warning} {_whose(data)}",
        alt="Observed and fitted probabilities of large losses and gains, on a log scale.",
    )
    page.figure(
        "index-quantiles",
        layout.quantiles(observed, mixtures),
        f"""Each sorted return against where the fit expects it. A perfect fit follows the diagonal.
        {warning}""",
        alt="Plots of observed against fitted quantiles, one for each fit.",
    )
    years = {f: 1 / max(252 * d.cdf(observed.min()), 1e-300) for f, d in mixtures.items()}
    waits = [
        f"{f'{years[f]:,.0f}' if years[f] < 1e6 else 'over a million'} years by {names[f]}"
        for f in sorted(years, key=years.__getitem__)
    ]
    page.say(
        f"""
        The worst return in these {observed.size / 252:.0f} years of trading is
        {number(observed.min(), 1)}%. So bad a day is expected once in {series_of(waits)}.
        """
    )


def held_out(data: Market, trained: pd.DataFrame, scores: pd.DataFrame) -> None:
    """Show the predictions for the later years."""
    page.table(
        "held-out",
        layout.held_out(scores),
        f"""Predictions for the later years of {len(data.series)} series. A gain is the log density
        of 1000 days less that under the MSTD that was fitted the same way, so higher is better. The
        last two columns pool all series, and should be near 1% and 5%. {_troubles(trained)}
        {_whose(data)}""",
    )
    firm = _later_counts(data, trained)
    page.table(
        "held-out-firmness",
        layout.firm_counts(firm),
        f"""Of {len(data.series)} series, those whose later years MGND predicts better.
        {_FIRMNESS} {_whose(data)}""",
    )
    top, safe = firm.loc["mstd", "maximized"], firm.loc["mstd", "sound"]
    theirs = firm.loc["mstd"].reindex(["protocol"]).iloc[0]
    finding = checked(
        safe["ahead"] < safe["n_series"] / 3 < theirs["ahead"] and safe[_WITHOUT] > safe["ahead"],
        f"""With both maximized, the t mixture predicts better for {top["n_series"] - top["ahead"]}
        of the {top["n_series"]} series, and clearly so for {top["clearly_behind"]}. Part of that
        comes from a few days: without each series' {firmness.EXTREME_DAYS[-1]} most extreme it is
        {top["n_series"] - top[_WITHOUT]}. With sound fits in place of MGND's {top["extreme"]}
        spikes and boxes it is {safe["n_series"] - safe["ahead"]}. Fitted the authors' way, where
        both stop early, the two are closer, and the t mixture is ahead for
        {theirs["n_series"] - theirs["ahead"]:.0f}.""",
        "table-held-out-firmness",
    )
    page.say(
        f"""
        {finding} All these models treat days as independent and alike, so none can follow calm and
        wild periods.
        """
    )


def answer(
    data: Market,
    protocol: pd.DataFrame,
    maximized: pd.DataFrame,
    scores: pd.DataFrame,
    n_starts: int = designs.N_CONTEST_STARTS,
) -> None:
    """Show the chapter's answer, and name the data. `scores` are the fits to the earlier years."""
    firm, n = _counts(data, protocol, maximized), len(data.stocks)
    t, normal = firm.loc["mstd", "maximized"], firm.loc["mnd", "maximized"]
    unscored = when(n > t["n_series"], f"On {n - t['n_series']}, one of the two has no usable fit.")
    spikes = when(
        t["extreme"],
        f"""On {t["extreme"]} series its maximum has a spike or a box, and with sound fits instead
        it is ahead on {firm.loc["mstd", "sound"]["ahead"]}.""",
    )
    page.answer(
        f"""
        With every family fitted to its maximum, MGND is ahead of the normal mixture on
        {normal["ahead"]} of {n} series, and clearly so on {normal["clearly_ahead"] or "none"}. It
        is ahead of the t mixture on {t["ahead"]}, and the difference is clear, either way, on
        {t["clearly_ahead"] + t["clearly_behind"] or "none"}. {unscored}
        {stops(t["n_stopped"], 2 * n)} {spikes} Fitted the authors' way it is ahead on
        {firm.loc["mstd", "protocol"]["ahead"]}. {_on_later_years(data, scores)}
        """,
        reduced=designs.is_reduced(n_starts, designs.FULL_STARTS),
    )
    data.notice("opening")


def _on_later_years(data: Market, trained: pd.DataFrame) -> str:
    if "distribution" not in trained:  # a released notebook passes the summary
        return page.pointer("table-held-out-firmness")
    later = _later_counts(data, trained).loc["mstd"]
    top, safe = later.loc["maximized"], later.loc["sound"]
    counting = when(data.lead not in data.stocks, ", counting the index")
    return f"""On later years the maximized t mixture predicts better for
        {top["n_series"] - top["ahead"]} of {top["n_series"]} series{counting}: clearly for
        {top["clearly_behind"] or "none"}, for {top["n_series"] - top[_WITHOUT]} without the
        {firmness.EXTREME_DAYS[-1]} most extreme days, and for {safe["n_series"] - safe["ahead"]}
        against sound fits. {stops(top["n_stopped"], 2 * top["n_series"])}"""
