"""The data of the figures with controls, which `book/_static/movable.js` draws.

A figure has controls, panels, marks and a readout. A mark, or the readout, depends on the
controls listed in its `by`, and holds a frame for each combination of their positions.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from ..printed import FAMILIES, SCENARIOS
from ..studies.algorithm import tangent
from . import style
from .page import number
from .style import COLOURS, NAMES

EXAMPLE = SCENARIOS[1]  # where the controls of `density` start


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.4g}") if abs(value) > 1e-9 else 0 for value in np.ravel(values)]


class _Figure:
    def __init__(self, *panels: dict[str, Any]) -> None:
        self.data: dict[str, Any] = {"controls": [], "panels": panels, "marks": []}
        self._values: list[Sequence[Any]] = []

    def control(self, label: str, values: Sequence[Any], start: int, kind: str = "slider") -> None:
        self._values.append(values)
        texts = [f"{value:g}" if isinstance(value, int | float) else str(value) for value in values]
        self.data["controls"].append(
            {"label": label, "values": texts, "start": start, "kind": kind}
        )

    def _frames(self, by: Sequence[int], frame: Callable[..., Any]) -> dict[str, Any]:
        choices = itertools.product(*(enumerate(self._values[i]) for i in by))
        frames = {
            ",".join(str(i) for i, _ in c): frame(*(value for _, value in c)) for c in choices
        }
        return {"by": by, "frames": frames}

    def mark(self, by: Sequence[int], frame: Callable[..., Any], **look: Any) -> None:
        """Add a mark. `frame` returns x and y; an x of two numbers stands for an even grid."""
        frames = self._frames(by, lambda *values: [_rounded(part) for part in frame(*values)])
        self.data["marks"].append({"panel": 0, "kind": "line", **look, **frames})

    def readout(self, by: Sequence[int], text: Callable[..., str]) -> dict[str, Any]:
        return self.data | {"readout": self._frames(by, text)}


def _curve(function: Callable[[Any], Any], low: float, high: float, count: int = 121) -> Any:
    low, high = _rounded([low, high])
    return (low, high), function(np.linspace(low, high, count))


def _bars(x: Any, low: float, high: float, count: int) -> Any:
    counts, edges = np.histogram(x, np.linspace(low, high, count + 1))
    centres = (edges[:-1] + edges[1:]) / 2
    return centres[[0, -1]], counts / (len(x) * np.diff(edges))


def density() -> dict[str, Any]:
    """Return a mixture's density as its parameters change."""
    figure = _Figure({"x": {"label": "x"}, "y": {"label": "density"}})
    figure.control("First shape, ν₁", (0.5, 1, 1.5, 2, 3, 5, 10, 20, 50), 5)
    figure.control("First weight, π₁", (0.3, 0.5, 0.7, 0.9), 2)
    figure.control("Second location, μ₂", (1, 3, 5, 7), 2)
    figure.control("Second scale, σ₂", (0.5, 1, 2), 1)

    def mixture(shape: float, weight: float, loc: float, scale: float) -> MGND:
        return MGND([weight, 1 - weight], [1, loc], [3, scale], [shape, 1.5])

    def part(weight: float, *parameters: float) -> Any:
        return _curve(lambda x: weight * MGND(1, *parameters).pdf(x), -5, 10, 151)

    dashed = {"dash": "5 3"}
    figure.mark(
        [0, 1],
        lambda shape, w: part(w, 1, 3, shape),
        label="component 1",
        colour=style.SKY,
        **dashed,
    )
    figure.mark(
        [1, 2, 3],
        lambda w, *p: part(1 - w, *p, 1.5),
        label="component 2",
        colour=style.ORANGE,
        **dashed,
    )
    figure.mark(
        [0, 1, 2, 3],
        lambda *p: _curve(mixture(*p).pdf, -5, 10, 151),
        label="mixture",
        colour="currentColor",
    )
    return figure.readout(
        [0, 1, 2, 3],
        lambda *p: f"Variance {mixture(*p).var():.2f}, kurtosis {mixture(*p).kurtosis():.2f}.",
    )


