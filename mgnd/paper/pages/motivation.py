"""The chapter "A shape that runs away"."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import gammaln

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import designs, page, printed
from ..layout import example as layout
from ..page import stops, when


def estimates(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show Table 1."""
    is_papers = truth == designs.SCENARIOS[1]
    beside = when(is_papers, ", beside the printed ones, which come from a different sample")
    page.table(
        "motivating-estimates",
        layout.estimates(truth, fits),
        f"Estimates from one sample{beside}.",
        label="Table 1" if is_papers else "",
    )
    ecm, ecms = (fits[method].distribution.shape[0] for method in ("ecm", "ecms"))
    gain, true = fits["ecm"].loglik - fits["ecms"].loglik, truth.shape[0]
    implied = [d.kurtosis() for d in printed.EXAMPLE_FITS.values()]
    lesson = when(
        gain > 0 and abs(ecm - true) > abs(ecms - true),
        f"""Yet ECM has the higher log-likelihood, by {gain:.2f}. It has not failed to maximize:
        the maximum itself is a poor estimate.""",
    )
    misprints = when(
        is_papers,
        f"""The two printed kurtoses are misprints. The printed parameters give {implied[0]:.4f} and
        {implied[1]:.4f}, and the paper's sample has {printed.EXAMPLE_SAMPLE["kurtosis"]}.""",
    )
    n_stopped = sum(not fit.converged for fit in fits.values())
    page.say(
        rf"""
        ECM puts $\nu_1$ at {ecm:.1f} and ECMs at {ecms:.1f}, where the truth is {true:g}. {lesson}
        {stops(n_stopped, len(fits))}

        {misprints}
        """
    )


def paths(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show Figures 1 and 2."""
    page.figure(
        "convergence",
        layout.convergence(truth, fits),
        "Each estimate along the iterations; a dot marks the last.",
        alt="Panels of estimates against iteration, for ECM and ECMs.",
        label="Figure 1",
    )
    page.figure(
        "fitted-densities",
        layout.densities(truth, fits),
        """The fitted mixtures and their weighted components. A large shape shows as square
        shoulders.""",
        alt="A histogram with three mixture densities, and the components of each.",
        label="Figure 2",
    )


def surfaces(
    truth: MGND, values: pd.DataFrame, profile: pd.Series, fits: Mapping[str, Fit]
) -> None:
    """Show Figure 3."""
    page.figure(
        "surfaces",
        layout.surfaces(truth, values, profile, fits),
        """The mixture's variance and kurtosis, and the sample's log-likelihood, as the shapes vary.
        A cross marks the truth. The last panel is our addition.""",
        alt="Three contour plots over the two shapes, and a profile likelihood.",
        label="Figure 3",
    )
    plausible = profile.index[profile > profile.max() - 1.92]
    top = f"{plausible[-1]:.0f}" + (" or more" if plausible[-1] == profile.index[-1] else "")
    grid = np.linspace(2, 30, 2801)
    turn = grid[np.argmin(gammaln(3 / grid) - gammaln(1 / grid))]
    page.say(
        rf"""
        The contours crowd together while a shape is below 2, and spread out afterwards. A
        component's variance does not even keep falling: it turns near $\nu$ = {turn:.1f}. A
        likelihood-ratio test at the 5% level accepts every value whose profile is within 1.92 of
        the top. Here that is any $\nu_1$ from {plausible[0]:.1f} to {top}.
        """
    )


def frequency(largest: pd.DataFrame, truth: MGND, n: int, n_stopped: int = 0) -> None:
    """Show how often shapes degenerate, and the chapter's answer."""
    reduced = designs.is_reduced(len(largest))
    page.figure(
        "degeneracy",
        layout.frequency(largest, designs.DEGENERATE),
        f"""The larger fitted shape in {len(largest)} samples of size {n}. No curve can pass 1000,
        the limit that we put on shapes. {stops(n_stopped, largest.size)}""",
        alt="Two falling curves, one for ECM and one for ECMs.",
        reduced=reduced,
    )
    counts = (largest > designs.DEGENERATE).sum()
    page.answer(
        f"""
        The data can barely tell one large shape from another, so the best-fitting shape can lie far
        from the truth. In {len(largest)} samples of size {n}, with true shapes of at most
        {truth.shape.max():g}, the usual algorithm returned a shape above {designs.DEGENERATE} in
        {counts["ecm"] or "none"}. The paper's algorithm did so in {counts["ecms"] or "none"}.
        """,
        reduced=reduced,
    )
