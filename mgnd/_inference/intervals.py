"""Standard errors and confidence intervals for a fit, and a check of their coverage."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

from .._distributions import Mixture
from .._estimation.collapse import collapses
from .._estimation.model import to_theta
from .._estimation.options import AUTHORS_SHAPES, Options
from .._estimation.result import Fit
from .._estimation.sample import Sample
from .._kernel import LOC, SCALE, SHAPE, WEIGHT
from .._studies.methods import check_methods
from .._studies.monte_carlo import simulate
from .._studies.sampling import options_for
from .._validation import Array, Seed, one_of, usual_errors, whole_number
from .information import standard_errors
from .profile import regions

_KINDS = ("profile", "information")
UNENDED = "ends at a bound or a collapse, not where the data end it"
_MOST_BIAS = 0.5  # standard errors; percentile limits carry a bias twice
_USE_DEFAULT = "use mgnd.intervals(fit), whose default kind is 'profile'"


def _check_level(level: float) -> None:
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")


def _blank_notes(fit: Fit) -> tuple[Array, Any]:
    """Return the estimates as (parameter, component), and a note for each that is fixed."""
    if not isinstance(fit, Fit):
        raise ValueError(f"expected the result of mgnd.fit, not {type(fit).__name__}")
    estimates = np.array(list(fit.distribution.to_dict().values()))
    notes = np.full(estimates.shape, "", dtype=object)
    notes[SHAPE:, fit._options.model.fixed] = "fixed"
    if estimates.shape[1] == 1:
        notes[WEIGHT] = "fixed"
    return estimates, notes


def _table(
    fit: Fit, level: float, estimates: Array, se: Array, limits: Any, notes: Any
) -> pd.DataFrame:
    frame = fit.distribution.to_frame()
    columns = {"estimate": estimates, "se": se, "lower": limits[0], "upper": limits[1]}
    table = pd.DataFrame(
        {
            "component": np.repeat(frame.index, frame.shape[1]),
            "parameter": np.tile(frame.columns, len(frame)),
            **{name: values.T.ravel() for name, values in columns.items()},
            "note": notes.T.ravel(),
        }
    )
    table.loc[table["note"] == "fixed", ["se", "lower", "upper"]] = np.nan
    table.attrs["level"] = float(level)
    return table


def _add_note(notes: Any, where: Any, text: str) -> None:
    """Add to the notes of some parameters, other than the fixed ones."""
    where = where & (notes != "fixed")
    notes[where] = [f"{note}; {text}" if note else text for note in notes[where]]


def _doubts(fit: Fit) -> list[str]:
    """Return why intervals that stay around the estimate may be far too short."""
    shared = fit._data.shared(fit.distribution, fit.distribution)
    sizes = shared.sum(axis=1)
    doubts = {
        "the components overlap": (shared.diagonal() < 0.99 * sizes).any(),
        "a component has under 200 values": sizes.min() < 200 and fit.n_params > 2,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


@usual_errors
def intervals(fit: Fit, level: float = 0.95, kind: str = "profile") -> pd.DataFrame:
    """Return a confidence interval for each parameter of a fit.

    Parameters
    ----------
    fit : Fit
        A result of `fit`, by any method.
    level : float
        The confidence level.
    kind : {"profile", "information"}
        "profile" spans the values that a likelihood-ratio test accepts, with or without a
        penalty on extreme shapes, around every high maximum. The test has the small-sample cut
        of a normal regression. That region belongs to the data and the model, whatever the
        method. It is the same on every call, lies within that of any higher level, and is
        extended to hold the estimate. "information" is the estimate plus or minus a multiple of
        its standard error, on the log scale for scales and shapes and the logit scale for weights.
        It needs "ml" or "penalized", and is far too short in small samples or under overlap.

    Returns
    -------
    DataFrame
        A row per component and parameter, with `estimate`, `se`, `lower`, `upper` and `note`.
        Read the note: it says where the data do not end an interval, and where it is unclear
        which component is which. There is no interval if every maximum collapses. `se` comes
        from the Fisher information, with the curvature of any penalty. It is NaN for a fit that
        is not a maximum, on a bound, and for a location at a shape of 1 or less.
        ``attrs["level"]`` holds the level.

    Examples
    --------
    >>> x = mgnd.NormalMixture([1], [0], [2]).rvs(400, rng=0)
    >>> table = mgnd.intervals(mgnd.fit(x, 1, family="normal", rng=0))
    >>> print(table.set_index("parameter")["se"].round(1)["loc"])
    0.1
    """
    _check_level(level)
    one_of(kind, "kind", _KINDS)
    if kind == "profile":
        return profile_intervals(fit, [level])[0]
    estimates, notes = _blank_notes(fit)
    se, reasons = _information(fit, estimates, notes)
    if doubts := _doubts(fit):
        _add_note(reasons, ~np.isnan(se), f"may be far too short, as {' and '.join(doubts)}")
    _add_note(reasons, reasons != "", _USE_DEFAULT)
    limits = _symmetric_limits(estimates, ndtri(0.5 + level / 2) * se)
    return _table(fit, level, estimates, se, limits, reasons)


def _information(fit: Fit, estimates: Array, notes: Any) -> tuple[Array, Any]:
    """Return the standard errors, and the notes with the reason for each that is missing."""
    model, se = fit._options.model, np.full(estimates.shape, np.nan)
    sample = Sample.standardize(fit._data, model.n_components)
    theta = to_theta(fit.distribution, sample)
    if fit.collapsed:
        notes[notes == ""] = "a component has collapsed"
    elif not (fit._options.maximizes and fit.converged):
        notes[notes == ""] = "the fit did not stop at a maximum"
    elif (errors := standard_errors(theta, fit._options, sample)) is None:
        notes[notes == ""] = "the information is singular; the components are not identified"
    else:
        se = errors[: len(estimates)]
        se[LOC] *= sample.spread
        se[SCALE] *= estimates[SCALE] / theta[SCALE]
        if model.family == "mgnd" and sample.has_exact_values:
            cusps = np.isin(model.slots[LOC], model.slots[LOC, theta[SHAPE] <= 1])
            notes[LOC, cusps] = "a shape of 1 or less puts a cusp at the location"
        notes[model.on_bounds(theta)[: len(estimates)]] = "on a bound"
        se[notes != ""] = np.nan
        if fit.at_bound:
            notes[notes == ""] = "approximate: another parameter is on a bound"
    return se, notes


def profile_intervals(fit: Fit, levels: Sequence[float]) -> list[pd.DataFrame]:
    """Return `intervals` at several levels, for the work of the highest."""
    estimates, blank = _blank_notes(fit)
    se, options, data = _information(fit, estimates, blank.copy())[0], fit._options, fit._data
    sample = Sample.standardize(data, options.n_components)
    if not options.maximizes:  # see the data and the bounds as the methods that maximize do
        step = sample.grid if options.resolution is None else options.resolution
        sample = Sample.standardize(data.rounded(step), options.n_components)
        theirs, usual = (Options.check(family=fit.family, method=m) for m in (fit.method, "ml"))
        if options.shape_bounds in (theirs.shape_bounds, AUTHORS_SHAPES):
            options = replace(options, shape_bounds=usual.shape_bounds)
    theta, size, model = to_theta(fit.distribution, sample), len(estimates), options.model
    is_hopeless = fit.collapsed and options.maximizes
    found = None if is_hopeless else regions(theta, sample, options, levels)
    _add_note(blank, fit.collapsed or not found, "a component has collapsed; try fewer")
    if found is None:
        nothing = np.full((2, *estimates.shape), np.nan)
        return [_table(fit, level, estimates, se, nothing, blank) for level in levels]

    is_small = theta[WEIGHT].min() * sample.n_obs < size  # fewer values than parameters
    is_thin = not fit.collapsed and bool(is_small or collapses(theta, model, sample))
    _add_note(blank, is_thin, "a component has too few distinct values to judge")
    tables, loglik = [], sample.data.loglik(model.distribution(theta))
    for level, region in zip(levels, found, strict=True):
        notes, why = blank.copy(), ""
        if not np.allclose(theta, model.constrain(theta)):
            why = "which lies beyond a bound of the search ({:g} to {:g} for shapes)"
        elif fit.collapsed or is_thin:
            why = "which rests on too few values"
        elif loglik < region.least_loglik:
            why = "which the data speak against"
        outside = ~np.isclose(theta, theta.clip(*region.limits), rtol=1e-6)[:size]
        why = why.format(*model.shape_bounds)
        _add_note(notes, outside & bool(why), f"extended to hold the estimate, {why}")
        _add_note(notes, region.unended[:size], UNENDED)
        _add_note(notes, region.is_ambiguous, "good fits disagree about which component is which")
        limits = region.limits[:, :size].copy()
        limits[:, LOC] = sample.centre + sample.spread * limits[:, LOC]
        limits[:, SCALE] *= estimates[SCALE] / theta[SCALE]
        held = np.minimum(limits[0], estimates), np.maximum(limits[1], estimates)
        tables.append(_table(fit, level, estimates, se, held, notes))
    return tables


def _symmetric_limits(estimates: Array, margins: Array) -> Array:
    """Return limits that are symmetric in logit weights, locations, log scales and log shapes."""
    reach = np.array([-margins, margins])
    limits = estimates + reach
    with np.errstate(over="ignore"):
        weights = estimates[WEIGHT]
        limits[:, WEIGHT] = expit(logit(weights) + reach[:, WEIGHT] / (weights * (1 - weights)))
        limits[:, SCALE:] = estimates[SCALE:] * np.exp(reach[:, SCALE:] / estimates[SCALE:])
    return limits


@usual_errors
def bootstrap(
    fit: Fit, n_samples: int = 499, level: float = 0.95, rng: Seed = None, **run_options: Any
) -> pd.DataFrame:
    """Return standard errors and percentile intervals by parametric bootstrap.

    Samples drawn from the fitted mixture are grouped as the data were, fitted with the same
    method and options, and matched to the fit's components as in `monte_carlo`. This shows how
    much a method's estimates vary. A parameter whose refits are biased by over half a standard
    error gets no limits. The others stay around the fit: for intervals, use `intervals`.

    Parameters
    ----------
    fit : Fit
        A result of `fit`.
    n_samples : int
        The number of bootstrap samples; at least 39 for 95% intervals.
    level : float
        The confidence level.
    rng : int, Generator or None
        The source of randomness.
    **run_options
        `n_jobs`, `cache` and `progress`, as for `monte_carlo`.

    Returns
    -------
    DataFrame
        As for `intervals`. The notes say when not to trust the intervals, and count any refits
        that failed or collapsed.

    Examples
    --------
    >>> x = mgnd.NormalMixture([1], [0], [2]).rvs(400, rng=0)
    >>> table = mgnd.bootstrap(mgnd.fit(x, 1, rng=0), 99, rng=0, n_jobs=1)
    >>> print(table.set_index("parameter")["se"].round(1)["loc"])
    0.1
    """
    _check_level(level)
    estimates, notes = _blank_notes(fit)
    whole_number(n_samples, f"n_samples, for level {level},", round(2 / (1 - level)) - 1)
    checked = {fit.method: replace(fit._options, resolution=None, set_aside=())}
    if fit._data.overlaps:
        raise ValueError(
            "the data's ranges overlap each other or exact values, so it is unknown how new "
            "samples would be recorded; use intervals"
        )
    if fit.counts is not None or fit.resolution is not None:
        run_options["like"] = fit._data
    (study,) = simulate(
        [(fit.distribution, fit.n_obs, rng)], n_samples, checked, False, **run_options
    )
    draws = study[fit.distribution.to_frame().columns].to_numpy()
    draws = draws.reshape(n_samples, -1, len(estimates)).swapaxes(1, 2)
    limits = np.nanquantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=0, method="weibull")

    refits = study[study["component"] == 1]
    counts = {"failed": (refits["error"] != "").sum(), "collapsed": refits["collapsed"].sum()}
    remarks = [f"{count} of {n_samples} refits {what}" for what, count in counts.items() if count]
    doubts = _doubts(fit)
    if fit.collapsed or fit.at_bound:
        doubts.append("the fit is on a bound or has collapsed")
    if doubts:
        remarks.append(f"unreliable, as {' and '.join(doubts)}; {_USE_DEFAULT}")
    notes[notes == ""] = "; ".join(remarks)
    se = np.nanstd(draws, axis=0, ddof=1)
    is_biased = np.abs(np.nanmean(draws, axis=0) - estimates) > _MOST_BIAS * se
    limits[:, is_biased] = np.nan
    _add_note(notes, is_biased, "no limits, as the refits are biased")
    return _table(fit, level, estimates, se, limits, notes)


def _limits(
    level: float, kind: str, n_bootstrap: int, fit: Fit, rng: np.random.Generator
) -> dict[str, list[float]]:
    if kind in _KINDS:
        table = intervals(fit, level, kind)
    else:
        table = bootstrap(fit, n_bootstrap, level, rng, n_jobs=1, progress=False)
    table["unended"] = table["note"].str.contains(UNENDED)
    return {
        f"{parameter}_{side}": rows[side].tolist()
        for parameter, rows in table.groupby("parameter")
        for side in ("lower", "upper", "unended")
    }


@usual_errors
def coverage(
    distribution: Mixture,
    n: int = 1000,
    n_samples: int = 250,
    method: str | None = None,
    kind: str = "profile",
    *,
    level: float = 0.95,
    n_bootstrap: int = 99,
    rng: Seed = None,
    **run_options: Any,
) -> pd.DataFrame:
    """Measure by simulation how often confidence intervals hold the true value.

    Parameters
    ----------
    distribution, n, n_samples, rng, **run_options
        As for `monte_carlo`; the run options are `n_jobs`, `cache` and `progress`.
    method : str, optional
        The estimator. By default that of `fit`, but "penalized" for "information",
        which needs a maximum.
    kind : {"profile", "information", "bootstrap"}
        The intervals of `intervals`, or of `bootstrap` with `n_bootstrap` samples.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        A row per component and parameter: `n_intervals`, the samples that gave an
        interval, and `coverage`, the share of those that held the truth. `n_stopped` counts
        the fits that did not converge. `width` is the intervals' median width, and `unended`
        the share of them that end at a bound or a collapse, where the data set no limit.

    Examples
    --------
    >>> truth = mgnd.MGND([1], loc=[0], scale=[1], shape=[2])
    >>> mgnd.coverage(truth, n_samples=20, rng=0, n_jobs=1)["n_intervals"].tolist()
    [0, 20, 20, 20]
    """
    _check_level(level)
    measure = partial(_limits, level, one_of(kind, "kind", (*_KINDS, "bootstrap")), n_bootstrap)
    method = method or ("penalized" if kind == "information" else None)
    checked = check_methods([method] if method else None, options_for(distribution))
    cells = [(distribution, n, rng)]
    (study,) = simulate(cells, n_samples, checked, False, measure=measure, **run_options)
    rows = []
    for component, truth in distribution.to_frame().iterrows():
        fits = study[study["component"] == component]
        for parameter, true in truth.items():
            given = fits.reindex(
                columns=[f"{parameter}_{s}" for s in ("lower", "upper", "unended")]
            )
            lower, upper, unended = (column.astype(float) for _, column in given.dropna().items())
            row = {"component": component, "parameter": parameter, "n_intervals": len(lower)}
            row["coverage"] = ((lower <= true) & (true <= upper)).mean()
            row["n_stopped"] = (~fits["converged"]).sum()
            rows.append(row | {"width": (upper - lower).median(), "unended": unended.mean()})
    table = pd.DataFrame(rows).assign(level=level)
    table.attrs["run"] = study.attrs["run"]
    return table
