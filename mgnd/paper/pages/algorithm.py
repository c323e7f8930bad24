"""The chapter "The ECMs algorithm"."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from ..._distributions import MGND
from ..._estimation.result import Fit
from ..checks import errata
from ..layout import example, movable, page


def run(truth: MGND, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show both algorithms from one start."""
    fits = {"ecm": ecm, "ecms": ecms[eta]}
    page.figure(
        "ascent",
        example.idea(truth, fits),
        "Textbook ECM and ECMs from the same start: the first shape's path, and the fitted curves.",
        alt=f"The shape's path on log scales, and the densities. {example.first_shapes(fits)}",
        movable=partial(movable.iterations, truth, ecm, ecms, eta),
    )


def price(profile: pd.Series, ecm: Fit, ecms: Mapping[float, Fit], eta: float) -> None:
    """Show the gate as a price on the first shape."""
    page.figure(
        "price",
        example.price(profile, eta, {"ecm": ecm, "ecms": ecms[eta]}),
        r"""The profile likelihood of the first shape, a line of slope $\eta$ that touches it, and
        where each run ends. An end beyond the axis is drawn at its edge.""",
        alt=f"The profile likelihood rises and flattens. A line of slope {eta:g} touches it near "
        f"{ecms[eta].distribution.shape[0]:.1f}, where ECMs ends.",
        movable=partial(movable.price, profile, ecm, ecms, eta),
    )


def as_printed() -> None:
    """Show the paper's three algorithms beside all that it takes to get its tables."""
    cells = pd.DataFrame(errata.STEPS, columns=["Step", "As printed", "As it works"])
    page.table(
        "algorithm",
        page.Table(cells, cells.replace(r"\$|\*\*", "", regex=True)),
        "The paper's Algorithms 1 to 3 in our words, and what gives its tables. † is inferred.",
        "13 27 60",
    )
