"""The chapter "The model"."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from ..checks import errata
from ..layout import common, example, movable, page


def densities(family: Mapping[float, MGND]) -> None:
    """Show Figure 4."""
    page.figure(
        "gnd-densities",
        example.gnd_densities(family),
        r"Densities with $\mu = 0$ and $\sigma = 1$. A shape sets both the peak and the tails.",
        alt="Densities from a sharp peak with heavy tails to a box.",
        label="Figure 4",
    )


def mixture() -> None:
    """Show a mixture whose parameters the reader can move."""
    page.figure(
        "mixture",
        example.components(movable.EXAMPLE),
        "A mixture and its two weighted components.",
        alt="A mixture density over a broad and a narrow component.",
        movable=movable.density,
    )


def sub_models(fits: Mapping[str, Fit]) -> None:
    """Show the fits of the sub-models."""
    stopped = page.stops(sum(not fit.converged for fit in fits.values()), len(fits))
    page.table(
        "sub-models", example.sub_models(fits), f"Simpler models, and the full one. {stopped}"
    )


def moments(mixture: MGND, checks: pd.DataFrame) -> None:
    """Show the moments three ways."""
    as_printed = [errata.central_moment(mixture, m) for m in range(2, len(checks) - 1)]
    summary = (
        errata.two_component_summary(mixture).values()
        if mixture.n_components == 2
        else [np.nan] * 3
    )
    checks = checks.assign(**{"Formula as printed": [*summary, *as_printed]})
    content = common.side_by_side(checks.to_dict(), 4, "Quantity")
    page.table("moments", content, "A mixture's moments, three ways.", folded="The moments")
