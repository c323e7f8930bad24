"""The location step of the authors' run, whose sums are in the data's units and can overflow."""

import math
import sys

from .jit import Array, compiled, vectorized
from .twister import Integers, uniform

OVERFLOW = math.log(sys.float_info.max)
NUDGE = 1e-5  # the most by which a location is moved at random, in the data's units


@compiled
def _step_in_data_units(x: Array, z: Array, loc: float, shape: float, unit: float) -> float:
    first = second = 0.0
    for n in range(x.size):
        gap = unit * abs(x[n] - loc)
        first += math.copysign(z[n] * gap ** (shape - 1.0), x[n] - loc)
        second += (shape - 1.0) * z[n] * gap ** (shape - 2.0)
    return first / second / unit


@vectorized
def _holds(x: Array, value: float) -> bool:
    found = False
    for n in range(x.size):
        found |= x[n] == value
    return found


@compiled
def authors_target(
    x: Array, z: Array, loc: float, shape: float, target: float, unit: float, stream: Integers
) -> float:
    """Return their proposal in place of `target`. One that is undefined takes a uniform."""
    farthest = unit * max(loc - x[0], x[-1] - loc)
    if shape * abs(math.log(farthest)) > 0.9 * OVERFLOW or not abs(target) < math.inf:
        target = loc + _step_in_data_units(x, z, loc, shape, unit)
    if math.isnan(target):
        target = loc
    elif not _holds(x, target):
        return target
    return target + NUDGE * (2.0 * uniform(stream) - 1.0) / unit
