"""The ECM and ECMs iteration. `mgnd/minimal.py` is the same in plain NumPy.

An iteration's cost is its exp and log calls, so each component's arrays are carried from
step to step: distance = log|x - loc|, power = |(x - loc) / scale|**shape and, where the
conventions of the package cmgnd need densities, bell = exp(-power).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import LOC, SCALE, SHAPE, WEIGHT
from .authors import OVERFLOW, authors_target
from .densities import (
    authors_loglik,
    fill_bell,
    floored_memberships,
    observed_loglik,
    random_memberships,
)
from .estep import MAX_LOG_POWER, count_in, e_step, log_height
from .jit import Array, compiled, entry, vectorized
from .special import digamma, trigamma
from .twister import Integers, redraw_memberships
from .vecmath import exp, log

GATES, STOPS = ("off", "absolute", "signed"), ("loglik", "gate", "parameters", "shut", "gain")
GATE_OFF, GATE_ABSOLUTE, GATE_SIGNED = range(3)
STOP_LOGLIK, STOP_GATE, STOP_PARAMETERS, STOP_SHUT, STOP_GAIN = range(5)
SETTLED, OUT_OF_ITERATIONS, BROKE_DOWN = range(3)
SLOPE, FULL, TAKEN = range(3)
DISTANCE, POWER, BELL, TRIAL = range(4)  # a trial array is TRIAL places after its own

TINY = 1e-100  # an observation closer than this to a location sits on it
EMPTY = 1e-10  # a component with less posterior mass than this is left as it is
POINTED = 1.5  # below this shape, Newton's step for a location cannot be relied on
NEIGHBOURS = 24  # distinct values that are tried on each side of such a location
LEAST_JUMP = 1e-5  # of log-likelihood, that a jump to one of them must gain
LEAST_GAIN = 1e-12  # of a step in the authors' run; less is rounding, which processors differ in


class Settings(NamedTuple):
    """The switches of the iteration, as the kernel reads them."""

    first_step_at: float  # the first and the last shape of a table of step sizes
    last_step_at: float
    gate: int
    eta: float
    stop: int
    tol: float
    max_iter: int
    guard: bool
    halvings: int  # tries at the location step of a component whose shape is fixed
    min_scale: float
    min_shape: float
    max_shape: float
    n_obs: float
    unit: float  # of the standardized data, for the stopping rule on parameters
    observed: bool  # guard on the likelihood in place of Q, and update the weights last
    density_floor: float  # of each weighted density in the memberships; 0 for none
    min_weight: float  # below which the memberships are drawn afresh
    reset_scale: float  # what becomes of a scale above five times this
    traced: bool
    jumps: bool  # a run ends only if no location gains by a jump to a nearby value
    as_in_r: bool  # powers overflow and densities underflow as they do in the authors' own run


class Restarts(NamedTuple):
    """Where fresh memberships come from: the authors' stream if there is one, or else the seed."""

    seed: int
    stream: Integers
    places: Integers  # of the observations in the sorted data, for the stream


class State(NamedTuple):
    """Working memory. A step is accepted by swapping row numbers, not by copying."""

    counts: Array
    pool: Array  # rows as long as the data
    rows: NDArray[np.int64]  # (K, 6): the rows of each component's arrays and of their trials
    z: Array  # (K, N) memberships
    scratch: Array  # (2, N)
    mass: Array  # (K,) sums of z
    energy: Array  # (K,) sums of z * power
    heights: Array  # (K,) weighted densities at the centres; kept up to date along with the bells
    loglik: Array  # (1,) kept up to date between steps if the guard is on the likelihood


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
def _fill_power(
    distance: Array, z: Array, scale: float, shape: float, power: Array, settings: Settings
) -> float:
    """Fill `power` and return the sum of z * power."""
    log_scale, cap = math.log(scale), OVERFLOW if settings.as_in_r else MAX_LOG_POWER
    energy = 0.0
    for n in range(z.size):
        log_power = shape * (distance[n] - log_scale)
        value = exp(log_power if log_power < cap else cap)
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


@vectorized
def _sum(values: Array) -> float:
    total = 0.0
    for n in range(values.size):
        total += values[n]
    return total


