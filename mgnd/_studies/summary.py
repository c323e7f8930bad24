"""Summarize a study: each estimate's mean and error, and ratios of errors with their intervals."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from .._distributions import Mixture
from .._validation import Array, one_of, usual_errors

RATIO_COLUMNS = ["ratio", "ratio_low", "ratio_high"]
N_RESAMPLES = 2000
_BLOCK = 100  # resamples that are worked on at once


@usual_errors
def summarize(
    study: pd.DataFrame, distribution: Mixture, *, baseline: str | None = None
) -> pd.DataFrame:
    """Return the mean and root mean squared error of each estimate in a study.

    Parameters
    ----------
    study : DataFrame
        As `monte_carlo` returns it. A table that holds several studies is refused.
    distribution : MGND, NormalMixture or StudentMixture
        The truth.
    baseline : str, optional
        A method of the study, with which to compare every method.

    Returns
    -------
    DataFrame
        A row per method, component and parameter: `true`, `avg`, `rmse`, their Monte Carlo
        standard errors `avg_se` and `rmse_se`, and `n_failed`, the fits that gave no estimate.

        With a `baseline` it also has `ratio`, the method's RMSE over the baseline's, and a 95%
        interval from `ratio_low` to `ratio_high`. These use only the samples that both methods
        fitted, so compare methods that have failures by `ratio` and not by `rmse`. The interval
        comes from resampling the samples, each with both of its fits, and is the same on every
        call. It is too short where a few huge errors make up most of an RMSE.

    Examples
    --------
    >>> truth = mgnd.MGND([1], loc=[0], scale=[1], shape=[2])
    >>> study = mgnd.monte_carlo(truth, 500, 10, ["ml", "ecms"], rng=0, n_jobs=1)
    >>> mgnd.summarize(study, truth).set_index("parameter")["avg"].round().to_dict()["shape"]
    2.0
    >>> list(mgnd.summarize(study, truth, baseline="ml"))[-3:]
    ['ratio', 'ratio_low', 'ratio_high']
    """
    _refuse_several(study, distribution)
    truth, rows = distribution.to_frame(), []
    for (method, component), group in study.groupby(["method", "component"], sort=False):
        for parameter, true in truth.loc[component].items():
            given = group[parameter].to_numpy()
            estimates = given[~np.isnan(given)]
            avg, avg_se = _mean_and_error(estimates)
            mse, mse_se = _mean_and_error((estimates - true) ** 2)
            rmse = math.sqrt(mse)
            rmse_se = mse_se / (2 * rmse) if rmse else 0.0  # the delta method
            n_failed = given.size - estimates.size
            rows.append((method, component, parameter, true, avg, avg_se, rmse, rmse_se, n_failed))
    cell = ["method", "component", "parameter"]
    table = pd.DataFrame(
        rows, columns=[*cell, "true", "avg", "avg_se", "rmse", "rmse_se", "n_failed"]
    )
    if baseline is None:
        return table

    methods = list(table["method"].unique())
    if baseline not in methods:
        one_of(baseline, "baseline", methods)
    theirs, ratios = errors(study, distribution, baseline), {}
    for method in methods:
        of_method = errors(study, distribution, method)
        for component, parameter in of_method:
            pair = of_method[[(component, parameter)]], theirs[[(component, parameter)]]
            ratios[method, component, parameter] = interval(*resampled_ratios(*pair))[:, 0]
    table[RATIO_COLUMNS] = [ratios[key] for key in table[cell].itertuples(index=False, name=None)]
    return table


def _refuse_several(study: pd.DataFrame, truth: Mixture) -> None:
    """Refuse a table that is more than one study of this truth."""
    remedy = "summarize each study by itself, as in table.groupby(...)"
    for name in ("scenario", "n"):
        if name in study and study[name].nunique() > 1:
            raise ValueError(f"the table holds several studies, as its {name!r} varies; {remedy}")
    if "sample" in study and study.duplicated(["sample", "method", "component"]).any():
        raise ValueError(
            f"the table has a sample twice, so it holds several studies; {remedy}. To pool studies "
            "of one design, give their samples different numbers"
        )
    if study["component"].max() > truth.n_components:
        raise ValueError(f"the study has more components than the truth's {truth.n_components}")


def _mean_and_error(values: Array) -> tuple[float, float]:
    with np.errstate(over="ignore", invalid="ignore"):
        error = values.std(ddof=1) / math.sqrt(values.size) if values.size > 1 else math.nan
        return values.mean() if values.size else math.nan, error


def errors(study: pd.DataFrame, truth: Mixture, method: Any) -> pd.DataFrame:
    """Return one method's errors: a row per sample, and a column per component and parameter."""
    true, fits = truth.to_frame(), study[study["method"] == method]
    _refuse_several(fits, truth)
    parts = {
        k: fits[fits["component"] == k].set_index("sample")[true.columns] - true.loc[k]
        for k in true.index
    }
    return pd.concat(parts, axis=1).sort_index()


@functools.lru_cache(maxsize=4)
def _resamples(n: int) -> list[Any]:
    """Return, in blocks, how many times each resample draws each of `n` samples."""
    rng, blocks = np.random.default_rng(0), []
    for _ in range(N_RESAMPLES // _BLOCK):
        drawn = rng.integers(max(n, 1), size=(_BLOCK, n)) + n * np.arange(_BLOCK)[:, None]
        times = np.bincount(drawn.ravel(), minlength=_BLOCK * n)
        blocks.append(times.reshape(_BLOCK, n).astype(np.uint8))
    return blocks


def resampled_ratios(method: pd.DataFrame, baseline: pd.DataFrame) -> tuple[Array, int]:
    """Return ratios of RMSEs from two tables of errors, and the number of samples in both.

    The first row has the ratios themselves. Each further row has those of one resample, which
    draws whole samples, so that it keeps the pairing of the methods and of the columns.
    """
    both = method.dropna().index.intersection(baseline.dropna().index)
    with np.errstate(all="ignore"):
        squares = np.hstack([method.loc[both], baseline.loc[both]]) ** 2
        sums = [squares.sum(axis=0, keepdims=True)]
        for times in _resamples(both.size):
            sums.append(np.einsum("rs,sc->rc", times.astype(float), squares))
        above, below = np.hsplit(np.vstack(sums), 2)
        return np.sqrt(above / below), both.size


def interval(resampled: Array, n: int) -> Array:
    """Return a statistic's first row, and the ends of its 95% interval from the other rows.

    These are percentiles, widened for `n` samples as Student's t widens a normal interval.
    """
    if n < 2:
        return np.array([resampled[0], *np.full((2, *resampled.shape[1:]), np.nan)])
    tail = ndtr(math.sqrt(n / (n - 1)) * stdtrit(n - 1, 0.025))
    ends = np.quantile(resampled[1:], [tail, 1 - tail], axis=0, method="nearest")
    return np.array([resampled[0], *ends])
