"""The classical EM for normal and Student-t mixtures (Peel and McLachlan 2000)."""

import math

from . import LOC, SCALE, SHAPE, WEIGHT
from .estep import count_in
from .jit import Array, compiled, entry
from .likelihood import Problem, gnd_sums, loglik_at, set_component, student_sums
from .special import digamma

EMPTY = 1e-10  # a component with less posterior mass than this is left as it is


@compiled
def _degrees_of_freedom(excess: float, df: float) -> float:
    """Solve log(d / 2) - digamma(d / 2) = excess for d, as Andrews et al. (2018) do.

    exp(digamma(h)) is nearly h - 1/2, and the remainder is taken at the current `df`.
    """
    remainder = math.exp(digamma(0.5 * df)) - 0.5 * (df - 1.0)
    return (2.0 * remainder - 1.0) / math.expm1(-excess)


@compiled
def _assign_to_nearest(x: Array, locs: Array, z: Array) -> None:
    for n in range(x.size):
        nearest = 0
        for k in range(locs.size):
            z[k, n] = 0.0
            if abs(x[n] - locs[k]) < abs(x[n] - locs[nearest]):
                nearest = k
        z[nearest, n] = 1.0


@compiled
def _update(problem: Problem, raw: Array, k: int, bounds: Array) -> None:
    """Take the M-step of one component.

    With u = (x - loc) / scale, an observation has the weight w = (df + 1) / (df + u**2) in
    a t component, and 1 in a normal one. The sums below are of z * w * u**j, j = 0, 1, 2.
    """
    x, z, logs = problem.x, problem.z[k], problem.logs[k]
    loc, scale, df = raw[LOC, k], math.exp(raw[SCALE, k]), math.exp(raw[SHAPE, k])
    if problem.student:
        mass, first, second, log_sum = student_sums(x, z, loc, scale, df, logs)
        first, second = (df + 1.0) * first, (df + 1.0) * second
        total = ((df + 1.0) * mass - second) / df
    else:
        mass, first, second, log_sum = gnd_sums(x, z, loc, scale, 1e-200, logs, problem.power[k])
        total = mass
    raw[WEIGHT, k] = math.log(max(mass, EMPTY) / problem.n_obs)
    if mass < EMPTY:
        return
    raw[LOC, k] = loc + scale * first / total
    ratio = max(second - first * first / total, 1e-300) / mass
    ratio *= 1.0 if problem.student else 2.0  # a GND's scale is sqrt(2) standard deviations
    raw[SCALE, k] = max(raw[SCALE, k] + 0.5 * math.log(ratio), bounds[SCALE, 0])
    if problem.student:
        excess = (total + log_sum) / mass - 1.0 + math.log(0.5 * df) - digamma(0.5 * (df + 1.0))
        df = _degrees_of_freedom(excess, df)
        raw[SHAPE, k] = min(max(math.log(df), bounds[SHAPE, 0]), bounds[SHAPE, 1])


@entry
def run(
    problem: Problem, raw: Array, fixed: Array, bounds: Array, hard: bool, tol: float, max_iter: int
) -> tuple[float, int, bool]:
    """Improve `raw` in place; return the log-likelihood, iterations and whether it converged.

    With `hard`, the first step gives each value wholly to the nearest location.
    It converges when Aitken's estimate of the gain still to come is below `tol` in size.
    """
    loglik = gain = math.nan
    for iteration in range(max_iter + 1):
        for k in range(raw.shape[1]):
            set_component(problem, raw, k)
        previous, loglik = loglik, loglik_at(problem)
        earlier_gain, gain = gain, loglik - previous
        if iteration >= 4 and (gain == 0.0 or abs(gain / (1.0 - gain / earlier_gain)) < tol):
            return loglik, iteration, True
        if problem.halt[0]:
            break
        if hard and iteration == 0:
            _assign_to_nearest(problem.x, raw[LOC], problem.z)
            count_in(problem.counts, problem.z)
        if iteration < max_iter:
            for k in range(raw.shape[1]):
                shape = raw[SHAPE, k]
                _update(problem, raw, k, bounds)
                if not math.isnan(fixed[k]):
                    raw[SHAPE, k] = shape
    return loglik, max_iter, False
