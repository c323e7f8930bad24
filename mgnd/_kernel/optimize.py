"""Maximizers of the objective: bounded BFGS, and a search among cusps.

SciPy's L-BFGS-B spends several times longer on its own book-keeping than an evaluation
takes, hence this compiled one. The tests hold it to SciPy's answers.

`slots` is a (4, K) array that gives each entry of `raw` its place in the vector of
free parameters. Entries that share a slot are equal; slot -1 holds an entry fixed.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import LOC, SCALE, SHAPE, WEIGHT
from .jit import Array, compiled, entry
from .likelihood import Problem, loglik_at, objective, set_component

Slots: TypeAlias = NDArray[np.int64]


@compiled
def _evaluate(
    problem: Problem, raw: Array, slots: Slots, free: Array, full_gradient: Array, gradient: Array
) -> float:
    """Write `free` into `raw`; return the objective and fill its gradient in `free`."""
    for i in range(4):
        for k in range(raw.shape[1]):
            if slots[i, k] >= 0:
                raw[i, k] = free[slots[i, k]]
    value = objective(problem, raw, full_gradient)
    gradient[:] = 0.0
    for i in range(4):
        for k in range(raw.shape[1]):
            if slots[i, k] >= 0:
                gradient[slots[i, k]] += full_gradient[i, k]
    return value


@compiled
def _rough_variances(raw: Array, slots: Slots, n_obs: float, student: bool, out: Array) -> None:
    """Fill `out` with each free parameter's variance were the components far apart."""
    total = 0.0
    for k in range(raw.shape[1]):
        total += math.exp(raw[WEIGHT, k])
    out[:] = 0.0
    for k in range(raw.shape[1]):
        count = max(n_obs * math.exp(raw[WEIGHT, k]) / total, 1.0)
        shape = 1.5 if student else math.exp(raw[SHAPE, k])
        information = (0.5, shape * math.exp(-2.0 * raw[SCALE, k]), shape, 0.05 if student else 0.3)
        for i in range(4):
            if slots[i, k] >= 0:
                out[slots[i, k]] += count * information[i]
    for j in range(out.size):
        out[j] = 1.0 / out[j] if out[j] > 0.0 else 0.0


@compiled
def _update_inverse(inverse: Array, step: Array, change: Array, image: Array) -> None:
    """Apply the BFGS update for a `step` that lowered the gradient by `change`."""
    curvature = spread = 0.0
    for i in range(step.size):
        image[i] = 0.0
        for j in range(step.size):
            image[i] += inverse[i, j] * change[j]
        curvature += step[i] * change[i]
        spread += image[i] * change[i]
    if curvature > 1e-300:
        for i in range(step.size):
            for j in range(step.size):
                outer = (1.0 + spread / curvature) * step[i] * step[j]
                inverse[i, j] += (outer - image[i] * step[j] - step[i] * image[j]) / curvature


@compiled
def _hold(inverse: Array, j: int) -> None:
    """Turn an inverse Hessian into that of the problem with parameter j held fixed."""
    size = inverse.shape[0]
    for a in range(size):
        for b in range(size):
            if a != j and b != j:
                inverse[a, b] -= inverse[a, j] * inverse[j, b] / inverse[j, j]
    inverse[j, :] = 0.0
    inverse[:, j] = 0.0


@entry
def maximize(
    problem: Problem, raw: Array, slots: Slots, bounds: Array, tol: float, max_iter: int
) -> tuple[float, int, bool]:
    """Improve `raw` in place; return the objective, the iterations and whether it converged.

    `bounds` holds a (lower, upper) pair for each row of `raw`. Convergence means that
    neither the BFGS model nor a scaled gradient step promises a gain above `tol`.
    """
    size = slots.max() + 1
    free, lower, upper, trial = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    gradient, new_gradient, variances = np.zeros(size), np.zeros(size), np.zeros(size)
    direction, step, change = np.zeros(size), np.zeros(size), np.zeros(size)
    scratch = np.zeros(size)
    inverse = np.zeros((size, size))
    full_gradient = np.zeros(raw.shape)
    for i in range(4):
        for k in range(raw.shape[1]):
            j = slots[i, k]
            if j >= 0:
                lower[j], upper[j] = bounds[i, 0], bounds[i, 1]
                free[j] = min(max(raw[i, k], lower[j]), upper[j])
    value = _evaluate(problem, raw, slots, free, full_gradient, gradient)

    converged, restarted, iteration = False, True, 0
    while iteration < max_iter and not problem.halt[0]:
        _rough_variances(raw, slots, problem.n_obs, problem.student, variances)
        steepness = slope = longest = 0.0
        for j in range(size):
            pressing = free[j] >= upper[j] if gradient[j] > 0.0 else free[j] <= lower[j]
            if pressing and inverse[j, j] > 0.0:
                _hold(inverse, j)
            elif not pressing:
                steepness += variances[j] * gradient[j] ** 2
                if inverse[j, j] <= 0.0:
                    inverse[j, j] = variances[j]
        for i in range(size):
            direction[i] = 0.0
            for j in range(size):
                direction[i] += inverse[i, j] * gradient[j]
            slope += direction[i] * gradient[i]
            if variances[i] > 0.0:
                longest = max(longest, direction[i] ** 2 / (variances[i] * problem.n_obs))
        if slope < tol and steepness < tol:
            converged = True
            break

        # Backtrack until the rise is sufficient, from a step of bounded length.
        length, accepted, new_value = min(1.0, 2.0 / math.sqrt(longest)), False, value
        for _ in range(25):
            promised = 0.0
            for j in range(size):
                trial[j] = min(max(free[j] + length * direction[j], lower[j]), upper[j])
                promised += gradient[j] * (trial[j] - free[j])
            new_value = _evaluate(problem, raw, slots, trial, full_gradient, new_gradient)
            accepted = new_value > value + 1e-4 * max(promised, 0.0)
            if accepted:
                break
            length *= 0.3
        iteration += 1
        if not accepted:
            value = _evaluate(problem, raw, slots, free, full_gradient, gradient)
            if restarted:  # nothing is gained even along the gradient
                converged = steepness < 1000.0 * tol
                break
            inverse[:, :] = 0.0
            restarted = True
            continue

        curvature = promised = 0.0
        for j in range(size):
            step[j] = trial[j] - free[j]
            change[j] = gradient[j] - new_gradient[j] if inverse[j, j] > 0.0 else 0.0
            curvature += step[j] * change[j]
            promised += step[j] * gradient[j]
        # Powell's damping: where the surface is not concave, take longer steps next.
        if curvature < 0.2 * length * promised:
            mix = 0.8 * length * promised / (length * promised - curvature)
            for j in range(size):
                if inverse[j, j] > 0.0:
                    change[j] = mix * change[j] + (1.0 - mix) * length * gradient[j]
        _update_inverse(inverse, step, change, scratch)
        for j in range(size):
            free[j], gradient[j] = trial[j], new_gradient[j]
        value, restarted = new_value, False
    return value, iteration, converged


@entry
def best_location(problem: Problem, raw: Array, members: Slots, candidates: Array) -> None:
    """Move the location that `members` share to the best of `candidates`, if one is better."""
    for k in range(raw.shape[1]):
        set_component(problem, raw, k)
    best = raw[LOC, members[0]]
    best_loglik = loglik_at(problem)
    for candidate in candidates:
        if problem.halt[0]:
            break
        for k in members:
            raw[LOC, k] = candidate
            set_component(problem, raw, k)
        loglik = loglik_at(problem)
        if loglik > best_loglik:
            best, best_loglik = candidate, loglik
    for k in members:
        raw[LOC, k] = best
