"""Values as Duttilo and Gattone print them, and the small data sets that ship with the book."""

import datetime
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._distributions import MGND, NormalMixture, StudentMixture
from .._validation import Array

DATA = Path(__file__).parent / "data"

WINDOW = (datetime.date(2010, 1, 4), datetime.date(2024, 9, 30))
INDEX = "SX5E"
# Not printed: the first trading days of the stocks whose N in Table 7 shows a later start.
LISTED = {
    "RACE.IT": datetime.date(2016, 1, 4),
    "ADYEN.NL": datetime.date(2018, 6, 13),
    "PRX.NL": datetime.date(2019, 9, 11),
}
N_PRICES = 3786
FAMILIES = {"mgnd": "MGND", "mnd": "MND", "mstd": "MSTD"}

# Table 1
EXAMPLE_FITS = {
    "ecm": MGND([0.5972, 0.4028], [0.4100, 4.589], [2.6871, 1.6428], [14.8716, 2.4471]),
    "ecms": MGND([0.6933, 0.3067], [0.9149, 4.9765], [2.9680, 1.1239], [5.1572, 1.6666]),
}
EXAMPLE_STATISTICS = {
    "ecm": {"variance": 6.0240, "kurtosis": 1.4011, "loglik": -551.0531},
    "ecms": {"variance": 5.7232, "kurtosis": 1.4537, "loglik": -551.7986},
}
EXAMPLE_SAMPLE = {"variance": 5.7785, "kurtosis": 1.8966}


def same_digits(ours: Any, theirs: Any, decimals: int) -> Any:
    """Tell which values round to the printed ones. Where nothing is printed, none does."""
    return np.round(ours, decimals) == np.round(theirs, decimals)


def is_example(x: Array) -> bool:
    """Tell whether a sample is that of Table 1, by its printed variance."""
    return bool(round(x.var(ddof=1), 4) == EXAMPLE_SAMPLE["variance"])


# Table 2
SCENARIOS = {
    1: MGND([0.7, 0.3], [1, 5], [3, 1], [5, 1.5]),
    2: MGND([0.7, 0.3], [0, 0], [1, 3], [5, 1.5]),
    3: MGND([0.7, 0.3], [1, 5], [1, 3], [2, 0.8]),
    4: MGND([0.7, 0.3], [0, 0], [1, 3], [2, 0.8]),
}
SIMULATION_TABLES = {"Table 5": [1, 2], "Table 6": [3, 4]}  # the scenarios in each

# Table 3
INDEX_STATISTICS = {
    "mean": 0.013,
    "median": 0.042,
    "std": 1.265,
    "skewness": -0.466,
    "kurtosis": 11.0513,
    "jarque_bera": 10377,
}
INDEX_DECIMALS = dict(zip(INDEX_STATISTICS, (3, 3, 3, 3, 4, 0), strict=True))

# Table 4. Its sigma is the GND scale for MGND and MND, and the squared scale for MSTD.
INDEX_SIGMAS = {"mgnd": (0.8125, 0.8181), "mnd": (1.1025, 2.7725), "mstd": (1.2262, 0.2206)}
INDEX_FITS = {
    "mgnd": MGND([0.5810, 0.4190], [-0.1779, 0.3200], INDEX_SIGMAS["mgnd"], [0.8881, 1.2106]),
    "mnd": NormalMixture(
        [0.7039, 0.2961], [0.0793, -0.1334], [s / math.sqrt(2) for s in INDEX_SIGMAS["mnd"]]
    ),
    "mstd": StudentMixture(
        [0.7220, 0.2780],
        [-0.0058, 0.1239],
        [math.sqrt(s) for s in INDEX_SIGMAS["mstd"]],
        [4.8312, 22.6253],
    ),
}
INDEX_SCORES = pd.DataFrame(
    {
        "n_params": [7, 5, 7],
        "loglik": [-5884.35, -5929.65, -5885.00],
        "aic": [15058.48, 15250.81, 15063.88],
        "bic": [15104.49, 15283.67, 15109.89],
    },
    index=list(FAMILIES),
)

# Table 7
STOCK_DECIMALS = {
    "n": 0,
    **dict.fromkeys(["mean", "median", "std", "skewness", "kurtosis", "min", "max"], 4),
    "jarque_bera": 0,
}

# Section 5.2: the stocks, of 50, for which each criterion selects each family.
WINS = {"aic": {"mgnd": 25, "mnd": 0, "mstd": 25}, "bic": {"mgnd": 25, "mnd": 1, "mstd": 24}}


def simulations() -> pd.DataFrame:
    """Return Tables 5 and 6."""
    return pd.read_csv(DATA / "simulations.csv")


def constituents(table: str) -> pd.DataFrame:
    """Return Table 7 ("statistics"), 8 ("aic") or 9 ("bic")."""
    return pd.read_csv(DATA / f"constituent_{table}.csv", index_col="series")


def yahoo_symbols() -> dict[str, str]:
    """Return Yahoo's symbol for each of the paper's 51 series."""
    return dict(pd.read_csv(DATA / "yahoo_symbols.csv").to_numpy())


def old_faithful() -> pd.DataFrame:
    """Return the Old Faithful data, from R's datasets (Härdle 1991). They are not the paper's."""
    return pd.read_csv(DATA / "faithful.csv")
