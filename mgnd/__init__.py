"""Mixtures of generalized normal distributions, and the ECMs estimator of Duttilo and Gattone."""

from ._cache import clear_cache
from ._distributions import MGND, NormalMixture, StudentMixture
from ._fit import fit
from ._monte_carlo import monte_carlo, summarize
from ._plots import plot_fit, plot_qq
from ._reading.prices import log_returns, read_prices
from ._result import Fit, FitWarning
from ._selection import compare, fit_many
from ._uncertainty import bootstrap, coverage, intervals

__version__ = "0.1.0"

__all__ = [
    "MGND",
    "Fit",
    "FitWarning",
    "NormalMixture",
    "StudentMixture",
    "bootstrap",
    "clear_cache",
    "compare",
    "coverage",
    "fit",
    "fit_many",
    "intervals",
    "log_returns",
    "monte_carlo",
    "plot_fit",
    "plot_qq",
    "read_prices",
    "summarize",
]
