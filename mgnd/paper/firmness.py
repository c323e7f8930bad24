"""How firm a lead of MGND is: against chance, a few extreme days, and spikes and boxes."""

from typing import Any

import numpy as np
import pandas as pd

from .._distributions import MGND
from .._estimation.fit import fit
from .._studies.many import SCORES, fit_many
from . import designs
from .comparison import Estimate
from .market import PROTOCOL, SOUND_SHAPES, has_extreme_shape, split

EXTREME_DAYS = (1, 3, 5)  # how many are left out, to see what a count rests on


def _clipped(d: MGND) -> MGND:
    return MGND(d.weights, d.loc, d.scale, d.shape.clip(*SOUND_SHAPES))


def sound(maximized: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """Replace each maximized MGND that has a spike or a box by a sound fit.

    That is the maximum that is reached from the fit of ECMs, with shapes within `SOUND_SHAPES`.
    """
    table = maximized.copy()
    odd = table[(table["method"] == "mgnd") & table["distribution"].map(has_extreme_shape)]
    methods = {"ecms": PROTOCOL["mgnd"]}
    starts = fit_many(returns[odd["series"]], methods, designs.SEED, progress="Sound fits")
    for place, series, d in zip(odd.index, odd["series"], starts["distribution"], strict=True):
        options: dict[str, Any] = {
            "start": _clipped(d),
            "shape_bounds": SOUND_SHAPES,
            "warn": False,
        }
        result = fit(returns[series].dropna(), method="ml", **options)
        # Rounding may leave a shape just beyond its bound.
        table.at[place, "distribution"] = _clipped(result.distribution)
        for name in SCORES:
            table.at[place, name] = getattr(result, name)
    return table


def leads(
    fits: pd.DataFrame,
    returns: pd.DataFrame,
    model: str = "mgnd",
    rival: str = "mstd",
    charged: bool = True,
) -> pd.DataFrame:
    """Return, for each series, how far a model is ahead of its rival in log-likelihood.

    If `charged`, each parameter costs 1, as in AIC. `se` is the standard error of a sum of
    independent days, as in Vuong's test. `without_k` is the lead on all but the k largest
    returns of either sign, with the same fits.
    """
    usable = fits[fits["distribution"].notna() & ~fits["collapsed"]]
    own, theirs = (usable[usable["method"] == m].set_index("series") for m in (model, rival))
    rows = {}
    for series in [name for name in returns if name in own.index and name in theirs.index]:
        x, a, b = returns[series].dropna().to_numpy(), own.loc[series], theirs.loc[series]
        x = x[np.argsort(-np.abs(x), kind="stable")]
        daily = a["distribution"].logpdf(x) - b["distribution"].logpdf(x)
        charge = a["n_params"] - b["n_params"] if charged else 0
        rows[series] = [
            daily.std() * np.sqrt(x.size),
            *(daily[k:].sum() - charge for k in (0, *EXTREME_DAYS)),
            has_extreme_shape(a["distribution"]),
            2 - int(a["converged"]) - int(b["converged"]),
        ]
    columns = ["se", "lead", *(f"without_{k}" for k in EXTREME_DAYS), "extreme", "n_stopped"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def aic_lead(row: pd.Series) -> Estimate:
    """Return one row of `leads` in points of AIC, with its interval."""
    return Estimate(*(2 * (row["lead"] + z * row["se"]) for z in (0, -1.96, 1.96)))


def count(table: pd.DataFrame) -> dict[str, int]:
    """Count the series of `leads` on which the model is ahead, and say how firm that is."""
    clear = table["lead"].abs() > 1.96 * table["se"]
    counted = {
        "ahead": table["lead"] > 0,
        "clearly_ahead": clear & (table["lead"] > 0),
        "clearly_behind": clear & (table["lead"] < 0),
        **{f"ahead_without_{k}": table[f"without_{k}"] > 0 for k in EXTREME_DAYS},
        **table[["extreme", "n_stopped"]],
    }
    return {"n_series": len(table)} | {name: int(flags.sum()) for name, flags in counted.items()}


def in_sample(
    protocol: pd.DataFrame, maximized: pd.DataFrame, padded: pd.DataFrame, returns: pd.DataFrame
) -> dict[tuple[str, str], pd.DataFrame]:
    """Return the `leads` of MGND by AIC, for each rival and way of fitting."""
    ways = {
        "protocol": (protocol, padded),
        "maximized": (maximized, returns),
        "sound": (sound(maximized, returns), returns),
    }
    return {
        (rival, way): leads(fits, values, rival=rival)
        for rival in ("mstd", "mnd")
        for way, (fits, values) in ways.items()
    }


def on_later_years(
    trained: pd.DataFrame, returns: pd.DataFrame
) -> dict[tuple[str, str], pd.DataFrame]:
    """Return the `leads` of MGND over MSTD on the later years, for each way of fitting."""
    earlier, later = split(returns)
    ways = {
        "protocol": (trained, "mgnd_ecms", "mstd_em"),
        "maximized": (trained, "mgnd", "mstd"),
        "sound": (sound(trained, earlier), "mgnd", "mstd"),
    }
    return {
        ("mstd", way): leads(fits, later, model, rival, charged=False)
        for way, (fits, model, rival) in ways.items()
        if rival in set(fits["method"])
    }


def counts(tables: dict[tuple[str, str], pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """Return the `count` of each table of `leads`, on some of the series."""
    rows = {key: count(table[table.index.isin(names)]) for key, table in tables.items()}
    return pd.DataFrame(rows).T.rename_axis(["rival", "fitted"])
