"""Simulation studies: draw samples from a mixture, and fit each by several methods."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._distributions import MIXTURE_CLASSES, Mixture
from .._estimation.data import Data
from .._estimation.ecm import MIN_WEIGHT
from .._estimation.options import Options
from .._estimation.result import Fit, FitWarning
from .._validation import MOST_SAMPLES, Array, Seed, whole_number
from .methods import (
    FLAGS,
    Method,
    Methods,
    Outside,
    apply,
    cause_of,
    check_methods,
    comparable,
    for_samples,
    mixture_and_flags,
    read_estimates,
)
from .notes import count_notes, pass_on
from .runner import Task, rough_seconds, run_tasks
from .sampling import Sampler, checked_sampler, options_for, root_seed

# Further columns for each component of a fit, in the fit's own order.
Measure: TypeAlias = Callable[[Fit, np.random.Generator], dict[str, list[float]]]

_BATCH = 10  # samples per task and cache entry
_DIAGNOSTICS = ("loglik", *FLAGS)
_FAILED = dict(zip(_DIAGNOSTICS, (math.nan, 0, False, False, False), strict=True))


def match(shared: Array) -> Any:
    """Return the partner of each row's component, so that the pairs share the most observations."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    return linear_sum_assignment(shared, maximize=True)[1]


def _fit_sample(
    sampler: Sampler, method: Method, sample: int, measure: Measure | None
) -> list[dict[str, Any]]:
    """Return a row for each component."""
    try:
        data = sampler.draw(sample, method.resolution)
    except (ValueError, ArithmeticError) as error:  # such as a draw that overflows
        return [_FAILED | {"error": cause_of(error)}] * sampler.truth.n_components
    began = time.perf_counter()
    result = apply(method, data, sampler.stream(sample, 1), sample)
    timing = {"seconds": time.perf_counter() - began}
    if isinstance(result, str):
        return [_FAILED | timing | {"error": result}] * sampler.truth.n_components
    mixture, flags = mixture_and_flags(result)
    if isinstance(method, Outside):
        mixture = comparable(mixture, sampler.truth, method.label)
        loglik = (data.rounded(method.resolution) if method.resolution else data).loglik(mixture)
    else:
        assert isinstance(result, Fit)
        data, loglik = result._data, result.loglik
    columns = mixture.to_dict()
    columns["weight"] = columns.pop("weights")
    if measure and isinstance(result, Fit):
        columns |= measure(result, sampler.stream(sample, 2))
    notes = list(result.notes) if isinstance(result, Fit) else []
    shared = {"loglik": loglik, **flags, **timing, "notes": notes, "error": ""}
    return [
        {name: values[k] for name, values in columns.items()} | shared
        for k in match(data.shared(sampler.truth, mixture))
    ]


def _fit_batch(
    sampler: Sampler, method: Method, samples: range, measure: Measure | None
) -> list[dict[str, Any]]:
    return [
        {"sample": sample, "component": k, **row}
        for sample in samples
        for k, row in enumerate(_fit_sample(sampler, method, sample, measure), start=1)
    ]


def simulate(
    cells: Sequence[tuple[Mixture, int, Seed]],
    n_samples: int,
    checked: Mapping[str, Method],
    fixed_counts: bool,
    *,
    measure: Measure | None = None,
    effort: float = 1,
    like: Data | None = None,
    sampling: str | None = None,
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | str | None = None,
) -> list[pd.DataFrame]:
    """Run a study for each truth, size and seed, all in one queue; see `monte_carlo`.

    `effort` is the cost of a fit with its `measure`, in fits.
    """
    samplers, samples = [], range(whole_number(n_samples, "n_samples", most=MOST_SAMPLES))
    sizes = {method.n_components for method in checked.values() if isinstance(method, Options)}
    needs_no_seed = sampling == "paper" and all(
        isinstance(method, Options) and method.has_authors_seeds for method in checked.values()
    )
    for truth, n, rng in cells:
        if sizes - {truth.n_components}:
            raise ValueError("each fit must have as many components as the true mixture")
        seed, repeatable = root_seed(0 if needs_no_seed and rng is None else rng)
        samplers.append(checked_sampler(truth, n, fixed_counts, seed, sampling, like))
        cache = cache and repeatable and type(truth) in MIXTURE_CLASSES.values()  # no subclass
    batches = [(label, samples[i : i + _BATCH]) for i in samples[::_BATCH] for label in checked]
    # Designs take turns, so that the time left is estimated from all of them.
    tasks = [
        Task(
            (sampler, for_samples(checked[label], batch), batch, measure),
            effort
            * len(batch)
            * rough_seconds(checked[label], sampler.n if like is None else like.values.size),
            cached=cache and isinstance(checked[label], Options),
        )
        for label, batch in batches
        for sampler in samplers
    ]
    done = run_tasks(_fit_batch, tasks, n_jobs=n_jobs, progress=progress)
    labels = [label for label, _ in batches]
    tables = [_table(s.truth, labels, done[i :: len(samplers)]) for i, s in enumerate(samplers)]
    limits = {label: own.max_iter for label, own in checked.items() if isinstance(own, Options)}
    for sampler, table in zip(samplers, tables, strict=True):
        table.attrs["max_iter"] = limits
        _warn_of_restarts(sampler.truth, checked)
    return tables


def _warn_of_restarts(truth: Mixture, checked: Mapping[str, Method]) -> None:
    """Warn if a protocol's restarts keep a method from the truth."""
    for label, own in checked.items():
        restarts = isinstance(own, Options) and "restarts" in own.protocol
        if restarts and truth.weights.min() < MIN_WEIGHT:
            message = (
                f"the estimates of {label!r} are unreliable: its protocol restarts a fit whenever "
                f"a weight falls below {MIN_WEIGHT}, and the smallest true one is "
                f"{truth.weights.min():.3g}; leave out protocol"
            )
            warnings.warn(message, FitWarning, stacklevel=4)


