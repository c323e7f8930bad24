"""Mixtures of generalized normal distributions, and the ECMs estimator of Duttilo and Gattone."""

from . import _legacy as _legacy
from ._distributions import MGND, NormalMixture, StudentMixture
from ._estimation.fit import draw_starts, fit
from ._estimation.result import Fit, FitWarning
from ._inference.goodness import goodness_of_fit
from ._inference.intervals import bootstrap, coverage, intervals
from ._inference.selection import compare
from ._io.errors import ReadWarning
from ._io.prices import read_prices
from ._io.returns import log_returns
from ._plots import plot_fit, plot_qq
from ._studies.cache import clear_cache
from ._studies.many import fit_many
from ._studies.monte_carlo import monte_carlo
from ._studies.sampling import draw_samples
from ._studies.summary import summarize

__version__ = "0.8.0"

__all__ = [
    "MGND",
    "Fit",
    "FitWarning",
    "NormalMixture",
    "ReadWarning",
    "StudentMixture",
    "bootstrap",
    "clear_cache",
    "compare",
    "coverage",
    "draw_samples",
    "draw_starts",
    "fit",
    "fit_many",
    "goodness_of_fit",
    "intervals",
    "log_returns",
    "monte_carlo",
    "plot_fit",
    "plot_qq",
    "read_prices",
    "summarize",
]

for _class in (MGND, NormalMixture, StudentMixture, Fit, FitWarning, ReadWarning):
    _class.__module__ = __name__  # pickles name the public path, which never moves
