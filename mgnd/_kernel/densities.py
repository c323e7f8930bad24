"""Memberships and the likelihood from densities, as the conventions of cmgnd need them.

Component k has the density heights[k] * pool[bells[k]]. With those rows at hand, the
likelihood after a step in one component costs no further exp.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import Array, compiled, vectorized
from .vecmath import exp, split

SMALLEST = 1e-300  # stands in for a density that underflows
VANISHED = 1e-51  # what the authors' log-likelihood puts for a weighted density of exactly 0
UNDERFLOW = 1075 * math.log(2)  # the power beyond which exp(-power) rounds to 0


@vectorized
def fill_bell(power: Array, bell: Array) -> None:
    """Set bell = exp(-power)."""
    for n in range(power.size):
        bell[n] = exp(-power[n])


@vectorized
def _sum_of_logs(a: float, first: Array, b: float, second: Array) -> float:
    """Return the sum of log(a * first + b * second), with one log for a thousand terms."""
    total, exponents = 0.0, 0
    for start in range(0, first.size, 1000):
        ones, others = first[start : start + 1000], second[start : start + 1000]
        product = 1.0
        for n in range(ones.size):
            mantissa, exponent = split(a * ones[n] + b * others[n] + SMALLEST)
            product *= mantissa
            exponents += exponent
        total += math.log(product)
    return total + math.log(2.0) * exponents


@compiled
def observed_loglik(
    heights: Array, pool: Array, bells: NDArray[np.int64], counts: Array, scratch: Array
) -> float:
    """Return the log-likelihood."""
    last = bells.size - 1
    factor, rest = heights[0] if last else 0.0, pool[bells[0]]
    for k in range(1, last):
        height, bell = heights[k], pool[bells[k]]
        for n in range(scratch.size):
            scratch[n] = factor * rest[n] + height * bell[n]
        factor, rest = 1.0, scratch
    height, bell = heights[last], pool[bells[last]]
    loglik = _sum_of_logs(factor, rest, height, bell)
    for n in range(counts.size):  # each value has been counted once
        loglik += (counts[n] - 1.0) * math.log(factor * rest[n] + height * bell[n] + SMALLEST)
    return loglik


@vectorized
def _add_as_in_r(height: float, bell: Array, power: Array, unit: float, total: Array) -> None:
    vanishes_at, vanished = UNDERFLOW + math.log(height / unit), VANISHED * unit
    for n in range(total.size):
        density = height * bell[n]
        total[n] += vanished if power[n] > vanishes_at else density


@compiled
def authors_loglik(
    heights: Array,
    pool: Array,
    bells: NDArray[np.int64],
    powers: NDArray[np.int64],
    counts: Array,
    unit: float,
    total: Array,
) -> float:
    """Return the log-likelihood with `VANISHED`, which is in the data's units and not in ours."""
    for n in range(total.size):
        total[n] = 0.0
    for k in range(bells.size):
        _add_as_in_r(heights[k], pool[bells[k]], pool[powers[k]], unit, total)
    loglik = _sum_of_logs(1.0, total, 0.0, total)
    for n in range(counts.size):  # each value has been counted once
        loglik += (counts[n] - 1.0) * math.log(total[n] + SMALLEST)
    return loglik


@vectorized
def _add_floored(height: float, bell: Array, floor: float, part: Array, total: Array) -> None:
    for n in range(part.size):
        density = height * bell[n]
        density = density if density > floor else floor
        part[n] = density
        total[n] += density


@vectorized
def _share_two(a: float, first: Array, b: float, second: Array, floor: float, z: Array) -> None:
    z0, z1 = z[0], z[1]
    for n in range(z0.size):
        one, other = a * first[n], b * second[n]
        one, other = one if one > floor else floor, other if other > floor else floor
        inverse = 1.0 / (one + other)
        z0[n], z1[n] = one * inverse, other * inverse


@compiled
def floored_memberships(
    heights: Array, pool: Array, bells: NDArray[np.int64], floor: float, z: Array, total: Array
) -> None:
    """Fill `z` with the memberships, each weighted density being at least `floor`."""
    floor = max(floor, SMALLEST)
    if bells.size == 2:
        _share_two(heights[0], pool[bells[0]], heights[1], pool[bells[1]], floor, z)
        return
    for n in range(total.size):
        total[n] = 0.0
    for k in range(bells.size):
        _add_floored(heights[k], pool[bells[k]], floor, z[k], total)
    for k in range(bells.size):
        for n in range(total.size):
            z[k, n] /= total[n]


@compiled
def random_memberships(seed: int, z: Array) -> None:
    """Give each value wholly to one component, by Knuth's 64-bit congruential generator."""
    for n in range(z.shape[1]):
        seed = seed * 6364136223846793005 + 1442695040888963407
        label = (((seed >> 33) & 0x7FFFFFFF) * z.shape[0]) >> 31
        for k in range(z.shape[0]):
            z[k, n] = 1.0 if k == label else 0.0