@vectorized
def _copy(source: Array, target: Array) -> None:
    for n in range(source.size):
        target[n] = source[n]


@compiled
def _weighted_median(x: Array, z: Array, mass: float) -> float:
    below = 0.0
    for n in range(x.size):
        below += z[n]
        if below >= 0.5 * mass:
            return float(x[n])
    return float(x[-1])


@compiled
def _middle(x: Array, z: Array, mass: float) -> float:
    """Return the point halfway from the weighted median to the next value, and so on no cusp."""
    median = _weighted_median(x, z, mass)
    for n in range(x.size):
        if x[n] > median:
            return 0.5 * (median + x[n])
    return median


@compiled
def _has_bells(settings: Settings) -> bool:
    return settings.observed or settings.density_floor > 0.0


@compiled
def _loglik(state: State, settings: Settings) -> float:
    heights, pool, counts, scratch = state.heights, state.pool, state.counts, state.scratch[0]
    bells, powers = state.rows[:, BELL], state.rows[:, POWER]
    if settings.as_in_r:
        return authors_loglik(heights, pool, bells, powers, counts, settings.unit, scratch)
    return observed_loglik(heights, pool, bells, counts, scratch)


@compiled
def _swap(rows: NDArray[np.int64], k: int, first: int) -> None:
    for i in range(first, TRIAL):
        rows[k, i], rows[k, TRIAL + i] = rows[k, TRIAL + i], rows[k, i]


@compiled
def _attempt(
    x: Array, theta: Array, k: int, loc: float, shape: float, state: State, settings: Settings
) -> bool:
    """Give component k a new location or shape; take it back if the guard refuses."""
    pool, rows, old_loc, old_shape = state.pool, state.rows, theta[LOC, k], theta[SHAPE, k]
    first = POWER if loc == old_loc else DISTANCE
    _swap(rows, k, first)
    theta[LOC, k], theta[SHAPE, k] = loc, shape
    distance, power = pool[rows[k, DISTANCE]], pool[rows[k, POWER]]
    if first == DISTANCE:
        _fill_distance(x, loc, distance)
    energy, loglik = _fill_power(distance, state.z[k], theta[SCALE, k], shape, power, settings), 0.0
    old_height = state.heights[k]
    if _has_bells(settings):
        fill_bell(power, pool[rows[k, BELL]])
        if shape != old_shape:
            state.heights[k] = math.exp(log_height(theta[WEIGHT, k], theta[SCALE, k], shape))
    if settings.observed:
        loglik = _loglik(state, settings)
        gain = loglik - state.loglik[0]
    else:
        gain = state.mass[k] * (math.lgamma(1.0 + 1.0 / old_shape) - math.lgamma(1.0 + 1.0 / shape))
        gain = gain + state.energy[k] - energy
    if gain >= (LEAST_GAIN if settings.as_in_r else 0.0) or not settings.guard:
        state.energy[k], state.loglik[0] = energy, loglik
        return True
    _swap(rows, k, first)
    theta[LOC, k], theta[SHAPE, k], state.heights[k] = old_loc, old_shape, old_height
    return False


@compiled
def _step_location(
    x: Array, theta: Array, k: int, fixed: bool, state: State, settings: Settings, stream: Integers
) -> None:
    """Take Newton's step, and set the component's mass and energy.

    That step points downhill at a shape of 1 or less, and overshoots just above. The textbook
    algorithm then tries the median. The authors' does so only for a shape that is fixed, whose
    step is also halved until the guard accepts it.
    """
    loc, shape, z = theta[LOC, k], theta[SHAPE, k], state.z[k]
    mass, energy, first, second = location_sums(x, z, state.pool[state.rows[k, POWER]], loc)
    state.mass[k], state.energy[k] = mass, energy
    if mass < EMPTY:
        return
    if shape <= 1.0 and fixed:
        target = _weighted_median(x, z, mass)
    elif shape <= 1.0 and not settings.observed:
        target = _middle(x, z, mass)
    else:
        target = loc + first / ((shape - 1.0) * second)
        if settings.as_in_r:
            target = authors_target(x, z, loc, shape, target, settings.unit, stream)
    for _ in range(settings.halvings if fixed else 1):
        if not abs(target) < 1.0 / TINY or target == loc:
            break
        if _attempt(x, theta, k, target, shape, state, settings):
            return
        target = 0.5 * (loc + target)
    if 1.0 < shape < POINTED and not settings.observed:
        _attempt(x, theta, k, _middle(x, z, mass), shape, state, settings)


