"""The objective of the converged estimators, with its gradient.

Parameters are unconstrained here: `raw` is a (4, K) array of logit weights, locations,
log scales and log shapes (log degrees of freedom for Student's t).
"""

import math
from typing import NamedTuple

from . import LOC, SCALE, SHAPE, WEIGHT, intervals
from .estep import capped_exp, e_step, log_height
from .jit import Array, compiled, vectorized
from .special import digamma
from .vecmath import log


class Penalty(NamedTuple):
    """A log prior. With zero precisions and no pseudo-count it vanishes.

    The log of a shape has a split normal prior, with one precision above its centre and
    another below. The log of a component's width, scale * Gamma(1 + 1/shape), has a normal one.
    """

    shape_centre: float = 2.0
    precision_above: float = 0.0
    precision_below: float = 0.0
    width_centre: float = 1.0
    width_precision: float = 0.0
    pseudo_count: float = 0.0  # observations added to each component's weight


class Problem(NamedTuple):
    """Data, model and working memory of one maximization."""

    x: Array
    counts: Array
    widths: Array
    n_obs: float
    student: bool
    penalty: Penalty
    blur: float  # |u| is replaced by sqrt(u**2 + blur**2), which rounds off cusps
    logs: Array  # (K, N)
    power: Array  # (K, N)
    z: Array  # (K, N)
    scratch: Array  # (2, N)
    height: Array  # (K,)
    halt: Array  # (1,) which another thread sets, to end the work
    price: float  # of each unit by which a shape leaves its anchor: what the gate amounts to
    anchors: Array  # (K,)


@vectorized
def _gnd_terms(
    x: Array, loc: float, scale: float, shape: float, offset: float, logs: Array, power: Array
) -> None:
    inverse = 1.0 / scale
    for n in range(x.size):
        u = (x[n] - loc) * inverse
        logs[n] = 0.5 * log(u * u + offset)
    for n in range(x.size):
        power[n] = capped_exp(shape * logs[n])


@vectorized
def _student_terms(
    x: Array, loc: float, scale: float, df: float, logs: Array, power: Array
) -> None:
    inverse = 1.0 / (scale * math.sqrt(df))
    for n in range(x.size):
        u = (x[n] - loc) * inverse
        value = log(1.0 + u * u)
        logs[n] = value
        power[n] = 0.5 * (df + 1.0) * value


@vectorized
def gnd_sums(
    x: Array, z: Array, loc: float, scale: float, offset: float, logs: Array, power: Array
) -> tuple[float, ...]:
    inverse = 1.0 / scale
    mass = by_loc = by_scale = by_shape = 0.0
    for n in range(x.size):
        u = (x[n] - loc) * inverse
        weighted = z[n] * power[n]
        pull = weighted * (u / (u * u + offset))
        mass += z[n]
        by_loc += pull
        by_scale += pull * u
        by_shape += weighted * logs[n]
    return mass, by_loc, by_scale, by_shape


@vectorized
def student_sums(
    x: Array, z: Array, loc: float, scale: float, df: float, logs: Array
) -> tuple[float, ...]:
    inverse = 1.0 / scale
    mass = by_loc = by_scale = by_df = 0.0
    for n in range(x.size):
        u = (x[n] - loc) * inverse
        pull = z[n] * u / (df + u * u)
        mass += z[n]
        by_loc += pull
        by_scale += pull * u
        by_df += z[n] * logs[n]
    return mass, by_loc, by_scale, by_df


@compiled
def _log_normalizer(raw: Array) -> float:
    total = 0.0
    for k in range(raw.shape[1]):
        total += math.exp(raw[WEIGHT, k])
    return math.log(total)


