"""Direct maximization, for "ml", "penalized", the rival families and the end of ECMs.

A shape of 1 or less puts a cusp in the likelihood at every observation, where a
gradient method stalls. So each start first climbs a likelihood with rounded cusps. The
promising ones are then finished on the exact one, in turns: search such locations among
the nearby observations, and maximize over the rest.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._kernel import LOC, SCALE, SHAPE
from .._kernel.ecm import NEIGHBOURS, POINTED
from .._kernel.likelihood import Penalty, Problem
from .._kernel.optimize import best_location, maximize
from .._validation import Array
from . import collapse, ecm
from .model import Run, from_raw, to_raw
from .notes import Kind, out_of_iterations, unconverged
from .options import Options, ecm_tolerance
from .sample import Sample
from .starts import given_or, reseated_starts, varied_starts, wide_starts
from .threads import run_all

_BLUR = 0.03
_ROUGH_TOL = 0.05
_MARGIN = 3.0  # of log-likelihood, by which finishing a start may still make it the best
_CUSP_CHARGE = 4.0  # times the squared log of a shape below 1, when starts are compared
_SAME_END = 0.03  # the most by which the weights and locations of two runs differ, in one basin
_HIGHEST_START = 3.0  # of the shapes, in the paper


class Maximizer:
    """Maximizes one objective from any number of starts."""

    def __init__(
        self, sample: Sample, options: Options, price: float = 0.0, anchors: Array | None = None
    ) -> None:
        self.sample, self.model = sample, options.model
        self.max_iter, model = options.limit, options.model
        self.work = sample.x.size * (options.max_iter or 1000)
        self.tol = max(options.tol, 1e-13 * sample.n_obs)  # below which rounding hides a gain
        logs, power, z = np.empty((3, model.n_components, sample.x.size))
        memory = logs, power, z, np.empty((2, sample.x.size)), np.empty(model.n_components)
        self.halt = np.zeros(1)
        self.exact = Problem(
            sample.x,
            sample.counts,
            sample.widths,
            float(sample.n_obs),
            model.family == "t",
            Penalty(*options.penalty),
            0.0,
            *memory,
            self.halt,
            price,
            np.zeros(model.n_components) if anchors is None else anchors,
        )
        self.rounded = self.exact._replace(blur=_BLUR if model.family == "mgnd" else 0.0)
        width = sample.x[-1] - sample.x[0]
        scales = max(model.min_scale, 1e-60), max(100 * width, model.min_scale)
        # Beyond the end of an open range there may be a whole component.
        below, above = (100 * width if side in sample.widths else 0 for side in (-np.inf, np.inf))
        locs = sample.x[0] - below, sample.x[-1] + above
        self.bounds = np.array([(-30, 30), locs, np.log(scales), np.log(model.shape_bounds)])

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call compiled code on this problem, in a way that Ctrl-C can end."""
        return run_all([partial(kernel, *arguments)], self.halt, self.work)[0]

    def explore(self, starts: list[Array], ends: dict[float, Run]) -> None:
        """Climb the rounded objective roughly; add the new ends to `ends`, by their height."""
        slots = self.model.slots
        for raw in map(to_raw, starts):
            height, steps, _ = self.call(
                maximize, self.rounded, raw, slots, self.bounds, _ROUGH_TOL, self.max_iter
            )
            if all(abs(height - other) > _ROUGH_TOL for other in ends):
                value, _, _ = maximize(self.exact, raw, slots, self.bounds, 0.0, 0)
                ends[height] = Run(from_raw(raw), value, steps)

    def climb(self, run: Run) -> Run:
        """Climb roughly, and leave the location of a pointed component where it is."""
        raw, slots = to_raw(run.theta), self.model.slots.copy()
        slots[LOC, np.isin(slots[LOC], self.cusps(raw, 1.0))] = -1
        value, steps, _ = self.call(
            maximize, self.exact, raw, slots, self.bounds, 0.01, self.max_iter
        )
        return run._replace(theta=from_raw(raw), objective=value, n_iter=run.n_iter + steps)

    def finish(self, run: Run) -> Run:
        """Climb the exact objective to convergence. No step lowers it."""
        raw, n_iter = to_raw(run.theta), run.n_iter
        value, converged, cusp_shape = -math.inf, False, 1.0
        held = self.cusps(raw, cusp_shape)
        while not converged and n_iter < self.max_iter:
            before, slots = value, self.model.slots.copy()
            for slot in held:
                members = np.flatnonzero(slots[LOC] == slot)
                candidates = self._candidates(raw[:, members])
                self.call(best_location, self.exact, raw, members, candidates)
                slots[LOC, members] = -1
            budget = self.max_iter - n_iter
            value, steps, smooth = self.call(
                maximize, self.exact, raw, slots, self.bounds, self.tol, budget
            )
            n_iter += max(steps, 1)
            if not smooth:
                if cusp_shape == POINTED and value <= before:
                    break
                cusp_shape = POINTED
            was_held, held = held, self.cusps(raw, cusp_shape)
            converged = smooth and held == was_held and (not held or value - before < self.tol)

        problem = None
        if not converged and n_iter >= self.max_iter:
            problem = out_of_iterations(self.max_iter)
        elif not converged:
            cause = "the optimizer stalled; try more starts or fewer components"
            problem = unconverged(Kind.STALLED, cause)
        return Run(self.model.constrain(from_raw(raw)), value, n_iter, problem)

    def _candidates(self, components: Array) -> Array:
        """Return the places to try for the location that these components share."""
        loc = components[LOC, 0]
        place = int(np.searchsorted(self.sample.distinct, loc))
        nearby = self.sample.distinct[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
        if (components[SHAPE] <= 0).all():
            return nearby
        # A shape above 1 can put the maximum between two observations.
        steps = np.ptp(nearby) / nearby.size * 0.5 ** np.arange(10)
        return np.concatenate([nearby, loc - steps, loc + steps])

    def cusps(self, raw: Array, max_shape: float) -> list[int]:
        """Return the slots of the locations whose component has at most that shape."""
        if self.model.family == "t" or not self.sample.has_exact_values:
            return []
        return sorted(set(self.model.slots[LOC, raw[SHAPE] <= math.log(max_shape)].tolist()))

    def run(self, starts: list[Array], reseat: bool) -> list[Run]:
        """Explore all starts; finish the distinct ends near the best sound one.

        With `reseat`, the best end gives further starts for as long as they improve on it.
        """
        ends: dict[float, Run] = {}
        self.explore(starts, ends)
        leader = None
        while reseat and self.model.n_components > 1:
            previous, leader = leader, collapse.best(ends.values(), self.model, self.sample)
            if previous is not None and leader.objective < previous.objective + 0.5:
                break
            self.explore(reseated_starts(leader.theta, self.sample, self.model), ends)

        finished: list[Run] = []
        best = -math.inf
        for run in sorted(ends.values(), key=lambda run: -run.objective):
            if run.objective < best - _MARGIN:
                break
            finished.append(self.finish(run))
            ended = finished[-1]
            if ended.objective > best and not collapse.collapses(
                ended.theta, self.model, self.sample
            ):
                best = ended.objective
        return finished


def _priced(run: Run, sample: Sample, options: Options) -> Maximizer:
    """Return the maximizer whose peak has every gate shut: no shape's move pays the price."""
    anchors = run.theta[SHAPE].copy()
    if options.start is not None:  # ECMs reaches a large shape from below
        anchors = anchors.clip(max=_HIGHEST_START)
    return Maximizer(sample, options, options.eta, anchors)


def ecms_runs(
    sample: Sample, options: Options, rng: np.random.Generator, threads: int
) -> list[Run]:
    """Iterate ECMs for a while from each start, and take the best sound one to its end directly.

    A sharp cusp gains likelihood from any chance cluster. So the starts are compared before a
    location moves onto a value, and with a small charge for a shape below 1.
    """

    def with_loglik(run: Run) -> Run:
        return run._replace(objective=sample.data.loglik(options.model.distribution(run.theta)))

    def merit(run: Run) -> float:
        shapes = run.theta[SHAPE, ~options.model.fixed]
        return run.objective - _CUSP_CHARGE * float((np.log(shapes.clip(max=1)) ** 2).sum())

    ends, places = [], list[Array]()
    for run in sorted(ecm.runs(sample, options, rng, threads), key=lambda run: -run.objective):
        place = run.theta[:SCALE, run.theta[LOC].argsort()]
        if all(np.abs(place - other).max() > _SAME_END for other in places):
            places.append(place)
            maximizer = _priced(run, sample, options)
            ends.append((with_loglik(maximizer.climb(run)) if run.problem else run, maximizer))

    finished = []
    for run, maximizer in sorted(ends, key=lambda end: -merit(end[0])):
        end = with_loglik(maximizer.finish(run))
        if run.trace is not None:
            last = np.r_[end.n_iter, end.objective, end.theta.ravel()]
            end = end._replace(trace=np.vstack([run.trace, last]))
        finished.append(end)
        if not collapse.collapses(end.theta, options.model, sample):
            break
    return finished


def runs(sample: Sample, options: Options, rng: np.random.Generator, threads: int) -> list[Run]:
    """Maximize from varied starts and, for "ml" of an MGND, from the ECMs fit."""
    model, maximizer, found, starts = options.model, Maximizer(sample, options), [], []
    if (
        options.method == "ml"
        and model.family == "mgnd"
        and not (model.equal or sample.widths.size)
    ):
        first = replace(options, tol=ecm_tolerance(options.stop), max_iter=None)
        ecms = collapse.best(ecms_runs(sample, first, rng, threads), model, sample)
        # The ECMs fit stays in the running, in case climbing from it ends in a collapse.
        cause = "climbing from the ECMs fit collapses a component, so that fit is returned"
        problem = unconverged(Kind.KEPT_FROM_COLLAPSE, cause)
        fallback = ecms._replace(objective=ecms.objective - 1e-6, problem=problem, stuck=())
        found, starts = [maximizer.finish(ecms._replace(n_iter=0)), fallback], [ecms.theta]
    starts += given_or(varied_starts, sample, options, rng)
    found += maximizer.run(starts, reseat=options.start is None)
    best = collapse.best(found, model, sample)
    if options.start is None and collapse.collapses(best.theta, model, sample):
        found += maximizer.run(wide_starts(model), reseat=False)
    return found
