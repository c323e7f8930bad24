"""Confidence limits from the profile likelihood.

The region holds the parameters whose likelihood is near the top. From each maximum in it, each
parameter in turn is walked away while the others are refitted. An interval spans every value
that a walk meets within the region.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._estimation.collapse import collapses
from .._estimation.direct import Maximizer
from .._estimation.model import Model, Run, from_raw, to_raw
from .._estimation.options import PENALTY, Options
from .._estimation.sample import Sample
from .._estimation.starts import varied_starts
from .._kernel.likelihood import Penalty
from .._kernel.optimize import maximize
from .._studies.monte_carlo import match
from .._validation import Array

# The cut grows by this times the root of (parameters - 2) / N. See benchmarks/intervals.py.
WIDENING = 1.0
_MOST_DISCOUNT = 2.0  # of log-likelihood, by which the cut may start below the highest peak
_N_STARTS, _TOL, _MAX_ITER, _MAX_STEPS = 10, 1e-4, 300, 40
# In units of the root of the likelihood-ratio statistic, which is about standard normal:
_STRIDE = 0.6
_LOOK_BEYOND = 0.5  # the limit, for a second mode behind a shallow valley


class Route(NamedTuple):
    """Which entries a walk moves, which it holds, and its direction."""

    moved: NDArray[np.bool_]
    held: NDArray[np.bool_]
    sign: int


class Region(NamedTuple):
    """The span of the parameters that the data accept, in standard units."""

    limits: Array  # the lower and the upper ones
    unended: NDArray[np.bool_]  # where a bound or a collapse ends a walk, and not the data
    is_ambiguous: bool  # whether the maxima disagree about which component is which


def _climb(maximizer: Maximizer, raw: Array, held: NDArray[np.bool_]) -> float:
    """Maximize in place over the entries that are not held."""
    slots, tol = maximizer.model.slots.copy(), maximizer.tol
    if held[0].any():  # a held weight is the reference, so the first one is free
        slots[0, 0] = maximizer.model.n_params
    slots[held] = -1
    if cusps := [slot for slot in maximizer.cusps(raw, 1.0) if slot in slots]:
        maximize(maximizer.rounded, raw, slots, maximizer.bounds, 100 * tol, _MAX_ITER)
        slots[np.isin(slots, cusps)] = -1
    return maximize(maximizer.exact, raw, slots, maximizer.bounds, tol, _MAX_ITER)[0]


def _routes(model: Model) -> Iterator[Route]:
    """Yield a walk in each direction for every free parameter."""
    size, slots = model.n_components, model.slots
    # A weight trades with one other weight, or with all the others in proportion.
    trades = [(k, [j]) for k, j in itertools.combinations(range(size), 2)]
    trades += [(k, list(range(size))) for k in range(size) if size > 2]
    for sign in (-1, 1):
        for k, partners in trades:
            moved, held = np.zeros((2, 4, size), dtype=bool)
            moved[0, k] = held[0, [k, *partners]] = True
            yield Route(moved, held, sign)
        for slot in np.unique(slots[1:][slots[1:] >= 0]):
            yield Route(slots == slot, slots == slot, sign)


def _walk(
    maximizer: Maximizer, theta: Array, root: float, route: Route, top: float, critical: float
) -> tuple[list[Array], bool]:
    """Return the points of one walk that lie in the region, and whether it left the region.

    `root` is that of the likelihood-ratio statistic at `theta`, where the walk starts.
    """
    (moved, held, sign), raw, points = route, to_raw(theta), []
    strides = np.ones_like(raw) / np.sqrt(maximizer.sample.n_obs * theta[0])
    strides[1] *= theta[2] / 2
    step, heading = sign * strides[moved].min(), moved.astype(float)
    (lowest, highest), ended = maximizer.bounds.T[..., None], False
    for _ in range(_MAX_STEPS):
        new = np.where(heading != 0, (raw + step * heading).clip(lowest, highest), raw)
        if abs(new - raw)[moved].max() < 1e-12:  # on a bound
            break
        new_root = math.sqrt(2 * max(top - _climb(maximizer, new, held), 0))
        ended = new_root >= critical
        if collapses(from_raw(new), maximizer.model, maximizer.sample):
            break
        if (root < critical) != (new_root < critical):
            points.append(from_raw(raw + (new - raw) * (critical - root) / (new_root - root)))
        if new_root < critical:
            points.append(from_raw(new))
        elif new_root > critical + _LOOK_BEYOND:
            break
        heading = (new - raw) / (new - raw)[moved][0]
        step *= _STRIDE / max(abs(new_root - root), _STRIDE / 2)
        raw, root = new, new_root
    return points, ended


def _sound_maxima(maximizer: Maximizer, further: list[Array]) -> list[Run]:
    """Return the maxima that have not collapsed, the highest first, from fixed starts."""
    model, sample = maximizer.model, maximizer.sample
    starts = varied_starts(sample, model, _N_STARTS, np.random.default_rng(0))
    runs = maximizer.run([*starts, *map(model.constrain, further)], reseat=True)
    sound = [run for run in runs if not collapses(run.theta, model, sample)]
    return sorted(sound, key=lambda run: -run.objective)


def _starts(
    maximizer: Maximizer, options: Options, theta: Array, normal_quantile: float
) -> tuple[list[Run], float]:
    """Return the sound maxima, and the log-likelihood above which the region lies.

    In a small sample the highest peak is often one of chance, such as a box whose edges meet two
    values. So the cut is measured from the likelihood at the penalized maximum, which comes first.
    """
    model, sample, steady = maximizer.model, maximizer.sample, []
    if model.family != "t" and model.n_params > 2:
        for run in _sound_maxima(Maximizer(sample, replace(options, penalty=PENALTY)), []):
            steady.append(run._replace(objective=sample.data.loglik(model.distribution(run.theta))))
    starts = steady + _sound_maxima(maximizer, [*(run.theta for run in steady), theta])
    if not starts:
        return [], math.nan
    top = max(run.objective for run in starts)
    cut = normal_quantile**2 * (1 + WIDENING * math.sqrt((model.n_params - 2) / sample.n_obs))
    floor = max(starts[0].objective, top - _MOST_DISCOUNT) - cut / 2
    return [run for run in starts if run.objective > floor], floor


def region(theta: Array, sample: Sample, options: Options, normal_quantile: float) -> Region | None:
    """Return the region, with its components numbered as in `theta`, unless all fits collapse."""
    model, options = options.model, replace(options, tol=_TOL, max_iter=_MAX_ITER)
    maximizer = Maximizer(sample, replace(options, penalty=Penalty()))
    starts, floor = _starts(maximizer, options, theta, normal_quantile)
    if not starts:
        return None
    top, routes = max(run.objective for run in starts), list(_routes(model))
    critical, kinds = math.sqrt(2 * (top - floor)), np.nan_to_num(model.fixed_shape)

    points: list[Array] = []
    is_ambiguous = False
    for run in starts:
        shared = sample.data.shared(model.distribution(theta), model.distribution(run.theta))
        order = match(np.where(kinds[:, None] == kinds, shared, -np.inf))  # fixed shapes stay put
        is_ambiguous |= bool((shared.argmax(axis=1) != order).any())
        start, root = run.theta[:, order], math.sqrt(2 * (top - run.objective))
        is_spanned = bool(points) and (start == start.clip(*_span(points))).all()
        points.append(start)
        for route in [] if is_spanned else routes:
            points += _walk(maximizer, start, root, route, top, critical)[0]

    # One parameter's walk can lead to a ridge along which another goes further.
    unended = np.zeros(theta.shape, dtype=bool)
    for route in routes:
        furthest = points[np.argmax(route.sign * np.array(points)[:, route.moved][:, 0])]
        walked, ended = _walk(maximizer, furthest, critical, route, top, critical)
        points += walked
        unended |= route.held & (not ended)
    return Region(_span(points), unended, is_ambiguous)


def _span(points: list[Array]) -> Array:
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])
