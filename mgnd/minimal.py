"""Duttilo and Gattone (2025) in one file, which needs only NumPy and SciPy. MIT licence.

`python minimal.py` prints the estimates of the paper's Table 1. Equations are numbered as in
arXiv:2410.21559v1. A mixture `theta` has a row for each component: its weight, location mu, scale
sigma and shape nu. `z` holds one component's share of each value, or a row of those for each. The
first part is ECM and ECMs as the book teaches them, the second the authors' run for two components.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import digamma, gamma, gammaincinv, gammaln, polygamma

Array = np.ndarray
Step = Callable[[float], float]  # the step size for a shape
Gate = Callable[[float], bool]  # whether a slope opens the gate
Stream = np.random.MT19937
WEIGHT, LOC, SCALE, SHAPE = range(4)  # the columns of theta


@np.errstate(over="ignore")  # far from a flat top, the density is 0
def log_density(x: Array, mu: float, sigma: float, nu: float) -> Array:
    """Return the log of a component's density: the paper's equation 1."""
    return np.log(nu / (2 * sigma)) - gammaln(1 / nu) - abs((x - mu) / sigma) ** nu


def log_parts(x: Array, theta: Array) -> Array:
    """Return the log of each weighted density: the terms of the paper's equation 2."""
    return np.array([np.log(pi) + log_density(x, *rest) for pi, *rest in theta])


def log_likelihood(x: Array, theta: Array) -> float:
    """Return the paper's equation 4."""
    return np.logaddexp.reduce(log_parts(x, theta)).sum()


def memberships(x: Array, theta: Array) -> Array:
    """Take the E-step: the paper's equation 6."""
    parts = log_parts(x, theta)
    return np.exp(parts - np.logaddexp.reduce(parts))


def q_function(x: Array, z: Array, mu: float, sigma: float, nu: float) -> float:
    """Return a component's part of the paper's equation 5, less its weight."""
    return z @ log_density(x, mu, sigma, nu)


def location_derivatives(
    x: Array, z: Array, mu: float, sigma: float, nu: float
) -> tuple[float, float]:
    """Return two derivatives of Q in mu, for the paper's equations 8 and 9."""
    z, u = z[x != mu], (x[x != mu] - mu) / sigma
    first = nu / sigma * z @ (np.sign(u) * abs(u) ** (nu - 1))
    second = -nu * (nu - 1) / sigma**2 * z @ abs(u) ** (nu - 2)
    return first, second


def best_scale(x: Array, z: Array, mu: float, nu: float) -> float:
    """Return the sigma that maximizes Q: the paper's equation 10."""
    farthest = abs(x - mu).max()  # in this unit no power overflows
    mean_power = z @ (abs(x - mu) / farthest) ** nu / z.sum()
    return farthest * (nu * mean_power) ** (1 / nu)


def shape_derivatives(
    x: Array, z: Array, mu: float, sigma: float, nu: float
) -> tuple[float, float]:
    """Return two derivatives of Q in nu, for the paper's equations 11 and 12."""
    u = abs((x - mu) / sigma)
    log_u = np.log(u, out=np.zeros_like(u), where=u > 0)
    psi, psi_prime = digamma(1 / nu), polygamma(1, 1 / nu)
    g = z @ ((1 + psi / nu) / nu - u**nu * log_u)
    constant = -(1 + 2 * psi / nu + psi_prime / nu**2) / nu**2
    g_prime = z @ (constant - u**nu * log_u**2)
    return g, g_prime


def step_size(nu: float) -> float:
    """Return the step size of ECMs: the paper's equation 13. That of ECM is 1."""
    return np.exp(-nu)


def gate_is_open(g: float) -> bool:
    """Tell whether ECMs moves a shape. Algorithm 2 prints g > 5**-3."""
    return abs(g) > 0.5


def weighted_median(x: Array, z: Array) -> float:
    """Return a point between two values, below which half of a component lies."""
    order = np.argsort(x)
    below = x[order][np.searchsorted(z[order].cumsum(), z.sum() / 2)]
    return (below + x[x > below].min(initial=x.max())) / 2


def update_component(
    x: Array, z: Array, old: Array, step: Step, gate: Gate | None, guard: bool
) -> tuple[Array, float]:
    """Return a component's new parameters, and the slope g of its shape."""
    weight, (_, mu, sigma, nu) = z.mean(), old  # the paper's equation 7
    x, z = x[z > 0], z[z > 0]

    def is_allowed(new_mu: float, new_nu: float) -> bool:
        before = q_function(x, z, mu, sigma, nu)
        return not guard or q_function(x, z, new_mu, sigma, new_nu) >= before

    first, second = location_derivatives(x, z, mu, sigma, nu)
    if nu > 1 and is_allowed(mu - first / second, nu):
        mu -= first / second
    elif nu < 1.5 and is_allowed(weighted_median(x, z), nu):
        mu = weighted_median(x, z)

    sigma = best_scale(x, z, mu, nu)

    g, g_prime = shape_derivatives(x, z, mu, sigma, nu)
    proposal = nu - step(nu) * g / g_prime
    if (gate is None or gate(g)) and proposal > 0:
        proposal = np.clip(proposal, 0.2, 1000)
        nu = proposal if is_allowed(mu, proposal) else nu
    return np.array([weight, mu, sigma, nu]), g


