"""The map of where ECMs helps: its error in a shape, over the true shape and the sample size."""

import numpy as np
import pandas as pd

from .._studies.summary import RATIO_COLUMNS, interval, resampled_ratios
from .comparison import UNKNOWN, Estimate, compare, shape_errors
from .simulation import Studies

BETTER, WORSE, UNDECIDED, LIMITED = "better", "worse", "undecided", "ruled by the limit"
MOST_STOPPED = 0.25  # the share of one method's fits at the limit, from which it rules a cell


def _outcomes(cells: pd.DataFrame) -> list[str]:
    stopped = cells[["n_stopped", "baseline_stopped"]].max(axis=1) / cells["n_samples"]
    cases = [stopped >= MOST_STOPPED, cells["ratio_high"] < 1, cells["ratio_low"] > 1]
    return list(np.select(cases, [LIMITED, BETTER, WORSE], UNDECIDED))


def table(studies: Studies) -> pd.DataFrame:
    """Return a row per cell: ECMs against ECM, and the penalized estimator against ECMs."""
    gain = compare(studies, "ecms", "ecm", log_shape=True).cells
    penalty = compare(studies, "penalized", "ecms", log_shape=True).cells
    columns = {
        "overlap": gain["scenario"],
        "shape": [design.truth.shape[0] for design in studies],
        **gain[["n", *RATIO_COLUMNS]],
        "outcome": _outcomes(gain),
        "n_samples": gain["n_samples"],
        "ecms_stopped": gain["n_stopped"],
        "ecm_stopped": gain["baseline_stopped"],
        "n_at_bound": gain["n_at_bound"],
        **penalty[RATIO_COLUMNS].add_prefix("penalized_"),
        "penalized_outcome": _outcomes(penalty),
        "penalized_stopped": penalty["n_stopped"],
    }
    for method in ("ecm", "ecms", "penalized"):
        squares = [shape_errors(study, d, method) ** 2 for d, study in studies.items()]
        columns[f"{method}_rmse"] = [np.sqrt(own.mean(axis=None)) for own in squares]
    return pd.DataFrame(columns)


def overlap_effects(studies: Studies) -> dict[str, Estimate]:
    """Return what the greatest overlap multiplies, against the least, where a shape exceeds 2.

    That is the median over those cells, for the error of "ecm" and for the "ratio" of ECMs to
    it. The two degrees of overlap share their random numbers, so the samples are paired.
    """
    names = list(dict.fromkeys(design.scenario for design in studies))
    less, more = (
        [(d, study) for d, study in studies.items() if d.scenario == name and d.truth.shape[0] > 2]
        for name in (names[0], names[-1])
    )
    if not less:
        return dict.fromkeys(["ecm", "ratio"], UNKNOWN)
    growth = {}
    for method in ("ecm", "ecms"):
        own, base = (
            pd.concat([shape_errors(study, d, method) for d, study in side], axis=1)
            for side in (more, less)
        )
        growth[method], n = resampled_ratios(own, base)
    effects = {"ecm": growth["ecm"], "ratio": growth["ecms"] / growth["ecm"]}
    return {name: Estimate(*interval(np.median(v, axis=1), n)) for name, v in effects.items()}
