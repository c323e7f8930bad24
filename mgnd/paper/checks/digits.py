"""How many of a table's numbers have the printed digits."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import printed
from ..studies import simulation


class Count(NamedTuple):
    """The numbers that round to the printed ones, and all that are printed."""

    n_exact: int
    n_printed: int


def count(ours: Any, theirs: Any, decimals: Any) -> Count:
    """Count over two arrays of one shape. The decimals are one number, or one for each column."""
    units = 10.0 ** np.asarray(decimals)
    ours, theirs = np.asarray(ours, float) * units, np.asarray(theirs, float) * units
    return Count(int(printed.same_digits(ours, theirs, 0).sum()), int(np.isfinite(theirs).sum()))


def simulations(compared: pd.DataFrame) -> Count:
    """Count the free numbers of Tables 5 and 6: the second weight follows from the first."""
    free = compared[~simulation.is_implied(compared)]
    return count(free[["avg", "rmse"]], free[["printed_avg", "printed_rmse"]], 2)