def best_jump(x: Array, theta: Array) -> Array:
    """Move one pointed component to the nearby value that gains most, if any."""
    values, best, top = np.unique(x), theta, log_likelihood(x, theta) + 1e-5
    for k, (_, mu, _, nu) in enumerate(theta):
        place = np.searchsorted(values, mu)
        for value in values[max(place - 24, 0) : place + 24] if nu < 1.5 else []:
            trial = theta.copy()
            trial[k, 1] = value
            if log_likelihood(x, trial) > top:
                best, top = trial, log_likelihood(x, trial)
    return best


def iterate(x: Array, theta: Array, step: Step, gate: Gate | None) -> Array:
    """Run ECMs (Algorithm 2), or ECM with a step size of 1 and no gate."""
    theta = np.array(theta, dtype=float)  # a copy
    for _ in range(1000):
        before, is_moving = log_likelihood(x, theta), False
        for k, z in enumerate(memberships(x, theta)):
            theta[k], g = update_component(x, z, theta[k], step, gate, guard=True)
            is_moving = is_moving or (gate is not None and gate(g))
        if abs(log_likelihood(x, theta) - before) <= 1e-5 and not is_moving:
            settled, theta = theta, best_jump(x, theta)
            if theta is settled:
                break
    return theta


# The authors' own run


def r_stream(seed: int) -> Stream:
    """Return the random numbers that R gives after set.seed."""
    words = [seed := (69069 * seed + 1) % 2**32 for _ in range(675)]
    stream, key = Stream(), np.array(words[-624:], np.uint32)
    stream.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    return stream


def uniforms(stream: Stream, count: int) -> Array:
    """Draw numbers between 0 and 1."""
    return stream.random_raw(count) / 2**32


def pick(stream: Stream, values: Array, count: int) -> Array:
    """Pick from up to 32,768 values without replacement, as R does."""
    if len(values) > 32_768:
        raise ValueError("this file picks from at most 32,768 values; use mgnd.draw_samples")
    left, picked = list(values), list[float]()
    while len(picked) < count:
        place = int(65536 * uniforms(stream, 1)[0]) % 2 ** (len(left) - 1).bit_length()
        if place < len(left):
            picked.append(left[place])
            left[place] = left[-1]
            left.pop()
    return np.array(picked)


def authors_sample(truth: Array, n: int, number: int) -> Array:
    """Return a sample, counted from 1. One with a wild value is drawn once more."""
    if sum(round(n * weight) for weight in truth[:, WEIGHT]) != n:
        raise ValueError(f"the rounded shares of n = {n} do not add up to it; choose another n")
    for seed in (number, number + 1000):
        stream, parts = r_stream(seed), []
        for weight, mu, sigma, nu in truth:
            u, v = uniforms(stream, round(n * weight)), uniforms(stream, round(n * weight))
            parts.append(mu + np.where(v < 0.5, sigma, -sigma) * gammaincinv(1 / nu, u) ** (1 / nu))
        x = pick(stream, np.concatenate(parts), n)
        if abs(x - x.mean()).max() <= 9 * x.std(ddof=1):
            break
    return x


def k_means(x: Array) -> list[Array]:
    """Return the two clusters of the first of the tightest of ten runs of Hartigan's rule."""
    stream, least = r_stream(41895160), np.inf
    for _ in range(10):
        centres = pick(stream, np.array(list(dict.fromkeys(x))), 2)
        is_second, has_moved = abs(x - centres[1]) < abs(x - centres[0]), True
        while has_moved:
            has_moved = False
            for i, value in enumerate(x):
                home, other = x[is_second == is_second[i]], x[is_second != is_second[i]]
                saved = (value - home.mean()) ** 2 * home.size / max(home.size - 1, 1)
                if (value - other.mean()) ** 2 * other.size / (other.size + 1) < saved:
                    is_second[i], has_moved = not is_second[i], True
        clusters = [x[~is_second], x[is_second]]
        squares = sum(cluster.size * cluster.var() for cluster in clusters)
        if squares < least * (1 - 1e-10):
            least, best = squares, clusters
    return best


