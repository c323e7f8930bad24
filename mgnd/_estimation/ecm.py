"""ECM and ECMs: hand the options to the compiled iteration, once for each start."""

import math
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from .._kernel import ecm as kernel
from .._validation import Array
from .model import Run, out_of_iterations
from .options import Options
from .sample import Sample
from .starts import cmgnd_starts, given_or, paper_starts


def scale_limits(sample: Sample, options: Options) -> tuple[float, float]:
    """Return the floor on the scales, and the value to which cmgnd resets a far larger one."""
    if "restarts" not in options.protocol:
        return options.min_scale, math.inf
    deviations = sample.distinct - sample.tallies @ sample.distinct / sample.n_obs
    typical = math.sqrt(sample.tallies @ deviations**2 / (sample.n_obs - 1) * math.gamma(1 / 3))
    return max(0.1 * typical, options.min_scale), typical


def _run(sample: Sample, options: Options, start: Array) -> Run:
    min_scale, reset_scale = scale_limits(sample, options)
    settings = kernel.Settings(
        adaptive=options.step == "adaptive",
        gate=kernel.GATES.index(options.gate),
        eta=options.eta,
        stop=kernel.STOPS.index(options.stop),
        tol=options.tol,
        max_iter=options.max_iter,
        guard=bool(options.guard),
        min_scale=min_scale,
        min_shape=options.shape_bounds[0],
        max_shape=options.shape_bounds[1],
        n_obs=float(sample.n_obs),
        unit=sample.spread,
        observed="steps" in options.protocol,
        density_floor=1e-10 * sample.spread if "floor" in options.protocol else 0.0,
        min_weight=0.1 if "restarts" in options.protocol else 0.0,
        reset_scale=reset_scale,
        seed=zlib.crc32(start.tobytes()),  # the start is random, so this is too
    )
    theta = np.array(start, order="C")
    trace = np.empty((options.max_iter + 1 if options.trace else 0, 1 + theta.size))
    loglik, n_iter, status = kernel.iterate(
        sample.x, sample.counts, theta, options.model.fixed, settings, trace
    )
    problem = {
        kernel.SETTLED: "",
        kernel.OUT_OF_ITERATIONS: out_of_iterations(n_iter),
        kernel.BROKE_DOWN: "an unguarded step left the parameter space; use guard=True",
    }[status]
    return Run(theta, loglik, n_iter, problem, trace[: n_iter + 1] if options.trace else None)


def runs(sample: Sample, options: Options, rng: np.random.Generator, threads: int) -> list[Run]:
    """Iterate from each start."""
    draw = cmgnd_starts if "starts" in options.protocol else paper_starts
    starts, run = given_or(draw, sample, options, rng), partial(_run, sample, options)
    if threads == 1:
        return list(map(run, starts))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(run, starts))
