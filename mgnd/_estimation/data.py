"""Observations as users give them: values or ranges, with or without counts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from .._distributions import Mixture
from .._validation import Array, as_numbers, as_sample, refuse_huge
from . import ranges

_MOST_DRAWS = 100_000  # above this, counted data are drawn as counts too


class Data(NamedTuple):
    """Checked observations, in the user's units and order.

    With `widths`, each value is the middle of an interval of that width. A width of 0 marks an
    exact value. Under -inf the value is the end of a range that is open below, and under inf of
    one that is open above.
    """

    values: Array
    counts: Array | None = None
    widths: Array | None = None

    @classmethod
    def check(cls, x: Any, counts: Any = None) -> "Data":
        """Return the data that `x` and `counts` of `mgnd.fit` stand for."""
        refuse_huge(x, "x")
        values, widths = ranges.read(x) or (as_sample(x), None)
        if counts is None:
            return cls(values, None, widths)
        given = as_numbers(counts, "counts")
        if given.ndim == 0 or given.size != values.size:
            raise ValueError(f"counts has {given.size} entries for {values.size} values of x")
        if (
            isinstance(x, pd.Series)
            and isinstance(counts, pd.Series)
            and not x.index.equals(counts.index)
        ):
            raise ValueError("x and counts have different indexes; align them first")
        given = as_sample(given, "counts")
        for bad, what in ((given < 0, "negative"), (given % 1 != 0, "not a whole number")):
            if bad.any():
                raise ValueError(
                    f"counts holds {given[bad][0]:g} at position {bad.argmax()}, which is {what}"
                )
        if not 0 < given.sum() < 2**53:
            raise ValueError(f"counts must add up to between 1 and 2**53, not {given.sum():g}")
        return cls(values, given, widths)

    @property
    def n_obs(self) -> int:
        return self.values.size if self.counts is None else int(self.counts.sum())

    @property
    def has_open_ends(self) -> bool:
        return self.widths is not None and bool(np.isinf(self.widths).any())

    @property
    def exact(self) -> Any:
        """Which rows are exact values."""
        return np.full(self.values.size, True) if self.widths is None else self.widths == 0

    def holds(self, values: Sequence[float]) -> Any:
        """Return which rows are one of these values. The end of an open range is none."""
        found = np.isin(self.values, values)
        return found if self.widths is None else found & np.isfinite(self.widths)

    def rounded(self, step: float) -> "Data":
        """Return the data with each value standing for an interval of this width, or 0 for none."""
        if self.widths is None:
            return self._replace(widths=np.full(self.values.size, step) if step else None)
        if not step:
            widths = np.where(np.isinf(self.widths), self.widths, 0.0)
            return self._replace(widths=widths if self.has_open_ends else None)
        if not self.exact.any():
            if not np.allclose(self.widths[np.isfinite(self.widths)], step):
                raise ValueError("ranges have their own widths, so leave out resolution")
            return self._replace(widths=np.where(np.isinf(self.widths), self.widths, step))
        widths = np.where(self.exact, step, self.widths)
        return Data(ranges.meet(self.values, widths, step / 2), self.counts, widths)

    def alike(self, x: Any) -> "Data":
        """Return new values and ranges, read as these data were.

        If these are grouped, a value on their grid stands for its interval, and a range that is
        one of their classes has that class's ends.
        """
        x = [x] if np.ndim(x) == 0 else x
        values, widths = ranges.read(x, as_written=True) or (as_sample(x), np.zeros(len(x)))
        if not self.is_grouped:
            return Data(values, None, widths)
        assert self.widths is not None
        closed = np.isfinite(self.widths)
        step = self.widths[closed].min()
        places = (values - self.values[closed][0]) / step
        on_grid = (widths == 0) & np.isclose(places, places.round(), rtol=0, atol=0.02)
        if np.allclose(self.widths[closed], step):
            widths[on_grid] = step
        for middle, width in np.unique(np.c_[self.values, self.widths], axis=0):
            if np.isfinite(width):
                widths[(values == middle) & (widths > 0) & (widths < width)] = width
            else:
                values[(widths == width) & (abs(values - middle) <= 0.5001 * step)] = middle
        return Data(values, None, widths)

    def where(self, kept: Any) -> "Data":
        """Return some of the rows."""
        return Data(*(None if part is None else part[kept] for part in self))  # type: ignore[arg-type]

    def _distinct(self) -> tuple[Array, Any]:
        """Return the distinct rows as complex numbers, sorted by value, and each row's place."""
        rows = self.values.astype(complex)
        rows.imag = 0 if self.widths is None else self.widths
        places, distinct = pd.factorize(rows)
        order = np.argsort(distinct)
        return distinct[order], np.argsort(order)[places]

    def tallied(self) -> "Data":
        """Return the distinct rows that occur, in order, with their counts."""
        if self.counts is None and self.widths is None:
            values, repeats = np.unique(self.values, return_counts=True)
            return Data(values, repeats.astype(float))
        rows, places = self._distinct()
        counts = np.bincount(places, self.counts).astype(float)
        return Data(rows.real, counts, None if self.widths is None else rows.imag).where(counts > 0)

    def log_terms(self, mixture: Mixture) -> Array:
        """Return the log of what each component adds to each row's density or probability."""
        if self.widths is None:
            return mixture._log_terms(self.values)
        rows, places = self._distinct()  # an interval costs far more than a value
        return mixture._log_interval_terms(rows.real, rows.imag)[places]

    def memberships(self, mixture: Mixture) -> Array:
        """Return the probability that each row came from each component."""
        shares = mixture.posterior(self.values)
        if not self.exact.all():
            terms = self.where(~self.exact).log_terms(mixture)
            shares[~self.exact] = softmax(terms.clip(-1e300), axis=1)
        return shares

    def shared(self, first: Mixture, second: Mixture) -> Array:
        """Return how many observations each component of one mixture shares with the other's."""
        counts = 1.0 if self.counts is None else self.counts
        return np.asarray((counts * self.memberships(first).T) @ self.memberships(second))

    def loglik(self, mixture: Mixture) -> float:
        """Return the log-likelihood."""
        if self.counts is None:
            return float(np.logaddexp.reduce(self.log_terms(mixture), axis=-1).sum())
        seen = self.where(self.counts > 0)
        return float(seen.counts @ np.logaddexp.reduce(seen.log_terms(mixture), axis=-1))

    def cells(self, mixture: Mixture) -> tuple[Array, Array]:
        """Return the middles and widths of cells that tile the line as these data are grouped.

        The observed intervals are among them. Others lie on the same grid, and grow wider
        where the mixture has little probability.
        """
        assert self.widths is not None
        closed = np.isfinite(self.widths) & (self.widths > 0)
        low, high = (np.sort(end[closed]) for end in ranges.ends(self.values, self.widths))
        marks, step = mixture._landmarks(), self.widths[closed].min()
        # Where a landmark lies in no observed interval, the grid goes on from the last one below.
        last_ends = high[np.maximum(np.searchsorted(low, marks) - 1, 0)]
        is_outside = (marks < low[0]) | (marks > last_ends)
        origins, marks = last_ends[is_outside], marks[is_outside]
        n_steps = np.floor((marks - origins) / step)
        added = np.r_[origins + step * n_steps, origins + step * (n_steps + 1)]
        # The widest open range on each side, if there is one, is the outermost cell.
        open_below = np.unique(self.values[self.widths == -np.inf])[-1:]
        open_above = np.unique(self.values[self.widths == np.inf])[:1]
        limits = open_below.max(initial=-np.inf), open_above.min(initial=np.inf)
        edges = np.unique(np.r_[low, high, added, open_below, open_above].clip(*limits))
        edges = edges[np.diff(edges, prepend=-np.inf) > 1e-6 * step]
        middles = np.r_[open_below, (edges[:-1] + edges[1:]) / 2, open_above]
        widths = np.r_[[-np.inf] * open_below.size, np.diff(edges), [np.inf] * open_above.size]
        return middles, widths

    def censor(self, x: Array) -> "Data":
        """Return exact values as these data record them: as a range, where one holds them."""
        assert self.widths is not None
        values, widths = x.copy(), np.zeros(x.size)
        for middle, width in np.unique(np.c_[self.values, self.widths][~self.exact], axis=0):
            low, high = ranges.ends(middle, width)
            inside = (low < x) & (x < high)
            values[inside], widths[inside] = middle, width
        return Data(values, None, widths)

    @property
    def overlaps(self) -> bool:
        """Whether a range reaches into another or over an exact value, as under two limits.

        Then the data do not tell how a new value would be recorded.
        """
        if self.widths is None:
            return False
        low, high = np.unique(np.column_stack(ranges.ends(self.values, self.widths)), axis=0).T
        return bool((high[:-1] - low[1:] > 1e-9 * np.ptp(self.values)).any())

    @property
    def is_grouped(self) -> bool:
        """Whether every value stands for an interval, and some of those are closed."""
        widths = self.widths
        return widths is not None and bool(widths.all() and np.isfinite(widths).any())

    def redraw(self, mixture: Mixture, rng: np.random.Generator) -> "Data":
        """Return as many draws from a mixture, recorded as these data are."""
        if self.is_grouped:
            middles, widths = self.cells(mixture)
            shares = np.exp(mixture._log_interval_terms(middles, widths)).sum(axis=1)
            return Data(
                middles, rng.multinomial(self.n_obs, shares / shares.sum()).astype(float), widths
            )
        if self.widths is not None:
            drawn = self._replace(widths=None).redraw(mixture, rng)
            return self.censor(drawn.values)._replace(counts=drawn.counts)
        if self.counts is None or self.n_obs <= _MOST_DRAWS:
            return Data(mixture.rvs(self.n_obs, rng))
        nodes, shares = mixture._quadrature(5)
        return Data(nodes, rng.multinomial(self.n_obs, shares / shares.sum()).astype(float))
