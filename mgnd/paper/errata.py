"""Formulas exactly as the paper prints them, to show where they part from the right ones."""

import math

import numpy as np
from scipy.special import gamma

from .._distributions import MGND
from . import printed


def central_moment(d: MGND, m: int) -> float:
    """Return Appendix B's general moment, whose last factor has m where i belongs."""
    own = (1 + (-1) ** m) * gamma((m + 1) / d.shape) / (2 * gamma(1 / d.shape))
    terms = [math.comb(m, i) * (d.loc - d.mean()) ** (m - i) * d.scale**i for i in range(m + 1)]
    return float(d.weights @ (np.sum(terms, axis=0) * own))


def two_component_summary(d: MGND) -> dict[str, float]:
    """Return Appendix B's variance, skewness and kurtosis for two components."""
    p, offset = d.weights, d.loc - d.weights * d.loc
    second = d.scale**2 * gamma(3 / d.shape) / gamma(1 / d.shape)
    fourth = d.scale**4 * gamma(5 / d.shape) / gamma(1 / d.shape)
    return {
        "variance": p @ (d.loc**2 + second) + p.prod() * (d.loc[0] - d.loc[1]) ** 2,
        "skewness": p @ ((offset**3 + 3 * offset * second) / (offset**2 * second) ** 1.5),
        "kurtosis": p @ ((offset**3 + 6 * offset**2 * second * fourth) / (offset**2 + second) ** 2),
    }


def implied_sample_size() -> float:
    """Return the N that the gap between Table 4's BIC and AIC for MGND implies."""
    row = printed.INDEX_SCORES.loc["mgnd"]
    return math.exp((row["bic"] - row["aic"]) / row["n_params"] + 2)