@compiled
def _jump(
    x: Array, theta: Array, power: Array, log_heights: Array, state: State, settings: Settings
) -> tuple[int, float]:
    """Return the component and the nearby value to which moving its location gains most.

    A pointed component puts a peak in the likelihood at each value. If none gains, the component
    is -1. This overwrites the memberships.
    """
    for k in range(theta.shape[1]):
        log_heights[k] = log_height(theta[WEIGHT, k], theta[SCALE, k], theta[SHAPE, k])
        _copy(state.pool[state.rows[k, POWER]], power[k])
    top = LEAST_JUMP + e_step(log_heights, power, state.counts, state.z, state.scratch)
    component, target = -1, 0.0
    for k in range(theta.shape[1]):
        if theta[SHAPE, k] >= POINTED:
            continue
        distance, place = state.pool[state.rows[k, TRIAL + DISTANCE]], 0
        while place < x.size and x[place] < theta[LOC, k]:
            place += 1
        for n, direction in ((place - 1, -1), (place, 1)):
            tried, last = 0, math.nan
            while 0 <= n < x.size and tried < NEIGHBOURS:
                if x[n] != last:
                    tried, last = tried + 1, x[n]
                    _fill_distance(x, last, distance)
                    _fill_power(distance, x, theta[SCALE, k], theta[SHAPE, k], power[k], settings)
                    loglik = e_step(log_heights, power, state.counts, state.z, state.scratch)
                    if loglik > top:
                        top, component, target = loglik, k, last
                n += direction
        _copy(state.pool[state.rows[k, POWER]], power[k])
    return component, target


@compiled
def _place(x: Array, theta: Array, k: int, state: State, settings: Settings) -> None:
    """Fill a component's arrays from its parameters."""
    distance, power = state.pool[state.rows[k, DISTANCE]], state.pool[state.rows[k, POWER]]
    _fill_distance(x, theta[LOC, k], distance)
    _fill_power(distance, x, theta[SCALE, k], theta[SHAPE, k], power, settings)
    if _has_bells(settings):
        fill_bell(power, state.pool[state.rows[k, BELL]])


@compiled
def _step_scale(theta: Array, k: int, state: State, settings: Settings) -> tuple[float, float]:
    """Set the scale, in closed form; return the first two derivatives of Q in the shape."""
    scale, shape, mass, z = theta[SCALE, k], theta[SHAPE, k], state.mass[k], state.z[k]
    distance, power = state.pool[state.rows[k, DISTANCE]], state.pool[state.rows[k, POWER]]
    new = max(scale * (shape * state.energy[k] / mass) ** (1.0 / shape), settings.min_scale, TINY)
    farthest = max(distance[0], distance[-1])
    if settings.as_in_r:  # the formula's largest power or its sum may overflow, in the data's units
        log_sum = math.log(shape * state.energy[k]) + shape * math.log(scale)
        if max(shape * farthest, log_sum) + shape * math.log(settings.unit) > OVERFLOW:
            new = math.inf
    theta[SCALE, k] = new = settings.reset_scale if new > 5.0 * settings.reset_scale else new
    factor = (scale / new) ** shape  # by which every power changes
    if 1e-8 < factor < 1e8:
        state.energy[k] *= factor
    else:  # capped or underflowed powers would not survive so large a factor
        state.energy[k], factor = _fill_power(distance, z, new, shape, power, settings), 1.0
    first, second = _rescale(distance, z, new, factor, power)
    if _has_bells(settings):
        fill_bell(power, state.pool[state.rows[k, BELL]])
        state.heights[k] *= scale / new
    if settings.as_in_r and shape * (farthest - math.log(new)) > OVERFLOW:
        return math.nan, math.nan
    a = 1.0 / shape
    psi = digamma(a)
    slope = mass * a * (1.0 + a * psi) - first
    return slope, -mass * a * a * (1.0 + 2.0 * a * psi + a * a * trigamma(a)) - second


