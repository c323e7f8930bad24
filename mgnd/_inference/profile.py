"""Confidence limits from the profile likelihood.

A value is kept if a likelihood-ratio test accepts it, either on the likelihood or with the penalty
on extreme shapes. The second test is there because a small sample's highest peak is often one of
chance, with a very flat or very sharp component.

From each high maximum, each parameter in turn is walked away while the others are refitted. The
walks do not depend on the level, which only decides how much of them is kept. So intervals are
nested.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, stdtrit

from .._estimation.collapse import collapses
from .._estimation.direct import Maximizer
from .._estimation.model import Model, Run, from_raw, to_raw
from .._estimation.options import PENALTY, Options
from .._estimation.sample import Sample
from .._estimation.starts import varied_starts
from .._kernel import LOC, SCALE, WEIGHT
from .._kernel.likelihood import Penalty
from .._kernel.optimize import maximize
from .._studies.matching import partners as best_partners
from .._validation import Array

_ON_SHAPES = PENALTY._replace(width_precision=0.0, pseudo_count=0.0)
_WALKED_LEVELS = 1 - 0.05 * 0.1 ** np.arange(16)  # the walks go out to these, one after another
_N_STARTS, _TOL, _MAX_ITER, _MAX_STEPS = 10, 1e-4, 300, 40
# In units of the root of the likelihood-ratio statistic, which is about standard normal:
_STRIDE = 0.6
_LOOK_BEYOND = 0.5  # the limit, for a second mode behind a shallow valley


class Route(NamedTuple):
    """Which entries a walk moves, which it holds, and its direction."""

    moved: NDArray[np.bool_]
    held: NDArray[np.bool_]
    sign: int


class Walk(NamedTuple):
    """Points in the form of `_to_free`, each with the root of its likelihood-ratio statistic."""

    points: Array
    roots: Array
    route: Route | None = None  # a maximum is a walk of one point, with no route
    blocked_at: float = math.inf  # the root at which a bound or a collapse ended the walk
    is_ambiguous: bool = False  # whether a maximum disagrees about which component is which


class Region(NamedTuple):
    """The span of the parameters that the data accept, in standard units."""

    limits: Array  # the lower and the upper ones
    unended: NDArray[np.bool_]  # where a bound or a collapse ends a walk, and not the data
    is_ambiguous: bool  # whether the maxima disagree about which component is which
    least_loglik: float  # that the test on the likelihood accepts


def critical_root(level: float, n_obs: int, model: Model) -> float:
    """Return the root of the largest likelihood-ratio statistic that the test accepts.

    It is exact for a coefficient of a normal regression with as many parameters, fitted to one
    component's equal share of the values. So a single normal's mean gets Student's interval. A
    value is mostly disputed by two components at most, so only two components' parameters count.
    """
    share = n_obs / model.n_components
    n_params = min(model.n_params, 2 * (model.n_params + 1) / model.n_components - 1)
    df = max(share - n_params + 1, 1)
    return math.sqrt(share * math.log1p(stdtrit(df, 0.5 - level / 2) ** 2 / df))


def _to_free(theta: Array) -> Array:
    """Return each entry on an unbounded scale of its own, along which a profile is interpolated."""
    return np.array(
        [logit(theta[WEIGHT].clip(1e-15, 1 - 1e-15)), theta[LOC], *np.log(theta[SCALE:])]
    )


def _from_free(point: Array) -> Array:
    return np.array([expit(point[WEIGHT]), point[LOC], *np.exp(point[SCALE:])])


def _accepted(walk: Walk, critical: float) -> Array:
    """Return the points of a walk that the test accepts, and those where it crosses the limit."""
    points, roots = walk.points, walk.roots
    inside = roots <= critical
    before = np.flatnonzero(inside[:-1] != inside[1:])
    shares = (critical - roots[before]) / (roots[before + 1] - roots[before])
    crossings = points[before] + shares[:, None, None] * (points[before + 1] - points[before])
    return np.concatenate([points[inside], crossings])


def _climb(maximizer: Maximizer, raw: Array, held: NDArray[np.bool_]) -> float:
    """Maximize in place over the entries that are not held."""
    slots, tol = maximizer.model.slots.copy(), maximizer.tol
    if held[WEIGHT].any():  # a held weight is the reference, so the first one is free
        slots[WEIGHT, 0] = maximizer.model.n_params
    slots[held] = -1
    climb = partial(maximizer.call, maximize)
    if cusps := [slot for slot in maximizer.cusps(raw, 1.0) if slot in slots]:
        climb(maximizer.rounded, raw, slots, maximizer.bounds, 100 * tol, _MAX_ITER)
        slots[np.isin(slots, cusps)] = -1
    return climb(maximizer.exact, raw, slots, maximizer.bounds, tol, _MAX_ITER)[0]


def _routes(model: Model) -> Iterator[Route]:
    """Yield a walk in each direction for every free parameter."""
    size, slots = model.n_components, model.slots
    # A weight trades with one other weight, or with all the others in proportion.
    trades = [(k, [j]) for k, j in itertools.combinations(range(size), 2)]
    trades += [(k, list(range(size))) for k in range(size) if size > 2]
    for sign in (-1, 1):
        for k, partners in trades:
            moved, held = np.zeros((2, 4, size), dtype=bool)
            moved[WEIGHT, k] = held[WEIGHT, [k, *partners]] = True
            yield Route(moved, held, sign)
        for slot in np.unique(slots[LOC:][slots[LOC:] >= 0]):
            yield Route(slots == slot, slots == slot, sign)


def _walk(
    maximizer: Maximizer, theta: Array, root: float, route: Route, top: float, reach: float
) -> Walk:
    """Walk from `theta`, whose statistic has the given root, until that root is past `reach`."""
    (moved, held, sign), raw = route, to_raw(theta)
    points, roots, blocked_at = [_to_free(theta)], [root], root
    strides = np.ones_like(raw) / np.sqrt(maximizer.sample.n_obs * theta[WEIGHT])
    strides[LOC] *= theta[SCALE] / 2
    step, heading = sign * strides[moved].min(), moved.astype(float)
    lowest, highest = maximizer.bounds.T[..., None]
    for _ in range(_MAX_STEPS):
        new = np.where(heading != 0, (raw + step * heading).clip(lowest, highest), raw)
        if abs(new - raw)[moved].max() < 1e-12:  # on a bound
            break
        blocked_at = root = math.sqrt(2 * max(top - _climb(maximizer, new, held), 0))
        if collapses(from_raw(new), maximizer.model, maximizer.sample):
            break
        heading = (new - raw) / (new - raw)[moved][0]
        step *= _STRIDE / max(abs(root - roots[-1]), _STRIDE / 2)
        raw = new
        points.append(_to_free(from_raw(new)))
        roots.append(root)
        if root > reach + _LOOK_BEYOND:
            blocked_at = math.inf
            break
    return Walk(np.array(points), np.array(roots), route, blocked_at)


def _sound_maxima(maximizer: Maximizer, further: list[Array]) -> list[Run]:
    """Return the maxima that have not collapsed, the highest first, from fixed starts."""
    model, sample = maximizer.model, maximizer.sample
    starts = varied_starts(sample, model, _N_STARTS, np.random.default_rng(0))
    runs = maximizer.run([*starts, *map(model.constrain, further)], reseat=True)
    sound = [run for run in runs if not collapses(run.theta, model, sample)]
    return sorted(sound, key=lambda run: -run.objective)


def _explore(maximizer: Maximizer, maxima: list[Run], theta: Array, reach: float) -> list[Walk]:
    """Walk from each maximum whose root is within `reach`, with the components as in `theta`."""
    model, sample, top = maximizer.model, maximizer.sample, maxima[0].objective
    routes, kinds = list(_routes(model)), np.nan_to_num(model.fixed_shape)
    walks: list[Walk] = []
    points = np.empty((0, *theta.shape))
    for run in maxima:
        if (root := math.sqrt(2 * (top - run.objective))) > reach:
            break
        shared = sample.data.shared(model.distribution(theta), model.distribution(run.theta))
        order = best_partners(
            np.where(kinds[:, None] == kinds, shared, -np.inf)
        )  # fixed shapes stay put
        start, is_ambiguous = run.theta[:, order], bool((shared.argmax(axis=1) != order).any())
        peak = Walk(_to_free(start)[None], np.array([root]), is_ambiguous=is_ambiguous)
        is_spanned = len(points) and (peak.points == peak.points.clip(*_span(points))).all()
        from_peak = [_walk(maximizer, start, root, r, top, reach) for r in routes if not is_spanned]
        walks += [peak, *from_peak]
        points = np.concatenate([points, *(_accepted(walk, reach) for walk in [peak, *from_peak])])

    # One parameter's walk can lead to a ridge along which another goes further.
    for route in routes:
        furthest = points[np.argmax(route.sign * points[:, route.moved][:, 0])]
        walks.append(_walk(maximizer, _from_free(furthest), reach, route, top, reach))
        points = np.concatenate([points, _accepted(walks[-1], reach)])
    return walks


def _span(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _region(walks: list[Walk], critical: float, top: float, model: Model) -> Region:
    span = _span(np.concatenate([_accepted(walk, critical) for walk in walks]))
    limits = np.array([_from_free(side) for side in span])
    unended = model.on_bounds(limits[0]) | model.on_bounds(limits[1])
    for walk in walks:
        if walk.route and walk.blocked_at <= critical:
            moved, held, sign = walk.route
            unended |= held & np.allclose(walk.points[-1][moved], span[int(sign > 0)][moved])
    is_ambiguous = any(walk.is_ambiguous and walk.roots[0] <= critical for walk in walks)
    return Region(limits, unended, is_ambiguous, top - critical**2 / 2)


def regions(
    theta: Array, sample: Sample, options: Options, levels: Sequence[float]
) -> list[Region] | None:
    """Return the region at each level, with the components as in `theta`, unless all collapse."""
    model, options = options.model, replace(options, tol=_TOL, max_iter=_MAX_ITER)
    has_penalty = model.family != "t" and not model.fixed.all()
    penalized, plain = (
        Maximizer(sample, replace(options, penalty=p)) for p in (_ON_SHAPES, Penalty())
    )
    steady = _sound_maxima(penalized, []) if has_penalty else []
    highest = _sound_maxima(plain, [*(run.theta for run in steady), theta])
    tests = [(m, maxima) for m, maxima in ((penalized, steady), (plain, highest)) if maxima]
    if not tests:
        return None
    top = max(sample.data.loglik(model.distribution(maxima[0].theta)) for _, maxima in tests)

    walks: list[Walk] = []
    found, walked_levels, walked = {}, iter(_WALKED_LEVELS), 0.0
    for level in sorted(levels):
        while walked < level:
            walked = next(walked_levels)
            reach = critical_root(walked, sample.n_obs, model)
            for maximizer, maxima in tests:
                walks += _explore(maximizer, maxima, theta, reach)
        critical = critical_root(level, sample.n_obs, model)
        found[level] = _region(walks, critical, top, model)
    return [found[level] for level in levels]
