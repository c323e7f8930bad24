"""Standard errors from the Fisher information."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._distributions import Mixture
from .._estimation.data import Data
from .._estimation.model import from_raw, to_raw
from .._estimation.options import Options
from .._estimation.sample import Sample
from .._kernel import LOC, SCALE
from .._kernel.likelihood import Penalty, add_penalty
from .._validation import Array

_STEP = 1e-5


def _outcomes(mixture: Mixture, sample: Sample) -> tuple[Data, Array]:
    """Return what an observation could be, with the probability of each outcome."""
    if sample.data.is_grouped and not sample.data.overlaps:
        middles, widths = sample.data.cells(mixture)
        probabilities = np.exp(mixture._log_interval_terms(middles, widths)).sum(axis=1)
        possible = probabilities > 1e-200
        return Data(middles, None, widths).where(possible), probabilities[possible]
    if sample.widths.size:  # the rule by which values became ranges is unknown
        return sample.data, sample.tallies / sample.n_obs
    x, probabilities = mixture._quadrature(5)
    return Data(x), probabilities


def standard_errors(theta: Array, options: Options, sample: Sample) -> Array | None:
    """Return the standard errors of `theta`, or None if the information is singular.

    This is the expected information. The observed one is erratic for shapes below 1.5,
    where the curvature in the location hangs on the one observation nearest to it.
    """
    raw, model, penalty = to_raw(theta), options.model, Penalty(*options.penalty)
    units = np.ones_like(raw)
    units[LOC] = theta[SCALE].min()
    steps = [_STEP * units * (model.slots == slot) for slot in range(model.n_params)]

    def derivatives(function: Callable[[Array], Any]) -> Array:
        return np.array([function(raw + h) - function(raw - h) for h in steps]) / (2 * _STEP)

    def penalty_gradient(at: Array) -> Array:
        gradient = np.zeros_like(at)
        add_penalty(at, penalty, gradient)
        return np.array([(gradient * h).sum() / _STEP for h in steps])

    points, probabilities = _outcomes(model.distribution(theta), sample)
    scores = derivatives(
        lambda at: np.logaddexp.reduce(points.log_terms(model.distribution(from_raw(at))), axis=-1)
    )
    information = sample.n_obs * (scores * probabilities) @ scores.T - derivatives(penalty_gradient)
    if not np.isfinite(information).all():
        return None
    eigenvalues = np.linalg.eigvalsh(information)
    if eigenvalues[0] <= 1e-13 * eigenvalues[-1]:
        return None
    jacobian = derivatives(lambda at: from_raw(at).ravel())
    variances = (jacobian * np.linalg.solve(information, jacobian)).sum(axis=0)
    return np.asarray(np.sqrt(variances)).reshape(theta.shape)
