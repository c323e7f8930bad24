"""The result of a fit."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._validation import Array
from .data import Data
from .notes import Note
from .options import METHOD_NAMES, Options

FAMILY_NAMES = {"mgnd": "generalized normal", "normal": "normal", "t": "Student-t"}


class FitWarning(UserWarning):
    """A fit did not converge, sits on a bound or has collapsed, or misreads the data."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted mixture, as `fit` returns it.

    Attributes
    ----------
    distribution : MGND, NormalMixture or StudentMixture
        The estimate. The heaviest component comes first and equal weights go by location,
        except that a component with a fixed shape keeps the place of that shape.
    loglik : float
        The log-likelihood, never penalized. With a resolution it sums log probabilities of
        intervals, and cannot be compared with one that sums log densities.
    n_params : int
        The number of free parameters.
    n_iter : int
        The iterations of the start that won.
    converged : bool
        Whether that start met its stopping rule.
    collapsed : bool
        Whether a component is empty, rests on a single value, has the smallest scale
        allowed, is a needle, or repeats another. That is so only if no start did better.
        A needle is a component that chance could have made. It holds at most
        ``2 sqrt(n_obs)`` values, has a weight below 1% or under a quarter of the others'
        width, and adds less than ``2 log(n_obs)`` to the log-likelihood, which is what BIC
        charges for it. So narrow a component of fewer than five values is always one.
    at_bound : bool
        Whether a scale or shape sits on one of its bounds.
    notes : tuple of str
        What to know before trusting the fit; empty if all is well.
    family : str
        What was fitted.
    method : str
        How it was fitted.
    data : ndarray
        The observations, or the middles of their ranges, without any that were set aside.
    trace : DataFrame or None
        With ``trace=True``, a row per iteration and component of the start that won.
    counts : ndarray or None
        How often each value of `data` was observed, if that was given.
    resolution : float, ndarray or None
        The width of the intervals that the likelihood used, given or found. In an array, 0
        marks an exact value, and -inf and inf a range that is open below or above its value.
    set_aside : tuple
        Each value that was left out, paired with its count.
    """

    distribution: Any
    loglik: float
    n_params: int
    n_iter: int
    converged: bool
    collapsed: bool
    at_bound: bool
    notes: tuple[str, ...]
    family: str
    method: str
    data: Array
    trace: pd.DataFrame | None
    _options: Options  # to fit other data in the same way
    counts: Array | None = None
    resolution: float | Array | None = None
    set_aside: tuple[tuple[float, int], ...] = ()
    _note_kinds: tuple[str, ...] = ()  # which fits from before 0.7.0 lack
    _seed: int | None = None  # if `rng` was one

    def __getstate__(self) -> dict[str, Any]:
        # Options travel as plain values, so that a pickle names no private class.
        return vars(self) | {"_options": self._options.__getstate__()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = state.pop("_request", None) or state["_options"]  # see _legacy.py
        vars(self).update(state, _options=Options(**options))

    @property
    def _notes(self) -> list[Note]:
        is_known = len(self._note_kinds) == len(self.notes)
        return list(map(Note, self._note_kinds if is_known else self.notes, self.notes))

    @property
    def _data(self) -> Data:
        widths = None if self.resolution is None else np.full(self.data.size, self.resolution)
        return Data(self.data, self.counts, widths)

    @property
    def n_obs(self) -> int:
        """The number of observations."""
        return self._data.n_obs

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better. A collapsed fit has none (NaN)."""
        return math.nan if self.collapsed else 2 * self.n_params - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, likewise."""
        return (
            math.nan if self.collapsed else math.log(self.n_obs) * self.n_params - 2 * self.loglik
        )

    def predict_proba(self, x: ArrayLike | None = None) -> Array:
        """Return soft assignments: a row per value of `x` (default: `data`), summing to 1.

        `x` may hold ranges, as for `fit`, and is rounded as the data were. A value that the fit
        set aside belongs to no component, and gets NaN.
        """
        if x is None:
            return self._data.memberships(self.distribution)
        data = self._data.alike(x)
        shares = data.memberships(self.distribution)
        shares[data.holds([value for value, _ in self.set_aside])] = np.nan
        return shares

    def predict(self, x: ArrayLike | None = None) -> NDArray[np.intp]:
        """Return the likeliest component, numbered from 1; 0 for a value that was set aside."""
        shares = self.predict_proba(x)
        return np.where(np.isnan(shares[:, 0]), 0, shares.argmax(axis=1) + 1)

    def to_dict(self) -> dict[str, Any]:
        """Return the estimate and its diagnostics as plain values, ready for JSON."""
        names = ("family", "method", "n_obs", "loglik", "n_params", "aic", "bic", "n_iter")
        names_and_flags = (*names, "converged", "collapsed", "at_bound")
        summary = {name: getattr(self, name) for name in names_and_flags}
        if self.collapsed:  # JSON has no NaN
            summary |= {"aic": None, "bic": None}
        widths = np.asarray(self.resolution).tolist()
        if isinstance(widths, list):  # JSON has no infinity, so an open range gets None
            widths = [None if math.isinf(width) else width for width in widths]
        summary["resolution"] = widths
        summary["set_aside"] = [{"value": value, "count": n} for value, n in self.set_aside]
        return summary | self.distribution.to_dict() | {"notes": list(self.notes)}

    def _text(self) -> tuple[str, pd.DataFrame, list[str]]:
        title = (
            f"{self.distribution.n_components}-component {FAMILY_NAMES[self.family]} mixture, "
            f"fitted to {self.n_obs} values by {METHOD_NAMES[self.method]}"
        )
        table = self.distribution.to_frame()
        # Locations get the digits that tell them apart at the components' scale.
        digits = 5 + int(math.log10(max(1, table["loc"].abs().max() / table["scale"].min() / 10)))
        text = table.map("{:#.5g}".format)
        text["loc"] = table["loc"].map(f"{{:#.{digits}g}}".format)
        scores = "no AIC or BIC" if self.collapsed else f"AIC {self.aic:.2f}, BIC {self.bic:.2f}"
        footer = [
            f"log-likelihood {self.loglik:.2f}, {scores}",
            f"{self.n_params} parameters; {'converged' if self.converged else 'stopped'} "
            f"after {self.n_iter} iterations",
            *(f"set aside: {n} times the value {value:g}" for value, n in self.set_aside),
            *(["the likelihood is that of intervals"] if self.resolution is not None else []),
            *(f"Note: {note}" for note in self.notes),
        ]
        return title, text.reset_index(), footer

    def __repr__(self) -> str:
        title, table, footer = self._text()
        return "\n".join([title, table.to_string(index=False, col_space=9), *footer])

    def _repr_html_(self) -> str:
        title, table, footer = self._text()
        lines = "<br>".join(map(html.escape, footer))
        body = table.to_html(index=False, border=0)
        return f'<div class="mgnd-fit"><p><b>{title}</b></p>{body}<p>{lines}</p></div>'