@compiled
def add_penalty(raw: Array, penalty: Penalty, gradient: Array) -> float:
    """Return the log prior at `raw`, and add its derivatives to `gradient`."""
    n_components = raw.shape[1]
    normalizer = _log_normalizer(raw)
    value = 0.0
    for k in range(n_components):
        log_weight = raw[WEIGHT, k] - normalizer
        value += penalty.pseudo_count * log_weight
        gradient[WEIGHT, k] += penalty.pseudo_count * (1.0 - n_components * math.exp(log_weight))

        shape_gap = raw[SHAPE, k] - math.log(penalty.shape_centre)
        precision = penalty.precision_above if shape_gap > 0.0 else penalty.precision_below
        value -= 0.5 * precision * shape_gap**2
        gradient[SHAPE, k] -= precision * shape_gap

        a = math.exp(-raw[SHAPE, k])
        width_gap = raw[SCALE, k] + math.lgamma(1.0 + a) - math.log(penalty.width_centre)
        value -= 0.5 * penalty.width_precision * width_gap**2
        gradient[SCALE, k] -= penalty.width_precision * width_gap
        gradient[SHAPE, k] += penalty.width_precision * width_gap * a * digamma(1.0 + a)
    return value


@compiled
def _offset(problem: Problem) -> float:
    return problem.blur**2 + 1e-200


@compiled
def set_component(problem: Problem, raw: Array, k: int) -> None:
    """Bring the working memory of component k up to date with `raw`."""
    x, logs, power = problem.x, problem.logs[k], problem.power[k]
    weight = math.exp(raw[WEIGHT, k] - _log_normalizer(raw))
    loc, scale, shape = raw[LOC, k], math.exp(raw[SCALE, k]), math.exp(raw[SHAPE, k])
    if problem.widths.size:
        intervals.fill_power(problem.student, x, problem.widths, loc, scale, shape, power)
        problem.height[k] = math.log(weight)
    elif problem.student:
        _student_terms(x, loc, scale, shape, logs, power)
        constant = math.lgamma(0.5 * (shape + 1.0)) - math.lgamma(0.5 * shape)
        problem.height[k] = constant + math.log(weight / (scale * math.sqrt(math.pi * shape)))
    else:
        _gnd_terms(x, loc, scale, shape, _offset(problem), logs, power)
        problem.height[k] = log_height(weight, scale, shape)


@compiled
def loglik_at(problem: Problem) -> float:
    """Take the E-step with the components as they were last set."""
    return e_step(problem.height, problem.power, problem.counts, problem.z, problem.scratch)


@compiled
def objective(problem: Problem, raw: Array, gradient: Array) -> float:
    """Return the penalized log-likelihood, and fill `gradient` with its derivatives."""
    x = problem.x
    for k in range(raw.shape[1]):
        set_component(problem, raw, k)
    loglik = loglik_at(problem)
    normalizer = _log_normalizer(raw)
    for k in range(raw.shape[1]):
        z, logs = problem.z[k], problem.logs[k]
        loc, scale, shape = raw[LOC, k], math.exp(raw[SCALE, k]), math.exp(raw[SHAPE, k])
        if problem.widths.size:
            mass, gradient[LOC, k], gradient[SCALE, k], gradient[SHAPE, k] = intervals.scores(
                problem.student, x, problem.widths, z, loc, scale, shape, problem.power[k]
            )
        else:
            if problem.student:
                mass, by_loc, by_scale, by_df = student_sums(x, z, loc, scale, shape, logs)
                rate = shape + 1.0
                constant = shape * (digamma(0.5 * rate) - digamma(0.5 * shape)) - 1.0
                gradient[SHAPE, k] = 0.5 * (mass * constant - shape * by_df + rate * by_scale)
            else:
                sums = gnd_sums(x, z, loc, scale, _offset(problem), logs, problem.power[k])
                mass, by_loc, by_scale, by_shape = sums
                rate = shape
                gradient[SHAPE, k] = mass * digamma(1.0 + 1.0 / shape) / shape - shape * by_shape
            gradient[LOC, k] = rate * by_loc / scale
            gradient[SCALE, k] = rate * by_scale - mass
        gradient[WEIGHT, k] = mass - problem.n_obs * math.exp(raw[WEIGHT, k] - normalizer)
        moved = shape - problem.anchors[k]
        distance = math.hypot(moved, 0.01)  # a rounded corner, on which BFGS does not stall
        gradient[SHAPE, k] -= problem.price * shape * moved / distance
        loglik -= problem.price * distance
    return loglik + add_penalty(raw, problem.penalty, gradient)