def _table(truth: Mixture, labels: list[str], batches: list[list[dict[str, Any]]]) -> pd.DataFrame:
    table = pd.DataFrame(
        [
            {**row, "method": label}
            for label, rows in zip(labels, batches, strict=True)
            for row in rows
        ]
    )
    first = ["sample", "method", "component", *truth.to_frame(), *_DIAGNOSTICS, "error"]
    first += ["seconds", "notes"]
    table = table.reindex(columns=first + [name for name in table if name not in first])
    errors = table.loc[(table["error"] != "") & (table["component"] == 1), "error"]
    if len(errors):
        message = f"{len(errors)} fit(s) failed and have NaN estimates; the first: {errors.iloc[0]}"
        warnings.warn(message, FitWarning, stacklevel=5)
    table = table.sort_values("sample", kind="stable", ignore_index=True)
    # Times differ from run to run, so they are no column.
    seconds = table.pop("seconds").groupby(table["method"], sort=False).median()
    table.attrs["seconds"] = seconds.to_dict()
    notes = table.pop("notes")[table["component"] == 1].dropna()
    table.attrs["notes"] = {m: count_notes(own) for m, own in notes.groupby(table["method"])}
    return table


def monte_carlo(
    distribution: Mixture,
    n: int = 250,
    n_samples: int = 250,
    methods: Methods | None = None,
    fixed_counts: bool = False,
    rng: Seed = None,
    *,
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | str | None = None,
    sampling: str | None = None,
    warn: bool = True,
    **fit_options: Any,
) -> pd.DataFrame:
    """Draw samples from a mixture and fit each one by several methods.

    All methods see the same samples, and ECM and ECMs the same starts. The results do not
    depend on the number of workers, nor on which other methods or later samples are run.

    Parameters
    ----------
    distribution : MGND, NormalMixture or StudentMixture
        The truth.
    n, n_samples : int
        The size of a sample, at most a billion, and the number of samples, at most ten million.
    methods : sequence of str, or dict, optional
        Names of methods; by default ECM and ECMs ("ml" for other families). Or labels, each
        mapped to one of these:

        - Options of `fit`, such as ``{"eta": 5**-3}``.
        - A function ``estimator(x, rng)`` that returns a `Fit` or a mixture like the truth.
          A normal mixture counts as an MGND with shapes of 2. The function gets a copy of the
          sample, is never cached, and fails on a sample by raising.
        - A DataFrame of estimates that were made elsewhere, from `draw_samples`. It has a row
          per sample and component, in any order, and the columns `sample` (from 0), `weight`,
          `loc`, `scale` and `shape`. `component` is allowed, and plays no part in the pairing.
          A sample with empty estimates, or with a text in a column `error`, has failed.
    fixed_counts : bool
        Give each component its rounded share of every sample, as the paper's tables do.
    rng : int, Generator or None
        The source of randomness. Only studies with an integer seed are cached.
    n_jobs : int, optional
        joblib workers. By default every core, or what ``joblib.parallel_config`` sets up,
        which may be a Dask cluster.
    cache : bool
        Keep results on disk, by their parameters, seed and the estimator's source code.
    progress : bool or str, optional
        Show a progress bar. By default yes, unless ``MGND_PROGRESS`` is 0. A text is its title.
    sampling : "paper", optional
        Draw the samples as the authors' simulation script does, with fixed counts: sample i has
        R's seed i + 1. **One with a value over 9 standard deviations from its mean is drawn
        again**, with the seed i + 1001, so heavy tails come out too light. `rng` then seeds the
        starts alone, and with ``protocol="paper"`` it is not needed.
    warn : bool
        Pass on the fits' notes as one `FitWarning`, with the count of each kind.
    **fit_options
        Options of `fit` for all built-in methods, such as `n_starts`.

    Returns
    -------
    DataFrame
        A row per sample (from 0), method and component (from 1), with the estimates,
        `loglik`, `n_iter`, `converged`, `collapsed`, `at_bound` and `error`. Components
        are paired with the true ones so that the pairs share the most posterior mass.
        A fit that failed keeps its rows, with NaN estimates and the cause in `error`.
        A bare mixture counts as converged after 0 iterations. ``attrs["seconds"]`` has each
        method's median time for a fit, as measured when it was computed. "notes" has the counts of
        its fits' notes, and "max_iter" a built-in method's limit on iterations.

    Examples
    --------
    >>> truth = mgnd.MGND([0.7, 0.3], loc=[1, 5], scale=[3, 1], shape=[5, 1.5])
    >>> study = mgnd.monte_carlo(truth, n=100, n_samples=3, methods=["ecms"], rng=0, n_jobs=1)
    >>> len(study), list(study.columns[:7])
    (6, ['sample', 'method', 'component', 'weight', 'loc', 'scale', 'shape'])
    """
    options = options_for(distribution) | fit_options
    if methods is None:
        methods = ["ecm", "ecms"] if options["family"] == "mgnd" else ["ml"]
    read_table = partial(
        read_estimates, distribution, whole_number(n_samples, "n_samples", most=MOST_SAMPLES)
    )
    checked = check_methods(methods, options, read_table)
    running: dict[str, Any] = {"n_jobs": n_jobs, "cache": cache, "progress": progress}
    cell = (distribution, n, rng)
    (study,) = simulate([cell], n_samples, checked, fixed_counts, sampling=sampling, **running)
    if warn:
        pass_on(study.attrs["notes"], n_samples)
    return study
