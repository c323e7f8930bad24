"""The data as estimators see them: sorted, in standard units, and checked for rounding and ties."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._validation import Array
from .data import Data
from .grid import coarse_step

_NONE = np.empty(0)


class TooFewValuesError(ValueError):
    """The data have too few distinct values for so many components."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Sorted data, less their median and over their spread."""

    x: Array  # the distinct values, or all values if few of them repeat
    counts: Array  # empty in the second case
    widths: Array  # as in `Data`, or empty if all values are exact
    distinct: Array
    tallies: Array  # of the distinct values
    ties: dict[float, float]  # each point mass in the user's units, with its count
    grid: float  # the step of a coarse grid in the user's units, or 0
    centre: float
    spread: float
    given: Array  # the values in the user's units and order

    @classmethod
    def standardize(cls, data: Data, n_components: int) -> "Sample":
        """Check that `data` can carry that many components, and standardize them."""
        given = data.values
        values, tallies, given_widths = data = data.tallied()
        assert tallies is not None
        if values[0] == values[-1]:
            raise ValueError(f"x is constant: every value is {values[0]:g}")
        n_obs = data.n_obs
        ranks = [(n_obs - 1) * quarter // 4 for quarter in (1, 2, 3)]
        lower, centre, upper = values[tallies.cumsum().searchsorted(ranks, "right")].tolist()
        with np.errstate(all="ignore"):
            x = values - centre
            # Quartiles ignore outliers; they coincide when most of the data are one value.
            spread = (upper - lower) / 1.349 or float(np.median(np.abs(x[x != 0])))
            x = x / spread
        if not max(-x[0], x[-1]) < 1e60:
            raise ValueError("x spans too many orders of magnitude; remove its extreme values")
        n_distinct = 1 + np.count_nonzero(np.diff(x)) if given_widths is None else x.size
        if n_distinct < 3 * n_components:
            raise TooFewValuesError(
                f"x has too few distinct values: {n_distinct}, where {n_components} "
                f"component(s) need at least {3 * n_components}"
            )

        widths = np.zeros(x.size) if given_widths is None else given_widths
        exact, closed = widths == 0, np.isfinite(widths) & (widths > 0)
        tied = np.full(x.size, False)
        if exact.any():
            tied[exact] = _point_masses(x[exact], tallies[exact])
        elif closed.any():
            heights = tallies[closed] * widths[closed].min() / widths[closed]
            tied[closed] = _point_masses(x[closed], heights)
        ties = dict(zip(values[tied].tolist(), tallies[tied].tolist(), strict=True))
        grid = coarse_step(values[exact & ~tied], tallies[exact & ~tied])
        if given_widths is None and n_obs < 4 * x.size:
            held = np.repeat(x, tallies.astype(int)), _NONE, _NONE
        else:
            held = x, tallies, _NONE if given_widths is None else given_widths / spread
        return cls(*held, x, tallies, ties, grid, centre, spread, given)

    @cached_property
    def n_obs(self) -> int:
        return int(self.tallies.sum())

    @cached_property
    def least_scale(self) -> float:
        """A floor far below the scale of any group: a tenth of the span of ten values, at most."""
        spans = self.distinct[9:] - self.distinct[: max(self.distinct.size - 9, 0)]
        return float(min(1e-4, 0.1 * spans[spans > 0].min(initial=1)))

    @cached_property
    def has_exact_values(self) -> bool:
        return not self.widths.size or not self.widths.all()

    @cached_property
    def data(self) -> Data:
        """The distinct values with their counts."""
        return Data(self.distinct, self.tallies, self.widths if self.widths.size else None)

    def at(self, ranks: Any) -> Any:
        """Return the observations with these ranks, from 0."""
        return self.x[
            self.counts.cumsum().searchsorted(ranks, "right") if self.counts.size else ranks
        ]


def _point_masses(x: Array, tallies: Array) -> Any:
    """Return which values repeat far more often than their neighbours would suggest."""
    tied = tallies >= 6  # fewer cannot pass the test below
    if tied.any() and x.size > 1:
        places = np.flatnonzero(tied)[:, None] + np.arange(-3, 4)
        inside = places.clip(0, x.size - 1)
        near = np.abs(x[inside] - x[tied, None]) <= 20 * np.median(np.diff(x))
        beside = np.where(near, tallies[inside], tallies[inside].clip(max=np.median(tallies)))
        counts = np.where(places == inside, beside, 1).clip(1)
        first, second, third = (counts[:, [3 - i, 3 + i]].max(axis=1) for i in (1, 2, 3))
        # On a coarse grid a smooth peak may go on rising as steeply as its flank does.
        expected = np.max([first, second, third, first**2 / second], axis=0)
        tied[tied] = tallies[tied] > 2.5 * expected + 3 * np.sqrt(expected)
    return tied
