"""The chapter "The model"."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import errata, page
from ..layout import common, movable
from ..layout import example as layout


def densities(family: Mapping[float, MGND]) -> None:
    """Show Figure 4."""
    page.figure(
        "gnd-densities",
        layout.gnd_densities(family),
        r"""Generalized normal densities with $\mu = 0$ and $\sigma = 1$. The shape sets both the
        peak (left) and the tails (right). The paper's caption has $\mu = 0$, and its text 1.""",
        alt="Densities from a sharp peak with heavy tails to a box.",
        label="Figure 4",
    )


def mixture() -> None:
    """Show a mixture whose parameters the reader can move."""
    page.figure(
        "mixture",
        layout.components(movable.EXAMPLE),
        r"""A mixture and its two weighted components, with $\mu_1 = 1$, $\sigma_1 = 3$ and
        $\nu_2 = 1.5$. The first shape changes the density much below 3, and little above 10.""",
        alt="A mixture density over a broad and a narrow component.",
        movable=movable.density,
    )


def sub_models(fits: Mapping[str, Fit]) -> None:
    """Show the fits of the sub-models."""
    best = page.listing([min(fits, key=lambda name: fits[name].bic)])
    caption = (
        f"The sub-models of the paper's Section 2. The lowest BIC is that of the {best} model."
    )
    stopped = page.stops(sum(not fit.converged for fit in fits.values()), len(fits))
    page.table("sub-models", layout.sub_models(fits), f"{caption} {stopped}")


def moments(d: MGND, checks: pd.DataFrame) -> None:
    """Show the moments three ways, and the chapter's answer."""
    as_printed = [errata.central_moment(d, m) for m in range(2, len(checks) - 1)]
    summary = errata.two_component_summary(d).values() if d.n_components == 2 else [np.nan] * 3
    checks = checks.assign(**{"Formula as printed": [*summary, *as_printed]})
    caption = "The mixture's moments, three ways. The last column follows the paper's Appendix B."
    page.table("moments", common.side_by_side(checks.to_dict(), 4, "Quantity"), caption)
    gap = (checks["Our formula"] - checks["Integral"]).abs().max()
    misprinted = page.when(
        not np.allclose(checks["Formula as printed"], checks["Integral"]),
        "The formulas printed in the paper's Appendix B do not, but no estimate depends on them.",
    )
    page.answer(
        f"""
        Each component can be anything from sharply peaked and heavy-tailed to nearly uniform, with
        the normal as a special case. All moments have formulas, which agree with numerical
        integration to {int(-np.log10(max(gap, 1e-15)))} decimals. {misprinted}
        """
    )
