"""Checks of a reader's answers to the exercises that ask for code."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.fit import fit
from ..._studies.monte_carlo import monte_carlo
from ..._studies.summary import summarize
from .. import designs


def _mark(found: Any, right: Any, names: list[str]) -> None:
    """Say whether an answer is right, or else in which of its columns it is not."""
    if np.shape(found) != np.shape(right) or found is None:
        print(f"Not yet: it should give {np.round(right, 3).tolist()}, and gives {found!r}.")
        return
    is_close = np.isclose(np.asarray(found, float), right).reshape(-1, len(names)).all(axis=0)
    wrong = [name for name, close in zip(names, is_close, strict=True) if not close]
    print(f"Not yet: check the {' and '.join(wrong)}." if wrong else "Right.")


def check_em_step(em_step: Callable[[Any, Any], Any]) -> None:
    """Check `em_step(x, theta)` against one iteration of `mgnd.fit` with the shapes held at 2."""
    start = MGND([0.6, 0.4], [0.5, 4.5], [2.5, 1.5], [2, 2])
    x, names = designs.SCENARIOS[1].rvs(200, rng=0), ["weights", "locations", "scales", "shapes"]
    right = fit(x, method="ecm", start=start, fixed_shape=2, max_iter=1, warn=False).distribution
    _mark(em_step(x, start.to_frame().to_numpy(copy=True)), right.to_frame().to_numpy(), names)


def check_shape_rmse(shape_rmse: Callable[[pd.DataFrame, str, float], Any]) -> None:
    """Check `shape_rmse(study, method, true)` against `mgnd.summarize`."""
    truth = designs.SCENARIOS[1]
    study = monte_carlo(truth, 200, 5, rng=0, n_jobs=1, n_starts=1, warn=False)
    right = summarize(study, truth).query("component == 1 and parameter == 'shape'")
    found = [shape_rmse(study.copy(), method, truth.shape[0]) for method in right["method"]]
    _mark(found, right["rmse"].to_numpy(), ["RMSE of ECM", "RMSE of ECMs"])
