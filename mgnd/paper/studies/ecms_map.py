"""The map of where ECMs helps: its error in a shape, over the true shape and the sample size."""

import numpy as np
import pandas as pd

from ..._studies.summary import RATIO_COLUMNS
from .comparison import error_ratios, shape_errors
from .simulation import Studies

BETTER, WORSE, UNDECIDED, LIMITED = "better", "worse", "undecided", "too many unfinished"
MOST_STOPPED = 0.25  # the share of one method's fits at the limit, that leaves a cell open
TRIMMED_AT = 20  # a larger estimate counts as this, to see what a gain owes to runaways


def _outcomes(cells: pd.DataFrame) -> list[str]:
    stopped = cells[["n_stopped", "baseline_stopped"]].max(axis=1) / cells["n_samples"]
    cases = [stopped >= MOST_STOPPED, cells["ratio_high"] < 1, cells["ratio_low"] > 1]
    return list(np.select(cases, [LIMITED, BETTER, WORSE], UNDECIDED))


def _rmse(studies: Studies, method: str) -> list[float]:
    return [
        np.sqrt(np.nanmean(shape_errors(s, design, method) ** 2)) for design, s in studies.items()
    ]


def table(studies: Studies) -> pd.DataFrame:
    """Return a row per cell, with ECMs against ECM."""
    gain = error_ratios(studies, "ecms", "ecm", log_shape=True).cells
    trimmed = {
        design: s.assign(shape=s["shape"].clip(upper=TRIMMED_AT)) for design, s in studies.items()
    }
    columns = {
        "overlap": gain["scenario"],
        "shape": [design.truth.shape[0] for design in studies],
        **gain[["n", *RATIO_COLUMNS]],
        "outcome": _outcomes(gain),
        "outcome_trimmed": _outcomes(error_ratios(trimmed, "ecms", "ecm", log_shape=True).cells),
        **gain[["closer", "n_samples"]],
        "ecms_stopped": gain["n_stopped"],
        "ecm_stopped": gain["baseline_stopped"],
        "n_at_bound": gain["n_at_bound"],
        **{f"{method}_rmse": _rmse(studies, method) for method in ("ecm", "ecms")},
    }
    return pd.DataFrame(columns)


def with_penalized(cells: pd.DataFrame, studies: Studies) -> pd.DataFrame:
    """Add the penalized estimator against ECMs to a `table`, from studies of the same cells."""
    penalty = error_ratios(studies, "penalized", "ecms", log_shape=True).cells
    return cells.join(penalty[RATIO_COLUMNS].add_prefix("penalized_")).assign(
        penalized_outcome=_outcomes(penalty),
        penalized_samples=penalty["n_samples"],
        penalized_stopped=penalty["n_stopped"],
        penalized_rmse=_rmse(studies, "penalized"),
    )


def regions(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the rows of `table` for small samples, and for large ones by their shape."""
    small, moderate = cells["n"] <= 250, cells["shape"] <= 5
    return {
        "Up to 250 values": cells[small],
        "More values, shapes up to 5": cells[~small & moderate],
        "More values, larger shapes": cells[~small & ~moderate],
    }