@compiled
def _step_size(shape: float, steps: Array, settings: Settings) -> float:
    """Interpolate a table whose shapes are evenly spaced in their log. None is exp(-shape)."""
    low, high = settings.first_step_at, settings.last_step_at
    if steps.size < 2:
        return steps[0] if steps.size else math.exp(-shape)
    place = (steps.size - 1) * min(max(math.log(shape / low) / math.log(high / low), 0.0), 1.0)
    below = min(int(place), steps.size - 2)
    return steps[below] + (place - below) * (steps[below + 1] - steps[below])


@compiled
def _step_shape(
    x: Array, theta: Array, k: int, slope: float, step: float, state: State, settings: Settings
) -> bool:
    """Take Newton's step, damped and gated for ECMs; return whether the gate was shut."""
    shape = theta[SHAPE, k]
    shut = (slope if settings.gate == GATE_SIGNED else abs(slope)) <= settings.eta
    if shut and settings.gate != GATE_OFF:
        return True
    target = shape - step
    if not 0.0 < target < math.inf:
        if not settings.observed:
            theta[SHAPE, k] = shape if settings.guard else math.nan
            return shut
        target = 2.0
    target = min(max(target, settings.min_shape), settings.max_shape)
    _attempt(x, theta, k, theta[LOC, k], target, state, settings)
    return shut


@compiled
def _step_memberships(
    theta: Array,
    iteration: int,
    power: Array,
    log_heights: Array,
    state: State,
    settings: Settings,
    restarts: Restarts,
) -> tuple[float, bool]:
    """Take the E-step, and then cmgnd's step for the weights.

    Returns the log-likelihood, and whether the memberships were drawn afresh.
    """
    size, z, bells, restarted = theta.shape[1], state.z, state.rows[:, BELL], False
    if _has_bells(settings):
        if not (iteration and settings.observed):
            for k in range(size):
                state.heights[k] = math.exp(
                    log_height(theta[WEIGHT, k], theta[SCALE, k], theta[SHAPE, k])
                )
        floored_memberships(
            state.heights, state.pool, bells, settings.density_floor, z, state.scratch[0]
        )
        count_in(state.counts, z)
        loglik = math.nan
    else:
        for k in range(size):
            log_heights[k] = log_height(theta[WEIGHT, k], theta[SCALE, k], theta[SHAPE, k])
            _copy(state.pool[state.rows[k, POWER]], power[k])
        loglik = e_step(log_heights, power, state.counts, z, state.scratch)
    # The authors' run may redraw the first memberships too, but keeps its starting weights.
    if (iteration or restarts.stream.size) and (settings.observed or settings.min_weight > 0.0):
        for attempt in range(2):
            lightest = 1.0
            for k in range(size):
                weight = max(_sum(z[k]), EMPTY) / settings.n_obs
                lightest = min(lightest, weight)
                if settings.observed and iteration:
                    state.heights[k] *= weight / theta[WEIGHT, k]
                    theta[WEIGHT, k] = weight
            if attempt or lightest >= settings.min_weight:
                break
            restarted = True
            if restarts.stream.size:
                redraw_memberships(restarts.stream, restarts.places, z)
            else:
                random_memberships(restarts.seed + iteration, z)
                count_in(state.counts, z)
    if _has_bells(settings):
        loglik = _loglik(state, settings)
    return loglik, restarted


@compiled
def _doubled(rows: Array) -> Array:
    more = np.empty((2 * rows.shape[0], rows.shape[1]))
    for m in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            more[m, j] = rows[m, j]
    return more


