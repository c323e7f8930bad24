"""The contest of the families: whether a lead of MGND is more than chance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtri


def vuong(
    fits: pd.DataFrame, returns: pd.DataFrame, rival: str, charged: bool = True
) -> pd.DataFrame:
    """Return, for each series, how far MGND is ahead of a rival in log-likelihood.

    If `charged`, each parameter costs 1, as in AIC. `se` is the standard error of a sum of
    independent days, as in Vuong's test.
    """
    usable = fits[fits["distribution"].notna() & ~fits["collapsed"]]
    ours, theirs = (usable[usable["method"] == m].set_index("series") for m in ("mgnd", rival))
    rows = {}
    for series in [name for name in returns if name in ours.index and name in theirs.index]:
        x, a, b = returns[series].dropna().to_numpy(), ours.loc[series], theirs.loc[series]
        daily = a["distribution"].logpdf(x) - b["distribution"].logpdf(x)
        charge = a["n_params"] - b["n_params"] if charged else 0
        rows[series] = [
            daily.std() * np.sqrt(x.size),
            daily.sum() - charge,
            2 - int(a["converged"]) - int(b["converged"]),
            a["at_bound"],
            b["at_bound"],
        ]
    columns = ["se", "lead", "n_stopped", "at_bound", "rival_at_bound"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def likelihood_ratio(maximized: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """Return the leads over the normal mixture, with the likelihood-ratio `statistic`.

    That mixture is an MGND with two shapes fixed, so Vuong's standard error does not apply.
    """
    statistic = 2 * vuong(maximized, returns, "mnd", charged=False)["lead"]
    return vuong(maximized, returns, "mnd").assign(se=np.nan, statistic=statistic)


def _count(table: pd.DataFrame) -> dict[str, int]:
    """Count the series of `vuong` on which MGND is ahead, and say how firm that is."""
    clear = table["lead"].abs() > 1.96 * table["se"]
    if "statistic" in table:
        clear = table["statistic"] > chdtri(2, 0.05)
    counted = {
        "ahead": table["lead"] > 0,
        "clearly_ahead": clear & (table["lead"] > 0),
        "clearly_behind": clear & (table["lead"] < 0),
        "n_stopped": table["n_stopped"],
        "n_at_bound": table["at_bound"],
        "rival_at_bound": table["rival_at_bound"],
        "ahead_at_bound": table["at_bound"] & (table["lead"] > 0),
    }
    return {"n_series": len(table)} | {name: int(flags.sum()) for name, flags in counted.items()}


def counts(leads: Mapping[tuple[str, str], pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """Count over some of the series, for each rival and way of fitting."""
    rows = {key: _count(table[table.index.isin(names)]) for key, table in leads.items()}
    return pd.DataFrame(rows).T.rename_axis(["rival", "fitted"])
