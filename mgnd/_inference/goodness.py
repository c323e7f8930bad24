"""`goodness_of_fit`: could the fitted mixture have given these data?"""

import math
from dataclasses import replace
from typing import NamedTuple

import joblib
import numpy as np

from .._distributions import Mixture
from .._estimation import grid, ranges
from .._estimation.data import Data
from .._estimation.direct import Maximizer
from .._estimation.model import Run, to_theta
from .._estimation.result import Fit
from .._estimation.sample import Sample
from .._kernel import SHAPE
from .._validation import MOST_SAMPLES, Seed, generator, usual_errors, whole_number

_THREADS_FROM = 5000  # distinct values


class GoodnessOfFit(NamedTuple):
    """What `goodness_of_fit` returns."""

    statistic: float
    statistic_location: float
    pvalue: float


def _largest_gap(data: Data, mixture: Mixture) -> tuple[float, float]:
    """Return the Kolmogorov-Smirnov distance and its place, among those that the data show."""
    values, counts, widths = data.tallied()
    assert counts is not None
    low, high = (values, values) if widths is None else ranges.ends(values, widths)
    order = np.lexsort((high, low))
    shares = np.r_[0, counts[order].cumsum()] / counts.sum()
    below = mixture.cdf(low[order])
    up_to = below if widths is None else mixture.cdf(high[order])
    gaps = np.abs(np.r_[below - shares[:-1], up_to - shares[1:]])
    return float(gaps.max()), float(np.r_[low[order], high[order]][gaps.argmax()])


def _simulated_gap(fit: Fit, data: Data, rng: np.random.Generator) -> float:
    """Draw data like these from the fit, climb from it to their own fit, and return the gap."""
    drawn = data.redraw(fit.distribution, rng)
    options = replace(fit._options, max_iter=None, tol=1e-3)
    try:
        sample = Sample.standardize(drawn, options.n_components)
    except ValueError:  # too few distinct values
        return math.nan
    theta = options.model.constrain(to_theta(fit.distribution, sample))
    is_gated = "ecm" in options.method and options.gate != "off"
    maximizer = Maximizer(sample, options, options.eta if is_gated else 0.0, theta[SHAPE].copy())
    end = maximizer.finish(Run(theta, 0, 0)).theta
    return _largest_gap(drawn, options.model.distribution(end, sample.centre, sample.spread))[0]


@usual_errors
def goodness_of_fit(fit: Fit, rng: Seed = None, *, n_samples: int = 199) -> GoodnessOfFit:
    """Test whether the data could have come from a mixture like the fitted one.

    The statistic is the largest gap between the fitted and the observed share of values below a
    point. Its p-value comes from a parametric bootstrap: samples are drawn from the fit, rounded,
    counted or cut off as the data were, and each is fitted again. The values are taken as
    independent. A large sample rejects a model for a small gap, so read the statistic too.

    Parameters
    ----------
    fit : Fit
        A result of `fit`.
    rng : int, Generator or None
        The source of the samples.
    n_samples : int
        The number of samples. The least p-value is ``1 / (n_samples + 1)``.

    Returns
    -------
    GoodnessOfFit
        `statistic` is the largest gap, and `statistic_location` the value at which it lies.
        A small `pvalue` says that the model does not fit.

    Examples
    --------
    >>> x = mgnd.NormalMixture([0.5, 0.5], [0, 6], [1, 1]).rvs(300, rng=0)
    >>> [mgnd.goodness_of_fit(mgnd.fit(x, k, rng=0), rng=0).pvalue < 0.05 for k in (1, 2)]
    [True, False]
    """
    if not isinstance(fit, Fit):
        raise ValueError(f"expected the result of mgnd.fit, not {type(fit).__name__}")
    if fit.collapsed:
        raise ValueError("the fit has collapsed, so there is no model to test; see its notes")
    data = fit._data
    if data.overlaps:
        raise ValueError(
            "the data's ranges overlap each other or exact values, so it is unknown how new "
            "samples would be recorded"
        )
    if data.widths is None:  # a grid too fine to matter to the fit still widens the gap
        data = data.rounded(grid.step_of(np.unique(data.values)))
    if data.is_grouped:
        data = data.tallied()
    streams = generator(rng).spawn(whole_number(n_samples, "n_samples", most=MOST_SAMPLES))
    n_jobs = -1 if data.values.size >= _THREADS_FROM else 1
    jobs = (joblib.delayed(_simulated_gap)(fit, data, stream) for stream in streams)
    gaps = np.array(joblib.Parallel(n_jobs, backend="threading")(jobs))
    statistic, location = _largest_gap(data, fit.distribution)
    pvalue = (1 + np.sum(gaps >= statistic)) / (1 + np.isfinite(gaps).sum())
    return GoodnessOfFit(statistic, location, float(pvalue))
