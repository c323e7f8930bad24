"""ECM and ECMs: hand the options to the compiled iteration, once for each start."""

import math
import zlib
from functools import partial

import numpy as np

from .._kernel import MEAN, SHAPE, WEIGHT, twister
from .._kernel import ecm as kernel
from .._validation import Array
from . import collapse
from .model import Run, to_theta
from .notes import Kind, Note, out_of_iterations, unconverged
from .options import Options
from .sample import Sample
from .starts import authors_clusters, authors_start, cmgnd_starts, given_or, printed_starts
from .threads import run_all

WARM_UP = 250  # iterations of ECMs, before it is finished directly
MIN_WEIGHT = 0.1  # below which the authors' code restarts
SMALL_GROUP = Note(
    Kind.SMALL_GROUP,
    f"Without its restarts the fit is clearly better, and has a weight below {MIN_WEIGHT}. The "
    "protocol cannot find so small a group; leave out protocol.",
)
_UNITS = (
    "The protocol's least density and stopping rule are fixed in the data's units, and can spoil a "
    "fit whose spread is {:.2g}. Rescale the data to a spread near 1, or leave out protocol."
)
_CLEAR_GAIN = 0.05  # of log-likelihood, in one step
_CREEPING = 0.01  # a share of Newton's step
_NO_STREAM = np.empty(0, np.int64)
_LONE_VALUE = Note(
    Kind.LONE_VALUE,
    "k-means left one value alone, where the authors' starts are undefined, so its component "
    "started with the standard deviation of the whole sample.",
)


def _variance(sample: Sample) -> float:
    deviations = sample.distinct - sample.tallies @ sample.distinct / sample.n_obs
    return float(sample.tallies @ deviations**2 / (sample.n_obs - 1))


def scale_limits(sample: Sample, options: Options) -> tuple[float, float]:
    """Return the floor on the scales, and the value to which cmgnd resets a far larger one."""
    if "restarts" not in options.protocol:
        return options.min_scale, math.inf
    typical = math.sqrt(_variance(sample) * math.gamma(1 / 3))
    return max(0.1 * typical, options.min_scale), typical


def _stuck(shapes: Array, last_steps: Array, has_stopped: bool) -> tuple[int, ...]:
    """Return the components whose shape stood still, though a step promised a clear gain.

    A shape that creeps is not stuck, unless the stopping rule took that for convergence.
    """
    stuck = []
    for k, (slope, full, taken) in enumerate(last_steps.T.tolist()):
        promised = abs(slope) * min(abs(full), shapes[k]) / 2
        if promised > _CLEAR_GAIN and abs(taken) <= (_CREEPING * abs(full) if has_stopped else 0):
            stuck.append(k)
    return tuple(stuck)


def _run(
    sample: Sample,
    options: Options,
    halt: Array,
    start: Array,
    restarts: kernel.Restarts,
    min_weight: float = MIN_WEIGHT,
) -> tuple[Run, int]:
    """Return where one start ends, and how often it was restarted."""
    min_scale, reset_scale = scale_limits(sample, options)
    steps, span = options.steps
    settings = kernel.Settings(
        *span,
        gate=kernel.GATES.index(options.gate),
        eta=options.eta,
        stop=kernel.STOPS.index(options.stop),
        tol=options.tol,
        max_iter=WARM_UP if options.is_finished_directly else options.limit,
        guard=bool(options.guard),
        halvings=1 if options.has_authors_seeds else 12,
        min_scale=min_scale,
        min_shape=options.shape_bounds[0],
        max_shape=options.shape_bounds[1],
        n_obs=float(sample.n_obs),
        unit=sample.spread,
        observed="steps" in options.protocol,
        density_floor=1e-10 * sample.spread if "floor" in options.protocol else 0.0,
        min_weight=min_weight if "restarts" in options.protocol else 0.0,
        reset_scale=reset_scale,
        traced=options.trace,
        jumps=not ("steps" in options.protocol or options.is_finished_directly),
        as_in_r=options.has_authors_seeds,
    )
    theta, last_steps = np.array(start, order="C"), np.zeros((3, options.n_components))
    loglik, n_iter, n_restarts, status, trace = kernel.iterate(
        sample.x,
        sample.counts,
        theta,
        options.model.fixed,
        steps,
        settings,
        restarts,
        halt,
        last_steps,
    )
    problem = {
        kernel.SETTLED: None,
        kernel.OUT_OF_ITERATIONS: out_of_iterations(n_iter),
        kernel.BROKE_DOWN: unconverged(
            Kind.BROKE_DOWN, "an unguarded step left the parameter space; use guard=True"
        ),
    }[status]
    path = np.c_[: n_iter + 1, trace[: n_iter + 1]] if options.trace else None
    stuck = _stuck(theta[SHAPE], last_steps, status == kernel.SETTLED)
    return Run(theta, loglik, n_iter, problem, path, stuck=stuck), n_restarts


