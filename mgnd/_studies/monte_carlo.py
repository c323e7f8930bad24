"""Simulation studies: draw samples from a mixture, and fit each by several methods."""

import math
import numbers
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import gamma, gammaincinv

from .._distributions import MGND, MIXTURE_CLASSES, Mixture
from .._estimation.data import Data
from .._estimation.ecm import KEPT_RESTARTING, MIN_WEIGHT
from .._estimation.options import Options
from .._estimation.result import Fit, FitWarning
from .._kernel import twister
from .._validation import Array, Seed, generator, one_of, whole_number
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
from .runner import Task, rough_seconds, run_tasks

# Further columns for each component of a fit, in the fit's own order.
Measure: TypeAlias = Callable[[Fit, np.random.Generator], dict[str, list[float]]]

_BATCH = 10  # samples per task and cache entry
_MOST_RESTARTED = 0.5  # the share of fits that may keep restarting before a study warns
_DIAGNOSTICS = ("loglik", *FLAGS)
_FAILED = dict(zip(_DIAGNOSTICS, (math.nan, 0, False, False, False), strict=True))


class Sampler(NamedTuple):
    """How the samples of a study are drawn."""

    truth: Mixture
    n: int
    fixed_counts: bool
    seed: int
    like: Data | None = None  # data whose counting and grouping the samples imitate
    sampling: str | None = None

    def draw(self, sample: int, resolution: float | None = None) -> Data:
        """Return a sample, rounded to any resolution that its fit will assume."""
        if self.like is not None:
            return self.like.redraw(self.truth, self.stream(sample, 0))
        if self.sampling == "paper":
            x = _authors_sample(self.truth, self.n, seed=sample + 1)
        else:
            x = self.truth.rvs(self.n, self.stream(sample, 0), fixed_counts=self.fixed_counts)
        return Data.check(resolution * np.round(x / resolution) if resolution else x)

    def stream(self, sample: int, purpose: int) -> np.random.Generator:
        """Return random numbers that depend on the seed, the sample and the purpose alone."""
        return generator(np.random.SeedSequence(self.seed, spawn_key=(sample, purpose)))


def _authors_sample(truth: Any, n: int, seed: int) -> Array:
    """Return the sample that the authors' code draws with this seed of R's."""
    stream, parts = twister.seeded(seed), []
    counts = np.diff(np.round(n * np.cumsum(truth.weights)), prepend=0).astype(int).tolist()
    for count, loc, scale, shape in zip(counts, truth.loc, truth.scale, truth.shape, strict=True):
        sizes, signs = twister.uniforms(stream, count), twister.uniforms(stream, count)
        powers = gammaincinv(1 / shape, sizes)
        # Where that underflows, the distribution function is u = distance / Gamma(1 + 1/shape).
        distances = np.where(powers > 1e-300, powers ** (1 / shape), sizes * gamma(1 + 1 / shape))
        parts.append(loc + scale * np.where(signs < 0.5, distances, -distances))
    return np.concatenate(parts)[twister.pick(stream, n, n)]


def _sampler(
    truth: Mixture, n: int, fixed_counts: bool, seed: int, sampling: str | None
) -> Sampler:
    if sampling is not None and one_of(sampling, "sampling", ["paper"]):
        if not isinstance(truth, MGND):
            raise ValueError(f"sampling='paper' needs a mgnd.MGND, not {type(truth).__name__}")
        fixed_counts = True
    return Sampler(truth, whole_number(n, "n"), bool(fixed_counts), seed, sampling=sampling)