def authors_start(clusters: list[Array], stream: Stream) -> Array:
    """Return a start: the clusters, with nearly equal weights and random shapes."""
    u, v = uniforms(stream, 2 * sum(map(len, clusters))).reshape(2, -1)
    weights, shapes = [np.mean(u > v), np.mean(u <= v)], 0.8 + 2.2 * uniforms(stream, 2)
    means, deviations = [c.mean() for c in clusters], [c.std(ddof=1) for c in clusters]
    return np.column_stack([weights, means, deviations, shapes])


def authors_memberships(x: Array, theta: Array, stream: Stream) -> Array:
    """Take the E-step with a least density, and restart if a weight is below a tenth."""
    parts = np.maximum(np.exp(log_parts(x, theta)), 1e-10)
    if (parts / parts.sum(axis=0)).mean(axis=1).min() < 0.1:
        parts = uniforms(stream, 2 * x.size).reshape(2, -1)
    return parts / parts.sum(axis=0)


def authors_loglik(x: Array, theta: Array) -> float:
    """Return the log-likelihood, in which a weighted density of exactly 0 counts as 1e-51."""
    parts = np.exp(log_parts(x, theta))
    return np.log(np.where(parts == 0, 1e-51, parts).sum(axis=0)).sum()


@np.errstate(all="ignore")  # with a shape of some hundreds, their powers overflow
def authors_steps(x: Array, z: Array, theta: Array, is_ecms: bool, stream: Stream) -> bool:
    """Change all locations, all scales, then all shapes. Tell whether ECMs may stop."""

    def attempt(k: int, column: int, value: float) -> None:
        new = theta.copy()
        new[k, column] = value
        if authors_loglik(x, new) - authors_loglik(x, theta) >= 1e-12:
            theta[k, column] = value

    before, usual = authors_loglik(x, theta), x.std(ddof=1) * np.sqrt(gamma(1 / 3))
    for k, (_, mu, _, nu) in enumerate(theta):
        first = (np.sign(x - mu) * z[k] * abs(x - mu) ** (nu - 1)).sum()
        proposal = mu + first / ((nu - 1) * z[k] * abs(x - mu) ** (nu - 2)).sum()
        if np.isnan(proposal) or proposal in x:
            nudge = 1e-5 * (2 * uniforms(stream, 1)[0] - 1)
            proposal = (mu if np.isnan(proposal) else proposal) + nudge
        attempt(k, LOC, proposal)
    for k, (_, mu, _, nu) in enumerate(theta):
        sigma = max((nu * z[k] @ abs(x - mu) ** nu / z[k].sum()) ** (1 / nu), 0.1 * usual)
        theta[k, SCALE] = sigma if sigma <= 5 * usual else usual
    may_stop = authors_loglik(x, theta) - before < 1e-4  # so a loss stops it too
    for k, (_, mu, sigma, nu) in enumerate(theta):
        g, g_prime = shape_derivatives(x, z[k], mu, sigma, nu)
        if not is_ecms or gate_is_open(g):
            proposal, may_stop = nu - (step_size(nu) if is_ecms else 1) * g / g_prime, False
            attempt(k, SHAPE, max(proposal, 0.2) if proposal > 0 else 2)
    return may_stop


def authors_run(x: Array, start: Array, is_ecms: bool, stream: Stream) -> Array:
    """Iterate from one start. ECM stops as soon as its parameters barely move."""
    theta, z = start.copy(), authors_memberships(x, start, stream)
    for _ in range(1000):
        old = theta.copy()
        may_stop = authors_steps(x, z, theta, is_ecms, stream)
        z = authors_memberships(x, theta, stream)
        theta[:, WEIGHT] = z.mean(axis=1)
        if may_stop if is_ecms else ((theta - old) ** 2).sum() < 1e-4:
            break
    return theta


def authors_fit(x: Array, is_ecms: bool) -> Array:
    """Return the highest end of ten starts. Start s has the seed s."""
    clusters, streams = k_means(x), map(r_stream, range(1, 11))
    ends = [authors_run(x, authors_start(clusters, stream), is_ecms, stream) for stream in streams]
    return max(ends, key=lambda theta: authors_loglik(x, theta))


def numbered(theta: Array, truth: Array) -> Array:
    """Return the components in the order that is nearer to the true parameters."""
    return min(theta, theta[::-1], key=lambda order: ((order - truth) ** 2).sum())


if __name__ == "__main__":  # Table 1: the eighth sample of the paper's first scenario
    truth = np.array([[0.7, 1, 3, 5], [0.3, 5, 1, 1.5]])
    x = authors_sample(truth, n=250, number=8)
    for name in ("ECM", "ECMs"):
        theta = numbered(authors_fit(x, is_ecms=name == "ECMs"), truth)
        print(f"{name}: log-likelihood {log_likelihood(x, theta):.4f}")
        for weight, mu, sigma, nu in theta:
            print(f"  pi {weight:.4f}  mu {mu:.4f}  sigma {sigma:.4f}  nu {nu:.4f}")
