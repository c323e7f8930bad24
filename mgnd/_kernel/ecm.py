"""The ECM and ECMs iteration. `mgnd/_ecm_numpy.py` is the same algorithm in plain NumPy.

An iteration's cost is its exp and log calls, so two arrays per component are carried
from step to step: distance = log|x - loc| and power = |(x - loc) / scale|**shape.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .estep import capped_exp, e_step, log_height
from .jit import Array, compiled, entry, vectorized
from .special import digamma, trigamma
from .vecmath import log

GATE_OFF, GATE_ABSOLUTE, GATE_SIGNED = range(3)
STOP_LOGLIK, STOP_GATE, STOP_PARAMETERS = range(3)
CONVERGED, OUT_OF_ITERATIONS, BROKE_DOWN = range(3)

TINY = 1e-100  # an observation closer than this to a location sits on it
EMPTY = 1e-10  # a component with less posterior mass than this is left as it is
HALVINGS = 12  # tries at the location step of a component whose shape is fixed


class Settings(NamedTuple):
    """The switches of the iteration, as the kernel reads them."""

    adaptive: bool
    gate: int
    eta: float
    stop: int
    tol: float
    max_iter: int
    guard: bool
    min_scale: float
    min_shape: float
    max_shape: float
    unit: float  # of the standardized data, for the stopping rule on parameters


@vectorized
def location_sums(x: Array, z: Array, power: Array, loc: float) -> tuple[float, ...]:
    """Return the sums of z and of z * power / (x - loc)**j for j = 0, 1, 2."""
    mass = energy = first = second = 0.0
    for n in range(x.size):
        gap = x[n] - loc
        inverse = 1.0 / gap if abs(gap) > TINY else 0.0
        weighted = z[n] * power[n]
        mass += z[n]
        energy += weighted
        first += weighted * inverse
        second += weighted * inverse * inverse
    return mass, energy, first, second


@vectorized
def _fill_distance(x: Array, loc: float, distance: Array) -> None:
    for n in range(x.size):
        distance[n] = log(abs(x[n] - loc) + TINY)


@vectorized
def _fill_power(distance: Array, z: Array, scale: float, shape: float, power: Array) -> float:
    """Fill `power` and return the sum of z * power."""
    log_scale = math.log(scale)
    energy = 0.0
    for n in range(z.size):
        value = capped_exp(shape * (distance[n] - log_scale))
        power[n] = value
        energy += z[n] * value
    return energy


@vectorized
def _rescale(
    distance: Array, z: Array, scale: float, factor: float, power: Array
) -> tuple[float, float]:
    """Multiply `power` by `factor`; return the sums of z * power * log|u|**j, j = 1, 2."""
    log_scale = math.log(scale)
    first = second = 0.0
    for n in range(z.size):
        value = power[n] * factor
        power[n] = value
        log_u = distance[n] - log_scale
        term = z[n] * value * log_u
        first += term
        second += term * log_u
    return first, second


@compiled
def _weighted_median(x: Array, z: Array, mass: float) -> float:
    below = 0.0
    for n in range(x.size):
        below += z[n]
        if below >= 0.5 * mass:
            return float(x[n])
    return float(x[-1])


@compiled
def _update_component(
    x: Array,
    z: Array,
    theta: Array,
    fixed: bool,
    pool: Array,
    rows: NDArray[np.int64],
    settings: Settings,
) -> bool:
    """Take one component's conditional steps; return whether its gate was shut.

    `pool[rows[0]]` is its distance and `pool[rows[1]]` its power. Trial values go to
    `rows[2]` and `rows[3]`, and a step is accepted by swapping the row numbers.
    """
    loc, scale, shape = theta[1], theta[2], theta[3]
    mass, energy, first, second = location_sums(x, z, pool[rows[1]], loc)
    theta[0] = max(mass, EMPTY) / x.size
    if mass < EMPTY:
        return True

    # Location. A fixed shape never leaves the range where Newton's step fails, so
    # there the step aims at the median and is halved until the guard accepts it.
    if fixed and shape <= 1.0:
        target = _weighted_median(x, z, mass)
    else:
        target = loc + first / ((shape - 1.0) * second)
    for _ in range(HALVINGS if fixed else 1):
        if not abs(target) < 1.0 / TINY or target == loc:
            break
        _fill_distance(x, target, pool[rows[2]])
        trial = _fill_power(pool[rows[2]], z, scale, shape, pool[rows[3]])
        if trial <= energy or not settings.guard:
            rows[0], rows[1], rows[2], rows[3] = rows[2], rows[3], rows[0], rows[1]
            loc, energy = target, trial
            break
        target = 0.5 * (loc + target)

    # Scale, in closed form. It changes every power by the same factor.
    distance, power = pool[rows[0]], pool[rows[1]]
    new_scale = max(scale * (shape * energy / mass) ** (1.0 / shape), settings.min_scale, TINY)
    factor = (scale / new_scale) ** shape
    scale = new_scale
    if 1e-8 < factor < 1e8:
        energy *= factor
    else:  # capped or underflowed powers would not survive so large a factor
        energy, factor = _fill_power(distance, z, scale, shape, power), 1.0
    first, second = _rescale(distance, z, scale, factor, power)
    theta[1], theta[2] = loc, scale
    if fixed:
        return True

    # Shape.
    a = 1.0 / shape
    psi = digamma(a)
    slope = mass * a * (1.0 + a * psi) - first
    shut = (slope if settings.gate == GATE_SIGNED else abs(slope)) <= settings.eta
    if shut and settings.gate != GATE_OFF:
        return True
    curvature = -mass * a * a * (1.0 + 2.0 * a * psi + a * a * trigamma(a)) - second
    target = shape - (math.exp(-shape) if settings.adaptive else 1.0) * slope / curvature
    if not 0.0 < target < math.inf:
        if not settings.guard:
            theta[3] = math.nan
        return shut
    target = min(max(target, settings.min_shape), settings.max_shape)
    trial = _fill_power(distance, z, scale, target, pool[rows[3]])
    gain = mass * (math.lgamma(1.0 + a) - math.lgamma(1.0 + 1.0 / target)) + energy - trial
    if gain >= 0.0 or not settings.guard:
        rows[1], rows[3] = rows[3], rows[1]
        theta[3] = target
    return shut


@entry
def iterate(
    x: Array, theta: Array, fixed: NDArray[np.bool_], settings: Settings, trace: Array
) -> tuple[float, int, int]:
    """Improve `theta` in place; return the log-likelihood, iterations and status.

    If `trace` has rows, row m receives the log-likelihood and `theta` after iteration m.
    """
    n_components = theta.shape[1]
    pool = np.empty((4 * n_components, x.size))
    rows = np.arange(4 * n_components).reshape(n_components, 4)
    z = np.zeros((n_components, x.size))
    power = np.empty((n_components, x.size))
    scratch = np.empty((2, x.size))
    height = np.empty(n_components)
    previous = theta.copy()
    for k in range(n_components):
        _fill_distance(x, theta[1, k], pool[rows[k, 0]])
        _fill_power(pool[rows[k, 0]], z[k], theta[2, k], theta[3, k], pool[rows[k, 1]])

    loglik, all_shut, moved = -math.inf, False, math.inf
    for iteration in range(settings.max_iter + 1):
        for k in range(n_components):
            height[k] = log_height(theta[0, k], theta[2, k], theta[3, k])
            source = pool[rows[k, 1]]
            for n in range(x.size):
                power[k, n] = source[n]
        before, loglik = loglik, e_step(height, power, z, scratch)
        if trace.shape[0]:
            trace[iteration, 0] = loglik
            for i in range(theta.size):
                trace[iteration, 1 + i] = theta[i // n_components, i % n_components]

        if settings.stop == STOP_PARAMETERS:
            done = moved < settings.tol
        else:
            done = abs(loglik - before) <= settings.tol
            done = done and (all_shut or settings.stop == STOP_LOGLIK)
        if done:
            return loglik, iteration, CONVERGED
        if iteration == settings.max_iter:
            break

        all_shut, moved = True, 0.0
        for k in range(n_components):
            for i in range(4):
                previous[i, k] = theta[i, k]
            all_shut &= _update_component(x, z[k], theta[:, k], fixed[k], pool, rows[k], settings)
            for i in range(4):
                unit = settings.unit if i == 1 or i == 2 else 1.0
                moved += (unit * (theta[i, k] - previous[i, k])) ** 2
        if math.isnan(moved):
            for k in range(n_components):
                for i in range(4):
                    theta[i, k] = previous[i, k]
            return loglik, iteration, BROKE_DOWN
    return loglik, settings.max_iter, OUT_OF_ITERATIONS
