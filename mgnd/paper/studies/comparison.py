"""Ratios of errors and shares of fits, each with its 95% interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ..._estimation.options import Options
from ..._studies.summary import N_RESAMPLES, RATIO_COLUMNS, errors, interval, resampled_ratios
from ..._validation import Array
from ..designs import Design

CELL = ["scenario", "n", "component", "parameter"]
LARGEST_SHAPE = Options.check().shape_bounds[1]
LEAST_PAIRS = 10  # of fits to the same sample; fewer give no ratio


class Estimate(NamedTuple):
    """A value and its 95% interval. A question that the interval leaves open gets None."""

    value: float
    low: float
    high: float

    def within(self, least: float, most: float) -> bool | None:
        """Tell whether the true value lies between two cuts."""
        if least <= self.low and self.high <= most:
            return True
        return False if self.high < least or most < self.low else None

    def below(self, cut: float) -> bool | None:
        """Tell whether the true value is at most a cut."""
        return self.within(-math.inf, cut)

    def above(self, cut: float) -> bool | None:
        """Tell whether the true value is at least a cut."""
        return self.within(cut, math.inf)

    def text(self, form: str = ".2f", between: str = " to ") -> str:
        """Spell the value, and its interval in brackets."""
        value, low, high = (f"{x:z{form}}".replace("-", "−") for x in self)
        if math.isnan(self.value):
            return "–"
        return value if math.isnan(self.low) else f"{value} ({low}{between}{high})"

    def __str__(self) -> str:
        return self.text()


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def share(count: Any, total: Any) -> Estimate:
    """Return a share with Clopper and Pearson's interval."""
    if not total:
        return UNKNOWN
    low = betaincinv(count, total - count + 1, 0.025) if count else 0
    high = betaincinv(count + 1, total - count, 0.975) if count < total else 1
    return Estimate(float(count / total), float(low), float(high))


def median_ratio(ratios: Any) -> Estimate:
    """Return the median of a ratio that each sample has, and resample the samples."""
    values = np.asarray(ratios)
    if values.size < LEAST_PAIRS:
        return UNKNOWN
    drawn = np.random.default_rng(0).integers(values.size, size=(N_RESAMPLES, values.size))
    return Estimate(*interval(np.median([values, *values[drawn]], axis=1), values.size))


def stopped(fits: pd.DataFrame) -> pd.Series:
    """Return which fits gave an estimate before they converged."""
    return ~fits["converged"] & (fits["error"] == "")


def endings(study: pd.DataFrame, method: Any) -> tuple[int, int]:
    """Count a method's fits that stopped before they converged, and those that failed."""
    fits = study[(study["method"] == method) & (study["component"] == 1)]
    return int(stopped(fits).sum()), int((fits["error"] != "").sum())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One method's RMSEs over a baseline's, for each parameter of several designs."""

    cells: pd.DataFrame  # a row for each parameter of each design
    resampled: Array  # a column for each of those: its ratio, and then the ratio in each resample
    method: Any = None
    baseline: Any = "the baseline"

    def __repr__(self) -> str:
        return self.cells.to_string(index=False, float_format="{:.2f}".format)

    def _repr_html_(self) -> str:
        return self.cells.to_html(index=False, float_format="{:.2f}".format, na_rep="–")

    def where(self, **wanted: Any) -> "Comparison":
        """Keep the cells that have, in each named column, the value or one of the list."""
        kept = np.ones(len(self.cells), dtype=bool)
        for name, values in wanted.items():
            kept &= self.cells[name].isin(values if isinstance(values, list) else [values])
        return replace(self, cells=self.cells[kept], resampled=self.resampled[:, kept])

    def median(self, **wanted: Any) -> Estimate:
        """Return the median ratio over those of some cells that have one.

        Unlike a mean, it does not hang on how far a degenerate shape is allowed to run.
        """
        chosen = self.where(**wanted)
        known = chosen.cells["ratio"].notna().to_numpy()
        if not known.any():
            return UNKNOWN
        medians = np.median(chosen.resampled[:, known], axis=1)
        return Estimate(*interval(medians, chosen.cells["n_samples"][known].min()))

    def shape(self, **wanted: Any) -> Estimate:
        """Return the ratio for the first shape."""
        return self.median(parameter="shape", component=1, **wanted)

    def by_design(self) -> pd.DataFrame:
        """Return each design's median ratio, and its counts of samples and of fits."""
        first = self.cells.drop_duplicates(["scenario", "n"]).set_index(["scenario", "n"])
        table = first.drop(columns=["component", "parameter", "n_at_bound", "closer"])
        table[RATIO_COLUMNS] = [self.median(scenario=s, n=n) for s, n in table.index]
        return table

    def total(self, column: str) -> int:
        """Add up a count over the designs."""
        return int(self.cells.drop_duplicates(["scenario", "n"])[column].sum())

    @property
    def n_stopped(self) -> int:
        """The fits of either method that stopped before they converged."""
        return self.total("n_stopped") + self.total("baseline_stopped")


def error_ratios(studies: Mapping[Design, pd.DataFrame], method: Any, baseline: Any) -> Comparison:
    """Compare two methods on the samples that both fitted, as `mgnd.summarize` does.

    `closer` is the share of those samples on which the method is nearer to the truth.
    """
    rows, columns = [], []
    for design, study in studies.items():
        implied = (design.truth.n_components, "weight")
        ours = errors(study, design.truth, method).drop(columns=[implied])
        theirs = errors(study, design.truth, baseline).drop(columns=[implied])
        resampled, n_samples = resampled_ratios(ours, theirs)
        closer = (theirs.abs() - ours.abs()).dropna().gt(0).mean()
        if n_samples < LEAST_PAIRS:
            resampled[:], closer[:] = np.nan, np.nan
        counts = {"n_samples": n_samples}
        counts["n_stopped"], counts["n_failed"] = endings(study, method)
        counts["baseline_stopped"], counts["baseline_failed"] = endings(study, baseline)
        both = study[study["method"].isin([method, baseline])]
        is_bounded = both["at_bound"] & (both["shape"] >= 0.999 * LARGEST_SHAPE)
        bounded = is_bounded.groupby(both["component"]).sum()
        for (k, name), ratio in zip(ours, interval(resampled, n_samples).T, strict=True):
            row = dict(zip(CELL, (design.scenario, design.n, k, name), strict=True))
            row |= dict(zip(RATIO_COLUMNS, ratio, strict=True)) | counts
            row["n_at_bound"] = bounded.get(k, 0) if name == "shape" else 0
            rows.append(row | {"closer": closer[k, name]})
        columns.append(resampled)
    return Comparison(pd.DataFrame(rows), np.hstack(columns), method, baseline)
