"""Algorithms and formulas as the paper prints them, and where they part from the right ones."""

import math

import numpy as np
from scipy.special import gamma

from ..._distributions import MGND
from .. import printed

# Each step of the three algorithms: as printed, and as it gives Tables 1, 5 and 6.
STEPS = [
    (
        "1. Samples",
        "Each value's component is drawn at random",
        r"Each component gets **exactly its share,** $N\pi$. Sample $i$ has R's seed $i$, and "
        "Table 1 has the eighth†",
    ),
    (
        "2. Second draw",
        "None",
        "A sample with a value over 9 standard deviations from its mean is **drawn again,** with "
        "the seed $i + 1000$",
    ),
    (
        "3. Starts",
        "k-means; shapes between 0.5 and 3; any weights",
        "**One k-means for all ten starts,** the best of ten runs from the seed 41895160. Start "
        "$s$ has the seed $s$. Its **weights are nearly equal,** being the shares of random "
        "labels, and its shapes lie **between 0.8 and 3**",
    ),
    (
        "4. Constants",
        r"$\epsilon = 10^{-5}$, $\eta = 5^{-3}$",
        r"$\epsilon = 10^{-4}$ and **a larger threshold,** $\eta = 0.5$",
    ),
    (
        "5. Loop",
        r"While the change in $\ell$ is at most $\epsilon$; one component after another",
        "**Until** step 12 stops it; **all locations first,** then all scales, then all shapes",
    ),
    (
        "6. Location",
        "Newton's step",
        r"Newton's step, **kept only if it raises** $\ell$. If it overflows, a random step of up "
        "to $10^{-5}$ takes its place",
    ),
    (
        "7. Scale",
        "Its best value",
        "The same, but **at least** $0.1 c$, where $c$ is 1.637 standard deviations of the sample. "
        "One above $5 c$ becomes $c$",
    ),
    ("8. Gate", r"Open if $g > \eta$", r"Open if **the size of** $g$ exceeds $\eta$"),
    (
        "9. Shape",
        r"Newton's step; for ECMs, times $e^{-\nu}$ and if the gate is open",
        r"The same, **kept only if it raises** $\ell$. A result that is not positive becomes 2",
    ),
    (
        "10. Memberships",
        "The E-step, after the weights",
        "Before the weights, with a **density floor:** each weighted density is at least "
        "$10^{-10}$. In every "
        "log-likelihood, a weighted density of exactly 0 counts as $10^{-51}$",
    ),
    (
        "11. Restarts",
        "None",
        "If a weight falls below 0.1, the **memberships are drawn afresh** at random",
    ),
    (
        "12. Stop",
        r"On the change in $\ell$; for ECMs, once every gate is shut",
        r"**ECM stops when the squared changes of its parameters** sum to less than $\epsilon$. "
        r"ECMs stops when every gate is shut and steps 6 and 7 gain less than $\epsilon$†. Both "
        "stop **after 1000 iterations**",
    ),
    (
        "13. Result",
        "Not stated",
        "The highest start wins. Components are **matched by parameters,** each to the nearest "
        "true one",
    ),
]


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
