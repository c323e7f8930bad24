"""The probability that a standard component gives to an interval, accurate in the tails."""

import math

from .estep import MAX_LOG_POWER
from .jit import Array, compiled

THINNEST = 1e-4  # a thinner interval is widened to this, and its probability scaled back
STEP = 1e-5  # of the central difference in the log of the shape
EPSILON, MAX_TERMS = 3e-16, 2000


@compiled
def _fraction(student: bool, a: float, b: float, x: float) -> float:
    """Return the continued fraction of the incomplete beta or upper gamma function, by Lentz."""
    value = upper = 1.0 if student else x + 1.0 - a
    lower = 0.0
    for i in range(1, MAX_TERMS):
        if student:
            m, base = i // 2, 1.0
            term = (-(a + m) * (a + b + m) if i % 2 else m * (b - m)) * x / ((a + i - 1) * (a + i))
        else:
            term, base = -i * (i - a), x + 1.0 - a + 2.0 * i
        lower, upper = 1.0 / (base + term * lower), base + term / upper
        value *= lower * upper
        if abs(lower * upper - 1.0) < EPSILON:
            break
    return 1.0 / value


@compiled
def _log_peak(student: bool, shape: float) -> float:
    if student:
        ratio = math.lgamma(0.5 * (shape + 1.0)) - math.lgamma(0.5 * shape)
        return ratio - 0.5 * math.log(math.pi * shape)
    return -math.log(2.0) - math.lgamma(1.0 + 1.0 / shape)


@compiled
def _power(student: bool, u: float, shape: float) -> float:
    """Return how far the log density at u lies below its peak."""
    if student:
        return 0.5 * (shape + 1.0) * math.log1p(u * u / shape)
    return math.exp(min(shape * math.log(abs(u) + 1e-300), MAX_LOG_POWER))


@compiled
def _log_tail(student: bool, u: float, shape: float, peak: float) -> float:
    """Return log P(U > u) for u >= 0. It is u times the density times a series or a fraction."""
    power = _power(student, u, shape)
    lead, x = peak - power + math.log(u + 1e-300), shape / (shape + u * u)
    a = 0.5 * shape if student else 1.0 / shape
    if x < (a + 1.0) / (a + 2.5) if student else power > a + 1.0:
        return lead + math.log(_fraction(student, a, 0.5, x if student else power) / shape)
    term = total = 1.0
    for i in range(1, MAX_TERMS):
        term *= (
            (a + i - 0.5) * (u * u / (shape + u * u)) / (i + 0.5) if student else power / (a + i)
        )
        total += term
        if term < EPSILON * total:
            break
    return math.log(0.5 - math.exp(lead) * total)


@compiled
def _log_term(student: bool, u: float, width: float, shape: float, peak: float) -> float:
    """Return the log probability of the interval of that width around u.

    A width of 0 gives the log density, and -inf and inf all that is below and above u.
    """
    if width == 0.0:
        return peak - _power(student, u, shape)
    is_open = math.isinf(width)
    half = 0.0 if is_open else 0.5 * max(width, THINNEST)
    near, far = 0.0, 0.0
    for edge in (abs(abs(u) - half), abs(u) + half):
        near, far = far, _log_tail(student, edge, shape, peak)
    if is_open:
        return far if (u > 0.0) == (width > 0.0) else math.log1p(-math.exp(far))
    narrowing = math.log(0.5 * width / half)
    if abs(u) < half:
        return math.log1p(-math.exp(near) - math.exp(far)) + narrowing
    return near + math.log(-math.expm1(min(far - near, -1e-300))) + narrowing


@compiled
def fill_power(
    student: bool, x: Array, widths: Array, loc: float, scale: float, shape: float, power: Array
) -> None:
    """Set `power` to minus the log probability of each interval, or of an exact value's density."""
    peak, log_scale = _log_peak(student, shape), math.log(scale)
    for n in range(x.size):
        power[n] = -_log_term(student, (x[n] - loc) / scale, widths[n] / scale, shape, peak)
        if widths[n] == 0.0:
            power[n] += log_scale


@compiled
def _slopes(
    student: bool, u: float, width: float, shape: float, peak: float, log_p: float
) -> tuple[float, float]:
    """Return a log term's derivatives in the location (times the scale) and the log scale."""
    if width == 0.0:
        if student:
            slope = (shape + 1.0) * u / (shape + u * u)
        else:
            slope = shape * _power(student, u, shape) / u if u != 0.0 else 0.0
        return slope, u * slope - 1.0
    is_open = math.isinf(width)
    half = 0.0 if is_open else 0.5 * max(width, THINNEST)
    if not is_open:
        log_p -= math.log(0.5 * width / half)
    low = math.exp(min(peak - _power(student, u - half, shape) - log_p, 300.0))
    high = math.exp(min(peak - _power(student, u + half, shape) - log_p, 300.0))
    if is_open:
        low, high = (low, 0.0) if width > 0.0 else (0.0, high)
    return low - high, (u - half) * low - (u + half) * high


@compiled
def scores(
    student: bool,
    x: Array,
    widths: Array,
    z: Array,
    loc: float,
    scale: float,
    shape: float,
    power: Array,
) -> tuple[float, float, float, float]:
    """Return the sum of z, and the derivatives in the location, log scale and log shape."""
    mass = by_loc = by_scale = by_shape = 0.0
    peak = _log_peak(student, shape)
    for n in range(x.size):
        if z[n] > 1e-30:
            u, width = (x[n] - loc) / scale, widths[n] / scale
            in_loc, in_scale = _slopes(student, u, width, shape, peak, -power[n])
            mass += z[n]
            by_loc += z[n] * in_loc / scale
            by_scale += z[n] * in_scale
    for step in (-STEP, STEP):
        moved = shape * math.exp(step)
        peak = _log_peak(student, moved)
        for n in range(x.size):
            if z[n] > 1e-30:
                log_p = _log_term(student, (x[n] - loc) / scale, widths[n] / scale, moved, peak)
                # Adding `power` changes nothing between the two steps, but keeps the sum small.
                by_shape += z[n] * (log_p + power[n]) / (2.0 * step)
    return mass, by_loc, by_scale, by_shape
