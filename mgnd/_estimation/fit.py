"""`fit`: run an estimator from its starts, and keep the best end."""

import numbers
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import joblib
import numpy as np
from numpy.typing import ArrayLike

from .._distributions import Mixture
from .._kernel import SHAPE
from .._validation import Seed, generator, usual_errors, whole_number
from . import collapse, direct, ecm, em
from .data import Data
from .describe import describe
from .grid import without_noise
from .model import Run
from .notes import Kind, Note, unconverged
from .options import METHOD_NAMES, Options
from .result import Fit, FitWarning
from .sample import Sample
from .screening import unfittable

_ESTIMATORS = {"ecm": ecm, "ecms": ecm, "em": em, "ml": direct, "penalized": direct}
_THREADS_FROM = 2000  # observations; below this, threads cost about what they save


@usual_errors
def fit(
    x: ArrayLike,
    n_components: int | None = None,
    method: str | None = None,
    n_starts: int = 10,
    rng: Seed = None,
    *,
    family: str = "mgnd",
    start: Mixture | None = None,
    fixed_shape: float | Sequence[float | None] | None = None,
    equal: str | Sequence[str] = (),
    min_scale: float | None = None,
    shape_bounds: tuple[float, float] | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    step: str | float | Callable[[float], float] | None = None,
    gate: str | None = None,
    eta: float | None = None,
    stop: str | None = None,
    guard: bool | None = None,
    trace: bool = False,
    n_jobs: int | None = None,
    warn: bool = True,
    protocol: str | Sequence[str] | None = None,
    counts: ArrayLike | None = None,
    resolution: float | None = None,
    set_aside: float | Sequence[float] | None = None,
) -> Fit:
    """Fit a mixture to a sample, and return the best of several starts.

    Parameters
    ----------
    x : array_like
        One column of finite numbers, with at least three distinct values per component.
        Bins may be given as ranges, such as ``"160-165"`` or pandas intervals. Ranges with
        a gap, such as 160-164 and 165-169, are taken to meet in its middle. A range may
        have an open end, as ``"<3"``, ``">= 95"`` and ``"190+"`` do, and may stand among exact
        values, as for a limit of detection.
    n_components : int, optional
        By default 2, or as many as `start` or `fixed_shape` list.
    method : {"ecms", "ecm", "em", "ml", "penalized"}, optional
        "ecms" and "ecm" are the paper's algorithms. The default for MGND is "ecms", or
        "penalized" for ranges, values on a coarse grid, and with `equal`. "ml" (the default
        for the other families) maximizes the likelihood, for MGND from the ECMs fit among
        other starts. "penalized" does so with a weak penalty on shapes, widths and weights.
        "em" is the classical EM for the normal and t families, as the R package teigen runs
        it: from one start, the k-means clusters with 50 degrees of freedom, until
        the gain still expected is below `tol`. It stops short of the maximum, often after
        thousands of iterations.
    n_starts : int
        The number of starts, up to 100,000. A collapsed one (see `Fit`) never beats a sound one.
    rng : int, Generator or None
        The source of the starts. The same seed gives the same fit.
    family : {"mgnd", "normal", "t"}
        The family of the components. Student's t takes "ml" or "em".
    start : MGND, NormalMixture or StudentMixture, optional
        Run from this mixture alone.
    fixed_shape : float or sequence, optional
        Shapes (for "t", degrees of freedom) to hold fixed, with None for a free one.
        ``[2, None]`` is the normal-GND mixture.
    equal : str or sequence of str
        Any of "loc", "scale" and "shape", to be shared by all components. Needs "ml" or
        "penalized".
    min_scale : float, optional
        The floor on the scales, in units of the data's spread (interquartile range / 1.349). By
        default 0.0001, or less if ten distinct values lie so close that a group may be narrower.
    shape_bounds : pair of float, optional
        By default (0.2, 1000) for ECM and ECMs, (0.2, 100) for the converged methods, and
        (0.2, 200) for degrees of freedom, but from 2 for "em". ``protocol="paper"`` has no
        upper one.
    max_iter : int, optional
        The most iterations that a start may take, after which the fit is unfinished. A protocol
        has the authors' 1000. Otherwise a fit runs to its end: ECMs iterates for a while, and its
        best start then climbs directly to where every gate is shut. With `max_iter`, a protocol,
        or another `step`, `gate`, `stop` or `guard`, it iterates all the way.
    tol : float, optional
        The stopping rule's tolerance. By default 1e-5 for ECM and ECMs (1e-4 with
        ``stop="parameters"`` or "gain"); for the gain still expected, 0.1 for EM, and else 1e-7.
    step : {"adaptive", "full"}, float or function, optional
        What Newton's step for a shape is multiplied by: exp(-shape) as in ECMs, 1 as in ECM, a
        number, or any function of the shape. A function is called beforehand at 2,048 shapes
        across `shape_bounds`, and interpolated, so it runs at the speed of compiled code. Where it
        overflows at a shape above 20, its last value holds. A shape that its steps leave stuck
        gets a note.
    gate : {"absolute", "signed", "off"}, optional
        A shape moves only while its derivative g has ``|g| > eta`` (ECMs), only while
        ``g > eta`` (as the paper prints it), or always (ECM).
    eta : float, optional
        The gate's threshold, 0.5 by default. The paper prints ``5**-3``.
    stop : {"gate", "loglik", "parameters", "shut", "gain"}, optional
        Stop when the log-likelihood changes by at most `tol` while no g passes `eta`
        (ECMs); on the log-likelihood alone (ECM); when the squared changes of the
        parameters, in the data's units, sum to less than `tol`; one iteration after
        every gate is shut; or, under a protocol, once every gate is shut and the location and
        scale steps gain less than `tol`, which a loss does too.
    guard : bool, optional
        Keep a Newton step only if it does not lower the Q function (the default), so that
        the likelihood never falls.
    trace : bool
        Record every iteration of ECM or ECMs in `Fit.trace`. A direct finish adds only its end.
    n_jobs : int, optional
        Threads for the starts of ECM and ECMs; -1 is all cores, the default from 2,000
        observations. The result does not depend on it.
    warn : bool
        Also raise `Fit.notes` as a `FitWarning`.
    protocol : "paper", "cmgnd" or sequence of str, optional
        Run ECM or ECMs as the paper's authors do. **That is wrong for your own data**: a
        weight below 0.1 restarts the fit, so no smaller component can be found, and ECM stops
        early. "cmgnd" has all these conventions of their R package, and a list picks some:

        - "starts": one k-means for all starts, weights near 1/K, shapes from U(0.8, 3);
        - "steps": all locations, all scales, all shapes, memberships, then weights. The
          guard is on the likelihood, and a failed step for a shape proposes 2;
        - "floor": in the memberships, each weighted density is at least 1e-10;
        - "restarts": random memberships after a weight below 0.1; with s = 1.637 standard
          deviations, scales stay above 0.1 s, and one above 5 s becomes s;
        - "stopping": ``stop="parameters"`` for ECM and ``stop="shut"`` for ECMs.

        "paper" is the run behind the paper's tables, after the authors' simulation script. It
        has those conventions, but ``stop="gain"`` for ECMs, which we infer from the printed
        digits. Its starts and restarts use R's random numbers with the authors' seeds, so `rng`
        plays no part, the order of `x` does, and ranges and counts are refused. The highest start
        wins, even if it has collapsed. Shapes have no upper bound, and powers overflow as in
        the data's units: a scale then becomes s, and a location moves by up to 1e-5 at random.
    counts : array_like, optional
        How often each value of `x` was observed. The fit is that of the repeated values, in
        time and memory that follow the number of distinct ones.
    resolution : float, optional
        The step to which `x` was rounded, or the width of its bins. Each value then stands
        for its interval, the likelihood is the interval's probability, and MGND is by
        default "penalized", as it is for ranges. Without it, any coarse grid is found, even
        under last-bit noise; 0 turns that off. If you name "ecms", "ecm" or "em", that takes
        the values as exact, and warns.
    set_aside : float or sequence, optional
        Values to leave out, such as the 0 of zero-inflated data. A value that no density
        can fit is refused: a code for missing data such as -9999, a point mass, or a pile on a
        limit of measurement. ``set_aside=()`` keeps them all.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        If the data or an option cannot be used. The message names the cause.

    Examples
    --------
    >>> truth = mgnd.MGND([0.7, 0.3], loc=[0, 8], scale=[2, 1], shape=[2, 1])
    >>> result = mgnd.fit(truth.rvs(2000, rng=1), rng=0)
    >>> result.distribution.weights.round(1), result.n_params, result.converged
    (array([0.7, 0.3]), 7, True)
    """
    data = Data.check(x, counts)
    options = Options.check(
        family=family,
        method=method,
        n_components=n_components,
        n_starts=n_starts,
        start=start,
        fixed_shape=fixed_shape,
        equal=equal,
        min_scale=min_scale,
        shape_bounds=shape_bounds,
        max_iter=max_iter,
        tol=tol,
        step=step,
        gate=gate,
        eta=eta,
        stop=stop,
        guard=guard,
        trace=trace,
        protocol=protocol,
        resolution=resolution,
        set_aside=set_aside,
    )
    result = estimate(data, options, generator(rng), n_jobs)
    if isinstance(rng, numbers.Integral):
        result = replace(result, _seed=int(rng))
    if warn and result.notes:
        warnings.warn(" ".join(result.notes), FitWarning, stacklevel=3)
    return result


