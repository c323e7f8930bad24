"""The real-data study: its models, and what is computed from their fits."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._distributions import MGND, NormalMixture
from .. import designs, printed

# As published: their own code for MGND and MND, and teigen's EM for MSTD. The limit on
# iterations is high enough for each to end by its own stopping rule.
_THEIR_CODE = designs.AUTHORS["ecms"] | {"n_starts": 5, "tol": 1e-5, "max_iter": 20_000}
TEIGEN: designs.Variants = {
    name: {"family": family, "method": "em", "max_iter": 20_000}
    for name, family in (("mnd", "normal"), ("mstd", "t"))
}
AS_PUBLISHED = {
    "mgnd": _THEIR_CODE,
    "mnd": _THEIR_CODE | {"family": "normal"},
    "mstd": TEIGEN["mstd"],
}
CONTEST = {
    name: {"family": family, "method": "ml", "n_starts": designs.N_CONTEST_STARTS}
    for name, family in (("mgnd", "mgnd"), ("mnd", "normal"), ("mstd", "t"))
}
STUCK = 10  # of log-likelihood, below a mixture that is known to be within reach
# How far a series may depart from Table 7 before it is flagged, as a share of the printed value.
TOLERANCES = {"n": 0.005, "std": 0.01, "kurtosis": 0.05}


def statistics(returns: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's descriptive statistics, a row per series.

    As there, the standard deviation divides by N - 1 and standardizes skewness and kurtosis.
    """
    standardized = (returns - returns.mean()) / returns.std()
    tests = [stats.jarque_bera(returns[name].dropna()) for name in returns]
    columns = {
        "n": returns.count(),
        "mean": returns.mean(),
        "median": returns.median(),
        "std": returns.std(),
        "skewness": (standardized**3).mean(),
        "kurtosis": (standardized**4).mean(),
        "min": returns.min(),
        "max": returns.max(),
        "jarque_bera": [test.statistic for test in tests],
        "p_value": [test.pvalue for test in tests],
    }
    return pd.DataFrame(columns).rename_axis("series")


def flags(described: pd.DataFrame) -> pd.Series:
    """Return how each series departs from Table 7: "C" in coverage, "S" in statistics.

    A series that is not in the paper gets NaN.
    """
    reference = printed.constituents("statistics").reindex(described.index)
    off = {
        name: (described[name] / reference[name] - 1).abs() > t for name, t in TOLERANCES.items()
    }
    marks = np.char.add(
        np.where(off["n"], "C", ""), np.where(off["std"] | off["kurtosis"], "S", "")
    )
    return pd.Series(marks, described.index, dtype=object).where(reference["n"].notna())


def scores(fits: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """Return a criterion by series and family. A collapsed fit has no meaningful one."""
    sound = fits.assign(score=fits[criterion].mask(fits["collapsed"]))
    table = sound.pivot(index="series", columns="method", values="score")
    return table.reindex(index=fits["series"].unique(), columns=list(printed.FAMILIES))


def gaps(table: pd.DataFrame, criterion: str, family: str) -> pd.DataFrame:
    """Return a family's score less that of MSTD, ours and as printed, for the paper's stocks."""
    both = {"ours": table, "printed": printed.constituents(criterion)}
    return pd.DataFrame({whose: t[family] - t["mstd"] for whose, t in both.items()}).dropna()


def stuck(fits: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """Return the rivals' fits that ended far below their maximum, each with its `shortfall`.

    Both families come as close as they like to the normal mixture with the MGND's weights,
    locations and standard deviations, so their maximum is at least as high as that.
    """
    reachable = {}
    for row in fits.query("method == 'mgnd' and error == ''").itertuples():
        fitted: Any = row.distribution
        deviations = [
            MGND([1], [0], *pair).std() for pair in zip(fitted.scale, fitted.shape, strict=True)
        ]
        normal = NormalMixture(fitted.weights, fitted.loc, deviations)
        reachable[row.series] = normal.logpdf(returns[row.series].dropna()).sum()
    rivals = fits[fits["method"] != "mgnd"]
    rivals = rivals.assign(shortfall=rivals["series"].map(reachable) - rivals["loglik"])
    return rivals[rivals["shortfall"] > STUCK]


def winners(table: pd.DataFrame) -> pd.Series:
    """Return the family with the lowest score in each row that has any."""
    return table.dropna(how="all").idxmin(axis=1)


def wins(table: pd.DataFrame) -> dict[str, int]:
    """Count the series on which each family has the lowest score."""
    return {family: int((winners(table) == family).sum()) for family in table}


def in_printed_order(mixture: Any, family: str) -> Any:
    """Return a fit to the index with its components in the order of Table 4's locations."""
    order = np.argsort(mixture.loc)[np.argsort(np.argsort(printed.INDEX_FITS[family].loc))]
    return type(mixture)(*mixture.to_frame().to_numpy()[order].T)


def with_sigmas(mixture: Any, family: str) -> pd.DataFrame:
    """Return a mixture's parameters, with the scale that Table 4 prints for its family."""
    scale = mixture.scale
    sigmas = {"mgnd": scale, "mnd": scale * np.sqrt(2), "mstd": scale**2}[family]
    return mixture.to_frame().rename(columns={"df": "shape"}).assign(scale=sigmas)


def fits_of(fits: pd.DataFrame, series: str) -> dict[str, Any]:
    """Return one series' rows of `mgnd.fit_many` by method, without those that failed."""
    rows = fits[(fits["series"] == series) & (fits["error"] == "")]
    return {str(row.method): row for row in rows.itertuples()}


def estimates(fits: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each component of each fit, with a t's degrees of freedom as its shape."""
    rows, ends = [], ["loglik", "n_iter", "converged", "n_params", "n_obs", "collapsed", "at_bound"]
    for _, fit in fits.dropna(subset="distribution").iterrows():
        parameters = fit["distribution"].to_frame().rename(columns={"df": "shape"})
        for k, values in parameters.reindex(columns=["weight", "loc", "scale", "shape"]).iterrows():
            names = {"series": fit["series"], "model": fit["method"], "component": k}
            rows.append({**names, **values, **fit[ends]})
    return pd.DataFrame(rows)
