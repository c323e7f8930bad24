"""Simulation studies: draw samples from a mixture, and fit each by several methods."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._distributions import MIXTURE_CLASSES, Mixture
from .._estimation.data import Data
from .._estimation.ecm import MIN_WEIGHT
from .._estimation.options import Options
from .._estimation.result import Fit, FitWarning
from .._validation import MOST_SAMPLES, Seed, one_of, whole_number
from .matching import MATCHES, by_parameters, partners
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
    record_of,
)
from .notes import count_notes, pass_on
from .runner import Task, run_tasks
from .sampling import Sampler, checked_sampler, options_for, root_seed

# Further columns for each component of a fit, in the fit's own order.
Measure: TypeAlias = Callable[[Fit, np.random.Generator], dict[str, list[float]]]

_BATCH = 10  # samples per task and cache entry
_DIAGNOSTICS = ("loglik", *FLAGS)
_FAILED = dict(zip(_DIAGNOSTICS, (math.nan, 0, False, False, False), strict=True))


def _fit_sample(
    sampler: Sampler, method: Method, sample: int, measure: Measure | None
) -> list[dict[str, Any]]:
    """Return a row for each component."""
    try:
        data = sampler.draw(sample, method.resolution)
    except (ValueError, ArithmeticError) as error:  # such as a draw that overflows
        return [_FAILED | {"error": cause_of(error)}] * sampler.truth.n_components
    if isinstance(method, Options) and method.set_aside is None:  # a draw holds no code or limit
        method = replace(method, set_aside=())
    began = time.perf_counter()
    result, notes = apply(method, data, sampler.stream(sample, 1), sample)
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
    shared = {"loglik": loglik, **flags, **timing, "notes": notes, "error": ""}
    return [
        {name: values[k] for name, values in columns.items()} | shared
        for k in partners(data.shared(sampler.truth, mixture))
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
    like: Data | None = None,
    sampling: str | None = None,
    match: str = "values",
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | str | None = None,
) -> list[pd.DataFrame]:
    """Run a study for each truth, size and seed, all in one queue; see `monte_carlo`."""
    one_of(match, "match", MATCHES)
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
        samplers[-1].refuse_copies(n_samples)
        cache = cache and repeatable and type(truth) in MIXTURE_CLASSES.values()  # no subclass
    batches = [(label, samples[i : i + _BATCH]) for i in samples[::_BATCH] for label in checked]
    # Designs take turns, so that the time left is estimated from all of them.
    tasks = [
        Task(
            (sampler, for_samples(checked[label], batch), batch, measure),
            cached=cache and isinstance(checked[label], Options),
        )
        for label, batch in batches
        for sampler in samplers
    ]
    done = run_tasks(_fit_batch, tasks, n_jobs=n_jobs, progress=progress)
    labels = [label for label, _ in batches]
    tables = [_table(s.truth, labels, done[i :: len(samplers)]) for i, s in enumerate(samplers)]
    limits = {
        label: method.limit for label, method in checked.items() if isinstance(method, Options)
    }
    for sampler, table in zip(samplers, tables, strict=True):
        table.attrs["max_iter"] = limits
        table.attrs["run"] = sampler.as_record(n_samples) | {
            "match": "values",
            "methods": record_of(checked),
        }
        _warn_of_restarts(sampler.truth, checked)
    if match == "parameters":
        return [by_parameters(table, s.truth) for s, table in zip(samplers, tables, strict=True)]
    return tables


def _warn_of_restarts(truth: Mixture, checked: Mapping[str, Method]) -> None:
    """Warn if a protocol's restarts keep a method from the truth."""
    for label, method in checked.items():
        restarts = isinstance(method, Options) and "restarts" in method.protocol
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
    table.attrs["notes"] = {
        m: count_notes(of_fits) for m, of_fits in notes.groupby(table["method"])
    }
    kinds = {text: str(kind) for of_fit in notes for kind, text in of_fit}
    shown = [text for counts in table.attrs["notes"].values() for text in counts]
    table.attrs["note_kinds"] = {text: kinds[text] for text in shown}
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
    match: str = "values",
    **fit_options: Any,
) -> pd.DataFrame:
    """Draw samples from a mixture and fit each one by several methods.

    All methods see the same samples, and ECM and ECMs the same starts. The results depend on
    the arguments alone: not on the number of workers, the caller's warning filters, NumPy's error
    state or global seed, the cache, or which other methods or later samples are run.

    Parameters
    ----------
    distribution : MGND, NormalMixture or StudentMixture
        The truth.
    n, n_samples : int
        The size of a sample, at most a billion, and the number of samples, at most ten million.
    methods : sequence of str, or dict, optional
        Names of methods; by default that of `fit`, with ECM beside ECMs. Or labels, each
        mapped to one of these:

        - Options of `fit`, such as ``{"eta": 5**-3}``.
        - A function ``estimator(x, rng)`` that returns a `Fit` or a mixture like the truth.
          A normal mixture counts as an MGND with shapes of 2. The function gets a copy of the
          sample, is never cached, and fails on a sample by raising. Its warnings become notes.
          NumPy's and Python's global generators are seeded anew for each sample. We cannot make
          it repeatable if it keeps other state, or has an unseeded generator of its own.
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
        starts alone, and with ``protocol="paper"`` it is not needed. Beyond 1000 samples, second
        draws can repeat first ones, and then the call is refused.
    warn : bool
        Pass on the fits' notes as one `FitWarning`, with the count of each kind.
    match : {"values", "parameters"}
        Which fitted component is number 1, 2 and so on. "values" pairs each with the true one
        whose values it holds, by posterior mass. "parameters" takes the order that is nearest
        to the truth in squared distance, as the paper's tables do. The fits are the same.
    **fit_options
        Options of `fit` for all built-in methods, such as `n_starts`.

    Returns
    -------
    DataFrame
        A row per sample (from 0), method and component (from 1), with the estimates,
        `loglik`, `n_iter`, `converged`, `collapsed`, `at_bound` and `error`.
        A fit that failed keeps its rows, with NaN estimates and the cause in `error`.
        A bare mixture counts as converged after 0 iterations. ``attrs["seconds"]`` has each
        method's median time for a fit, as measured when it was computed. "notes" has the counts of
        its fits' notes, "max_iter" a built-in method's limit on iterations, and "run" the sizes,
        the seed and the options that ran.

    Examples
    --------
    >>> truth = mgnd.MGND([0.7, 0.3], loc=[1, 5], scale=[3, 1], shape=[5, 1.5])
    >>> study = mgnd.monte_carlo(truth, n=100, n_samples=3, methods=["ecms"], rng=0, n_jobs=1)
    >>> len(study), list(study.columns[:7])
    (6, ['sample', 'method', 'component', 'weight', 'loc', 'scale', 'shape'])

    This call gives scenario 1 of the paper's Table 5 at N = 250, if `n_samples` is 250. Rows count
    samples from 0, so the authors' eighth sample, that of their Table 1, has ``sample == 7``.

    >>> way = {"sampling": "paper", "protocol": "paper", "match": "parameters"}
    >>> study = mgnd.monte_carlo(truth, n=250, n_samples=8, n_jobs=1, **way)
    >>> study.query("sample == 7 and component == 1")["shape"].round(2).tolist()
    [14.87, 5.16]
    >>> table = mgnd.summarize(study, truth)
    """
    options = options_for(distribution) | fit_options
    if methods is None and Options.check(**options).method == "ecms":
        methods = ["ecm", "ecms"]
    read_table = partial(
        read_estimates, distribution, whole_number(n_samples, "n_samples", most=MOST_SAMPLES)
    )
    checked = check_methods(methods, options, read_table)
    running: dict[str, Any] = {"n_jobs": n_jobs, "cache": cache, "progress": progress}
    running |= {"sampling": sampling, "match": match}
    cell = (distribution, n, rng)
    (study,) = simulate([cell], n_samples, checked, fixed_counts, **running)
    if warn:
        pass_on(study.attrs["notes"], n_samples)
    return study
