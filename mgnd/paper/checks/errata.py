"""Formulas as the paper prints them, for comparing with the right ones."""

import math

import numpy as np
from scipy.special import gamma

from ..._distributions import MGND
from .. import printed


def central_moment(mixture: MGND, m: int) -> float:
    """Return Appendix B's general moment, whose last factor has m where i belongs."""
    of_standard = (1 + (-1) ** m) * gamma((m + 1) / mixture.shape) / (2 * gamma(1 / mixture.shape))
    terms = [
        math.comb(m, i) * (mixture.loc - mixture.mean()) ** (m - i) * mixture.scale**i
        for i in range(m + 1)
    ]
    return float(mixture.weights @ (np.sum(terms, axis=0) * of_standard))


def two_component_summary(mixture: MGND) -> dict[str, float]:
    """Return Appendix B's variance, skewness and kurtosis for two components."""
    p, offset = mixture.weights, mixture.loc - mixture.weights * mixture.loc
    second = mixture.scale**2 * gamma(3 / mixture.shape) / gamma(1 / mixture.shape)
    fourth = mixture.scale**4 * gamma(5 / mixture.shape) / gamma(1 / mixture.shape)
    return {
        "variance": p @ (mixture.loc**2 + second)
        + p.prod() * (mixture.loc[0] - mixture.loc[1]) ** 2,
        "skewness": p @ ((offset**3 + 3 * offset * second) / (offset**2 * second) ** 1.5),
        "kurtosis": p @ ((offset**3 + 6 * offset**2 * second * fourth) / (offset**2 + second) ** 2),
    }


def implied_sample_size() -> float:
    """Return the N that the gap between Table 4's BIC and AIC for MGND implies."""
    row = printed.INDEX_SCORES.loc["mgnd"]
    return math.exp((row["bic"] - row["aic"]) / row["n_params"] + 2)
