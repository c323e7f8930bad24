"""Digamma and trigamma. SciPy's cannot be called from code that Numba caches."""

import math

from .jit import compiled


@compiled
def digamma(x: float) -> float:
    """Return the digamma function at x > 0, by recurrence and the asymptotic series."""
    total = 0.0
    while x < 12.0:
        total -= 1.0 / x
        x += 1.0
    s = 1.0 / (x * x)
    series = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    return total + math.log(x) - 0.5 / x - series


@compiled
def trigamma(x: float) -> float:
    """Return the trigamma function at x > 0, by recurrence and the asymptotic series."""
    total = 0.0
    while x < 12.0:
        total += 1.0 / (x * x)
        x += 1.0
    s = 1.0 / (x * x)
    series = s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * 5 / 66))))
    return total + (1.0 + 0.5 / x + series) / x