def _authors_starts(
    sample: Sample, options: Options
) -> tuple[list[Array], list[kernel.Restarts], tuple[Note, ...]]:
    """Return `starts_of` for the authors' run, in which start s has the seed s."""
    x = (sample.given - sample.centre) / sample.spread
    places = sample.x.searchsorted(x) if sample.counts.size else x.argsort().argsort()
    restarts = [kernel.Restarts(0, twister.seeded(s + 1), places) for s in range(options.n_starts)]
    if options.start is not None:
        return [options.model.constrain(to_theta(options.start, sample))], restarts[:1], ()
    clusters = authors_clusters(sample, options.n_components)
    alone = clusters[MEAN] == 0
    clusters[MEAN, alone] = math.sqrt(_variance(sample))
    starts = [
        authors_start(clusters, x.size, options.model, restart.stream) for restart in restarts
    ]
    return starts, restarts, (_LONE_VALUE,) if alone.any() else ()


def _shows_small_group(free: Run, best: float, sample: Sample, options: Options) -> bool:
    """Tell whether a run without restarts ends on a sound small group, clearly above `best`."""
    return bool(
        free.theta[WEIGHT].min() < MIN_WEIGHT
        and free.objective - best > math.log(sample.n_obs)
        and not collapse.collapses(free.theta, options.model, sample)
    )


def starts_of(
    sample: Sample, options: Options, rng: np.random.Generator
) -> tuple[list[Array], list[kernel.Restarts], tuple[Note, ...]]:
    """Return the starts, the sources of their restarts, and any note."""
    if options.has_authors_seeds:
        return _authors_starts(sample, options)
    draw = cmgnd_starts if "starts" in options.protocol else printed_starts
    starts = given_or(draw, sample, options, rng)
    seeds = (zlib.crc32(start.tobytes()) for start in starts)  # as random as the starts
    return starts, [kernel.Restarts(seed, _NO_STREAM, _NO_STREAM) for seed in seeds], ()


def runs(sample: Sample, options: Options, rng: np.random.Generator, threads: int) -> list[Run]:
    """Iterate from each start."""
    starts, restarts, notes = starts_of(sample, options, rng)
    if {"floor", "stopping"} & set(options.protocol) and not 1e-3 < sample.spread < 1e5:
        notes += (Note(Kind.UNITS, _UNITS.format(sample.spread)),)
    halt, work = np.zeros(1), sample.x.size * (options.max_iter or 1000)
    calls = [
        partial(_run, sample, options, halt, *start_and_restarts)
        for start_and_restarts in zip(starts, restarts, strict=True)
    ]
    ends, n_restarts = zip(*run_all(calls, halt, work, threads), strict=True)
    if any(n_restarts):  # see what the start with the most of them would have found
        unhindered = partial(calls[np.argmax(n_restarts)], min_weight=0.0)
        ((free, _),) = run_all([unhindered], halt, work)
        if _shows_small_group(free, max(end.objective for end in ends), sample, options):
            notes += (SMALL_GROUP,)
    return [end._replace(notes=notes) for end in ends]
