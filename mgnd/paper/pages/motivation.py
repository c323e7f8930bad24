"""The chapter "A shape that runs away"."""

from collections.abc import Mapping

import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from .. import printed
from ..layout import example, page
from ..layout.common import SAME_KEY
from ..layout.markup import escape
from ..layout.page import stops, when
from ..layout.style import name_of


def estimates(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show Table 1."""
    is_papers = truth == printed.SCENARIOS[1]
    key = (
        SAME_KEY if printed.is_example(fits["ecm"].data) else "The printed ones come from another."
    )
    page.table(
        "motivating-estimates",
        example.estimates(truth, fits),
        f"""Estimates from one sample. {when(is_papers, key)}
        {stops(sum(not fit.converged for fit in fits.values()), len(fits))}""",
        label=when(is_papers, "Table 1"),
    )
    notes = [f"- {name_of(m)}: {escape(note)}" for m, fit in fits.items() for note in fit.notes]
    if notes:
        page.box("These fits are doubtful", "\n".join(notes), "warning")


def paths(truth: MGND, fits: Mapping[str, Fit]) -> None:
    """Show Figures 1 and 2."""
    page.figure(
        "convergence",
        example.convergence(truth, fits),
        "Each estimate along the iterations; a dot marks the last.",
        alt=f"A panel for each parameter along the iterations. {example.first_shapes(fits)}",
        label="Figure 1",
    )
    page.figure(
        "fitted-densities",
        example.densities(truth, fits),
        "The fitted mixtures and their weighted components.",
        alt=f"True and fitted densities, whole and by component. {example.first_shapes(fits)}",
        label="Figure 2",
    )


def surfaces(
    truth: MGND, values: pd.DataFrame, profile: pd.Series, fits: Mapping[str, Fit]
) -> None:
    """Show Figure 3."""
    page.figure(
        "surfaces",
        example.surfaces(truth, values, profile, fits),
        "What changes as the shapes vary. A cross marks the truth. The last panel is ours.",
        alt="Contours of variance, kurtosis and likelihood, which spread out as the shapes grow. "
        f"The profile likelihood is highest at a first shape of {profile.idxmax():.0f}.",
        label="Figure 3",
    )
