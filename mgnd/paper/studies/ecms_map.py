"""The map of where ECMs helps: its error in a shape, over the true shape and the sample size."""

import numpy as np
import pandas as pd

from .comparison import LEAST_PAIRS, UNKNOWN, endings, share
from .simulation import Studies, estimates, runaways

BETTER, WORSE, UNDECIDED, LIMITED = "better", "worse", "undecided", "too many unfinished"
MOST_STOPPED = 0.25  # the share of one method's fits at the limit, that leaves a cell open


def cells(studies: Studies) -> pd.DataFrame:
    """Return, for each design, the runaways and how often ECMs's first shape is the closer one.

    Neither depends on how far a runaway shape is allowed to go.
    """
    rows = []
    for design, study in studies.items():
        first = study.query("component == 1").pivot(index="sample", columns="method")["shape"]
        logs = np.log(first / design.truth.shape[0])  # so that a half and a double weigh alike
        ecm, ecms = logs["ecm"], logs["ecms"]
        gaps = (ecm.abs() - ecms.abs()).dropna()
        closer = share((gaps > 0).sum(), len(gaps)) if len(gaps) >= LEAST_PAIRS else UNKNOWN
        row = {"overlap": design.scenario, "shape": design.truth.shape[0], "n": design.n}
        row |= dict(zip(["closer", "closer_low", "closer_high"], closer, strict=True))
        row["outcome"] = {True: BETTER, False: WORSE, None: UNDECIDED}[closer.above(0.5)]
        for name, count in runaways(design, study).sum().items():
            row |= {f"{name}_runaways": count, f"{name}_stopped": endings(study, name)[0]}
        if max(row["ecm_stopped"], row["ecms_stopped"]) >= MOST_STOPPED * len(gaps):
            row["outcome"] = LIMITED
        rows.append(row | {"ecms_too_low": (ecms < 0).mean(), "n_samples": len(gaps)})
    return pd.DataFrame(rows)


def estimates_by_cell(studies: Studies) -> pd.DataFrame:
    """Return every estimate, with its cell's first shape in the column `true_shape`."""
    return pd.concat(
        estimates({design: study}).assign(true_shape=design.truth.shape[0])
        for design, study in studies.items()
    )
