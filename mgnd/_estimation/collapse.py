"""Tell a component that describes a spread of values from one that lives off a few."""

import itertools
import math
from collections.abc import Iterable

import numpy as np
from scipy.special import betaln, gammaln

from .._kernel import LOC, SCALE, WEIGHT
from .._validation import Array
from .model import Model, Run
from .notes import Kind, Note, on_component
from .sample import Sample

_NARROW, _LEAST_WEIGHT, _LEAST_COUNT = 0.25, 0.01, 5  # the rule against needles


def best(runs: Iterable[Run], model: Model, sample: Sample) -> Run:
    """Return the highest run that has not collapsed or, failing that, the highest."""
    ranked = sorted(runs, key=lambda run: -run.objective)
    return next((run for run in ranked if not collapses(run.theta, model, sample)), ranked[0])


def collapses(theta: Array, model: Model, sample: Sample) -> dict[int, Note]:
    """Return the components that have collapsed, each with the reason and a remedy."""
    reasons, masses, shares = {}, theta[WEIGHT] * sample.n_obs, None
    # Otherwise no value can hold half of a component.
    if sample.ties or sample.widths.size or masses.min() < 4 * sample.tallies.max() + 20:
        shares = sample.data.memberships(model.distribution(theta)).T * sample.tallies
        masses = shares.sum(axis=1)
    floored = model.on_bounds(theta)[SCALE]
    for k, mass in enumerate(masses):
        near = f"near {sample.centre + sample.spread * theta[LOC, k]:.6g}"
        tie = None if shares is None else _tie_below(theta[:, k], shares[k], model, sample)
        if mass < 0.5:
            kind, text = Kind.EMPTY, "is empty; try fewer components or more starts"
        elif tie is not None:
            kind = Kind.ON_TIES
            text = f"has collapsed on tied values; {remedy_for_tie(tie, sample)}"
        elif shares is not None and sample.widths.size and _in_two_intervals(shares[k], sample):
            kind = Kind.IN_TWO_INTERVALS
            text = f"has collapsed into one or two intervals ({near}), which cannot show its form"
        elif not sample.widths.size and (
            (shares is not None and shares[k].max() > 0.5 * mass) or _is_cusp(theta[:, k], sample)
        ):
            kind, remedy = Kind.ON_ISOLATED_VALUES, "check those values, or try fewer components"
            text = f"has collapsed on tied or isolated values ({near}); {remedy}"
        elif floored[k]:
            kind = Kind.ON_LEAST_SCALE
            text = "has collapsed to the lower bound on the scale (min_scale)"
        elif _is_needle(theta, k, model, sample):
            kind = Kind.NEEDLE
            text = (
                f"has collapsed to a needle: about {mass:.0f} values {near}, which may lie so "
                "close by chance; try fewer components or more starts"
            )
        else:
            continue
        reasons[k] = on_component(kind, k, text)
    return reasons


def twins(theta: Array, model: Model, sample: Sample) -> tuple[int, int] | None:
    """Return two components that are so alike that one, between them, would fit as well."""
    for j, k in itertools.combinations(range(model.n_components), 2):
        weights, loc, scale, shape = pair = theta[:, [j, k]]
        if max(np.ptp(loc) / scale.min(), np.ptp(np.log(scale)), np.ptp(np.log(shape))) < 0.3:
            merged = theta.copy()
            merged[LOC:, j] = merged[LOC:, k] = pair[LOC:] @ weights / weights.sum()
            apart, together = (sample.data.loglik(model.distribution(t)) for t in (theta, merged))
            if apart - together < 1e-3:
                return j, k
    return None


def remedy_for_tie(value: float, sample: Sample) -> str:
    """Say what to do with a point mass. At either end of the data it may be a limit."""
    place, exact = (value - sample.centre) / sample.spread, sample.distinct[sample.data.exact]
    if not exact.size or exact[0] < place < exact[-1]:
        return f"fit the rest with {aside(value)}"
    end, sign = ("lowest", "<") if place <= exact[0] else ("highest", ">")
    if value == 0:
        return (
            f"if 0 stands for none, fit the rest with {aside(value)}; if for values beyond a "
            f"limit, write each as a range, such as '{sign}0.5'"
        )
    return (
        f"it is the {end} value, so it may be a limit of measurement, and leaving it out would "
        f"bias the fit: write each as the range '{sign}{value:.10g}'"
    )


def aside(value: float) -> str:
    """Spell the option, and the flag, that set a value aside."""
    text = repr(value + 0.0).removesuffix(".0")
    return f"set_aside={text} (--set-aside{'=' if value < 0 else ' '}{text})"


def _in_two_intervals(shares: Array, sample: Sample) -> bool:
    """Tell whether all that the data show of a component lies in one or two intervals."""
    seen = np.sort(shares[np.isfinite(sample.widths)])
    return bool(seen.sum() >= 0.5 and seen[-2:].sum() > 0.99 * seen.sum())


def _tie_below(component: Array, shares: Array, model: Model, sample: Sample) -> float | None:
    """Return the point mass that makes up half of what a narrow component holds at its peak."""
    _, loc, scale, shape = component
    # Within this distance the density is above half of its peak.
    reach = (
        math.sqrt(shape * (4 ** (1 / (shape + 1)) - 1))
        if model.family == "t"
        else math.log(2) ** (1 / shape)
    )
    for value in sample.ties:
        place = sample.distinct.searchsorted((value - sample.centre) / sample.spread)
        radius = max(scale * reach, abs(sample.distinct[place] - loc))
        around, tied = np.abs(sample.distinct - loc) <= radius, sample.tallies[place]
        broad = sample.tallies[around].sum() - tied > 0.25 * (sample.n_obs - tied)
        if not broad and shares[place] > 0.5 * max(shares[around].sum(), 0.5 * tied):
            return value
    return None


def _is_cusp(component: Array, sample: Sample) -> bool:
    """Tell whether a sharp cusp holds a single value within one scale of its tip.

    Its long tails give such a component mass elsewhere, but it lives off that one value.
    """
    _, loc, scale, shape = component
    return bool(shape < 0.5 and (np.abs(sample.distinct - loc) < scale).sum() == 1)


def _is_needle(theta: Array, k: int, model: Model, sample: Sample) -> bool:
    """Tell whether a small component is tiny or narrow, without the evidence for it.

    This is Hathaway's (1985) bound on the ratio of scales, with a least weight. Both are
    waived for a component that gains the likelihood that BIC charges for four parameters.
    """
    (weights, _, scale, shape), n_obs = theta, sample.n_obs
    # Chance puts no more than about the root of n_obs extra values in one place.
    if weights[k] == weights.max() or weights[k] * n_obs > 2 * math.sqrt(n_obs):
        return False
    # A width is one over the peak density, up to a constant.
    form = (
        np.log(shape) / 2 + betaln(0.5, shape / 2)
        if model.family == "t"
        else gammaln(1 + 1 / shape)
    )
    widths, others = np.log(scale) + form, np.arange(weights.size) != k
    narrow = widths[k] - np.average(widths[others], weights=weights[others]) < math.log(_NARROW)
    if narrow and weights[k] * n_obs < _LEAST_COUNT:
        return True
    if not narrow and weights[k] >= _LEAST_WEIGHT:
        return False
    whole, without = (sample.data.loglik(model.distribution(t)) for t in (theta, theta[:, others]))
    return whole - without < 2 * math.log(n_obs)
