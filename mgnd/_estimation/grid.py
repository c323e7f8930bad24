"""Find the grid to which values were rounded."""

import math

import numpy as np

from .._validation import Array

# A grid is coarse if two observations share a value this often, as they do when a normal
# sample is rounded to a twentieth of its standard deviation, or if its values are this crowded.
_COARSE, _CROWDED = 0.014, 25
_NOISES = (1e-6, 1e-11)  # shares of the largest value, from sums in single and double precision


def step_of(values: Array) -> float:
    """Return the step of the grid that these distinct, sorted values mostly fill, or else 0."""
    if values.size < 3:
        return 0.0
    gaps = np.diff(values)
    steps = np.round(gaps / gaps.min())
    step = gaps[steps < 100].sum() / steps[steps < 100].sum()
    on_grid = np.abs(gaps / step - np.round(gaps / step)) < 0.02 + 1e-4 * steps
    return float(f"{step:.6g}") if on_grid.all() and np.median(steps) <= 2 else 0.0


def coarse_step(values: Array, tallies: Array) -> float:
    """Return that step if the rounding makes many ties, or else 0."""
    n_obs = tallies.sum()
    others = float(tallies @ (tallies - 1)) / max(n_obs, 1)  # that share an observation's value
    return step_of(values) if others >= min(_COARSE * (n_obs - 1), _CROWDED) else 0.0


def without_noise(x: Array) -> Array:
    """Make values equal that differ in their last bits alone, if they then lie on a grid."""
    values = np.unique(x)
    gaps, largest = np.diff(values), np.abs(values[[0, -1]]).max()
    for noise in _NOISES:
        is_first = np.r_[True, gaps > noise * largest]
        firsts, lasts = values[is_first], values[np.r_[is_first[1:], True]]
        if is_first.all() or firsts.size < 3 or not step_of(firsts):
            continue
        if (width := (lasts - firsts).max()) < 1e-3 * np.diff(firsts).min():
            decimals = math.floor(-math.log10(10 * width))
            return np.round(firsts, decimals)[firsts.searchsorted(x, "right") - 1] + 0.0
    return x
