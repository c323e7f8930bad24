"""The algorithm up close: its NumPy iteration, and its gate seen as a price on the shapes."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import minimal
from ..._distributions import MGND
from ..._estimation import collapse
from ..._estimation.data import Data
from ..._estimation.direct import Maximizer
from ..._estimation.fit import fit
from ..._estimation.model import Run, to_theta
from ..._estimation.options import Options
from ..._estimation.result import Fit
from ..._estimation.sample import Sample
from ..._estimation.starts import varied_starts
from ..._kernel import SHAPE
from ..._studies.matching import partners
from ..._studies.summary import RATIO_COLUMNS, interval, resampled_ratios
from ..._validation import Array, one_of
from .. import released_names
from ..designs import Design
from . import simulation
from .comparison import LEAST_PAIRS

__getattr__ = released_names(__name__)

_SWITCHES = ("step", "gate", "eta", "guard", "stop", "tol", "max_iter")  # that `iterate` follows


def iterate(x: Array, start: MGND, method: str = "ecms", **switches: Any) -> list[MGND]:
    """Return the mixture after each iteration of `mgnd.minimal`, with switches of `mgnd.fit`."""
    options = Options.check(
        method=one_of(method, "method", ["ecm", "ecms"]), start=start, **switches
    )
    for name, value in switches.items():
        if name not in _SWITCHES or (name == "stop" and value in ("shut", "gain")):
            raise ValueError(f"the NumPy iteration has no {name}={value!r}; use mgnd.fit")
    step: Any = switches.get("step") or options.step
    step = {"adaptive": minimal.step_size, "full": 1}[step] if isinstance(step, str) else step
    step_size: Any = step if callable(step) else lambda shape: step

    def is_open(slope: float) -> bool:
        return (slope if options.gate == "signed" else abs(slope)) > options.eta

    gate, path = None if options.gate == "off" else is_open, [start.to_frame().to_numpy()]
    for _ in range(options.max_iter):
        old = path[-1]
        updates = [
            minimal.update_component(x, z, row, step_size, gate, options.guard)
            for z, row in zip(minimal.memberships(x, old), old, strict=True)
        ]
        new = np.array([row for row, _ in updates])
        path.append(new)
        if options.stop == "parameters":
            done = ((new - old) ** 2).sum() < options.tol
        else:
            done = (
                abs(minimal.log_likelihood(x, new) - minimal.log_likelihood(x, old)) <= options.tol
            )
        if done and not (options.stop == "gate" and any(is_open(slope) for _, slope in updates)):
            break
    return [MGND(*theta.T) for theta in path]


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


def _peaks(x: Array, ecms: MGND, truth: MGND) -> list[float]:
    """Return the first shape at the nearest peak without the price, with it, and at the highest."""
    data, options = Data(x), Options.check(method="ml", n_components=truth.n_components)
    sample, model = Sample.standardize(data, truth.n_components), options.model
    plain, priced = Maximizer(sample, options), Maximizer(sample, options, price=options.eta)
    nearest = [m.finish(Run(to_theta(ecms, sample), 0, 0)) for m in (plain, priced)]
    starts = varied_starts(sample, model, options.n_starts, np.random.default_rng(0))
    best = collapse.best([nearest[1], *priced.run(starts, reseat=False)], model, sample).theta
    first = partners(data.shared(truth, model.distribution(best, sample.centre, sample.spread)))[0]
    return [nearest[0].theta[SHAPE, 0], nearest[1].theta[SHAPE, 0], best[SHAPE, first]]


def _fits(study: pd.DataFrame, design: Design, method: str) -> Iterator[tuple[Array, MGND]]:
    """Yield each sample with a method's fit to it."""
    truth = design.truth.to_frame()
    fits = study.loc[study["method"] == method, list(truth)].to_numpy().reshape(-1, *truth.shape)
    for x, theta in zip(simulation.samples_of(design, len(fits)), fits, strict=True):
        yield x, MGND(*theta.T)


def price_test(studies: simulation.Studies, method: str = "ECMs") -> pd.DataFrame:
    """Set the first shape of ECMs against the peaks of the likelihood less the gate's price.

    Distances are medians, as shares of ECMs's shape. The ratio is the RMSE of the highest peak
    with the price over that of ECMs.
    """
    rows = []
    for design, study in studies.items():
        fits = list(_fits(study, design, method))
        plain, priced, highest = np.transpose(
            [_peaks(x, fitted, design.truth) for x, fitted in fits]
        )
        shapes, true = np.array([fitted.shape[0] for _, fitted in fits]), design.truth.shape[0]
        ratio = interval(*resampled_ratios(*(pd.DataFrame(v - true) for v in (highest, shapes))))
        if len(fits) < LEAST_PAIRS:
            ratio[:] = np.nan
        row = {
            "scenario": design.scenario,
            "n_samples": len(fits),
            "too_low": np.mean(shapes < true),
        }
        row["to_priced"], row["to_plain"] = np.median(abs([priced, plain] / shapes - 1), axis=1)
        rows.append(row | dict(zip(RATIO_COLUMNS, ratio[:, 0], strict=True)))
    return pd.DataFrame(rows)