@usual_errors
def draw_starts(
    x: ArrayLike,
    n_components: int = 2,
    n_starts: int = 10,
    rng: Seed = None,
    *,
    protocol: str | Sequence[str] | None = None,
) -> list[Mixture]:
    """Return the mixtures from which ECM and ECMs start.

    Parameters
    ----------
    x, n_components, n_starts, rng, protocol
        As for `fit`. In a study, an estimator that passes on its `rng`, unused, gets the starts
        of its rivals.

    Returns
    -------
    list of MGND

    Examples
    --------
    >>> x = mgnd.MGND([0.7, 0.3], loc=[0, 8], scale=[2, 1], shape=[2, 1]).rvs(200, rng=1)
    >>> starts = mgnd.draw_starts(x, n_starts=3, rng=0)
    >>> best = max(mgnd.fit(x, start=start, max_iter=5000).loglik for start in starts)
    >>> round(best - mgnd.fit(x, n_starts=3, rng=0, max_iter=5000).loglik, 6) == 0
    True
    """
    options = Options.check(n_components=n_components, n_starts=n_starts, protocol=protocol)
    sample = Sample.standardize(Data.check(x)._replace(widths=None), options.n_components)
    starts, _, _ = ecm.starts_of(sample, options, generator(rng))
    return [options.model.distribution(theta, sample.centre, sample.spread) for theta in starts]


