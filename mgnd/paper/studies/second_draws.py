"""The samples that the authors' script draws again, and what that does to the tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..._studies.many import fit_many
from ..._studies.methods import FLAGS, Methods
from ..._studies.sampling import authors_draw, is_wild
from ..._validation import Array
from ..designs import Design
from .comparison import error_ratios
from .simulation import Studies, as_labelled_in_print


def replaced(design: Design, n_samples: int) -> dict[int, Array]:
    """Return the first draw of each sample that is drawn again, by its number from 0."""
    draws = {i: authors_draw(design.truth, design.n, seed=i + 1) for i in range(n_samples)}
    return {i: x for i, x in draws.items() if is_wild(x)}


def fit_replaced(cells: Iterable[Design], methods: Methods, n_samples: int) -> dict[Design, Any]:
    """Return `mgnd.fit_many` of each design's `replaced` samples."""
    return {cell: fit_many(replaced(cell, n_samples), methods, rng=0, warn=False) for cell in cells}


def put_back(studies: Studies, fits: Mapping[Design, pd.DataFrame]) -> Studies:
    """Return the studies with `mgnd.fit_many` of the `replaced` samples in their places."""
    restored = {}
    for design, study in studies.items():
        rows = study.set_index(["sample", "method"]).sort_index()
        for _, fit in fits[design].iterrows():
            key = fit["series"], fit["method"]
            estimates = float("nan") if fit["error"] else fit["distribution"].to_frame().to_numpy()
            rows.loc[key, list(design.truth.to_frame())] = estimates
            for name in {"loglik", "error", *FLAGS} & set(fit.index):
                rows.loc[key, name] = fit[name]
        restored[design] = rows.reset_index()
    return as_labelled_in_print(restored)


def effect(studies: Studies, fits: Mapping[Design, pd.DataFrame]) -> pd.DataFrame:
    """Return, for each design with a second draw, two rows: with the second draws, and without.

    `scale` and `shape` are ECMs's means for the last component. The ratio is the typical one of
    ECMs to ECM.
    """
    affected = {design: study for design, study in studies.items() if len(fits[design])}
    ways, rows = {"with": affected, "without": put_back(affected, fits)}, []
    for design in affected:
        for way, drawn in ways.items():
            study, gain = drawn[design], error_ratios({design: drawn[design]}, "ecms", "ecm")
            last = study.query(f"method == 'ecms' and component == {design.truth.n_components}")
            row = {"scenario": design.scenario, "n": design.n, "second_draws": way}
            row |= {"n_replaced": fits[design]["series"].nunique(), "n_samples": len(last)}
            for name in ("scale", "shape"):
                row |= {name: last[name].mean(), f"{name}_se": last[name].sem()}
            ratio = gain.median()
            row |= {"ratio": ratio.value, "ratio_low": ratio.low, "ratio_high": ratio.high}
            rows.append(row | {"n_stopped": gain.n_stopped})
    return pd.DataFrame(rows)
