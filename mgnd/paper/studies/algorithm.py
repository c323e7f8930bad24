"""The likelihood up close, and the gate seen as a price on the shapes."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.data import Data
from ..._estimation.direct import Maximizer
from ..._estimation.fit import fit
from ..._estimation.model import Run, to_theta
from ..._estimation.options import Options
from ..._estimation.result import Fit
from ..._estimation.sample import Sample
from ..._kernel import SHAPE
from ..._studies.matching import partners
from ..._validation import Array
from ..designs import Design
from . import simulation


def numbered_like(truth: MGND, result: Fit) -> Fit:
    """Return a fit with each component numbered as the true one with which it shares most."""
    order, trace = partners(Data(result.data).shared(truth, result.distribution)), result.trace
    if trace is not None:
        trace = trace.assign(component=1 + np.argsort(order)[trace["component"] - 1])
    numbered = MGND(*result.distribution.to_frame().to_numpy()[order].T)
    return replace(result, distribution=numbered, trace=trace)


def profile(x: Array, shapes: Iterable[float], starts: list[MGND]) -> pd.Series:
    """Return the highest log-likelihood with each first shape, from the starts or the last fit.

    A fit counts only if its first component keeps most values of the first start's. A shape
    with no such fit is left out.
    """
    heights, last = {}, starts[:1]
    for shape in shapes:
        fixed = [shape, *[None] * (starts[0].n_components - 1)]
        fits = [
            fit(x, method="ml", start=start, fixed_shape=fixed, warn=False)
            for start in starts + last
        ]
        alike = [
            result
            for result in fits
            if Data(x).shared(starts[0], result.distribution)[0].argmax() == 0
        ]
        if alike:
            best = max(alike, key=lambda result: result.loglik)
            heights[shape], last = best.loglik, [best.distribution]
    return pd.Series(heights)


def surfaces(x: Array, truth: MGND) -> pd.DataFrame:
    """Return the variance, the kurtosis and the log-likelihood as the first two shapes vary."""
    rows = []
    for shapes in itertools.product(np.linspace(1, 12, 34), np.linspace(1, 6, 21)):
        mixture = MGND(truth.weights, truth.loc, truth.scale, [*shapes, *truth.shape[2:]])
        rows.append((*shapes, mixture.var(), mixture.kurtosis(), mixture.logpdf(x).sum()))
    return pd.DataFrame(rows, columns=["shape_1", "shape_2", "variance", "kurtosis", "loglik"])


def _peaks(x: Array, ecms: MGND) -> list[float]:
    """Return the first shape at the nearest peak without the price, and with it."""
    options = Options.check(method="ml", n_components=ecms.n_components)
    sample = Sample.standardize(Data(x), ecms.n_components)
    maximizers = Maximizer(sample, options), Maximizer(sample, options, price=options.eta)
    return [m.finish(Run(to_theta(ecms, sample), 0, 0)).theta[SHAPE, 0] for m in maximizers]


def _fits(study: pd.DataFrame, design: Design, method: str) -> Iterator[tuple[Array, MGND]]:
    """Yield each sample with a method's fit to it."""
    truth = design.truth.to_frame()
    fits = study.loc[study["method"] == method, list(truth)].to_numpy().reshape(-1, *truth.shape)
    for x, theta in zip(simulation.samples_of(design, len(fits)), fits, strict=True):
        yield x, MGND(*theta.T)


def price_test(studies: simulation.Studies, method: str = "ECMs") -> pd.DataFrame:
    """Set the first shape of ECMs against the peaks of the likelihood less the gate's price.

    Distances are medians, as shares of ECMs's shape.
    """
    rows = []
    for design, study in studies.items():
        fits = list(_fits(study, design, method))
        plain, priced = np.transpose([_peaks(x, fitted) for x, fitted in fits])
        shapes, true = np.array([fitted.shape[0] for _, fitted in fits]), design.truth.shape[0]
        row = {
            "scenario": design.scenario,
            "n_samples": len(fits),
            "too_low": np.mean(shapes < true),
        }
        row["to_priced"], row["to_plain"] = np.median(abs([priced, plain] / shapes - 1), axis=1)
        rows.append(row)
    return pd.DataFrame(rows)


def tangent(profile: pd.Series, eta: float, near: float) -> tuple[Any, Any]:
    """Return the ends of the line of slope `eta` that touches a profile, nearest to a shape."""
    shapes = profile.index.to_numpy()
    priced = np.r_[-np.inf, profile.to_numpy() - eta * shapes, -np.inf]
    peaks = np.flatnonzero((priced[1:-1] >= priced[:-2]) & (priced[1:-1] >= priced[2:]))
    touched = peaks[np.abs(shapes[peaks] - near).argmin()]
    return shapes[[0, -1]], priced[1 + touched] + eta * shapes[[0, -1]]