def _runs(sample: Sample, options: Options, rng: np.random.Generator, threads: int) -> list[Run]:
    if options.is_finished_directly:
        return direct.ecms_runs(sample, options, rng, threads)
    return list(_ESTIMATORS[options.method].runs(sample, options, rng, threads))


def _screen(data: Data, sample: Sample, options: Options) -> list[Note]:
    """Refuse a value that no density can fit. The authors' protocol runs on, and names it."""
    notes = [] if options.set_aside == () else unfittable(data, sample)
    if notes and not options.protocol:
        remedies = " ".join(note.text for note in notes)
        raise ValueError(f"{remedies} To fit the data as they are, pass set_aside=() (--keep-all).")
    return notes


def _prepare(data: Data, options: Options) -> tuple[Data, Sample, Options, list[Note]]:
    """Choose the method if none was named, and return the data as that method sees them."""
    if data.widths is None and not options.protocol and options.resolution != 0:
        data = data._replace(values=without_noise(data.values))
    rows = data.tallied()
    sample = Sample.standardize(rows, options.n_components)
    notes = _screen(rows, sample, options)
    step = options.resolution
    if step is None and sample.grid:
        step = sample.grid
    data = data if step is None else data.rounded(step)
    if options.for_intervals and data.widths is not None:
        options = options.for_intervals
    name = METHOD_NAMES[options.method]
    if data.widths is not None and not options.maximizes:
        if data.has_open_ends:
            raise ValueError(
                f"{name} cannot fit a range with an open end, such as '<3'; "
                "use method='ml' or 'penalized'"
            )
        text = (
            f"The values are rounded or stand for intervals, but {name} takes them as exact, which "
            "can mislead it. Leave out method, or accept that with resolution=0."
        )
        notes.append(Note(Kind.ROUNDED, text))
        data = data._replace(widths=None)
    if data.widths is not None or rows.widths is not None:
        sample = Sample.standardize(data, options.n_components)
    floor = sample.least_scale if options.min_scale is None else options.min_scale
    options = replace(options, min_scale=floor, for_intervals=None)
    return data, replace(sample, given=data.values), options, notes


