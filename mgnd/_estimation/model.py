"""A model to fit: its family and its constraints.

Estimators work on `theta`, a (4, K) array of weights, locations, scales and shapes in
standard units. A normal mixture is an MGND with shapes fixed at 2; for Student's t the
last row holds the degrees of freedom.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._distributions import MGND, Mixture, NormalMixture, StudentMixture
from .._kernel import LOC, SCALE, SHAPE, WEIGHT
from .._validation import Array
from .notes import Note
from .sample import Sample

ROWS = ("weight", "loc", "scale", "shape")


class Run(NamedTuple):
    """Where one start ended."""

    theta: Array
    objective: float
    n_iter: int
    problem: Note | None = None  # why it did not converge
    trace: Array | None = None  # a row holds the iteration, the log-likelihood and `theta`
    notes: tuple[Note, ...] = ()  # on the starts and restarts of all runs
    stuck: tuple[int, ...] = ()  # the components whose shape could not follow its slope


@dataclass(frozen=True, eq=False)
class Model:
    """The family and the constraints on its parameters."""

    family: str
    fixed_shape: Array  # NaN where the shape is estimated
    equal: tuple[str, ...]
    min_scale: float
    shape_bounds: tuple[float, float]

    @property
    def n_components(self) -> int:
        return self.fixed_shape.size

    @cached_property
    def fixed(self) -> NDArray[np.bool_]:
        """Which components have a fixed shape."""
        return ~np.isnan(self.fixed_shape)

    @cached_property
    def slots(self) -> NDArray[np.int64]:
        """Each parameter's place among the free ones, or -1."""
        free = np.ones((4, self.n_components), dtype=bool)
        free[WEIGHT, 0] = False  # the first weight follows from the others
        free[SHAPE] = ~self.fixed
        slots = np.full(free.shape, -1, dtype=np.int64)
        for row, name in enumerate(ROWS):
            places = 0 if name in self.equal else np.arange(free[row].sum())
            slots[row, free[row]] = slots.max() + 1 + places
        return slots

    @property
    def n_params(self) -> int:
        return int(self.slots.max()) + 1

    def constrain(self, theta: Array) -> Array:
        """Return a copy of `theta` that meets the constraints."""
        theta = theta.copy()
        for name in self.equal:
            theta[ROWS.index(name)] = theta[ROWS.index(name)] @ theta[WEIGHT]
        theta[SCALE] = np.maximum(theta[SCALE], self.min_scale)
        theta[SHAPE] = np.where(self.fixed, self.fixed_shape, theta[SHAPE].clip(*self.shape_bounds))
        return theta

    def distribution(self, theta: Array, centre: float = 0.0, spread: float = 1.0) -> Mixture:
        """Return the mixture that `theta` stands for, in the given units."""
        weights, loc, scale = (
            theta[WEIGHT] / theta[WEIGHT].sum(),
            centre + spread * theta[LOC],
            spread * theta[SCALE],
        )
        if self.family == "normal":
            return NormalMixture(weights, loc, scale / math.sqrt(2))
        return (MGND if self.family == "mgnd" else StudentMixture)(
            weights, loc, scale, theta[SHAPE]
        )

    def order(self, theta: Array) -> NDArray[np.intp]:
        """Return the order of the components: heaviest first, fixed shapes staying put."""
        order = np.arange(self.n_components)
        kinds = np.nan_to_num(self.fixed_shape)
        for kind in set(kinds):
            places = np.flatnonzero(kinds == kind)
            order[places] = places[
                np.lexsort((theta[LOC, places], -theta[WEIGHT, places].round(6)))
            ]
        return order

    def on_bounds(self, theta: Array) -> NDArray[np.bool_]:
        """Return which entries of `theta` sit on a bound."""
        low, high = self.shape_bounds
        hits = np.zeros(theta.shape, dtype=bool)
        hits[SCALE] = theta[SCALE] <= self.min_scale * (1 + 1e-9)
        hits[SHAPE] = ~self.fixed & (
            (theta[SHAPE] <= low * (1 + 1e-9)) | (theta[SHAPE] >= high * (1 - 1e-9))
        )
        return hits


def to_theta(distribution: Any, sample: Sample) -> Array:
    """Return the parameters of a mixture in the sample's standard units."""
    weights, loc, scale, *rest = distribution._parameters.values()
    if not rest:
        scale, rest = scale * math.sqrt(2), [np.full(weights.size, 2.0)]
    return np.array([weights, (loc - sample.centre) / sample.spread, scale / sample.spread, *rest])


def to_raw(theta: Array) -> Array:
    """Return the unconstrained form: logit weights, locations, log scales, log shapes."""
    return np.array(
        [
            np.log(theta[WEIGHT] / theta[WEIGHT, 0]),
            theta[LOC],
            np.log(theta[SCALE]),
            np.log(theta[SHAPE]),
        ]
    )


def from_raw(raw: Array) -> Array:
    """Invert `to_raw`."""
    weights = np.exp(raw[WEIGHT])
    return np.array([weights / weights.sum(), raw[LOC], np.exp(raw[SCALE]), np.exp(raw[SHAPE])])
