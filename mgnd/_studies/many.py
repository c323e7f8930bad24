"""`fit_many`: run several methods over many series."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from .._distributions import MIXTURE_CLASSES, Mixture
from .._estimation.data import Data
from .._estimation.options import Options
from .._estimation.result import Fit, FitWarning
from .._validation import Seed, generator, refuse_huge
from .methods import Method, Methods, apply, cause_of, check_methods, mixture_and_flags, record_of
from .notes import count_notes, pass_on
from .runner import Task, run_tasks
from .sampling import options_for, root_seed

SCORES = ("n_params", "loglik", "aic", "bic", "converged", "collapsed", "at_bound")


def _scores(result: Fit | Mixture, data: Data) -> list[Any]:
    if isinstance(result, Fit):
        return [getattr(result, name) for name in SCORES]
    n_params, loglik = result.to_frame().size - 1, data.loglik(result)
    criteria = [charge * n_params - 2 * loglik for charge in (2, math.log(data.n_obs))]
    return [n_params, loglik, *criteria, True, False, False]


def _samples(series: Any) -> list[tuple[Any, Any]]:
    """Return each sample with its name."""
    if isinstance(series, DataFrameGroupBy):
        if len(columns := list(series.first())) != 1:
            raise ValueError(f"choose one of the columns {columns}, as in table.groupby(...)[name]")
        series = series[columns[0]]
    if isinstance(series, SeriesGroupBy):
        if lost := int(series.ngroup().isna().sum()):
            message = f"{lost} row(s) have no group, and are left out; group with dropna=False"
            warnings.warn(message, FitWarning, stacklevel=3)
        return list(series)
    if not isinstance(series, pd.DataFrame | Mapping):
        package, name = type(series).__module__.partition(".")[0], type(series).__name__
        raise ValueError(
            f"series must be a pandas DataFrame, a dict of samples or a pandas groupby, not "
            f"{package}.{name}; pass table.to_pandas(), pd.DataFrame(columns) or "
            "dict(enumerate(samples))"
        )
    return list(series.items())


def _read(x: Any) -> Data | str:
    """Return a sample as `fit` reads it but without missing values, or else what is wrong."""
    try:
        refuse_huge(x, "x")
        if not np.ma.is_masked(x) and np.ndim(x) == 1:
            x = pd.Series(x).dropna()
        return Data.check(x)
    except ValueError as error:
        return cause_of(error)


def _fit_series(data: Data | str, method: Method, seed: int) -> dict[str, Any]:
    if isinstance(data, str):
        return _failure(method, data) | {"n_obs": 0}
    result, notes = apply(method, data, generator(seed))
    if isinstance(result, str):
        return _failure(method, result) | {"n_obs": data.n_obs}
    mixture, flags = mixture_and_flags(result)
    return dict(zip(SCORES, _scores(result, data), strict=True)) | {
        "n_obs": (result if isinstance(result, Fit) else data).n_obs,
        "distribution": (options_for(mixture)["family"], mixture.to_dict()),
        "method": result.method if isinstance(result, Fit) else "",
        "error": "",
        "notes": notes,
        "n_iter": flags["n_iter"],
    }


def _failure(method: Method, cause: str) -> dict[str, Any]:
    n_params = method.model.n_params if isinstance(method, Options) else math.nan
    scores = (n_params, math.nan, math.nan, math.nan, False, False, False)
    row = dict(zip(SCORES, scores, strict=True))
    return row | {"distribution": None, "error": cause, "notes": [], "n_iter": 0}


def fit_many(
    series: pd.DataFrame | Mapping[str, ArrayLike] | SeriesGroupBy | DataFrameGroupBy,
    methods: Methods | None = None,
    rng: Seed = None,
    *,
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | str | None = None,
    warn: bool = True,
    **fit_options: Any,
) -> pd.DataFrame:
    """Fit every column of a table by several methods, in parallel and with a cache.

    Parameters
    ----------
    series : DataFrame, dict or groupby
        A sample per column, such as `log_returns` gives, or per group. Missing values are left
        out. All else is read as by `fit`: ranges are ranges, and masked values are refused.
    methods, rng, n_jobs, cache, progress, warn, **fit_options
        As for `monte_carlo`. With an integer seed, each fit is the one that `fit` gives.
        Without `methods`, the column `method` says what the default of `fit` chose for each series.
        A method may be a function, which may return any mixture, but not a table.

    Returns
    -------
    DataFrame
        A row per series and method, with the scores and flags of the `Fit`, its
        `distribution`, its `notes`, its `n_iter`, and in `error` the reason for a fit that failed.
        ``attrs["run"]`` records the seed and each method's options.

    Examples
    --------
    >>> x = mgnd.NormalMixture([0.5, 0.5], [0, 6], [1, 1]).rvs(500, rng=0)
    >>> models = {"normal": {"family": "normal"}, "t": {"family": "t"}}
    >>> mgnd.fit_many({"a": x}, models, rng=0, n_jobs=1)["n_params"].tolist()
    [5, 7]
    """
    checked = check_methods(methods, fit_options)
    seed, repeatable = root_seed(rng)
    samples = [(name, _read(x)) for name, x in _samples(series)]
    jobs = [(name, label, x) for name, x in samples for label in checked]
    tasks = [
        Task(
            (x, checked[label], seed),
            cached=cache and repeatable and isinstance(checked[label], Options),
        )
        for _, label, x in jobs
    ]
    done = run_tasks(_fit_series, tasks, n_jobs=n_jobs, progress=progress)
    rows = []
    for (name, label, _), row in zip(jobs, done, strict=True):
        if row["error"]:
            warnings.warn(f"{name} ({label}) failed: {row['error']}", FitWarning, stacklevel=2)
        else:
            family, parameters = row["distribution"]
            row["distribution"] = MIXTURE_CLASSES[family](**parameters)
        method = row.get("method", label) if methods is None else label
        notes = " ".join(text for _, text in row["notes"])
        rows.append({"series": name, **row, "method": method, "notes": notes})
    if warn:
        each = enumerate(checked)  # the methods take turns
        counts = {m: count_notes(row["notes"] for row in done[i :: len(checked)]) for i, m in each}
        pass_on(counts, len(samples))
    columns = ["series", "method", "n_obs", *SCORES, "distribution", "error", "notes", "n_iter"]
    table = pd.DataFrame(rows, columns=columns)
    table.attrs["run"] = {"n_series": len(samples), "seed": seed, "methods": record_of(checked)}
    return table