@entry
def iterate(
    x: Array,
    counts: Array,
    theta: Array,
    fixed: NDArray[np.bool_],
    steps: Array,
    settings: Settings,
    restarts: Restarts,
    halt: Array,
    last_steps: Array,
) -> tuple[float, int, int, int, Array]:
    """Improve `theta` in place; return the log-likelihood, iterations, restarts, status and trace.

    Row m of the trace holds the log-likelihood and `theta` after iteration m, and later rows are
    spare. Another thread ends the run by setting `halt`. `last_steps` gets, for each shape's last
    turn, its `SLOPE`, Newton's `FULL` step (0 behind a shut gate), and the step that was `TAKEN`.
    """
    size = theta.shape[1]
    trace = np.empty((int(settings.traced), 1 + 4 * size))
    pool, rows = np.empty((6 * size, x.size)), np.empty((size, 6), np.int64)
    z, power, scratch = np.empty((size, x.size)), np.empty((size, x.size)), np.empty((2, x.size))
    mass, energy, heights = np.empty(size), np.empty(size), np.empty(size)
    state = State(counts, pool, rows, z, scratch, mass, energy, heights, np.empty(1))
    previous, log_heights = np.empty((4, size)), np.empty(size)
    slopes, curvatures = np.empty(size), np.empty(size)
    for k in range(size):
        for i in range(6):
            rows[k, i] = i * size + k
        _place(x, theta, k, state, settings)

    loglik, gain, n_restarts, all_shut, was_shut = -math.inf, 0.0, 0, False, False
    for iteration in range(settings.max_iter + 1):
        before = loglik
        loglik, restarted = _step_memberships(
            theta, iteration, power, log_heights, state, settings, restarts
        )
        n_restarts += restarted
        if settings.traced and iteration == trace.shape[0]:
            trace = _doubled(trace)
        state.loglik[0], moved = loglik, 0.0
        for i in range(4):
            unit = settings.unit if i in (LOC, SCALE) else 1.0
            for k in range(size):
                moved += (unit * (theta[i, k] - previous[i, k])) ** 2
                previous[i, k] = theta[i, k]
                if settings.traced:
                    trace[iteration, 0], trace[iteration, 1 + i * size + k] = loglik, theta[i, k]

        if settings.stop == STOP_PARAMETERS:
            done = iteration > 0 and moved < settings.tol
        elif settings.stop == STOP_SHUT:
            done = was_shut
        elif settings.stop == STOP_GAIN:
            done = all_shut and gain < settings.tol
        else:
            done = abs(loglik - before) <= settings.tol
            done = done and (all_shut or settings.stop == STOP_LOGLIK)
        jumper, target = -1, 0.0
        if done and settings.jumps:
            jumper, target = _jump(x, theta, power, log_heights, state, settings)
        if done and jumper < 0:
            return loglik, iteration, n_restarts, SETTLED, trace
        if iteration == settings.max_iter or halt[0]:
            break
        if done:  # the jump is this iteration's only step
            theta[LOC, jumper] = target
            _place(x, theta, jumper, state, settings)
            was_shut = all_shut = False
            continue

        was_shut, all_shut, total = all_shut, True, 0.0
        for k in range(size):
            _step_location(x, theta, k, fixed[k], state, settings, restarts.stream)
        for k in range(size):
            if state.mass[k] >= EMPTY:
                slopes[k], curvatures[k] = _step_scale(theta, k, state, settings)
        if settings.observed:
            state.loglik[0] = _loglik(state, settings)
            gain = state.loglik[0] - loglik
        for k in range(size):
            if state.mass[k] >= EMPTY and not fixed[k]:
                step = _step_size(theta[SHAPE, k], steps, settings) * slopes[k] / curvatures[k]
                shut = _step_shape(x, theta, k, slopes[k], step, state, settings)
                all_shut &= shut
                is_gated = shut and settings.gate != GATE_OFF
                last_steps[SLOPE, k] = slopes[k]
                last_steps[FULL, k] = 0.0 if is_gated else -slopes[k] / curvatures[k]
                last_steps[TAKEN, k] = theta[SHAPE, k] - previous[SHAPE, k]
            if not settings.observed:
                theta[WEIGHT, k] = max(state.mass[k], EMPTY) / settings.n_obs
            total += theta[WEIGHT, k] + theta[LOC, k] + theta[SCALE, k] + theta[SHAPE, k]
        if not abs(total) < math.inf:
            for k in range(size):
                for i in range(4):
                    theta[i, k] = previous[i, k]
            return loglik, iteration, n_restarts, BROKE_DOWN, trace
    return loglik, settings.max_iter, n_restarts, OUT_OF_ITERATIONS, trace