def iterations(truth: MGND, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> dict[str, Any]:
    """Return ECM and ECMs iteration by iteration, for each threshold of the gate."""
    fits = [ecm, *ecms.values()]
    longest = max(fit.n_iter for fit in fits)
    stops = np.unique(np.geomspace(1, longest, 36).round().astype(int)).tolist()
    paths = {
        id(fit): fit.trace.set_index(["iteration", "component"])
        for fit in fits
        if fit.trace is not None
    }
    shapes = pd.concat([path["shape"].xs(1, level="component") for path in paths.values()])
    span = [float(0.9 * min(shapes.min(), truth.shape[0])), float(1.1 * shapes.max())]
    figure = _Figure(
        {
            "x": {"label": "iteration", "type": "log", "domain": [1, longest]},
            "y": {"label": "first shape, ν₁", "type": "log", "domain": span},
        },
        {"x": {"label": "x"}, "y": {"label": "density"}},
    )
    figure.control("Iteration", stops, len(stops) - 1)
    figure.control("Threshold, η", list(ecms), list(ecms).index(eta))
    ends = ecm.data.min() - 1, ecm.data.max() + 1

    def state(fit: Fit, stop: int) -> pd.DataFrame:
        return paths[id(fit)].loc[min(stop, fit.n_iter)]

    def so_far(fit: Fit, stop: int) -> Any:
        steps = sorted({min(s, fit.n_iter) for s in stops if s <= stop})
        return steps, paths[id(fit)]["shape"].xs(1, level="component")[steps]

    def curve(fit: Fit, stop: int) -> Any:
        return _curve(MGND(*state(fit, stop)[list(style.PARAMETERS)].to_numpy().T).pdf, *ends)

    def words(fit: Fit, stop: int) -> str:
        row = state(fit, stop).iloc[0]
        end = f" (stopped at iteration {fit.n_iter})" if fit.n_iter <= stop else ""
        return f"ν₁ = {row['shape']:.2f}, log-likelihood {number(row['loglik'])}{end}"

    figure.mark(
        [], lambda: ([1, longest], [truth.shape[0]] * 2), label="truth", colour="#888", dash="2 3"
    )
    figure.mark([], lambda: _bars(ecm.data, *ends, 28), panel=1, kind="bars")
    for method, by, pick in (("ecm", [0], lambda: ecm), ("ecms", [0, 1], ecms.get)):
        colour = COLOURS[method]
        figure.mark(
            by,
            lambda stop, *e, pick=pick: so_far(pick(*e), stop),
            label=NAMES[method],
            colour=colour,
            kind="path",
        )
        figure.mark(by, lambda stop, *e, pick=pick: curve(pick(*e), stop), panel=1, colour=colour)
    return figure.readout(
        [0, 1], lambda stop, e: f"ECM: {words(ecm, stop)}. ECMs: {words(ecms[e], stop)}."
    )


def price(profile: pd.Series, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> dict[str, Any]:
    """Return a profile likelihood, and for each threshold its line and the end of ECMs."""
    top, last = max(profile.max(), ecm.loglik), profile.index[-1]
    height = {"label": "log-likelihood, from its top", "domain": [-6, 0.5]}
    figure = _Figure({"x": {"label": "first shape, ν₁"}, "y": height})
    figure.control("Threshold, η", list(ecms), list(ecms).index(eta))
    shapes, curve = {e: fit.distribution.shape[0] for e, fit in ecms.items()}, profile - top

    def end(fit: Fit) -> Any:
        return [min(fit.distribution.shape[0], last)], [fit.loglik - top]

    look = {"colour": COLOURS["ecms"]}
    figure.mark([], lambda: (curve.index, curve), label="profile", colour="currentColor")
    figure.mark([0], lambda e: tangent(curve, e, shapes[e]), label="slope η", dash="5 3", **look)
    figure.mark([0], lambda e: end(ecms[e]), label="ECMs", kind="path", **look)
    figure.mark([], lambda: end(ecm), label="ECM", kind="path", colour=COLOURS["ecm"])
    ends = f"ECM ends at {ecm.distribution.shape[0]:.1f}, and ECMs at"
    return figure.readout([0], lambda e: f"{ends} {shapes[e]:.1f}.")


def contest(returns: pd.DataFrame, fits: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Return the three families' densities for each series, under each way."""
    figure = _Figure({"x": {"label": "daily log return (%)"}, "y": {"label": "density"}})
    figure.control("Series", list(returns), 0, "menu")
    figure.control("Fitted", list(fits), 0, "menu")
    rows = {
        (name, r.series, r.method): r for name, table in fits.items() for r in table.itertuples()
    }
    reach = (3 * returns.std()).to_dict()

    def curve(series: str, way: str, family: str) -> Any:
        mixture = rows[way, series, family].distribution
        return _curve(mixture.pdf, -reach[series], reach[series]) if mixture else ([], [])

    def words(series: str, way: str) -> str:
        of_series = [rows[way, series, family] for family in FAMILIES]
        sound = {
            NAMES[row.method]: row.aic
            for row in of_series
            if row.distribution and not row.collapsed
        }
        scores = ", ".join(f"{name} {number(aic, 1)}" for name, aic in sound.items())
        return (
            f"AIC: {scores}. The lowest is that of {min(sound, key=sound.__getitem__)}."
            if sound
            else "No usable fit."
        )

    figure.mark([0], lambda s: _bars(returns[s].dropna(), -reach[s], reach[s], 49), kind="bars")
    for family, dash in zip(FAMILIES, ("", "2 3", "6 3"), strict=True):
        look = {"label": NAMES[family], "colour": COLOURS[family], "dash": dash}
        figure.mark([0, 1], lambda s, p, family=family: curve(s, p, family), **look)
    return figure.readout([0, 1], words)