def estimate(data: Data, options: Options, rng: np.random.Generator, n_jobs: int | None) -> Fit:
    """Fit checked data with checked options."""
    if options.has_authors_seeds and not (data.counts is None and data.widths is None):
        raise ValueError(
            "protocol='paper' draws its starts from the single values in their order, so it "
            f"cannot take {'ranges' if data.counts is None else 'counts'}; leave out protocol"
        )
    data, left_out = _set_aside(data, options.set_aside)
    data, sample, options, notes = _prepare(data, options)
    for value in [value for value, count in left_out if not count]:
        text = f"The value {value:g} does not occur, so none was set aside."
        notes.append(Note(Kind.NONE_SET_ASIDE, text))
    if n_jobs is None:
        n_jobs = -1 if sample.x.size >= _THREADS_FROM else 1
    threads = joblib.cpu_count() if n_jobs == -1 else whole_number(n_jobs, "n_jobs (if not -1)")
    runs = _runs(sample, options, rng, threads)
    run = collapse.best(runs, options.model, sample)
    if options.has_authors_seeds:
        run = max(runs, key=lambda run: run.objective)
    elif (
        sample.ties
        and options.start is None
        and collapse.collapses(run.theta, options.model, sample)
    ):
        runs += _off_the_ties(data, sample, options, rng, threads)
        run = collapse.best(runs, options.model, sample)
    return describe(run, data, sample, options, notes, left_out)


def _off_the_ties(
    data: Data, sample: Sample, options: Options, rng: np.random.Generator, threads: int
) -> list[Run]:
    """Run from the fit to the other values, with no shape that could put a cusp on a tie."""
    low, high = options.shape_bounds
    smooth = replace(options, shape_bounds=(max(low, min(1.0, high / 2)), high))
    rest = data.where(~data.holds(list(sample.ties)))
    if sample.distinct.size - len(sample.ties) < 3 * options.n_components:
        return []
    resolution = 0 if rest.widths is None else None
    start = estimate(
        rest, replace(smooth, resolution=resolution, set_aside=()), rng, threads
    ).distribution
    runs = _runs(sample, replace(smooth, start=start), rng, threads)
    cause = "a shape was kept from falling below 1, where it would collapse on tied values"
    held = unconverged(Kind.KEPT_FROM_COLLAPSE, cause)
    return [
        run._replace(problem=held)
        if smooth.model.on_bounds(run.theta)[SHAPE].any() and run.theta[SHAPE].min() < 1.001
        else run
        for run in runs
    ]


def _set_aside(
    data: Data, values: tuple[float, ...] | None
) -> tuple[Data, tuple[tuple[float, int], ...]]:
    """Return the data without these values, and how often each occurred."""
    if not values:
        return data, ()
    rest = data.where(~data.holds(values))
    if not rest.n_obs:
        raise ValueError("set_aside leaves no values")
    return rest, tuple((value, data.where(data.holds([value])).n_obs) for value in values)