def root_seed(rng: Seed) -> tuple[int, bool]:
    """Return an integer seed, and whether a later call could ask for the same one."""
    random = generator(rng)
    if isinstance(rng, numbers.Integral):
        return int(rng), True
    return int(random.integers(2**63)), False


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
    restarted = isinstance(result, Fit) and KEPT_RESTARTING in result.notes
    shared = {"loglik": loglik, **flags, **timing, "restarted": restarted, "error": ""}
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
    samplers, samples = [], range(whole_number(n_samples, "n_samples"))
    sizes = {method.n_components for method in checked.values() if isinstance(method, Options)}
    needs_no_seed = sampling == "paper" and all(
        isinstance(method, Options) and method.has_authors_seeds for method in checked.values()
    )
    for truth, n, rng in cells:
        if sizes - {truth.n_components}:
            raise ValueError("each fit must have as many components as the true mixture")
        seed, repeatable = root_seed(0 if needs_no_seed and rng is None else rng)
        samplers.append(_sampler(truth, n, fixed_counts, seed, sampling)._replace(like=like))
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
    for sampler, table in zip(samplers, tables, strict=True):
        restarted = table.pop("restarted").eq(True).groupby(table["method"]).mean()
        for label, method in checked.items():
            if isinstance(method, Options) and "restarts" in method.protocol:
                _warn_of_restarts(sampler.truth, label, restarted[label])
    return tables


def _warn_of_restarts(truth: Mixture, label: str, share: float) -> None:
    """Warn if a protocol's restarts keep a method from the truth."""
    if truth.weights.min() < MIN_WEIGHT or share > _MOST_RESTARTED:
        message = (
            f"the estimates of {label!r} are unreliable: its protocol restarts a fit whenever a "
            f"weight falls below {MIN_WEIGHT}, and the smallest true one is "
            f"{truth.weights.min():.3g}. {share:.0%} of fits kept restarting; leave out protocol"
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
    first += ["seconds", "restarted"]
    table = table.reindex(columns=first + [name for name in table if name not in first])
    errors = table.loc[(table["error"] != "") & (table["component"] == 1), "error"]
    if len(errors):
        message = f"{len(errors)} fit(s) failed and have NaN estimates; the first: {errors.iloc[0]}"
        warnings.warn(message, FitWarning, stacklevel=5)
    table = table.sort_values("sample", kind="stable", ignore_index=True)
    # Times differ from run to run, so they are no column.
    seconds = table.pop("seconds").groupby(table["method"], sort=False).median()
    table.attrs["seconds"] = seconds.to_dict()
    return table


def options_for(truth: Mixture) -> dict[str, Any]:
    """Return the fit options that a true mixture implies."""
    if not isinstance(truth, Mixture):
        raise ValueError(f"distribution must be a mixture such as mgnd.MGND, not {truth!r}")
    family = next(name for name, kind in MIXTURE_CLASSES.items() if isinstance(truth, kind))
    return {"family": family, "n_components": truth.n_components}


def draw_samples(
    truth: Mixture,
    n: int = 250,
    n_samples: int = 250,
    fixed_counts: bool = False,
    rng: Seed = None,
    *,
    sampling: str | None = None,
) -> Array:
    """Return the samples that `monte_carlo` fits with the same arguments.

    Parameters
    ----------
    truth : MGND, NormalMixture or StudentMixture
        The mixture to draw from.
    n, n_samples, fixed_counts, rng, sampling
        As for `monte_carlo`. Give both the same integer seed, or ``sampling="paper"``.

    Returns
    -------
    ndarray
        A row of `n` values for each sample.

    Examples
    --------
    >>> truth = mgnd.MGND([0.7, 0.3], loc=[1, 5], scale=[3, 1], shape=[5, 1.5])
    >>> mgnd.draw_samples(truth, 100, 3, True, 0).shape
    (3, 100)
    """
    options_for(truth)
    sampler = _sampler(truth, n, fixed_counts, root_seed(rng)[0], sampling)
    return np.array([sampler.draw(i).values for i in range(whole_number(n_samples, "n_samples"))])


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
        The size of a sample, and the number of samples.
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
        Draw the samples as the paper's authors did, with fixed counts: sample i has R's seed
        i + 1. That is an inference, from the printed digits that it gives. `rng` then seeds the
        starts alone, and with ``protocol="paper"`` it is not needed.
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
        method's median time for a fit, as measured when it was computed.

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
    read_table = partial(read_estimates, distribution, whole_number(n_samples, "n_samples"))
    checked = check_methods(methods, options, read_table)
    running: dict[str, Any] = {"n_jobs": n_jobs, "cache": cache, "progress": progress}
    cell = (distribution, n, rng)
    return simulate([cell], n_samples, checked, fixed_counts, sampling=sampling, **running)[0]
