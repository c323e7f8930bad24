"""Which fitted component stands for which true one. A fit itself does not say."""

from typing import Any

import numpy as np
import pandas as pd

from .._distributions import Mixture
from .._validation import Array

MATCHES = ("values", "parameters")


def partners(scores: Array) -> Any:
    """Return the column to pair with each row, so that the pairs score the most in all."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    return linear_sum_assignment(scores, maximize=True)[1]


def by_parameters(study: pd.DataFrame, truth: Mixture) -> pd.DataFrame:
    """Number each fit's components so that their parameters lie nearest to the true ones."""
    true = truth.to_frame()
    fits = study[list(true)].to_numpy(float).reshape(-1, 1, *true.shape)
    with np.errstate(over="ignore"):
        distances = ((fits - true.to_numpy()[:, None]) ** 2).sum(axis=-1)
    scores = -np.nan_to_num(distances, nan=0.0, posinf=1e300)  # a failed fit keeps its order
    rows = len(true) * np.arange(len(fits))[:, None] + [partners(each) for each in scores]
    matched = study.iloc[rows.ravel()].reset_index(drop=True)
    matched["component"] = study["component"].to_numpy()
    if "run" in study.attrs:
        matched.attrs = study.attrs | {"run": study.attrs["run"] | {"match": "parameters"}}
    return matched
