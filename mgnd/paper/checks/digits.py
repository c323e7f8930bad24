"""How many of a table's numbers have the printed digits."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import printed
from ..studies import market, simulation
from ..studies.results import Results


class Count(NamedTuple):
    """The numbers that round to the printed ones, and all that are printed."""

    n_exact: int
    n_printed: int


def _count(*parts: tuple[Any, Any, int]) -> Count:
    """Add up parts of a table, each of which is ours, the printed one, and its decimals."""
    n_exact = sum(np.sum(np.asarray(printed.same_digits(*part))) for part in parts)
    return Count(int(n_exact), int(sum(np.isfinite(np.asarray(p[1], float)).sum() for p in parts)))


def example_estimates(results: Results) -> Count:
    """Count the parameters and log-likelihoods of Table 1."""
    parts = []
    for method, fit in results.example.items():
        parts.append((fit.distribution.to_frame(), printed.EXAMPLE_FITS[method].to_frame(), 4))
        parts.append((fit.loglik, printed.EXAMPLE_STATISTICS[method]["loglik"], 4))
    return _count(*parts)


def example_moments(results: Results, name: str) -> Count:
    """Count the "variance" or the "kurtosis" of Table 1's fits."""
    fits = {method: fit.distribution for method, fit in results.example.items()}
    ours = [
        mixture.var() if name == "variance" else mixture.kurtosis() for mixture in fits.values()
    ]
    return _count((ours, [printed.EXAMPLE_STATISTICS[method][name] for method in fits], 4))


def example(results: Results) -> Count:
    """Count all of Table 1."""
    moments = (example_moments(results, name) for name in ("variance", "kurtosis"))
    return Count(*map(sum, zip(example_estimates(results), *moments, strict=True)))


def index_statistics(results: Results) -> Count:
    """Count Table 3."""
    ours, theirs = results.statistics.loc[results.data.lead], printed.INDEX_STATISTICS
    return _count(*((ours[name], theirs[name], printed.INDEX_DECIMALS[name]) for name in theirs))


def index_fits(results: Results, families: Iterable[str]) -> Count:
    """Count some families' columns of Table 4."""
    fits, parts = market.fits_of(results.as_published, results.data.lead), []
    for family in fits.keys() & set(families):
        ours = market.in_printed_order(fits[family].distribution, family)
        theirs = printed.INDEX_FITS[family]
        parts.append((market.with_sigmas(ours, family), market.with_sigmas(theirs, family), 4))
        for name in ("loglik", "aic", "bic"):
            parts.append((getattr(fits[family], name), printed.INDEX_SCORES[name][family], 2))
    return _count(*parts)


def simulations(compared: pd.DataFrame) -> Count:
    """Count the free numbers of Tables 5 and 6: the second weight follows from the first."""
    free = compared[~simulation.is_implied(compared)]
    return _count(*((free[what], free[f"printed_{what}"], 2) for what in ("avg", "rmse")))


def stock_statistics(results: Results) -> Count:
    """Count Table 7."""
    ours = results.statistics.loc[results.data.stocks]
    theirs = printed.constituents("statistics").reindex(ours.index)
    return _count(*((ours[n], theirs[n], places) for n, places in printed.STOCK_DECIMALS.items()))


def stock_scores(results: Results, criterion: str) -> Count:
    """Count Table 8 ("aic") or 9 ("bic")."""
    ours = market.scores(results.as_published, criterion).loc[results.data.stocks]
    return _count((ours, printed.constituents(criterion).reindex_like(ours), 2))
